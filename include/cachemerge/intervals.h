/**
 * @file
 * Choosing the few intervals of a run that stand for all of it, and weighing them: by code, as
 * SimPoint does, or by cache behaviour too. A selection never changes, so every call here that
 * takes no trace is thread-safe. docs/intervals.md explains the methods.
 */
#ifndef CACHEMERGE_INTERVALS_H
#define CACHEMERGE_INTERVALS_H

#include "plan.h"
#include "timeline.h"
#include "trace.h"

CM_BEGIN_DECLS

/** The default length of an interval, in instructions. */
#define CM_DEFAULT_INTERVAL_LENGTH 10000000

/** The most clusters that a selection may be asked for. */
#define CM_MAX_CLUSTERS 1000

/** The policies that Bueno et al. compare, as a value for cm_intervals_options::last_levels. */
#define CM_STUDIED_POLICIES "lru,plru,random,srrip,brrip"

/** How to cut a trace into intervals, and which caches to measure them on. */
typedef struct cm_intervals_options {
    size_t struct_size;      /**< Set by ::CM_INIT. */
    uint64_t length;         /**< Instructions in each; ::CM_DEFAULT_INTERVAL_LENGTH by default. */
    const cm_config *config; /**< The hierarchy; null gives the default. */
    /**
     * The timeline's columns, such as "lru,srrip,4M,512K:drrip": each gives the last level another
     * policy, another size, or both, and perhaps a policy's options, as in "srrip:rrip-bits=3". The
     * last level's own options stay wherever the policy takes them. Null gives the last level as it
     * is, and then the others that cm_select_cache_aware() works best with.
     */
    const char *last_levels;
    /** Threads to share the columns, up to 1024; by default the caller's alone. Same results. */
    uint32_t threads;
    /**
     * What the caches see before interval 0: "full", "fixed:N" or "cold". The default is as "cold",
     * but the trace gets a warning if most misses of a column are then cold.
     */
    const char *warmup;
} cm_intervals_options;

/** One chosen interval. The layout is fixed at 24 bytes. */
typedef struct cm_interval {
    uint64_t index;    /**< Its place in the run, from 0. */
    double weight;     /**< The share of the run that it stands for. */
    uint32_t cluster;  /**< The number of its cluster. Numbers may have gaps. */
    uint32_t reserved; /**< Zero. */
} cm_interval;

/** One or more intervals, in the order of their clusters, whose weights sum to 1. */
typedef struct cm_selection cm_selection;

/** How to cluster. The defaults are SimPoint 3.2's, whose options are named in brackets. */
typedef struct cm_select_options {
    size_t struct_size;       /**< Set by ::CM_INIT. */
    uint32_t max_k;           /**< The most clusters; 30 by default (`-maxK`). */
    uint32_t k;               /**< This many clusters, without a search (`-k`). */
    uint32_t dimensions;      /**< Of the projection, up to 1,000; 15 by default (`-dim`). */
    uint32_t trials;          /**< Starts for each k, up to 1,000; 5 (`-numInitSeeds`). */
    uint32_t iterations;      /**< The most steps of k-means; 100 by default (`-iters`). */
    uint32_t seed;            /**< For the starts, from 2 to 2,147,000,000 (`-seedkm`). */
    uint32_t projection_seed; /**< In the same range (`-seedproj`). */
    double bic_threshold;     /**< SimPoint only; in (0, 1], 0.9 by default (`-bicThreshold`). */
    cm_progress_fn progress;  /**< Counts the starts; their total is not known. */
    void *progress_context;   /**< Passed to @ref progress. */
} cm_select_options;

/** The content of a selection, which owns the arrays. */
typedef struct cm_selection_info {
    size_t struct_size;        /**< Set by ::CM_INIT. */
    size_t count;              /**< The number of chosen intervals. */
    const cm_interval *chosen; /**< Those intervals. */
    size_t intervals;          /**< All of the run's; 0 unless the selection was clustered here. */
    const uint32_t *clusters;  /**< The cluster of each of those; else null. */
    double bic;                /**< The score of SimPoint's clustering; else NaN. */
    const char *warning;       /**< Static text on what its weights are unfit for; else null. */
} cm_selection_info;

/**
 * The weights of Bueno et al., *Improving the Representativeness of Simulation Intervals for the
 * Cache Memory System*. They are meant for ranking policies, and **overestimate MPKI**.
 */
typedef enum cm_weighting {
    CM_WEIGHT_MPKI_LRU = 0, /**< `mpkilru`: in proportion to the column "lru", or the only one. */
    CM_WEIGHT_MPKI_MAX = 1  /**< `mpkimax`: in proportion to the highest of all columns. */
} cm_weighting;

/**
 * How far some estimates are from the truth; less is better. An error is a share of the true value.
 * Where that is 0, the error is 0 if the estimate is 0 too, and else infinite.
 */
typedef struct cm_score {
    size_t struct_size; /**< Set by ::CM_INIT. */
    double mean_error;  /**< The mean size of the errors. */
    double max_error;   /**< The largest. */
    double closeness;   /**< Their sum, as in Bueno et al. */
    uint64_t order;     /**< Pairs that the estimates rank otherwise; a tie is a rank of its own. */
    uint64_t pairs;     /**< All the pairs. */
} cm_score;

/**
 * Opens a file or a pipe that holds either vectors or a trace, and tells which by its content.
 * @param path As for cm_trace_open().
 * @param options May be null. A format or columns mean that it is a trace.
 * @param[out] vectors As from cm_vectors_load(), or null.
 * @param[out] trace As from cm_trace_open(), or null.
 * @return As those two.
 */
CM_API cm_status cm_intervals_open(const char *path, const cm_trace_options *options,
                                   cm_vectors **vectors, cm_trace **trace);

