#include "sampling/advice.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/error.h"
#include "sampling/origin.h"
#include "trace/trace.h"
#include "warmup/samples.h"

enum {
    TEXT_SIZE = 384,
    /* A forecast tries one sample, or three of many, for a few times their share of `full`. */
    FEWEST_FOR_A_TRIAL = 4,
    FEWEST_FOR_THREE_TRIALS = 30,
    TRIAL_SHARES = 4,
    NEGLIGIBLE_WARMING = 500000 /* instructions: a few milliseconds */
};

static void tell(const cmi_adviser *adviser, const char *kind, const char *text)
{
    if (adviser->warn)
        adviser->warn(adviser->context, text);
    else
        cmi_reader_warn_as(adviser->trace->reader, kind, "%s", text);
}

/* Work on the side of `run`, which can be cancelled but makes no progress. */
static bool stand_still(void *run, uint64_t done, uint64_t total)
{
    (void)done;
    (void)total;
    return cmi_walk_report(run, 0) == CM_OK;
}

static cmi_walk side_walk(cmi_walk *run, cm_trace *trace)
{
    return (cmi_walk){.trace = trace,
                      .run = {sizeof(cm_run_options), stand_still, .progress_context = run},
                      .total = CM_UNBOUNDED,
                      .until = CM_UNBOUNDED};
}

static void judge_length(cmi_adviser *adviser, const cm_plan *plan, uint64_t length, bool is_whole)
{
    adviser->has_judged_length = true;
    if (!cmi_plan_fits_length(plan, length))
        tell(adviser, "another run's plan", cmi_plan_misfit(plan, length, is_whole).text);
}

void cmi_advise_on_length(cmi_adviser *adviser, const cm_plan *plan)
{
    uint64_t length = cmi_trace_info_of(adviser->trace).instructions;
    if (plan->origin.run_instructions > 0 && length != CM_UNBOUNDED && !adviser->has_judged_length)
        judge_length(adviser, plan, length, true);
}

cm_status cmi_find_and_advise_on_length(cmi_adviser *adviser, const cm_plan *plan,
                                        const cmi_walk *run)
{
    cmi_advise_on_length(adviser, plan);
    if (plan->origin.run_instructions == 0 || adviser->has_judged_length)
        return CM_OK;
    cm_trace *trace = adviser->trace;
    cmi_walk still = *run, walk = side_walk(&still, trace);
    walk.until = cm_trace_position(trace);
    CMI_TRY(cmi_walk_window(&walk, walk.until, cmi_max(walk.until, cmi_plan_longest_run(plan) + 1),
                            NULL, NULL));
    judge_length(adviser, plan, cm_trace_position(trace),
                 cmi_trace_info_of(trace).instructions != CM_UNBOUNDED);
    return CM_OK;
}

static bool exceeds(double warming, uint64_t full)
{
    return warming > (double)full + NEGLIGIBLE_WARMING;
}

static void judge_cost(cmi_adviser *adviser, const cmi_warmup *warmup, const char *verb,
                       double warming, uint64_t full)
{
    if (adviser->has_told_cost || !exceeds(warming, full))
        return;
    adviser->has_told_cost = true;
    char text[TEXT_SIZE];
    snprintf(
        text, sizeof text,
        "%s%s %s %.0f instructions; the warm-up 'full'%s is exact and cheaper here, at %" PRIu64,
        warmup->text, warmup->isolate ? " in isolation" : "", verb, warming,
        warmup->isolate ? " without isolation" : "", full);
    tell(adviser, "dearer than full", text);
}

static cm_status try_sample(cmi_warm_job *trial, size_t index, uint64_t *warmed)
{
    uint64_t start = trial->samples[index].start;
    cmi_turn turn = {.index = index, .from = start, .start = start};
    CMI_TRY(cm_hierarchy_new(trial->config, &turn.caches));
    cm_status status = trial->warmup.method->warm(trial, &turn);
    cm_hierarchy_free(turn.caches);
    *warmed += turn.warmed;
    return status;
}

/* For a method that searches backwards. It gives 0 where a trial would not pay. */
static cm_status forecast(const cmi_warm_job *job, uint64_t full, double *warming)
{
    cmi_walk walk = side_walk(job->walk, job->walk->trace);
    cmi_warm_job trial = *job;
    trial.walk = &walk;
    cm_adaptive_options *search = &trial.warmup.adaptive;
    double count = (double)job->count;
    *warming = 0;
    if (job->count < FEWEST_FOR_A_TRIAL || full >= cmi_trace_info_of(walk.trace).instructions ||
        !exceeds(count * (double)cmi_min(search->max_warmup, full), full))
        return CM_OK;

    search->max_warmup = cmi_min(search->max_warmup,
                                 cmi_max(search->first_warmup, full / job->count * TRIAL_SHARES));
    size_t trials = job->count < FEWEST_FOR_THREE_TRIALS ? 1 : 3;
    uint64_t warmed = 0;
    for (size_t i = 1; i <= trials; i++)
        CMI_TRY(try_sample(&trial, job->count * i / (trials + 1), &warmed));
    job->walk->until = CM_UNBOUNDED;
    *warming = count * (double)warmed / (double)trials;
    return CM_OK;
}

cm_status cmi_advise_on_cost(cmi_adviser *adviser, const cmi_schedule *schedule)
{
    const cmi_warm_job *job = &schedule->job;
    const cmi_method *method = job->warmup.method;
    double warming = 0;
    /* Warm-ups that are shared, or that go forward, never see an instruction twice. */
    if (cmi_shares_warming(job) || method->moves_samples)
        return CM_OK;
    if (method->choose) {
        for (size_t i = job->first; i < job->end; i++)
            warming += (double)schedule->lengths[i];
        judge_cost(adviser, &job->warmup, "will warm", warming, job->samples[job->end - 1].start);
    } else if (job->first == 0) {
        uint64_t full = job->samples[job->count - 1].start;
        CMI_TRY(forecast(job, full, &warming));
        judge_cost(adviser, &job->warmup, "is likely to warm at least", warming, full);
    }
    return CM_OK;
}

void cmi_advise_on_cost_paid(cmi_adviser *adviser, const cm_sampling *results)
{
    double warming = 0;
    for (size_t i = 0; i < results->count; i++)
        warming += (double)results->samples[i].result.warmed;
    /* The other methods were judged beforehand, and some of them count lines. */
    if (!results->warmup.method->choose)
        judge_cost(adviser, &results->warmup, "warmed", warming,
                   results->samples[results->count - 1].result.start);
}
