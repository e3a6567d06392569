/* RV64GC. Calls and returns are told from jumps by their registers, as the specification hints. */
#include "guest.h"

enum {
    LOAD_FP = 0x07,
    MISC_MEM = 0x0f,
    OP_IMM = 0x13,
    AUIPC = 0x17,
    OP_IMM_32 = 0x1b,
    STORE_FP = 0x27,
    AMO = 0x2f,
    OP = 0x33,
    LUI = 0x37,
    OP_32 = 0x3b,
    BRANCH = 0x63,
    JALR = 0x67,
    JAL = 0x6f,

    ECALL = 0x73,
    STORE_CONDITIONAL = 3,
    CBO_ZERO = 0x0040200f,
    CBO_MASK = 0x7ff07fff,

    ZERO = 0,
    RETURN_ADDRESS = 1,
    OTHER_LINK = 5
};

static bool is_link(unsigned reg)
{
    return reg == RETURN_ADDRESS || reg == OTHER_LINK;
}

static decoded jump_to_register(unsigned destination, unsigned source)
{
    if (is_link(destination))
        return (decoded){.branch = CM_BRANCH_INDIRECT_CALL};
    return (decoded){.branch = is_link(source) ? CM_BRANCH_RETURN : CM_BRANCH_INDIRECT_JUMP};
}

static decoded decode_compressed(uint32_t half)
{
    unsigned quadrant = half & 3, function = half >> 13 & 7;
    unsigned first = half >> 7 & 31, second = half >> 2 & 31;
    if (quadrant == 1 && function == 5) /* c.j */
        return (decoded){.branch = CM_BRANCH_JUMP};
    if (quadrant == 1 && function > 5) /* c.beqz, c.bnez */
        return (decoded){.branch = CM_BRANCH_CONDITIONAL};
    if (quadrant == 2 && function == 4 && second == ZERO && first != ZERO) /* c.jr, c.jalr */
        return jump_to_register(half >> 12 & 1 ? RETURN_ADDRESS : ZERO, first);
    bool is_arithmetic =
        quadrant == 1 || (quadrant == 2 && (function == 0 || (function == 4 && second != ZERO)));
    return (decoded){.may_fault = !is_arithmetic};
}

decoded decode_riscv64(const uint8_t bytes[MAX_INSTRUCTION_SIZE])
{
    uint32_t word = instruction_word(bytes);
    if ((word & 3) != 3)
        return decode_compressed(word);
    unsigned destination = word >> 7 & 31, width = word >> 12 & 7, source = word >> 15 & 31;
    decoded d = {.may_fault = word != ECALL};
    switch (word & 0x7f) {
    case BRANCH:
        return (decoded){.branch = CM_BRANCH_CONDITIONAL};
    case JAL:
        return (decoded){.branch = is_link(destination) ? CM_BRANCH_CALL : CM_BRANCH_JUMP};
    case JALR:
        return jump_to_register(destination, source);
    case OP:
    case OP_32:
    case OP_IMM:
    case OP_IMM_32:
    case LUI:
    case AUIPC:
        d.may_fault = false;
        break;
    case AMO:
        d.only_writes = word >> 27 == STORE_CONDITIONAL;
        break;
    case LOAD_FP:
    case STORE_FP:
        if (width == 0 || width > 4) /* a vector */
            d.unreported = UNREPORTED_BEYOND_RV64GC;
        break;
    case MISC_MEM:
        if ((word & CBO_MASK) == CBO_ZERO)
            d.unreported = UNREPORTED_BEYOND_RV64GC;
        break;
    default:
        break;
    }
    return d;
}
