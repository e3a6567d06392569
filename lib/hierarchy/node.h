/* Steps on one cache that both protocols share, with their counting. */
#ifndef CMI_HIERARCHY_NODE_H
#define CMI_HIERARCHY_NODE_H

#include "cache/set.h"
#include "hierarchy/stage.h"

/* A line, and where it is or would be in one cache. */
typedef struct cmi_spot {
    uint64_t line;
    cmi_set set;
    uint32_t way; /* CMI_NO_WAY if absent */
} cmi_spot;

/* A filter's word on an access. */
typedef struct cmi_placement {
    uint32_t place; /* CMI_EVENT_FRESH and so on */
    uint32_t way;   /* in the filter */
} cmi_placement;

#define CMI_UNPLACED ((cmi_placement){CMI_EVENT_UNPLACED, 0})

typedef struct cmi_victim {
    uint64_t address;
    uint8_t flags; /* 0 if there is none */
    bool exists;
} cmi_victim;

CMI_INLINE cmi_placement cmi_placement_of(const cmi_event *request)
{
    return (cmi_placement){request->code & CMI_EVENT_PLACE, request->detail};
}

CMI_INLINE uint64_t cmi_node_line_size(const cmi_node *node)
{
    return node->line_size;
}

CMI_INLINE uint8_t *cmi_spot_flags(const cmi_node *node, cmi_spot spot)
{
    return &cmi_set_flags(&node->cache, spot.set)[spot.way];
}

CMI_INLINE cmi_spot cmi_absent_spot(const cmi_cache *cache, uint64_t address)
{
    uint64_t line = address >> cache->line_bits;
    return (cmi_spot){line, cmi_cache_set_of(cache, line), CMI_NO_WAY};
}

/* The same, in an instance that may know how sets are chosen. */
CMI_INLINE cmi_spot cmi_step_spot(cmi_step step, uint64_t address)
{
    const cmi_cache *cache = &step.node->cache;
    uint64_t line = address >> cache->line_bits;
    if (step.supports & CMI_OTHER_INDEX)
        return cmi_absent_spot(cache, address);
    return (cmi_spot){line, cmi_cache_set_at(cache, (uint32_t)(line & cache->index.mask)),
                      CMI_NO_WAY};
}

CMI_INLINE cmi_spot cmi_node_find(const cmi_node *node, uint64_t address)
{
    cmi_spot spot = cmi_absent_spot(&node->cache, address);
    spot.way = cmi_set_find(&node->cache, spot.set, spot.line);
    return spot;
}

CMI_INLINE bool cmi_node_holds(const cmi_node *node, uint64_t address)
{
    return cmi_node_find(node, address).way != CMI_NO_WAY;
}

/* Where a filter's way lies in the real set. */
CMI_INLINE uint32_t *cmi_node_way_of(const cmi_node *node, cmi_set set, uint32_t filters_way)
{
    return &node->way_of[(size_t)set.number * node->cache.ways + filters_way];
}

/* Whether the front has named the way of a demand: a write hit, or a miss in a full set. */
CMI_INLINE bool cmi_is_named_demand(uint32_t code)
{
    uint32_t what = code & ~(CMI_EVENT_CODE_SIDE | CMI_EVENT_WHOLE_LINE);
    return (what == (CMI_EVENT_HELD | CMI_EVENT_WRITES)) |
           ((what & ~CMI_EVENT_WRITES) == CMI_EVENT_REPLACES);
}

/* The line of such a request, with the way that holds it or its victim. */
CMI_INLINE cmi_spot cmi_named_spot(cmi_step step, const cmi_event *request)
{
    cmi_spot spot = cmi_step_spot(step, request->address);
    spot.way = *cmi_node_way_of(step.node, spot.set, request->detail);
    return spot;
}

CMI_INLINE cmi_spot cmi_hinted_spot(cmi_step step, uint64_t address)
{
    cmi_spot spot = cmi_step_spot(step, address);
    spot.way = step.node->hints[spot.line % CMI_WAY_HINTS];
    return spot;
}

/* Notes where a line is, and tells whether it is anywhere. */
bool cmi_node_mend_hint(cmi_node *node, uint64_t address);

/*
 * Whether a first level holds a line; cmi_hinted_spot() then has it. The line's last way is tried
 * first, since a vector search stalls on the stores that the last access made to the same set.
 */
