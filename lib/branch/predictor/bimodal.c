/* A counter for each branch address (Smith, 1981). */
#include "branch/predictor.h"

static size_t state_size(const cmi_branch_spec *spec)
{
    return cmi_predictor_entries(spec);
}

static bool run_bimodal(const cmi_branch_spec *spec, void *state, const cmi_branch_run *given)
{
    const cmi_branch_run run = *given;
    const size_t mask = cmi_predictor_entries(spec) - 1;
    const unsigned shift = spec->pc_shift;
    uint8_t *counters = state;
    for (size_t i = 0; i < run.conditional_count; i++) {
        size_t place = run.conditional[i];
        bool taken = run.branches[place].taken;
        size_t index = run.branches[place].pc >> shift & mask;
        run.is_wrong[place] = cmi_counter_train(&counters[index], taken) != taken;
    }
    return true;
}

const cmi_predictor cmi_predictor_bimodal = {.state_size = state_size, .run = run_bimodal};
