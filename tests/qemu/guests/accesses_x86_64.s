# A comment of the form "= R8@16 W8@16" gives an instruction's accesses: kind, size, and offset in
# `data`. Each "=" is one more instruction, and a line with none touches nothing.
    .globl _start
_start:
    lea data(%rip), %rbx
    lea 512(%rbx), %rsp
    movzwl 63(%rbx), %eax           # = R2@63
    addl $1, 4(%rbx)                # = R4@4 W4@4
    lock xadd %rax, 8(%rbx)         # = R8@8 W8@8
    lock cmpxchg16b 16(%rbx)        # = R16@16 W16@16
    movups %xmm0, 56(%rbx)          # = W16@56
    movups 72(%rbx), %xmm0          # = R16@72
    vmovdqu 32(%rbx), %ymm1         # = R32@32
    push 8(%rbx)                    # = R8@8 W8@504
    pop %rax                        # = R8@504
    prefetcht0 (%rbx)

    lea 128(%rbx), %rdi
    lea 192(%rbx), %rsi
    mov $3, %ecx
    rep stosb                       # = W1@128 = W1@129 = W1@130
    rep stosb
    rep movsq
    mov $1, %ecx
    rep movsq                       # = R8@192 W8@131
    mov $2, %ecx
    std
    rep movsw                       # = R2@200 W2@139 = R2@198 W2@137
    cld
    mov $2, %ecx
    lea 257(%rbx), %rsi
    lea 256(%rbx), %rdi
    repe cmpsb                      # = R1@256 R1@257 = R1@257 R1@258
    mov $9, %ecx
    xor %eax, %eax
    repne scasb                     # = R1@258
    movsb                           # = R1@259 W1@259

# After a shared mapping, QEMU uses the host's atomics, as it does for threads.
    mov $9, %eax
    xor %edi, %edi
    mov $4096, %esi
    mov $3, %edx
    mov $0x21, %r10d
    mov $-1, %r8
    xor %r9d, %r9d
    syscall
    lock xadd %rax, 8(%rbx)         # = R8@8 W8@8
    xchg %eax, 4(%rbx)              # = R4@4 W4@4
    mov (%rbx), %al                 # = R1@0
    lock addl $1, 30(%rbx)          # = R4@30 W4@30
    mov 1(%rbx), %al                # = R1@1

    mov $60, %eax
    xor %edi, %edi
    syscall

    .data
    .balign 512
data:
    .zero 1024
