/* The inside of a timeline, and how one is built. */
#ifndef CMI_SAMPLING_INTERVALS_TIMELINE_H
#define CMI_SAMPLING_INTERVALS_TIMELINE_H

#include <cachemerge/timeline.h>

#include "sampling/intervals/run_length.h"

enum {
    CMI_LONGEST_COLUMN_NAME = 200,
    CMI_TIMELINE_WARNING_SIZE = 1024
};

/* All zeroes is an empty one. Its columns come first, and then its rows. */
struct cm_timeline {
    char *names[CM_MAX_TIMELINE_COLUMNS];
    size_t columns;
    double *mpki;
    size_t intervals;
    size_t capacity; /* in rows */
    uint64_t length;
    cmi_run_length run;
    char warning[CMI_TIMELINE_WARNING_SIZE];
};

static inline double *cmi_timeline_row(const cm_timeline *timeline, size_t interval)
{
    return timeline->mpki + interval * timeline->columns;
}

cm_status cmi_timeline_add_column(cm_timeline *timeline, const char *name);

/* The column with this name in any letter case, or the number of columns. */
size_t cmi_timeline_find(const cm_timeline *timeline, const char *name);

/* Adds rows of NaN until there are `intervals`. */
cm_status cmi_timeline_extend(cm_timeline *timeline, size_t intervals);

/* Stores one value, which may be NaN, in a row that exists. */
cm_status cmi_timeline_set(cm_timeline *timeline, size_t interval, size_t column, double mpki);

/* Gives one value, or CM_ERROR_MISMATCH if it was not measured. */
cm_status cmi_timeline_get(const cm_timeline *timeline, uint64_t interval, size_t column,
                           double *mpki);

/* Hands the timeline over, or frees it if `status` is a failure. */
cm_status cmi_timeline_finish(cm_timeline *timeline, cm_status status, cm_timeline **out);

#endif
