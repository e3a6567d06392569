/* Adaptive cache warming on a trace, with the built-in IPC as its metric. */
#include "warmup/adaptive.h"

#include <math.h>

#include "base/error.h"
#include "warmup/archive.h"
#include "warmup/samples.h"

static double ipc_of(const cmi_timing *timing, double cycles)
{
    return (double)timing->instructions / cycles;
}

/* --- A search by itself, with the trace as the stepper's host --- */

static cm_status feed(void *adaptive, const cm_ref *refs, size_t count)
{
    return cm_adaptive_feed(adaptive, refs, count);
}

static cm_status take_step(cmi_warm_job *job, const cm_sample *sample, cm_adaptive *adaptive,
                           const cm_adaptive_step *step)
{
    cm_hierarchy *caches;
    cmi_timing timing;
    CMI_TRY(cmi_walk_window(job->walk, step->start, step->end, feed, adaptive));
    CMI_TRY(cm_adaptive_merge(adaptive, NULL, &caches));
    CMI_TRY(cmi_time_sample(job->latencies, job->walk, sample, caches, &timing));
    return cm_adaptive_report(adaptive, ipc_of(&timing, timing.cycles),
                              ipc_of(&timing, timing.optimistic_cycles));
}

static cm_status run_stepper(cmi_warm_job *job, cmi_turn *turn, cm_adaptive *adaptive)
{
    cm_adaptive_step step = CM_INIT(cm_adaptive_step);
    CMI_TRY(cm_adaptive_describe(adaptive, &step));
    while (step.stop == CM_STOP_NONE) {
        CMI_TRY(take_step(job, &job->samples[turn->index], adaptive, &step));
        CMI_TRY(cm_adaptive_describe(adaptive, &step));
    }
    turn->from = step.start;
    turn->warmed = step.warmed;
    turn->windows = step.windows;
    turn->stop = step.stop;
    /* The stepper keeps a journal only for as long as it needs one itself. */
    if (turn->caches->journal_budget != 0)
        return cmi_walk_warm(job->walk, turn->from, turn->start, turn->caches);
    return cm_hierarchy_restore(turn->caches, cm_adaptive_state(adaptive));
}

static cm_status search_alone(cmi_warm_job *job, const cm_adaptive_options *options, cmi_turn *turn)
{
    cm_adaptive *adaptive;
    CMI_TRY(cm_adaptive_new(job->config, turn->start, options, &adaptive));
    cm_status status = run_stepper(job, turn, adaptive);
    cm_adaptive_free(adaptive);
    return status;
}

/* --- The same search over the windows that all samples share --- */

static cm_status time_copy(cmi_warm_job *job, const cmi_turn *turn, const cmi_state *state,
                           cmi_timing *timing)
{
    const cm_sample *sample = &job->samples[turn->index];
    cmi_stopwatch watch = cmi_stopwatch_for(job->latencies);
    cmi_state *copy;
    CMI_TRY(cmi_state_copy(state, job->config, false, &copy));
    cm_status status = cmi_archive_apply(job->visitor, turn->design, sample->start,
                                         cmi_sample_end(sample), copy, &watch);
    cmi_state_free(copy);
    return status == CM_OK ? cmi_read_stopwatch(job->latencies, job->walk, sample, &watch, timing)
                           : status;
}

static cm_status take_state(cmi_warm_job *job, const cmi_turn *turn, cmi_state **state)
{
    cm_hierarchy *h = turn->caches;
    if (h->journal_budget == 0) {
        cmi_hierarchy_adopt(h, *state);
        *state = NULL;
        return CM_OK;
    }
    cmi_hierarchy_close_fronts(h);
    cm_status status =
        cmi_archive_apply(job->visitor, turn->design, turn->from, turn->start, h->state, NULL);
    cmi_hierarchy_open_fronts(h);
    return status;
}

static cm_status try_window(cmi_warm_job *job, const cm_adaptive_options *options, cmi_turn *turn,
                            cmi_state **state)
{
    cmi_timing timing;
    CMI_TRY(cmi_archive_gather(job->visitor, turn->from, &job->samples[turn->index]));
    CMI_TRY(cmi_state_new(job->config, state));
    CMI_TRY(cmi_archive_apply(job->visitor, turn->design, turn->from, turn->start, *state, NULL));
    CMI_TRY(time_copy(job, turn, *state, &timing));
    turn->windows++;
    turn->stop = cmi_adaptive_judge(
        options, turn->start, turn->warmed,
        fabs(ipc_of(&timing, timing.optimistic_cycles) - ipc_of(&timing, timing.cycles)));
    return turn->stop == CM_STOP_NONE ? CM_OK : take_state(job, turn, state);
}

static cm_status search_archive(cmi_warm_job *job, const cm_adaptive_options *options,
                                cmi_turn *turn)
{
    for (uint64_t warmup = options->first_warmup; turn->stop == CM_STOP_NONE;
         warmup = cmi_adaptive_next_warmup(options, warmup)) {
        turn->warmed = cmi_min(warmup, turn->start);
        turn->from = turn->start - turn->warmed;
        cmi_state *state = NULL;
        cm_status status = try_window(job, options, turn, &state);
        cmi_state_free(state);
        CMI_TRY(status);
    }
    cmi_archive_expect(job->visitor->archive, turn->warmed);
    turn->is_archived = true;
    return CM_OK;
}

static cm_status warm(cmi_warm_job *job, cmi_turn *turn)
{
    cm_adaptive_options options = job->warmup.adaptive;
    options.tolerance = job->warmup.number;
    if (job->visitor) {
        cm_status status = search_archive(job, &options, turn);
        if (status != CM_ERROR_LIMIT || !cmi_archive_is_full(job->visitor->archive))
            return status;
        job->walk->until = CM_UNBOUNDED; /* it stopped in the middle of a window */
    }
    return search_alone(job, &options, turn);
}

const cmi_method cmi_method_adaptive = {
    .name = "adaptive",
    .example = "adaptive:0.01",
    .summary = "double the warm-up until cold misses change the IPC by less than this",
    .parameter = CMI_TOLERANCE_PARAMETER,
    .warm = warm,
    .searches_back = true,
};
