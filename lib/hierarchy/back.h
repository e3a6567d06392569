/*
 * The back: every cache of one chain, the first level included, driven by events. It is the whole
 * state, but the sets that a filter holds are behind until that filter is closed.
 */
#ifndef CMI_HIERARCHY_BACK_H
#define CMI_HIERARCHY_BACK_H

#include "cache/classifier.h"
#include "hierarchy/features.h"
#include "hierarchy/front/rules.h"
#include "hierarchy/sharers.h"

enum {
    CMI_WAY_HINTS = 4096
};

typedef struct cmi_stage cmi_stage;

/* One instance of a cache, in its place in the hierarchy. */
typedef struct cmi_node {
    cmi_cache cache;
    cm_counters counters;
    struct cmi_node *below; /* null for memory */
    unsigned level;
    unsigned core; /* 0 if shared */
    bool is_private;
    uint32_t features;
    uint64_t line_size, line_size_below;
    uint32_t level_below;       /* as an event's code has it */
    const cmi_stage *stages[2]; /* by whether a front has chosen the way */
    cmi_classifier *classifier;
    uint32_t *way_of; /* under a filter: for each of its ways, the way of the line here */
    uint8_t *hints;   /* see cmi_step_hits() */
} cmi_node;

/* One core's own caches, top down and instruction side first. */
typedef struct cmi_core {
    cmi_node *first[CMI_SIDES];
    cmi_node *lower[CMI_MAX_LEVELS - 1]; /* those that it shares, too */
    cmi_node *nodes[CMI_MAX_LEVELS + 1];
    unsigned node_count;
    uint64_t origin; /* its PC, as of the last front that was closed */
} cmi_core;

typedef struct cmi_back {
    cmi_front_rules rules;
    cmi_protocol protocol;
    cmi_node *nodes; /* by level, then by core, instruction side first */
    size_t node_count;
    cmi_core *cores;
    unsigned core_count;
    cmi_node *first_shared; /* null if only memory is shared */
    unsigned filtered_levels;

    struct cmi_summary *summary; /* whose filters these caches are; null if they are real */
    struct cmi_front *listener;  /* hears of the first-level lines that a lower level takes */

    struct cmi_tap *tap; /* null unless a host listens to requests */

    cmi_sharers sharers;
    uint64_t private_lines;
    bool sharers_are_known; /* false once lines have come other than by events */

    bool first_touch;
    unsigned page_bits;
    cmi_map frames; /* from a page to its frame plus one */

    cm_status *fault;
} cmi_back;

/* Where an access was served. Levels count from 1, as in cm_outcome. */
typedef struct cmi_reply {
    uint8_t level;
    uint8_t optimistic_level;
    bool cold;
    bool dirty : 1;  /* the line came up with its dirty bit */
    bool shared : 1; /* or without the right to write it */
} cmi_reply;

/* `config` and `fault` must outlive the back. On failure, it can still be destroyed. */
cm_status cmi_back_init(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                        cm_status *fault);
void cmi_back_destroy(cmi_back *back);

/* Makes a new back the filters of `summary`. */
void cmi_back_become_filters(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                             struct cmi_summary *summary);

/* Gives a back a tap, which stays the caller's, or with null takes it away. */
void cmi_back_set_tap(cmi_back *back, const cm_config *config, struct cmi_tap *tap);

/* Gives a back what it needs to take the events of a summary. */
cm_status cmi_back_expect_summary(cmi_back *back);

/* Gives a cold back the lines and counters of another that behaves alike. */
cm_status cmi_back_copy(cmi_back *cold, const cmi_back *source);

/* Rebuilds the snoop filter from the lines. */
void cmi_back_learn_sharers(cmi_back *back);

/* Applies events in order. If `reply` is not null, it is raised to the furthest that any went. */
void cmi_back_apply(cmi_back *back, const cmi_event *events, size_t count, cmi_reply *reply);

/* The same for one, if the snoop filter is up to date. */
cmi_reply cmi_back_take(cmi_back *back, const cmi_event *event);

/* Whether an event from outside names a type, a cache and a way that exist. */
bool cmi_back_accepts(const cmi_back *back, const cmi_event *event, bool is_of_summary);

/* Whether the lines make sense. A named victim is taken on trust, and a file may have lied. */
bool cmi_back_is_consistent(const cmi_back *back);

/* The PC of the instruction that caused a request to real caches; 0 if it is not known. */
CMI_INLINE uint64_t cmi_back_pc_of(const cmi_back *back, const cmi_event *request)
{
    bool inherits = request->origin & CMI_ORIGIN_INHERITS;
    return cmi_origin_pc(CMI_UNLIKELY(inherits) ? back->cores[request->core].origin
                                                : request->origin);
}

/* Hits add nothing to an outcome, nor do victims; a front that closes sends hits for no access. */
CMI_INLINE bool cmi_reply_counts(const cmi_event *event, cmi_reply reply)
{
    bool is_victim = event->code >= CMI_EVENT_NEXT_LEVEL && (event->code & CMI_EVENT_WRITES);
    return !is_victim && (reply.level > 1 || reply.cold);
}

CMI_INLINE cmi_reply cmi_reply_furthest(cmi_reply a, cmi_reply b)
{
    return (cmi_reply){(uint8_t)cmi_max(a.level, b.level),
                       (uint8_t)cmi_max(a.optimistic_level, b.optimistic_level), a.cold | b.cold,
                       a.dirty | b.dirty, false};
}

#endif
