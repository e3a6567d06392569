/* Takes a tally in one pass of warming. */
#include <inttypes.h>
#include <stdio.h>

#include <cachemerge/branch.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "config/order.h"
#include "sampling/tally/tally.h"
#include "trace/trace.h"

typedef struct counter {
    cm_trace *trace;
    cm_hierarchy *caches;
    cm_tally_options options;
    cm_run_options callers_run;
    uint64_t position;
    cmi_tally_names names;
    uint64_t totals[CM_MAX_TALLY_COLUMNS];
    size_t windows;
    cm_sample *samples;
    size_t sample_capacity;
    uint64_t *counts;
    size_t count_capacity;
} counter;

static cm_status name_columns(const cm_config *config, cmi_tally_names *names)
{
    for (size_t i = 0; i < cmi_config_cache_count(config); i++) {
        cm_cache_info cache = CM_INIT(cm_cache_info);
        CMI_TRY(cm_config_cache(config, i, &cache));
        char name[CMI_TALLY_NAME_SIZE];
        snprintf(name, sizeof name, "%s_misses", cache.name);
        CMI_TRY(cmi_tally_add_name(names, name));
    }
    cm_config_info info = CM_INIT(cm_config_info);
    CMI_TRY(cm_config_describe(config, &info));
    return info.predictor ? cmi_tally_add_name(names, "mispredictions") : CM_OK;
}

/* In the order of name_columns(). */
static cm_status read_counts(const counter *c, uint64_t *counts)
{
    const cm_config *config = cm_hierarchy_config(c->caches);
    size_t caches = cmi_config_cache_count(config);
    for (size_t i = 0; i < caches; i++) {
        cm_cache_info cache = CM_INIT(cm_cache_info);
        cm_counters counters = CM_INIT(cm_counters);
        CMI_TRY(cm_config_cache(config, i, &cache));
        CMI_TRY(cm_hierarchy_counters(c->caches, cache.name, CM_ALL_CORES, &counters));
        counts[i] = counters.misses;
    }
    if (c->names.count > caches) {
        cm_branch_counters counters = CM_INIT(cm_branch_counters);
        CMI_TRY(cm_hierarchy_branch_counters(c->caches, CM_ALL_CORES, &counters));
        counts[caches] = counters.mispredictions;
    }
    return CM_OK;
}

static bool report_progress(void *context, uint64_t done, uint64_t window_end)
{
    const counter *c = context;
    (void)window_end;
    return c->callers_run.progress(c->callers_run.progress_context, done, c->options.stop);
}

/* Warms up to `to`, or to the end of the run, and gives what that added to the counts. */
static cm_status advance(counter *c, uint64_t to, uint64_t *added)
{
    uint64_t before[CM_MAX_TALLY_COLUMNS] = {0};
    CMI_TRY(read_counts(c, before));
    to = cmi_min(to, c->options.stop);
    if (to > c->position) {
        cm_run_options run = {sizeof run, c->callers_run.progress ? report_progress : NULL, c,
                              false};
        CMI_TRY(cm_warm_trace(c->caches, c->trace, c->position, to, &run));
        c->position = cmi_min(to, cm_trace_position(c->trace));
        if (c->position < to)
            c->options.stop = c->position;
    }
    CMI_TRY(read_counts(c, added));
    for (size_t k = 0; k < c->names.count; k++)
        added[k] -= before[k];
    return CM_OK;
}

static void add_to_totals(counter *c, const uint64_t *counts)
{
    for (size_t k = 0; k < c->names.count; k++)
        c->totals[k] += counts[k];
}

static cm_status count_between_windows(counter *c, uint64_t to)
{
    uint64_t counts[CM_MAX_TALLY_COLUMNS] = {0};
    CMI_TRY(advance(c, to, counts));
    add_to_totals(c, counts);
    return CM_OK;
}

