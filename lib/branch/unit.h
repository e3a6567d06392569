/* All that a state has for branches: each core's predictor, the stream, and a host's listener. */
#ifndef CMI_BRANCH_UNIT_H
#define CMI_BRANCH_UNIT_H

#include "branch/core.h"
#include "branch/finder.h"
#include "branch/stream.h"

typedef struct cmi_branch_listener {
    cm_branch_fn hear; /* null if nobody listens */
    void *context;
    cm_status status; /* with which it stopped */
} cmi_branch_listener;

/* The window that a unit's state has seen, as it is before the events at hand. */
typedef struct cmi_branch_window {
    uint64_t start;
    uint64_t instructions;
    bool has_record; /* a journal or a summary */
    uint64_t budget;
} cmi_branch_window;

/* It points into itself, so it is never moved. */
typedef struct cmi_branch_unit {
    const cmi_branch_spec *spec;
    unsigned core_count;
    cmi_branch_core *cores;
    cm_status *fault;  /* the state's */
    const char *cause; /* of that fault, if it arose here */
    bool has_stream;   /* it holds every event of the window */
    bool is_paused;    /* while caches are warmed alone; never between public calls */
    cmi_branch_stream stream;
    cmi_branch_listener listener;
    cmi_branch_window window;
    cmi_branch_finder finder;
} cmi_branch_unit;

/* Destroy the unit whatever this returns. `spec` must outlive it. */
cm_status cmi_branch_unit_init(cmi_branch_unit *unit, const cmi_branch_spec *spec, unsigned cores,
                               cm_status *fault);
void cmi_branch_unit_destroy(cmi_branch_unit *unit);

static inline bool cmi_has_predictor(const cmi_branch_unit *unit)
{
    return unit->spec->predictor != CMI_NO_PREDICTOR;
}

/* If not, the unit needs to hear of nothing. */
static inline bool cmi_branch_unit_is_on(const cmi_branch_unit *unit)
{
    return (cmi_branch_spec_is_used(unit->spec) || unit->listener.hear) && !unit->is_paused;
}

/* A predictor's stream is of use only beside a journal or a summary. */
static inline bool cmi_branch_unit_has_stream(const cmi_branch_unit *unit, bool has_record)
{
    return unit->has_stream && (has_record || unit->spec->keeps_stream);
}

/* CM_ERROR_NO_JOURNAL, with the cure, unless the window `which` has a stream. */
cm_status cmi_require_stream(bool has_stream, const char *which);

/* Comes before each of the calls that follow it here. Returns `unit`. */
cmi_branch_unit *cmi_branch_unit_at(cmi_branch_unit *unit, cmi_branch_window window);

/* Whether a copy can undo what comes next: no host hears of it, and no stream grows. */
static inline bool cmi_branch_unit_can_go_back(const cmi_branch_unit *unit)
{
    return !unit->has_stream && !unit->listener.hear && unit->spec->predictor != CMI_PREDICTOR_HOST;
}

/* Takes the events of another finder than the unit's own, with positions from 0. */
void cmi_branch_unit_take(cmi_branch_unit *unit, const cm_branch *events, size_t count);

/* Advances over the window of `late` by its stream, which a predictor or a listener needs. */
void cmi_branch_unit_replay(cmi_branch_unit *unit, const cmi_branch_unit *late);

/* Into a new unit. One with another predictor plays the stream, which must then be there. */
cm_status cmi_branch_unit_copy(cmi_branch_unit *unit, const cmi_branch_unit *source);

void cmi_branch_unit_reset_counters(cmi_branch_unit *unit);

/* Instructions are skipped here, so no branch will learn its target. */
void cmi_branch_unit_skip(cmi_branch_unit *unit);

void cmi_branch_unit_drop_stream(cmi_branch_unit *unit);
void cmi_branch_unit_listen(cmi_branch_unit *unit, cmi_branch_listener listener);

/* Has a listener hear the stream of a window that starts at `start`. */
cm_status cmi_branch_unit_play(const cmi_branch_unit *source, uint64_t start,
                               cmi_branch_listener listener);

/* CM_OK, or the status with which the listener stopped. */
cm_status cmi_branch_listener_status(const cmi_branch_listener *listener);

#endif
