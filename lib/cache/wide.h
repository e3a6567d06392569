/* The chained hash table that finds a line, or an empty way, in a wide set in constant time. */
#ifndef CMI_CACHE_WIDE_H
#define CMI_CACHE_WIDE_H

#include "cache/cache.h"

size_t cmi_wide_table_size(uint32_t ways);

uint32_t cmi_wide_find(const cmi_cache *cache, cmi_set set, uint64_t line) __attribute__((pure));
uint32_t cmi_wide_empty_way(const cmi_cache *cache, cmi_set set);
uint32_t cmi_wide_warm_ways(const cmi_cache *cache, cmi_set set);

/* Call these before the way's fingerprint and line change. */
void cmi_wide_put(const cmi_cache *cache, cmi_set set, uint32_t way, uint64_t line);
void cmi_wide_vacate(const cmi_cache *cache, cmi_set set, uint32_t way);

/* Forgets that any way was ever filled. The set must hold no line. */
void cmi_wide_clear(const cmi_cache *cache, cmi_set set);

#endif
