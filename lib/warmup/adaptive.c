#include "warmup/adaptive.h"

#include <inttypes.h>
#include <math.h>

#include <cachemerge/merge.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "hierarchy/amend.h"
#include "hierarchy/hierarchy.h"

#define DEFAULT_FIRST_WARMUP 195000
#define DEFAULT_TOLERANCE    0.01

typedef enum phase {
    WARMING,
    MEASURING,
    ENDED,
    BROKEN
} phase;

struct cm_adaptive {
    cm_adaptive_options options;
    uint64_t sample_start;
    phase phase;
    cm_adaptive_step step;
    cm_hierarchy *caches; /* takes the window, then the merge, then the sample */
    cm_snapshot *state;   /* all the windows so far */
};

cm_status cmi_adaptive_read_options(const cm_adaptive_options *theirs, cm_adaptive_options *ours)
{
    CMI_TRY(cmi_sized_read(ours, theirs));
    if (!(ours->tolerance >= 0) || !isfinite(ours->tolerance))
        return cmi_fail(CM_ERROR_ARGUMENT, "a tolerance is above 0, such as 0.01, not %g",
                        ours->tolerance);
    if ((unsigned)ours->merging > CM_ADAPTIVE_NONE)
        return cmi_fail(CM_ERROR_ARGUMENT, "%d is not a cm_adaptive_merging", (int)ours->merging);
    if (ours->max_warmup == 0)
        ours->max_warmup = CM_DEFAULT_MAX_WARMUP;
    if (ours->first_warmup > ours->max_warmup)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the first warm-up, %" PRIu64 ", is past the limit of %" PRIu64
                        "; raise the limit",
                        ours->first_warmup, ours->max_warmup);
    if (ours->first_warmup == 0)
        ours->first_warmup = cmi_min(DEFAULT_FIRST_WARMUP, ours->max_warmup);
    if (ours->tolerance == 0)
        ours->tolerance = DEFAULT_TOLERANCE;
    if (ours->journal_budget == 0)
        ours->journal_budget = CM_DEFAULT_JOURNAL_BUDGET;
    return CM_OK;
}

cm_status cmi_place_end(cm_hierarchy *caches, uint64_t end)
{
    cm_window window = CM_INIT(cm_window);
    CMI_TRY(cm_hierarchy_window(caches, &window));
    return cm_hierarchy_place(caches, end - cmi_min(window.end - window.start, end));
}

/* Makes cold caches for the window. The last window is never replayed, so it keeps no journal. */
static cm_status make_caches(const cm_adaptive *adaptive, const cm_config *config, uint64_t warmup,
                             cm_hierarchy **out)
{
    bool is_last = warmup == cmi_min(adaptive->sample_start, adaptive->options.max_warmup);
    cm_hierarchy *caches;
    CMI_TRY(cm_hierarchy_new(config, &caches));
    cm_status status = CM_OK;
    if (adaptive->options.merging == CM_ADAPTIVE_EXACT && !is_last)
        status = cm_hierarchy_keep_journal(caches, adaptive->options.journal_budget);
    if (status == CM_OK)
        *out = caches;
    else
        cm_hierarchy_free(caches);
    return status;
}

static bool can_merge(const cm_adaptive *adaptive)
{
    cm_window window = CM_INIT(cm_window);
    if (!adaptive->state || adaptive->options.merging == CM_ADAPTIVE_NONE)
        return false;
    return adaptive->options.merging == CM_ADAPTIVE_STATE ||
           (cm_snapshot_window(adaptive->state, &window) == CM_OK &&
            (window.journal == CM_JOURNAL_KEPT || window.has_summary));
}

