#include "cache/cache.h"

#include <string.h>
#include <sys/mman.h>

#include "base/alloc.h"
#include "base/error.h"
#include "cache/policy.h"
#include "cache/prefetcher.h"
#include "cache/sub_blocks.h"
#include "cache/way_bytes.h"
#include "cache/wide.h"

enum {
    /* From this size on, storage is mapped lazily and copied set by set. */
    SPARSE_BYTES = 16 << 20,
    COPY_STEP = 4096
};

static size_t storage_bytes(const cmi_cache *cache)
{
    return cache->spec->sets * cache->stride + CMI_WAYS_AT_ONCE;
}

static bool is_sparse(const cmi_cache *cache)
{
    return storage_bytes(cache) >= SPARSE_BYTES;
}

static size_t touched_words(const cmi_cache *cache)
{
    return ((size_t)cache->spec->sets + 63) / 64;
}

static void lay_out_sets(cmi_cache *cache)
{
    size_t ways = cache->ways;
    bool state_has_words = cache->is_wide || cache->policy->describe;
    cache->policy_at = state_has_words ? cmi_round_up(2 * ways, 8) : 2 * ways;
    cache->lines_at = cmi_round_up(cache->policy_at + cmi_policy_state_size(cache), 8);
    cache->table_at = cache->lines_at + ways * sizeof(uint64_t);
    if (cmi_tracks_sub_blocks(cache->spec)) {
        cache->sub_blocks_at = cache->table_at;
        cache->table_at += cmi_round_up(ways * sizeof(cmi_sub_blocks), 8);
    }
    cache->stride = cache->table_at + (cache->is_wide ? cmi_wide_table_size(cache->ways) : 0);
    cache->prefetch_at = cmi_min(CMI_HOST_LINE, cache->stride - 1);
}

static uint8_t *map_lazily(const cmi_cache *cache)
{
    size_t bytes = storage_bytes(cache);
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) {
        cmi_set_error("out of memory: cannot map %zu bytes for %s", bytes, cache->spec->name);
        return NULL;
    }
#ifdef MADV_NOHUGEPAGE
    /* With huge pages, a few thousand scattered lines would make all of it resident. */
    (void)madvise(memory, bytes, MADV_NOHUGEPAGE);
#endif
    return memory;
}

static cm_status equip_modules(cmi_cache *cache)
{
    cache->request = (cm_cache_request){sizeof cache->request, .kind = CM_ACCESS_WRITE_BACK};
    cache->sees_pcs = cmi_needs_pcs(cache->spec);
    if (cache->policy->describe)
        cache->module = cache->policy->describe(cache);
    cache->prefetcher = cmi_prefetcher_of(cache->spec);
    cache->prefetcher_at = cmi_round_up(cache->module.cache_state_size, 8);
    cache->table_bytes = cache->prefetcher_at + cache->prefetcher.state_size;
    if (cache->table_bytes == 0)
        return CM_OK;
    cache->tables = cmi_alloc(cache->table_bytes, 1);
    return cache->tables ? CM_OK : CM_ERROR_MEMORY;
}

cm_status cmi_cache_init(cmi_cache *cache, const cmi_cache_spec *spec, uint64_t seed,
                         cm_status *fault)
{
    bool is_wide = spec->ways > CMI_MAX_NARROW_WAYS;
    *cache = (cmi_cache){
        .way_mask = is_wide ? 0 : UINT64_MAX >> (64 - spec->ways),
        .ways = spec->ways,
        .line_bits = spec->line_bits,
        .is_wide = is_wide,
        .is_narrow_lru = !is_wide && spec->policy == CMI_POLICY_lru,
        .index = cmi_index_of(spec),
        .spec = spec,
        .policy = cmi_policy_of(spec),
        .random = seed,
        .abort_draw = (uint32_t)seed,
        .fault = fault,
    };
    CMI_TRY(equip_modules(cache));
    lay_out_sets(cache);
    cache->sets = is_sparse(cache) ? map_lazily(cache) : cmi_alloc(storage_bytes(cache), 1);
    cache->touched = cmi_alloc(touched_words(cache), sizeof *cache->touched);
    return cache->sets && cache->touched ? CM_OK : CM_ERROR_MEMORY;
}

void cmi_cache_destroy(cmi_cache *cache)
{
    if (cache->sets && is_sparse(cache))
        munmap(cache->sets, storage_bytes(cache));
    else
        free(cache->sets);
    free(cache->touched);
    free(cache->tables);
    cmi_future_clear(&cache->future);
}

/* Writes only the parts that differ, so that the empty pages of one enormous set stay unmapped. */
static void copy_sparingly(uint8_t *zeroed, const uint8_t *source, size_t size)
{
    if (size <= COPY_STEP) {
        memcpy(zeroed, source, size);
        return;
    }
    for (size_t at = 0; at < size; at += COPY_STEP) {
        size_t step = cmi_min(COPY_STEP, size - at);
        if (memcmp(zeroed + at, source + at, step) != 0)
            memcpy(zeroed + at, source + at, step);
    }
}

void cmi_cache_copy(cmi_cache *cold, const cmi_cache *source)
{
    if (is_sparse(source)) {
        CMI_FOR_TOUCHED_SETS (number, source)
            copy_sparingly(cmi_cache_set_at(cold, number).bytes,
                           cmi_cache_set_at(source, number).bytes, source->stride);
    } else if (source->warm_ways != 0) {
        memcpy(cold->sets, source->sets, storage_bytes(source));
    }
    copy_sparingly((uint8_t *)cold->touched, (const uint8_t *)source->touched,
                   touched_words(source) * sizeof *source->touched);
    if (source->tables)
        copy_sparingly(cold->tables, source->tables, source->table_bytes);
    cold->random = source->random;
    cold->duel = source->duel;
    cold->abort_draw = source->abort_draw;
    cold->valid_lines = source->valid_lines;
    cold->warm_ways = source->warm_ways;
    cold->warm_sets = source->warm_sets;
}

size_t cmi_cache_resident_bytes(const cmi_cache *cache)
{
    size_t all = storage_bytes(cache);
    return is_sparse(cache) ? cmi_min(all, cache->warm_ways * (cache->stride + COPY_STEP)) : all;
}

uint32_t cmi_cache_next_set(const cmi_cache *cache, uint32_t number)
{
    uint64_t wanted = UINT64_MAX << (number % 64);
    for (size_t word = number / 64; word < touched_words(cache); word++, wanted = UINT64_MAX)
        if (cache->touched[word] & wanted)
            return (uint32_t)(word * 64) + (uint32_t)__builtin_ctzll(cache->touched[word] & wanted);
    return CMI_NO_SET;
}

uint32_t cmi_cache_previous_set(const cmi_cache *cache, uint32_t number)
{
    while (number > 0) {
        uint32_t last = number - 1;
        uint64_t bits = cache->touched[last / 64] << (63 - last % 64);
        if (bits)
            return last - (uint32_t)__builtin_clzll(bits);
        number = last / 64 * 64;
    }
    return CMI_NO_SET;
}
