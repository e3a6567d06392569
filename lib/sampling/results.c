#include "sampling/results.h"

#include <string.h>

#include "base/alloc.h"
#include "base/ascii.h"
#include "base/error.h"
#include "base/sized.h"
#include "config/order.h"
#include "sampling/origin.h"

static bool has_predictor(const cm_sampling *sampling)
{
    return sampling->config.branches.predictor != CMI_NO_PREDICTOR;
}

cm_status cmi_sampling_new(const cm_config *config, const cmi_warmup *warmup, double base_cpi,
                           size_t count, cm_sampling **out)
{
    cm_sampling *sampling = cmi_alloc(1, sizeof *sampling);
    if (!sampling)
        return CM_ERROR_MEMORY;
    *sampling = (cm_sampling){*config, *warmup, base_cpi, .count = count};
    sampling->warmup.profile = NULL;
    sampling->caches = cmi_config_cache_count(config) + has_predictor(sampling);
    sampling->samples = cmi_alloc(count, sizeof *sampling->samples);
    sampling->counters = cmi_alloc(count, sampling->caches * sizeof(cm_counters));
    if (!sampling->samples || !sampling->counters) {
        cm_sampling_free(sampling);
        return CM_ERROR_MEMORY;
    }
    *out = sampling;
    return CM_OK;
}

void cm_sampling_free(cm_sampling *sampling)
{
    if (!sampling)
        return;
    free(sampling->samples);
    free(sampling->counters);
    free(sampling);
}

static bool ran_alike(const cm_sampling *a, const cm_sampling *b)
{
    const cm_adaptive_options *x = &a->warmup.adaptive, *y = &b->warmup.adaptive;
    return strcmp(a->config.text, b->config.text) == 0 && a->base_cpi == b->base_cpi &&
           strcmp(a->warmup.text, b->warmup.text) == 0 && a->warmup.isolate == b->warmup.isolate &&
           x->first_warmup == y->first_warmup && x->max_warmup == y->max_warmup &&
           x->merging == y->merging;
}

/* Appends to the array whose pointer is at `array`. On failure the array is as it was. */
static cm_status append(void *array, size_t count, const void *more, size_t extra, size_t size)
{
    char *elements;
    memcpy(&elements, array, sizeof elements);
    elements = cmi_resize(elements, count + extra, size);
    if (!elements)
        return CM_ERROR_MEMORY;
    memcpy(elements + count * size, more, extra * size);
    memcpy(array, &elements, sizeof elements);
    return CM_OK;
}

cm_status cm_sampling_merge(cm_sampling *early, const cm_sampling *late)
{
    CMI_REQUIRE(early);
    CMI_REQUIRE(late);
    if (!ran_alike(early, late))
        return cmi_fail(CM_ERROR_MISMATCH, "results join only if they have the same caches, "
                                           "warm-up method and options");
    const cm_sample_result *last = &early->samples[early->count - 1].result;
    const cm_sample_result *next = &late->samples[0].result;
    if (next->index != last->index + 1 || next->start < last->start + last->length)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the early results end with sample %zu, and the late ones must begin with "
                        "the next of the same plan, not with their sample %zu",
                        last->index, next->index);
    CMI_TRY(
        append(&early->samples, early->count, late->samples, late->count, sizeof(cmi_measured)));
    CMI_TRY(append(&early->counters, early->count, late->counters, late->count,
                   early->caches * sizeof(cm_counters)));
    early->count += late->count;
    return CM_OK;
}

cm_status cm_sampling_describe(const cm_sampling *sampling, cm_sampling_info *info)
{
    CMI_REQUIRE(sampling);
    cm_sampling_info ours = {.method = sampling->warmup.text, .samples = sampling->count};
    for (size_t i = 0; i < sampling->count; i++) {
        ours.measured_instructions += sampling->samples[i].result.instructions;
        ours.warmed_instructions += sampling->samples[i].result.warmed;
    }
    return cmi_sized_write(info, &ours);
}

static cm_status check_index(const cm_sampling *sampling, size_t index)
{
    if (index >= sampling->count)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no result %zu: the run has %zu", index,
                        sampling->count);
    return CM_OK;
}

cm_status cm_sampling_result(const cm_sampling *sampling, size_t index, cm_sample_result *result)
{
    CMI_REQUIRE(sampling);
    CMI_TRY(check_index(sampling, index));
    return cmi_sized_write(result, &sampling->samples[index].result);
}

cm_status cmi_sampling_find_counters(const cm_sampling *sampling, const char *cache,
                                     const cm_counters **counters)
{
    size_t index = sampling->caches - 1;
    if (!has_predictor(sampling) || !cache || !cmi_is_spelling_of(cache, "predictor"))
        CMI_TRY(cmi_config_find_index(&sampling->config, cache, &index));
    *counters = &sampling->counters[index];
    return CM_OK;
}

cm_status cm_sampling_counters(const cm_sampling *sampling, size_t index, const char *cache,
                               cm_counters *counters)
{
    CMI_REQUIRE(sampling);
    CMI_TRY(check_index(sampling, index));
    const cm_counters *first;
    CMI_TRY(cmi_sampling_find_counters(sampling, cache, &first));
    return cmi_sized_write(counters, &first[index * sampling->caches]);
}

cm_status cm_sampling_plan(const cm_sampling *sampling, cm_plan **out)
{
    CMI_REQUIRE(sampling);
    cm_sample *samples = cmi_alloc(sampling->count, sizeof *samples);
    if (!samples)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < sampling->count; i++) {
        const cm_sample_result *result = &sampling->samples[i].result;
        samples[i] =
            (cm_sample){.start = result->start, .length = result->length, .weight = result->weight};
    }
    cm_status status = cmi_plan_new_from(samples, sampling->count, sampling->origin, out);
    free(samples);
    return status;
}

cm_status cmi_read_all_counters(const cm_hierarchy *caches, cm_counters *counters)
{
    const cm_config *config = cm_hierarchy_config(caches);
    for (const cmi_chain_spec *chain = config->chains; chain < config->chains + CMI_CHAINS;
         chain++) {
        for (unsigned i = 0; i < chain->cache_count; i++, counters++) {
            counters->struct_size = sizeof *counters;
            CMI_TRY(cm_hierarchy_counters(caches, chain->caches[i].name, CM_ALL_CORES, counters));
        }
    }
    return CM_OK;
}

cm_status cmi_sampling_keep_counters(cm_sampling *sampling, size_t index,
                                     const cm_hierarchy *caches)
{
    cm_counters *row = &sampling->counters[index * sampling->caches];
    if (has_predictor(sampling)) {
        cm_branch_counters counted = CM_INIT(cm_branch_counters);
        CMI_TRY(cm_hierarchy_branch_counters(caches, CM_ALL_CORES, &counted));
        row[sampling->caches - 1] = (cm_counters){sizeof *row, .accesses = counted.branches,
                                                  .misses = counted.mispredictions};
    }
    return cmi_read_all_counters(caches, row);
}

cm_status cmi_check_designs(const cm_config *const *configs, size_t count)
{
    if (count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "there are no designs");
    if (count > CM_MAX_SAMPLED_DESIGNS)
        return cmi_fail(CM_ERROR_LIMIT,
                        "%zu designs are more than the limit of %d; a sweep takes more", count,
                        CM_MAX_SAMPLED_DESIGNS);
    for (size_t i = 0; i < count; i++)
        if (!configs[i])
            return cmi_fail(CM_ERROR_ARGUMENT, "design %zu is null", i);
    return CM_OK;
}
