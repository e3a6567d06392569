# 100,000 turns of 9 instructions: one crosses a page, and one at first writes to its own. Then a
# `rep` of 200,000 turns, which is more than QEMU runs at once.
    .globl _start
    .section .writable_code, "awx"
    .balign 4096
    .skip 4096 - 14
_start:
    mov $100000, %edx
1:  nop
    mov $1, %eax
    mov $2, %eax
    lea near(%rip), %rdi
    cmp $99990, %edx
    cmovb far(%rip), %rdi
    movb $1, (%rdi)
    dec %edx
    jnz 1b
    mov far(%rip), %rdi
    mov $200000, %ecx
    rep stosb
    mov $60, %eax
    xor %edi, %edi
    syscall
far:
    .quad data
near:
    .byte 0

    .bss
data:
    .zero 200000
