/**
 * @file
 * Set sampling: simulate a random few of the sets, and estimate the misses of all.
 *
 * Addresses fall into *groups* that share no set in any cache, so a group can be simulated alone
 * through every level. The sample is of groups.
 */
#ifndef CACHEMERGE_SET_SAMPLE_H
#define CACHEMERGE_SET_SAMPLE_H

#include "trace.h"

CM_BEGIN_DECLS

/** The sampled sets of a hierarchy's caches. One thread at a time may change it. */
typedef struct cm_set_sample cm_set_sample;

/** Which sets to sample. */
typedef struct cm_set_sample_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    double share;       /**< Of the groups, up to 1; 0.125 by default. Two at least are taken. */
    uint64_t seed;      /**< Chooses them. */
    /**
     * What the first cm_set_sample_run() sees before its window, without counting it: "full",
     * "fixed:N" or "cold". The default is as "cold", but the trace gets a warning if most misses
     * are then cold.
     */
    const char *warmup;
} cm_set_sample_options;

/**
 * The misses of a whole cache. Each confidence interval is the value plus or minus its margin. It
 * is Student's, so it is too narrow if a few sets that were not sampled take most of the misses.
 */
typedef struct cm_set_estimate {
    size_t struct_size;       /**< Set by ::CM_INIT. */
    double misses;            /**< In all the sets. */
    double misses_margin;     /**< 0 if every group was sampled. */
    double miss_ratio;        /**< NaN if the sample had no access. */
    double miss_ratio_margin; /**< Likewise. */
    uint64_t sampled;         /**< Groups in the sample. */
    uint64_t groups;          /**< All the groups. */
} cm_set_estimate;

/**
 * Draws a sample, whose sets start cold. TLBs are left out. Thread-safe.
 * @param config Copied; the caller may release it.
 * @param options May be null.
 * @param[out] out The sample; release it with cm_set_sample_free().
 * @return ::CM_ERROR_UNSUPPORTED, with the reason, if the sets affect each other, as under a
 *         prefetcher; ::CM_ERROR_ARGUMENT for a bad share or warm-up.
 */
CM_API cm_status cm_set_sample_new(const cm_config *config, const cm_set_sample_options *options,
                                   cm_set_sample **out);

/** Releases a sample. Null is allowed. */
CM_API void cm_set_sample_free(cm_set_sample *sample);

/**
 * Simulates what falls into the sample of @p count references. Not thread-safe.
 * @return As cm_warm().
 */
CM_API cm_status cm_set_sample_feed(cm_set_sample *sample, const cm_ref *refs, size_t count);

/**
 * Feeds the instructions [@p from, @p to) of a trace; @p options may be null. Not thread-safe.
 * @return As cm_trace_count() and cm_set_sample_feed().
 */
CM_API cm_status cm_set_sample_run(cm_set_sample *sample, cm_trace *trace, uint64_t from,
                                   uint64_t to, const cm_run_options *options);

/**
 * Estimates the misses of the cache named @p cache, over all cores. Thread-safe.
 * @param sample The sample.
 * @param cache The cache's name.
 * @param confidence Above 0 and below 1, such as 0.95.
 * @param[out] estimate The result.
 * @return ::CM_ERROR_ARGUMENT for an unknown cache, a TLB or a bad confidence.
 */
CM_API cm_status cm_set_sample_estimate(const cm_set_sample *sample, const char *cache,
                                        double confidence, cm_set_estimate *estimate);

/**
 * The same estimate from a host's own counts, for sets or groups drawn at random. Thread-safe.
 * @param misses For each one that was sampled.
 * @param accesses Likewise.
 * @param sampled Their number, at least 2.
 * @param groups The number that they were drawn from, without replacement.
 * @param confidence Above 0 and below 1, such as 0.95.
 * @param[out] estimate The result.
 * @return ::CM_ERROR_ARGUMENT for too few or too many samples, more misses than accesses, or a bad
 *         confidence.
 */
CM_API cm_status cm_estimate_sets(const uint64_t *misses, const uint64_t *accesses, size_t sampled,
                                  uint64_t groups, double confidence, cm_set_estimate *estimate);

CM_END_DECLS

#endif
