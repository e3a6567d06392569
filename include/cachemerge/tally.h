/**
 * @file
 * Whole-run estimates of a host's own figure, such as CPI. A tally lists the windows that the host
 * is to measure, with what warming counted in each and over the whole run. It never changes, so
 * every call here that takes no trace is thread-safe. docs/estimates.md explains the methods.
 */
#ifndef CACHEMERGE_TALLY_H
#define CACHEMERGE_TALLY_H

#include "plan.h"
#include "statistics.h"
#include "trace.h"

CM_BEGIN_DECLS

/** The most kinds of count that a tally may have. */
#define CM_MAX_TALLY_COLUMNS 64

/** Windows of a run, with counts. */
typedef struct cm_tally cm_tally;

/** The content of a tally. Only @ref plan is needed. */
typedef struct cm_tally_info {
    size_t struct_size;  /**< Set by ::CM_INIT. */
    const cm_plan *plan; /**< The windows. The arrays are in its order. */
    /** Each window's stratum, from 0 and below the number of windows; null for a single one. */
    const uint32_t *strata;
    size_t columns;           /**< The kinds of count. */
    const char *const *names; /**< Of each kind: up to 63 lower-case letters, digits, `_`, `-`. */
    const uint64_t *counts;   /**< Window by window, @ref columns for each. */
    const uint64_t *totals;   /**< Each kind over the whole run. */
    uint64_t instructions;    /**< Of the whole run; may be 0, for unknown, without counts. */
} cm_tally_info;

/** What to count. */
typedef struct cm_tally_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** The windows. By default the run is cut into windows, less an incomplete last one. */
    const cm_plan *plan;
    uint64_t length; /**< Of those; ::CM_DEFAULT_SAMPLE_LENGTH by default. */
    uint64_t start;  /**< The first instruction that counts as the run. Warming starts at 0. */
    uint64_t stop;   /**< One past the last; by default the end of the trace. */
} cm_tally_options;

/** A figure of the whole run. What cannot be known is NaN. */
typedef struct cm_run_estimate {
    size_t struct_size;    /**< Set by ::CM_INIT. */
    double value;          /**< The figure, or its ratio to the baseline's. */
    double standard_error; /**< NaN unless @ref margin_applies. */
    double margin;         /**< The interval is the value plus or minus this; NaN likewise. */
    size_t windows;        /**< Those that have a figure. */
    uint64_t more_windows; /**< Roughly how many more the wanted error takes; 0 if unknown. */
    size_t counts_used;    /**< The kinds of count in the regression. */
    const char *warning;   /**< Static text on why there is no margin, or a doubt; else null. */
    bool margin_applies;   /**< Whether the windows are a random draw, and enough for a margin. */
    bool enough;           /**< Whether the wanted error is met, by 30 windows or by all. */
} cm_run_estimate;

/**
 * Warms through a run in one pass, and counts the misses of each cache and TLB, and the
 * mispredictions if there is a predictor. Not thread-safe for @p trace.
 * @param trace Left at the end of the run. Cores that @p config lacks are folded.
 * @param config The nearer it is to the host's design, the narrower the margins.
 * @param options May be null.
 * @param run May be null.
 * @param[out] out The tally; release it with cm_tally_free().
 * @return ::CM_ERROR_MISMATCH if a window starts outside the run, or the run holds none;
 *         ::CM_ERROR_LIMIT past ::CM_MAX_SAMPLES windows; else as cm_warm_trace().
 */
CM_API cm_status cm_tally_trace(cm_trace *trace, const cm_config *config,
                                const cm_tally_options *options, const cm_run_options *run,
                                cm_tally **out);

/**
 * Makes a tally of a host's own counts.
 * @param content Copied.
 * @param[out] out The tally; release it with cm_tally_free().
 * @return ::CM_ERROR_ARGUMENT for a bad name or stratum, or windows that hold more than the whole
 *         run; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_tally_new(const cm_tally_info *content, cm_tally **out);

/**
 * Sorts the windows of a run into strata of like counts, and draws some at random from each.
 * @param all Windows of one length that make up the whole run.
 * @param samples How many to draw, or all if there are fewer; 0 for ::CM_DEFAULT_SAMPLES.
 * @param seed Every value is a seed.
 * @param[out] out The tally, whose plan is ::CM_CHOICE_STRATIFIED; release it with cm_tally_free().
 * @return ::CM_ERROR_ARGUMENT if @p all is not such a tally.
 */
CM_API cm_status cm_tally_draw(const cm_tally *all, uint64_t samples, uint64_t seed,
                               cm_tally **out);

/**
 * Reads what cm_tally_save() wrote. A plan or a manifest gives a tally without counts.
 * @param path The file, or "-" for standard input.
 * @param[out] out The tally; release it with cm_tally_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_FORMAT naming the line at fault; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_tally_load(const char *path, cm_tally **out);

/**
 * Writes a CSV file, which cm_plan_load() reads too. It appears whole or not at all.
 * @return ::CM_ERROR_IO.
 */
CM_API cm_status cm_tally_save(const cm_tally *tally, const char *path);

/**
 * Gives the content, which @p tally owns.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_tally_describe(const cm_tally *tally, cm_tally_info *info);

/** Releases a tally. Null is allowed. */
CM_API void cm_tally_free(cm_tally *tally);

/**
 * Reads a simulator's results from a CSV file, and finds each row's window by its `start`.
 * @param tally The windows.
 * @param path The file, or "-" for standard input.
 * @param column Holds a figure per instruction. Null gives CPI, from `cpi`, from `cycles` and
 *        `instructions`, or from `ipc`.
 * @param[out] figures Room for one for each window; NaN where the file has none.
 * @return As cm_tally_load(); ::CM_ERROR_MISMATCH for a row that is no window of @p tally;
 *         ::CM_ERROR_ARGUMENT if @p column is an IPC, whose mean is not that of the run.
 */
CM_API cm_status cm_tally_read_figures(const cm_tally *tally, const char *path, const char *column,
                                       double *figures);

/**
 * Estimates a figure of the whole run, by the tally's strata and by regression on its counts.
 * @param tally The windows.
 * @param figures For each window, an amount **per instruction**: CPI or MPKI, never IPC. NaN marks
 *        a window that has not run yet; run them in a random order to be able to stop early.
 * @param baseline Null, or another design's figures, to estimate the ratio to those.
 * @param options May be null.
 * @param[out] estimate The result.
 * @return ::CM_ERROR_ARGUMENT for a figure that is negative or infinite, a stratum without any, or
 *         a bad option.
 */
CM_API cm_status cm_tally_estimate(const cm_tally *tally, const double *figures,
                                   const double *baseline, const cm_estimate_options *options,
                                   cm_run_estimate *estimate);

CM_END_DECLS

#endif
