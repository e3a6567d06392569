/* The steps of making checkpoints, in their order. */
#include <inttypes.h>
#include <string.h>

#include <cachemerge/live.h>

#include "base/alloc.h"
#include "base/crc32.h"
#include "base/error.h"
#include "base/path.h"
#include "base/sized.h"
#include "base/thread.h"
#include "feed/source.h"
#include "feed/terms.h"
#include "sampling/advice.h"
#include "sampling/checkpoints/study.h"
#include "sampling/spool.h"
#include "trace/trace.h"

typedef struct maker {
    cmi_study study;
    const cm_config *const *configs;
    size_t count;
    cmi_warmup warmup;
    cm_select_options select;
    cm_trace *spool;
} maker;

static cm_status check_window(const cm_checkpoints_options *o)
{
    if (o->stop <= o->start)
        return cmi_fail(CM_ERROR_ARGUMENT, "the run from %" PRIu64 " to %" PRIu64 " is empty",
                        o->start, o->stop);
    if (o->plan && (o->plan->samples[0].start < o->start ||
                    cmi_sample_end(&o->plan->samples[o->plan->count - 1]) > o->stop))
        return cmi_fail(CM_ERROR_ARGUMENT, "the plan has an interval outside the run's window");
    return CM_OK;
}

static cm_status read_options(maker *m, const cm_checkpoints_options *theirs)
{
    cmi_study *s = &m->study;
    cm_checkpoints_options *o = &s->options;
    CMI_TRY(cmi_sized_read(o, theirs));
    CMI_TRY(cmi_sized_read(&s->warmup, o->warmup));
    CMI_TRY(cmi_sized_read(&m->select, o->select));
    CMI_TRY(cmi_check_thread_count(o->threads));
    o->stop = o->stop ? o->stop : CM_UNBOUNDED;
    o->length = o->length ? o->length : CM_DEFAULT_INTERVAL_LENGTH;
    s->warmup.method = s->warmup.method ? s->warmup.method : cmi_method_full.name;
    CMI_TRY(cmi_warmup_read(&s->warmup, &m->warmup));
    CMI_TRY(cmi_warmup_check_journal(&m->warmup, o->journal_budget));
    if (m->warmup.method->moves_samples)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s would move the intervals; choose another warm-up",
                        m->warmup.method->name);
    s->warms_fully = m->warmup.method == &cmi_method_full;
    for (size_t i = 1; i < m->count; i++)
        if (m->configs[i]->cores != m->configs[0]->cores)
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "design 0 has %u cores and design %zu has %u; make their checkpoints "
                            "apart, with one plan",
                            m->configs[0]->cores, i, m->configs[i]->cores);
    return check_window(o);
}

static uint32_t mix_text(uint32_t checksum, const char *text)
{
    return text ? cmi_crc32(checksum, text, strlen(text) + 1) : checksum;
}

static uint32_t identity_of(const maker *m)
{
    const cm_checkpoints_options *o = &m->study.options;
    const cm_adaptive_options *search = &m->warmup.adaptive;
    const cm_select_options *s = &m->select;
    const cm_trace *trace = m->study.trace;
    cm_trace_info info = cmi_trace_info_of(trace);
    const uint64_t numbers[] = {o->length,
                                o->start,
                                o->stop,
                                o->journal_budget,
                                o->lead_in,
                                search->first_warmup,
                                search->max_warmup,
                                search->merging,
                                m->warmup.isolate,
                                s->max_k,
                                s->k,
                                s->dimensions,
                                s->trials,
                                s->iterations,
                                s->seed,
                                s->projection_seed,
                                trace->fold,
                                info.seeks_fast ? info.instructions : CM_UNBOUNDED,
                                info.seeks_fast ? info.references : CM_UNBOUNDED};
    uint32_t sum = cmi_crc32(0, numbers, sizeof numbers);
    sum = cmi_crc32(sum, &trace->opening, sizeof trace->opening);
    sum = mix_text(mix_text(mix_text(sum, cm_version()), m->warmup.text), o->traces);
    for (size_t i = 0; i < m->count; i++)
        sum = mix_text(sum, m->configs[i]->text);
    return o->plan ? cmi_crc32(sum, o->plan->samples, o->plan->count * sizeof(cm_sample)) : sum;
}

static cm_status prepare_walk(maker *m)
{
    cmi_study *s = &m->study;
    cm_trace_info info = cmi_trace_info_of(s->trace);
    uint64_t passes = 1 + !(s->counts->plan || s->options.plan) + !s->warms_fully;
    bool spools = passes > 1 && !info.can_rewind;
    s->walk.threads = s->options.threads;
    if (__builtin_mul_overflow(cmi_min(s->options.stop, info.instructions), passes + spools,
                               &s->walk.total))
        s->walk.total = CM_UNBOUNDED;
    return spools ? cmi_walk_spool(&s->walk, s->options.stop, &m->spool) : CM_OK;
}