static cm_status begin_window(cm_adaptive *adaptive, const cm_config *config, uint64_t warmup)
{
    warmup = cmi_min(warmup, adaptive->sample_start);
    cm_hierarchy *caches;
    CMI_TRY(make_caches(adaptive, config, warmup, &caches));
    cm_hierarchy_free(adaptive->caches);
    adaptive->caches = caches;
    adaptive->step.end = can_merge(adaptive) ? adaptive->step.start : adaptive->sample_start;
    adaptive->step.start = adaptive->sample_start - warmup;
    adaptive->phase = WARMING;
    return CM_OK;
}

cm_status cm_adaptive_new(const cm_config *config, uint64_t sample_start,
                          const cm_adaptive_options *options, cm_adaptive **out)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(out);
    cm_adaptive_options ours;
    CMI_TRY(cmi_adaptive_read_options(options, &ours));
    cm_adaptive *adaptive = cmi_alloc(1, sizeof *adaptive);
    if (!adaptive)
        return CM_ERROR_MEMORY;
    *adaptive = (cm_adaptive){.options = ours, .sample_start = sample_start};
    cm_status status = begin_window(adaptive, config, ours.first_warmup);
    if (status == CM_OK)
        *out = adaptive;
    else
        cm_adaptive_free(adaptive);
    return status;
}

void cm_adaptive_free(cm_adaptive *adaptive)
{
    if (!adaptive)
        return;
    cm_hierarchy_free(adaptive->caches);
    cm_snapshot_free(adaptive->state);
    free(adaptive);
}

cm_status cm_adaptive_describe(const cm_adaptive *adaptive, cm_adaptive_step *step)
{
    CMI_REQUIRE(adaptive);
    return cmi_sized_write(step, &adaptive->step);
}

static cm_status require_phase(const cm_adaptive *adaptive, phase wanted, const char *caller)
{
    static const char *const due[] = {
        [WARMING] = "the window is not merged yet; call cm_adaptive_merge()",
        [MEASURING] = "the window is merged; measure the sample and call cm_adaptive_report()",
        [ENDED] = "the search has ended",
        [BROKEN] = "a merge has failed; start a new search",
    };
    if (adaptive->phase != wanted)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s: %s", caller, due[adaptive->phase]);
    return CM_OK;
}

cm_status cm_adaptive_feed(cm_adaptive *adaptive, const cm_ref *refs, size_t count)
{
    CMI_REQUIRE(adaptive);
    CMI_TRY(require_phase(adaptive, WARMING, __func__));
    return cm_warm(adaptive->caches, refs, count);
}

/* A reference can carry many instructions, so a window's ends may be off by that many. */
static bool is_near(uint64_t a, uint64_t b)
{
    return cmi_max(a, b) - cmi_min(a, b) <= UINT16_MAX;
}

static cm_status check_window(const cm_adaptive *adaptive, const cm_snapshot *given)
{
    const cm_adaptive_step *step = &adaptive->step;
    cm_window window = CM_INIT(cm_window);
    CMI_TRY(cm_hierarchy_window(adaptive->caches, &window));
    if (given && window.references > 0)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "give a window as references or as a snapshot, not both");
    if (given)
        CMI_TRY(cm_snapshot_window(given, &window));

    bool is_timed = window.end > window.start || (!given && window.references == 0);
    bool fits = window.placed ? window.start == step->start && window.end == step->end
                              : !is_timed || is_near(window.end, step->end - step->start);
    uint64_t offset = window.placed ? 0 : step->start;
    if (!fits)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the window to warm is from instruction %" PRIu64 " to %" PRIu64
                        ", but the one given is from %" PRIu64 " to %" PRIu64,
                        step->start, step->end, offset + window.start, offset + window.end);
    return CM_OK;
}

static cm_status merge_states(cm_hierarchy *caches, const cm_snapshot *late)
{
    cm_snapshot *early, *merged = NULL;
    CMI_TRY(cm_snapshot_take(caches, &early));
    cm_status status = cm_merge(early, late, CM_MERGE_STATE, &merged);
    if (status == CM_OK)
        status = cm_hierarchy_restore(caches, merged);
    cm_snapshot_free(merged);
    cm_snapshot_free(early);
    return status;
}

