#include "merge/predictors.h"

#include "base/error.h"
#include "hierarchy/record.h"
#include "snapshot/snapshot.h"

cm_status cmi_merge_predictors(cmi_state *merged, cmi_state *early, const cmi_state *late)
{
    cmi_branch_unit *unit = &merged->branches;
    cmi_branch_unit_drop_stream(unit);
    if (cmi_state_has_branches(late)) {
        cmi_branch_unit_replay(cmi_next_branches(early), &late->branches);
        unit->has_stream = cmi_state_has_branches(early);
        return cmi_branch_unit_copy(unit, &early->branches);
    }
    for (unsigned i = 0; i < unit->core_count; i++) {
        cmi_branch_core *core = &unit->cores[i];
        if (core->departure.type != 0)
            core->departure.position += early->span.seen.instructions;
        for (unsigned k = 0; !late->span.was_reset && k < CMI_BRANCH_COUNTS; k++)
            core->counts[k] += early->branches.cores[i].counts[k];
    }
    return CM_OK;
}

bool cmi_differ_in_predictor(const cm_config *a, const cm_config *b)
{
    if (cmi_branch_spec_equal(&a->branches, &b->branches))
        return false;
    cm_config like_b = *a;
    like_b.branches = b->branches;
    return cmi_config_require_equal(&like_b, b) == CM_OK;
}

cm_status cmi_change_predictor(const cmi_state *source, const cm_config *config, cm_snapshot **out)
{
    cmi_state *state;
    if (config->branches.predictor != CMI_NO_PREDICTOR)
        CMI_TRY(cmi_require_stream(cmi_state_has_branches(source), "the snapshot"));
    CMI_TRY(cmi_require_callbacks(config));
    CMI_TRY(cmi_state_copy(source, config, true, &state));
    return cmi_snapshot_wrap(CM_OK, state, out);
}
