/* For both tracers, so that they agree on which x86-64 instructions are branches and `rep`s. */
#ifndef X86_ENCODING_H
#define X86_ENCODING_H

#include <cachemerge/ref.h>

typedef struct x86_encoding {
    unsigned opcode; /* 0x0fNN after an escape */
    bool repeats;
    /* From the ModRM byte, if the opcode has one. */
    bool is_between_registers;
    unsigned extension;
} x86_encoding;

static inline bool x86_is_prefix(uint8_t byte)
{
    return (byte & 0xf0) == 0x40 /* REX */ || (byte & 0xe7) == 0x26 /* es, cs, ss, ds */ ||
           (byte & 0xfc) == 0x64 /* fs, gs, sizes */ || byte == 0xf0 || (byte & 0xfe) == 0xf2;
}

static inline x86_encoding x86_split(const uint8_t *bytes, size_t size)
{
    const uint8_t *at = bytes, *end = bytes + size;
    x86_encoding e = {0};
    for (; at < end && x86_is_prefix(*at); at++)
        e.repeats |= (*at & 0xfe) == 0xf2;
    if (at < end)
        e.opcode = *at++;
    if (at < end && e.opcode == 0x0f)
        e.opcode = 0x0f00 | *at++;
    e.is_between_registers = at < end && *at >> 6 == 3;
    e.extension = at < end ? *at >> 3 & 7 : 0;
    return e;
}

static inline bool x86_is_in(x86_encoding e, unsigned first, unsigned last)
{
    return first <= e.opcode && e.opcode <= last;
}

/* A CM_BRANCH_ type, or 0. */
static inline uint8_t x86_branch_type(x86_encoding e)
{
    /* jcc, then loop and jrcxz, then the long jcc. */
    if (x86_is_in(e, 0x70, 0x7f) || x86_is_in(e, 0xe0, 0xe3) || x86_is_in(e, 0x0f80, 0x0f8f))
        return CM_BRANCH_CONDITIONAL;
    if (e.opcode == 0xe9 || e.opcode == 0xeb)
        return CM_BRANCH_JUMP;
    if (e.opcode == 0xe8)
        return CM_BRANCH_CALL;
    if (x86_is_in(e, 0xc2, 0xc3) || x86_is_in(e, 0xca, 0xcb))
        return CM_BRANCH_RETURN;
    if (e.opcode == 0xff && (e.extension == 2 || e.extension == 3))
        return CM_BRANCH_INDIRECT_CALL;
    if (e.opcode == 0xff && (e.extension == 4 || e.extension == 5))
        return CM_BRANCH_INDIRECT_JUMP;
    return 0;
}

/* 0 unless it is a `rep`. */
static inline unsigned x86_accesses_per_turn(x86_encoding e)
{
    if (e.repeats && x86_is_in(e, 0xa4, 0xa7)) /* movs, cmps */
        return 2;
    return e.repeats && x86_is_in(e, 0xaa, 0xaf); /* stos, lods, scas */
}

#endif
