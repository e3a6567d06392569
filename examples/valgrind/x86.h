/* What the bytes of an x86-64 instruction tell that its translation does not. */
#ifndef EXAMPLES_VALGRIND_X86_H
#define EXAMPLES_VALGRIND_X86_H

#include "x86_encoding.h"

typedef struct x86_instruction {
    uint8_t branch_type;
    bool is_rep;
    bool is_register_bit_test; /* which VEX works out on the stack */
} x86_instruction;

static inline x86_instruction x86_decode(const uint8_t *bytes, size_t size)
{
    x86_encoding e = x86_split(bytes, size);
    bool is_bit_test = (e.opcode & ~0x18U) == 0x0fa3; /* bt, bts, btr, btc */
    return (x86_instruction){
        .branch_type = x86_branch_type(e),
        .is_rep = x86_accesses_per_turn(e) > 0,
        .is_register_bit_test = is_bit_test && e.is_between_registers,
    };
}

#endif
