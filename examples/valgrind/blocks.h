/* The blocks that have been described, and runs of them that cannot be sent as they are. */
#ifndef EXAMPLES_VALGRIND_BLOCKS_H
#define EXAMPLES_VALGRIND_BLOCKS_H

#include "stream.h"

/* In a run, the address of an access that a mask turned off. */
#define ABSENT_ADDRESS UINT64_MAX

/* The number of a block that came too late to get one. */
#define NO_NUMBER UINT64_MAX

typedef struct block {
    struct block *next; /* the first two fields are those of a VgHashNode */
    uint64_t hash;
    uint64_t number;
    size_t count;
    const cm_ref *refs;
} block;

/* The block of these references, which is described the first time. It lives for ever. */
const block *find_block(const cm_ref *refs, size_t count);

/* Sends the run at `stream.next` as references. */
void send_expanded(const block *b);

/*
 * The first word of a run until it is complete. No record begins so, and no address that a program
 * can use looks so.
 */
uint64_t mark_of_unfinished(const block *b);

/* If a fault at `address` left a run unfinished, sends the instructions before that one. */
void finish_faulted_run(uint64_t address);

#endif
