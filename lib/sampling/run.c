/* The sampled run: it chooses the warm-ups, and shares the samples out among its threads. */
#include <inttypes.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "base/thread.h"
#include "feed/source.h"
#include "parallel/partition.h"
#include "sampling/advice.h"
#include "sampling/leftovers.h"
#include "sampling/origin.h"
#include "sampling/parts.h"
#include "sampling/spool.h"
#include "trace/trace.h"
#include "warmup/samples.h"
#include "warmup/walk_tasks.h"

#define LEAST_BASE_CPI   1e-3
#define LARGEST_BASE_CPI 1e6

/* Enough to even out samples of unequal cost. With many samples, each series takes several. */
enum {
    SERIES_PER_THREAD = 64
};

typedef struct runner {
    cmi_schedule schedule;
    cmi_walk walk;
    cmi_latencies latencies;
    cmi_adviser adviser;
    cm_trace *spool;
    size_t *firsts; /* the first sample of each series, and then the end of the last */
} runner;

/* Going back in a slow format reads it from its start, which must not happen for each sample. */
static bool needs_spool(const cmi_warm_job *job)
{
    cm_trace_info info = cmi_trace_info_of(job->walk->trace);
    if (!job->warmup.method->choose)
        return !info.seeks_fast || info.instructions == CM_UNBOUNDED;
    if (job->warmup.isolate && job->end - job->first > 1)
        return !info.seeks_fast;
    return cmi_warmup_scans(&job->warmup) && !info.can_rewind;
}

static cm_status prepare_walk(runner *r)
{
    const cmi_warm_job *job = &r->schedule.job;
    const cm_sample *last = &job->samples[job->end - 1];
    uint64_t end = cmi_sample_end(last);
    if (job->warmup.method->moves_samples)
        end += cmi_min(job->warmup.adaptive.max_warmup, CM_UNBOUNDED - end);

    CMI_TRY(cmi_walk_check_sample(&r->walk, last));
    bool spools = needs_spool(job);
    uint64_t pass = cmi_min(end, cmi_trace_info_of(r->walk.trace).instructions);
    if (__builtin_mul_overflow(pass, 1 + spools + cmi_warmup_scans(&job->warmup), &r->walk.total))
        r->walk.total = CM_UNBOUNDED;
    if (spools)
        CMI_TRY(cmi_walk_spool(&r->walk, end, &r->spool));
    return cmi_walk_check_sample(&r->walk, last);
}

static cm_status choose_warmups(cmi_schedule *s)
{
    cmi_warm_job *job = &s->job;
    s->lengths = cmi_alloc(job->count, sizeof *s->lengths);
    s->begins = cmi_alloc(job->count, sizeof *s->begins);
    if (!s->lengths || !s->begins)
        return CM_ERROR_MEMORY;
    if (job->warmup.method->choose)
        CMI_TRY(cmi_warm_job_choose(job, s->lengths));
    for (size_t i = job->end; i-- > job->first;) {
        s->begins[i] = job->samples[i].start - s->lengths[i];
        if (cmi_shares_warming(job) && i + 1 < job->end)
            s->begins[i] = cmi_min(s->begins[i], s->begins[i + 1]);
    }
    return CM_OK;
}

static cm_status list_series(runner *r, size_t *count)
{
    const cmi_warm_job *job = &r->schedule.job;
    size_t most = (size_t)r->walk.threads * SERIES_PER_THREAD;
    size_t least_samples = (job->end - job->first - 1) / most + 1;
    r->firsts = cmi_alloc(most + 1, sizeof *r->firsts);
    if (!r->firsts)
        return CM_ERROR_MEMORY;
    bool *apart;
    CMI_TRY(cmi_find_cuts(*job, &apart));
    *count = 0;
    for (size_t i = job->first; i < job->end; i++)
        if (*count == 0 || (apart[i] && i - r->firsts[*count - 1] >= least_samples))
            r->firsts[(*count)++] = i;
    r->firsts[*count] = job->end;
    free(apart);
    return CM_OK;
}

static cm_status run_series(void *context, size_t index, cmi_walk *walk, void **result)
{
    (void)result;
    const runner *r = context;
    return cmi_run_series(&r->schedule, r->firsts[index], r->firsts[index + 1], walk);
}

static cm_status report_series(void *context, size_t index, void *result)
{
    (void)result;
    runner *r = context;
    const cm_sample *last = &r->schedule.job.samples[r->firsts[index + 1] - 1];
    return cmi_walk_report(&r->walk, cmi_sample_end(last));
}

