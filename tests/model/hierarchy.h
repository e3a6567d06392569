/* What the parts of the model share. Tests use model.h. */
#ifndef TESTS_MODEL_HIERARCHY_H
#define TESTS_MODEL_HIERARCHY_H

#include "model/cache.h"
#include "model/model.h"

struct model {
    model_config config;
    model_cache **caches; /* ends with null; by level, then by core, instruction side first */
    uint64_t instructions;
    uint64_t references;
    model_table frames; /* for each page, its frame plus one */
    uint64_t frame_count;
    uint64_t pcs[256]; /* by core */
    model_cause cause;
    uint64_t abort_draw; /* 0 before the first */
};

#define for_each_cache(cache, m)                                                                   \
    for (model_cache **cache##_at = (m)->caches, *cache; (cache = *cache##_at); cache##_at++)

/* The bytes from `first` to `last`, both included, so that the last address needs no care. */
typedef struct model_span {
    uint64_t first;
    uint64_t last;
} model_span;

/* Cuts a span at the multiples of `unit`; see for_each_piece. */
typedef struct model_cutter {
    model_span rest;
    uint64_t unit;
    bool done;
} model_cutter;

static inline bool model_cut(model_cutter *cutter, model_span *piece)
{
    if (cutter->done)
        return false;
    uint64_t unit_end = cutter->rest.first | (cutter->unit - 1);
    cutter->done = unit_end >= cutter->rest.last;
    *piece = (model_span){cutter->rest.first, cutter->done ? cutter->rest.last : unit_end};
    cutter->rest.first = unit_end + 1;
    return true;
}

/* Sets the variable `piece` to each part of `span` that lies in one aligned `unit`, in order. */
#define for_each_piece(piece, span, unit)                                                          \
    for (model_cutter piece##_cutter = {span, unit, false}; model_cut(&piece##_cutter, &piece);)

static inline model_span model_line_span(const model_cache *cache, uint64_t address)
{
    uint64_t first = model_cache_align(cache, address);
    return (model_span){first, first + (cache->config.line - 1)};
}

static inline bool model_covers_line(const model_cache *cache, model_span piece)
{
    return piece.last - piece.first == cache->config.line - 1;
}

static inline bool model_is_above(const model_cache *upper, const model_cache *lower)
{
    for (const model_cache *below = upper->next; below; below = below->next)
        if (below == lower)
            return true;
    return false;
}

static inline bool model_is_held_above(const model *m, const model_cache *cache, uint64_t address)
{
    for_each_cache (upper, m)
        if (model_is_above(upper, cache) && model_cache_find(upper, address))
            return true;
    return false;
}

/* The outcome of an access that ends at `cache`, or at memory if that is null. */
static inline cm_outcome model_served_by(const model_cache *cache)
{
    uint8_t level = cache ? (uint8_t)(cache->config.level + 1) : CM_LEVEL_MEMORY;
    return (cm_outcome){.level = level, .optimistic_level = level};
}

/* The outcome of an access that went on to `below` after a cold miss in `cache`. */
static inline cm_outcome model_cold_miss(const model_cache *cache, cm_outcome below)
{
    below.cold = 1;
    below.optimistic_level = model_served_by(cache).level;
    return below;
}

/* The outcome of a request that was split in two. */
static inline cm_outcome model_furthest(cm_outcome a, cm_outcome b)
{
    if (b.level > a.level)
        a.level = b.level;
    if (b.optimistic_level > a.optimistic_level)
        a.optimistic_level = b.optimistic_level;
    a.cold |= b.cold;
    return a;
}

/* The protocols. Each takes the piece of a reference that lies in one line of its first level. */
cm_outcome model_plain_access(model *m, model_cache *cache, const cm_ref *ref, model_span piece);
cm_outcome model_gem5_access(model *m, model_cache *cache, const cm_ref *ref, model_span piece);

/* What each protocol does with a line, if it is there and dirty, on a clean. */
void model_plain_clean(model *m, model_cache *cache, uint64_t address);
void model_gem5_clean(model_cache *cache, uint64_t address);

/* Carries out a clean, invalidate or flush of the physical `span`; of all lines if that is null. */
void model_maintain(model *m, cm_kind kind, const model_span *span);

#endif
