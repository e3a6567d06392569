#include "support/random_config.h"

enum {
    MAX_LINE_RATIO = 64
};

static const uint32_t line_sizes[] = {1, 2, 4, 8, 16, 16, 32, 32, 64, 64, 64, 64, 64, 128, 1024};

bool has_inclusive_level(const model_config *config)
{
    for (unsigned i = 0; i < config->count; i++)
        if (config->caches[i].inclusion == MODEL_INCLUSIVE)
            return true;
    return false;
}

uint64_t largest_cache_line(const model_config *config)
{
    uint64_t largest = 0;
    for (unsigned i = 0; i < config->count; i++)
        if (!config->caches[i].is_tlb && config->caches[i].line > largest)
            largest = config->caches[i].line;
    return largest;
}

static bool has_one_line_size(const model_config *config)
{
    for (unsigned i = 0; i < config->count; i++)
        if (config->caches[i].line != config->caches[0].line)
            return false;
    return true;
}

static model_cache_config *add_random_cache(rng *r, model_config *config, const char *name,
                                            uint64_t line)
{
    static const uint32_t usual_ways[] = {1, 1, 2, 2, 2, 3, 4, 4, 4, 8, 8, 8, 12, 16};
    static const uint32_t few_sets[] = {1, 1, 2, 2, 3, 4, 4, 4, 5, 6, 7, 8, 8, 12, 16};
    static const uint32_t many_sets[] = {32, 48, 64, 64, 160, 256};
    bool wide = rng_percent(r, 20);
    uint32_t ways = wide ? 1 + (uint32_t)rng_below(r, 70) : rng_pick(r, usual_ways);
    uint32_t sets = rng_percent(r, 10) ? rng_pick(r, many_sets) : rng_pick(r, few_sets);
    if (wide && rng_percent(r, 70))
        sets = 1 + (uint32_t)rng_below(r, 2);

    model_cache_config *cache = model_add_cache(config, name, sets, ways, line);
    cache->xor_index = rng_percent(r, 10);
    uint32_t slices = 2 + (uint32_t)rng_below(r, 5);
    if (!cache->is_tlb && sets % slices == 0 && rng_percent(r, cache->level ? 50 : 15)) {
        cache->slices = slices;
        cache->interleave = line << rng_below(r, 4);
        cache->xor_index = rng_percent(r, 40);
    }
    return cache;
}

static void draw_policy(rng *r, model_cache_config *cache)
{
    static const unsigned percents[] = {0, 3, 3, 50, 100};
    if (rng_percent(r, 25))
        return;
    cache->policy = (model_policy)rng_below(r, MODEL_POLICIES);
    if (cache->policy < MODEL_SRRIP || rng_percent(r, 40))
        return;
    cache->rrip_bits = 1 + (unsigned)rng_below(r, 7);
    cache->rrip_hit_decrements = rng_percent(r, 50);
    cache->rrip_percent = rng_pick(r, percents);
}

static void draw_traffic(rng *r, const model_config *config, model_cache_config *cache)
{
    if (config->protocol != MODEL_PLAIN || cache->inclusion == MODEL_EXCLUSIVE)
        return;
    cache->write_through = rng_percent(r, 20);
    cache->no_allocate = rng_percent(r, 20);
    if (rng_percent(r, 25)) {
        cache->prefetcher = (model_prefetcher)(1 + rng_below(r, 3));
        cache->prefetch_distance = rng_percent(r, 60) ? 1 : 1 + (uint32_t)rng_below(r, 8);
    }
}

static void add_first_level(rng *r, model_config *config, bool filtered)
{
    static const char *const layouts[][2] = {
        {"l1i", "l1d"}, {"l1i", "l1d"}, {"l1i", "l1d"}, {"l1i", "l1d"}, {"l1i", "l1d"},
        {"l1i", "l1d"}, {"l1"},         {"l1"},         {"l1d"},        {"l1i"},
    };
    const char *const *names = rng_pick(r, layouts);
    uint64_t line = rng_pick(r, line_sizes);
    for (unsigned i = 0; i < 2 && names[i]; i++) {
        if (config->cores == 1 && config->protocol == MODEL_PLAIN && rng_percent(r, 20))
            line = rng_pick(r, line_sizes);
        model_cache_config *cache = add_random_cache(r, config, names[i], line);
        cache->writeback_clean = rng_percent(r, 20);
        if (!filtered) {
            draw_policy(r, cache);
            draw_traffic(r, config, cache);
        }
    }
}

static uint64_t draw_lower_line(rng *r, const model_config *config, bool shared)
{
    uint64_t above = config->caches[config->count - 1].line;
    if (config->protocol != MODEL_PLAIN || (config->cores > 1 && !shared))
        return above;
    uint64_t line = above;
    if (rng_percent(r, 30))
        line = rng_percent(r, 60) ? above << rng_below(r, 3) : rng_pick(r, line_sizes);
    while (line * MAX_LINE_RATIO < largest_cache_line(config))
        line *= 2;
    return config->first_touch && line > config->page ? config->page : line;
}

