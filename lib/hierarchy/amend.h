/*
 * The ways in which the folders above may change a state, other than by events. Only they, and the
 * reader of a snapshot's file, write its fields from outside; `make lint-layers` checks that.
 */
#ifndef CMI_HIERARCHY_AMEND_H
#define CMI_HIERARCHY_AMEND_H

#include "cache/set.h"
#include "hierarchy/counters.h"
#include "hierarchy/state.h"

/* For a state whose lines were not made by its own references: says which window they stand for. */
static inline void cmi_state_stand_for(cmi_state *state, cmi_time_span span)
{
    state->span = span;
}

/* Of a copy that a hierarchy is to go on from. */
static inline void cmi_state_resume(cmi_state *state)
{
    state->span.is_used = true;
    state->span.passed = state->span.seen.instructions;
}

/* Lengthens the window by references whose events have been applied. */
static inline void cmi_state_advance(cmi_state *state, cmi_progress more)
{
    cmi_time_span_extend(&state->span, &(cmi_time_span){.seen = more});
}

/* Replaces what is known of where the window's references came from. */
static inline void cmi_state_restate_source(cmi_state *state, cmi_fingerprint source,
                                            uint64_t caveats)
{
    state->span.source = source;
    state->span.caveats = caveats;
}

/* So that whatever comes next is joined unchecked. */
static inline void cmi_state_forget_place(cmi_state *state)
{
    state->span.placed = false;
}

/* Of a cold state. */
static inline void cmi_state_keep_journal(cmi_state *state)
{
    state->journal_state = CM_JOURNAL_KEPT;
}

static inline void cmi_state_raise_budget(cmi_state *state, uint64_t least)
{
    state->journal_budget = cmi_max(state->journal_budget, least);
}

static inline void cmi_node_add_counters(cmi_node *node, const cm_counters *more)
{
    cmi_counters_add(&node->counters, more);
}

/* After lines have come other than by events. */
static inline void cmi_back_forget_sharers(cmi_back *back)
{
    back->sharers_are_known = false;
}

/* Takes back the sets that `shard` has touched, with its counts and its fault. */
static inline void cmi_back_take_shard(cmi_back *back, const cmi_back *shard)
{
    for (size_t i = 0; i < back->node_count; i++) {
        const cmi_node *node = &shard->nodes[i];
        cmi_node_add_counters(&back->nodes[i], &node->counters);
        CMI_FOR_TOUCHED_SETS (number, &node->cache)
            cmi_set_copy(&back->nodes[i].cache, &node->cache, number);
    }
    cmi_back_forget_sharers(back);
    if (*shard->fault != CM_OK)
        *back->fault = *shard->fault;
}

#endif
