/* The instances of plain_step.h. */
#include "hierarchy/plain_step.h"

enum {
    LAST_LRU = CMI_LOWER | CMI_SNOOPS | CMI_FILTERS,
    LRU = LAST_LRU | CMI_OVER_A_CACHE,
    ANY_POLICY = LRU | CMI_ANY_SETS | CMI_IGNORES_WRITE_HITS,
    LAST_EXCLUSIVE = CMI_LOWER | CMI_ANY_SETS | CMI_EXCLUDES,

    MIRRORED = CMI_FIRST_NAMED | CMI_MANY_WAYS | CMI_OTHER_INDEX | CMI_OVER_A_CACHE,
    NAMED = MIRRORED | CMI_SNOOPS | CMI_FILTERS,
    NAMED_OVER_EXCLUSIVE = MIRRORED | CMI_OVER_EXCLUSIVE | CMI_FEEDS_EXCLUSIVE,
    UNNAMED = CMI_FIRST_UNNAMED | CMI_OTHER_POLICY | CMI_MANY_WAYS | CMI_OTHER_INDEX |
              CMI_OVER_A_CACHE | CMI_OVER_INCLUSIVE | CMI_SNOOPS,
    UNNAMED_WITH_TRAFFIC = UNNAMED | CMI_PASSES_WRITES | CMI_PREFETCHES | CMI_OVER_EXCLUSIVE |
                           CMI_FEEDS_EXCLUSIVE | CMI_SENDS_CLEAN | CMI_OVER_SMALLER_LINES,

    /* The bits that vary among the requests of a batch. */
    VARYING = CMI_EVENT_WRITES | CMI_EVENT_WHOLE_LINE | CMI_EVENT_CODE_SIDE
};

static CMI_NOINLINE cmi_reply general(cmi_back *back, cmi_node *node, const cmi_event *request)
{
    return plain_step(cmi_step_at(back, node, CMI_EVERYTHING), request);
}

/* --- Lower levels --- */

/* A miss that found room in a filter is an ordinary access here. */
enum {
    LOWER_VARYING = VARYING | CMI_EVENT_FRESH
};

CMI_INLINE size_t take_lower(cmi_back *back, cmi_node *node, const cmi_event *requests,
                             size_t count, cmi_event **queue, uint32_t supports)
{
    const cmi_cache shape = node->cache;
    if (!(supports & CMI_OTHER_INDEX))
        CMI_ASSUME(shape.index.is_mask);
    const uint32_t level = node->level * CMI_EVENT_NEXT_LEVEL;
    const unsigned core = requests->core;
    cmi_event *out = *queue;
    const cmi_step step = {back, node, &shape, node->features, supports, &out, NULL};

    const cmi_event *next = requests, *end = requests + count;
    for (const cmi_event *stop = requests + cmi_min(count, CMI_STAGE_BATCH); next != stop; next++) {
        if (CMI_UNLIKELY((next->code & ~LOWER_VARYING) != level || next->core != core))
            break;
        cmi_cache_prefetch(&shape, cmi_ahead_of(next, end)->address);
        cmi_event request = cmi_event_narrowed(next, LOWER_VARYING | CMI_EVENT_LEVEL);
        plain_step(step, &request);
    }
    *queue = out;
    return (size_t)(next - requests);
}

#define DEFINE_LOWER_STAGE(name, supports)                                                         \
    static cmi_reply name##_step(cmi_back *back, cmi_node *node, const cmi_event *request)         \
    {                                                                                              \
        if (CMI_UNLIKELY(request->code & ~(LOWER_VARYING | CMI_EVENT_LEVEL)))                      \
            return general(back, node, request);                                                   \
        cmi_event ordinary = cmi_event_narrowed(request, LOWER_VARYING | CMI_EVENT_LEVEL);         \
        return plain_step(cmi_step_at(back, node, supports), &ordinary);                           \
    }                                                                                              \
    static size_t name##_batch(cmi_back *back, cmi_node *node, const cmi_event *requests,          \
                               size_t count, cmi_event **queue)                                    \
    {                                                                                              \
        return take_lower(back, node, requests, count, queue, supports);                           \
    }

DEFINE_LOWER_STAGE(last_lru, LAST_LRU)
DEFINE_LOWER_STAGE(lru, LRU)
DEFINE_LOWER_STAGE(any_policy, ANY_POLICY)

