// Accesses that QEMU 7.2 does not report. Without an argument it runs `dc zva`, and with one, SVE.
    .arch armv8.2-a+sve
    .globl _start
_start:
    adr x19, data
    ldr x0, [sp]
    cmp x0, #1
    b.ne 1f
    add x7, x19, #70
    dc zva, x7
    b 3f

// Every choice of 12 of the bytes, which is more than the plugin describes as blocks.
1:  mov x1, #0
    add x20, x19, #512
2:  strh w1, [x20]
    ldr p0, [x20]
    ld1b z0.b, p0/z, [x19]
    add x1, x1, #1
    cmp x1, #4096
    b.ne 2b

3:  mov x8, #93
    mov x0, #0
    svc #0

    .data
    .balign 512
data:
    .zero 1024
