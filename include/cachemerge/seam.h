/**
 * @file
 * Time partitioning without a journal, after Heidelberger and Stone: a host simulates adjacent
 * windows, each from cold, and then bounds or repairs the error at the seams.
 */
#ifndef CACHEMERGE_SEAM_H
#define CACHEMERGE_SEAM_H

#include "snapshot.h"
#include "trace.h"

CM_BEGIN_DECLS

/** The resimulation of one window's start. One thread at a time may use it. */
typedef struct cm_seam cm_seam;

/** What is certain about the misses of one continuous run. */
typedef struct cm_miss_bounds {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint64_t accesses;  /**< Exact. */
    uint64_t least;     /**< The misses if every cold miss after the first window was a hit. */
    uint64_t most;      /**< The misses if none was. */
} cm_miss_bounds;

/**
 * Bounds the misses of a continuous run over adjacent windows, with no resimulation. Thread-safe.
 * @param windows Oldest first. All but the first were warmed from cold.
 * @param count Their number.
 * @param cache The name of a first-level LRU cache or TLB; its cores are summed.
 * @param[out] bounds The result.
 * @return ::CM_ERROR_UNSUPPORTED, with the reason, for a cache on which the bounds need not hold;
 *         ::CM_ERROR_MISMATCH for another configuration, a gap, an overlap or the wrong order;
 *         ::CM_ERROR_ARGUMENT for no windows, or a later one whose counters were reset.
 */
CM_API cm_status cm_bound_misses(const cm_snapshot *const *windows, size_t count, const char *cache,
                                 cm_miss_bounds *bounds);

/**
 * Resimulates only a window's cold misses, to count those that a continuous run would have hit.
 * That is exact if the window invalidates no line. Thread-safe.
 * @param early The true lines at the window's start, from a hierarchy, a merge or a ::cm_builder.
 * @param cache As for cm_bound_misses().
 * @param misses The address of each miss in a set that was not yet full, in order. May be
 *               null if @p count is 0.
 * @param count Their number.
 * @param[out] hits What to take off the window's misses.
 * @return ::CM_ERROR_UNSUPPORTED as for cm_bound_misses(), and for a cache of several cores, which
 *         invalidate each other's lines; ::CM_ERROR_ARGUMENT for a line that comes twice, or for
 *         more misses in a set than it has ways.
 */
CM_API cm_status cm_resimulate_misses(const cm_snapshot *early, const char *cache,
                                      const uint64_t *misses, size_t count, uint64_t *hits);

/**
 * Begins to advance @p h over the window of @p late by resimulation. The window's references go to
 * @p h and to a cold twin until their states agree; from there on @p late is right, and the rest
 * is skipped. The result is exact for every configuration, but under some the states never agree,
 * and the whole window is needed; so it is if @p h has a predictor or a listener. Not thread-safe
 * for @p h.
 * @param h The true state at the window's start. It must outlive the seam, and nothing else may
 *          change it meanwhile. It loses its journal or summary if references are skipped.
 * @param late The window, warmed from cold with the same callbacks. It must outlive the seam.
 * @param[out] out The seam; release it with cm_seam_free().
 * @return ::CM_ERROR_MISMATCH for another configuration, a gap or an overlap; ::CM_ERROR_ARGUMENT
 *         if the counters of @p late were reset.
 */
CM_API cm_status cm_seam_new(cm_hierarchy *h, const cm_snapshot *late, cm_seam **out);

/**
 * Resimulates the window's next references. Any that are not needed are ignored. Not thread-safe.
 * @param seam The seam.
 * @param refs May be null if @p count is 0.
 * @param count Their number.
 * @param[out] done Whether the hierarchy now stands at the window's end.
 * @return As cm_warm(); ::CM_ERROR_MISMATCH if the references prove not to be the window's.
 */
CM_API cm_status cm_seam_feed(cm_seam *seam, const cm_ref *refs, size_t count, bool *done);

/** Gives the number of references that were resimulated so far; 0 for null. Thread-safe. */
CM_API uint64_t cm_seam_references(const cm_seam *seam);

/** Releases a seam. Null is allowed. The hierarchy keeps what it has been given. */
CM_API void cm_seam_free(cm_seam *seam);

/**
 * Feeds a new seam from a trace until it is done. Not thread-safe.
 * @param seam A seam that has not been fed, and whose window is placed.
 * @param trace Left where the resimulation ended, or a little later.
 * @param options May be null.
 * @return As cm_warm_trace() and cm_seam_feed(); ::CM_ERROR_ARGUMENT for another seam.
 */
CM_API cm_status cm_seam_run(cm_seam *seam, cm_trace *trace, const cm_run_options *options);

CM_END_DECLS

#endif
