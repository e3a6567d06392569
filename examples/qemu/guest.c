#include "guest.h"

#include <string.h>

static const system_calls x86_64_calls = {.execve = 59,
                                          .execveat = 322,
                                          .mmap = 9,
                                          .munmap = 11,
                                          .mremap = 25,
                                          .rt_sigaction = 13,
                                          .kill = 62,
                                          .tkill = 200,
                                          .tgkill = 234};

/* The numbers that Linux gives to every newer instruction set. */
static const system_calls generic_calls = {.execve = 221,
                                           .execveat = 281,
                                           .mmap = 222,
                                           .munmap = 215,
                                           .mremap = 216,
                                           .rt_sigaction = 134,
                                           .kill = 129,
                                           .tkill = 130,
                                           .tgkill = 131};

static const guest guests[] = {
    {"x86_64", decode_x86_64, &x86_64_calls},
    {"aarch64", decode_aarch64, &generic_calls},
    {"riscv64", decode_riscv64, &generic_calls},
};

const guest *find_guest(const char *name)
{
    for (size_t i = 0; i < sizeof guests / sizeof *guests; i++)
        if (strcmp(name, guests[i].name) == 0)
            return &guests[i];
    return NULL;
}
