/* The sampled run: it prepares the trace and the folders, and sorts the designs into passes. */
#include "base/alloc.h"
#include "base/error.h"
#include "base/path.h"
#include "base/sized.h"
#include "base/thread.h"
#include "feed/source.h"
#include "feed/terms.h"
#include "sampling/folder.h"
#include "sampling/origin.h"
#include "sampling/parts.h"
#include "sampling/pass.h"
#include "sampling/spool.h"
#include "trace/trace.h"
#include "warmup/samples.h"

#define LEAST_BASE_CPI   1e-3
#define LARGEST_BASE_CPI 1e6

typedef struct runner {
    cm_sampling_options options;
    cmi_warm_job job; /* without caches */
    cmi_walk walk;
    cmi_adviser adviser;
    cm_trace *spool;
    cmi_sampled_design *designs;
    size_t design_count;
    cmi_sampled_design **by_pass; /* those of a pass lie together */
    size_t *pass_ends;
    size_t pass_count;
} runner;

static cm_status sort_into_passes(runner *r)
{
    size_t count = r->design_count, placed = 0;
    r->by_pass = cmi_alloc(count, sizeof(cmi_sampled_design *));
    r->pass_ends = cmi_alloc(count, sizeof *r->pass_ends);
    if (!r->by_pass || !r->pass_ends)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < count; i++)
        r->by_pass[i] = &r->designs[i];
    while (placed < count) {
        const cm_config *leader = r->by_pass[placed++]->config;
        for (size_t i = placed; i < count; i++) {
            cmi_sampled_design *design = r->by_pass[i];
            if (cmi_can_share_pass(&r->job.warmup, leader, design->config)) {
                r->by_pass[i] = r->by_pass[placed];
                r->by_pass[placed++] = design;
            }
        }
        r->pass_ends[r->pass_count++] = placed;
    }
    return CM_OK;
}

/* Going back in a slow format reads it from its start, which must not happen for each sample. */
static bool needs_spool(const runner *r)
{
    const cmi_warm_job *job = &r->job;
    cm_trace_info info = cmi_trace_info_of(r->walk.trace);
    if (r->pass_count == 1 && cmi_warmup_uses_archive(&job->warmup, r->designs[0].config) &&
        r->walk.trace->reader->is_made_apart)
        return false; /* a program skips faster than it can be copied */
    if (!job->warmup.method->choose)
        return !info.seeks_fast || info.instructions == CM_UNBOUNDED;
    if (job->warmup.isolate && job->end - job->first > 1)
        return !info.seeks_fast;
    return (cmi_warmup_scans(&job->warmup) || r->pass_count > 1) && !info.can_rewind;
}

static cm_status prepare_walk(runner *r)
{
    const cmi_warm_job *job = &r->job;
    const cm_sample *last = &job->samples[job->end - 1];
    uint64_t end = cmi_sample_end(last);
    if (job->warmup.method->moves_samples)
        end += cmi_min(job->warmup.adaptive.max_warmup, CM_UNBOUNDED - end);

    CMI_TRY(cmi_walk_check_sample(&r->walk, last));
    bool spools = needs_spool(r);
    uint64_t readings = spools + r->pass_count * (1 + cmi_warmup_scans(&job->warmup));
    uint64_t pass = cmi_min(end, cmi_trace_info_of(r->walk.trace).instructions);
    if (__builtin_mul_overflow(pass, readings, &r->walk.total))
        r->walk.total = CM_UNBOUNDED;
    if (spools)
        CMI_TRY(cmi_walk_spool(&r->walk, end, &r->spool));
    return cmi_walk_check_sample(&r->walk, last);
}

static cm_status run_pass(runner *r, size_t index)
{
    size_t first = index > 0 ? r->pass_ends[index - 1] : 0;
    cmi_schedule schedule = {r->job, r->by_pass + first, r->pass_ends[index] - first,
                             .journal_budget = r->options.journal_budget};
    schedule.job.config = r->by_pass[first]->config;
    if (index > 0)
        cmi_walk_next_pass(&r->walk);
    cm_trace *trace = r->walk.trace;
    cmi_trace_terms earlier = cmi_trace_suit(trace, schedule.job.config);
    cm_status status = cmi_run_pass(schedule, &r->adviser);
    cmi_trace_put_back(trace, earlier);
    return status;
}

static cm_status prepare_design(runner *r, size_t index, const cm_plan *plan, bool has_own_folder)
{
    cmi_sampled_design *design = &r->designs[index];
    const char *folder = r->options.snapshots;
    cmi_warn_of_unserved(r->walk.trace, design->config);
    /* A copy needs the PCs too, but each pass folds the cores for itself. */
    r->walk.trace->fold = cmi_trace_suit(r->walk.trace, design->config).fold;
    cmi_latencies_init(&design->latencies, design->config, r->options.base_cpi);
    CMI_TRY(cmi_sampling_new(design->config, &r->job.warmup, r->options.base_cpi,
                             r->job.end - r->job.first, &design->results));
    design->results->origin = plan->origin;
    design->results->has_margin = cmi_plan_has_margin(plan);
    if (!folder)
        return CM_OK;
    design->snapshots = has_own_folder ? cmi_path_join(folder, cmi_design_folder_name(index).text)
                                       : cmi_duplicate_text(folder);
    return design->snapshots ? cmi_prepare_folder(design->snapshots, plan->count, r->walk.trace)
                             : CM_ERROR_MEMORY;
}

