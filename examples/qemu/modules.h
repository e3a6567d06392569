/* Tells the library which files the program's code comes from. Every call is thread-safe. */
#ifndef EXAMPLES_QEMU_MODULES_H
#define EXAMPLES_QEMU_MODULES_H

#include <stdint.h>

void modules_note_code(uint64_t address);

/* The program has unmapped or replaced this range. */
void modules_forget(uint64_t start, uint64_t size);

#endif
