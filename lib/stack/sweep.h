/* The inside of a sweep. */
#ifndef CMI_STACK_SWEEP_H
#define CMI_STACK_SWEEP_H

#include "stack/evaluator.h"
#include "trace/fingerprint.h"
#include "trace/lead_in.h"

typedef struct cmi_evaluator {
    const cmi_evaluator_type *method;
    void *state;
} cmi_evaluator;

/* Where a design is evaluated. */
typedef struct cmi_seat {
    size_t evaluator;
    size_t member;
} cmi_seat;

struct cm_sweep {
    cm_space *space;
    uint32_t threads;
    unsigned fewest_cores;
    bool wants_pcs; /* some design does */
    cmi_lead_in lead_in;
    bool has_warmup; /* the caller named one */
    cm_window window;
    cmi_fingerprint source;
    uint64_t uncounted_references; /* those of the lead-in */
    cm_status fault;

    cmi_member *members; /* those of an evaluator lie together */
    cmi_seat *seats;     /* by design */
    cmi_evaluator *evaluators;
    size_t evaluator_count;

    /* After a plan: the weighted counts, and where each design's caches begin among them. */
    cm_counters *weighed;
    size_t *weighed_columns;
};

/* Divides the space of a zeroed sweep into evaluators. On failure the sweep can still be freed. */
cm_status cmi_sweep_group_designs(cm_sweep *sweep);

/* Whether it can take references: an earlier fault, with its message, or that a plan ended it. */
cm_status cmi_sweep_check(const cm_sweep *sweep);

/* Keeps the lines, and counts from zero. */
cm_status cmi_sweep_reset_counters(cm_sweep *sweep);

/* Makes every design cold, and the sweep as if it had seen nothing. */
cm_status cmi_sweep_restart(cm_sweep *sweep);

/* As cm_sweep_counters(), for a design that has been parsed. */
cm_status cmi_sweep_count(cm_sweep *sweep, size_t design, const cm_config *config,
                          const char *cache, cm_counters *counters);

/* Parses one design. The caller frees. */
cm_status cmi_sweep_config(const cm_sweep *sweep, size_t design, cm_config **out);

/* Moves the window on. The references go to the evaluators apart from this. */
void cmi_sweep_advance(cm_sweep *sweep, uint64_t instructions, size_t references);

#endif
