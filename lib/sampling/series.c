#include "sampling/series.h"

#include <math.h>

#include "base/error.h"
#include "feed/source.h"
#include "warmup/adaptive.h"
#include "warmup/samples.h"

typedef struct series {
    const cmi_schedule *schedule;
    cmi_warm_job job; /* narrowed to this series */
    cm_hierarchy *caches;
    uint64_t reached; /* where the caches stopped */
    uint64_t origin;  /* since when they have seen every instruction */
    bool is_stale;    /* they hold lines from before that, or missed some references since */
} series;

/* Keeps the caches or empties them, and says where warming goes on. */
static cm_status carry_over(series *c, size_t index, uint64_t *from)
{
    uint64_t begin = c->schedule->begins[index];
    bool follows = cmi_shares_warming(&c->job) && index > c->job.first;
    bool keeps = follows && (begin < c->reached || c->job.warmup.method->keeps_state);
    if (keeps && begin <= c->reached) {
        *from = c->reached;
        return CM_OK;
    }
    *from = c->origin = begin;
    c->is_stale = keeps;
    return keeps || index == c->job.first ? CM_OK : cm_hierarchy_reset(c->caches);
}

static cm_status warm_up(series *c, size_t index, cmi_turn *turn)
{
    const cmi_method *method = c->job.warmup.method;
    *turn = (cmi_turn){.index = index, .caches = c->caches, .start = c->job.samples[index].start};
    CMI_TRY(carry_over(c, index, &turn->from));
    turn->warmed = turn->start - turn->from;
    if (method->warm)
        CMI_TRY(method->warm(&c->job, turn));
    else
        CMI_TRY(cmi_walk_warm(c->job.walk, turn->from, turn->start, c->caches));
    if (!method->choose) {
        c->origin = turn->from;
        c->schedule->lengths[index] = turn->start - turn->from;
    }
    c->is_stale = c->is_stale || (method->filters && turn->warmed > 0);
    return cm_hierarchy_reset_counters(c->caches);
}

static cm_status save_state(series *c, const cmi_turn *turn)
{
    CMI_TRY(cmi_walk_window(c->job.walk, turn->start, turn->start, NULL, NULL));
    CMI_TRY(cmi_place_end(c->caches, cm_trace_position(c->job.walk->trace)));
    cmi_restate_source(c->caches, c->job.walk->trace, c->is_stale);
    return cmi_save_sample_state(c->caches, c->schedule->snapshots, turn->index);
}

static cm_status read_counters(const series *c, cm_counters *counters)
{
    for (size_t i = 0; i < c->schedule->results->caches; i++) {
        cm_cache_info cache = CM_INIT(cm_cache_info);
        counters[i].struct_size = sizeof *counters;
        CMI_TRY(cm_config_cache(c->job.config, i, &cache));
        CMI_TRY(cm_hierarchy_counters(c->caches, cache.name, CM_ALL_CORES, &counters[i]));
    }
    return CM_OK;
}

/* In caches that have seen everything, a cold miss is a true miss. */
static double optimistic_cycles(const series *c, const cmi_timing *timing)
{
    if (c->is_stale)
        return NAN;
    return c->origin == 0 ? timing->cycles : timing->optimistic_cycles;
}

static cm_status measure(series *c, const cmi_turn *turn)
{
    cm_sample sample = c->job.samples[turn->index];
    sample.start = turn->start;
    cmi_timing timing;
    CMI_TRY(cmi_time_sample(c->job.latencies, c->job.walk, &sample, c->caches, &timing));
    c->reached = cmi_sample_end(&sample);

    size_t slot = turn->index - c->schedule->job.first;
    cmi_measured *measured = &c->schedule->results->samples[slot];
    measured->optimistic_cycles = optimistic_cycles(c, &timing);
    measured->result = (cm_sample_result){
        .index = turn->index,
        .start = sample.start,
        .length = sample.length,
        .instructions = timing.instructions,
        .weight = sample.weight,
        .warmup = c->schedule->lengths[turn->index],
        .history = sample.start - c->origin,
        .warmed = turn->warmed,
        .cycles = timing.cycles,
        .ipc = (double)timing.instructions / timing.cycles,
        .optimistic_ipc = (double)timing.instructions / measured->optimistic_cycles,
        .windows = turn->windows,
        .stop = turn->stop,
    };
    return read_counters(c, &c->schedule->results->counters[slot * c->schedule->results->caches]);
}

static cm_status run_samples(series *c)
{
    for (size_t i = c->job.first; i < c->job.end; i++) {
        cmi_turn turn;
        CMI_TRY(warm_up(c, i, &turn));
        if (c->schedule->snapshots)
            CMI_TRY(save_state(c, &turn));
        CMI_TRY(measure(c, &turn));
    }
    return CM_OK;
}

cm_status cmi_run_series(const cmi_schedule *schedule, size_t first, size_t end, cmi_walk *walk)
{
    series c = {.schedule = schedule, .job = schedule->job};
    c.job.first = first;
    c.job.end = end;
    c.job.walk = walk;
    CMI_TRY(cm_hierarchy_new(c.job.config, &c.caches));
    cm_status status = run_samples(&c);
    cm_hierarchy_free(c.caches);
    return status;
}
