/* The pass that warms every design, from one interval to the next. */
#include <inttypes.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/path.h"
#include "hierarchy/counters.h"
#include "sampling/checkpoints/study.h"
#include "sampling/results.h"
#include "snapshot/snapshot.h"
#include "warmup/walk_ensemble.h"

typedef struct pass {
    cmi_study *study;
    cmi_ensemble ensemble;
    uint64_t position;
    bool is_warming;  /* false while a resumed run reads only for a lead-in */
    cm_counters *row; /* scratch */
} pass;

static cm_status write_and_warm(void *context, const cm_ref *refs, size_t count)
{
    pass *p = context;
    CMI_TRY(cmi_excerpts_write(&p->study->excerpts, refs, count));
    return p->is_warming ? cmi_ensemble_feed_refs(&p->ensemble, refs, count) : CM_OK;
}

static cm_status advance(pass *p, uint64_t to)
{
    cmi_excerpts *excerpts = &p->study->excerpts;
    cmi_walk *walk = &p->study->walk;
    while (p->position < to) {
        CMI_TRY(cmi_excerpts_reach(excerpts, p->position));
        uint64_t until = cmi_min(to, cmi_excerpt_start(excerpts, excerpts->opened));
        if (excerpts->finished < excerpts->opened)
            CMI_TRY(cmi_walk_window(walk, p->position, until, write_and_warm, p));
        else
            CMI_TRY(cmi_walk_warm_all(walk, p->position, until, &p->ensemble));
        CMI_TRY(cmi_ensemble_settle(&p->ensemble));
        p->position = until;
    }
    return CM_OK;
}

static cm_status reset_counters(pass *p)
{
    for (size_t i = 0; i < p->ensemble.count; i++)
        CMI_TRY(cm_hierarchy_reset_counters(p->ensemble.designs[i]));
    return CM_OK;
}

/* Goes on to `to`, and adds what is counted on the way to the totals. */
static cm_status count_up_to(pass *p, uint64_t to, cm_counters *row, uint64_t *instructions)
{
    const cm_checkpoints *counts = p->study->counts;
    cm_counters *totals = cmi_checkpoints_row(counts, counts->plan->count);
    cm_window window = CM_INIT(cm_window);
    CMI_TRY(advance(p, to));
    for (size_t i = 0; i < counts->designs; i++)
        CMI_TRY(cmi_read_all_counters(p->ensemble.designs[i], row + counts->columns[i]));
    for (size_t i = 0; i < cmi_checkpoints_width(counts); i++)
        cmi_counters_add(&totals[i], &row[i]);
    CMI_TRY(cm_hierarchy_window(p->ensemble.designs[0], &window));
    *instructions = window.instructions;
    counts->instructions[counts->plan->count] += window.instructions;
    return reset_counters(p);
}

static cm_status save_states(pass *p, size_t interval)
{
    cmi_study *s = p->study;
    cmi_trace_place place;
    CMI_TRY(cmi_walk_place(&s->walk, p->position, &place));
    CMI_TRY(cmi_walk_check_sample(&s->walk, &s->counts->plan->samples[interval]));
    for (size_t i = 0; i < p->ensemble.count; i++) {
        cm_hierarchy *caches = p->ensemble.designs[i];
        CMI_TRY(cmi_save_sample_state(caches, &place, false, s->design_folders[i], interval));
        if (cmi_has_lost_journal(caches))
            cmi_warn_of_lost_journal(s->trace, s->design_folders[i]);
    }
    return cmi_resume_add(&s->resume, s->counts, interval);
}

static cm_status restore_state(cm_hierarchy *caches, const char *path, const cmi_trace_place *place)
{
    cm_snapshot *snapshot;
    CMI_TRY(cm_snapshot_load(path, &snapshot));
    const cmi_time_span *span = &snapshot->state->span;
    cm_status status = CM_OK;
    if (cmi_time_span_end(span) != place->position ||
        cmi_fingerprints_conflict(&span->source, &place->source))
        status = cmi_fail(CM_ERROR_MISMATCH, "%s: was not made from this trace", path);
    if (status == CM_OK)
        status = cm_hierarchy_restore(caches, snapshot);
    cm_snapshot_free(snapshot);
    return status;
}

