/* Everything that a snapshot holds. A hierarchy is a state with a front before each of its backs.
 */
#ifndef CMI_HIERARCHY_STATE_H
#define CMI_HIERARCHY_STATE_H

#include "branch/unit.h"
#include "hierarchy/attachments.h"
#include "hierarchy/summary.h"
#include "trace/fingerprint.h"

typedef struct cmi_progress {
    uint64_t instructions;
    uint64_t references;
} cmi_progress;

typedef struct cmi_time_span {
    uint64_t start;
    bool placed;
    bool is_used; /* something besides references has happened, such as a restore or a flush */
    bool was_reset;
    cmi_progress seen;
    cmi_progress seen_at_reset; /* of the counters */
    uint64_t passed;            /* a count that `seen.instructions` is below only if it wrapped */
    uint64_t caveats;           /* cm_caveat bits */
    cmi_fingerprint source;
} cmi_time_span;

static inline uint64_t cmi_time_span_end(const cmi_time_span *span)
{
    return span->start + span->seen.instructions;
}

/* Whether the span starts where it says, so that what comes before it can be checked. */
static inline bool cmi_time_span_has_start(const cmi_time_span *span)
{
    return span->placed && !(span->caveats & CM_CAVEAT_GAP);
}

static inline bool cmi_time_span_is_blank(const cmi_time_span *span)
{
    return span->seen.references == 0 && !span->is_used;
}

typedef struct cmi_chain {
    struct cmi_state *state;
    cmi_back back;
    cmi_journal journal;  /* or the summary, if the state has one */
    cmi_summary *filters; /* while a hierarchy adds to the summary */
    cmi_reply *reply;     /* if set, hears how far events go */
    uint64_t undated;     /* instructions that the journal is to note before its next event */
} cmi_chain;

/* It points into itself, so it is never moved. */
typedef struct cmi_state {
    cmi_time_span span;
    cm_status fault;
    cm_journal_state journal_state;
    uint64_t journal_budget;
    bool has_summary;
    unsigned summary_seams; /* it is one more than this many summaries, end to end */
    unsigned chain_count;
    cmi_chain chains[CMI_CHAINS];
    cmi_branch_unit branches;
    cmi_attachments *attachments; /* of the last window that was copied or replayed; may be null */
    cm_config config;
} cmi_state;

/* A cold state with no journal. Host policies need no callbacks until events are applied. */
cm_status cmi_state_new(const cm_config *config, cmi_state **out);
void cmi_state_free(cmi_state *state);

/* A copy under `config`, which behaves as the source's does. The journal comes only if asked. */
cm_status cmi_state_copy(const cmi_state *source, const cm_config *config, bool with_journal,
                         cmi_state **out);

/* A cmi_event_sink for a cmi_chain: records the events and applies them. */
void cmi_chain_receive(void *chain, const cmi_event *events, size_t count);

/* Dates the events that follow, for a listener and in a journal. */
void cmi_chain_begin_instructions(cmi_chain *chain, uint64_t count);
void cmi_chain_note_instructions(cmi_chain *chain);

/* Advances over the window of `late` by its record. The caller has checked that they fit. */
cm_status cmi_state_replay(cmi_state *state, const cmi_state *late);

/* Lengthens a span by the one that follows it. */
void cmi_time_span_extend(cmi_time_span *span, const cmi_time_span *late);

/* Notes the source of what comes next in a span. */
void cmi_time_span_meet(cmi_time_span *span, const cmi_fingerprint *source);

/* Makes a span end at `end`, after a gap or an overlap. If it is too long, it loses its place. */
void cmi_time_span_jump(cmi_time_span *span, uint64_t end);

/* CM_OK, or the fault that has made the state unusable. */
cm_status cmi_state_require_sound(const cmi_state *state);

/* CM_ERROR_CONFIG if a host's policy or predictor has no callbacks. */
cm_status cmi_require_callbacks(const cm_config *config);

#endif
