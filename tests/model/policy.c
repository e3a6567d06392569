/* The table of replacement policies, one function for each of its columns. */
#include "model/cache.h"

#include <stdlib.h>

static uint32_t draw(model_cache *cache, uint32_t bound)
{
    uint64_t z = cache->generator += UINT64_C(0x9e3779b97f4a7c15);
    z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
    z ^= z >> 31;
    return (uint32_t)((z >> 32) * bound >> 32);
}

static bool is_second_child(uint32_t node)
{
    return node % 2 == 0;
}

static uint32_t parent_of(uint32_t node)
{
    return (node - 1) / 2;
}

static void point_away_from(const model_cache *cache, model_set *set, uint32_t way)
{
    for (uint32_t node = way + cache->config.ways - 1; node > 0; node = parent_of(node))
        set->tree[parent_of(node)] = !is_second_child(node);
}

static uint32_t follow_tree(const model_cache *cache, const model_set *set)
{
    uint32_t first_leaf = cache->config.ways - 1;
    uint32_t node = 0;
    while (node < first_leaf)
        node = 2 * node + (set->tree[node] ? 2 : 1);
    return node - first_leaf;
}

/* A binary fraction whose top bit is the root's. */
static uint64_t age_in_tree(const model_cache *cache, const model_set *set, uint32_t way)
{
    uint64_t age = 0;
    for (uint32_t node = way + cache->config.ways - 1; node > 0; node = parent_of(node)) {
        uint64_t points_here = set->tree[parent_of(node)] == is_second_child(node);
        age = age >> 1 | points_here << 63;
    }
    return age;
}

static unsigned rrip_max(const model_cache *cache)
{
    return cache->config.policy == MODEL_NRU ? 1 : (1U << cache->config.rrip_bits) - 1;
}

/* Says whether this fill under drrip is bimodal, and moves the selector. */
static bool duel(model_cache *cache, const model_set *set)
{
    uint32_t period = cache->config.sets / 32 > 4 ? cache->config.sets / 32 : 4;
    if (set->number % period == 0) {
        cache->selector += cache->selector < 1023;
        return false;
    }
    if (set->number % period == period - 1) {
        cache->selector -= cache->selector > 0;
        return true;
    }
    return cache->selector >= 512;
}

static unsigned rrip_fill_value(model_cache *cache, const model_set *set)
{
    model_policy policy = cache->config.policy;
    bool bimodal = policy == MODEL_BRRIP || (policy == MODEL_DRRIP && duel(cache, set));
    if (bimodal && draw(cache, 100) >= cache->config.rrip_percent)
        return rrip_max(cache);
    return rrip_max(cache) - 1;
}

/* The larger, the older; ties go to the lower way. */
static uint64_t age_of(const model_cache *cache, const model_set *set, uint32_t way)
{
    switch (cache->config.policy) {
    case MODEL_LRU:
    case MODEL_FIFO:
        return cache->clock - set->ways[way].stamp;
    case MODEL_PLRU:
        return age_in_tree(cache, set, way);
    case MODEL_RANDOM:
        return 0;
    case MODEL_NMRU:
        return way != set->remembered;
    default:
        return set->ways[way].value;
    }
}

static uint32_t oldest_way(const model_cache *cache, const model_set *set)
{
    uint32_t oldest = 0;
    for (uint32_t w = 1; w < cache->config.ways; w++)
        if (age_of(cache, set, w) > age_of(cache, set, oldest))
            oldest = w;
    return oldest;
}

static uint32_t nmru_victim(model_cache *cache, const model_set *set)
{
    if (cache->config.ways == 1)
        return 0;
    uint32_t way = draw(cache, cache->config.ways - 1);
    return way >= set->remembered ? way + 1 : way;
}

static uint32_t rrip_victim(const model_cache *cache, model_set *set)
{
    uint32_t victim = oldest_way(cache, set);
    unsigned ageing = rrip_max(cache) - set->ways[victim].value;
    for (uint32_t w = 0; w < cache->config.ways; w++)
        set->ways[w].value += ageing;
    return victim;
}

void model_policy_fill(model_cache *cache, model_set *set, uint32_t way)
{
    switch (cache->config.policy) {
    case MODEL_SHIP:
    case MODEL_HAWKEYE:
    case MODEL_OPT:
        model_learner_use(cache, set, way, false);
        break;
    case MODEL_LRU:
    case MODEL_FIFO:
        set->ways[way].stamp = ++cache->clock;
        break;
    case MODEL_PLRU:
    case MODEL_RANDOM:
    case MODEL_NMRU:
        model_policy_hit(cache, set, way);
        break;
    default:
        set->ways[way].value = rrip_fill_value(cache, set);
    }
}

void model_policy_hit(model_cache *cache, model_set *set, uint32_t way)
{
    model_way *line = &set->ways[way];
    switch (cache->config.policy) {
    case MODEL_SHIP:
    case MODEL_HAWKEYE:
    case MODEL_OPT:
        model_learner_use(cache, set, way, true);
        break;
    case MODEL_LRU:
        line->stamp = ++cache->clock;
        break;
    case MODEL_FIFO:
    case MODEL_RANDOM:
        break;
    case MODEL_PLRU:
        point_away_from(cache, set, way);
        break;
    case MODEL_NMRU:
        set->remembered = way;
        break;
    default:
        line->value = cache->config.rrip_hit_decrements && line->value ? line->value - 1 : 0;
    }
}

uint32_t model_policy_victim(model_cache *cache, model_set *set)
{
    switch (cache->config.policy) {
    case MODEL_SHIP:
    case MODEL_HAWKEYE:
    case MODEL_OPT:
        return model_learner_victim(cache, set);
    case MODEL_LRU:
    case MODEL_FIFO:
        return oldest_way(cache, set);
    case MODEL_PLRU:
        return follow_tree(cache, set);
    case MODEL_RANDOM:
        return draw(cache, cache->config.ways);
    case MODEL_NMRU:
        return nmru_victim(cache, set);
    default:
        return rrip_victim(cache, set);
    }
}

typedef struct aged_way {
    uint64_t age;
    uint32_t way;
} aged_way;

static int oldest_first(const void *left, const void *right)
{
    const aged_way *a = left, *b = right;
    if (a->age != b->age)
        return a->age > b->age ? -1 : 1;
    return a->way < b->way ? -1 : 1;
}

uint32_t model_policy_list(const model_cache *cache, const model_set *set, model_way *lines)
{
    aged_way *order = model_allocate(cache->config.ways, sizeof *order);
    bool is_by_way = cache->config.hosted || cache->config.policy >= MODEL_SHIP;
    uint32_t count = 0;
    for (uint32_t w = 0; w < cache->config.ways; w++)
        if (set->ways[w].valid)
            order[count++] = (aged_way){is_by_way ? 0 : age_of(cache, set, w), w};
    qsort(order, count, sizeof *order, oldest_first);
    for (uint32_t i = 0; i < count; i++)
        lines[i] = set->ways[order[i].way];
    free(order);
    return count;
}
