# Saves the x87 registers with xsave, or given an argument, with fxsave.
    .globl _start
_start:
    cmpq $1, (%rsp)
    jne 1f
    mov $1, %eax
    xor %edx, %edx
    xsave data(%rip)
    jmp 2f
1:  fxsave data(%rip)
2:  mov $60, %eax
    xor %edi, %edi
    syscall

    .bss
    .balign 64
data:
    .skip 4096
