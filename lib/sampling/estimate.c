/* What a run says about the whole program, and how it differs from another run. */
#include <inttypes.h>
#include <math.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/share.h"
#include "base/sized.h"
#include "sampling/results.h"

typedef struct ratio {
    double numerator;
    double denominator;
} ratio;

static ratio ratio_of(const cmi_measured *sample, const cm_counters *counters, cm_metric metric)
{
    double instructions = (double)sample->result.instructions;
    switch (metric) {
    case CM_METRIC_IPC:
        return (ratio){instructions, sample->result.cycles};
    case CM_METRIC_OPTIMISTIC_IPC:
        return (ratio){instructions, sample->optimistic_cycles};
    case CM_METRIC_MPKI:
        return (ratio){1000 * (double)counters->misses, instructions};
    default:
        return (ratio){(double)counters->misses, (double)counters->accesses};
    }
}

cm_status cm_sampling_estimate(const cm_sampling *sampling, cm_metric metric, const char *cache,
                               const cm_estimate_options *options, cm_estimate *estimate)
{
    CMI_REQUIRE(sampling);
    if ((unsigned)metric > CM_METRIC_MISS_RATIO)
        return cmi_fail(CM_ERROR_ARGUMENT, "%d is not a cm_metric", (int)metric);
    const cm_counters *counters = sampling->counters;
    if (metric == CM_METRIC_MPKI || metric == CM_METRIC_MISS_RATIO)
        CMI_TRY(cmi_sampling_find_counters(sampling, cache, &counters));

    size_t count = sampling->count;
    double *numerators = cmi_alloc(count, 3 * sizeof *numerators);
    if (!numerators)
        return CM_ERROR_MEMORY;
    double *denominators = numerators + count, *weights = denominators + count;
    bool is_known = true;
    for (size_t i = 0; i < count; i++) {
        const cmi_measured *sample = &sampling->samples[i];
        ratio counts = ratio_of(sample, &counters[i * sampling->caches], metric);
        is_known = is_known && !isnan(counts.denominator);
        numerators[i] = counts.numerator;
        denominators[i] = counts.denominator;
        /* A weight is a share of the program, so a longer sample must not count for more. */
        weights[i] = sample->result.weight / (double)sample->result.length;
    }
    for (size_t i = 0; !is_known && i < count; i++)
        denominators[i] = 0;
    cm_estimate ours = CM_INIT(cm_estimate);
    cm_status status = cm_estimate_ratio(numerators, denominators, weights, count, options, &ours);
    free(numerators);
    CMI_TRY(status);
    CMI_REQUIRE(estimate);
    ours.margin_applies = sampling->has_margin;
    return cmi_sized_write(estimate, &ours);
}

static cm_status require_same_windows(const cm_sampling *a, const cm_sampling *b)
{
    if (a->count != b->count)
        return cmi_fail(CM_ERROR_MISMATCH, "one run has %zu samples, and the other %zu", a->count,
                        b->count);
    for (size_t i = 0; i < a->count; i++) {
        const cm_sample_result *x = &a->samples[i].result, *y = &b->samples[i].result;
        if (x->start != y->start || x->instructions != y->instructions)
            return cmi_fail(CM_ERROR_MISMATCH,
                            "the runs measured different windows, at %" PRIu64 " and %" PRIu64
                            "; run the reference on the plan from cm_sampling_plan()",
                            x->start, y->start);
    }
    return CM_OK;
}

static int by_value(const void *a, const void *b)
{
    double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

/* Overwrites `ipcs` with their errors. */
static cm_status compare_samples(double *ipcs, const double *truths, size_t count,
                                 cm_comparison *comparison)
{
    cm_paired_test test = CM_INIT(cm_paired_test);
    CMI_TRY(cm_test_pairs(ipcs, truths, count, &test));
    comparison->t = test.t;
    comparison->p_value = test.p_value;

    double *errors = ipcs;
    for (size_t i = 0; i < count; i++) {
        errors[i] = fabs(ipcs[i] / truths[i] - 1);
        comparison->mean_error += errors[i] / (double)count;
    }
    qsort(errors, count, sizeof *errors, by_value);
    comparison->p95_error = errors[cmi_share_of(0.95, count) - 1];
    comparison->max_error = errors[count - 1];
    return CM_OK;
}

cm_status cm_sampling_compare(const cm_sampling *sampling, const cm_sampling *reference,
                              cm_comparison *comparison)
{
    CMI_REQUIRE(sampling);
    CMI_REQUIRE(reference);
    CMI_TRY(require_same_windows(sampling, reference));
    cm_estimate estimate = CM_INIT(cm_estimate), truth = CM_INIT(cm_estimate);
    CMI_TRY(cm_sampling_estimate(sampling, CM_METRIC_IPC, NULL, NULL, &estimate));
    CMI_TRY(cm_sampling_estimate(reference, CM_METRIC_IPC, NULL, NULL, &truth));
    cm_comparison ours = {.estimate_error = estimate.value / truth.value - 1};

    size_t count = sampling->count;
    double *ipcs = cmi_alloc(count, 2 * sizeof *ipcs);
    if (!ipcs)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < count; i++) {
        ipcs[i] = sampling->samples[i].result.ipc;
        ipcs[count + i] = reference->samples[i].result.ipc;
    }
    cm_status status = compare_samples(ipcs, ipcs + count, count, &ours);
    free(ipcs);
    return status == CM_OK ? cmi_sized_write(comparison, &ours) : status;
}
