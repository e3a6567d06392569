/* One pass of a sampled run, for designs that can be warmed together. */
#ifndef CMI_SAMPLING_PASS_H
#define CMI_SAMPLING_PASS_H

#include "sampling/advice.h"

/* Whether the method gives both designs the same stretches of the trace to read. */
bool cmi_can_share_pass(const cmi_warmup *warmup, const cm_config *a, const cm_config *b);

/* Chooses the warm-ups, and shares the samples out among the threads. */
cm_status cmi_run_pass(cmi_schedule schedule, cmi_adviser *adviser);

#endif
