/* A tracer's log: 64-bit words, in which each block's number is followed by its addresses. */
#ifndef CMI_BLOCK_LOG_H
#define CMI_BLOCK_LOG_H

#include "block/batch.h"

enum {
    CMI_LOG_GOAL = 2048 /* words in one batch */
};

typedef struct cmi_log_room {
    uint32_t numbers[CMI_LOG_GOAL];
    uint64_t addresses[CMI_LOG_GOAL + CM_MAX_BLOCK_LENGTH + CMI_BLOCK_STEP];
} cmi_log_room;

/*
 * Makes a measured batch, of core 0, from the start of `count` words, and returns how many it took.
 * It stops at the goal, before a block whose addresses are not all there, and before a word that is
 * no block's number, which may be a message of the tracer's. So it takes none if that comes first.
 *
 * The high half of a number's word is 0, or else the words in its run, which makes the walk faster.
 *
 * The one pass that counts instructions also parts numbers from addresses, into `room`. The words
 * are then free, and a program that scribbles on them cannot make a consumer read out of bounds.
 */
size_t cmi_block_log_read(cm_blocks *table, const uint64_t *words, size_t count, cmi_log_room *room,
                          cmi_block_batch *batch);

#endif
