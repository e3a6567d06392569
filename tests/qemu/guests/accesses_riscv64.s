# accesses_x86_64.s explains the comments.
    .globl _start
_start:
1:  auipc s0, %pcrel_hi(data)
    addi s0, s0, %pcrel_lo(1b)
    addi sp, s0, 512
    lhu a0, 63(s0)                  # = R2@63
    sb a0, 1(s0)                    # = W1@1
    c.lw a0, 4(s0)                  # = R4@4
    c.sd a0, 8(s0)                  # = W8@8
    c.ldsp a0, 16(sp)               # = R8@528
    c.fsdsp fa0, 24(sp)             # = W8@536
    flw fa0, 20(s0)                 # = R4@20
    amoadd.d a0, a1, (s0)           # = R8@0 W8@0
    lr.w a0, (s0)                   # = R4@0
    sc.w a1, a0, (s0)               # = W4@0
    fence

# After a shared mapping, QEMU uses the host's atomics, as it does for threads.
    li a0, 0
    li a1, 1024
    li a2, 3
    li a3, 0x21
    li a4, -1
    li a5, 0
    li a7, 222
    ecall
    amoswap.w a0, a1, (s0)          # = R4@0 W4@0
    lr.d a0, (s0)                   # = R8@0
    sc.d a1, a0, (s0)               # = W8@0

    li a7, 93
    li a0, 0
    ecall

    .data
    .balign 512
data:
    .zero 1024
