/* The instances of plain_step.h. */
#include "base/bytes.h"
#include "hierarchy/plain_step.h"

enum {
    LAST_LRU = CMI_LOWER | CMI_SNOOPS,
    LRU = LAST_LRU | CMI_OVER_A_CACHE,
    LAST_FILTER = LAST_LRU | CMI_FILTERS,
    FILTER = LRU | CMI_FILTERS,
    LAST_POLICY = LAST_LRU | CMI_OTHER_POLICY,
    ANY_POLICY = FILTER | CMI_ANY_SETS | CMI_IGNORES_WRITE_HITS,
    POLICY_MODULE = LRU | CMI_ANY_SETS | CMI_IGNORES_WRITE_HITS | CMI_SEES_REQUESTS | CMI_BYPASSES,
    PREFETCHING = (POLICY_MODULE & ~CMI_SNOOPS) | CMI_PREFETCHES | CMI_OTHER_PREFETCHER,
    LRU_WITH_INCLUSION = LRU | CMI_INCLUDES | CMI_OVER_INCLUSIVE,
    LAST_EXCLUSIVE = CMI_LOWER | CMI_ANY_SETS | CMI_EXCLUDES,

    MIRRORED = CMI_FIRST_NAMED | CMI_MANY_WAYS | CMI_OVER_A_CACHE,
    NAMED = MIRRORED | CMI_SNOOPS | CMI_FILTERS,
    NAMED_OVER_EXCLUSIVE = MIRRORED | CMI_OVER_EXCLUSIVE | CMI_FEEDS_EXCLUSIVE,
    NAMED_OVER_INCLUSIVE = MIRRORED | CMI_SNOOPS | CMI_OVER_INCLUSIVE,
    HITS = CMI_FIRST_UNNAMED | CMI_OTHER_POLICY | CMI_MANY_WAYS | CMI_OVER_A_CACHE |
           CMI_OVER_INCLUSIVE | CMI_OVER_EXCLUSIVE | CMI_FEEDS_EXCLUSIVE | CMI_SENDS_CLEAN |
           CMI_SNOOPS,
    HITS_WITH_TRAFFIC = HITS | CMI_PASSES_WRITES | CMI_PREFETCHES | CMI_OVER_SMALLER_LINES,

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
    LOWER_VARYING = VARYING | CMI_EVENT_FRESH,
    MOST_SENT_WITH_PREFETCHES = 2 * (1 + CM_MAX_PREFETCHES)
};

CMI_INLINE size_t take_lower(cmi_back *back, cmi_node *node, const cmi_event *requests,
                             size_t count, cmi_event **queue, uint32_t supports)
{
    const uint32_t level_and_core = node->level * CMI_EVENT_NEXT_LEVEL | (uint32_t)requests->core
                                                                             << 16;
    cmi_event *out = *queue;
    cmi_step step = cmi_step_at(back, node, supports);
    step.queue = &out;

    const cmi_event *next = requests, *end = requests + count;
    for (const cmi_event *stop = requests + cmi_min(count, CMI_STAGE_BATCH); next != stop; next++) {
        if (CMI_UNLIKELY((cmi_load32(&next->code) & ~LOWER_VARYING) != level_and_core))
            break;
        if ((supports & CMI_PREFETCHES) &&
            out - *queue >= CMI_MOST_QUEUED - MOST_SENT_WITH_PREFETCHES)
            break;
        cmi_set_prefetch(&node->cache, cmi_step_spot(step, cmi_ahead_of(next, end)->address).set);
        cmi_event request = cmi_event_narrowed(next, LOWER_VARYING | CMI_EVENT_LEVEL);
        plain_step(step, &request);
    }
    *queue = out;
    return (size_t)(next - requests);
}

#define DEFINE_LOWER_STEP(name, supports, attributes)                                              \
    attributes static cmi_reply name##_step(cmi_back *back, cmi_node *node,                        \
                                            const cmi_event *request)                              \
    {                                                                                              \
        if (CMI_UNLIKELY(request->code & ~(LOWER_VARYING | CMI_EVENT_LEVEL)))                      \
            return general(back, node, request);                                                   \
        cmi_event ordinary = cmi_event_narrowed(request, LOWER_VARYING | CMI_EVENT_LEVEL);         \
        return plain_step(cmi_step_at(back, node, supports), &ordinary);                           \
    }

#define DEFINE_LOWER_STAGE(name, supports, attributes)                                             \
    DEFINE_LOWER_STEP(name, supports, attributes)                                                  \
    attributes static size_t name##_batch(cmi_back *back, cmi_node *node,                          \
                                          const cmi_event *requests, size_t count,                 \
                                          cmi_event **queue)                                       \
    {                                                                                              \
        return take_lower(back, node, requests, count, queue, supports);                           \
    }

/* These shift by a variable and spread bytes over vectors, which x86-64 does slowly before AVX2. */
DEFINE_LOWER_STAGE(last_lru, LAST_LRU, CMI_FAST_TARGET)
DEFINE_LOWER_STAGE(lru, LRU, CMI_FAST_TARGET)
DEFINE_LOWER_STAGE(last_filter, LAST_FILTER, CMI_FAST_TARGET)
DEFINE_LOWER_STAGE(filter, FILTER, CMI_FAST_TARGET)
DEFINE_LOWER_STAGE(last_policy, LAST_POLICY, CMI_FAST_TARGET)
DEFINE_LOWER_STEP(inclusion, LRU_WITH_INCLUSION, CMI_FAST_TARGET)
DEFINE_LOWER_STAGE(any_policy, ANY_POLICY, )
DEFINE_LOWER_STAGE(policy_module, POLICY_MODULE, CMI_FAST_TARGET)
DEFINE_LOWER_STAGE(prefetching, PREFETCHING, CMI_FAST_TARGET)

