/* Reading windows of a trace in any order, with one progress count that never falls. */
#ifndef CMI_WARMUP_WALK_H
#define CMI_WARMUP_WALK_H

#include <cachemerge/plan.h>
#include <cachemerge/trace.h>

#include "parallel/relay.h"
#include "trace/fingerprint.h"

typedef struct cmi_walk {
    cm_trace *trace;
    cm_run_options run;
    unsigned threads;  /* that it may use; 0 counts as 1 */
    uint64_t total;    /* of progress, over all passes */
    uint64_t behind;   /* of progress, in earlier passes */
    uint64_t furthest; /* in this pass */
    uint64_t until; /* where the latest window ended; CM_UNBOUNDED if the trace has moved since */
} cmi_walk;

/* Where a trace stands when it is asked for an instruction, and what it shows there. */
typedef struct cmi_trace_place {
    uint64_t position;
    cmi_fingerprint source;
} cmi_trace_place;

/* `run` is the caller's, and may be null. */
cm_status cmi_walk_begin(cmi_walk *walk, cm_trace *trace, const cm_run_options *run,
                         uint64_t total);

/* Goes to `from`. A null `consume` only moves. The trace may end before `to`. */
cm_status cmi_walk_window(cmi_walk *walk, uint64_t from, uint64_t to, cmi_consumer *consume,
                          void *consumer);

/* The same, but whole blocks go to `consume_blocks` if that is given. */
cm_status cmi_walk_blocks(cmi_walk *walk, uint64_t from, uint64_t to,
                          cmi_block_consumer *consume_blocks, cmi_consumer *consume,
                          void *consumer);

/* Goes to `instruction`. */
cm_status cmi_walk_place(cmi_walk *walk, uint64_t instruction, cmi_trace_place *place);

/* As cmi_walk_window(), but warns if the trace ends. If it `relays`, a second thread consumes. */
cm_status cmi_walk_finish(cmi_walk *walk, uint64_t from, uint64_t to, bool relays,
                          cmi_consumer *consume, void *consumer);

/* Uses the walk's threads, if the window is long enough to repay them. */
cm_status cmi_walk_warm(cmi_walk *walk, uint64_t from, uint64_t to, cm_hierarchy *caches);

/* Tells the caller that this pass has reached `position`, unless it had been further. */
cm_status cmi_walk_report(cmi_walk *walk, uint64_t position);

/* For a call that reads a window by itself, and reports to the walk. */
cm_run_options cmi_walk_options(cmi_walk *walk);

/* Counts progress from the start of the trace again. */
void cmi_walk_next_pass(cmi_walk *walk);

/* CM_ERROR_MISMATCH if the trace is known to end before `sample` starts. */
cm_status cmi_walk_check_sample(const cmi_walk *walk, const cm_sample *sample);

/* CM_ERROR_MISMATCH if a sample that has been read held no `instructions`. */
cm_status cmi_walk_check_measured(const cmi_walk *walk, const cm_sample *sample,
                                  uint64_t instructions);

#endif
