/* The calls of branch.h that take a hierarchy or a snapshot. */
#include "snapshot/branches.h"

#include "base/error.h"
#include "base/sized.h"
#include "hierarchy/hierarchy.h"
#include "snapshot/snapshot.h"

static cm_status read_counters(const cmi_state *state, uint32_t core, cm_branch_counters *counters)
{
    const cmi_branch_unit *unit = &state->branches;
    CMI_TRY(cmi_state_require_sound(state));
    CMI_TRY(cmi_require_predictor(state));
    if (core != CM_ALL_CORES && core >= unit->core_count)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no core %u: the cores are 0 to %u", core,
                        unit->core_count - 1);
    uint64_t sums[CMI_BRANCH_COUNTS] = {0};
    for (unsigned i = 0; i < unit->core_count; i++)
        for (unsigned k = 0; (core == CM_ALL_CORES || core == i) && k < CMI_BRANCH_COUNTS; k++)
            sums[k] += unit->cores[i].counts[k];
    cm_branch_counters ours = {
        .branches = sums[CMI_BRANCHES],
        .conditional = sums[CMI_CONDITIONAL_BRANCHES],
        .taken = sums[CMI_TAKEN_BRANCHES],
        .mispredictions =
            sums[CMI_DIRECTION_MISSES] + sums[CMI_TARGET_MISSES] + sums[CMI_RETURN_MISSES],
        .direction_misses = sums[CMI_DIRECTION_MISSES],
        .target_misses = sums[CMI_TARGET_MISSES],
        .return_misses = sums[CMI_RETURN_MISSES],
    };
    return cmi_sized_write(counters, &ours);
}

cm_status cmi_require_predictor(const cmi_state *state)
{
    if (cmi_has_predictor(&state->branches))
        return CM_OK;
    return cmi_fail(CM_ERROR_ARGUMENT,
                    "the configuration has no predictor; add one such as predictor=gshare");
}

cm_status cm_hierarchy_branch_counters(const cm_hierarchy *h, uint32_t core,
                                       cm_branch_counters *counters)
{
    CMI_REQUIRE(h);
    return read_counters(h->state, core, counters);
}

cm_status cm_snapshot_branch_counters(const cm_snapshot *snapshot, uint32_t core,
                                      cm_branch_counters *counters)
{
    CMI_REQUIRE(snapshot);
    return read_counters(snapshot->state, core, counters);
}

void cmi_compare_predictors(const cmi_state *state, const cmi_state *reference,
                            cm_difference *difference)
{
    const cmi_branch_unit *unit = &state->branches;
    for (unsigned i = 0; cmi_has_predictor(unit) && i < unit->core_count; i++) {
        const cmi_branch_core *ours = &unit->cores[i], *theirs = &reference->branches.cores[i];
        for (unsigned k = 0; k < CMI_BRANCH_COUNTS; k++)
            difference->wrong_counters += ours->counts[k] != theirs->counts[k];
        difference->wrong_state += !cmi_branch_cores_agree(ours, theirs, unit->spec);
    }
}

cm_status cm_hierarchy_listen_branches(cm_hierarchy *h, cm_branch_fn listener, void *context)
{
    CMI_REQUIRE(h);
    CMI_TRY(cmi_state_require_sound(h->state));
    cmi_branch_unit_listen(&h->state->branches, (cmi_branch_listener){listener, context, CM_OK});
    cmi_hierarchy_choose_access_path(h);
    return CM_OK;
}

cm_status cm_snapshot_play_branches(const cm_snapshot *snapshot, cm_branch_fn listener,
                                    void *context)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(listener);
    const cmi_state *state = snapshot->state;
    CMI_TRY(cmi_require_stream(cmi_state_has_branches(state), "the snapshot"));
    return cmi_branch_unit_play(&state->branches, state->span.start,
                                (cmi_branch_listener){listener, context, CM_OK});
}
