// Each kind of branch and access, with no C library.
    .globl _start
_start:
    adr x19, data
    mov x1, #2
1:  subs x1, x1, #1
    b.ne 1b
    cbnz x1, 2f
    tbz x1, #0, 2f
    nop
2:  b 3f
    nop
3:  bl function
    adr x2, function
    blr x2
    adr x2, 4f
    br x2
    nop
4:  ldp x3, x4, [x19]
    strb w3, [x19, #9]
    mov x8, #93
    mov x0, #0
    svc #0
function:
    ret

    .data
data:
    .zero 16
