/**
 * @file
 * Sweeps: every design of a space, evaluated in one pass over a trace.
 *
 * Each design gets exactly the counters and the state that a ::cm_hierarchy of its own would. The
 * sweep finds the work that designs can share; docs/sweeps.md says which share most. Its memory
 * follows the space, not the trace.
 *
 * If memory runs out in the middle of a batch, the sweep is unusable, and every later call returns
 * the same error.
 */
#ifndef CACHEMERGE_SWEEP_H
#define CACHEMERGE_SWEEP_H

#include "plan.h"
#include "snapshot.h"
#include "space.h"
#include "trace.h"

CM_BEGIN_DECLS

/** The running state of all the designs of a space. One thread at a time may use it. */
typedef struct cm_sweep cm_sweep;

/** How to run a sweep. */
typedef struct cm_sweep_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** Threads that cm_sweep_run() may use, up to 1024. The default is the caller's alone. */
    uint32_t threads;
    /**
     * What the first cm_sweep_run() sees before its window, without counting it: "full", "fixed:N"
     * or "cold". The default is as "cold", but the trace gets a warning if most misses are then
     * cold.
     */
    const char *warmup;
} cm_sweep_options;

/**
 * Makes a sweep with cold caches. Thread-safe.
 * @param space Copied; the caller may release it.
 * @param options May be null.
 * @param[out] out The sweep; release it with cm_sweep_free().
 * @return As cm_hierarchy_new(); ::CM_ERROR_ARGUMENT for a bad warm-up;
 *         ::CM_ERROR_LIMIT if its caches would hold over 2^32 lines in all.
 */
CM_API cm_status cm_sweep_new(const cm_space *space, const cm_sweep_options *options,
                              cm_sweep **out);

/** Releases a sweep. Null is allowed. Its snapshots live on. */
CM_API void cm_sweep_free(cm_sweep *sweep);

/** Gives the space, which @p sweep owns; null if @p sweep is null. Thread-safe. */
CM_API const cm_space *cm_sweep_space(const cm_sweep *sweep);

/**
 * Applies @p count references to every design, on the caller's thread. The result does not depend
 * on how a trace is cut into batches. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT naming the first reference with an unknown kind or flag, or a core
 *         that some design lacks, in which case none was applied.
 */
CM_API cm_status cm_sweep_feed(cm_sweep *sweep, const cm_ref *refs, size_t count);

/**
 * Feeds a window of a trace, as cm_warm_trace() would to each design: a cold sweep is placed at the
 * window's start, and cores that a design lacks are folded. The result is the same for any number
 * of threads. After a fault of the trace or a cancellation, all designs hold the same first part of
 * the window. Not thread-safe.
 * @param sweep The sweep.
 * @param trace Left at the end of the window.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @return As cm_warm_trace().
 */
CM_API cm_status cm_sweep_run(cm_sweep *sweep, cm_trace *trace, uint64_t from, uint64_t to,
                              const cm_run_options *options);

/**
 * Measures the samples of a plan, each after cm_sweep_options::warmup, which is "full" by default
 * here. Warm-ups that overlap are run as one. Counters and costs are then those of the weighted
 * samples, scaled to the instructions that were measured and rounded; samples of equal weight and
 * length give their plain sum. The sweep can then only be read, and gives no snapshots; after a
 * failure it can only be released. Not thread-safe.
 * @param sweep One that has seen nothing.
 * @param trace Left at the end of the last sample.
 * @param plan The samples.
 * @param options May be null.
 * @return As cm_sweep_run(); ::CM_ERROR_MISMATCH if a sample starts past the end of the trace.
 */
CM_API cm_status cm_sweep_run_plan(cm_sweep *sweep, cm_trace *trace, const cm_plan *plan,
                                   const cm_run_options *options);

/**
 * Describes the window that the sweep has seen. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if `window->struct_size` is not set.
 */
CM_API cm_status cm_sweep_window(const cm_sweep *sweep, cm_window *window);

/**
 * Reads the counters of one cache, summed over the cores. This finishes any work that was put off,
 * so it is not thread-safe.
 * @param sweep The sweep, which can go on.
 * @param design The design's place in the space.
 * @param cache The cache's name, as cm_config_cache() gives it for the design.
 * @param[out] counters The result.
 * @return ::CM_ERROR_ARGUMENT for an unknown design or cache.
 */
CM_API cm_status cm_sweep_counters(cm_sweep *sweep, size_t design, const char *cache,
                                   cm_counters *counters);

/**
 * Gives the state that warming one design directly would have left, with its counters and without a
 * journal. Not thread-safe.
 * @param sweep The sweep, which can go on.
 * @param design The design's place in the space.
 * @param[out] out The snapshot; release it with cm_snapshot_free().
 * @return ::CM_ERROR_ARGUMENT for an unknown design.
 */
CM_API cm_status cm_sweep_snapshot(cm_sweep *sweep, size_t design, cm_snapshot **out);

CM_END_DECLS

#endif
