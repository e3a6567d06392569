/* Choosing the lengths of warm-ups before any is run. */
#include <inttypes.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "config/config.h"
#include "trace/trace.h"
#include "warmup/method.h"
#include "warmup/reuse.h"
#include "warmup/samples.h"

/* BLRL defines nothing for branches, and its shares are of other reuses, so it borrows MRRL's. */
#define BORROWED_BRANCH_SHARE 0.999

unsigned cmi_warm_job_line_bits(const cmi_warm_job *job)
{
    const cmi_chain_spec *chain = &job->config->chains[CMI_CACHES];
    unsigned bits = job->config->page_bits;
    for (unsigned i = 0; i < chain->cache_count; i++)
        bits = (unsigned)cmi_min(bits, chain->caches[i].line_bits);
    return bits;
}

static cm_status apply_rule(const cmi_warm_job *job, const cm_reuse *profile, cmi_profile_rule rule,
                            uint64_t *lengths)
{
    double branch_share = rule == cm_reuse_mrrl ? job->warmup.number : BORROWED_BRANCH_SHARE;
    for (size_t i = job->first; i < job->end; i++) {
        CMI_TRY(cmi_walk_check_sample(job->walk, &job->samples[i]));
        CMI_TRY(rule(profile, i, job->warmup.number, &lengths[i]));
        if (job->branch_lengths)
            CMI_TRY(cmi_reuse_branch_warmup(profile, i, branch_share, &job->branch_lengths[i]));
    }
    return CM_OK;
}

static cm_status check_profile(const cmi_warm_job *job, const cm_reuse *profile)
{
    if (!cmi_samples_equal(profile->samples, profile->sample_count, job->samples, job->count))
        return cmi_fail(CM_ERROR_MISMATCH, "the reuse profile was made for other samples");
    const cm_sample *last = &job->samples[job->end - 1];
    uint64_t length = cmi_trace_info_of(job->walk->trace).instructions;
    uint64_t needed = length == CM_UNBOUNDED ? last->start : cmi_min(cmi_sample_end(last), length);
    if (profile->start != 0 || profile->end < needed)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the reuse profile is from instruction %" PRIu64 " to %" PRIu64
                        ", but must be from 0 to %" PRIu64,
                        profile->start, profile->end, cmi_sample_end(last));
    return CM_OK;
}

cm_status cmi_choose_by_profile(cmi_warm_job *job, cmi_profile_rule rule, uint64_t *lengths)
{
    if (job->warmup.profile) {
        CMI_TRY(check_profile(job, job->warmup.profile));
        return apply_rule(job, job->warmup.profile, rule, lengths);
    }
    cm_reuse_options options = {sizeof options, job->samples, job->count,
                                .line_size = UINT64_C(1) << cmi_warm_job_line_bits(job)};
    cm_reuse *profile;
    CMI_TRY(cm_reuse_new(&options, &profile));
    profile->within_pairs = job->warmup.method->within_pairs;
    uint64_t end = cmi_min(cmi_sample_end(&job->samples[job->end - 1]),
                           cmi_trace_info_of(job->walk->trace).instructions);
    cm_status status = cmi_reuse_walk(profile, job->walk, end);
    if (status == CM_OK)
        status = apply_rule(job, profile, rule, lengths);
    cm_reuse_free(profile);
    return status;
}

cm_status cmi_warm_job_choose(cmi_warm_job *job, uint64_t *lengths)
{
    CMI_TRY(job->warmup.method->choose(job, lengths));
    for (size_t i = job->first; i < job->end; i++)
        lengths[i] = cmi_min(lengths[i], job->samples[i].start);
    cmi_walk_next_pass(job->walk);
    return cmi_walk_check_sample(job->walk, &job->samples[job->end - 1]);
}

cm_status cm_warmup_lengths(cm_trace *trace, const cm_config *config, const cm_plan *plan,
                            const cm_warmup_options *options, const cm_run_options *run,
                            uint64_t *lengths)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(plan);
    CMI_REQUIRE(lengths);
    cmi_warm_job job = {
        .config = config, .samples = plan->samples, .count = plan->count, .end = plan->count};
    CMI_TRY(cmi_warmup_read(options, &job.warmup));
    if (!job.warmup.method->choose)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "%s finds its lengths only as it warms; use cm_sample_trace()",
                        job.warmup.method->name);
    if (cmi_warmup_scans(&job.warmup))
        CMI_REQUIRE(trace);
    cmi_walk walk;
    job.walk = &walk;
    CMI_TRY(cmi_walk_begin(&walk, trace, run, cmi_sample_end(&job.samples[job.end - 1])));

    uint64_t *chosen = cmi_alloc(job.count, sizeof *chosen);
    cm_status status = chosen ? cmi_warm_job_choose(&job, chosen) : CM_ERROR_MEMORY;
    if (status == CM_OK)
        memcpy(lengths, chosen, job.count * sizeof *chosen);
    free(chosen);
    return status;
}
