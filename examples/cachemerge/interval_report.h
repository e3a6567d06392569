/* What `intervals` prints. */
#ifndef TOOL_INTERVAL_REPORT_H
#define TOOL_INTERVAL_REPORT_H

#include <cachemerge/intervals.h>

#include "report.h"

/* All that is known of a run. Any part may be missing: a handle is then null, and a number 0. */
typedef struct described_run {
    cm_vectors *vectors;
    cm_timeline *timeline;
    size_t intervals;
    uint64_t from;
    uint64_t length;
    uint64_t instructions; /* of the whole run */
    char cache[16];        /* the name of the last level that was measured */
} described_run;

void report_intervals(const described_run *run, const cm_selection *selection, const char *method,
                      report_style style);

/* The first column of the timeline, which the run must have. */
void draw_intervals(const described_run *run, const cm_selection *selection, const char *path);

#endif