/* A lone series keeps the threads for its long warm-ups. */
static cm_status run_all_series(runner *r)
{
    const cmi_warm_job *job = &r->schedule.job;
    cmi_walk_tasks series = {.context = r, .run = run_series, .join = report_series};
    if (cmi_walk_can_split(&r->walk) && !cmi_has_host_policy(job->config))
        CMI_TRY(list_series(r, &series.task_count));
    if (series.task_count > 1)
        return cmi_walk_split(&r->walk, &series);
    return cmi_run_series(&r->schedule, job->first, job->end, &r->walk);
}

static cm_status prepare_folder(const runner *r)
{
    const char *folder = r->schedule.snapshots;
    size_t moved;
    CMI_TRY(cmi_set_aside_leftovers(folder, r->schedule.job.count, &moved));
    if (moved > 0)
        cmi_reader_warn(r->walk.trace->reader,
                        "files in %s that are not of this run were renamed to NAME.old: %zu",
                        folder, moved);
    return cmi_prepare_folder(folder);
}

static cm_status run_plan(runner *r, const cm_plan *plan)
{
    cmi_schedule *s = &r->schedule;
    cm_trace *trace = r->walk.trace;
    CMI_TRY(cmi_sampling_new(s->job.config, &s->job.warmup, r->latencies.base_cpi,
                             s->job.end - s->job.first, &s->results));
    s->results->origin = plan->origin;
    s->results->has_margin = cmi_plan_has_margin(plan);
    cmi_advise_on_length(&r->adviser, plan);
    if (s->snapshots)
        CMI_TRY(prepare_folder(r));
    CMI_TRY(prepare_walk(r));
    CMI_TRY(choose_warmups(s));
    CMI_TRY(cmi_advise_on_cost(&r->adviser, s));
    CMI_TRY(run_all_series(r));
    cmi_advise_on_cost_paid(&r->adviser, s->results);
    if (s->job.end == s->job.count)
        CMI_TRY(cmi_find_and_advise_on_length(&r->adviser, plan, &r->walk));

    uint64_t length = cmi_trace_info_of(r->walk.trace).instructions;
    uint64_t end = cmi_sample_end(&s->job.samples[s->job.end - 1]);
    if (length < end)
        cmi_reader_warn(trace->reader,
                        "ends at instruction %" PRIu64 ", before the last sample ends at %" PRIu64,
                        length, end);
    return CM_OK;
}

static cm_status read_options(runner *r, const cm_sampling_options *theirs)
{
    cmi_warm_job *job = &r->schedule.job;
    cm_sampling_options options;
    CMI_TRY(cmi_sized_read(&options, theirs));
    CMI_TRY(cmi_check_thread_count(options.threads));
    double base_cpi = options.base_cpi == 0 ? 1 : options.base_cpi;
    if (!(base_cpi >= LEAST_BASE_CPI && base_cpi <= LARGEST_BASE_CPI))
        return cmi_fail(CM_ERROR_ARGUMENT, "the base CPI is from %g to %g, not %g", LEAST_BASE_CPI,
                        LARGEST_BASE_CPI, base_cpi);
    cmi_latencies_init(&r->latencies, job->config, base_cpi);
    r->walk.threads = options.threads;
    r->adviser = (cmi_adviser){
        .trace = r->walk.trace, .warn = options.warn, .context = options.warn_context};
    r->schedule.snapshots = options.snapshots;
    CMI_TRY(cmi_warmup_read(options.warmup, &job->warmup));
    return cmi_warm_job_select(job, options.first, options.count);
}

cm_status cm_sample_trace(cm_trace *trace, const cm_config *config, const cm_plan *plan,
                          const cm_sampling_options *options, const cm_run_options *run,
                          cm_sampling **out)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(config);
    CMI_REQUIRE(plan);
    CMI_REQUIRE(out);
    runner r = {0};
    r.schedule.job = (cmi_warm_job){.config = config,
                                    .samples = plan->samples,
                                    .count = plan->count,
                                    .end = plan->count,
                                    .walk = &r.walk,
                                    .latencies = &r.latencies};
    CMI_TRY(cmi_walk_begin(&r.walk, trace, run, CM_UNBOUNDED));
    CMI_TRY(read_options(&r, options));

    cmi_warn_of_unserved(trace, config);
    uint32_t callers_fold = cmi_trace_fold_onto(trace, config->cores);
    cm_status status = run_plan(&r, plan);
    trace->fold = callers_fold;
    if (status == CM_OK)
        *out = r.schedule.results;
    else
        cm_sampling_free(r.schedule.results);
    cm_trace_free(r.spool);
    free(r.schedule.lengths);
    free(r.schedule.begins);
    free(r.firsts);
    return status;
}
