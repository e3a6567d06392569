/**
 * @file
 * The sampled run: warm the caches before each sample of a plan, measure it, and estimate the
 * whole.
 *
 * Cycles come from a **simple latency model**, not from a processor: each instruction costs a fixed
 * number, and each fetch, read or write stalls for the latency of the level that served it, less
 * that of its first-level cache. docs/sampling.md has the details.
 */
#ifndef CACHEMERGE_SAMPLING_H
#define CACHEMERGE_SAMPLING_H

#include "statistics.h"
#include "warmup.h"

CM_BEGIN_DECLS

/** The most designs that one sampled run, or one set of checkpoints, may have. */
#define CM_MAX_SAMPLED_DESIGNS 1024

/** The results of consecutive samples. Calls that take it as `const` are thread-safe. */
typedef struct cm_sampling cm_sampling;

/** What to measure, and how. */
typedef struct cm_sampling_options {
    size_t struct_size;              /**< Set by ::CM_INIT. */
    const cm_warmup_options *warmup; /**< May be null. */
    double base_cpi;                 /**< Cycles for an instruction with no stall; 1 by default. */
    /** A folder, made if need be, that gets each sample's warm state. May be null. */
    const char *snapshots;
    size_t first; /**< The first sample to measure: one that cm_sampling_parts() lists. */
    size_t count; /**< How many; by default all that follow. */
    /**
     * Threads to use, up to 1024; the default is the caller's alone. No result depends on it, and
     * every callback runs on the caller's thread.
     */
    uint32_t threads;
    void *warn_context; /**< Passed to @ref warn. */
    /**
     * Hears, as early as it is known, that `full` would warm less, or that the plan was made for a
     * run of another length. The text lasts for the call. By default the trace gets the warnings.
     */
    void (*warn)(void *context, const char *text);
    /**
     * Bytes for a journal in each snapshot, which cm_retarget() needs; by default there is none.
     * Past the budget, later snapshots have no journal and the trace gets a warning.
     */
    uint64_t journal_budget;
} cm_sampling_options;

/** One measured sample. */
typedef struct cm_sample_result {
    size_t struct_size;    /**< Set by ::CM_INIT. */
    size_t index;          /**< Its place in the plan. */
    uint64_t start;        /**< Its first instruction; later than planned under `sma`, `fill`. */
    uint64_t length;       /**< The planned length. */
    uint64_t instructions; /**< Those measured: fewer if the trace ended. */
    double weight;         /**< From the plan. */
    uint64_t warmup;       /**< The length that the method chose. */
    /** Instructions before it that the caches saw without a gap; more if warm-ups overlap. */
    uint64_t history;
    /**
     * Warming done for it, with repeats and without what an earlier sample's caches carried over.
     * `adaptive` counts all its windows, though samples share their work. NSL counts lines loaded.
     */
    uint64_t warmed;
    double cycles; /**< With cold misses taken as misses. */
    double ipc;    /**< Instructions per cycle. */
    /** The IPC with cold misses taken as hits; NaN if the caches hold stale or filtered state. */
    double optimistic_ipc;
    uint32_t windows; /**< Under `adaptive`, the windows that it took; else 0. */
    cm_stop stop;     /**< Under `adaptive`, `sma` and `fill`, why the warm-up ended. */
} cm_sample_result;

/** The totals of a run. */
typedef struct cm_sampling_info {
    size_t struct_size;             /**< Set by ::CM_INIT. */
    const char *method;             /**< With its parameter; owned by the results. */
    size_t samples;                 /**< The number of results. */
    uint64_t measured_instructions; /**< The sum of cm_sample_result::instructions. */
    uint64_t warmed_instructions;   /**< The sum of cm_sample_result::warmed. */
} cm_sampling_info;

/** What to estimate. */
typedef enum cm_metric {
    CM_METRIC_IPC = 0,            /**< Instructions per cycle. */
    CM_METRIC_OPTIMISTIC_IPC = 1, /**< The same with cold misses as hits; NaN if a sample's is. */
    CM_METRIC_MPKI = 2,           /**< A cache's misses per thousand instructions. */
    CM_METRIC_MISS_RATIO = 3      /**< A cache's misses per access. */
} cm_metric;

/** How a run's IPC differs from a reference run's. Errors are shares of the reference. */
typedef struct cm_comparison {
    size_t struct_size;    /**< Set by ::CM_INIT. */
    double estimate_error; /**< Of the weighted estimate, with its sign. */
    double mean_error;     /**< The mean size of the samples' errors. */
    double p95_error;      /**< Their 95th percentile. */
    double max_error;      /**< The largest. */
    double t;              /**< As in ::cm_paired_test. */
    double p_value;        /**< As in ::cm_paired_test. */
} cm_comparison;

/**
 * Measures the samples of a plan. If the method has to go back in a trace that cannot do so fast,
 * the run works on a copy from cm_trace_spool(). Not thread-safe for @p trace.
 * @param trace Left anywhere. Cores that @p config lacks are folded onto those that it has.
 * @param config The caches, and the latencies.
 * @param plan The samples. The trace may end inside the last, and then gets a warning. If
 *        the plan knows its run's length and the trace does not, the trace is read that far.
 * @param options May be null.
 * @param run May be null. Progress counts the instructions up to the end of the last sample, once
 *        for each pass that the method makes.
 * @param[out] out The results; release them with cm_sampling_free().
 * @return ::CM_ERROR_MISMATCH if a sample starts past the end of the trace; ::CM_ERROR_ARGUMENT for
 *         a bad option; else as cm_warmup_lengths(), cm_trace_spool() and cm_snapshot_save().
 */
