/* Counters indexed by the address xor the latest directions of all branches (McFarling, 1993). */
#include "branch/predictor.h"

typedef struct gshare {
    uint32_t history; /* the newest direction is bit 0 */
    uint8_t counters[];
} gshare;

static size_t state_size(const cmi_branch_spec *spec)
{
    return sizeof(gshare) + cmi_predictor_entries(spec);
}

static bool run_gshare(const cmi_branch_spec *spec, void *state, const cmi_branch_run *given)
{
    const cmi_branch_run run = *given;
    const size_t mask = cmi_predictor_entries(spec) - 1;
    const unsigned shift = spec->pc_shift;
    /* A short history meets the high bits of the index, which vary least. */
    const unsigned lift = spec->index_bits - spec->history_bits;
    gshare *self = state;
    size_t history = (size_t)self->history << lift;
    for (size_t i = 0; i < run.conditional_count; i++) {
        size_t place = run.conditional[i];
        bool taken = run.branches[place].taken;
        size_t index = ((run.branches[place].pc >> shift) ^ history) & mask;
        run.is_wrong[place] = cmi_counter_train(&self->counters[index], taken) != taken;
        history = history * 2 + ((size_t)taken << lift);
    }
    self->history = (uint32_t)((history & mask) >> lift);
    return true;
}

const cmi_predictor cmi_predictor_gshare = {.state_size = state_size, .run = run_gshare};
