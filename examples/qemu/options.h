/* The plugin's options, which plugin.c shows. */
#ifndef EXAMPLES_QEMU_OPTIONS_H
#define EXAMPLES_QEMU_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#define NO_PROGRESS UINT64_MAX

typedef struct options {
    const char *ring, *out; /* one of them is null */
    uint64_t from, to;
    uint64_t progress; /* a descriptor, whose file keeps the position as a 64-bit number */
} options;

/* Prints the cause and returns false if they are wrong. The texts stay those of the arguments. */
bool parse_options(int count, char **arguments, options *out);

#endif
