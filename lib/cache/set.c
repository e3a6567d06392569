#include "cache/set.h"

#include "base/alloc.h"

static void count_warm_way(cmi_cache *cache, cmi_set set, uint32_t way)
{
    cache->touched[set.number / 64] |= UINT64_C(1) << (set.number % 64);
    cache->warm_ways++;
    cache->warm_sets += way == cache->ways - 1;
}

void cmi_set_occupy(cmi_cache *cache, cmi_set set, uint32_t way)
{
    cache->valid_lines++;
    if (cmi_set_fingerprints(set)[way] == CMI_COLD)
        count_warm_way(cache, set, way);
}

static void vacate(cmi_cache *cache, cmi_set set, uint32_t way)
{
    if (cache->is_wide)
        cmi_wide_vacate(cache, set, way);
    cmi_set_fingerprints(set)[way] = CMI_INVALIDATED;
    cmi_set_flags(cache, set)[way] = 0;
}

void cmi_set_remove(cmi_cache *cache, cmi_set set, uint32_t way)
{
    if (cache->policy->remove)
        cache->policy->remove(cache, set, way);
    vacate(cache, set, way);
    cache->valid_lines--;
}

void cmi_set_clear(cmi_cache *cache, cmi_set set)
{
    uint32_t warm = cmi_set_warm_ways(cache, set);
    for (uint32_t way = 0; way < warm; way++) {
        if (cache->is_wide && cmi_set_is_valid(set, way))
            cmi_set_remove(cache, set, way);
        cache->valid_lines -= cmi_set_is_valid(set, way);
    }
    /* A wide set may be enormous, and mostly untouched. */
    memset(set.bytes, 0, cache->is_wide ? warm : cache->lines_at);
    if (cache->is_wide)
        cmi_wide_clear(cache, set);
    cache->touched[set.number / 64] &= ~(UINT64_C(1) << (set.number % 64));
    cache->warm_ways -= warm;
    cache->warm_sets -= warm == cache->ways;
}

static uint32_t count_valid(cmi_set set, uint32_t warm)
{
    uint32_t valid = 0;
    for (uint32_t way = 0; way < warm; way++)
        valid += cmi_set_is_valid(set, way);
    return valid;
}

void cmi_set_copy(cmi_cache *cache, const cmi_cache *source, uint32_t number)
{
    cmi_set set = cmi_cache_set_at(cache, number), original = cmi_cache_set_at(source, number);
    uint32_t was_warm = cmi_set_warm_ways(cache, set), warm = cmi_set_warm_ways(source, original);
    cache->valid_lines += (uint64_t)count_valid(original, warm) - count_valid(set, was_warm);
    cache->warm_ways += (uint64_t)warm - was_warm;
    cache->warm_sets += (uint64_t)(warm == cache->ways) - (was_warm == cache->ways);
    cache->touched[number / 64] |= UINT64_C(1) << (number % 64);
    memcpy(set.bytes, original.bytes, cache->stride);
}

void cmi_set_warm_to(cmi_cache *cache, cmi_set set, uint32_t count)
{
    for (uint32_t way = cmi_set_warm_ways(cache, set); way < count; way++) {
        count_warm_way(cache, set, way);
        vacate(cache, set, way);
    }
}

uint32_t cmi_set_warm_ways(const cmi_cache *cache, cmi_set set)
{
    if (cache->is_wide)
        return cmi_wide_warm_ways(cache, set);
    uint64_t cold =
        cmi_ways_equal(cmi_set_fingerprints(set), cache->ways, CMI_COLD) & cache->way_mask;
    return cold ? (uint32_t)__builtin_ctzll(cold) : cache->ways;
}

cmi_aged_way *cmi_set_list_new(const cmi_cache *cache)
{
    return cmi_resize(NULL, cache->ways, sizeof(cmi_aged_way));
}

uint32_t cmi_set_list(const cmi_cache *cache, cmi_set set, cmi_aged_way *list)
{
    uint32_t warm = cmi_set_warm_ways(cache, set);
    for (uint32_t way = 0; way < warm; way++)
        list[way] = (cmi_aged_way){.way = way};
    if (cache->policy->age)
        cache->policy->age(cache, set, list, warm);

    uint32_t count = 0;
    for (uint32_t way = 0; way < warm; way++)
        if (cmi_set_is_valid(set, way))
            list[count++] = list[way];
    cmi_sort_oldest_first(list, count);
    return count;
}

bool cmi_set_is_consistent(const cmi_cache *cache, cmi_set set)
{
    const uint8_t *fingerprints = cmi_set_fingerprints(set),
                  *ranks = cmi_set_policy_state(cache, set);
    uint32_t ways = cache->is_wide ? cmi_wide_warm_ways(cache, set) : cache->ways;
    for (uint32_t way = 0; way < ways; way++) {
        if (way > 0 && fingerprints[way] != CMI_COLD && fingerprints[way - 1] == CMI_COLD)
            return false;
        if (cmi_set_is_valid(set, way) &&
            ((!cache->is_wide && ranks[way] == 0) ||
             cmi_set_find(cache, set, cmi_set_lines(cache, set)[way]) != way))
            return false;
    }
    return true;
}

static int compare_ages(const void *left, const void *right)
{
    const cmi_aged_way *a = left, *b = right;
    if (a->age != b->age)
        return a->age > b->age ? -1 : 1;
    return (a->way > b->way) - (a->way < b->way);
}

void cmi_sort_oldest_first(cmi_aged_way *list, uint32_t count)
{
    if (count > CMI_MAX_NARROW_WAYS) {
        qsort(list, count, sizeof *list, compare_ages);
        return;
    }
    /* Several times faster than qsort on a set of ordinary size. */
    for (uint32_t sorted = 1; sorted < count; sorted++) {
        cmi_aged_way next = list[sorted];
        uint32_t at = sorted;
        for (; at > 0 && compare_ages(&list[at - 1], &next) > 0; at--)
            list[at] = list[at - 1];
        list[at] = next;
    }
}
