/* Counting the differences between two snapshots. */
#include "base/alloc.h"
#include "base/ascii.h"
#include "base/error.h"
#include "base/sized.h"
#include "cache/set.h"
#include "cache/sub_blocks.h"
#include "hierarchy/counters.h"
#include "hierarchy/inspect.h"
#include "snapshot/branches.h"
#include "snapshot/snapshot.h"

/* One of the two caches, at one set. */
typedef struct side {
    const cmi_cache *cache;
    cmi_aged_way *list;
    cmi_set set;
    uint32_t count;
} side;

static uint64_t line_at(const side *s, uint32_t rank)
{
    return cmi_set_lines(s->cache, s->set)[s->list[rank].way];
}

/* Keeps in the list only the lines that `other` has too, and returns how many it dropped. */
static uint32_t keep_common_lines(side *s, const side *other)
{
    uint32_t listed = cmi_set_list(s->cache, s->set, s->list);
    s->count = 0;
    for (uint32_t rank = 0; rank < listed; rank++)
        if (cmi_set_find(other->cache, other->set, line_at(s, rank)) != CMI_NO_WAY)
            s->list[s->count++] = s->list[rank];
    return listed - s->count;
}

static bool have_same_policy_state(const side *ours, const side *theirs)
{
    const cmi_cache *cache = ours->cache;
    return cache->policy->state_is_order ||
           memcmp(cmi_set_policy_state(cache, ours->set), cmi_set_policy_state(cache, theirs->set),
                  cmi_policy_state_size(cache)) == 0;
}

/* Files from before the use of prefetches was counted must still equal a new run. */
static bool may_lack_prefetch_use(const cmi_cache *cache)
{
    return cmi_prefetches_next_line(cache->spec);
}

static void compare_set(side *ours, side *theirs, uint32_t number, cm_difference *difference)
{
    const cmi_cache *cache = ours->cache;
    ours->set = cmi_cache_set_at(cache, number);
    theirs->set = cmi_cache_set_at(theirs->cache, number);
    difference->extra += keep_common_lines(ours, theirs);
    difference->missing += keep_common_lines(theirs, ours);

    bool differs = cmi_set_warm_ways(cache, ours->set) != cmi_set_warm_ways(cache, theirs->set) ||
                   !have_same_policy_state(ours, theirs);
    for (uint32_t rank = 0; rank < cmi_min(ours->count, theirs->count); rank++) {
        uint32_t our_way = ours->list[rank].way;
        uint32_t their_way = cmi_set_find(cache, theirs->set, line_at(ours, rank));
        uint8_t changed =
            cmi_set_flags(cache, ours->set)[our_way] ^ cmi_set_flags(cache, theirs->set)[their_way];
        if (may_lack_prefetch_use(cache))
            changed &= ~CM_LINE_UNUSED;
        difference->wrong_order += line_at(ours, rank) != line_at(theirs, rank);
        difference->wrong_dirty += (changed & CM_LINE_DIRTY) != 0;
        differs |=
            cache->sub_blocks_at != 0 &&
            memcmp(cmi_sub_blocks_at(cache, ours->set, our_way),
                   cmi_sub_blocks_at(cache, theirs->set, their_way), sizeof(cmi_sub_blocks)) != 0;
        /* Under a policy that is only an order, it cannot matter which way a line is in. */
        differs |=
            (changed & ~CM_LINE_DIRTY) || (our_way != their_way && !cache->policy->state_is_order);
    }
    difference->wrong_state += differs;
}

