#include "sampling/series.h"

#include <math.h>

#include "base/alloc.h"
#include "base/error.h"
#include "sampling/folder.h"
#include "warmup/archive.h"
#include "warmup/predictors.h"
#include "warmup/samples.h"
#include "warmup/walk_ensemble.h"

typedef struct series {
    const cmi_schedule *schedule;
    cmi_warm_job job; /* narrowed to this series */
    cmi_ensemble ensemble;
    cmi_archive_visitor visitor;
    cmi_turn *turns;        /* by design; they agree on the sample's start */
    cmi_stopwatch *watches; /* by design */
    uint64_t reached;       /* where the caches stopped */
    uint64_t origin;        /* since when they have seen every instruction, if lengths are chosen */
    bool is_stale;          /* they hold lines from before that, or missed some references since */
    bool is_archived;       /* the sample need not be read again */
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
    for (size_t i = 0; !keeps && index > c->job.first && i < c->ensemble.count; i++)
        CMI_TRY(cm_hierarchy_reset(c->ensemble.designs[i]));
    return CM_OK;
}

/* Brings the caches and the predictors to one point, `*from`, from which both are warmed. */
static cm_status align_predictors(series *c, size_t index, uint64_t *from)
{
    bool follows = cmi_shares_warming(&c->job) && index > c->job.first;
    uint64_t own = c->schedule->branch_begins ? c->schedule->branch_begins[index] : *from;
    if (c->job.warmup.method->filters)
        own = cmi_min(own, *from);
    if (follows && c->schedule->branch_begins)
        own = cmi_max(own, c->reached);
    if (own != c->reached)
        cmi_skip_branches(&c->ensemble);
    return cmi_walk_align_predictors(c->job.walk, from, own, &c->ensemble);
}

static cm_status warm_up(series *c, size_t index)
{
    const cmi_method *method = c->job.warmup.method;
    uint64_t from, start = c->job.samples[index].start;
    CMI_TRY(carry_over(c, index, &from));
    uint64_t together = from;
    CMI_TRY(align_predictors(c, index, &together));
    if (!method->warm)
        CMI_TRY(cmi_walk_warm_all(c->job.walk, together, start, &c->ensemble));
    c->is_archived = true;
    for (size_t i = 0; i < c->ensemble.count; i++) {
        cmi_turn *turn = &c->turns[i];
        *turn = (cmi_turn){index, i, c->ensemble.designs[i], from, start, .warmed = start - from};
        c->job.config = c->schedule->designs[i]->config;
        c->job.latencies = &c->schedule->designs[i]->latencies;
        if (method->warm)
            CMI_TRY(method->warm(&c->job, turn));
        c->is_stale = c->is_stale || (method->filters && turn->warmed > 0);
        c->is_archived = c->is_archived && turn->is_archived;
        CMI_TRY(cm_hierarchy_reset_counters(turn->caches));
    }
    return CM_OK;
}

static cm_status save_states(series *c, size_t index, const cm_sample *sample)
{
    cmi_trace_place place;
    if (c->is_archived)
        place = cmi_archive_place(c->schedule->archive, sample);
    else
        CMI_TRY(cmi_walk_place(c->job.walk, sample->start, &place));
    for (size_t i = 0; i < c->ensemble.count; i++) {
        cmi_sampled_design *design = c->schedule->designs[i];
        cm_hierarchy *caches = c->ensemble.designs[i];
        CMI_TRY(cmi_save_sample_state(caches, &place, c->is_stale, design->snapshots, index));
        if (cmi_has_lost_journal(caches))
            design->has_lost_journal = true;
    }
    return CM_OK;
}

static cm_status play_sample(series *c, size_t design, const cm_sample *sample)
{
    cm_hierarchy *caches = c->ensemble.designs[design];
    cmi_hierarchy_close_fronts(caches);
    cm_status status = cmi_archive_apply(&c->visitor, design, sample->start, cmi_sample_end(sample),
                                         caches->state, &c->watches[design]);
    cmi_hierarchy_open_fronts(caches);
    return status;
}

