/*
 * One cache: its lines and their replacement state. It knows nothing of other caches or counters.
 *
 * Each set is one run of bytes, and zeroed bytes are a cold set, so a huge cache costs nothing
 * until it is touched:
 *
 *     fingerprints[ways]   CMI_COLD, CMI_INVALIDATED, or the top bit and 7 hashed bits of the line
 *     flags[ways]   cm_line_flag bits
 *     policy state
 *     lines[ways]   line numbers
 *     sub_blocks[ways]   only in a cache that tracks them
 *     hash table    only in a wide set; a narrow one is searched through its fingerprints
 *
 * New lines take the lowest empty way, so the cold ways are always the last ones.
 */
#ifndef CMI_CACHE_CACHE_H
#define CMI_CACHE_CACHE_H

#include <cachemerge/snapshot.h>

#include "cache/future.h"
#include "cache/index.h"

enum {
    CMI_MAX_NARROW_WAYS = 64,
    CMI_COLD = 0,
    CMI_INVALIDATED = 1,
    CMI_VALID = 0x80
};

#define CMI_NO_WAY UINT32_MAX
#define CMI_NO_SET UINT32_MAX

typedef struct cmi_policy cmi_policy;

typedef struct cmi_cache {
    uint8_t *sets;
    size_t stride; /* bytes in a set */
    size_t policy_at, lines_at, table_at, prefetch_at;
    uint64_t way_mask; /* a bit for each way of a narrow set */
    uint32_t ways;
    unsigned line_bits;
    bool is_wide;
    bool is_narrow_lru; /* the usual case, which goes around the policy's pointers */
    cmi_index index;

    const cmi_cache_spec *spec;
    const cmi_policy *policy;
    uint64_t random; /* these two are policy state that all sets share */
    int32_t duel;
    uint32_t abort_draw;  /* the generator of prefetch-abort, less 1 */
    size_t sub_blocks_at; /* 0 if there are none */
    cm_status *fault;     /* where a host policy's mistake is reported */

    uint64_t *touched; /* a bit for each set that is not wholly cold */
    uint64_t valid_lines;
    uint64_t warm_ways;
    uint64_t warm_sets; /* those with no cold way */

    /* For a policy on the public interface, and for the prefetcher. */
    cm_policy module;
    cm_prefetcher prefetcher;
    uint8_t *tables; /* the state of both for the whole cache; null if they have none */
    size_t table_bytes, prefetcher_at;
    cm_cache_request request; /* the one that is being served, if either reads it */
    bool sees_pcs;
    cmi_future future;
    const char *fault_cause;
} cmi_cache;

typedef struct cmi_set {
    uint8_t *bytes;
    uint32_t number;
} cmi_set;

/* `spec` and `fault` must outlive the cache. On failure, the cache can still be destroyed. */
cm_status cmi_cache_init(cmi_cache *cache, const cmi_cache_spec *spec, uint64_t seed,
                         cm_status *fault);
void cmi_cache_destroy(cmi_cache *cache);

/* Gives a cold cache the contents of another with the same specification. */
void cmi_cache_copy(cmi_cache *cold, const cmi_cache *source);

static inline void cmi_cache_fail(cmi_cache *cache, cm_status fault, const char *cause)
{
    if (*cache->fault != CM_OK)
        return;
    *cache->fault = fault;
    cache->fault_cause = cause;
}

/* About how many bytes a copy moves. */
size_t cmi_cache_resident_bytes(const cmi_cache *cache);

/* The first touched set at or after `number`, or the last one before it; else CMI_NO_SET. */
uint32_t cmi_cache_next_set(const cmi_cache *cache, uint32_t number);
uint32_t cmi_cache_previous_set(const cmi_cache *cache, uint32_t number);

#define CMI_FOR_TOUCHED_SETS(number, cache)                                                        \
    for (uint32_t number = cmi_cache_next_set(cache, 0); number != CMI_NO_SET;                     \
         number = cmi_cache_next_set(cache, number + 1))

CMI_INLINE cmi_set cmi_cache_set_at(const cmi_cache *cache, uint32_t number)
{
    return (cmi_set){cache->sets + number * cache->stride, number};
}

CMI_INLINE cmi_set cmi_cache_set_of(const cmi_cache *cache, uint64_t line)
{
    return cmi_cache_set_at(cache, cmi_index_set(&cache->index, line));
}

/* Asks the host for the start of a set. A trace that streams by keeps pushing sets out. */
CMI_INLINE void cmi_set_prefetch(const cmi_cache *cache, cmi_set set)
{
    cmi_prefetch(set.bytes);
    cmi_prefetch(set.bytes + cache->prefetch_at);
}

CMI_INLINE void cmi_cache_prefetch(const cmi_cache *cache, uint64_t address)
{
    cmi_set_prefetch(cache, cmi_cache_set_of(cache, address >> cache->line_bits));
}

CMI_INLINE uint8_t *cmi_set_fingerprints(cmi_set set)
{
    return set.bytes;
}

CMI_INLINE uint8_t *cmi_set_flags(const cmi_cache *cache, cmi_set set)
{
    return set.bytes + cache->ways;
}

CMI_INLINE uint8_t *cmi_set_policy_state(const cmi_cache *cache, cmi_set set)
{
    return set.bytes + cache->policy_at;
}

CMI_INLINE uint64_t *cmi_set_lines(const cmi_cache *cache, cmi_set set)
{
    return (uint64_t *)(void *)(set.bytes + cache->lines_at);
}

CMI_INLINE bool cmi_set_is_valid(cmi_set set, uint32_t way)
{
    return cmi_set_fingerprints(set)[way] & CMI_VALID;
}

CMI_INLINE bool cmi_set_has_cold_way(const cmi_cache *cache, cmi_set set)
{
    return cmi_set_fingerprints(set)[cache->ways - 1] == CMI_COLD;
}

#endif
