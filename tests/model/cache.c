#include "model/cache.h"

#include <stdlib.h>

static model_cache *new_twin(const model_cache_config *config)
{
    model_cache_config twin = {
        .sets = 1,
        .ways = config->sets * config->ways,
        .line = config->line,
        .slices = 1,
        .interleave = config->line,
        .policy = config->policy == MODEL_FIFO && !config->hosted ? MODEL_FIFO : MODEL_LRU,
    };
    return model_cache_new(&twin, 0, 0, false);
}

model_cache *model_cache_new(const model_cache_config *config, unsigned core, uint64_t seed,
                             bool classify)
{
    uint64_t id =
        core + 256 * config->level + (config->serves_data ? 0 : 2048) + (config->is_tlb ? 4096 : 0);
    model_cache *cache = model_allocate(1, sizeof *cache);
    cache->config = *config;
    cache->core = core;
    cache->generator = seed + (id << 32);
    cache->selector = 511;
    cache->twin = classify ? new_twin(config) : NULL;
    cache->sets = model_allocate(config->sets, sizeof(model_set));
    for (uint32_t s = 0; s < config->sets; s++) {
        cache->sets[s].number = s;
        cache->sets[s].ways = model_allocate(config->ways, sizeof(model_way));
        cache->sets[s].tree = model_allocate(config->ways - 1, sizeof(bool));
    }
    return cache;
}

void model_cache_free(model_cache *cache)
{
    if (!cache)
        return;
    for (uint32_t s = 0; s < cache->config.sets; s++) {
        free(cache->sets[s].ways);
        free(cache->sets[s].tree);
    }
    free(cache->sets);
    model_learner_free(cache);
    free(cache->tracker);
    model_cache_free(cache->twin);
    model_table_clear(&cache->missed_before);
    free(cache);
}

static uint64_t fold(uint64_t x, uint64_t m)
{
    if (m == 1)
        return 0;
    uint64_t piece_range = 2;
    while (piece_range < m)
        piece_range *= 2;
    uint64_t folded = 0;
    for (; x; x /= piece_range)
        folded ^= x % piece_range;
    return folded;
}

static model_set *set_of(const model_cache *cache, uint64_t address)
{
    const model_cache_config *config = &cache->config;
    uint64_t n = address / config->line;
    if (config->slices == 1 && !config->xor_index)
        return &cache->sets[n % config->sets];

    uint64_t slices = config->slices;
    uint64_t sets = config->sets / slices;
    uint64_t g = config->interleave / config->line;
    uint64_t q = n / g;

    uint64_t slice = q % slices;
    uint64_t within = q / slices * g + n % g;
    if (config->xor_index) {
        slice = (slice + fold(q / slices, slices) % slices) % slices;
        within = fold(within, sets);
    }
    return &cache->sets[slice * sets + within % sets];
}

uint64_t model_cache_align(const model_cache *cache, uint64_t address)
{
    return address - address % cache->config.line;
}

model_way *model_cache_find(const model_cache *cache, uint64_t address)
{
    uint64_t line = model_cache_align(cache, address);
    model_way *ways = set_of(cache, address)->ways;
    for (uint32_t w = 0; w < cache->config.ways; w++)
        if (ways[w].valid && ways[w].address == line)
            return &ways[w];
    return NULL;
}

bool model_cache_is_cold(const model_cache *cache, uint64_t address)
{
    const model_way *ways = set_of(cache, address)->ways;
    for (uint32_t w = 0; w < cache->config.ways; w++)
        if (!ways[w].ever_filled)
            return !model_cache_find(cache, address);
    return false;
}

bool model_cache_is_full(const model_cache *cache, uint64_t address)
{
    for (uint32_t w = 0; w < cache->config.ways; w++)
        if (!set_of(cache, address)->ways[w].valid)
            return false;
    return true;
}

model_way *model_cache_touch(model_cache *cache, uint64_t address)
{
    model_way *way = model_cache_find(cache, address);
    if (way) {
        model_set *set = set_of(cache, address);
        model_policy_hit(cache, set, (uint32_t)(way - set->ways));
    }
    return way;
}