CMI_INLINE cmi_reply last_exclusive(cmi_back *back, cmi_node *node, const cmi_event *request)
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
        step.queue = supports & (CMI_OVER_INCLUSIVE | CMI_OVER_EXCLUSIVE) ? NULL : &out;
        step.below = below;
        cmi_spot named = cmi_named_spot(step, next);
        if (CMI_UNLIKELY(!cmi_set_is_valid(named.set, named.way) ||
                         (cmi_uses(step, CMI_SNOOPS) && !concerns_no_other_core(back, next))))
            break;
        if (cmi_uses(step, CMI_SNOOPS))
            cmi_prefetch(cmi_sharers_at(&back->sharers, cmi_ahead_of(next, end)->address));
        if (below)
            cmi_cache_prefetch(&step.node->below->cache, cmi_ahead_of(next, end)->address);
        cmi_event request = cmi_event_narrowed(next, VARYING | CMI_EVENT_PLACE);
        plain_step(step, &request);
    }
    *queue = out;
    return (size_t)(next - requests);
}

CMI_FAST_TARGET static size_t named(cmi_back *back, cmi_node *node, const cmi_event *requests,
                                    size_t count, cmi_event **queue)
{
    (void)node;
    return take_named(back, requests, count, queue, NAMED, NULL);
}

CMI_FAST_TARGET static size_t named_over_exclusive(cmi_back *back, cmi_node *node,
                                                   const cmi_event *requests, size_t count,
                                                   cmi_event **queue)
{
    (void)node;
    return take_named(back, requests, count, queue, NAMED_OVER_EXCLUSIVE, last_exclusive);
}

CMI_FAST_TARGET static size_t named_over_inclusive(cmi_back *back, cmi_node *node,
                                                   const cmi_event *requests, size_t count,
                                                   cmi_event **queue)
{
    (void)node;
    return take_named(back, requests, count, queue, NAMED_OVER_INCLUSIVE, NULL);
}

CMI_INLINE size_t take_hits(cmi_back *back, const cmi_event *requests, size_t count,
                            uint32_t supports)
{
    const uint32_t core = (uint32_t)requests->core << 16;
    cmi_node *const *first = back->cores[requests->core].first;
    const bool snoops = back->rules.snoops;
    const cmi_event *next = requests;
    for (const cmi_event *end = next + count;
         next != end && (cmi_load32(&next->code) & ~VARYING) == core; next++) {
        cmi_step step = cmi_step_at(back, first[cmi_event_side(next->code)], supports);
        if (CMI_UNLIKELY((snoops && (next->code & CMI_EVENT_WRITES) &&
                          !concerns_no_other_core(back, next)) ||
                         !cmi_step_hits(step, next->address))) {
            general(back, step.node, next);
            continue;
        }
        cmi_event request = cmi_event_narrowed(next, VARYING);
        plain_step(step, &request);
    }
    return (size_t)(next - requests);
}

CMI_FAST_TARGET static size_t hits(cmi_back *back, cmi_node *node, const cmi_event *requests,
                                   size_t count, cmi_event **queue)
{
    (void)node, (void)queue;
    return take_hits(back, requests, count, HITS);
}

CMI_FAST_TARGET static size_t hits_with_traffic(cmi_back *back, cmi_node *node,
                                                const cmi_event *requests, size_t count,
                                                cmi_event **queue)
{
    (void)node, (void)queue;
    return take_hits(back, requests, count, HITS_WITH_TRAFFIC);
}

const cmi_stage cmi_plain_stages[] = {
    {"last lru", LAST_LRU, CMI_FAST_SET, 0, last_lru_step, last_lru_batch},
    {"lru", LRU, CMI_FAST_SET, 0, lru_step, lru_batch},
    {"last filter", LAST_FILTER, CMI_FAST_SET, 0, last_filter_step, last_filter_batch},
    {"filter", FILTER, CMI_FAST_SET, 0, filter_step, filter_batch},
    {"lru with inclusion", LRU_WITH_INCLUSION, CMI_FAST_SET, 0, inclusion_step, NULL},
    {"last policy", LAST_POLICY, CMI_FAST_SET, 0, last_policy_step, last_policy_batch},
    {"any policy", ANY_POLICY, CMI_PORTABLE, 0, any_policy_step, any_policy_batch},
    {"policy module", POLICY_MODULE, CMI_FAST_SET, 0, policy_module_step, policy_module_batch},
    {"prefetching", PREFETCHING, CMI_FAST_SET, 0, prefetching_step, prefetching_batch},
    {"named", NAMED, CMI_FAST_SET, 0, general, named},
    {"named over exclusive", NAMED_OVER_EXCLUSIVE, CMI_FAST_SET, LAST_EXCLUSIVE, general,
     named_over_exclusive},
    {"named over inclusive", NAMED_OVER_INCLUSIVE, CMI_FAST_SET, 0, general, named_over_inclusive},
    {"hits", HITS, CMI_FAST_SET, 0, general, hits},
    {"hits with traffic", HITS_WITH_TRAFFIC, CMI_FAST_SET, 0, general, hits_with_traffic},
    {"general", CMI_EVERYTHING, CMI_PORTABLE, 0, general, NULL},
};
