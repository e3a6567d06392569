#include "sampling/intervals/selection.h"

#include <inttypes.h>
#include <math.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "sampling/origin.h"
#include "warmup/samples.h"

/* How far from 1 rounded weights may sum. A missing line is most often further. */
#define WEIGHT_TOLERANCE 1e-3

/* Weights this close are left alone, so that a saved selection reads back bit for bit. */
#define WEIGHT_ROUNDING 1e-12

cm_status cmi_selection_copy(const cm_selection *selection, cm_selection **out)
{
    cm_selection *copy = cmi_duplicate(selection, 1, sizeof *selection);
    if (!copy)
        return CM_ERROR_MEMORY;
    copy->chosen = cmi_duplicate(selection->chosen, selection->count, sizeof(cm_interval));
    if (selection->clusters)
        copy->clusters = cmi_duplicate(selection->clusters, selection->intervals, sizeof(uint32_t));
    if (!copy->chosen || (selection->clusters && !copy->clusters)) {
        cm_selection_free(copy);
        return CM_ERROR_MEMORY;
    }
    *out = copy;
    return CM_OK;
}

cm_status cmi_selection_of_clusters(const cmi_kmeans *kmeans, const size_t *members,
                                    const double *weights, cm_selection **out)
{
    double sum = 0;
    for (size_t i = 0; i < kmeans->centres.count; i++)
        sum += weights[i];
    cm_interval chosen[CM_MAX_CLUSTERS];
    cm_selection selection = {chosen, 0, kmeans->labels, kmeans->points->count, .bic = NAN};
    for (uint32_t i = 0; i < kmeans->centres.count; i++)
        if (weights[i] > 0)
            chosen[selection.count++] = (cm_interval){members[i], weights[i] / sum, i, 0};
    return cmi_selection_copy(&selection, out);
}

static int by_index(const void *a, const void *b)
{
    uint64_t left = ((const cm_interval *)a)->index, right = ((const cm_interval *)b)->index;
    return (left > right) - (left < right);
}

static int by_cluster(const void *a, const void *b)
{
    uint32_t left = ((const cm_interval *)a)->cluster, right = ((const cm_interval *)b)->cluster;
    return (left > right) - (left < right);
}

static cm_status sort_distinct(cm_interval *chosen, size_t count)
{
    qsort(chosen, count, sizeof *chosen, by_index);
    for (size_t i = 1; i < count; i++)
        if (chosen[i].index == chosen[i - 1].index)
            return cmi_fail(CM_ERROR_ARGUMENT, "interval %" PRIu64 " is chosen twice",
                            chosen[i].index);
    qsort(chosen, count, sizeof *chosen, by_cluster);
    for (size_t i = 1; i < count; i++)
        if (chosen[i].cluster == chosen[i - 1].cluster)
            return cmi_fail(CM_ERROR_ARGUMENT, "cluster %" PRIu32 " has two intervals",
                            chosen[i].cluster);
    return CM_OK;
}

static cm_status settle_weights(cm_interval *chosen, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(chosen[i].weight >= 0) || chosen[i].reserved != 0)
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "interval %" PRIu64 " needs a weight of 0 or more, and `reserved` at 0",
                            chosen[i].index);
        sum += chosen[i].weight;
    }
    if (sum == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "the weights are all 0; they must sum to 1");
    if (fabs(sum - 1) > WEIGHT_TOLERANCE)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the weights sum to %g, not to 1; if intervals were left out on purpose, "
                        "divide each weight by that sum",
                        sum);
    for (size_t i = 0; i < count && fabs(sum - 1) > WEIGHT_ROUNDING; i++)
        chosen[i].weight /= sum;
    return CM_OK;
}

cm_status cm_selection_new(const cm_interval *chosen, size_t count, cm_selection **out)
{
    if (count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a selection needs at least one interval");
    CMI_REQUIRE(chosen);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_samples_check_count(count));
    cm_selection *selection;
    CMI_TRY(cmi_selection_copy(
        &(cm_selection){.chosen = (cm_interval *)chosen, .count = count, .bic = NAN}, &selection));
    cm_status status = sort_distinct(selection->chosen, count);
    if (status == CM_OK)
        status = settle_weights(selection->chosen, count);
    if (status == CM_OK)
        *out = selection;
    else
        cm_selection_free(selection);
    return status;
}

cm_status cm_selection_describe(const cm_selection *selection, cm_selection_info *info)
{
    CMI_REQUIRE(selection);
    cm_selection_info ours = {.count = selection->count,
                              .chosen = selection->chosen,
                              .intervals = selection->intervals,
                              .clusters = selection->clusters,
                              .bic = selection->bic,
                              .warning = selection->warning};
    return cmi_sized_write(info, &ours);
}

/* Gives 0 if it is not known. */
static uint64_t run_instructions(const cm_selection *selection, uint64_t from, uint64_t length)
{
    uint64_t total = selection->run.instructions;
    if (selection->run.is_measured)
        return total;
    if (total == 0 && __builtin_mul_overflow(selection->intervals, length, &total))
        return 0;
    return total == 0 || total > UINT64_MAX - from ? 0 : from + total;
}

cm_status cm_selection_plan(const cm_selection *selection, uint64_t from, uint64_t length,
                            cm_plan **out)
{
    CMI_REQUIRE(selection);
    CMI_REQUIRE(out);
    if (length == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a plan needs the length of an interval");
    for (size_t i = 0; i < selection->count; i++)
        if (selection->chosen[i].index >= (UINT64_MAX - from) / length)
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "interval %" PRIu64 " would end past instruction 2^64 - 1",
                            selection->chosen[i].index);

    cm_sample *samples = cmi_alloc(selection->count, sizeof *samples);
    if (!samples)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < selection->count; i++) {
        cm_interval chosen = selection->chosen[i];
        samples[i] = (cm_sample){
            .start = from + chosen.index * length, .length = length, .weight = chosen.weight};
    }
    cm_plan_origin origin = {.run_instructions = run_instructions(selection, from, length),
                             .chosen_by = CM_CHOICE_REPRESENTATIVE};
    cm_status status = cmi_plan_new_from(samples, selection->count, origin, out);
    free(samples);
    return status;
}

void cm_selection_free(cm_selection *selection)
{
    if (!selection)
        return;
    free(selection->chosen);
    free(selection->clusters);
    free(selection);
}
