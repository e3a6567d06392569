# Each kind of branch, in its long and its compressed form, with no C library.
    .globl _start
_start:
    .option norvc
    lla s0, data
    li a1, 2
1:  addi a1, a1, -1
    bnez a1, 1b
    j 2f
    nop
2:  jal function
    lla a2, function
    jalr a2
    lla a2, 3f
    jr a2
    nop
3:  jal t0, other_link
    .option rvc
    c.bnez a1, 4f
    c.beqz a1, 4f
    c.nop
4:  c.j 5f
    c.nop
5:  lla a2, short_function
    c.jalr a2
    lla a2, 6f
    c.jr a2
    c.nop
6:  c.ld a3, 8(s0)
    sb a3, 9(s0)
    li a7, 93
    li a0, 0
    ecall
short_function:
    c.jr ra
    .option norvc
function:
    ret
other_link:
    jr t0

    .data
data:
    .zero 16
