/*
 * A prefetcher is a cm_prefetcher, whether built in or a host's. To add one, write
 * prefetcher/NAME.c and add a row to config/prefetcher_list.h. Loaded state may hold any bytes.
 */
#ifndef CMI_CACHE_PREFETCHER_H
#define CMI_CACHE_PREFETCHER_H

#include "cache/cache.h"

#define CMI_DECLARE_PREFETCHER(id, name, distance, degree, needs_pcs)                              \
    extern const cm_prefetcher cmi_prefetcher_##name;
CMI_PREFETCHER_LIST(CMI_DECLARE_PREFETCHER)

/* All zero if the cache has none. */
cm_prefetcher cmi_prefetcher_of(const cmi_cache_spec *spec);

/* What came of an access. */
typedef struct cmi_prefetch_cue {
    bool is_demand; /* or else no prefetcher hears of it */
    bool writes;
    bool missed;
    bool is_first_use;
} cmi_prefetch_cue;

/* Shows the prefetcher the cache's request, and returns how many addresses it wrote. */
CMI_INLINE size_t cmi_prefetcher_ask(cmi_cache *cache, cmi_prefetch_cue cue, uint64_t *addresses)
{
    cm_prefetch_trigger trigger = {
        .struct_size = sizeof trigger,
        .state = cache->tables ? cache->tables + cache->prefetcher_at : NULL,
        .request = &cache->request,
        .line_size = UINT64_C(1) << cache->line_bits,
        .distance = cache->spec->prefetch_distance,
        .degree = cache->spec->prefetch_degree,
        .writes = cue.writes,
        .missed = cue.missed,
        .is_first_use = cue.is_first_use,
    };
    size_t count = cache->prefetcher.access(cache->prefetcher.context, &trigger, addresses);
    if (CMI_LIKELY(count <= CM_MAX_PREFETCHES))
        return count;
    cmi_cache_fail(cache, CM_ERROR_ARGUMENT, "the host's prefetcher asked for too many lines");
    return 0;
}

/* Writes the address that is `steps` of `size` bytes up or down, if there is one; then gives 1. */
CMI_INLINE size_t cmi_address_away(uint64_t from, uint64_t steps, uint64_t size, bool is_down,
                                   uint64_t *to)
{
    uint64_t bytes;
    return !__builtin_mul_overflow(steps, size, &bytes) &&
           !(is_down ? __builtin_sub_overflow(from, bytes, to)
                     : __builtin_add_overflow(from, bytes, to));
}

/* When the three of prefetcher/next_line.c fire. Stages that support no others have it inline. */
CMI_INLINE bool cmi_next_line_fires(cmi_prefetcher which, cmi_prefetch_cue cue)
{
    return !cue.writes && (which == CMI_PREFETCH_ALWAYS || cue.missed ||
                           (which == CMI_PREFETCH_TAGGED && cue.is_first_use));
}

#endif
