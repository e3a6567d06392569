#include "sampling/statistics.h"

#include <math.h>

#include "base/error.h"
#include "base/sized.h"
#include "base/student.h"

#define DEFAULT_CONFIDENCE   0.95
#define DEFAULT_WANTED_ERROR 0.01

/* Weighted counts, with the weights scaled to at most 1. */
typedef struct counts {
    const double *numerators;
    const double *denominators;
    const double *weights;
    size_t count;
    double heaviest;
} counts;

static double weight_of(const counts *data, size_t i)
{
    return data->weights ? data->weights[i] / data->heaviest : 1;
}

static bool is_amount(double value)
{
    return value >= 0 && isfinite(value);
}

static cm_status check_counts(counts *data)
{
    for (size_t i = 0; i < data->count; i++) {
        double weight = data->weights ? data->weights[i] : 1;
        if (!is_amount(data->numerators[i]) || !is_amount(data->denominators[i]) ||
            !is_amount(weight))
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "sample %zu has a count or a weight that is negative or not finite", i);
        data->heaviest = fmax(data->heaviest, weight);
    }
    if (data->heaviest == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "an estimate needs a sample that has some weight");
    return CM_OK;
}

cm_status cmi_estimate_options_read(const cm_estimate_options *theirs, cm_estimate_options *ours)
{
    CMI_TRY(cmi_sized_read(ours, theirs));
    if (!(ours->confidence >= 0 && ours->confidence < 1))
        return cmi_fail(CM_ERROR_ARGUMENT, "a confidence is between 0 and 1, such as 0.95, not %g",
                        ours->confidence);
    if (!is_amount(ours->wanted_error))
        return cmi_fail(CM_ERROR_ARGUMENT, "a wanted error is a share, such as 0.01, not %g",
                        ours->wanted_error);
    if (ours->confidence == 0)
        ours->confidence = DEFAULT_CONFIDENCE;
    if (ours->wanted_error == 0)
        ours->wanted_error = DEFAULT_WANTED_ERROR;
    return CM_OK;
}

/* The fewest samples whose margin is within `wanted`, if each has this standard deviation. */
static uint64_t samples_for(double deviation, double wanted, double confidence)
{
    uint64_t too_few = 1, enough = UINT64_C(1) << 53;
    while (enough - too_few > 1) {
        uint64_t middle = too_few + (enough - too_few) / 2;
        double n = (double)middle;
        /* Past a million, t is normal to six digits, and more freedom only costs accuracy. */
        double t = deviation > 0 ? wanted * sqrt(n) / deviation : INFINITY;
        if (cmi_student_tails(t, fmin(n - 1, 1e6)) > 1 - confidence)
            too_few = middle;
        else
            enough = middle;
    }
    return enough;
}

static cm_estimate estimate_of(const counts *data, const cm_estimate_options *options)
{
    cm_estimate estimate = {
        .value = NAN, .standard_error = NAN, .margin = NAN, .margin_applies = true};
    double numerator = 0, denominator = 0, n = 0;
    for (size_t i = 0; i < data->count; i++) {
        numerator += weight_of(data, i) * data->numerators[i];
        denominator += weight_of(data, i) * data->denominators[i];
        n += weight_of(data, i) > 0;
    }
    if (denominator > 0)
        estimate.value = numerator / denominator;
    if (denominator == 0 || n < 2)
        return estimate;

    double squares = 0;
    for (size_t i = 0; i < data->count; i++) {
        double residual = data->numerators[i] - estimate.value * data->denominators[i];
        squares += pow(weight_of(data, i) * residual / denominator, 2);
    }
    estimate.standard_error = sqrt(squares * n / (n - 1));
    estimate.margin = cmi_student_bound(options->confidence, n - 1) * estimate.standard_error;
    estimate.samples_needed =
        samples_for(estimate.standard_error * sqrt(n), options->wanted_error * estimate.value,
                    options->confidence);
    return estimate;
}

cm_status cm_estimate_ratio(const double *numerators, const double *denominators,
                            const double *weights, size_t count, const cm_estimate_options *options,
                            cm_estimate *estimate)
{
    CMI_REQUIRE(numerators);
    CMI_REQUIRE(denominators);
    cm_estimate_options wanted;
    CMI_TRY(cmi_estimate_options_read(options, &wanted));
    counts data = {numerators, denominators, weights, count, 0};
    CMI_TRY(check_counts(&data));
    cm_estimate ours = estimate_of(&data, &wanted);
    return cmi_sized_write(estimate, &ours);
}

cm_status cm_test_pairs(const double *first, const double *second, size_t count,
                        cm_paired_test *test)
{
    CMI_REQUIRE(first);
    CMI_REQUIRE(second);
    if (count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a paired test needs at least one pair");
    double n = (double)count;
    double mean = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        double difference = first[i] - second[i];
        if (!isfinite(difference))
            return cmi_fail(CM_ERROR_ARGUMENT, "pair %zu has a number that is not finite", i);
        double step = difference - mean;
        mean += step / (double)(i + 1);
        squares += step * (difference - mean);
    }

    cm_paired_test ours = {.mean_difference = mean, .t = NAN, .p_value = NAN};
    if (count > 1) {
        ours.t = mean == 0 ? 0 : mean / sqrt(squares / (n - 1) / n);
        ours.p_value = cmi_student_tails(ours.t, n - 1);
    }
    return cmi_sized_write(test, &ours);
}
