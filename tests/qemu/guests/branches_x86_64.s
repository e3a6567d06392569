# Each kind of branch and access, with no C library.
    .globl _start
_start:
    lea data(%rip), %rbx
    mov $2, %ecx
1:  dec %ecx
    jnz 1b
    jmp 2f
    nop
2:  call function
    lea function(%rip), %r8
    call *%r8
    lea 3f(%rip), %rax
    notrack jmp *%rax
    nop
3:  addl $1, 4(%rbx)
    movups (%rbx), %xmm0
    movb %al, 9(%rbx)
    mov $60, %eax
    xor %edi, %edi
    syscall
function:
    rep ret

    .data
data:
    .zero 16