CM_API cm_status cm_sample_trace(cm_trace *trace, const cm_config *config, const cm_plan *plan,
                                 const cm_sampling_options *options, const cm_run_options *run,
                                 cm_sampling **out);

/**
 * Does cm_sample_trace() for each of several designs, with the same results. They share the reading
 * of the trace and the work of equal first levels, where docs/sampling.md says that they can.
 * Design N saves its snapshots in the folder `design-N` within cm_sampling_options::snapshots.
 * @param trace As for cm_sample_trace().
 * @param configs The designs.
 * @param count Their number, up to ::CM_MAX_SAMPLED_DESIGNS.
 * @param plan The samples.
 * @param options May be null.
 * @param run May be null.
 * @param[out] out Room for @p count results; release each with cm_sampling_free().
 * @return As cm_sample_trace(); ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_sample_designs(cm_trace *trace, const cm_config *const *configs, size_t count,
                                   const cm_plan *plan, const cm_sampling_options *options,
                                   const cm_run_options *run, cm_sampling **out);

/**
 * Lists the samples that depend on none before them. A run can be cut there into parts, for
 * separate threads or machines, whose joined results are those of the whole run. Thread-safe.
 * @param plan The samples.
 * @param options May be null.
 * @param[out] firsts Rising indices, from 0; release the array with cm_free().
 * @param[out] count Their number.
 * @return As cm_warmup_describe().
 */
CM_API cm_status cm_sampling_parts(const cm_plan *plan, const cm_warmup_options *options,
                                   size_t **firsts, size_t *count);

/**
 * Appends the results of @p late, which is not kept, to @p early. Not thread-safe for @p early.
 * @return ::CM_ERROR_MISMATCH unless @p late is the next part of the same run.
 */
CM_API cm_status cm_sampling_merge(cm_sampling *early, const cm_sampling *late);

/**
 * Encodes results, so that a part can be sent to another process and joined there. The bytes are
 * not for keeping: only this version of the library reads them.
 * @param sampling The results.
 * @param[out] data The bytes; release them with cm_free().
 * @param[out] size Their number.
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_sampling_encode(const cm_sampling *sampling, void **data, size_t *size);

/**
 * Reads what cm_sampling_encode() wrote. Thread-safe.
 * @param data The bytes, which are not kept.
 * @param size Their number.
 * @param[out] out The results; release them with cm_sampling_free().
 * @return ::CM_ERROR_FORMAT if they are damaged; ::CM_ERROR_UNSUPPORTED for another version's.
 */
CM_API cm_status cm_sampling_decode(const void *data, size_t size, cm_sampling **out);

/** Releases results. Null is allowed. */
CM_API void cm_sampling_free(cm_sampling *sampling);

/**
 * Gives the totals.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_sampling_describe(const cm_sampling *sampling, cm_sampling_info *info);

/**
 * Gives the result at @p index, counted from 0.
 * @return ::CM_ERROR_ARGUMENT if @p index is not below cm_sampling_info::samples.
 */
CM_API cm_status cm_sampling_result(const cm_sampling *sampling, size_t index,
                                    cm_sample_result *result);

/**
 * Gives what the cache named @p cache counted, over all cores, during the sample at @p index.
 * @return ::CM_ERROR_ARGUMENT for an unknown index or cache.
 */
CM_API cm_status cm_sampling_counters(const cm_sampling *sampling, size_t index, const char *cache,
                                      cm_counters *counters);

/**
 * Estimates a metric of the whole program, as cm_estimate_ratio() does. The plan's ::cm_choice
 * decides cm_estimate::margin_applies.
 * @param sampling The results.
 * @param metric What to estimate.
 * @param cache The cache's name; ignored for IPC.
 * @param options May be null.
 * @param[out] estimate The result.
 * @return ::CM_ERROR_ARGUMENT for an unknown metric or cache, or a bad option.
 */
CM_API cm_status cm_sampling_estimate(const cm_sampling *sampling, cm_metric metric,
                                      const char *cache, const cm_estimate_options *options,
                                      cm_estimate *estimate);

/**
 * Compares a run with a @p reference, usually the same samples under `full`.
 * @return ::CM_ERROR_MISMATCH if the two measured different windows.
 */
CM_API cm_status cm_sampling_compare(const cm_sampling *sampling, const cm_sampling *reference,
                                     cm_comparison *comparison);

/**
 * Makes a plan of the samples where they were measured, which differs under `sma` and `fill`.
 * @param sampling The results.
 * @param[out] out The plan; release it with cm_plan_free().
 * @return ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_sampling_plan(const cm_sampling *sampling, cm_plan **out);

/**
 * Writes `manifest.csv` in the @p folder that was cm_sampling_options::snapshots: a plan that also
 * has each sample's warm-up and the name of its snapshot.
 * @return ::CM_ERROR_IO.
 */
CM_API cm_status cm_sampling_save_manifest(const cm_sampling *sampling, const char *folder);

CM_END_DECLS

#endif