CMI_INLINE bool cmi_step_hits(cmi_step step, uint64_t address)
{
    cmi_node *node = step.node;
    cmi_spot spot = cmi_hinted_spot(step, address);
    return CMI_LIKELY(cmi_set_lines(&node->cache, spot.set)[spot.way] == spot.line &&
                      cmi_set_is_valid(spot.set, spot.way)) ||
           cmi_node_mend_hint(node, address);
}

/* Finds a line for an access, in the quickest way that the instance has. */
CMI_INLINE cmi_spot cmi_step_find(cmi_step step, uint64_t address, cmi_placement placement)
{
    if (cmi_takes_only_hits(step))
        return cmi_hinted_spot(step, address);
    return placement.place == CMI_EVENT_REPLACES ? cmi_absent_spot(&step.node->cache, address)
                                                 : cmi_node_find(step.node, address);
}

/* Sets what the cache's policy and prefetcher see, until the next request. */
CMI_INLINE void cmi_step_show(cmi_step step, const cmi_event *asked, bool is_write_back)
{
    if (!cmi_uses(step, CMI_SEES_REQUESTS))
        return;
    const bool has_origin = step.node->cache.sees_pcs && !is_write_back;
    cm_cache_request *request = &step.node->cache.request;
    request->address = asked->address & -cmi_node_line_size(step.node);
    request->pc = has_origin ? cmi_back_pc_of(step.back, asked) : 0;
    request->core = asked->core;
    if (has_origin)
        request->kind = asked->origin & CMI_ORIGIN_KIND;
    else if (is_write_back)
        request->kind = CM_ACCESS_WRITE_BACK;
    else if (asked->code & (CMI_EVENT_PREFETCH | CMI_EVENT_OWN_PREFETCH))
        request->kind = CM_ACCESS_PREFETCH;
    else
        request->kind = asked->code & CMI_EVENT_WRITES ? CM_ACCESS_WRITE : CM_ACCESS_READ;
}

/* Tells the policy of a hit, if `spot` is one. */
CMI_INLINE cmi_spot cmi_node_hit(cmi_node *node, cmi_spot spot, cmi_placement placement)
{
    if (spot.way != CMI_NO_WAY) {
        cmi_set_hit(&node->cache, spot.set, spot.way);
        if (placement.place == CMI_EVENT_FRESH)
            *cmi_node_way_of(node, spot.set, placement.way) = spot.way;
    }
    return spot;
}

CMI_INLINE cmi_spot cmi_node_look_up(cmi_node *node, uint64_t address)
{
    return cmi_node_hit(node, cmi_node_find(node, address), CMI_UNPLACED);
}

CMI_INLINE cmi_victim cmi_victim_at(const cmi_cache *cache, cmi_set set, uint32_t way)
{
    return (cmi_victim){cmi_set_lines(cache, set)[way] << cache->line_bits,
                        cmi_set_flags(cache, set)[way], cmi_set_is_valid(set, way)};
}

/*
 * Puts the absent line of `spot` in its set, and returns what that replaced, uncounted. If the
 * policy bypasses, the line stays absent.
 */
CMI_INLINE cmi_victim cmi_node_place(cmi_node *node, cmi_spot *spot, uint8_t flags,
                                     cmi_placement placement)
{
    cmi_cache *cache = &node->cache;
    bool is_named = placement.place == CMI_EVENT_REPLACES;
    uint32_t way = is_named ? *cmi_node_way_of(node, spot->set, placement.way)
                            : cmi_set_choose_way(cache, spot->set);
    if (CMI_UNLIKELY(way == CMI_NO_WAY))
        return (cmi_victim){0};
    /* Only a forged record names an empty way, which would break a wide set's links. */
    if (CMI_UNLIKELY(is_named && cache->is_wide && !cmi_set_is_valid(spot->set, way))) {
        *cache->fault = CM_ERROR_FORMAT;
        is_named = false;
        way = cmi_set_choose_way(cache, spot->set);
    }
    cmi_victim victim = cmi_victim_at(cache, spot->set, way);

    /* A filter that names the victim holds the whole set, and gives its order in the end. */
    if (is_named)
        cmi_set_store(cache, spot->set, way, spot->line, flags);
    else
        cmi_set_fill(cache, spot->set, way, spot->line, flags);
    if (placement.place == CMI_EVENT_FRESH)
        *cmi_node_way_of(node, spot->set, placement.way) = way;
    spot->way = way;
    return victim;
}

CMI_INLINE cmi_victim cmi_node_install(cmi_node *node, cmi_spot *spot, uint8_t flags,
                                       cmi_placement placement)
{
    cmi_victim victim = cmi_node_place(node, spot, flags, placement);
    node->counters.evictions += victim.exists;
    return victim;
}

