/* Running the samples of `cachemerge sample` under one method, or under several to compare them. */
#ifndef TOOL_SAMPLE_RUN_H
#define TOOL_SAMPLE_RUN_H

#include <cachemerge/sampling.h>

#include "designs.h"
#include "report.h"

/* All but the method. */
typedef struct sample_run {
    cm_trace *trace;
    design_list designs;
    cm_plan *plan;
    cm_warmup_options warmup;
    cm_sampling_options options;
} sample_run;

typedef struct method_list {
    char **texts;
    size_t count;
} method_list;

/* Splits `text` at its commas. Null lists every method, with its usual parameter. */
method_list list_methods(const char *text);
void free_methods(method_list *methods);

cm_warmup_info describe_method(const char *method);

/* `out` has room for the results of each design. */
void run_method(const sample_run *job, const char *method, const cm_plan *plan, cm_sampling **out);

/* Reports the warming, the time and the error against full warming of each method. */
void compare_methods(const sample_run *job, const method_list *methods, const char *plot,
                     report_style style);

#endif
