/* A sweep over the samples of a plan: it warms between them, and weighs what they count. */
#include <inttypes.h>
#include <math.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "config/order.h"
#include "hierarchy/counters.h"
#include "stack/sweep.h"
#include "trace/trace.h"

typedef struct weighing {
    cm_sweep *sweep;
    cm_trace *trace;
    cm_run_options run;
    uint64_t end; /* of the last sample */
    cmi_lead_in lead_in;
    size_t *columns; /* where each design's caches begin, and then their number */
    double *sums;    /* by column, then by counter */
    double references;
    double instructions;
    uint64_t measured;
} weighing;

static bool report(void *context, uint64_t done, uint64_t total)
{
    (void)total;
    const weighing *w = context;
    return !w->run.progress || w->run.progress(w->run.progress_context, done, w->end);
}

static cm_status run(weighing *w, uint64_t from, uint64_t to)
{
    cm_run_options options = {sizeof options, report, .progress_context = w};
    return cm_sweep_run(w->sweep, w->trace, from, to, &options);
}

static cm_status list_columns(weighing *w)
{
    size_t designs = cm_space_count(w->sweep->space);
    w->columns = cmi_alloc(designs + 1, sizeof *w->columns);
    if (!w->columns)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < designs; i++) {
        cm_config *config;
        CMI_TRY(cmi_sweep_config(w->sweep, i, &config));
        w->columns[i + 1] = w->columns[i] + cmi_config_cache_count(config);
        cm_config_free(config);
    }
    w->sums = cmi_alloc(w->columns[designs], CMI_COUNTERS * sizeof *w->sums);
    return w->sums ? CM_OK : CM_ERROR_MEMORY;
}

static cm_status add_design(weighing *w, size_t design, const cm_config *config, double weight)
{
    double *sums = &w->sums[w->columns[design] * CMI_COUNTERS];
    for (size_t i = 0; i < cmi_config_cache_count(config); i++) {
        cm_cache_info cache = CM_INIT(cm_cache_info);
        cm_counters counters = CM_INIT(cm_counters);
        CMI_TRY(cm_config_cache(config, i, &cache));
        CMI_TRY(cmi_sweep_count(w->sweep, design, config, cache.name, &counters));
        for (unsigned k = 0; k < CMI_COUNTERS; k++)
            *sums++ += weight * (double)cmi_counter(&counters, k);
    }
    return CM_OK;
}

static cm_status add_sample(weighing *w, const cm_sample *sample)
{
    const cm_window *window = &w->sweep->window;
    if (window->instructions == 0)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "%s: has no instruction in the sample at %" PRIu64
                        "; was the plan made for another trace?",
                        w->trace->name, sample->start);
    double weight = sample->weight / (double)sample->length;
    w->measured += window->instructions;
    w->instructions += weight * (double)window->instructions;
    w->references += weight * (double)window->references;
    for (size_t i = 0; i < cm_space_count(w->sweep->space); i++) {
        cm_config *config;
        CMI_TRY(cmi_sweep_config(w->sweep, i, &config));
        cm_status status = add_design(w, i, config, weight);
        cm_config_free(config);
        CMI_TRY(status);
    }
    return CM_OK;
}

/* Warm-ups that overlap are run as one, as in a sampled run. */
static cm_status run_samples(weighing *w, const cm_sample *samples, size_t count)
{
    uint64_t reached = 0;
    for (const cm_sample *sample = samples; sample < samples + count; sample++) {
        uint64_t begin = cmi_lead_in_start(w->lead_in, sample->start);
        if (begin >= reached && reached > 0)
            CMI_TRY(cmi_sweep_restart(w->sweep));
        begin = cmi_max(begin, reached);
        if (begin < sample->start)
            CMI_TRY(run(w, begin, sample->start));
        CMI_TRY(cmi_sweep_reset_counters(w->sweep));
        reached = sample->start + sample->length;
        CMI_TRY(run(w, sample->start, reached));
        CMI_TRY(add_sample(w, sample));
    }
    return CM_OK;
}

static cm_status conclude(weighing *w)
{
    cm_sweep *sweep = w->sweep;
    size_t count = w->columns[cm_space_count(sweep->space)];
    sweep->weighed = cmi_alloc(count, sizeof *sweep->weighed);
    if (!sweep->weighed)
        return CM_ERROR_MEMORY;
    double scale = (double)w->measured / w->instructions;
    for (size_t i = 0; i < count; i++)
        for (unsigned k = 0; k < CMI_COUNTERS; k++)
            cmi_counter_set(&sweep->weighed[i], k,
                            (uint64_t)round(scale * w->sums[i * CMI_COUNTERS + k]));
    sweep->window.instructions = w->measured;
    sweep->window.references = (uint64_t)round(scale * w->references);
    sweep->weighed_columns = w->columns;
    w->columns = NULL;
    return CM_OK;
}

cm_status cm_sweep_run_plan(cm_sweep *sweep, cm_trace *trace, const cm_plan *plan,
                            const cm_run_options *options)
{
    CMI_REQUIRE(sweep);
    CMI_REQUIRE(trace);
    CMI_REQUIRE(plan);
    CMI_TRY(cmi_sweep_check(sweep));
    if (sweep->window.placed || sweep->window.references != 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a plan needs a sweep that has seen nothing yet");
    const cm_sample *samples = cm_plan_samples(plan), *last = samples + cm_plan_count(plan) - 1;
    weighing w = {sweep, trace, .end = last->start + last->length, .lead_in = sweep->lead_in};
    CMI_TRY(cmi_sized_read(&w.run, options));
    if (!sweep->has_warmup)
        w.lead_in.length = CM_UNBOUNDED;
    if (cm_plan_check_length(plan, cmi_trace_info_of(trace).instructions) != CM_OK)
        cmi_reader_warn(trace->reader, "%s", cm_last_error());

    sweep->lead_in = (cmi_lead_in){.is_cold_on_purpose = true};
    cm_status status = list_columns(&w);
    if (status == CM_OK)
        status = run_samples(&w, samples, cm_plan_count(plan));
    if (status == CM_OK)
        status = conclude(&w);
    free(w.columns);
    free(w.sums);
    return sweep->fault = status; /* what is left of half a plan is no result */
}
