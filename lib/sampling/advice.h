/* Warnings about a sampled run as a whole, given as early as they can be. */
#ifndef CMI_SAMPLING_ADVICE_H
#define CMI_SAMPLING_ADVICE_H

#include "sampling/series.h"

typedef struct cmi_adviser {
    cm_trace *trace; /* the caller's; it gets the warnings if `warn` is null */
    void (*warn)(void *context, const char *text);
    void *context;
    bool has_judged_length;
    bool has_told_cost;
} cmi_adviser;

/* Warns if the trace is known to be of another length than the plan's run. */
void cmi_advise_on_length(cmi_adviser *adviser, const cm_plan *plan);

/* The same after the run. It reads on, if the length is still not known. */
cm_status cmi_find_and_advise_on_length(cmi_adviser *adviser, const cm_plan *plan,
                                        const cmi_walk *run);

/* Warns if a trace of this length ends within the last sample. */
void cmi_warn_of_cut_sample(cm_trace *trace, uint64_t length, const cm_sample *last);

/* Warns if the warm-ups, which are chosen but not yet run, will take more than `full`. */
void cmi_advise_on_cost(cmi_adviser *adviser, const cmi_schedule *schedule);

/* The same after the run, for what could not be foreseen. */
void cmi_advise_on_cost_paid(cmi_adviser *adviser, const cmi_schedule *schedule);

#endif
