/* Finds the basic blocks in a stream of references, and counts their instructions. */
#ifndef CMI_SAMPLING_INTERVALS_BLOCKS_H
#define CMI_SAMPLING_INTERVALS_BLOCKS_H

#include <cachemerge/ref.h>

#include "base/map.h"
#include "sampling/intervals/vectors.h"

/* Added to the previous address, this makes the next fetch start a block. */
#define CMI_FAR_AWAY (UINT64_C(1) << 63)

enum {
    /* Many formats give no true size for a fetch, so any step this short counts as straight on. */
    CMI_LONGEST_STEP = 16
};

static inline bool cmi_starts_basic_block(uint64_t address, uint64_t previous)
{
    return address - previous > CMI_LONGEST_STEP;
}

static inline uint64_t cmi_previous_after(const cm_ref *fetch)
{
    uint64_t branch_type = fetch->flags & CM_BRANCH_TYPE_MASK;
    return fetch->address + (-branch_type & CMI_FAR_AWAY);
}

/* All zeroes is the start. Blocks are numbered from 1, in the order of their first instruction. */
typedef struct cmi_block_counter {
    cmi_map numbers;  /* from a block's address */
    uint64_t *counts; /* by number, in this interval */
    size_t count_capacity;
    uint32_t *touched; /* the numbers whose count is not 0 */
    size_t touched_count;
    size_t touched_capacity;

    uint64_t block;    /* the address of the one that is running */
    uint64_t previous; /* a fetch at most one instruction past this continues it */
    bool has_fetches;
} cmi_block_counter;

cm_status cmi_blocks_count(cmi_block_counter *counter, const cm_ref *refs, size_t count);

/* Counts instructions, at least one, for the block at `address`, and gives that block's number. */
cm_status cmi_blocks_credit(cmi_block_counter *counter, uint64_t address, uint64_t instructions,
                            uint32_t *number);

/* Moves the counts of an interval of `length` instructions to a new vector. */
cm_status cmi_blocks_end_interval(cmi_block_counter *counter, uint64_t length, cm_vectors *vectors);

void cmi_blocks_destroy(cmi_block_counter *counter);

#endif