static void add_lower_levels(rng *r, model_config *config, unsigned inclusive_percent)
{
    static const char *const names[] = {"l2", "l3", "l4"};
    static const unsigned depths[] = {0, 1, 1, 1, 2, 2, 2, 3};
    unsigned depth = rng_pick(r, depths);
    bool shared = false;
    for (unsigned i = 0; i < depth; i++) {
        shared = shared || rng_percent(r, i + 1 == depth ? 80 : 35);
        uint64_t line = draw_lower_line(r, config, shared);
        model_cache_config *cache = add_random_cache(r, config, names[i], line);
        cache->shared = shared;
        cache->writeback_clean = rng_percent(r, 20);
        if (config->protocol == MODEL_PLAIN && line == largest_cache_line(config) &&
            rng_percent(r, inclusive_percent))
            cache->inclusion = MODEL_INCLUSIVE;
        else if (has_one_line_size(config) && rng_percent(r, 30))
            cache->inclusion = MODEL_EXCLUSIVE;
        draw_policy(r, cache);
        draw_traffic(r, config, cache);
        if (config->protocol == MODEL_PLAIN && cache->inclusion != MODEL_EXCLUSIVE)
            cache->ignores_write_hits = rng_percent(r, 20);
    }
}

static void add_first_tlbs(rng *r, model_config *config)
{
    static const char *const layouts[][2] = {
        {"itlb", "dtlb"}, {"itlb", "dtlb"}, {"itlb", "dtlb"}, {"tlb"}, {"dtlb"}, {"itlb"},
    };
    const char *const *names = rng_pick(r, layouts);
    for (unsigned i = 0; i < 2 && names[i]; i++) {
        uint64_t page = rng_percent(r, 40) ? config->page : rng_pick(r, line_sizes);
        model_cache_config *tlb = add_random_cache(r, config, names[i], page);
        if (rng_percent(r, 40))
            draw_policy(r, tlb);
    }
}

static void maybe_add_second_tlb(rng *r, model_config *config)
{
    uint64_t page = 0;
    for (unsigned i = 0; i < config->count; i++)
        if (config->caches[i].is_tlb && config->caches[i].line > page)
            page = config->caches[i].line;
    if (page == 0 || rng_percent(r, 35))
        return;
    model_cache_config *tlb = add_random_cache(r, config, "stlb", page << rng_below(r, 2));
    tlb->shared = rng_percent(r, 40);
    draw_policy(r, tlb);
}

model_config random_config(rng *r)
{
    static const unsigned some_cores[] = {2, 2, 2, 2, 3, 3, 4, 4, 8, 17};
    static const unsigned many_cores[] = {64, 65, 256};
    model_config config = model_empty_config();
    if (rng_percent(r, 40))
        config.cores = rng_percent(r, 2) ? rng_pick(r, many_cores) : rng_pick(r, some_cores);
    if (rng_percent(r, 28))
        config.protocol = rng_percent(r, 70) ? MODEL_GEM5 : MODEL_GEM5_2016;
    config.seed = rng_percent(r, 50) ? rng_next(r) : 0;
    config.classify = rng_percent(r, 12);

    bool filtered = rng_percent(r, 55);
    add_first_level(r, &config, filtered);
    add_lower_levels(r, &config, filtered ? 0 : 40);

    config.first_touch = rng_percent(r, 12);
    if (config.first_touch || rng_percent(r, 10))
        config.page = largest_cache_line(&config) << rng_below(r, 5);
    if (rng_percent(r, 20)) {
        add_first_tlbs(r, &config);
        maybe_add_second_tlb(r, &config);
    }
    return config;
}

static void copy_first_level(model_config *to, const model_config *from, bool tlbs)
{
    for (unsigned i = 0; i < from->count; i++)
        if (from->caches[i].level == 0 && from->caches[i].is_tlb == tlbs)
            to->caches[to->count++] = from->caches[i];
}

model_config random_lower_levels(rng *r, const model_config *config)
{
    model_config other = *config;
    other.count = 0;
    copy_first_level(&other, config, false);
    add_lower_levels(r, &other, has_inclusive_level(config) ? 60 : 8);
    copy_first_level(&other, config, true);
    maybe_add_second_tlb(r, &other);
    return other;
}

static void draw_sub_blocks(rng *r, model_cache_config *cache)
{
    uint64_t size = cache->line >> rng_below(r, 6);
    cache->sub_block = size ? size : 1;
    cache->writeback_clean = false;
    if (rng_percent(r, 50))
        cache->prefetcher = (model_prefetcher)(1 + rng_below(r, 3));
    if (cache->prefetcher > MODEL_PREFETCH_TAGGED)
        cache->prefetcher = MODEL_PREFETCH_NEVER;
    if (cache->prefetcher != MODEL_PREFETCH_NEVER) {
        cache->prefetch_edge = (model_edge)rng_below(r, 3);
        cache->prefetch_abort = rng_percent(r, 40) ? (unsigned)rng_below(r, 101) : 0;
    }
    cache->allocate_whole = cache->sub_block == cache->line || rng_percent(r, 20);
    cache->no_allocate &= !cache->allocate_whole;
}

void random_fetch_options(rng *r, model_config *config, unsigned level)
{
    bool has_exclusive_level = false;
    for (unsigned i = 0; i < config->count; i++)
        has_exclusive_level |= config->caches[i].inclusion == MODEL_EXCLUSIVE;
    if (config->protocol != MODEL_PLAIN || has_exclusive_level)
        return;
    for (model_cache_config *cache = config->caches; cache < config->caches + config->count;
         cache++) {
        if (cache->is_tlb || cache->level < level)
            continue;
        cache->write_back_first = rng_percent(r, 40);
        if (!has_inclusive_level(config) && (config->cores == 1 || cache->shared) &&
            rng_percent(r, 50))
            draw_sub_blocks(r, cache);
    }
}
