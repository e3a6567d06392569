/* Whole blocks that ran, checked and measured: what traces give and consumers take. */
#ifndef CMI_BLOCK_BATCH_H
#define CMI_BLOCK_BATCH_H

#include "block/table.h"

typedef struct cmi_block_batch {
    cm_blocks *table;
    const uint32_t *numbers;
    const uint64_t *addresses;
    size_t count;

    /* Sums over the blocks. */
    size_t address_count;
    uint64_t references;
    uint64_t instructions;

    /* A reference's core is its own in the table plus `core`, modulo `fold` unless that is 0. */
    uint32_t core;
    uint32_t fold;
} cmi_block_batch;

static inline uint16_t cmi_block_core(const cmi_block_batch *batch, uint16_t own)
{
    uint32_t core = batch->core + own;
    return (uint16_t)(batch->fold != 0 && core >= batch->fold ? core % batch->fold : core);
}

/* A number above every core in the batch. */
static inline uint32_t cmi_block_batch_cores(const cmi_block_batch *batch)
{
    uint32_t cores = batch->core + batch->table->highest_core + 1;
    return batch->fold != 0 && batch->fold < cores ? batch->fold : cores;
}

/* Counts one more block, which the arrays already hold. */
static inline void cmi_block_batch_grow(cmi_block_batch *batch, const cmi_block *block)
{
    batch->count++;
    batch->address_count += block->addresses;
    batch->references += block->length;
    batch->instructions += block->instructions;
}

/* Takes the first `count` blocks off a batch. */
cmi_block_batch cmi_block_batch_take(cmi_block_batch *batch, size_t count);

/* How many of the first blocks have at most this many instructions together. */
size_t cmi_block_batch_within(const cmi_block_batch *batch, uint64_t instructions);

enum {
    CMI_EXPANSION_GOAL = 1024, /* references, which stay in the first-level cache */
    CMI_EXPANSION_ROOM = CMI_EXPANSION_GOAL + CM_MAX_BLOCK_LENGTH + CMI_BLOCK_STEP
};

/* Takes blocks off a batch until their references reach the goal. Returns the number of those. */
size_t cmi_block_batch_expand(cmi_block_batch *batch, cm_ref room[CMI_EXPANSION_ROOM]);

typedef cm_status cmi_consumer(void *context, const cm_ref *refs, size_t count);
typedef cm_status cmi_block_consumer(void *context, const cmi_block_batch *batch);

/* Gives a whole batch to a consumer of references. */
cm_status cmi_block_batch_feed(cmi_block_batch batch, cmi_consumer *consume, void *context);

/* Writes the first `length` references of one block, and returns how many addresses they took. */
size_t cmi_block_expand_part(const cm_blocks *table, uint32_t number, size_t length,
                             const uint64_t *addresses, uint16_t core, cm_ref *refs);

/*
 * Checks a host's batch, whose core must be below `cores`. Then gives its whole blocks to
 * `consume_blocks`, and a last one that was left early to `consume`.
 */
cm_status cmi_block_batch_accept(cm_blocks *table, const cm_block_batch *given, uint32_t cores,
                                 cmi_block_consumer *consume_blocks, cmi_consumer *consume,
                                 void *context);

#endif