/* The window has been checked. Its exact place is unknown if references carry many instructions. */
static cm_status join_later_windows(cm_adaptive *adaptive)
{
    cmi_state_forget_place(adaptive->caches->state);
    if (adaptive->options.merging == CM_ADAPTIVE_STATE)
        return merge_states(adaptive->caches, adaptive->state);
    return cm_hierarchy_replay(adaptive->caches, adaptive->state);
}

static cm_status merge(cm_adaptive *adaptive, const cm_snapshot *window)
{
    if (window)
        CMI_TRY(cm_hierarchy_restore(adaptive->caches, window));
    if (adaptive->step.end < adaptive->sample_start)
        CMI_TRY(join_later_windows(adaptive));
    CMI_TRY(cmi_place_end(adaptive->caches, adaptive->sample_start));

    cm_snapshot *state;
    CMI_TRY(cm_snapshot_take(adaptive->caches, &state));
    cm_snapshot_free(adaptive->state);
    adaptive->state = state;
    return cm_hierarchy_reset_counters(adaptive->caches);
}

cm_status cm_adaptive_merge(cm_adaptive *adaptive, const cm_snapshot *window, cm_hierarchy **caches)
{
    CMI_REQUIRE(adaptive);
    CMI_TRY(require_phase(adaptive, WARMING, __func__));
    CMI_TRY(check_window(adaptive, window));
    adaptive->phase = BROKEN;
    CMI_TRY(merge(adaptive, window));
    adaptive->phase = MEASURING;

    cm_adaptive_step *step = &adaptive->step;
    step->warmup = adaptive->sample_start - step->start;
    step->warmed += step->end - step->start;
    step->windows++;
    if (caches)
        *caches = adaptive->caches;
    return CM_OK;
}

/* Twice as much, or the limit if that is near: 195,000 doubles to just short of 100 million. */
uint64_t cmi_adaptive_next_warmup(const cm_adaptive_options *options, uint64_t warmup)
{
    uint64_t limit = options->max_warmup;
    return warmup >= limit / 2 - limit / 128 ? limit : 2 * warmup;
}

cm_stop cmi_adaptive_judge(const cm_adaptive_options *options, uint64_t sample_start,
                           uint64_t warmup, double difference)
{
    if (warmup == sample_start)
        return CM_STOP_TRACE_START;
    if (difference < options->tolerance)
        return CM_STOP_CONVERGED;
    return warmup == options->max_warmup ? CM_STOP_LIMIT : CM_STOP_NONE;
}

cm_status cm_adaptive_report(cm_adaptive *adaptive, double pessimistic, double optimistic)
{
    CMI_REQUIRE(adaptive);
    CMI_TRY(require_phase(adaptive, MEASURING, __func__));
    if (!isfinite(pessimistic) || !isfinite(optimistic))
        return cmi_fail(CM_ERROR_ARGUMENT, "the measures %g and %g must both be finite",
                        pessimistic, optimistic);
    cm_adaptive_step *step = &adaptive->step;
    cm_stop stop = cmi_adaptive_judge(&adaptive->options, adaptive->sample_start, step->warmup,
                                      fabs(optimistic - pessimistic));
    if (stop == CM_STOP_NONE)
        CMI_TRY(begin_window(adaptive, cm_snapshot_config(adaptive->state),
                             cmi_adaptive_next_warmup(&adaptive->options, step->warmup)));
    else
        adaptive->phase = ENDED;
    step->stop = stop;
    step->pessimistic = pessimistic;
    step->optimistic = optimistic;
    return CM_OK;
}

const cm_snapshot *cm_adaptive_state(const cm_adaptive *adaptive)
{
    return adaptive ? adaptive->state : NULL;
}

const char *cm_stop_name(cm_stop stop)
{
    static const char *const names[] = {"none", "converged", "trace-start", "limit"};
    return (unsigned)stop < CMI_COUNT_OF(names) ? names[stop] : NULL;
}
