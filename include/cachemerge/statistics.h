/**
 * @file
 * The statistics of sampling, on plain arrays, so that a host can use them on its own
 * measurements. Every call here is thread-safe.
 */
#ifndef CACHEMERGE_STATISTICS_H
#define CACHEMERGE_STATISTICS_H

#include "base.h"

CM_BEGIN_DECLS

/** What an estimate should promise. */
typedef struct cm_estimate_options {
    size_t struct_size;  /**< Set by ::CM_INIT. */
    double confidence;   /**< Above 0 and below 1; 0.95 by default. */
    double wanted_error; /**< The margin to aim for, as a share of the value; 0.01 by default. */
} cm_estimate_options;

/** An estimate with its sampling error. What cannot be known is NaN. */
typedef struct cm_estimate {
    size_t struct_size;      /**< Set by ::CM_INIT. */
    double value;            /**< NaN if the denominators are all 0. */
    double standard_error;   /**< NaN with fewer than two samples of any weight. */
    double margin;           /**< The confidence interval is the value plus or minus this. */
    uint64_t samples_needed; /**< For the wanted error; 0 if it cannot be known. */
    /** False if the samples are no random draw: the three fields above then promise nothing. */
    bool margin_applies;
} cm_estimate;

/** The paired t-test. With fewer than two pairs, @ref t and @ref p_value are NaN. */
typedef struct cm_paired_test {
    size_t struct_size;     /**< Set by ::CM_INIT. */
    double mean_difference; /**< The mean of first minus second. */
    double t;               /**< Student's t; infinite if all pairs differ by the same amount. */
    double p_value;         /**< Two-sided: a small one is evidence that the means differ. */
} cm_paired_test;

/**
 * Estimates a ratio, such as instructions per cycle: it weighs the counts and then divides. The
 * margin is Student's, on the linearised variance of the ratio, and assumes a random sample.
 * @param numerators A count for each sample.
 * @param denominators Another.
 * @param weights On any scale; null makes them equal.
 * @param count The number of samples.
 * @param options May be null.
 * @param[out] estimate The result.
 * @return ::CM_ERROR_ARGUMENT for no samples, a number that is negative or not finite, weights that
 *         are all 0, or a bad option.
 */
CM_API cm_status cm_estimate_ratio(const double *numerators, const double *denominators,
                                   const double *weights, size_t count,
                                   const cm_estimate_options *options, cm_estimate *estimate);

/**
 * Tests whether two measurements of the same @p count samples have different means.
 * @return ::CM_ERROR_ARGUMENT for no samples, or a number that is not finite.
 */
CM_API cm_status cm_test_pairs(const double *first, const double *second, size_t count,
                               cm_paired_test *test);

CM_END_DECLS

#endif
