/* The plugin's end of the ring. Every call is thread-safe, and does nothing in a forked child. */
#ifndef EXAMPLES_QEMU_STREAM_H
#define EXAMPLES_QEMU_STREAM_H

#include <stdbool.h>

#include "options.h"
#include "ring.h"

#define NO_BLOCK UINT32_MAX

enum {
    EXIT_TROUBLE = 2
};

/* Prints the cause and returns false if it cannot. */
bool stream_open(const options *wanted);

bool stream_is_child(void);

/* Instructions that have been sent or skipped, and the first that the library wants. */
uint64_t stream_position(void);
uint64_t stream_wanted_from(void);

/* Returns the block's number, or NO_BLOCK once there are none left. */
uint32_t stream_describe(const cm_ref *refs, size_t count);

void stream_runs(unsigned core, const uint64_t *words, size_t count, uint64_t instructions);
void stream_refs(unsigned core, const cm_ref *refs, size_t count);
void stream_skip(uint64_t instructions);

/* Any other record. The text may be null. */
void stream_record(ring_record type, const uint64_t *words, size_t count, const char *text);

/* The process may end with no further notice. */
void stream_expect_death(void);

void stream_exec(const char *path);
void stream_exec_failed(void);

/* Tells the library why, and ends the program. */
_Noreturn void stream_fail(const char *text);

/* realloc, which ends the program if there is no memory. */
void *reallocate(void *old, size_t size);

#endif
