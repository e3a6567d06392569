# Accesses that Valgrind's translation would hide, split or invent. x86-64, with no C library.
    .globl _start
_start:
    lea data(%rip), %rbx
    mov 8(%rbx), %rax           # a load whose value is never used
    mov $3, %ecx
    mov $0, %eax
    bt %rax, %rcx
    lock incl 4(%rbx)
    xchg %rax, 16(%rbx)
    mov %rbx, %rdi
    rep stosb                   # three turns
    rep stosb                   # none
    mov $2, %ecx
    lea 32(%rbx), %rsi
    lea 48(%rbx), %rdi
    repe cmpsb                  # two turns, and the count ends it
    vfmadd231pd 64(%rbx), %ymm1, %ymm2
    vmovdqu mask(%rip), %xmm3
    vmaskmovps %xmm2, %xmm3, 96(%rbx)
    mov $60, %eax
    xor %edi, %edi
    syscall

    .data
    .balign 64
data:
    .zero 128
mask:
    .long 0, -1, 0, -1
