/*
 * The order of a narrow set, as one rank for each way: the newest line has rank `ways`, each older
 * one a rank less, and an empty way 0. So zeroed memory is an empty set, and in a full set the
 * oldest line has rank 1.
 */
#ifndef CMI_CACHE_RANKS_H
#define CMI_CACHE_RANKS_H

#include "cache/way_bytes.h"

/* Stores whole vectors only, or the next load of them would stall. */
CMI_INLINE void cmi_ranks_promote(uint8_t *ranks, uint32_t ways, uint32_t way)
{
    const cmi_way_bytes old_rank = cmi_way_bytes_of(ranks[way]), newest = cmi_way_bytes_of(ways);
    cmi_way_bytes numbers = cmi_way_numbers();
    uint32_t first = 0;
    do {
        cmi_way_bytes bytes = cmi_way_bytes_load(ranks + first);
        cmi_way_bytes is_it = numbers == cmi_way_bytes_of(way);
        bytes += (bytes > old_rank) & (numbers < newest); /* true is -1 */
        cmi_way_bytes_store(ranks + first, (bytes & ~is_it) | (newest & is_it));
        numbers += CMI_WAYS_AT_ONCE;
        first += CMI_WAYS_AT_ONCE;
    } while (CMI_UNLIKELY(first < ways));
}

CMI_INLINE uint32_t cmi_ranks_oldest(const uint8_t *ranks, uint32_t ways)
{
    return (uint32_t)__builtin_ctzll(cmi_ways_equal(ranks, ways, 1) | UINT64_C(1) << (ways - 1));
}

static inline void cmi_ranks_remove(uint8_t *ranks, uint32_t ways, uint32_t way)
{
    cmi_way_bytes numbers = cmi_way_numbers();
    int8_t old_rank = (int8_t)ranks[way];
    for (uint32_t first = 0; first < ways; first += CMI_WAYS_AT_ONCE) {
        cmi_way_bytes bytes = cmi_way_bytes_load(ranks + first);
        bytes -= (bytes > 0) & (bytes < old_rank) & (numbers < (int8_t)ways);
        cmi_way_bytes_store(ranks + first, bytes);
        numbers += CMI_WAYS_AT_ONCE;
    }
    ranks[way] = 0;
}

#endif