static cm_status run_sample(series *c, const cm_sample *sample)
{
    c->reached = cmi_sample_end(sample);
    for (size_t i = 0; i < c->ensemble.count; i++) {
        c->watches[i] = cmi_stopwatch_for(&c->schedule->designs[i]->latencies);
        if (c->is_archived)
            CMI_TRY(play_sample(c, i, sample));
    }
    if (c->is_archived)
        return CM_OK;
    cmi_ensemble_time(&c->ensemble, c->watches);
    CMI_TRY(cmi_walk_window(c->job.walk, sample->start, c->reached, cmi_ensemble_feed_refs,
                            &c->ensemble));
    CMI_TRY(cmi_ensemble_settle(&c->ensemble));
    cmi_ensemble_time(&c->ensemble, NULL);
    return CM_OK;
}

/* In caches that have seen everything, a cold miss is a true miss. */
static double optimistic_cycles(const series *c, uint64_t origin, const cmi_timing *timing)
{
    if (c->is_stale)
        return NAN;
    return origin == 0 ? timing->cycles : timing->optimistic_cycles;
}

static cm_status keep_result(const series *c, const cmi_turn *turn, const cm_sample *sample)
{
    const cmi_sampled_design *design = c->schedule->designs[turn->design];
    cmi_timing timing;
    CMI_TRY(cmi_read_stopwatch(&design->latencies, c->job.walk, sample, &c->watches[turn->design],
                               &timing));
    bool was_chosen = c->job.warmup.method->choose;
    uint64_t origin = was_chosen ? c->origin : turn->from;
    size_t slot = turn->index - c->schedule->job.first;
    cmi_measured *measured = &design->results->samples[slot];
    measured->optimistic_cycles = optimistic_cycles(c, origin, &timing);
    measured->result = (cm_sample_result){
        .index = turn->index,
        .start = sample->start,
        .length = sample->length,
        .instructions = timing.instructions,
        .weight = sample->weight,
        .warmup = was_chosen ? c->schedule->lengths[turn->index] : sample->start - origin,
        .history = sample->start - origin,
        .warmed = turn->warmed,
        .cycles = timing.cycles,
        .ipc = (double)timing.instructions / timing.cycles,
        .optimistic_ipc = (double)timing.instructions / measured->optimistic_cycles,
        .windows = turn->windows,
        .stop = turn->stop,
    };
    return cmi_sampling_keep_counters(design->results, slot, turn->caches);
}

static cm_status take_sample(series *c, size_t index)
{
    CMI_TRY(warm_up(c, index));
    cm_sample sample = c->job.samples[index];
    sample.start = c->turns[0].start;
    if (c->schedule->designs[0]->snapshots)
        CMI_TRY(save_states(c, index, &sample));
    CMI_TRY(run_sample(c, &sample));
    for (size_t i = 0; i < c->ensemble.count; i++)
        CMI_TRY(keep_result(c, &c->turns[i], &sample));
    return CM_OK;
}

static cm_status run_samples(series *c)
{
    const cmi_schedule *s = c->schedule;
    c->turns = cmi_alloc(s->design_count, sizeof *c->turns);
    c->watches = cmi_alloc(s->design_count, sizeof *c->watches);
    if (!c->turns || !c->watches)
        return CM_ERROR_MEMORY;
    CMI_TRY(cmi_ensemble_init(&c->ensemble, s->design_count));
    for (size_t i = 0; i < s->design_count; i++)
        CMI_TRY(cmi_ensemble_add(&c->ensemble, s->designs[i]->config, s->journal_budget));
    CMI_TRY(cmi_ensemble_start(&c->ensemble));

    bool is_only_series = c->job.first == s->job.first && c->job.end == s->job.end;
    for (size_t i = c->job.first; i < c->job.end; i++) {
        if (s->archive && is_only_series)
            cmi_archive_release_before(s->archive, &c->job.samples[i]);
        CMI_TRY(take_sample(c, i));
    }
    return CM_OK;
}

cm_status cmi_run_series(const cmi_schedule *schedule, size_t first, size_t end, cmi_walk *walk)
{
    series c = {.schedule = schedule, .job = schedule->job};
    c.visitor = (cmi_archive_visitor){schedule->archive, walk, .ensemble = &c.ensemble};
    c.job.first = first;
    c.job.end = end;
    c.job.walk = walk;
    c.job.visitor = schedule->archive ? &c.visitor : NULL;
    cm_status status = run_samples(&c);
    cmi_recorders_destroy(&c.visitor.recorders);
    cmi_ensemble_destroy(&c.ensemble);
    free(c.turns);
    free(c.watches);
    return status;
}