static inline void cmi_node_remove(cmi_node *node, cmi_spot spot)
{
    cmi_set_remove(&node->cache, spot.set, spot.way);
    node->counters.invalidations++;
}

/* Clears a line's dirty bit. If it was set, counts the write-back that the caller must send. */
static inline bool cmi_node_clean(cmi_node *node, cmi_spot spot)
{
    uint8_t *flags = cmi_spot_flags(node, spot);
    if (!(*flags & CM_LINE_DIRTY))
        return false;
    *flags &= ~CM_LINE_DIRTY;
    node->counters.writebacks++;
    node->counters.bytes_written += cmi_node_line_size(node);
    return true;
}

CMI_INLINE void cmi_count(uint64_t *counter, uint64_t more)
{
    if (__builtin_constant_p(more) && more == 0)
        return;
    *counter += more;
    __asm__("" : "+m"(*counter)); /* gcc would pack neighbours into a vector, at twice the cost */
}

/* What is known of one lookup when it is counted. */
typedef struct cmi_lookup {
    uint64_t writes; /* 0 or 1, in a word, since these are added and used as masks */
    uint64_t missed;
    bool is_prefetch;
    bool cold;
} cmi_lookup;

CMI_INLINE void cmi_step_count(cmi_step step, uint64_t line, cmi_lookup lookup)
{
    cmi_node *node = step.node;
    cm_counters *counters = &node->counters;
    if (CMI_UNLIKELY(lookup.is_prefetch)) {
        counters->prefetches++;
        counters->prefetch_misses += lookup.missed;
    } else {
        /* The front tallies the first level's accesses, since it alone sees them all. */
        if (cmi_uses(step, CMI_LOWER)) {
            cmi_count(&counters->accesses, 1);
            cmi_count(&counters->writes, lookup.writes);
        }
        cmi_count(&counters->misses, lookup.missed);
        cmi_count(&counters->write_misses, lookup.missed & lookup.writes);
        if (CMI_UNLIKELY(lookup.cold))
            counters->cold_misses++;
    }
    if (CMI_UNLIKELY(cmi_uses(step, CMI_CLASSIFIES)))
        cmi_classifier_see(node->classifier, line, 1,
                           !(lookup.writes && node->cache.spec->no_allocate), lookup.missed,
                           lookup.is_prefetch ? NULL : counters);
}

/* The reply of `node`, or of memory if that is null. */
CMI_INLINE cmi_reply cmi_reply_from(const cmi_node *node)
{
    uint8_t level = node ? (uint8_t)(node->level + 1) : CM_LEVEL_MEMORY;
    return (cmi_reply){.level = level, .optimistic_level = level};
}

/* The reply from below, as it leaves a cache that missed. */
CMI_INLINE cmi_reply cmi_reply_through(const cmi_node *node, bool cold, cmi_reply reply)
{
    if (cold) {
        reply.cold = true;
        reply.optimistic_level = (uint8_t)(node->level + 1);
    }
    return reply;
}

static inline bool cmi_node_is_exclusive(const cmi_node *node)
{
    return node && (node->features & CMI_EXCLUDES);
}

static inline bool cmi_node_is_above(const cmi_node *upper, const cmi_node *lower)
{
    return upper->level < lower->level && (!lower->is_private || upper->core == lower->core);
}

typedef bool cmi_node_test(cmi_node *node, uint64_t address, void *context);

/* Calls `test` on the caches above `node` that may hold `address`, until one call gives true. */
bool cmi_any_node_above(cmi_back *back, const cmi_node *node, uint64_t address, cmi_node_test *test,
                        void *context);

bool cmi_is_held_above(cmi_back *back, const cmi_node *node, uint64_t address);

/*
 * Removes a line of the inclusive `node` from the caches above. If it `saves` their dirty data,
 * tells whether there was any.
 */
bool cmi_remove_above(cmi_back *back, const cmi_node *node, uint64_t address, bool saves);

/* Whether some inclusive level below `node` does not hold `address`. */
bool cmi_inclusive_level_lacks(const cmi_node *node, uint64_t address);

/* Whether no line lacks its copy in an inclusive level. Only lines from elsewhere can. */
bool cmi_inclusion_holds(const cmi_back *back);

/* The cm_line_flag bits that a line of `node` can have. */
uint8_t cmi_possible_flags(const cmi_back *back, const cmi_node *node);

#endif