/* Requires each of the snapshots that were saved, and goes on from the last. */
static cm_status restore_design(pass *p, size_t design, const cmi_trace_place *place)
{
    size_t saved = p->study->counts->resumed;
    cm_status status = CM_OK;
    for (size_t i = 0; status == CM_OK && i < saved; i++) {
        char *path = cmi_path_join(p->study->design_folders[design], cmi_snapshot_name(i).text);
        if (!path)
            return CM_ERROR_MEMORY;
        if (i + 1 == saved)
            status = restore_state(p->ensemble.designs[design], path, place);
        else if (access(path, F_OK) != 0)
            status = cmi_fail_system(errno, "%s", path);
        free(path);
    }
    return status == CM_OK ? CM_OK : cmi_fail_at(status, "cannot resume");
}

static cm_status resume(pass *p, size_t interval)
{
    cmi_study *s = p->study;
    uint64_t start = s->counts->plan->samples[interval].start;
    cmi_trace_place place;
    s->excerpts.finished = s->excerpts.opened = interval;
    p->position = cmi_min(start, cmi_excerpt_start(&s->excerpts, interval));
    p->is_warming = false;
    CMI_TRY(advance(p, start));
    CMI_TRY(cmi_walk_place(&s->walk, start, &place));
    for (size_t i = 0; i < p->ensemble.count; i++)
        CMI_TRY(restore_design(p, i, &place));
    p->is_warming = true;
    return CM_OK;
}

static cm_status take_interval(pass *p, size_t interval)
{
    cmi_study *s = p->study;
    const cm_checkpoints *counts = s->counts;
    const cm_sample *sample = &counts->plan->samples[interval];
    if (interval + 1 == counts->resumed) {
        CMI_TRY(resume(p, interval));
    } else {
        CMI_TRY(count_up_to(p, sample->start, p->row, &(uint64_t){0}));
        if (s->warms_fully)
            CMI_TRY(save_states(p, interval));
    }
    CMI_TRY(count_up_to(p, cmi_sample_end(sample), cmi_checkpoints_row(counts, interval),
                        &counts->instructions[interval]));
    CMI_TRY(cmi_walk_check_measured(&s->walk, sample, counts->instructions[interval]));
    return cmi_excerpts_finish_next(&s->excerpts);
}

static cm_status run(pass *p)
{
    cmi_study *s = p->study;
    const cm_checkpoints *counts = s->counts;
    CMI_TRY(cmi_ensemble_init(&p->ensemble, counts->designs));
    for (size_t i = 0; i < counts->designs; i++)
        CMI_TRY(cmi_ensemble_add(&p->ensemble, &counts->configs[i],
                                 s->warms_fully ? s->options.journal_budget : 0));
    CMI_TRY(cmi_ensemble_start(&p->ensemble));
    if (counts->resumed == 0) {
        CMI_TRY(advance(p, s->options.start));
        CMI_TRY(reset_counters(p));
    }
    for (size_t i = counts->resumed - (counts->resumed > 0); i < counts->plan->count; i++)
        CMI_TRY(take_interval(p, i));
    return count_up_to(p, s->options.stop, p->row, &(uint64_t){0});
}

cm_status cmi_study_warm(cmi_study *study)
{
    pass p = {.study = study, .is_warming = true};
    p.row = cmi_alloc(cmi_checkpoints_width(study->counts), sizeof *p.row);
    cm_status status = p.row ? run(&p) : CM_ERROR_MEMORY;
    cmi_ensemble_destroy(&p.ensemble);
    free(p.row);
    return status;
}
