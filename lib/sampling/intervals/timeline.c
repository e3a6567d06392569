#include "sampling/intervals/timeline.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "base/sized.h"
#include "input/line.h"
#include "sampling/intervals/columns.h"
#include "sampling/intervals/vectors.h"

/* Far above any real MPKI, and low enough that no sum of squares overflows. */
#define LARGEST_MPKI 1e30

enum {
    /* Rows may be missing from a file, so a few lines could otherwise ask for 8 GB. */
    MOST_VALUES = 1 << 26
};

static bool are_alike(const char *a, const char *b)
{
    for (; *a && cmi_lower(*a) == cmi_lower(*b); a++)
        b++;
    return *a == *b;
}

size_t cmi_timeline_find(const cm_timeline *timeline, const char *name)
{
    size_t column = 0;
    while (column < timeline->columns && !are_alike(timeline->names[column], name))
        column++;
    return column;
}

cm_status cmi_timeline_add_column(cm_timeline *timeline, const char *name)
{
    if (timeline->columns == CM_MAX_TIMELINE_COLUMNS)
        return cmi_fail(CM_ERROR_LIMIT, "a timeline has at most %d columns",
                        CM_MAX_TIMELINE_COLUMNS);
    if (*name == '\0' || strpbrk(name, "\r\n") || strlen(name) > CMI_LONGEST_COLUMN_NAME)
        return cmi_fail(CM_ERROR_ARGUMENT, "a column's name is one line of 1 to %d bytes",
                        CMI_LONGEST_COLUMN_NAME);
    if (cmi_timeline_find(timeline, name) < timeline->columns)
        return cmi_fail(CM_ERROR_ARGUMENT, "the column '%s' comes twice", name);
    timeline->names[timeline->columns] = cmi_duplicate_text(name);
    return timeline->names[timeline->columns++] ? CM_OK : CM_ERROR_MEMORY;
}

cm_status cmi_timeline_extend(cm_timeline *timeline, size_t intervals)
{
    CMI_TRY(cmi_check_interval_count(intervals));
    if (intervals * timeline->columns > MOST_VALUES)
        return cmi_fail(CM_ERROR_LIMIT,
                        "%zu intervals of %zu columns are past the limit of 2^26 values; make the "
                        "intervals longer, or drop columns",
                        intervals, timeline->columns);
    CMI_TRY(cmi_reserve(&timeline->mpki, &timeline->capacity, intervals,
                        timeline->columns * sizeof(double)));
    for (; timeline->intervals < intervals; timeline->intervals++)
        for (size_t column = 0; column < timeline->columns; column++)
            cmi_timeline_row(timeline, timeline->intervals)[column] = NAN;
    return CM_OK;
}

cm_status cmi_timeline_set(cm_timeline *timeline, size_t interval, size_t column, double mpki)
{
    if (mpki < 0 || mpki > LARGEST_MPKI)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "interval %zu has an MPKI of %g under '%s'; it must be from 0 to %g",
                        interval, mpki, timeline->names[column], LARGEST_MPKI);
    cmi_timeline_row(timeline, interval)[column] = mpki;
    return CM_OK;
}

cm_status cmi_timeline_get(const cm_timeline *timeline, uint64_t interval, size_t column,
                           double *mpki)
{
    if (interval >= timeline->intervals)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the MPKI of interval %" PRIu64
                        " is needed, but the measurements end with interval %zu",
                        interval, timeline->intervals - 1);
    *mpki = cmi_timeline_row(timeline, interval)[column];
    if (isnan(*mpki))
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the MPKI of interval %" PRIu64 " under '%s' is needed, but is not given",
                        interval, timeline->names[column]);
    return CM_OK;
}

cm_status cmi_timeline_finish(cm_timeline *timeline, cm_status status, cm_timeline **out)
{
    if (status == CM_OK)
        *out = timeline;
    else
        cm_timeline_free(timeline);
    return status;
}

static cm_status fill(cm_timeline *timeline, const char *const *names, size_t columns,
                      const double *mpki, size_t intervals)
{
    for (size_t column = 0; column < columns; column++) {
        if (!names[column])
            return cmi_fail(CM_ERROR_ARGUMENT, "the name of column %zu is null", column);
        CMI_TRY(cmi_timeline_add_column(timeline, names[column]));
    }
    CMI_TRY(cmi_timeline_extend(timeline, intervals));
    for (size_t i = 0; i < intervals * columns; i++)
        CMI_TRY(cmi_timeline_set(timeline, i / columns, i % columns, mpki[i]));
    cmi_note_used_columns(timeline);
    return CM_OK;
}

cm_status cm_timeline_new(const char *const *names, size_t columns, const double *mpki,
                          size_t intervals, cm_timeline **out)
{
    if (columns == 0 || intervals == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a timeline needs at least one column and one interval");
    CMI_REQUIRE(names);
    CMI_REQUIRE(mpki);
    CMI_REQUIRE(out);
    cm_timeline *timeline = cmi_alloc(1, sizeof *timeline);
    if (!timeline)
        return CM_ERROR_MEMORY;
    return cmi_timeline_finish(timeline, fill(timeline, names, columns, mpki, intervals), out);
}

cm_status cm_timeline_describe(const cm_timeline *timeline, cm_timeline_info *info)
{
    CMI_REQUIRE(timeline);
    cm_timeline_info ours = {.intervals = timeline->intervals,
                             .columns = timeline->columns,
                             .names = (const char *const *)timeline->names,
                             .mpki = timeline->mpki,
                             .length = timeline->length,
                             .warning = *timeline->warning ? timeline->warning : NULL};
    return cmi_sized_write(info, &ours);
}

void cm_timeline_free(cm_timeline *timeline)
{
    if (!timeline)
        return;
    for (size_t column = 0; column < timeline->columns; column++)
        free(timeline->names[column]);
    free(timeline->mpki);
    free(timeline);
}
