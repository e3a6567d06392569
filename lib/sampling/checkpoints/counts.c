#include "sampling/checkpoints/counts.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "config/order.h"

cm_status cmi_checkpoints_new(const cm_config *const *configs, size_t count, const char *method,
                              cm_checkpoints **out)
{
    cm_checkpoints *counts = cmi_alloc(1, sizeof *counts);
    if (!counts || !(counts->configs = cmi_alloc(count, sizeof *counts->configs)) ||
        !(counts->columns = cmi_alloc(count + 1, sizeof *counts->columns))) {
        cm_checkpoints_free(counts);
        return CM_ERROR_MEMORY;
    }
    counts->designs = count;
    memcpy(counts->method, method, sizeof counts->method);
    for (size_t i = 0; i < count; i++) {
        counts->configs[i] = *configs[i];
        counts->columns[i + 1] = counts->columns[i] + cmi_config_cache_count(configs[i]);
    }
    *out = counts;
    return CM_OK;
}

cm_status cmi_checkpoints_take_plan(cm_checkpoints *counts, cm_plan *plan)
{
    counts->plan = plan;
    counts->instructions = cmi_alloc(plan->count + 1, sizeof *counts->instructions);
    counts->counters =
        cmi_alloc(plan->count + 1, cmi_checkpoints_width(counts) * sizeof(cm_counters));
    return counts->instructions && counts->counters ? CM_OK : CM_ERROR_MEMORY;
}

cm_status cmi_checkpoints_copy_plan(const cm_plan *plan, cm_plan **out)
{
    cm_plan_origin origin = plan->origin;
    origin.struct_size = sizeof origin;
    return cm_plan_with_origin(plan, &origin, out);
}

void cm_checkpoints_free(cm_checkpoints *checkpoints)
{
    if (!checkpoints)
        return;
    cm_plan_free(checkpoints->plan);
    free(checkpoints->configs);
    free(checkpoints->columns);
    free(checkpoints->instructions);
    free(checkpoints->counters);
    free(checkpoints);
}

cm_status cm_checkpoints_describe(const cm_checkpoints *checkpoints, cm_checkpoints_info *info)
{
    CMI_REQUIRE(checkpoints);
    cm_checkpoints_info ours = {
        .method = checkpoints->method,
        .designs = checkpoints->designs,
        .intervals = checkpoints->plan->count,
        .resumed = checkpoints->resumed,
        .instructions = checkpoints->instructions[checkpoints->plan->count],
    };
    return cmi_sized_write(info, &ours);
}

cm_status cm_checkpoints_plan(const cm_checkpoints *checkpoints, cm_plan **out)
{
    CMI_REQUIRE(checkpoints);
    return cmi_checkpoints_copy_plan(checkpoints->plan, out);
}

static cm_status find_column(const cm_checkpoints *counts, size_t design, const char *cache,
                             size_t *column)
{
    if (design >= counts->designs)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no design %zu: the checkpoints have %zu",
                        design, counts->designs);
    CMI_TRY(cmi_config_find_index(&counts->configs[design], cache, column));
    *column += counts->columns[design];
    return CM_OK;
}

cm_status cm_checkpoints_counters(const cm_checkpoints *checkpoints, size_t design, size_t interval,
                                  const char *cache, cm_counters *counters)
{
    CMI_REQUIRE(checkpoints);
    size_t column, count = checkpoints->plan->count;
    CMI_TRY(find_column(checkpoints, design, cache, &column));
    if (interval >= count && interval != CM_WHOLE_RUN)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no interval %zu: the checkpoints have %zu",
                        interval, count);
    return cmi_sized_write(counters,
                           &cmi_checkpoints_row(checkpoints, cmi_min(interval, count))[column]);
}

cm_status cm_checkpoints_mpki(const cm_checkpoints *checkpoints, size_t design, const char *cache,
                              double *exact, double *estimate)
{
    CMI_REQUIRE(checkpoints);
    CMI_REQUIRE(exact);
    CMI_REQUIRE(estimate);
    size_t column;
    CMI_TRY(find_column(checkpoints, design, cache, &column));
    const cm_plan *plan = checkpoints->plan;
    double misses = 0, instructions = 0;
    for (size_t i = 0; i < plan->count; i++) {
        double weight = plan->samples[i].weight / (double)plan->samples[i].length;
        misses += weight * (double)cmi_checkpoints_row(checkpoints, i)[column].misses;
        instructions += weight * (double)checkpoints->instructions[i];
    }
    *estimate = 1000 * misses / instructions;
    *exact = 1000 * (double)cmi_checkpoints_row(checkpoints, plan->count)[column].misses /
             (double)checkpoints->instructions[plan->count];
    return CM_OK;
}
