#include "cache/wide.h"

#include <string.h>

/* A link is a way plus one, so that zero ends a chain. */
typedef struct table {
    uint32_t warm_ways;
    uint32_t holes;      /* invalidated ways */
    uint32_t first_hole; /* none lies below this way */
    uint32_t links[];    /* the next link of each way, then the first of each bucket */
} table;

static table *table_of(const cmi_cache *cache, cmi_set set)
{
    return (table *)(void *)(set.bytes + cache->table_at);
}

static uint32_t *bucket_of(const cmi_cache *cache, table *t, uint64_t line)
{
    return &t->links[cache->ways + ((cmi_hash(line) >> 32) * cache->ways >> 32)];
}

size_t cmi_wide_table_size(uint32_t ways)
{
    return cmi_round_up(sizeof(table) + 2 * sizeof(uint32_t) * ways, 8);
}

uint32_t cmi_wide_find(const cmi_cache *cache, cmi_set set, uint64_t line)
{
    table *t = table_of(cache, set);
    const uint64_t *lines = cmi_set_lines(cache, set);
    uint32_t link = *bucket_of(cache, t, line);
    while (link != 0 && lines[link - 1] != line)
        link = t->links[link - 1];
    return link - 1; /* wraps to CMI_NO_WAY */
}

uint32_t cmi_wide_empty_way(const cmi_cache *cache, cmi_set set)
{
    table *t = table_of(cache, set);
    if (t->holes == 0)
        return t->warm_ways < cache->ways ? t->warm_ways : CMI_NO_WAY;

    const uint8_t *fingerprints = cmi_set_fingerprints(set);
    const uint8_t *hole =
        memchr(fingerprints + t->first_hole, CMI_INVALIDATED, cache->ways - t->first_hole);
    t->first_hole = (uint32_t)(hole - fingerprints);
    return t->first_hole;
}

uint32_t cmi_wide_warm_ways(const cmi_cache *cache, cmi_set set)
{
    return table_of(cache, set)->warm_ways;
}

/* Takes the way out of whichever count or chain it is in. */
static void release(const cmi_cache *cache, cmi_set set, uint32_t way)
{
    table *t = table_of(cache, set);
    uint8_t fingerprint = cmi_set_fingerprints(set)[way];
    if (fingerprint == CMI_COLD) {
        t->warm_ways++;
    } else if (fingerprint == CMI_INVALIDATED) {
        t->holes--;
    } else {
        uint32_t *link = bucket_of(cache, t, cmi_set_lines(cache, set)[way]);
        while (*link != way + 1)
            link = &t->links[*link - 1];
        *link = t->links[way];
    }
}

void cmi_wide_put(const cmi_cache *cache, cmi_set set, uint32_t way, uint64_t line)
{
    release(cache, set, way);
    table *t = table_of(cache, set);
    uint32_t *bucket = bucket_of(cache, t, line);
    t->links[way] = *bucket;
    *bucket = way + 1;
}

void cmi_wide_vacate(const cmi_cache *cache, cmi_set set, uint32_t way)
{
    release(cache, set, way);
    table *t = table_of(cache, set);
    if (t->holes++ == 0 || way < t->first_hole)
        t->first_hole = way;
}

void cmi_wide_clear(const cmi_cache *cache, cmi_set set)
{
    memset(table_of(cache, set), 0, sizeof(table));
}
