#include "sampling/pass.h"

#include "base/alloc.h"
#include "base/error.h"
#include "parallel/partition.h"
#include "sampling/parts.h"
#include "warmup/archive.h"
#include "warmup/samples.h"
#include "warmup/walk_tasks.h"

/* Enough to even out samples of unequal cost. With many samples, each series takes several. */
enum {
    SERIES_PER_THREAD = 64
};

typedef struct pass {
    cmi_schedule schedule;
    size_t *firsts; /* the first sample of each series, and then the end of the last */
} pass;

static unsigned line_bits_of(const cm_config *config)
{
    return cmi_warm_job_line_bits(&(cmi_warm_job){.config = config});
}

bool cmi_can_share_pass(const cmi_warmup *warmup, const cm_config *a, const cm_config *b)
{
    const cmi_method *method = warmup->method;
    if (a->cores != b->cores)
        return false;
    if (method->warm)
        return cmi_warmup_uses_archive(warmup, a) && cmi_warmup_uses_archive(warmup, b);
    if (method->needs_profile && a->branches.keeps_stream != b->branches.keeps_stream)
        return false;
    return !method->scans && (!method->needs_profile || line_bits_of(a) == line_bits_of(b));
}

/* A stream of branches must cover the caches' window, so with one the two stay together. */
static bool warms_predictors_apart(const cmi_schedule *s)
{
    bool has_predictor = false;
    for (size_t i = 0; i < s->design_count; i++)
        has_predictor |= s->designs[i]->config->branches.predictor != CMI_NO_PREDICTOR;
    return has_predictor && s->job.warmup.method->needs_profile && s->journal_budget == 0 &&
           !s->job.config->branches.keeps_stream;
}

/* The two arrays may be the same. */
static void find_begins(const cmi_warm_job *job, const uint64_t *lengths, uint64_t *begins)
{
    for (size_t i = job->end; i-- > job->first;) {
        begins[i] = job->samples[i].start - lengths[i];
        if (cmi_shares_warming(job) && i + 1 < job->end)
            begins[i] = cmi_min(begins[i], begins[i + 1]);
    }
}

static cm_status choose_warmups(cmi_schedule *s)
{
    cmi_warm_job *job = &s->job;
    s->lengths = cmi_alloc(job->count, sizeof *s->lengths);
    s->begins = cmi_alloc(job->count, sizeof *s->begins);
    if (!s->lengths || !s->begins)
        return CM_ERROR_MEMORY;
    if (warms_predictors_apart(s)) {
        job->branch_lengths = s->branch_begins = cmi_alloc(job->count, sizeof *s->branch_begins);
        if (!s->branch_begins)
            return CM_ERROR_MEMORY;
    }
    if (job->warmup.method->choose)
        CMI_TRY(cmi_warm_job_choose(job, s->lengths));
    job->branch_lengths = NULL;
    find_begins(job, s->lengths, s->begins);
    if (s->branch_begins)
        find_begins(job, s->branch_begins, s->branch_begins);
    return CM_OK;
}

static cm_status list_series(pass *p, size_t *count)
{
    const cmi_warm_job *job = &p->schedule.job;
    size_t most = (size_t)job->walk->threads * SERIES_PER_THREAD;
    size_t least_samples = (job->end - job->first - 1) / most + 1;
    p->firsts = cmi_alloc(most + 1, sizeof *p->firsts);
    if (!p->firsts)
        return CM_ERROR_MEMORY;
    bool *apart;
    CMI_TRY(cmi_find_cuts(*job, &apart));
    *count = 0;
    for (size_t i = job->first; i < job->end; i++)
        if (*count == 0 || (apart[i] && i - p->firsts[*count - 1] >= least_samples))
            p->firsts[(*count)++] = i;
    p->firsts[*count] = job->end;
    free(apart);
    return CM_OK;
}

static cm_status run_series(void *context, size_t index, cmi_walk *walk, void **result)
{
    (void)result;
    const pass *p = context;
    return cmi_run_series(&p->schedule, p->firsts[index], p->firsts[index + 1], walk);
}

static cm_status report_series(void *context, size_t index, void *result)
{
    (void)result;
    const pass *p = context;
    const cm_sample *last = &p->schedule.job.samples[p->firsts[index + 1] - 1];
    if (p->schedule.archive && p->firsts[index + 1] < p->schedule.job.end)
        cmi_archive_release_before(p->schedule.archive, last + 1);
    return cmi_walk_report(p->schedule.job.walk, cmi_sample_end(last));
}

static bool has_host_policy(const cmi_schedule *s)
{
    for (size_t i = 0; i < s->design_count; i++)
        if (cmi_has_host_policy(s->designs[i]->config))
            return true;
    return false;
}

/* A lone series keeps the threads for its long warm-ups. */
static cm_status run_all_series(pass *p)
{
    const cmi_warm_job *job = &p->schedule.job;
    cmi_walk_tasks series = {.context = p, .run = run_series, .join = report_series};
    if (cmi_walk_can_split(job->walk) && !has_host_policy(&p->schedule))
        CMI_TRY(list_series(p, &series.task_count));
    if (series.task_count > 1)
        return cmi_walk_split(job->walk, &series);
    return cmi_run_series(&p->schedule, job->first, job->end, job->walk);
}

static cm_status run(pass *p, cmi_adviser *adviser)
{
    cmi_schedule *s = &p->schedule;
    CMI_TRY(choose_warmups(s));
    cmi_advise_on_cost(adviser, s);
    if (cmi_warmup_uses_archive(&s->job.warmup, s->job.config))
        CMI_TRY(cmi_archive_new(&s->job, &s->archive));
    CMI_TRY(run_all_series(p));
    cmi_advise_on_cost_paid(adviser, s);
    return CM_OK;
}

cm_status cmi_run_pass(cmi_schedule schedule, cmi_adviser *adviser)
{
    pass p = {.schedule = schedule};
    cm_status status = run(&p, adviser);
    cmi_archive_free(p.schedule.archive);
    free(p.schedule.lengths);
    free(p.schedule.begins);
    free(p.schedule.branch_begins);
    free(p.firsts);
    return status;
}
