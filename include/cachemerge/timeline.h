/**
 * @file
 * Timelines: the misses per thousand instructions (MPKI) of each interval of a run, in one column
 * for each cache. They come from cm_intervals_measure(), or from the caller's own simulator. A
 * timeline never changes, so every call here is thread-safe. docs/intervals.md specifies the file.
 */
#ifndef CACHEMERGE_TIMELINE_H
#define CACHEMERGE_TIMELINE_H

#include "vectors.h"

CM_BEGIN_DECLS

/** The most columns that a timeline may have. */
#define CM_MAX_TIMELINE_COLUMNS 250

/** A table of MPKI, with a row for each interval from 0. */
typedef struct cm_timeline cm_timeline;

/** The content of a timeline, which owns the arrays. */
typedef struct cm_timeline_info {
    size_t struct_size;       /**< Set by ::CM_INIT. */
    size_t intervals;         /**< The number of rows. */
    size_t columns;           /**< The number of caches. */
    const char *const *names; /**< One for each column, such as "lru" or "512K:srrip". */
    const double *mpki;       /**< Row by row; NaN where nothing was measured. */
    uint64_t length;          /**< Instructions in an interval; 0 if that is not known. */
    /** Doubts about a file, such as the columns that were used and skipped; else null. */
    const char *warning;
} cm_timeline_info;

/**
 * Makes a timeline of the caller's measurements.
 * @param names One for each column; copied.
 * @param columns Their number.
 * @param mpki Row by row, with NaN where nothing was measured; copied.
 * @param intervals The number of rows.
 * @param[out] out The timeline; release it with cm_timeline_free().
 * @return ::CM_ERROR_ARGUMENT for an empty table, a name that is empty or repeated, or a value that
 *         is negative or infinite; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_timeline_new(const char *const *names, size_t columns, const double *mpki,
                                 size_t intervals, cm_timeline **out);

/**
 * Tells by their names which columns of a table hold MPKI, and which only bookkeeping, such as
 * `Unnamed: 0`, `instructions` or `weight`. docs/intervals.md has the rule.
 * @param names One for each column.
 * @param columns Their number.
 * @param[out] is_mpki Room for one answer for each.
 * @return ::CM_ERROR_ARGUMENT if a name is null.
 */
CM_API cm_status cm_timeline_find_mpki(const char *const *names, size_t columns, bool *is_mpki);

/**
 * Reads a CSV file with the column `interval` and one column of MPKI for each cache. Others are
 * skipped as cm_timeline_find_mpki() says.
 * @param path The file, or "-" for standard input. Its rows may skip intervals.
 * @param[out] out The timeline; release it with cm_timeline_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_FORMAT naming the line and the column; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_timeline_load(const char *path, cm_timeline **out);

/**
 * Writes the file that cm_timeline_load() reads. It appears whole or not at all.
 * @return ::CM_ERROR_IO.
 */
CM_API cm_status cm_timeline_save(const cm_timeline *timeline, const char *path);

/**
 * Gives the content.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_timeline_describe(const cm_timeline *timeline, cm_timeline_info *info);

/** Releases a timeline. Null is allowed. */
CM_API void cm_timeline_free(cm_timeline *timeline);

CM_END_DECLS

#endif
