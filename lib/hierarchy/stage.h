/*
 * A stage takes the requests for one level. Each protocol's step is one template, in plain_step.h
 * and gem5.c, and a stage is that template compiled for the features that it supports.
 */
#ifndef CMI_HIERARCHY_STAGE_H
#define CMI_HIERARCHY_STAGE_H

#include "base/processor.h"
#include "hierarchy/back.h"

enum {
    CMI_STAGE_BATCH = 128,
    CMI_MOST_QUEUED = 2 * CMI_STAGE_BATCH + 1, /* fills and victims; and one that is not kept */
    CMI_LOOKAHEAD = 8 /* a stage prefetches the set of the request this far ahead */
};

/* Takes one request, through all lower levels. */
typedef cmi_reply cmi_step_fn(cmi_back *back, cmi_node *node, const cmi_event *request);

/*
 * Takes requests up to the first that is not for it, and returns how many. It may queue what they
 * send down at `*queue`, which it advances; it then takes at most CMI_STAGE_BATCH.
 */
typedef size_t cmi_batch_fn(cmi_back *back, cmi_node *node, const cmi_event *requests, size_t count,
                            cmi_event **queue);

struct cmi_stage {
    const char *name;
    uint32_t supports;
    cmi_instruction_set needs;
    uint32_t supports_below; /* of the next level, if that is compiled in too; else 0 */
    cmi_step_fn *step;       /* takes every request that this level can get */
    cmi_batch_fn *batch;     /* may be null */
};

/* The fastest come first, and the last supports everything. */
extern const cmi_stage cmi_plain_stages[], cmi_gem5_stages[];

/* The arguments of a template. Its instance makes constants of the last three. */
typedef struct cmi_step {
    cmi_back *back;
    cmi_node *node;
    uint32_t features;
    uint32_t supports;
    cmi_event **queue;  /* null if what is sent down is taken at once */
    cmi_step_fn *below; /* null for the next level's own stage */
} cmi_step;

CMI_INLINE cmi_step cmi_step_at(cmi_back *back, cmi_node *node, uint32_t supports)
{
    return (cmi_step){back, node, node->features, supports, NULL, NULL};
}

/* False at compile time for a feature that the instance does not support. */
CMI_INLINE bool cmi_uses(cmi_step step, uint32_t features)
{
    uint32_t ways_in = step.supports & (CMI_FIRST_NAMED | CMI_FIRST_UNNAMED | CMI_LOWER);
    if ((ways_in & ~features) == 0)
        return true;
    return (step.supports & features & step.features) != 0;
}

/* An instance for a first level that gets its hits too takes only those, and they are quick. */
CMI_INLINE bool cmi_takes_only_hits(cmi_step step)
{
    return (step.supports & (CMI_FIRST_UNNAMED | CMI_LOWER)) == CMI_FIRST_UNNAMED;
}

CMI_INLINE cmi_reply cmi_step_below(cmi_step step, const cmi_event *request)
{
    cmi_node *below = step.node->below;
    return step.below ? step.below(step.back, below, request)
                      : below->stages[0]->step(step.back, below, request);
}

/* The cache that an event is for; null if there is none. */
CMI_INLINE cmi_node *cmi_node_for(const cmi_back *back, const cmi_event *event)
{
    const cmi_core *core = &back->cores[event->core];
    unsigned level = cmi_event_level(event->code);
    return level == 0 ? core->first[cmi_event_side(event->code)] : core->lower[level - 1];
}

/* A copy that tells the compiler which bits of the code can be set. */
CMI_INLINE cmi_event cmi_event_narrowed(const cmi_event *request, uint32_t bits)
{
    return (cmi_event){request->address, (uint16_t)(request->code & bits), request->core,
                       request->detail, request->origin};
}

/* The request that is CMI_LOOKAHEAD after `next`, as far as there is one. */
CMI_INLINE const cmi_event *cmi_ahead_of(const cmi_event *next, const cmi_event *end)
{
    return end - next > CMI_LOOKAHEAD ? next + CMI_LOOKAHEAD : next;
}

#endif
