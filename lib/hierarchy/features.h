/*
 * What a cache uses, beyond the plainest there is: write-back LRU with at most 16 ways and sets
 * chosen by a mask, that stands alone. A stage lists those that it supports.
 */
#ifndef CMI_HIERARCHY_FEATURES_H
#define CMI_HIERARCHY_FEATURES_H

#include "config/config.h"

enum {
    /* Each request comes in one of these three ways. */
    CMI_FIRST_NAMED = 1 << 0, /* to the first level, from a front that has chosen the way */
    CMI_FIRST_UNNAMED = 1 << 1,
    CMI_LOWER = 1 << 2,

    CMI_OTHER_POLICY = 1 << 3,
    CMI_MANY_WAYS = 1 << 4,
    CMI_WIDE_SETS = 1 << 5,
    CMI_OTHER_INDEX = 1 << 6,
    CMI_PASSES_WRITES = 1 << 7, /* write-through or no-allocate */
    CMI_SENDS_CLEAN = 1 << 8,
    CMI_IGNORES_WRITE_HITS = 1 << 9,
    CMI_PREFETCHES = 1 << 10,
    CMI_INCLUDES = 1 << 11,
    CMI_EXCLUDES = 1 << 12,

    CMI_OVER_A_CACHE = 1 << 13,
    CMI_OVER_SMALLER_LINES = 1 << 14,
    CMI_OVER_INCLUSIVE = 1 << 15, /* these two, at any depth */
    CMI_OVER_EXCLUSIVE = 1 << 16,
    CMI_FEEDS_EXCLUSIVE = 1 << 17,

    CMI_CLASSIFIES = 1 << 18,
    CMI_TRANSLATES = 1 << 19,
    CMI_SNOOPS = 1 << 20, /* a private cache, where there are others to keep coherent */
    CMI_GEM5_2016 = 1 << 21,

    CMI_FILTERS = 1 << 22,  /* it is a filter of a summary */
    CMI_UNLISTED = 1 << 23, /* an option that has no bit here */

    CMI_HEARD = 1 << 26, /* a host listens to what it sends down */
    CMI_VICTIM_FIRST = 1 << 27,
    CMI_SUB_BLOCKS = 1 << 28,
    CMI_OVER_SUB_BLOCKS = 1 << 29, /* the next level needs the size of each read */

    CMI_SEES_REQUESTS = 1 << 24, /* its policy or its prefetcher reads cmi_cache.request */
    CMI_BYPASSES = 1 << 25,
    CMI_OTHER_PREFETCHER = 1 << 30, /* than the three that take the next line */

    CMI_ANY_SETS = CMI_OTHER_POLICY | CMI_MANY_WAYS | CMI_WIDE_SETS | CMI_OTHER_INDEX,
    CMI_EVERYTHING = INT32_MAX
};

uint32_t cmi_features_of(const cm_config *config, cmi_chain_id chain, const cmi_cache_spec *spec);

/* Those of both sides together; 0 if there is no such level. */
uint32_t cmi_features_of_level(const cm_config *config, cmi_chain_id chain, unsigned level);

/* How many levels, from the top, a summary can filter. */
unsigned cmi_filtered_levels(const cm_config *config, cmi_chain_id chain);

static inline bool cmi_supports(uint32_t supported, uint32_t features)
{
    return (features & ~supported) == 0;
}

#endif
