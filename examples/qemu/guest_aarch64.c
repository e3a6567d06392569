#include "guest.h"

/* The first row that matches decides. */
static const struct {
    uint32_t mask, value;
    decoded meaning;
} encodings[] = {
    {0xfc000000, 0x14000000, {.branch = CM_BRANCH_JUMP}},        /* b */
    {0xfc000000, 0x94000000, {.branch = CM_BRANCH_CALL}},        /* bl */
    {0xff000000, 0x54000000, {.branch = CM_BRANCH_CONDITIONAL}}, /* b.cond */
    {0x7c000000, 0x34000000, {.branch = CM_BRANCH_CONDITIONAL}}, /* cbz, cbnz, tbz, tbnz */
    /* These three masks also take in the forms that authenticate the pointer. */
    {0xfee00000, 0xd6000000, {.branch = CM_BRANCH_INDIRECT_JUMP}}, /* br */
    {0xfee00000, 0xd6200000, {.branch = CM_BRANCH_INDIRECT_CALL}}, /* blr */
    {0xffe00000, 0xd6400000, {.branch = CM_BRANCH_RETURN}},        /* ret */

    {0x3fe00000, 0x08000000, {.may_fault = true, .only_writes = true}}, /* stxr, stlxr */
    {0xbfe00000, 0x88200000, {.may_fault = true, .only_writes = true}}, /* stxp, stlxp */

    {0xffffffe0, 0xd50b7420, {.may_fault = true, .unreported = UNREPORTED_DC_ZVA}},
    {0x3b200c00, 0x19000400, {.may_fault = true, .unreported = UNREPORTED_MOPS}}, /* cpy, set */
    {0x1e000000, 0x04000000, {.may_fault = true, .unreported = UNREPORTED_SVE}},
    {0x9e000000, 0x80000000, {.may_fault = true, .unreported = UNREPORTED_SVE}}, /* SME */

    {0xffe0001f, 0xd4000001, {.may_fault = false}}, /* svc */
    {0xffffffff, 0xd503201f, {.may_fault = false}}, /* nop */
    {0x1c000000, 0x10000000, {.may_fault = false}}, /* arithmetic with a constant */
    {0x0e000000, 0x0a000000, {.may_fault = false}}, /* arithmetic on registers */
    {0x0e000000, 0x0e000000, {.may_fault = false}}, /* floating point, and vectors */
};

decoded decode_aarch64(const uint8_t bytes[MAX_INSTRUCTION_SIZE])
{
    uint32_t word = instruction_word(bytes);
    for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
        if ((word & encodings[i].mask) != encodings[i].value)
            continue;
        decoded d = encodings[i].meaning;
        if (d.unreported == UNREPORTED_DC_ZVA)
            d.address_register = word & 31;
        return d;
    }
    return (decoded){.may_fault = true};
}
