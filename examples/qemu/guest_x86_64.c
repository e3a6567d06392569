#include "guest.h"
#include "x86_encoding.h"

/* The common instructions that touch no memory and raise nothing. */
static bool cannot_fault(x86_encoding e)
{
    static const struct {
        unsigned first, last;
        bool needs_registers;
    } ranges[] = {
        {0x63, 0x63, true},      /* movsxd */
        {0x69, 0x69, true},      /* imul */
        {0x6b, 0x6b, true},      /* imul */
        {0x70, 0x7f, false},     /* jcc */
        {0x80, 0x8b, true},      /* arithmetic with a constant, test, xchg, mov */
        {0x8d, 0x8d, false},     /* lea */
        {0x90, 0x99, false},     /* nop, xchg, sign extensions */
        {0xa8, 0xa9, false},     /* test */
        {0xb0, 0xbf, false},     /* mov of a constant */
        {0xc0, 0xc1, true},      /* shifts */
        {0xc6, 0xc7, true},      /* mov of a constant */
        {0xd0, 0xd3, true},      /* shifts */
        {0xe0, 0xe3, false},     /* loop, jrcxz */
        {0xe9, 0xe9, false},     /* jmp */
        {0xeb, 0xeb, false},     /* jmp */
        {0x0f05, 0x0f05, false}, /* syscall */
        {0x0f10, 0x0f17, true},  /* SSE */
        {0x0f1e, 0x0f1f, false}, /* endbr64, nop */
        {0x0f28, 0x0f2f, true},  /* SSE */
        {0x0f40, 0x0f76, true},  /* cmov, SSE */
        {0x0f80, 0x0f8f, false}, /* jcc */
        {0x0f90, 0x0f9f, true},  /* setcc */
        {0x0faf, 0x0faf, true},  /* imul */
        {0x0fb6, 0x0fb7, true},  /* movzx */
        {0x0fba, 0x0fbf, true},  /* bit tests and scans, movsx */
        {0x0fd0, 0x0ff6, true},  /* SSE */
    };
    if (e.opcode < 0x40) /* arithmetic: four forms with ModRM, then two with a constant */
        return e.opcode % 8 < 4 ? e.is_between_registers : e.opcode % 8 < 6;
    if (x86_is_in(e, 0xf6, 0xf7)) /* all but div and idiv */
        return e.is_between_registers && e.extension < 6;
    if (x86_is_in(e, 0xfe, 0xff)) /* inc, dec, jmp */
        return e.is_between_registers && (e.extension < 2 || e.extension == 4);
    for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++)
        if (x86_is_in(e, ranges[i].first, ranges[i].last))
            return e.is_between_registers || !ranges[i].needs_registers;
    return false;
}

static unreported what_is_unreported(x86_encoding e)
{
    static const struct {
        unsigned opcode, extensions; /* a bit for each */
        unreported kind;
    } rows[] = {
        {0xdb, 1 << 5 | 1 << 7, UNREPORTED_X87_EXTENDED}, /* fld, fstp */
        {0xdf, 1 << 4 | 1 << 6, UNREPORTED_X87_EXTENDED}, /* fbld, fbstp */
        {0xd9, 1 << 4 | 1 << 6, UNREPORTED_X86_STATE},    /* fldenv, fstenv */
        {0xdd, 1 << 4 | 1 << 6, UNREPORTED_X86_STATE},    /* frstor, fsave */
        {0x0fae, 1 << 0 | 1 << 1, UNREPORTED_X86_STATE},  /* fxsave, fxrstor */
        {0x0fae, 7 << 4, UNREPORTED_X86_STATE},           /* xsave, xrstor, xsaveopt */
        {0x0fc7, 7 << 3, UNREPORTED_X86_STATE},           /* xrstors, xsavec, xsaves */
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows && !e.is_between_registers; i++)
        if (e.opcode == rows[i].opcode && rows[i].extensions >> e.extension & 1)
            return rows[i].kind;
    return ALL_REPORTED;
}

decoded decode_x86_64(const uint8_t bytes[MAX_INSTRUCTION_SIZE])
{
    x86_encoding e = x86_split(bytes, MAX_INSTRUCTION_SIZE);
    return (decoded){.branch = x86_branch_type(e),
                     .may_fault = !cannot_fault(e),
                     .accesses_per_turn = (uint8_t)x86_accesses_per_turn(e),
                     .unreported = what_is_unreported(e)};
}