/* Keeps the window if the run has at least `least` instructions of it. */
static cm_status count_window(counter *c, cm_sample window, uint64_t least)
{
    size_t columns = c->names.count, count = c->windows + 1;
    CMI_TRY(cmi_reserve(&c->samples, &c->sample_capacity, count, sizeof window));
    CMI_TRY(cmi_reserve(&c->counts, &c->count_capacity, count * columns, sizeof *c->counts));
    uint64_t *counts = &c->counts[c->windows * columns];
    CMI_TRY(advance(c, window.start + cmi_min(window.length, ~window.start), counts));
    if (c->position < window.start || c->position - window.start < least)
        return CM_OK;
    CMI_TRY(cmi_samples_check_count(count));
    add_to_totals(c, counts);
    uint64_t length = c->position - window.start;
    c->samples[c->windows++] = (cm_sample){
        window.start, length, window.weight * ((double)length / (double)window.length), 0};
    return CM_OK;
}

static cm_status count_plan(counter *c, const cm_plan *plan)
{
    for (size_t i = 0; i < plan->count; i++) {
        cm_sample window = plan->samples[i];
        if (window.start >= c->options.start) {
            CMI_TRY(count_between_windows(c, window.start));
            CMI_TRY(count_window(c, window, 1));
        }
        if (c->windows == i)
            return cmi_fail(CM_ERROR_MISMATCH, "the window at %" PRIu64 " is outside the run",
                            window.start);
    }
    return count_between_windows(c, c->options.stop);
}

static cm_status count_every_window(counter *c)
{
    uint64_t length = c->options.length;
    while (c->options.stop - c->position >= length)
        CMI_TRY(count_window(c, (cm_sample){.start = c->position, .length = length}, length));
    if (c->windows == 0)
        return cmi_fail(CM_ERROR_MISMATCH, "the run holds no window of %" PRIu64 " instructions",
                        length);
    c->position = cmi_sample_end(&c->samples[c->windows - 1]);
    return CM_OK;
}

static cm_status take_tally(counter *c, const cm_config *config, cm_tally **out)
{
    const cm_plan *plan = c->options.plan;
    uint64_t start = c->options.start, trace_end = cmi_trace_info_of(c->trace).instructions;
    bool is_whole_trace = start == 0 && c->options.stop >= trace_end;
    uint64_t stop = c->options.stop = cmi_min(c->options.stop, trace_end);
    uint64_t length = c->options.length;
    if (!plan && stop != CM_UNBOUNDED && stop > start && (stop - start) / length > CM_MAX_SAMPLES)
        return cmi_fail(CM_ERROR_LIMIT,
                        "the run has more windows than the limit of %d; make them longer",
                        CM_MAX_SAMPLES);

    uint64_t uncounted[CM_MAX_TALLY_COLUMNS] = {0};
    CMI_TRY(name_columns(config, &c->names));
    CMI_TRY(cm_hierarchy_new(config, &c->caches));
    CMI_TRY(advance(c, start, uncounted));
    CMI_TRY(plan ? count_plan(c, plan) : count_every_window(c));

    cm_plan_origin every = {sizeof every, is_whole_trace ? c->position : 0, CM_CHOICE_SYSTEMATIC};
    cm_tally_info content = {.columns = c->names.count,
                             .names = c->names.list,
                             .counts = c->counts,
                             .totals = c->totals,
                             .instructions = c->position - start};
    return cmi_tally_of_samples(c->samples, c->windows, plan ? plan->origin : every, content, out);
}

cm_status cm_tally_trace(cm_trace *trace, const cm_config *config, const cm_tally_options *options,
                         const cm_run_options *run, cm_tally **out)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(config);
    CMI_REQUIRE(out);
    counter c = {.trace = trace};
    CMI_TRY(cmi_sized_read(&c.options, options));
    CMI_TRY(cmi_sized_read(&c.callers_run, run));
    if (c.options.length == 0)
        c.options.length = CM_DEFAULT_SAMPLE_LENGTH;
    if (c.options.stop == 0)
        c.options.stop = CM_UNBOUNDED;
    cm_status status = take_tally(&c, config, out);
    cm_hierarchy_free(c.caches);
    free(c.samples);
    free(c.counts);
    return status;
}