/* After a pass. A program's trace may end where it was cancelled, which is no whole run. */
static cm_status require_not_stopped(const cmi_study *s)
{
    cm_program_info info = CM_INIT(cm_program_info);
    if (s->trace->reader->is_made_apart && cm_trace_position(s->trace) < s->options.stop &&
        cm_trace_describe_program(s->trace, &info) == CM_OK && info.exit_status < 0 &&
        info.signal == 0)
        return cmi_fail(CM_ERROR_CANCELLED, "%s: was stopped before its end", s->trace->name);
    return CM_OK;
}

static bool offer_to_cancel(void *walk, uint64_t done, uint64_t total)
{
    (void)done;
    (void)total;
    return cmi_walk_report(walk, 0) == CM_OK;
}

static cm_status select_plan(maker *m, const cm_vectors *vectors, const cm_timeline *timeline,
                             cm_plan **out)
{
    cm_timeline_info info = CM_INIT(cm_timeline_info);
    cm_selection *selection;
    m->select.progress = offer_to_cancel;
    m->select.progress_context = &m->study.walk;
    CMI_TRY(cm_timeline_describe(timeline, &info));
    CMI_TRY(cm_select_cache_aware(timeline, vectors, &m->select, &selection));
    cm_status status = cm_selection_plan(selection, m->study.options.start, info.length, out);
    cm_selection_free(selection);
    return status;
}

static cm_status choose_intervals(maker *m, cm_plan **out)
{
    cmi_study *s = &m->study;
    const cm_checkpoints_options *o = &s->options;
    cm_intervals_options options = {sizeof options, o->length, m->configs[0], .threads = o->threads,
                                    .warmup = cmi_method_full.name};
    cm_run_options run = cmi_walk_options(&s->walk);
    cm_vectors *vectors;
    cm_timeline *timeline;
    CMI_TRY(cm_intervals_measure(s->walk.trace, o->start, o->stop, &options, &run, &vectors,
                                 &timeline));
    s->resume.end = cm_trace_position(s->walk.trace);
    cmi_walk_next_pass(&s->walk);
    cm_status status = require_not_stopped(s);
    if (status == CM_OK)
        status = select_plan(m, vectors, timeline, out);
    cm_vectors_free(vectors);
    cm_timeline_free(timeline);
    return status;
}

static cm_status make_plan(maker *m)
{
    const cm_plan *given = m->study.options.plan;
    cm_plan *plan;
    CMI_TRY(given ? cmi_checkpoints_copy_plan(given, &plan) : choose_intervals(m, &plan));
    return cmi_checkpoints_take_plan(m->study.counts, plan);
}

static cm_status prepare_folders(cmi_study *s)
{
    CMI_TRY(cmi_prepare_folder(s->folder, 0, s->trace));
    s->design_folders = cmi_alloc(s->counts->designs, sizeof(char *));
    if (!s->design_folders)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < s->counts->designs; i++) {
        s->design_folders[i] = cmi_path_join(s->folder, cmi_design_folder_name(i).text);
        if (!s->design_folders[i])
            return CM_ERROR_MEMORY;
        CMI_TRY(cmi_prepare_folder(s->design_folders[i], s->counts->plan->count, s->trace));
    }
    return CM_OK;
}

static cm_status check_length(cmi_study *s)
{
    const cm_plan *plan = s->counts->plan;
    cmi_trace_place place;
    CMI_TRY(cmi_walk_place(&s->walk, s->options.stop, &place));
    CMI_TRY(require_not_stopped(s));
    if (s->resume.end != 0 && place.position != s->resume.end)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "%s: ends at instruction %" PRIu64 ", but ended at %" PRIu64
                        " when its intervals were chosen; start again without resuming",
                        s->trace->name, place.position, s->resume.end);
    if (s->options.plan && s->warms_fully && s->options.stop == CM_UNBOUNDED) {
        cmi_advise_on_length(&(cmi_adviser){.trace = s->trace}, plan);
        cmi_warn_of_cut_sample(s->trace, place.position, &plan->samples[plan->count - 1]);
    }
    return CM_OK;
}

