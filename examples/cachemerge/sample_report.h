/* The report of a sampled run: each sample, and the estimates for the whole program. */
#ifndef TOOL_SAMPLE_REPORT_H
#define TOOL_SAMPLE_REPORT_H

#include <cachemerge/sampling.h>

#include "designs.h"
#include "report.h"

/* `promise` has no field left to its default. */
void report_samples(const cm_sampling *sampling, const cm_config *config,
                    const cm_estimate_options *promise, report_style style);

/* The same for several designs: their samples in one table, and then their estimates. */
void report_designs(cm_sampling *const *results, const design_list *designs,
                    const cm_estimate_options *promise, report_style style);

#endif
