/* What making checkpoints has counted: a row for each interval, and then one for the whole run. */
#ifndef CMI_SAMPLING_CHECKPOINTS_COUNTS_H
#define CMI_SAMPLING_CHECKPOINTS_COUNTS_H

#include <cachemerge/checkpoints.h>

#include "config/config.h"
#include "warmup/method.h"
#include "warmup/samples.h"

struct cm_checkpoints {
    cm_config *configs;
    size_t designs;
    size_t *columns; /* where each design's caches begin in a row, and then the row's width */
    char method[CMI_METHOD_TEXT_SIZE];
    cm_plan *plan;
    uint64_t *instructions; /* by row */
    cm_counters *counters;
    size_t resumed;
};

cm_status cmi_checkpoints_new(const cm_config *const *configs, size_t count, const char *method,
                              cm_checkpoints **out);

cm_status cmi_checkpoints_copy_plan(const cm_plan *plan, cm_plan **out);

/* Takes the plan over, even on failure, and makes the rows. */
cm_status cmi_checkpoints_take_plan(cm_checkpoints *counts, cm_plan *plan);

static inline size_t cmi_checkpoints_width(const cm_checkpoints *counts)
{
    return counts->columns[counts->designs];
}

static inline cm_counters *cmi_checkpoints_row(const cm_checkpoints *counts, size_t row)
{
    return &counts->counters[row * cmi_checkpoints_width(counts)];
}

#endif
