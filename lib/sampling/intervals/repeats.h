/*
 * Counts basic blocks from a trace's blocks. The first run of each in an interval is read piece by
 * piece, which fixes the numbers and their order. Later runs are only counted.
 */
#ifndef CMI_SAMPLING_INTERVALS_REPEATS_H
#define CMI_SAMPLING_INTERVALS_REPEATS_H

#include "block/batch.h"
#include "sampling/intervals/blocks.h"

/* All zeroes is the start. */
typedef struct cmi_repeats {
    uintptr_t view;            /* of the table that the rest is about */
    struct cmi_repeat *blocks; /* by number in the table */
    uint32_t *seen;            /* the numbers that have run since the last settling */
    struct cmi_piece *pieces;
    size_t block_count;
    size_t seen_count;
    size_t piece_count;

    size_t block_capacity;
    size_t seen_capacity;
    size_t piece_capacity;
} cmi_repeats;

cm_status cmi_repeats_count(cmi_repeats *repeats, cmi_block_counter *counter,
                            const cmi_block_batch *batch);

/* Gives the counter what it is owed. An interval must not end before that. */
void cmi_repeats_settle(cmi_repeats *repeats, cmi_block_counter *counter);

void cmi_repeats_destroy(cmi_repeats *repeats);

#endif