model_way *model_cache_insert(model_cache *cache, uint64_t address, model_way *victim)
{
    model_set *set = set_of(cache, address);
    uint32_t w = 0;
    while (w < cache->config.ways && set->ways[w].valid)
        w++;
    if (w == cache->config.ways) {
        w = model_policy_victim(cache, set);
        cache->counters.evictions++;
        cache->counters.unused_prefetches += set->ways[w].awaits_use;
    }
    *victim = set->ways[w];
    set->ways[w] = (model_way){
        .address = model_cache_align(cache, address), .valid = true, .ever_filled = true};
    model_policy_fill(cache, set, w);
    return &set->ways[w];
}

bool model_cache_remove(model_cache *cache, uint64_t address)
{
    model_way *way = model_cache_find(cache, address);
    if (!way)
        return false;
    bool dirty = way->dirty;
    *way = (model_way){.ever_filled = true};
    cache->counters.invalidations++;
    return dirty;
}

/* Shows a lookup to the twin. Returns the counter of a miss's class, or null for a hit. */
static uint64_t *classify(model_cache *cache, uint64_t address, model_lookup lookup, bool hit)
{
    bool twin_hit = model_cache_touch(cache->twin, address) != NULL;
    bool allocates = lookup != MODEL_COUNT_WRITE || !cache->config.no_allocate;
    model_way victim;
    if (!twin_hit && allocates)
        model_cache_insert(cache->twin, address, &victim);

    if (hit)
        return NULL;
    if (twin_hit)
        return &cache->counters.conflict;
    uint64_t *misses = model_table_at(&cache->missed_before, model_cache_align(cache, address));
    return (*misses)++ ? &cache->counters.capacity : &cache->counters.compulsory;
}

static uint64_t *classify_sub_blocks(model_cache *cache, uint64_t address, unsigned count, bool hit,
                                     bool allocates)
{
    const uint64_t size = cache->config.sub_block, first = address % cache->config.line / size;
    model_way victim, *way = model_cache_touch(cache->twin, address);
    if (!way && allocates)
        way = model_cache_insert(cache->twin, address, &victim);
    bool twin_hit = way != NULL, is_new = false;
    for (unsigned i = 0; way && i < count; i++) {
        twin_hit &= way->sub_blocks[first + i].valid;
        way->sub_blocks[first + i].valid |= allocates;
    }
    if (hit || twin_hit)
        return &cache->counters.conflict;
    for (unsigned i = 0; i < count; i++)
        is_new |= (*model_table_at(&cache->missed_before, address + i * size))++ == 0;
    return is_new ? &cache->counters.compulsory : &cache->counters.capacity;
}

static void count_lookup(model_cache *cache, uint64_t address, model_lookup lookup, bool hit,
                         uint64_t *miss_class)
{
    cm_counters *counters = &cache->counters;
    if (lookup == MODEL_COUNT_PREFETCH) {
        counters->prefetches++;
        counters->prefetch_misses += !hit;
        return;
    }
    counters->accesses++;
    counters->writes += lookup == MODEL_COUNT_WRITE;
    if (hit)
        return;
    counters->misses++;
    counters->write_misses += lookup == MODEL_COUNT_WRITE;
    counters->cold_misses += model_cache_is_cold(cache, address);
    if (miss_class)
        ++*miss_class;
}

void model_cache_count(model_cache *cache, uint64_t address, model_lookup lookup, bool hit)
{
    count_lookup(cache, address, lookup, hit,
                 cache->twin ? classify(cache, address, lookup, hit) : NULL);
}

void model_cache_count_sub_blocks(model_cache *cache, uint64_t address, unsigned count,
                                  model_lookup lookup, bool hit, bool allocates)
{
    count_lookup(cache, address, lookup, hit,
                 cache->twin ? classify_sub_blocks(cache, address, count, hit, allocates) : NULL);
}

void model_cache_count_writeback(model_cache *cache)
{
    cache->counters.writebacks++;
    cache->counters.bytes_written += cache->config.line;
}

void model_cache_forget(model_cache *cache, uint64_t address)
{
    if (cache->twin)
        model_cache_remove(cache->twin, address);
}

void model_cache_forget_all(model_cache *cache)
{
    if (!cache->twin)
        return;
    model_cache_free(cache->twin);
    cache->twin = new_twin(&cache->config);
    model_table_clear(&cache->missed_before);
}
