#include <inttypes.h>
#include <math.h>

#include <cachemerge/plan.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/random.h"
#include "base/sized.h"
#include "warmup/samples.h"

/* Weights that sum to 1 this closely are left alone, so a saved plan reads back bit for bit. */
#define WEIGHT_SLACK 1e-9

__extension__ typedef unsigned __int128 wide;

static int by_start(const void *a, const void *b)
{
    uint64_t left = ((const cm_sample *)a)->start;
    uint64_t right = ((const cm_sample *)b)->start;
    return (left > right) - (left < right);
}

static cm_status scale_weights(cm_sample *samples, size_t count)
{
    double weight = 0;
    double length = 0;
    for (size_t i = 0; i < count; i++) {
        weight += samples[i].weight;
        length += (double)samples[i].length;
        if (!(samples[i].weight >= 0) || !isfinite(weight))
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "the sample at %" PRIu64
                            " weighs %g; weights are not negative, and have a finite sum",
                            samples[i].start, samples[i].weight);
    }
    if (fabs(weight - 1) <= WEIGHT_SLACK)
        return CM_OK;
    for (size_t i = 0; i < count; i++)
        samples[i].weight =
            weight > 0 ? samples[i].weight / weight : (double)samples[i].length / length;
    return CM_OK;
}

/* Takes over `samples`, which is null if allocating it failed. */
static cm_status adopt(cm_sample *samples, size_t count, cm_plan **out)
{
    cm_plan *plan = samples ? cmi_alloc(1, sizeof *plan) : NULL;
    if (!plan) {
        free(samples);
        return CM_ERROR_MEMORY;
    }
    *plan = (cm_plan){.count = count, .samples = samples};
    qsort(samples, count, sizeof *samples, by_start);
    cm_status status = cmi_samples_check(samples, count);
    if (status == CM_OK)
        status = scale_weights(samples, count);
    if (status == CM_OK)
        *out = plan;
    else
        cm_plan_free(plan);
    return status;
}

cm_status cm_plan_new(const cm_sample *samples, size_t count, cm_plan **out)
{
    if (count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a plan needs at least one sample");
    CMI_REQUIRE(samples);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_samples_check_count(count));
    return adopt(cmi_duplicate(samples, count, sizeof *samples), count, out);
}

/* Each of these says how many of the `slack` unmeasured instructions lie before each sample. */

static void space_evenly(cm_sample *samples, size_t count, uint64_t slack)
{
    for (size_t i = 0; i < count; i++)
        samples[i].start = (uint64_t)((wide)slack * (2 * i + 1) / count / 2);
}

static void space_at_random(cm_sample *samples, size_t count, uint64_t slack, uint64_t seed)
{
    for (size_t i = 0; i < count; i++)
        samples[i].start = (uint64_t)((wide)cmi_random_next(&seed) * (slack + 1) >> 64);
    qsort(samples, count, sizeof *samples, by_start);
}

cm_status cm_plan_spread(uint64_t from, uint64_t to, const cm_plan_options *options, cm_plan **out)
{
    CMI_REQUIRE(out);
    cm_plan_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    CMI_TRY(cmi_samples_check_count(ours.samples));
    if (to == CM_UNBOUNDED)
        return cmi_fail(CM_ERROR_ARGUMENT, "samples cannot be spread over an unknown length; "
                                           "cm_trace_count() or cm_trace_spool() finds it");
    if (from >= to)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "there are no instructions to sample from %" PRIu64 " to %" PRIu64, from,
                        to);

    uint64_t range = to - from;
    uint64_t length = cmi_min(ours.length ? ours.length : CM_DEFAULT_SAMPLE_LENGTH, range);
    size_t count = cmi_min(ours.samples ? ours.samples : CM_DEFAULT_SAMPLES, range / length);
    cm_sample *samples = cmi_alloc(count, sizeof *samples);
    if (!samples)
        return CM_ERROR_MEMORY;
    if (ours.random)
        space_at_random(samples, count, range - count * length, ours.seed);
    else
        space_evenly(samples, count, range - count * length);
    for (size_t i = 0; i < count; i++)
        samples[i] = (cm_sample){.start = from + samples[i].start + i * length, .length = length};
    CMI_TRY(adopt(samples, count, out));
    (*out)->origin.chosen_by = ours.random ? CM_CHOICE_RANDOM : CM_CHOICE_SYSTEMATIC;
    return CM_OK;
}

size_t cm_plan_count(const cm_plan *plan)
{
    return plan ? plan->count : 0;
}

const cm_sample *cm_plan_samples(const cm_plan *plan)
{
    return plan ? plan->samples : NULL;
}

void cm_plan_free(cm_plan *plan)
{
    if (plan)
        free(plan->samples);
    free(plan);
}
