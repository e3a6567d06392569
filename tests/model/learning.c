/* The policies that learn from the past, or know the future. */
#include "model/cache.h"

#include <stdlib.h>

/* One access to a set that hawkeye samples, or to a cache with opt. */
typedef struct record {
    uint64_t address;
    unsigned signature;
    unsigned occupancy;
} record;

typedef struct history {
    record *records;
    size_t count;
} history;

typedef struct model_learner {
    unsigned counters[1 << 14];
    history histories[64]; /* opt has only the first */
    history future;
} model_learner;

static model_learner *learner_of(model_cache *cache)
{
    if (!cache->learner) {
        cache->learner = model_allocate(1, sizeof *cache->learner);
        for (size_t i = 0; i < 1 << 14; i++)
            cache->learner->counters[i] = cache->config.policy == MODEL_SHIP ? 1 : 16;
    }
    return cache->learner;
}

void model_learner_free(model_cache *cache)
{
    if (!cache->learner)
        return;
    for (size_t i = 0; i < 64; i++)
        free(cache->learner->histories[i].records);
    free(cache->learner->future.records);
    free(cache->learner);
}

static void append(history *h, uint64_t address, unsigned signature)
{
    h->records = realloc(h->records, (h->count + 1) * sizeof *h->records);
    if (!h->records)
        abort();
    h->records[h->count++] = (record){address, signature, 0};
}

static unsigned signature_of(const model_cache *cache, unsigned bits)
{
    uint64_t key = 2 * cache->cause->pc + cache->cause->is_prefetch;
    return (unsigned)(key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - bits));
}

static void count(model_cache *cache, unsigned signature, bool up)
{
    unsigned *counter = &learner_of(cache)->counters[signature];
    if (up && *counter < (cache->config.policy == MODEL_SHIP ? 7 : 31))
        ++*counter;
    if (!up && *counter > 0)
        --*counter;
}

static uint32_t first_with_largest_value(const model_cache *cache, const model_set *set)
{
    uint32_t chosen = 0;
    for (uint32_t w = 0; w < cache->config.ways; w++)
        if (set->ways[w].value > set->ways[chosen].value)
            chosen = w;
    return chosen;
}

/* ship */

static void ship_use(model_cache *cache, model_way *line, bool is_hit)
{
    if (cache->serves_write_back) {
        line->value = is_hit ? line->value : 3;
    } else if (is_hit) {
        line->value = 0;
        line->was_reused = true;
        if (line->has_signature)
            count(cache, line->signature, true);
    } else {
        line->has_signature = true;
        line->signature = signature_of(cache, 14);
        line->value = learner_of(cache)->counters[line->signature] == 0 ? 3 : 2;
    }
}

static uint32_t ship_victim(model_cache *cache, model_set *set)
{
    uint32_t victim = first_with_largest_value(cache, set);
    for (uint32_t w = 0, ageing = 3 - set->ways[victim].value; w < cache->config.ways; w++)
        set->ways[w].value += ageing;
    if (set->ways[victim].has_signature && !set->ways[victim].was_reused)
        count(cache, set->ways[victim].signature, false);
    return victim;
}

/* hawkeye */

static history *sampled_history(model_cache *cache, const model_set *set)
{
    uint32_t period = cache->config.sets < 64 ? 1 : cache->config.sets / 64;
    bool is_sampled = set->number % period == 0 && set->number / period < 64;
    return is_sampled ? &learner_of(cache)->histories[set->number / period] : NULL;
}

static void run_optgen(model_cache *cache, history *h, uint64_t address, unsigned signature)
{
    size_t length = (size_t)8 * cache->config.ways, now = h->count;
    for (size_t back = 1; back <= length && back <= now; back++) {
        if (h->records[now - back].address != address)
            continue;
        bool fits = true;
        for (size_t t = now - back; t < now; t++)
            fits &= h->records[t].occupancy < cache->config.ways;
        for (size_t t = now - back; t < now; t++)
            h->records[t].occupancy += fits;
        count(cache, h->records[now - back].signature, fits);
        break;
    }
    append(h, address, signature);
    if (now < length)
        return;
    for (size_t t = now - length + 1; t <= now; t++)
        if (h->records[t].address == h->records[now - length].address)
            return;
    count(cache, h->records[now - length].signature, false);
}

static void hawkeye_use(model_cache *cache, model_set *set, model_way *line, bool is_hit)
{
    if (cache->serves_write_back) {
        line->value = is_hit ? line->value : 7;
        return;
    }
    line->signature = signature_of(cache, 13);
    if (sampled_history(cache, set))
        run_optgen(cache, sampled_history(cache, set), line->address, line->signature);
    bool is_friendly = learner_of(cache)->counters[line->signature] >= 16;
    bool ages = is_friendly && !is_hit;
    for (const model_way *other = set->ways; other < set->ways + cache->config.ways; other++)
        if (other != line && other->valid && other->value == 6)
            ages = false;
    for (uint32_t w = 0; ages && w < cache->config.ways; w++)
        set->ways[w].value += set->ways[w].value < 6;
    line->value = is_friendly ? 0 : 7;
}

static uint32_t hawkeye_victim(model_cache *cache, model_set *set)
{
    uint32_t victim = first_with_largest_value(cache, set);
    if (set->ways[victim].value == 7)
        return victim;
    for (uint32_t w = victim; w < cache->config.ways; w++)
        if (set->ways[w].value == set->ways[victim].value)
            victim = w;
    if (sampled_history(cache, set))
        count(cache, set->ways[victim].signature, false);
    return victim;
}

/* opt */

void model_learner_foresee(model_cache *cache, const model_cache *scout)
{
    for (size_t i = 0; scout->learner && i < scout->learner->histories[0].count; i++)
        append(&learner_of(cache)->future, scout->learner->histories[0].records[i].address, 0);
}

static uint32_t opt_victim(model_cache *cache, const model_set *set)
{
    const model_learner *l = learner_of(cache);
    uint32_t victim = 0;
    size_t furthest = 0;
    for (uint32_t w = 0; w < cache->config.ways; w++) {
        size_t next = l->histories[0].count;
        while (next < l->future.count && l->future.records[next].address != set->ways[w].address)
            next++;
        if (next > furthest) {
            furthest = next;
            victim = w;
        }
    }
    return victim;
}

void model_learner_use(model_cache *cache, model_set *set, uint32_t way, bool is_hit)
{
    if (cache->config.policy == MODEL_SHIP)
        ship_use(cache, &set->ways[way], is_hit);
    else if (cache->config.policy == MODEL_HAWKEYE)
        hawkeye_use(cache, set, &set->ways[way], is_hit);
    else
        append(&learner_of(cache)->histories[0], set->ways[way].address, 0);
}

uint32_t model_learner_victim(model_cache *cache, model_set *set)
{
    if (cache->config.policy == MODEL_SHIP)
        return ship_victim(cache, set);
    return cache->config.policy == MODEL_HAWKEYE ? hawkeye_victim(cache, set)
                                                 : opt_victim(cache, set);
}
