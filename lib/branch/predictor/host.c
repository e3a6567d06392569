/* A predictor whose callbacks the host supplies. */
#include "branch/predictor.h"

static size_t state_size(const cmi_branch_spec *spec)
{
    return spec->host.state_size;
}

static bool update(const cmi_branch_spec *spec, void *state, const cm_branch *branch)
{
    /* A position depends on where windows were cut, so nothing may be learnt from it. */
    cm_branch shown = *branch;
    shown.position = 0;
    return !spec->host.update || spec->host.update(spec->host.context, state, &shown);
}

static bool run_host(const cmi_branch_spec *spec, void *state, const cmi_branch_run *run)
{
    for (size_t i = 0; i < run->count; i++) {
        const cm_branch *branch = &run->branches[i];
        if (branch->type == CM_BRANCH_CONDITIONAL) {
            int guess = spec->host.predict(spec->host.context, state, branch->pc);
            if (guess != 0 && guess != 1)
                return false;
            run->is_wrong[i] = guess != branch->taken;
        }
        if (cmi_branch_event_of(branch) == CMI_BRANCH_WHOLE && !update(spec, state, branch))
            return false;
    }
    return true;
}

const cmi_predictor cmi_predictor_host = {
    .state_size = state_size, .run = run_host, .arrive = update};
