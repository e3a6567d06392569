/* What a plan records of where it comes from, and what follows from that. */
#ifndef CMI_SAMPLING_ORIGIN_H
#define CMI_SAMPLING_ORIGIN_H

#include <cachemerge/plan.h>

#include "textfile/printer.h"

#define CMI_ORIGIN_HEADER "chosen_by,run_instructions"

/* cm_plan_new(), for samples whose origin is known. */
cm_status cmi_plan_new_from(const cm_sample *samples, size_t count, cm_plan_origin origin,
                            cm_plan **out);

/* Adds what one row says. Each cell may be null, or empty as in a row that was added by hand. */
cm_status cmi_read_origin(cm_plan_origin *origin, const char *chosen_by,
                          const char *run_instructions);

/* Ends a row with the cells under CMI_ORIGIN_HEADER. */
void cmi_print_origin(cmi_printer *printer, cm_plan_origin origin);

/* Whether the samples can be taken for a random draw, as an estimate's margin assumes. */
bool cmi_plan_has_margin(const cm_plan *plan);

/* The longest trace that may be the plan's run; below CM_UNBOUNDED. */
uint64_t cmi_plan_longest_run(const cm_plan *plan);

/* True too if the plan does not know its run. */
bool cmi_plan_fits_length(const cm_plan *plan, uint64_t length);

typedef struct cmi_misfit {
    char text[320];
} cmi_misfit;

/* Explains a length that does not fit. Unless it `is_whole`, the trace may be longer still. */
cmi_misfit cmi_plan_misfit(const cm_plan *plan, uint64_t length, bool is_whole);

#endif
