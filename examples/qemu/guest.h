/* What the plugin has to know about the instruction set that is being emulated. */
#ifndef EXAMPLES_QEMU_GUEST_H
#define EXAMPLES_QEMU_GUEST_H

#include <stdbool.h>

#include <cachemerge/ref.h>

enum {
    MAX_INSTRUCTION_SIZE = 16
};

/* Instructions whose accesses some version of QEMU does not report. */
typedef enum unreported {
    ALL_REPORTED,
    UNREPORTED_X87_EXTENDED,
    UNREPORTED_X86_STATE,
    UNREPORTED_SVE,
    UNREPORTED_DC_ZVA,
    UNREPORTED_MOPS,
    UNREPORTED_BEYOND_RV64GC,
    UNREPORTED_KINDS
} unreported;

/* It has no padding, so that it can be compared as bytes. */
typedef struct decoded {
    uint8_t branch;            /* a CM_BRANCH_ type, or 0 */
    bool may_fault;            /* false only where that is certain */
    bool only_writes;          /* QEMU emulates it with a read that the processor does not make */
    uint8_t accesses_per_turn; /* of an x86 `rep`; else 0 */
    uint8_t unreported;
    uint8_t address_register; /* of a `dc zva` */
} decoded;

typedef struct system_calls {
    int64_t execve, execveat, mmap, munmap, mremap, rt_sigaction, kill, tkill, tgkill;
} system_calls;

typedef struct guest {
    const char *name; /* QEMU's */
    /* The bytes are padded with zeros. */
    decoded (*decode)(const uint8_t bytes[MAX_INSTRUCTION_SIZE]);
    const system_calls *calls;
} guest;

/* Null for an instruction set that is not known here. */
const guest *find_guest(const char *name);

decoded decode_x86_64(const uint8_t bytes[MAX_INSTRUCTION_SIZE]);
decoded decode_aarch64(const uint8_t bytes[MAX_INSTRUCTION_SIZE]);
decoded decode_riscv64(const uint8_t bytes[MAX_INSTRUCTION_SIZE]);

static inline uint32_t instruction_word(const uint8_t bytes[MAX_INSTRUCTION_SIZE])
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

#endif
