/* What a state records of its window so that it can be the late side of a merge, and its budget. */
#ifndef CMI_HIERARCHY_RECORD_H
#define CMI_HIERARCHY_RECORD_H

#include "hierarchy/state.h"

enum {
    /* Joining summaries costs twice what playing one does, and often nobody wants the result. */
    CMI_SEAMS_TO_JOIN = 4 /* also stands for a part that is a journal */
};

static inline bool cmi_state_has_record(const cmi_state *state)
{
    return state->journal_state == CM_JOURNAL_KEPT || state->has_summary;
}

static inline bool cmi_state_has_branches(const cmi_state *state)
{
    return cmi_branch_unit_has_stream(&state->branches, cmi_state_has_record(state));
}

/* The state's branch unit, ready for what follows the window so far. */
static inline cmi_branch_unit *cmi_next_branches(cmi_state *state)
{
    cmi_branch_window window = {state->span.start, state->span.seen.instructions,
                                cmi_state_has_record(state), state->journal_budget};
    return cmi_branch_unit_at(&state->branches, window);
}

static inline bool cmi_state_can_summarise(const cmi_state *state)
{
    return state->chains[CMI_CACHES].back.filtered_levels != 0 &&
           !state->chains[CMI_CACHES].back.tap;
}

/* What the fronts of this state may leave out. */
cmi_front_purpose cmi_record_purpose(const cmi_state *state);

/* Whether the record has outgrown its budget, or memory. */
bool cmi_record_is_too_large(const cmi_state *state);

/* Keeps the events that `late` holds for each chain, once they have been applied. */
void cmi_record_extend(cmi_state *state, const cmi_journal *const *late, bool is_summary);

/* Gives a summary its filters, so that events can be added to it; or drops it. */
void cmi_record_open(cmi_state *state);

/* Has the filters, if there are any, log what they know, and frees them. */
void cmi_record_close(cmi_state *state);

/* Of a closed record: makes it a summary if it has to be one, joins many seams, or drops it. */
void cmi_record_fit(cmi_state *state);

/* Running out of memory is treated as running out of budget: warming goes on. */
void cmi_record_drop(cmi_state *state);

#endif