/* The intervals' counts become those that follow from the method's own snapshots. */
static cm_status warm_by_method(maker *m)
{
    cmi_study *s = &m->study;
    const cm_checkpoints *counts = s->counts;
    cm_sampling_options options = {sizeof options, &s->warmup, .snapshots = s->folder,
                                   .threads = s->options.threads,
                                   .journal_budget = s->options.journal_budget};
    cm_run_options run = cmi_walk_options(&s->walk);
    s->sampled = cmi_alloc(m->count, sizeof(cm_sampling *));
    if (!s->sampled)
        return CM_ERROR_MEMORY;
    cmi_walk_next_pass(&s->walk);
    /* The length of a run whose intervals were chosen here is checked already. */
    cm_plan plan = *counts->plan;
    plan.origin.run_instructions = s->options.plan ? plan.origin.run_instructions : 0;
    CMI_TRY(
        cm_sample_designs(s->walk.trace, m->configs, m->count, &plan, &options, &run, s->sampled));
    size_t limited = 0;
    for (size_t design = 0; design < m->count; design++) {
        const cm_sampling *sampled = s->sampled[design];
        for (size_t i = 0; i < plan.count; i++) {
            memcpy(cmi_checkpoints_row(counts, i) + counts->columns[design],
                   &sampled->counters[i * sampled->caches], sampled->caches * sizeof(cm_counters));
            limited += sampled->samples[i].result.stop == CM_STOP_LIMIT;
        }
    }
    if (limited > 0)
        cmi_reader_warn(s->trace->reader,
                        "%zu of %zu warm-ups reached their limit before the caches were warm",
                        limited, m->count * plan.count);
    return CM_OK;
}

static cm_status save_plan(const cmi_study *s)
{
    char *path = cmi_path_join(s->folder, "plan.csv");
    cm_status status = path ? cm_plan_save(s->counts->plan, path) : CM_ERROR_MEMORY;
    free(path);
    return status;
}

static cm_status make(maker *m)
{
    cmi_study *s = &m->study;
    s->excerpts =
        (cmi_excerpts){s->folder, s->options.traces, s->options.lead_in, .warned = s->trace};
    CMI_TRY(cmi_checkpoints_new(m->configs, m->count, m->warmup.text, &s->counts));
    CMI_TRY(cmi_make_folder(s->folder));
    CMI_TRY(cmi_excerpts_check_format(&s->excerpts));
    CMI_TRY(cmi_resume_init(&s->resume, s->folder, identity_of(m)));
    if (s->options.resume)
        CMI_TRY(cmi_resume_load(&s->resume, s->counts));
    bool is_new = !s->counts->plan;

    for (size_t i = 0; i < m->count; i++) {
        cmi_trace_suit(s->trace, m->configs[i]);
        cmi_warn_of_unserved(s->trace, m->configs[i]);
    }
    CMI_TRY(prepare_walk(m));
    if (is_new)
        CMI_TRY(make_plan(m));
    const cm_plan *plan = s->excerpts.plan = s->counts->plan;
    CMI_TRY(cmi_walk_check_sample(&s->walk, &plan->samples[plan->count - 1]));
    CMI_TRY(cmi_excerpts_check_overlap(&s->excerpts));
    if (is_new)
        CMI_TRY(cmi_resume_begin(&s->resume, s->counts));

    CMI_TRY(prepare_folders(s));
    CMI_TRY(save_plan(s));
    CMI_TRY(cmi_study_warm(s));
    CMI_TRY(check_length(s));
    if (!s->warms_fully)
        CMI_TRY(warm_by_method(m));
    CMI_TRY(cmi_study_save_manifest(s));
    return cmi_resume_remove(&s->resume);
}

static void destroy(maker *m)
{
    cmi_study *s = &m->study;
    for (size_t i = 0; s->design_folders && i < m->count; i++)
        free(s->design_folders[i]);
    for (size_t i = 0; s->sampled && i < m->count; i++)
        cm_sampling_free(s->sampled[i]);
    free((void *)s->design_folders);
    free((void *)s->sampled);
    cmi_excerpts_destroy(&s->excerpts);
    cmi_resume_destroy(&s->resume);
    if (m->spool)
        cmi_trace_take_warnings(s->trace, m->spool);
    cm_trace_free(m->spool);
}

cm_status cm_checkpoints_make(cm_trace *trace, const cm_config *const *configs, size_t count,
                              const char *folder, const cm_checkpoints_options *options,
                              const cm_run_options *run, cm_checkpoints **out)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(configs);
    CMI_REQUIRE(folder);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_check_designs(configs, count));
    maker m = {{.folder = folder, .trace = trace}, configs, .count = count};
    CMI_TRY(read_options(&m, options));
    CMI_TRY(cmi_walk_begin(&m.study.walk, trace, run, CM_UNBOUNDED));

    cmi_trace_terms callers = {trace->fold, trace->marks_pcs};
    cm_status status = make(&m);
    cmi_trace_put_back(trace, callers);
    destroy(&m);
    if (status == CM_OK)
        *out = m.study.counts;
    else
        cm_checkpoints_free(m.study.counts);
    return status;
}
