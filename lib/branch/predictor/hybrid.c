/*
 * The combined predictor of Haskins and Skadron's experiments: a bimodal one, a PAg (Yeh and Patt),
 * in which each branch's own history picks a counter that all share, and McFarling's chooser.
 */
#include "branch/predictor.h"

/* The histories, then the bimodal counters, the choosers and the patterns. */
static size_t state_size(const cmi_branch_spec *spec)
{
    return cmi_predictor_entries(spec) * (sizeof(uint32_t) + 2) + ((size_t)1 << spec->history_bits);
}

static bool run_hybrid(const cmi_branch_spec *spec, void *state, const cmi_branch_run *given)
{
    const cmi_branch_run run = *given;
    const size_t entries = cmi_predictor_entries(spec);
    const uint32_t history_mask = (1U << spec->history_bits) - 1;
    const unsigned shift = spec->pc_shift;
    uint32_t *histories = state;
    uint8_t *bimodal = (uint8_t *)(histories + entries);
    uint8_t *prefers_local = bimodal + entries, *patterns = prefers_local + entries;
    for (size_t i = 0; i < run.conditional_count; i++) {
        size_t place = run.conditional[i];
        bool taken = run.branches[place].taken;
        size_t index = run.branches[place].pc >> shift & (entries - 1);
        uint32_t history = histories[index] & history_mask;
        bool by_address = cmi_counter_train(&bimodal[index], taken);
        bool by_history = cmi_counter_train(&patterns[history], taken);
        histories[index] = (history * 2 + taken) & history_mask;
        bool guess = by_address;
        if (by_address != by_history &&
            cmi_counter_train(&prefers_local[index], by_history == taken))
            guess = by_history;
        run.is_wrong[place] = guess != taken;
    }
    return true;
}

const cmi_predictor cmi_predictor_hybrid = {.state_size = state_size, .run = run_hybrid};
