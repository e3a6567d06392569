/* Finding, placing and removing the lines of one set. The hot operations are inline. */
#ifndef CMI_CACHE_SET_H
#define CMI_CACHE_SET_H

#include "cache/policy.h"
#include "cache/ranks.h"
#include "cache/wide.h"

CMI_INLINE uint8_t cmi_fingerprint_of(uint64_t line)
{
    return (uint8_t)(cmi_hash(line) >> 56) | CMI_VALID;
}

/* As cmi_set_find(), in a narrow set. `ways` may tell the compiler more than the cache does. */
CMI_INLINE uint32_t cmi_narrow_find(const cmi_cache *cache, cmi_set set, uint64_t line,
                                    uint32_t ways)
{
    uint64_t candidates = cmi_ways_equal(cmi_set_fingerprints(set), ways, cmi_fingerprint_of(line));
    for (candidates &= cache->way_mask; candidates != 0; candidates &= candidates - 1) {
        uint32_t way = (uint32_t)__builtin_ctzll(candidates);
        if (CMI_LIKELY(cmi_set_lines(cache, set)[way] == line))
            return way;
    }
    return CMI_NO_WAY;
}

/* The way that holds `line`, or CMI_NO_WAY. */
CMI_INLINE uint32_t cmi_set_find(const cmi_cache *cache, cmi_set set, uint64_t line)
{
    return CMI_UNLIKELY(cache->is_wide) ? cmi_wide_find(cache, set, line)
                                        : cmi_narrow_find(cache, set, line, cache->ways);
}

/* The lowest way without a line, or CMI_NO_WAY. */
CMI_INLINE uint32_t cmi_set_empty_way(const cmi_cache *cache, cmi_set set)
{
    if (CMI_UNLIKELY(cache->is_wide))
        return cmi_wide_empty_way(cache, set);
    uint64_t empty = ~cmi_ways_negative(cmi_set_fingerprints(set), cache->ways) & cache->way_mask;
    return empty ? (uint32_t)__builtin_ctzll(empty) : CMI_NO_WAY;
}

/* The way that a new line takes. This may change the policy's state, so a fill must follow. */
CMI_INLINE uint32_t cmi_set_choose_way(cmi_cache *cache, cmi_set set)
{
    uint32_t way = cmi_set_empty_way(cache, set);
    if (way != CMI_NO_WAY)
        return way;
    if (CMI_LIKELY(cache->is_narrow_lru))
        return cmi_ranks_oldest(cmi_set_policy_state(cache, set), cache->ways);
    return cache->policy->victim(cache, set);
}

CMI_INLINE void cmi_set_hit(cmi_cache *cache, cmi_set set, uint32_t way)
{
    if (CMI_LIKELY(cache->is_narrow_lru))
        cmi_ranks_promote(cmi_set_policy_state(cache, set), cache->ways, way);
    else if (cache->policy->hit)
        cache->policy->hit(cache, set, way);
}

/* Counts an empty way as holding a line. */
void cmi_set_occupy(cmi_cache *cache, cmi_set set, uint32_t way);

/* Puts a line in `way`, over any that is there, and tells the policy nothing. */
CMI_INLINE void cmi_set_store(cmi_cache *cache, cmi_set set, uint32_t way, uint64_t line,
                              uint8_t flags)
{
    if (CMI_UNLIKELY(cache->is_wide))
        cmi_wide_put(cache, set, way, line);
    if (CMI_UNLIKELY(!cmi_set_is_valid(set, way)))
        cmi_set_occupy(cache, set, way);
    cmi_set_lines(cache, set)[way] = line;
    cmi_set_flags(cache, set)[way] = flags;
    cmi_set_fingerprints(set)[way] = cmi_fingerprint_of(line);
}

CMI_INLINE void cmi_set_fill(cmi_cache *cache, cmi_set set, uint32_t way, uint64_t line,
                             uint8_t flags)
{
    /* The policy goes first: its vector load would stall on the narrow stores of the line. */
    if (CMI_LIKELY(cache->is_narrow_lru))
        cmi_ranks_promote(cmi_set_policy_state(cache, set), cache->ways, way);
    else if (cache->policy->fill)
        cache->policy->fill(cache, set, way);
    cmi_set_store(cache, set, way, line, flags);
}

void cmi_set_remove(cmi_cache *cache, cmi_set set, uint32_t way);

/* Makes an LRU set cold again. */
void cmi_set_clear(cmi_cache *cache, cmi_set set);

/* Replaces a set with that of a cache with the same specification, in which it is not cold. */
void cmi_set_copy(cmi_cache *cache, const cmi_cache *source, uint32_t number);

/* Turns cold ways into invalidated ones until `count` ways are not cold. */
void cmi_set_warm_to(cmi_cache *cache, cmi_set set, uint32_t count);

/* How many ways are not cold. */
uint32_t cmi_set_warm_ways(const cmi_cache *cache, cmi_set set);

/* Room for cmi_set_list(). The caller frees it. */
cmi_aged_way *cmi_set_list_new(const cmi_cache *cache);

/* Lists the ways that hold a line, oldest first, and returns their number. */
uint32_t cmi_set_list(const cmi_cache *cache, cmi_set set, cmi_aged_way *list);

/* Of an LRU set: whether each line is there once and has a rank, and cold ways come last. */
bool cmi_set_is_consistent(const cmi_cache *cache, cmi_set set);

/* Sorts by falling age, then by rising way. */
void cmi_sort_oldest_first(cmi_aged_way *list, uint32_t count);

#endif
