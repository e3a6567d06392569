/* Minimal subset evaluation (Haskins and Skadron): enough distinct lines to fill the caches. */
#include <string.h>

#include <cachemerge/mse.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/map.h"
#include "base/number.h"
#include "config/config.h"
#include "warmup/method.h"
#include "warmup/ref.h"

typedef struct footprint {
    const cmi_cache_spec *cache; /* the one to fill */
    uint64_t wanted;             /* the lines that it takes */
    cmi_map last_use;            /* from a line to its time plus one */
    uint64_t now;
    uint64_t position;
} footprint;

static cm_status read_share(const char *key, const char *value, double *share)
{
    if (cmi_read_real(value, share) != CM_OK || *share == 0 || *share > 1)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s is a share above 0 and up to 1, not '%s'", key,
                        value);
    return CM_OK;
}

static cm_status read_option(cmi_warmup *warmup, const char *key, const char *value)
{
    cmi_mse_target *target = &warmup->target;
    if (strcmp(key, "alpha") == 0 && target->set_share == 0)
        return read_share(key, value, &target->set_share);
    if (strcmp(key, "beta") == 0 && target->way_share == 0)
        return read_share(key, value, &target->way_share);
    if (strcmp(key, "cache") != 0 || *target->cache != '\0')
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "expected cache=NAME, alpha=SHARE or beta=SHARE, each once, not '%s'", key);
    size_t size = strlen(value);
    if (size == 0 || size >= sizeof target->cache)
        return cmi_fail(CM_ERROR_ARGUMENT, "'%s' is not the name of a cache, such as l1d", value);
    memcpy(target->cache, value, size + 1);
    return CM_OK;
}

/* Of equal first-level caches the later wins, which is the data side, as in the paper. */
static cm_status find_cache(const cmi_warm_job *job, bool exact, footprint *lines)
{
    const cmi_chain_spec *chain = &job->config->chains[CMI_CACHES];
    const cmi_mse_target *target = &job->warmup.target;
    unsigned first = 0, end = chain->cache_count;
    if (*target->cache) {
        cmi_cache_place place;
        CMI_TRY(cmi_config_find(job->config, target->cache, &place));
        if (place.chain != CMI_CACHES)
            return cmi_fail(CM_ERROR_ARGUMENT, "MSE fills a cache, and %s is a TLB", target->cache);
        first = place.index;
        end = first + 1;
    }
    for (unsigned i = first; i < end; i++) {
        const cmi_cache_spec *cache = &chain->caches[i];
        cm_mse_goal goal = {sizeof goal,       cache->sets,       cache->ways,
                            target->set_share, target->way_share, exact};
        uint64_t wanted;
        CMI_TRY(cm_mse_lines(&goal, job->warmup.number, &wanted));
        if (wanted >= lines->wanted) {
            lines->cache = cache;
            lines->wanted = wanted;
        }
    }
    if (!lines->cache)
        return cmi_fail(CM_ERROR_CONFIG, "MSE needs a configuration that has a cache");
    return CM_OK;
}

static bool reaches(const cmi_cache_spec *cache, const cm_ref *ref)
{
    const bool serves[] = {cache->serves_data, cache->serves_code};
    return cmi_is_use(ref) && serves[cmi_is_code(ref)];
}

CMI_INLINE cm_status note_use(cmi_map *last_use, uint64_t line, uint64_t now)
{
    cmi_map_entry *entry = cmi_map_probe(last_use, line);
    if (CMI_UNLIKELY(entry->value == 0))
        return cmi_map_put(last_use, line, now + 1);
    entry->value = now + 1;
    return CM_OK;
}

static cm_status take(void *context, const cm_ref *refs, size_t count)
{
    footprint *lines = context;
    unsigned bits = lines->cache->line_bits;
    uint64_t now = lines->now, position = lines->position;
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        now = ref->instructions ? position : now;
        position += ref->instructions;
        if (!reaches(lines->cache, ref))
            continue;
        uint64_t line = ref->address >> bits;
        uint64_t last = cmi_last_byte(ref->address, ref->size) >> bits;
        do
            CMI_TRY(note_use(&lines->last_use, line, now));
        while (line++ != last);
    }
    lines->now = now;
    lines->position = position;
    return CM_OK;
}

/* The latest time since which `wanted` lines were used, or 0. It spoils `times`. */
static uint64_t select_time(uint64_t *times, size_t count, uint64_t wanted, uint64_t end)
{
    uint64_t begin = 0;
    while (end - begin > 1) {
        uint64_t middle = begin + (end - begin) / 2;
        size_t later = 0;
        for (size_t i = 0; i < count; i++)
            later += times[i] >= middle;
        bool is_enough = later >= wanted;
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            times[kept] = times[i];
            kept += (times[i] >= middle) == is_enough;
        }
        count = kept;
        wanted -= is_enough ? 0 : later;
        *(is_enough ? &begin : &end) = middle;
    }
    return begin;
}

static cm_status length_before(const footprint *lines, uint64_t start, uint64_t *length)
{
    *length = start;
    if (lines->last_use.count < lines->wanted)
        return CM_OK;
    uint64_t *times = cmi_alloc(lines->last_use.count, sizeof *times);
    if (!times)
        return CM_ERROR_MEMORY;
    size_t count = 0;
    for (size_t i = 0; i < lines->last_use.capacity; i++)
        if (lines->last_use.entries[i].value != 0)
            times[count++] = lines->last_use.entries[i].value - 1;
    *length = start - select_time(times, count, lines->wanted, start);
    free(times);
    return CM_OK;
}

static cm_status scan(cmi_warm_job *job, footprint *lines, uint64_t *lengths)
{
    CMI_TRY(cmi_map_reserve(&lines->last_use, 1));
    uint64_t from = 0;
    for (size_t i = job->first; i < job->end; i++) {
        uint64_t start = job->samples[i].start;
        CMI_TRY(cmi_walk_window(job->walk, from, start, take, lines));
        CMI_TRY(length_before(lines, start, &lengths[i]));
        from = start;
    }
    return CM_OK;
}

static cm_status choose(cmi_warm_job *job, bool exact, uint64_t *lengths)
{
    footprint lines = {0};
    CMI_TRY(find_cache(job, exact, &lines));
    cm_status status = scan(job, &lines, lengths);
    cmi_map_clear(&lines.last_use);
    return status;
}

static cm_status choose_approximately(cmi_warm_job *job, uint64_t *lengths)
{
    return choose(job, false, lengths);
}

static cm_status choose_exactly(cmi_warm_job *job, uint64_t *lengths)
{
    return choose(job, true, lengths);
}

const cmi_method cmi_method_mse = {
    .name = "mse",
    .example = "mse:0.999",
    .summary = "enough distinct lines to fill the largest cache with some probability",
    .parameter = CMI_SHARE_PARAMETER,
    .read_option = read_option,
    .choose = choose_approximately,
    .scans = true,
    .keeps_state = true,
};

const cmi_method cmi_method_mse_exact = {
    .name = "mse-exact",
    .example = "mse-exact:0.999",
    .summary = "the same by the exact formula, which asks for fewer lines",
    .parameter = CMI_SHARE_PARAMETER,
    .read_option = read_option,
    .choose = choose_exactly,
    .scans = true,
    .keeps_state = true,
};
