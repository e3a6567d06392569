/* Checking that two windows fit, and joining them by the method asked for. */
#include <inttypes.h>

#include <cachemerge/merge.h>

#include "base/error.h"
#include "hierarchy/amend.h"
#include "hierarchy/hierarchy.h"
#include "merge/predictors.h"
#include "merge/state_merge.h"
#include "snapshot/snapshot.h"

static cm_status require_adjacent(const cmi_time_span *early, const cmi_time_span *late)
{
    uint64_t early_end = cmi_time_span_end(early);
    if (early_end + late->seen.instructions < early_end)
        return cmi_fail(CM_ERROR_MISMATCH, "the windows together end past instruction 2^64 - 1");
    if (early->seen.references + late->seen.references < early->seen.references)
        return cmi_fail(CM_ERROR_LIMIT, "the windows together have more than 2^64 - 1 references");

    /* States of two recordings are compared in the time of the one that starts first. */
    uint64_t shift = cmi_fingerprints_shift(&early->source, &late->source);
    bool is_backwards = shift > INT64_MAX;
    uint64_t early_start = early->start - (is_backwards ? shift : 0);
    uint64_t late_start = late->start + (is_backwards ? 0 : shift);
    uint64_t late_end = late_start + late->seen.instructions;
    early_end = early_start + early->seen.instructions;
    if (!early->placed || !cmi_time_span_has_start(late) || early_end == late_start)
        return CM_OK;

    const char *fault = late_start > early_end    ? "leave a gap; warm that too"
                        : late_end <= early_start ? "are in the wrong order; give the oldest first"
                                                  : "overlap; each must start where the last ends";
    return cmi_fail(CM_ERROR_MISMATCH,
                    "the windows [%" PRIu64 ", %" PRIu64 ") and [%" PRIu64 ", %" PRIu64 ") %s",
                    early_start, early_end, late_start, late_end, fault);
}

static cm_status require_record(const cmi_state *state, const char *which)
{
    if (cmi_state_has_record(state))
        return CM_OK;
    bool was_dropped = state->journal_state == CM_JOURNAL_OVER_BUDGET;
    if (was_dropped && state->journal_budget == CM_UNBOUNDED)
        return cmi_fail(CM_ERROR_NO_JOURNAL,
                        "the journal of %s was dropped when memory ran out; warm it again in "
                        "shorter windows",
                        which);
    if (was_dropped)
        return cmi_fail(CM_ERROR_NO_JOURNAL,
                        "the journal of %s outgrew its budget of %" PRIu64 " bytes, or the memory, "
                        "and was dropped; warm it again with a larger budget or in shorter windows",
                        which, state->journal_budget);
    return cmi_fail(
        CM_ERROR_NO_JOURNAL,
        "%s has no journal and no summary; warm it again after "
        "cm_hierarchy_keep_journal(), or in the tool with warm and no --no-journal, or with "
        "--journal on sample and checkpoints",
        which);
}

/* Whether the record of `state` can be played into caches of `config`. */
static cm_status require_playable(const cmi_state *state, const cm_config *config,
                                  const char *which)
{
    CMI_TRY(require_record(state, which));
    if (!state->has_summary)
        return cmi_require_journal_fits(&state->config, config);
    if (cmi_config_require_equal(&state->config, config) == CM_OK ||
        cmi_differ_in_predictor(&state->config, config))
        return CM_OK;
    bool was_dropped = state->journal_state == CM_JOURNAL_OVER_BUDGET;
    return cmi_fail(CM_ERROR_NO_JOURNAL,
                    "%s has a summary, which serves only its own caches, and no journal; warm it "
                    "again %s",
                    which, was_dropped ? "with a larger budget for the journal" : "with a journal");
}

static cm_status merge_exactly(cmi_state *merged, const cmi_state *late)
{
    cmi_state_raise_budget(merged, late->journal_budget);
    CMI_TRY(cmi_state_replay(merged, late));
    if (cmi_record_is_too_large(merged))
        cmi_record_fit(merged);
    return CM_OK;
}

static cm_status finish(cm_status status, cmi_state *state, cm_snapshot **out)
{
    if (status == CM_OK)
        cmi_record_fit(state);
    return cmi_snapshot_wrap(status, state, out);
}

static void add_counters(cmi_back *merged, const cmi_back *early)
{
    for (size_t i = 0; i < merged->node_count; i++)
        cmi_node_add_counters(&merged->nodes[i], &early->nodes[i].counters);
}