static cm_status conclude(runner *r, const cm_plan *plan)
{
    cm_trace *trace = r->adviser.trace;
    if (r->job.end == r->job.count)
        CMI_TRY(cmi_find_and_advise_on_length(&r->adviser, plan, &r->walk));
    for (size_t i = 0; i < r->design_count; i++)
        if (r->designs[i].has_lost_journal)
            cmi_warn_of_lost_journal(trace, r->designs[i].snapshots);
    cmi_warn_of_cut_sample(trace, cmi_trace_info_of(r->walk.trace).instructions,
                           &r->job.samples[r->job.end - 1]);
    return CM_OK;
}

static cm_status run_plan(runner *r, const cm_plan *plan, bool have_own_folders)
{
    cmi_advise_on_length(&r->adviser, plan);
    if (r->options.snapshots && have_own_folders)
        CMI_TRY(cmi_prepare_folder(r->options.snapshots, 0, r->walk.trace));
    for (size_t i = 0; i < r->design_count; i++)
        CMI_TRY(prepare_design(r, i, plan, have_own_folders));
    CMI_TRY(sort_into_passes(r));
    CMI_TRY(prepare_walk(r));
    for (size_t i = 0; i < r->pass_count; i++)
        CMI_TRY(run_pass(r, i));
    return conclude(r, plan);
}

static cm_status read_options(runner *r, const cm_sampling_options *theirs)
{
    cm_sampling_options *options = &r->options;
    CMI_TRY(cmi_sized_read(options, theirs));
    CMI_TRY(cmi_check_thread_count(options->threads));
    options->base_cpi = options->base_cpi == 0 ? 1 : options->base_cpi;
    if (!(options->base_cpi >= LEAST_BASE_CPI && options->base_cpi <= LARGEST_BASE_CPI))
        return cmi_fail(CM_ERROR_ARGUMENT, "the base CPI is from %g to %g, not %g", LEAST_BASE_CPI,
                        LARGEST_BASE_CPI, options->base_cpi);
    r->walk.threads = options->threads;
    r->adviser = (cmi_adviser){
        .trace = r->walk.trace, .warn = options->warn, .context = options->warn_context};
    CMI_TRY(cmi_warmup_read(options->warmup, &r->job.warmup));
    if (options->journal_budget != 0 && !options->snapshots)
        return cmi_fail(CM_ERROR_ARGUMENT, "a journal is kept for snapshots; give a folder too");
    CMI_TRY(cmi_warmup_check_journal(&r->job.warmup, options->journal_budget));
    return cmi_warm_job_select(&r->job, options->first, options->count);
}

static cm_status sample(cm_trace *trace, const cm_config *const *configs, size_t count,
                        bool have_own_folders, const cm_plan *plan,
                        const cm_sampling_options *options, const cm_run_options *run,
                        cm_sampling **out)
{
    runner r = {.design_count = count};
    r.job = (cmi_warm_job){
        .samples = plan->samples, .count = plan->count, .end = plan->count, .walk = &r.walk};
    CMI_TRY(cmi_walk_begin(&r.walk, trace, run, CM_UNBOUNDED));
    CMI_TRY(read_options(&r, options));
    r.designs = cmi_alloc(count, sizeof *r.designs);
    if (!r.designs)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < count; i++)
        r.designs[i].config = configs[i];

    cmi_trace_terms callers = {trace->fold, trace->marks_pcs};
    cm_status status = run_plan(&r, plan, have_own_folders);
    cmi_trace_put_back(trace, callers);
    for (size_t i = 0; i < count; i++) {
        if (status == CM_OK)
            out[i] = r.designs[i].results;
        else
            cm_sampling_free(r.designs[i].results);
        free(r.designs[i].snapshots);
    }
    if (r.spool)
        cmi_trace_take_warnings(trace, r.spool);
    cm_trace_free(r.spool);
    free(r.designs);
    free((void *)r.by_pass);
    free(r.pass_ends);
    return status;
}

cm_status cm_sample_trace(cm_trace *trace, const cm_config *config, const cm_plan *plan,
                          const cm_sampling_options *options, const cm_run_options *run,
                          cm_sampling **out)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(config);
    CMI_REQUIRE(plan);
    CMI_REQUIRE(out);
    return sample(trace, &config, 1, false, plan, options, run, out);
}

cm_status cm_sample_designs(cm_trace *trace, const cm_config *const *configs, size_t count,
                            const cm_plan *plan, const cm_sampling_options *options,
                            const cm_run_options *run, cm_sampling **out)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(configs);
    CMI_REQUIRE(plan);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_check_designs(configs, count));
    return sample(trace, configs, count, true, plan, options, run, out);
}
