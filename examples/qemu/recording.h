/*
 * The file that the plugin writes when no library reads its ring. The stream's lock covers these
 * calls. Any failure prints its cause, removes the file, and ends the program.
 */
#ifndef EXAMPLES_QEMU_RECORDING_H
#define EXAMPLES_QEMU_RECORDING_H

#include "options.h"
#include "ring.h"

void recording_start(const options *wanted);

/* Writes the chunk and empties it. Returns whether the file is now finished. */
bool recording_take(ring_chunk *chunk, uint64_t position);

/* Makes all that was taken outlive the process. */
void recording_flush(void);

void recording_warn(const char *text);

#endif