static cm_status compare_caches(const cmi_cache *cache, const cmi_cache *reference,
                                cm_difference *difference)
{
    side ours = {.cache = cache, .list = cmi_set_list_new(cache)};
    side theirs = {.cache = reference, .list = cmi_set_list_new(reference)};
    cm_status status = ours.list && theirs.list ? CM_OK : CM_ERROR_MEMORY;
    if (status == CM_OK) {
        CMI_FOR_TOUCHED_SETS (number, cache)
            compare_set(&ours, &theirs, number, difference);
        CMI_FOR_TOUCHED_SETS (number, reference)
            if (cmi_set_warm_ways(cache, cmi_cache_set_at(cache, number)) == 0)
                compare_set(&ours, &theirs, number, difference);
    }
    free(ours.list);
    free(theirs.list);
    difference->wrong_state +=
        cache->random != reference->random || cache->duel != reference->duel ||
        (cache->tables && memcmp(cache->tables, reference->tables, cache->table_bytes) != 0) ||
        cache->abort_draw != reference->abort_draw;
    return status;
}

static bool is_nothing(const cm_difference *difference)
{
    return (difference->missing | difference->extra | difference->wrong_dirty |
            difference->wrong_order | difference->wrong_state | difference->wrong_counters) == 0;
}

static cm_status compare_nodes(const cmi_node *node, const cmi_node *reference,
                               cm_difference *difference)
{
    unsigned counters = may_lack_prefetch_use(&node->cache) ? CMI_FIRST_COUNTERS : CMI_COUNTERS;
    for (unsigned i = 0; i < counters; i++)
        difference->wrong_counters +=
            cmi_counter(&node->counters, i) != cmi_counter(&reference->counters, i);
    if (node->classifier) {
        cm_difference twins = {0};
        CMI_TRY(compare_caches(&node->classifier->twin, &reference->classifier->twin, &twins));
        difference->wrong_state +=
            !is_nothing(&twins) ||
            !cmi_map_equal(&node->classifier->seen, &reference->classifier->seen);
    }
    return compare_caches(&node->cache, &reference->cache, difference);
}

static cm_status compare_all(const cmi_state *state, const cmi_state *reference,
                             cm_difference *difference)
{
    cm_window ours = cmi_state_window(state), theirs = cmi_state_window(reference);
    difference->wrong_counters += ours.instructions != theirs.instructions;
    difference->wrong_counters += ours.references != theirs.references;
    cmi_compare_predictors(state, reference, difference);
    for (unsigned chain = 0; chain < state->chain_count; chain++) {
        const cmi_back *back = &state->chains[chain].back, *other = &reference->chains[chain].back;
        difference->wrong_state += !cmi_map_equal(&back->frames, &other->frames);
        for (unsigned core = 0; core < back->core_count; core++)
            difference->wrong_state += back->cores[core].origin != other->cores[core].origin;
        for (size_t i = 0; i < back->node_count; i++)
            CMI_TRY(compare_nodes(&back->nodes[i], &other->nodes[i], difference));
    }
    return CM_OK;
}

static cm_status compare_named(const cmi_state *state, const cmi_state *reference,
                               const char *cache, cm_difference *difference)
{
    if (cmi_is_spelling_of(cache, "predictor")) {
        cmi_compare_predictors(state, reference, difference);
        return cmi_require_predictor(state);
    }
    cmi_selection ours, theirs;
    CMI_TRY(cmi_state_select(state, cache, CM_ALL_CORES, &ours));
    CMI_TRY(cmi_state_select(reference, cache, CM_ALL_CORES, &theirs));
    for (unsigned i = 0; i < ours.count; i++)
        CMI_TRY(compare_nodes(cmi_selected(&ours, i), cmi_selected(&theirs, i), difference));
    return CM_OK;
}

cm_status cm_snapshot_compare(const cm_snapshot *snapshot, const cm_snapshot *reference,
                              const char *cache, cm_difference *difference)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(reference);
    CMI_TRY(cmi_config_require_equal(&snapshot->state->config, &reference->state->config));
    cm_difference found = CM_INIT(cm_difference);
    CMI_TRY(cache ? compare_named(snapshot->state, reference->state, cache, &found)
                  : compare_all(snapshot->state, reference->state, &found));
    found.equal = is_nothing(&found);
    return cmi_sized_write(difference, &found);
}
