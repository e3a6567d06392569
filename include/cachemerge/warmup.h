/**
 * @file
 * Warm-up methods, named by text such as `adaptive`, `fixed:10M` or `mrrl:0.999`.
 * docs/warming.md defines each, and says which to pick.
 */
#ifndef CACHEMERGE_WARMUP_H
#define CACHEMERGE_WARMUP_H

#include "adaptive.h"
#include "reuse.h"

CM_BEGIN_DECLS

/** How to warm the caches before each sample. */
typedef struct cm_warmup_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    const char *method; /**< A method and its parameter; "adaptive" by default. */
    /** For `adaptive`; may be null. The parameter in @ref method overrides the tolerance. */
    const cm_adaptive_options *adaptive;
    /**
     * Spares the methods that need a reuse profile from making one; may be null. It has the same
     * samples, and a window from instruction 0 through the last of them that is to be measured.
     */
    const cm_reuse *profile;
    /**
     * Start each sample's warm-up from cold caches, as from a checkpoint: keep no stale state, and
     * share nothing with overlapping warm-ups.
     */
    bool isolate;
} cm_warmup_options;

/** What a method is. Its text is static. */
typedef struct cm_warmup_info {
    size_t struct_size;  /**< Set by ::CM_INIT. */
    const char *name;    /**< Such as "mrrl". */
    const char *example; /**< The name with its default parameter, such as "mrrl:0.999". */
    const char *summary; /**< A few words. */
    bool needs_profile;  /**< Whether it reads cm_warmup_options::profile. */
    bool keeps_state;    /**< Whether a warm-up starts from the state of the sample before. */
    bool moves_samples;  /**< Whether samples begin later than planned. */
} cm_warmup_info;

/** Gives the static name of a method, counted from 0; null past the last. Thread-safe. */
CM_API const char *cm_warmup_name(size_t index);

/**
 * Checks the text of a @p method, and describes it. Null is the default method. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT for an unknown name or a bad parameter.
 */
CM_API cm_status cm_warmup_describe(const char *method, cm_warmup_info *info);

/**
 * Says how many instructions to warm before each sample, for a host that warms by itself.
 * Not thread-safe for @p trace.
 * @param trace Read once from its start, if the method needs to; else it may be null.
 * @param config The caches.
 * @param plan The samples.
 * @param options May not name `adaptive`, `sma` or `fill`, which decide as they warm.
 * @param run May be null.
 * @param[out] lengths One for each sample.
 * @return As cm_warmup_describe() and cm_trace_count(); ::CM_ERROR_UNSUPPORTED for those three;
 *         ::CM_ERROR_MISMATCH if a sample starts past the end, or the profile is another's.
 */
CM_API cm_status cm_warmup_lengths(cm_trace *trace, const cm_config *config, const cm_plan *plan,
                                   const cm_warmup_options *options, const cm_run_options *run,
                                   uint64_t *lengths);

/**
 * Tells where to begin warming for a window, so that a simulation need not start cold: warm from
 * there up to the window, call cm_hierarchy_reset_counters(), and go on. Thread-safe.
 * @param warmup "full", "fixed:N" or "cold"; null is "cold".
 * @param from The first instruction of the window.
 * @param[out] start The first instruction to warm.
 * @return ::CM_ERROR_ARGUMENT for another method.
 */
CM_API cm_status cm_warmup_start(const char *warmup, uint64_t from, uint64_t *start);

/**
 * Checks that the counters of @p h do not mostly show its cold start. Thread-safe.
 * @param h Caches that began empty.
 * @param warmup As it was given to cm_warmup_start(). An explicit "cold" always passes.
 * @return ::CM_ERROR_MISMATCH, with advice for the user, if they began after the start of the trace
 *         and most misses of the last level are cold; else as cm_warmup_start().
 */
CM_API cm_status cm_warmup_check(const cm_hierarchy *h, const char *warmup);

CM_END_DECLS

#endif
