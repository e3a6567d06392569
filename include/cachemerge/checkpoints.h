/**
 * @file
 * A whole study in one call: choose the intervals of a run, warm several designs, and save a
 * snapshot for each interval and design. docs/checkpoints.md specifies the folder.
 */
#ifndef CACHEMERGE_CHECKPOINTS_H
#define CACHEMERGE_CHECKPOINTS_H

#include "intervals.h"
#include "sampling.h"

CM_BEGIN_DECLS

/** Stands for the whole run, where a call takes an interval. */
#define CM_WHOLE_RUN SIZE_MAX

/** What was counted while checkpoints were made. It never changes, so threads may share it. */
typedef struct cm_checkpoints cm_checkpoints;

/** Which checkpoints to make. */
typedef struct cm_checkpoints_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** The intervals. By default cm_select_cache_aware() chooses them, on the first design. */
    const cm_plan *plan;
    uint64_t length; /**< Of each chosen interval; ::CM_DEFAULT_INTERVAL_LENGTH by default. */
    const cm_select_options *select; /**< How to choose; may be null. Its callback is not used. */
    uint64_t start; /**< The first instruction that counts as the run. Warming starts before it. */
    uint64_t stop;  /**< One past the last; by default the end of the trace. */
    /** May be null. The default method is `full` here, and none may move the intervals. */
    const cm_warmup_options *warmup;
    uint64_t journal_budget; /**< As in ::cm_sampling_options. */
    /**
     * An extension that cm_writer_open() knows, such as "cmt" or "din.gz", to write each interval
     * as a trace too. The trace gets a warning of what the format cannot hold. May be null.
     */
    const char *traces;
    uint64_t lead_in; /**< Instructions before its interval that each of those traces begins. */
    uint32_t threads; /**< Up to 1024; by default the caller's alone. No result depends on it. */
    /** Go on from where a call with the same trace, designs and options stopped, if one did. */
    bool resume;
} cm_checkpoints_options;

/** What a set of checkpoints holds. */
typedef struct cm_checkpoints_info {
    size_t struct_size;    /**< Set by ::CM_INIT. */
    const char *method;    /**< Of warming, with its parameter; owned by the results. */
    size_t designs;        /**< Their number. */
    size_t intervals;      /**< Their number. */
    size_t resumed;        /**< Intervals whose snapshots an earlier call had saved. */
    uint64_t instructions; /**< Of the whole run. */
} cm_checkpoints_info;

/**
 * Makes checkpoints. It reads the trace once to choose the intervals, unless it has a plan, and
 * once to warm every design; a method other than `full` then reads what it needs. A trace that
 * cannot go back is copied as by cm_trace_spool(). Not thread-safe for @p trace or @p folder.
 * @param trace Left anywhere. Cores that the designs lack are folded onto those that they have.
 * @param configs The designs, which all have the same number of cores. They are copied.
 * @param count Their number, up to ::CM_MAX_SAMPLED_DESIGNS.
 * @param folder Made if need be. Its `manifest.csv` is removed before any other file changes, and
 *        written last.
 * @param options May be null.
 * @param run May be null. Progress counts instructions, over all passes.
 * @param[out] out The counts; release them with cm_checkpoints_free().
 * @return ::CM_ERROR_MISMATCH if the run to resume is another; ::CM_ERROR_ARGUMENT for a bad
 * option; else as cm_intervals_measure(), cm_sample_designs() and cm_writer_write().
 */
CM_API cm_status cm_checkpoints_make(cm_trace *trace, const cm_config *const *configs, size_t count,
                                     const char *folder, const cm_checkpoints_options *options,
                                     const cm_run_options *run, cm_checkpoints **out);

/** Releases the counts. Null is allowed. The folder stays. */
CM_API void cm_checkpoints_free(cm_checkpoints *checkpoints);

/**
 * Gives the totals.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_checkpoints_describe(const cm_checkpoints *checkpoints,
                                         cm_checkpoints_info *info);

/**
 * Gives the intervals.
 * @param checkpoints The results.
 * @param[out] out The plan; release it with cm_plan_free().
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_checkpoints_plan(const cm_checkpoints *checkpoints, cm_plan **out);

/**
 * Gives what a cache counted, over all cores.
 * @param checkpoints The results.
 * @param design Counted from 0.
 * @param interval Its place in the plan, for the counts that follow from its snapshot; or
 *        ::CM_WHOLE_RUN, for exact counts whatever the warm-up method.
 * @param cache The cache's name.
 * @param[out] counters The result.
 * @return ::CM_ERROR_ARGUMENT for an unknown design, interval or cache.
 */
CM_API cm_status cm_checkpoints_counters(const cm_checkpoints *checkpoints, size_t design,
                                         size_t interval, const char *cache, cm_counters *counters);

/**
 * Gives a cache's misses per thousand instructions over the whole run.
 * @param checkpoints The results.
 * @param design Counted from 0.
 * @param cache The cache's name.
 * @param[out] exact The true figure.
 * @param[out] estimate The figure that the weighted intervals give.
 * @return ::CM_ERROR_ARGUMENT for an unknown design or cache.
 */
CM_API cm_status cm_checkpoints_mpki(const cm_checkpoints *checkpoints, size_t design,
                                     const char *cache, double *exact, double *estimate);

CM_END_DECLS

#endif
