/*
 * Heidelberger and Stone's results for one LRU cache. A set that started cold holds the newest
 * lines of the one that started warm, so it can be wrong only about a miss while it is not yet
 * full.
 */
#include <inttypes.h>

#include <cachemerge/seam.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "cache/set.h"
#include "hierarchy/inspect.h"
#include "parallel/windows.h"
#include "snapshot/snapshot.h"

/* Why that argument does not hold for a cache; null if it does. */
static const char *obstacle_for(const cm_config *config, const cmi_selection *selection)
{
    const cmi_cache_spec *spec = selection->first->cache.spec;
    if (spec->level != 0)
        return "is not in the first level, so its accesses depend on the state above it";
    if (spec->policy != CMI_POLICY_lru)
        return "is not LRU, so a full set does not forget how it started";
    if (spec->no_allocate || spec->prefetcher != CMI_PREFETCH_NEVER)
        return "has no-allocate or a prefetcher, so what it holds depends on which accesses hit";
    if (cmi_tracks_sub_blocks(spec))
        return "tracks sub-blocks, so a line that is present can miss";
    for (const cmi_node *lower = selection->first->below; lower; lower = lower->below)
        if (lower->cache.spec->inclusion == CMI_INCLUSIVE)
            return "is above an inclusive level, which takes lines away from it";
    if (selection->chain == CMI_CACHES && config->protocol != CMI_PROTOCOL_PLAIN)
        return "follows gem5's protocol, where a write can miss on a line that is present";
    if (selection->chain == CMI_CACHES && config->first_touch)
        return "sees first-touch addresses, which differ from window to window";
    return NULL;
}

static cm_status select_lru(const cm_snapshot *snapshot, const char *cache,
                            cmi_selection *selection)
{
    CMI_TRY(cmi_state_select(snapshot->state, cache, CM_ALL_CORES, selection));
    const char *obstacle = obstacle_for(&snapshot->state->config, selection);
    if (obstacle)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "%s %s; resimulate the seams, or merge exactly",
                        selection->first->cache.spec->name, obstacle);
    return CM_OK;
}

cm_status cm_bound_misses(const cm_snapshot *const *windows, size_t count, const char *cache,
                          cm_miss_bounds *bounds)
{
    CMI_REQUIRE(windows);
    CMI_REQUIRE(cache);
    if (count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "there are no windows to bound the misses of");

    cm_miss_bounds sum = CM_INIT(cm_miss_bounds);
    for (size_t i = 0; i < count; i++) {
        CMI_REQUIRE(windows[i]);
        cm_status status =
            i ? cmi_require_next_window(windows[i - 1]->state, windows[i]->state) : CM_OK;
        if (status != CM_OK)
            return cmi_fail_at(status, "windows %zu and %zu", i, i + 1);

        cmi_selection selection;
        CMI_TRY(select_lru(windows[i], cache, &selection));
        cm_counters counters = cmi_selection_counters(&selection);
        sum.accesses += counters.accesses;
        sum.most += counters.misses;
        sum.least += counters.misses - (i ? counters.cold_misses : 0);
    }
    return cmi_sized_write(bounds, &sum);
}

/* Repeats on `late` the miss that a cold cache had, and applies it to `real`. */
static cm_status resimulate(cmi_cache *real, cmi_cache *late, uint64_t address, uint64_t *hits)
{
    uint64_t line = address >> real->line_bits;
    cmi_set set = cmi_cache_set_of(late, line);
    if (cmi_set_find(late, set, line) != CMI_NO_WAY || !cmi_set_has_cold_way(late, set))
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "0x%" PRIx64 " is no cold miss: its line came before, or its set is full",
                        address);
    cmi_set_fill(late, set, cmi_set_choose_way(late, set), line, 0);

    set = cmi_cache_set_of(real, line);
    uint32_t way = cmi_set_find(real, set, line);
    *hits += way != CMI_NO_WAY;
    if (way != CMI_NO_WAY)
        cmi_set_hit(real, set, way);
    else
        cmi_set_fill(real, set, cmi_set_choose_way(real, set), line, 0);
    return CM_OK;
}

cm_status cm_resimulate_misses(const cm_snapshot *early, const char *cache, const uint64_t *misses,
                               size_t count, uint64_t *hits)
{
    CMI_REQUIRE(early);
    CMI_REQUIRE(cache);
    CMI_REQUIRE(hits);
    if (count != 0)
        CMI_REQUIRE(misses);
    cmi_selection selection;
    CMI_TRY(select_lru(early, cache, &selection));
    if (selection.count > 1)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "there are several cores; resimulate the seams, or "
                                              "merge exactly");

    const cmi_cache *start = &selection.first->cache;
    cm_status unused_fault = CM_OK;
    cmi_cache real = {0}, late = {0};
    cm_status status = cmi_cache_init(&real, start->spec, 0, &unused_fault);
    if (status == CM_OK)
        status = cmi_cache_init(&late, start->spec, 0, &unused_fault);
    if (status == CM_OK)
        cmi_cache_copy(&real, start);

    uint64_t found = 0;
    for (size_t i = 0; status == CM_OK && i < count; i++)
        if ((status = resimulate(&real, &late, misses[i], &found)) != CM_OK)
            cmi_prefix_error("miss %zu", i);
    if (status == CM_OK)
        *hits = found;
    cmi_cache_destroy(&real);
    cmi_cache_destroy(&late);
    return status;
}
