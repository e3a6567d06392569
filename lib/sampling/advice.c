#include "sampling/advice.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/error.h"
#include "sampling/origin.h"
#include "trace/trace.h"
#include "warmup/archive.h"
#include "warmup/samples.h"

enum {
    TEXT_SIZE = 384,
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

void cmi_warn_of_cut_sample(cm_trace *trace, uint64_t length, const cm_sample *last)
{
    if (length < cmi_sample_end(last))
        cmi_reader_warn(trace->reader,
                        "ends at instruction %" PRIu64 ", before the last sample ends at %" PRIu64,
                        length, cmi_sample_end(last));
}

static void judge_cost(cmi_adviser *adviser, const cmi_warmup *warmup, const char *verb,
                       double warming, uint64_t full)
{
    if (adviser->has_told_cost || warming <= (double)full + NEGLIGIBLE_WARMING)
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

void cmi_advise_on_cost(cmi_adviser *adviser, const cmi_schedule *schedule)
{
    const cmi_warm_job *job = &schedule->job;
    /* Warm-ups that are shared never see an instruction twice. */
    if (!job->warmup.method->choose || cmi_shares_warming(job))
        return;
    double warming = 0;
    for (size_t i = job->first; i < job->end; i++)
        warming += (double)schedule->lengths[i];
    judge_cost(adviser, &job->warmup, "will warm", warming, job->samples[job->end - 1].start);
}

void cmi_advise_on_cost_paid(cmi_adviser *adviser, const cmi_schedule *schedule)
{
    const cmi_warmup *warmup = &schedule->job.warmup;
    bool was_shared = schedule->archive && !cmi_archive_is_full(schedule->archive);
    for (size_t d = 0; warmup->method->searches_back && d < schedule->design_count; d++) {
        const cm_sampling *results = schedule->designs[d]->results;
        if (was_shared && cmi_archive_suits(&results->config))
            continue;
        double warming = 0;
        for (size_t i = 0; i < results->count; i++)
            warming += (double)results->samples[i].result.warmed;
        judge_cost(adviser, warmup, "warmed", warming,
                   results->samples[results->count - 1].result.start);
    }
}
