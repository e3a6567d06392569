/* Reading the caller's trace through further cursors on other threads. */
#ifndef CMI_PARALLEL_CURSORS_H
#define CMI_PARALLEL_CURSORS_H

#include <cachemerge/trace.h>

#include "parallel/tasks.h"

/* As cm_trace_reopen() for a trace that seeks fast, but refuses a file that is now another. */
cm_status cmi_open_cursor(const cm_trace *trace, cm_trace **out);

/* `trace` gets the cursor's warnings, such as of cores that were folded. */
void cmi_close_cursor(cm_trace *trace, cm_trace *cursor);

/* Runs a job whose tasks can be run twice. Meanwhile `(*cursors)[worker]` is each thread's own. */
cm_status cmi_run_with_cursors(const cmi_job *job, cm_trace *trace, cm_trace ***cursors);

#endif
