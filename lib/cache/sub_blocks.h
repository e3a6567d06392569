/* The sub-blocks of a line, with a bit for each in every mask. */
#ifndef CMI_CACHE_SUB_BLOCKS_H
#define CMI_CACHE_SUB_BLOCKS_H

#include "cache/cache.h"

/* Zeroes are a whole line, so those who place lines need not know of sub-blocks. */
typedef struct cmi_sub_blocks {
    uint32_t absent;
    uint32_t clean;  /* of a dirty line; otherwise 0 */
    uint32_t unused; /* under prefetch=tagged: brought by a prefetch, and not used since */
} cmi_sub_blocks;

static inline cmi_sub_blocks *cmi_sub_blocks_at(const cmi_cache *cache, cmi_set set, uint32_t way)
{
    return (cmi_sub_blocks *)(void *)(set.bytes + cache->sub_blocks_at) + way;
}

/* The mask of the sub-blocks `first` to `last`. */
static inline uint32_t cmi_sub_block_range(unsigned first, unsigned last)
{
    return (uint32_t)((UINT64_C(2) << last) - (UINT64_C(1) << first));
}

static inline uint32_t cmi_all_sub_blocks(const cmi_cache *cache)
{
    return cmi_sub_block_range(0, (1U << cache->spec->sub_block_shift) - 1);
}

#endif