static inline cmi_reply last_exclusive(cmi_back *back, cmi_node *node, const cmi_event *request)
{
    return access_exclusive(cmi_step_at(back, node, LAST_EXCLUSIVE), request);
}

/* --- The first level --- */

/* Whether no other core has to act before this access. If so, notes the sharer. */
CMI_INLINE bool concerns_no_other_core(cmi_back *back, const cmi_event *request)
{
    bool writes = request->code & CMI_EVENT_WRITES;
    const cmi_region *region = cmi_sharers_at(&back->sharers, request->address);
    if ((writes ? region->holders : region->writers) &
        cmi_other_core_bits(request->core, back->core_count))
        return false;
    cmi_sharers_note(&back->sharers, request->address, cmi_core_bits(request->core), writes);
    return true;
}

CMI_INLINE size_t take_named(cmi_back *back, const cmi_event *requests, size_t count,
                             cmi_event **queue, uint32_t supports, cmi_step_fn *below)
{
    const unsigned core = requests->core;
    cmi_node *const *first = back->cores[core].first;
    cmi_event *out = *queue;

    const cmi_event *next = requests, *end = requests + count;
    for (const cmi_event *stop = requests + cmi_min(count, CMI_STAGE_BATCH); next != stop; next++) {
        if (CMI_UNLIKELY(!cmi_is_named_demand(next->code) || next->core != core))
            break;
        cmi_step step = cmi_step_at(back, first[cmi_event_side(next->code)], supports);
        step.queue = below ? NULL : &out;
        step.below = below;
        cmi_spot named = cmi_named_spot(step.node, next);
        if (CMI_UNLIKELY(!cmi_set_is_valid(named.set, named.way) ||
                         (cmi_uses(step, CMI_SNOOPS) && !concerns_no_other_core(back, next))))
            break;
        if (below)
            cmi_cache_prefetch(&step.node->below->cache, cmi_ahead_of(next, end)->address);
        cmi_event request = cmi_event_narrowed(next, VARYING | CMI_EVENT_PLACE);
        plain_step(step, &request);
    }
    *queue = out;
    return (size_t)(next - requests);
}

static size_t named(cmi_back *back, cmi_node *node, const cmi_event *requests, size_t count,
                    cmi_event **queue)
{
    (void)node;
    return take_named(back, requests, count, queue, NAMED, NULL);
}

static CMI_FLATTEN size_t named_over_exclusive(cmi_back *back, cmi_node *node,
                                               const cmi_event *requests, size_t count,
                                               cmi_event **queue)
{
    (void)node;
    return take_named(back, requests, count, queue, NAMED_OVER_EXCLUSIVE, last_exclusive);
}

CMI_INLINE size_t take_unnamed(cmi_back *back, const cmi_event *requests, size_t count,
                               uint32_t supports)
{
    const cmi_event *next = requests;
    for (const cmi_event *end = next + count; next != end && !(next->code & ~VARYING); next++) {
        cmi_event request = cmi_event_narrowed(next, VARYING);
        plain_step(cmi_step_at(back, cmi_node_for(back, &request), supports), &request);
    }
    return (size_t)(next - requests);
}

static size_t unnamed(cmi_back *back, cmi_node *node, const cmi_event *requests, size_t count,
                      cmi_event **queue)
{
    (void)node, (void)queue;
    return take_unnamed(back, requests, count, UNNAMED);
}

static size_t unnamed_with_traffic(cmi_back *back, cmi_node *node, const cmi_event *requests,
                                   size_t count, cmi_event **queue)
{
    (void)node, (void)queue;
    return take_unnamed(back, requests, count, UNNAMED_WITH_TRAFFIC);
}

const cmi_stage cmi_plain_stages[] = {
    {"last lru", LAST_LRU, 0, last_lru_step, last_lru_batch},
    {"lru", LRU, 0, lru_step, lru_batch},
    {"any policy", ANY_POLICY, 0, any_policy_step, any_policy_batch},
    {"named", NAMED, 0, general, named},
    {"named over exclusive", NAMED_OVER_EXCLUSIVE, LAST_EXCLUSIVE, general, named_over_exclusive},
    {"unnamed", UNNAMED, 0, general, unnamed},
    {"unnamed with traffic", UNNAMED_WITH_TRAFFIC, 0, general, unnamed_with_traffic},
    {"general", CMI_EVERYTHING, 0, general, NULL},
};