/* Replaces `*state`, which is used up, with its merge with `late`. */
static cm_status merge_by_state(cmi_state **state, const cmi_state *late, bool corrects)
{
    cmi_state *early = *state, *merged;
    CMI_TRY(cmi_state_copy(late, &early->config, false, &merged));
    cmi_time_span both = early->span;
    cmi_time_span_extend(&both, &late->span);
    both.caveats |= CM_CAVEAT_APPROXIMATE;
    cmi_state_stand_for(merged, both);

    cm_status status = cmi_merge_predictors(merged, early, late);
    for (unsigned i = 0; status == CM_OK && i < merged->chain_count; i++) {
        cmi_back *back = &merged->chains[i].back;
        if (!late->span.was_reset)
            add_counters(back, &early->chains[i].back);
        status = cmi_merge_states(back, &early->chains[i].back, &late->chains[i].back, corrects);
    }
    if (status == CM_OK)
        status = cmi_state_require_sound(early);
    cmi_state_free(early);
    *state = merged;
    return status;
}

static cm_status require_mergeable(const cmi_state *early, const cmi_state *late,
                                   cm_merge_method how)
{
    CMI_TRY(cmi_config_require_equal(&early->config, &late->config));
    CMI_TRY(require_adjacent(&early->span, &late->span));
    if (how == CM_MERGE_EXACT)
        return require_record(late, "the late window");
    if (late->config.first_touch || late->config.classify)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "under %s two windows' states do not line up; use the exact merge",
                        late->config.classify ? "classify" : "translate=first-touch");
    return CM_OK;
}

/* A loaded snapshot lacks a host policy's callbacks, which another of the windows may have. */
static cm_status choose_config(const cm_snapshot *const *windows, size_t count,
                               const cm_config **config)
{
    cm_status status = CM_OK;
    for (size_t i = 0; i < count; i++) {
        *config = &windows[i]->state->config;
        status = cmi_require_callbacks(*config);
        if (status == CM_OK)
            return cmi_config_require_equal(&windows[0]->state->config, *config);
    }
    return status;
}

static cm_status merge_next(cmi_state **state, const cmi_state *late, cm_merge_method how)
{
    CMI_TRY(require_mergeable(*state, late, how));
    return how == CM_MERGE_EXACT ? merge_exactly(*state, late)
                                 : merge_by_state(state, late, how == CM_MERGE_STATE);
}

cm_status cm_merge_many(const cm_snapshot *const *windows, size_t count, cm_merge_method how,
                        cm_snapshot **out)
{
    CMI_REQUIRE(windows);
    CMI_REQUIRE(out);
    if (count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "there are no windows to merge");
    if (how != CM_MERGE_EXACT && how != CM_MERGE_STATE && how != CM_MERGE_STATE_BASIC)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no merge method %d", (int)how);
    for (size_t i = 0; i < count; i++)
        CMI_REQUIRE(windows[i]);

    const cm_config *config;
    cmi_state *state;
    CMI_TRY(choose_config(windows, count, &config));
    CMI_TRY(cmi_state_copy(windows[0]->state, config, how == CM_MERGE_EXACT, &state));
    cm_status status = CM_OK;
    for (size_t i = 1; status == CM_OK && i < count; i++) {
        status = merge_next(&state, windows[i]->state, how);
        if (status != CM_OK && count > 2)
            cmi_prefix_error("windows %zu and %zu", i, i + 1);
    }
    return finish(status, state, out);
}

cm_status cm_merge(const cm_snapshot *early, const cm_snapshot *late, cm_merge_method how,
                   cm_snapshot **out)
{
    CMI_REQUIRE(early);
    CMI_REQUIRE(late);
    return cm_merge_many((const cm_snapshot *[]){early, late}, 2, how, out);
}

cm_status cm_retarget(const cm_snapshot *snapshot, const cm_config *config, cm_snapshot **out)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(config);
    CMI_REQUIRE(out);
    const cmi_state *source = snapshot->state;
    if (cmi_differ_in_predictor(&source->config, config))
        return cmi_change_predictor(source, config, out);
    CMI_TRY(require_playable(source, config, "the snapshot"));
    CMI_TRY(cmi_require_callbacks(config));

    cmi_state *state;
    CMI_TRY(cmi_state_new(config, &state));
    cmi_state_keep_journal(state);
    return finish(merge_exactly(state, source), state, out);
}

cm_status cm_hierarchy_replay(cm_hierarchy *h, const cm_snapshot *late)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(late);
    CMI_TRY(cmi_state_require_sound(h->state));
    if (!late->state->has_summary)
        CMI_TRY(cmi_require_journal_fits(&late->state->config, &h->config));
    CMI_TRY(require_adjacent(&h->state->span, &late->state->span));
    CMI_TRY(require_playable(late->state, &h->config, "the late window"));

    cmi_hierarchy_close_fronts(h);
    cm_status status = cmi_state_replay(h->state, late->state);
    cmi_hierarchy_open_fronts(h);
    return status;
}
