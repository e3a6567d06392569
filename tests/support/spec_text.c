#include "support/spec_text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

__attribute__((format(printf, 3, 4))) static void append_if(bool wanted, spec_text *spec,
                                                            const char *format, ...)
{
    if (!wanted)
        return;
    size_t length = strlen(spec->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(spec->text + length, sizeof spec->text - length, format, arguments);
    va_end(arguments);
}

static void append_geometry(spec_text *spec, const model_cache_config *cache)
{
    uint64_t entries = (uint64_t)cache->sets * cache->ways;
    bool full = cache->sets == 1 && cache->ways % 2 == 0; /* so both spellings are used */
    append_if(true, spec, "%s=%" PRIu64, cache->name, entries * (cache->is_tlb ? 1 : cache->line));
    append_if(full, spec, ":full");
    append_if(!full, spec, ":%" PRIu32, cache->ways);
    append_if(true, spec, ":%s=%" PRIu64, cache->is_tlb ? "page" : "line", cache->line);
    append_if(cache->xor_index, spec, ":index=xor");
    append_if(cache->slices > 1, spec, ":slices=%" PRIu32 ":interleave=%" PRIu64, cache->slices,
              cache->interleave);
}

static void append_policy(spec_text *spec, const model_cache_config *cache)
{
    static const char *const names[] = {
        "lru",     "fifo",  "plru",  "random", "nmru",
        "nru",     "srrip", "brrip", "drrip",  [MODEL_SHIP] = "ship",
        "hawkeye", "opt"};
    bool bimodal = cache->policy == MODEL_BRRIP || cache->policy == MODEL_DRRIP;
    bool rrip = bimodal || cache->policy == MODEL_SRRIP;
    append_if(cache->policy != MODEL_LRU, spec, ":%s", names[cache->policy]);
    append_if(rrip && cache->rrip_bits != 2, spec, ":rrip-bits=%u", cache->rrip_bits);
    append_if(rrip && cache->rrip_hit_decrements, spec, ":rrip-hit=decrement");
    append_if(bimodal && cache->rrip_percent != 3, spec, ":rrip-percent=%u", cache->rrip_percent);
}

static void append_traffic(spec_text *spec, const model_cache_config *cache)
{
    static const char *const prefetchers[] = {NULL, "always", "miss", "tagged", "stride", "stream"};
    bool prefetches = cache->prefetcher != MODEL_PREFETCH_NEVER;
    append_if(cache->write_through, spec, ":write-through");
    append_if(cache->no_allocate, spec, ":no-allocate");
    append_if(cache->allocate_whole, spec, ":allocate-whole");
    append_if(cache->write_back_first, spec, ":write-back-first");
    append_if(cache->sub_block != 0, spec, ":sub-block=%" PRIu64, cache->sub_block);
    append_if(cache->prefetch_edge == MODEL_STOP, spec, ":prefetch-edge=stop");
    append_if(cache->prefetch_edge == MODEL_WRAP, spec, ":prefetch-edge=wrap");
    append_if(cache->prefetch_abort != 0, spec, ":prefetch-abort=%u", cache->prefetch_abort);
    append_if(cache->writeback_clean, spec, ":writeback-clean");
    append_if(cache->ignores_write_hits, spec, ":write-hit=ignore");
    append_if(cache->inclusion == MODEL_INCLUSIVE, spec, ":inclusive");
    append_if(cache->inclusion == MODEL_EXCLUSIVE, spec, ":exclusive");
    append_if(prefetches, spec, ":prefetch=%s", prefetchers[cache->prefetcher]);
    bool has_table = cache->prefetcher >= MODEL_PREFETCH_STRIDE;
    append_if(has_table, spec, ":prefetch-degree=%" PRIu32, cache->prefetch_degree);
    append_if(has_table || (prefetches && cache->prefetch_distance != 1), spec,
              ":prefetch-distance=%" PRIu32, cache->prefetch_distance);
}

spec_text spec_text_of(const model_config *config)
{
    spec_text spec = {""};
    for (unsigned i = 0; i < config->count; i++) {
        const model_cache_config *cache = &config->caches[i];
        append_if(i > 0, &spec, ",");
        append_geometry(&spec, cache);
        append_policy(&spec, cache);
        append_traffic(&spec, cache);
        append_if(config->cores > 1 && cache->level > 0, &spec, ":%s",
                  cache->shared ? "shared" : "private");
    }
    append_if(config->cores > 1, &spec, ",cores=%u", config->cores);
    append_if(config->protocol == MODEL_GEM5, &spec, ",protocol=gem5");
    append_if(config->protocol == MODEL_GEM5_2016, &spec, ",protocol=gem5-2016");
    append_if(config->seed != 0, &spec, ",seed=%" PRIu64, config->seed);
    append_if(config->page != 4096, &spec, ",page=%" PRIu64, config->page);
    append_if(config->first_touch, &spec, ",translate=first-touch");
    append_if(config->classify, &spec, ",classify");
    return spec;
}
