/* The tool's end of the ring. Valgrind runs one thread at a time, so nothing here is locked. */
#ifndef EXAMPLES_VALGRIND_STREAM_H
#define EXAMPLES_VALGRIND_STREAM_H

#include "ring.h"

enum {
    /* Of a superblock, which Valgrind keeps to some thousand statements. */
    MAX_REFS = 1024
};

/* Translated code appends a run at `next`, once that is within the limit, and adds to `position`.
 */
typedef struct stream_cursor {
    uint64_t *next;
    uint64_t position;
} stream_cursor;

extern stream_cursor stream;
extern const uint64_t *const stream_limit;

/* Exits if the ring cannot be had. */
void stream_open(const char *path);

/* Brings `next` back within the limit, by sending the runs so far or dropping those not wanted. */
void stream_make_room(void);

/* Sends a record of `count` words, and then `text` unless that is null. */
void stream_send(ring_record type, const void *words, size_t count, const char *text);

/* Sends references that ran, and counts their instructions. */
void stream_send_refs(const cm_ref *refs, size_t count);

/* Lets the reader have all so far, before the program waits or goes. */
void stream_flush(void);

void stream_count_child(void);

/* For a forked child: from now on nothing is sent. */
void stream_leave(void);

/* The program, or a child of it, is about to call exec. */
void stream_note_exec(const char *path);

#endif
