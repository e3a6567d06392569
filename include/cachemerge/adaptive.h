/**
 * @file
 * Adaptive cache warming (Borgström et al.) as a stepper, for a host that keeps its own loop. The
 * warm-up of one sample doubles, backward in time, until cold misses no longer matter:
 *
 *     while (cm_adaptive_describe(a, &step) == CM_OK && step.stop == CM_STOP_NONE) {
 *         // run [step.start, step.end) and give its references to cm_adaptive_feed()
 *         cm_adaptive_merge(a, NULL, &caches);
 *         // run the sample on `caches`, timing cold misses once as misses and once as hits
 *         cm_adaptive_report(a, pessimistic_ipc, optimistic_ipc);
 *     }
 *
 * One thread at a time may use a stepper. A call out of this order gives ::CM_ERROR_ARGUMENT.
 */
#ifndef CACHEMERGE_ADAPTIVE_H
#define CACHEMERGE_ADAPTIVE_H

#include "snapshot.h"

CM_BEGIN_DECLS

/** The default limit of a warm-up, in instructions. */
#define CM_DEFAULT_MAX_WARMUP 100000000

/** The search for one sample's warm-up. */
typedef struct cm_adaptive cm_adaptive;

/** How a new, earlier window joins the warming so far. */
typedef enum cm_adaptive_merging {
    CM_ADAPTIVE_EXACT = 0, /**< By the exact merge: the results of no merging, for half the work. */
    CM_ADAPTIVE_STATE = 1, /**< By the approximate state merge, which needs no journal. */
    CM_ADAPTIVE_NONE = 2   /**< Not at all: each window runs up to the sample again. */
} cm_adaptive_merging;

/** Why a warm-up that watches the caches has ended. */
typedef enum cm_stop {
    CM_STOP_NONE = 0,        /**< It has not; or its length was chosen beforehand. */
    CM_STOP_CONVERGED = 1,   /**< The caches are warm enough. */
    CM_STOP_TRACE_START = 2, /**< It reaches back to instruction 0, so it has missed nothing. */
    CM_STOP_LIMIT = 3        /**< It may grow no longer, and the caches are not warm enough. */
} cm_stop;

/** How to search. The defaults are the paper's. */
typedef struct cm_adaptive_options {
    size_t struct_size;          /**< Set by ::CM_INIT. */
    uint64_t first_warmup;       /**< Instructions in the first window; 195,000 by default. */
    uint64_t max_warmup;         /**< The limit; 100 million by default. */
    double tolerance;            /**< The two measures must differ by less; 0.01 by default. */
    uint64_t journal_budget;     /**< Past it, a summary; failing that, no merging. 1 GiB. */
    cm_adaptive_merging merging; /**< Exact by default. */
} cm_adaptive_options;

/** Where the search stands. */
typedef struct cm_adaptive_step {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint64_t start;     /**< The first instruction of the window to warm. */
    uint64_t end;       /**< One past its last. It is empty for a sample at instruction 0. */
    uint64_t warmup;    /**< Instructions that the merged state covers. */
    uint64_t warmed;    /**< Instructions in all merged windows, repeats included. */
    double pessimistic; /**< As last reported: the sample's result. */
    double optimistic;  /**< As last reported. */
    uint32_t windows;   /**< Windows merged. */
    cm_stop stop;       /**< Whether the search has ended, and why. */
} cm_adaptive_step;

/**
 * Starts a search. Thread-safe.
 * @param config Copied; the caller may release it.
 * @param sample_start The first instruction of the sample.
 * @param options May be null.
 * @param[out] out The stepper; release it with cm_adaptive_free().
 * @return ::CM_ERROR_ARGUMENT for a bad option; else as cm_hierarchy_new().
 */
CM_API cm_status cm_adaptive_new(const cm_config *config, uint64_t sample_start,
                                 const cm_adaptive_options *options, cm_adaptive **out);

/** Releases a stepper. Null is allowed. */
CM_API void cm_adaptive_free(cm_adaptive *adaptive);

/**
 * Tells which window to warm, or why the search has ended.
 * @return ::CM_ERROR_ARGUMENT if `step->struct_size` is not set.
 */
CM_API cm_status cm_adaptive_describe(const cm_adaptive *adaptive, cm_adaptive_step *step);

/**
 * Takes the next @p count references of the window.
 * @return As cm_warm().
 */
CM_API cm_status cm_adaptive_feed(cm_adaptive *adaptive, const cm_ref *refs, size_t count);

/**
 * Ends the window, and joins it to the later ones.
 * @param adaptive The stepper. After a failed merge it can only be released.
 * @param window Null; or, in place of cm_adaptive_feed(), the state that the host reached over the
 *        window from cold, which is not kept. One made by a ::cm_builder has no journal, and so
 *        needs ::CM_ADAPTIVE_STATE to save any warming.
 * @param[out] caches May be null. The warm hierarchy, to run the sample on. The stepper owns it,
 *        and takes it back at a cm_adaptive_report() that does not end the search.
 * @return As cm_merge(); ::CM_ERROR_MISMATCH if @p window is placed elsewhere.
 */
CM_API cm_status cm_adaptive_merge(cm_adaptive *adaptive, const cm_snapshot *window,
                                   cm_hierarchy **caches);

/**
 * Takes the sample's two measures, in the host's own metric, and ends the search or picks the next
 * window. cm_outcome has both levels, so one run of the sample can give both.
 * @param adaptive The stepper.
 * @param pessimistic The measure with cold misses taken as misses.
 * @param optimistic The measure with cold misses taken as hits.
 * @return ::CM_ERROR_ARGUMENT if a measure is not finite.
 */
CM_API cm_status cm_adaptive_report(cm_adaptive *adaptive, double pessimistic, double optimistic);

/**
 * Gives the warm state at the start of the sample, untouched by measuring.
 * @return A snapshot that the stepper owns until its next merge; null before the first.
 */
CM_API const cm_snapshot *cm_adaptive_state(const cm_adaptive *adaptive);

/** Gives a static name: "none", "converged", "trace-start" or "limit"; else null. Thread-safe. */
CM_API const char *cm_stop_name(cm_stop stop);

CM_END_DECLS

#endif