/**
 * Cuts a window of a trace into intervals and describes each, in one pass. An incomplete last
 * interval is left out, unless it is the only one; the trace gets a warning of that, or if over 1%
 * of the run is left out. Not thread-safe.
 * @param trace Left at the end of the window. Cores that the hierarchy lacks are folded.
 * @param from The first instruction of interval 0.
 * @param to One past the last instruction, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @param run May be null.
 * @param[out] vectors May be null. Release the result with cm_vectors_free(); it is null if the
 *             window has no fetches.
 * @param[out] timeline May be null. Release the result with cm_timeline_free().
 * @return As cm_trace_count(); ::CM_ERROR_ARGUMENT for an empty window; ::CM_ERROR_CONFIG for a bad
 *         last level; ::CM_ERROR_UNSUPPORTED if only vectors are asked for and there are no
 *         fetches; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_intervals_measure(cm_trace *trace, uint64_t from, uint64_t to,
                                      const cm_intervals_options *options,
                                      const cm_run_options *run, cm_vectors **vectors,
                                      cm_timeline **timeline);

/**
 * Chooses the intervals and weights that SimPoint 3.2 does.
 * @param vectors The run.
 * @param options May be null.
 * @param[out] out The selection; release it with cm_selection_free().
 * @return ::CM_ERROR_ARGUMENT or ::CM_ERROR_LIMIT for a bad option; ::CM_ERROR_CANCELLED.
 */
CM_API cm_status cm_select_simpoint(const cm_vectors *vectors, const cm_select_options *options,
                                    cm_selection **out);

/**
 * Chooses intervals by their cache behaviour and their code, and weighs them so that they give the
 * whole run's MPKI in every column of @p timeline, as nearly as their number allows. That number is
 * cm_select_options::max_k, or less if the run has fewer kinds of interval.
 * @param timeline Every interval of the run.
 * @param vectors Of the same intervals; may be null.
 * @param options May be null.
 * @param[out] out The selection; release it with cm_selection_free().
 * @return As cm_select_simpoint(); ::CM_ERROR_MISMATCH if the timeline has gaps, or another number
 *         of intervals than the vectors.
 */
CM_API cm_status cm_select_cache_aware(const cm_timeline *timeline, const cm_vectors *vectors,
                                       const cm_select_options *options, cm_selection **out);

/**
 * Gives the same intervals with new weights. If none of them has a miss, the weights stay.
 * @param selection Usually SimPoint's.
 * @param timeline It needs only the rows of the chosen intervals.
 * @param weighting The formula.
 * @param[out] out The selection; release it with cm_selection_free().
 * @return ::CM_ERROR_MISMATCH naming a row or a column that @p timeline lacks.
 */
CM_API cm_status cm_selection_reweigh(const cm_selection *selection, const cm_timeline *timeline,
                                      cm_weighting weighting, cm_selection **out);

/**
 * Makes a selection of the caller's intervals.
 * @param chosen Copied, and sorted by cluster. Weights within 0.001 of a sum of 1 are scaled to it.
 * @param count Their number.
 * @param[out] out The selection; release it with cm_selection_free().
 * @return ::CM_ERROR_ARGUMENT for no intervals, a repeated index or cluster, or weights that are
 *         negative or do not sum to 1; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_selection_new(const cm_interval *chosen, size_t count, cm_selection **out);

/**
 * Reads SimPoint's two result files, and joins them on the cluster.
 * @param simpoints_path The `.simpoints` file.
 * @param weights_path The `.weights` file.
 * @param[out] out The selection; release it with cm_selection_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_FORMAT for a bad line, a cluster that one file lacks, or what
 *         cm_selection_new() refuses; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_selection_load(const char *simpoints_path, const char *weights_path,
                                   cm_selection **out);

/**
 * Writes those two files; either path may be null. Each appears whole or not at all, and neither
 * until both are written.
 * @return ::CM_ERROR_IO.
 */
CM_API cm_status cm_selection_save(const cm_selection *selection, const char *simpoints_path,
                                   const char *weights_path);

/**
 * Gives the content.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_selection_describe(const cm_selection *selection, cm_selection_info *info);

/**
 * Makes the plan for cm_sample_trace(). It records that the intervals are representative, and the
 * length of the run if the selection was clustered here.
 * @param selection The intervals.
 * @param from The first instruction of interval 0.
 * @param length Instructions in an interval.
 * @param[out] out The plan; release it with cm_plan_free().
 * @return ::CM_ERROR_ARGUMENT if @p length is 0, or an interval would end past 2^64 - 1.
 */
CM_API cm_status cm_selection_plan(const cm_selection *selection, uint64_t from, uint64_t length,
                                   cm_plan **out);

/** Releases a selection. Null is allowed. */
CM_API void cm_selection_free(cm_selection *selection);

/**
 * Gives the whole run's MPKI in each column.
 * @param timeline The measurements.
 * @param selection Estimates it from these intervals. Null takes the mean of all: the truth.
 * @param[out] mpki Room for cm_timeline_info::columns values.
 * @return ::CM_ERROR_MISMATCH naming an interval that is needed and was not measured.
 */
CM_API cm_status cm_timeline_estimate(const cm_timeline *timeline, const cm_selection *selection,
                                      double *mpki);

/**
 * Scores @p count @p estimates, usually one for each policy, against their @p truth.
 * @return ::CM_ERROR_ARGUMENT for no values, or one that is negative or not finite;
 *         ::CM_ERROR_LIMIT past ::CM_MAX_TIMELINE_COLUMNS.
 */
CM_API cm_status cm_score_estimates(const double *estimates, const double *truth, size_t count,
                                    cm_score *score);

CM_END_DECLS

#endif
