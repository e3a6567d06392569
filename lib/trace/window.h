/* Runs through a window of a trace, reporting progress. */
#ifndef CMI_TRACE_WINDOW_H
#define CMI_TRACE_WINDOW_H

#include <cachemerge/trace.h>

#include "block/batch.h"

typedef struct cmi_window_run {
    cm_trace *trace;
    uint64_t from;
    uint64_t to;
    cm_run_options options;
    bool may_be_cut;     /* by the trace's end, with no warning */
    uint64_t unreported; /* references since progress was last reported */
} cmi_window_run;

/* Moves the trace to `from`. The caller has filled in the rest. */
cm_status cmi_window_enter(cmi_window_run *run);

/* As cm_trace_next(). Warns if the trace ends before the window does. */
cm_status cmi_window_next(cmi_window_run *run, const cm_ref **refs, size_t *count);

/* Passes each batch in the rest of the window to `consume`. */
cm_status cmi_window_feed(cmi_window_run *run, cmi_consumer *consume, void *context);

/* Passes whole blocks to `consume` for as long as they come next, and may well pass none. */
cm_status cmi_window_feed_whole_blocks(cmi_window_run *run, cmi_block_consumer *consume,
                                       void *context);

/* As cmi_window_feed(), but whole blocks go to `consume_blocks` if that is given. */
cm_status cmi_window_feed_blocks(cmi_window_run *run, cmi_block_consumer *consume_blocks,
                                 cmi_consumer *consume, void *context);

#endif
