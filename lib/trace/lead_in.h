/* The instructions before a window, which an analysis sees but does not count. */
#ifndef CMI_TRACE_LEAD_IN_H
#define CMI_TRACE_LEAD_IN_H

#include "trace/window.h"

typedef struct cmi_lead_in {
    uint64_t length;
    bool is_cold_on_purpose;
} cmi_lead_in;

/* Reads the option `warmup`: null, "cold", "full" or "fixed:N". */
cm_status cmi_lead_in_read(const char *warmup, cmi_lead_in *lead_in);

/* Where the analysis of a window at `from` begins. */
uint64_t cmi_lead_in_start(cmi_lead_in lead_in, uint64_t from);

/* Runs the rest of `run`. `is_lead_in` asks it to count from zero afterwards. */
typedef cm_status cmi_stretch_fn(void *context, cmi_window_run *run, bool is_lead_in);

/* Enters the trace once, and gives `take` the lead-in, if there is one, and then the window. */
cm_status cmi_lead_in_run(cmi_lead_in lead_in, cmi_window_run *window, cmi_stretch_fn *take,
                          void *context);

/* Whether to warn: the analysis of the window at `from` missed some of the trace, and it shows. */
bool cmi_lead_in_falls_short(cmi_lead_in lead_in, uint64_t from, uint64_t cold_misses,
                             uint64_t misses);

typedef struct cmi_cold_advice {
    char text[320];
} cmi_cold_advice;

/* Says that most misses of `caches`, such as "l2", are cold, and what to do. */
cmi_cold_advice cmi_cold_start_advice(cmi_lead_in lead_in, uint64_t from, const char *caches);

/* Gives that to the window's trace as a warning. */
void cmi_warn_of_cold_start(cmi_lead_in lead_in, const cmi_window_run *window, const char *caches);

#endif
