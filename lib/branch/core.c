/* The branches are first sorted into a list for each table, so that no loop has to guess. */
#include "branch/core.h"

#include <string.h>

#include "branch/predictor.h"

enum {
    LONGEST_INSTRUCTION = 15
};

#define PREDICTOR_ROW(name, entries, takes_history) &cmi_predictor_##name,

static const cmi_predictor *const predictors[] = {NULL, CMI_PREDICTOR_LIST(PREDICTOR_ROW) &
                                                            cmi_predictor_host};

_Static_assert(CMI_BRANCH_BATCH <= UINT8_MAX + 1, "a place in a batch is a byte");

typedef struct place_list {
    size_t count;
    uint8_t places[CMI_BRANCH_BATCH];
} place_list;

typedef struct sorted_branches {
    size_t taken;
    place_list conditional, buffered, stacked;
} sorted_branches;

static size_t target_entries(const cmi_branch_spec *spec)
{
    return spec->ras_entries + (size_t)spec->btb_sets * spec->btb_ways;
}

size_t cmi_branch_tables_size(const cmi_branch_spec *spec)
{
    if (spec->predictor == CMI_NO_PREDICTOR)
        return 0;
    return target_entries(spec) * sizeof(cmi_target_entry) +
           predictors[spec->predictor]->state_size(spec);
}

/* The four counts grow in the quarters of one word, by a step that the type and direction give. */
enum {
    CONDITIONAL_AT = 0,
    BUFFERED_AT = 16,
    STACKED_AT = 32,
    TAKEN_AT = 48
};

static void sort(const cmi_branch_spec *spec, const cm_branch *branches, size_t count,
                 sorted_branches *out)
{
    const uint64_t conditional = UINT64_C(1) << CONDITIONAL_AT, taken = UINT64_C(1) << TAKEN_AT;
    const uint64_t buffered = (uint64_t)(spec->btb_sets != 0) << BUFFERED_AT;
    const uint64_t stacked = (uint64_t)(spec->ras_entries != 0) << STACKED_AT;
    const uint64_t steps[CM_BRANCH_TYPE_MASK + 1][2] = {
        [CM_BRANCH_CONDITIONAL] = {conditional, conditional + taken + buffered},
        [CM_BRANCH_JUMP] = {0, taken + buffered},
        [CM_BRANCH_INDIRECT_JUMP] = {0, taken + buffered},
        [CM_BRANCH_CALL] = {0, taken + buffered + stacked},
        [CM_BRANCH_INDIRECT_CALL] = {0, taken + buffered + stacked},
        [CM_BRANCH_RETURN] = {0, taken + (stacked ? stacked : buffered)},
        [CM_BRANCH_OTHER] = {0, taken + buffered},
    };
    uint64_t counts = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t step = steps[branches[i].type][branches[i].taken];
        out->conditional.places[(uint16_t)(counts >> CONDITIONAL_AT)] = (uint8_t)i;
        out->buffered.places[(uint16_t)(counts >> BUFFERED_AT)] = (uint8_t)i;
        out->stacked.places[(uint16_t)(counts >> STACKED_AT)] = (uint8_t)i;
        counts += step;
    }
    out->conditional.count = (uint16_t)(counts >> CONDITIONAL_AT);
    out->buffered.count = (uint16_t)(counts >> BUFFERED_AT);
    out->stacked.count = (uint16_t)(counts >> STACKED_AT);
    out->taken = (uint16_t)(counts >> TAKEN_AT);
}

/* Makes the branch the newest of its set, and returns whether the set had its target. */
CMI_INLINE bool refresh(cmi_target_entry *set, uint32_t ways, const cm_branch *branch)
{
    cmi_target_entry moved = {branch->pc, branch->target};
    for (uint32_t way = 0; way < ways; way++) {
        cmi_target_entry older = set[way];
        set[way] = moved;
        if (older.pc == branch->pc)
            return older.value == branch->target;
        moved = older;
    }
    return false;
}

/* A target that is not known, as a departure's, leaves the buffer alone. */
static void run_buffer(cmi_branch_core *core, const cmi_branch_spec *spec,
                       const cm_branch *branches, const place_list *list, const bool *is_wrong)
{
    cmi_target_entry *buffer = core->tables + spec->ras_entries;
    const uint32_t mask = spec->btb_sets - 1, ways = spec->btb_ways, shift = spec->pc_shift;
    uint64_t misses = 0;
    for (size_t i = 0, count = list->count; i < count; i++) {
        const cm_branch *branch = &branches[list->places[i]];
        cmi_target_entry *set = buffer + (branch->pc >> shift & mask) * ways;
        if (CMI_LIKELY(((set->pc ^ branch->pc) | (set->value ^ branch->target)) == 0) ||
            branch->target == 0)
            continue;
        misses += !refresh(set, ways, branch) & !is_wrong[list->places[i]];
    }
    core->counts[CMI_TARGET_MISSES] += misses;
}

/* A size of 1 is that of a trace without sizes: no call is so short. */
CMI_INLINE bool returns_to(cmi_target_entry call, uint64_t target)
{
    uint64_t distance = target - call.pc;
    if (CMI_UNLIKELY(call.value == 1))
        return distance - 1 < LONGEST_INSTRUCTION;
    return (distance == call.value) & (call.value != 0);
}

static void run_stack(cmi_branch_core *core, const cmi_branch_spec *spec, const cm_branch *branches,
                      const place_list *list)
{
    cmi_target_entry *stack = core->tables;
    const uint32_t entries = spec->ras_entries;
    uint32_t top = core->top;
    uint64_t misses = 0;
    for (size_t i = 0, count = list->count; i < count; i++) {
        const cm_branch *branch = &branches[list->places[i]];
        bool is_call = branch->type != CM_BRANCH_RETURN;
        misses += !is_call & !returns_to(stack[top], branch->target) & (branch->target != 0);

        /* A call fills the next entry, and a return empties this one. */
        uint32_t above = top + 1 == entries ? 0 : top + 1, below = (top ? top : entries) - 1;
        uint64_t kept = 0 - (uint64_t)is_call;
        stack[top ^ ((top ^ above) & kept)] =
            (cmi_target_entry){branch->pc & kept, cmi_max(branch->size, 1) & kept};
        top = below ^ ((below ^ above) & (uint32_t)kept);
    }
    core->top = top;
    core->counts[CMI_RETURN_MISSES] += misses;
}

bool cmi_branch_core_run(cmi_branch_core *core, const cmi_branch_spec *spec,
                         const cm_branch *branches, size_t count)
{
    sorted_branches sorted = {0};
    bool is_wrong[CMI_BRANCH_BATCH] = {false};
    sort(spec, branches, count, &sorted);
    cmi_branch_run run = {branches, count, sorted.conditional.places, sorted.conditional.count,
                          is_wrong};
    if (!predictors[spec->predictor]->run(spec, core->tables + target_entries(spec), &run))
        return false;

    uint16_t wrong = 0;
    for (size_t i = 0; i < CMI_BRANCH_BATCH; i++)
        wrong += ((const uint8_t *)is_wrong)[i];
    core->counts[CMI_BRANCHES] += count;
    core->counts[CMI_CONDITIONAL_BRANCHES] += sorted.conditional.count;
    core->counts[CMI_TAKEN_BRANCHES] += sorted.taken;
    core->counts[CMI_DIRECTION_MISSES] += wrong;

    if (cmi_branch_event_of(&branches[count - 1]) == CMI_BRANCH_DEPARTURE) {
        place_list *stacked = &sorted.stacked;
        core->departure_was_wrong = is_wrong[count - 1];
        stacked->count -= stacked->count != 0 && stacked->places[stacked->count - 1] == count - 1;
    }
    run_buffer(core, spec, branches, &sorted.buffered, is_wrong);
    run_stack(core, spec, branches, &sorted.stacked);
    return true;
}

bool cmi_branch_core_arrive(cmi_branch_core *core, const cmi_branch_spec *spec,
                            const cm_branch *branch)
{
    sorted_branches sorted = {0};
    sort(spec, branch, 1, &sorted);
    run_buffer(core, spec, branch, &sorted.buffered, &core->departure_was_wrong);
    run_stack(core, spec, branch, &sorted.stacked);
    core->departure_was_wrong = false;
    const cmi_predictor *predictor = predictors[spec->predictor];
    return !predictor->arrive ||
           predictor->arrive(spec, core->tables + target_entries(spec), branch);
}

bool cmi_branch_cores_agree(const cmi_branch_core *a, const cmi_branch_core *b,
                            const cmi_branch_spec *spec)
{
    const uint32_t entries = spec->ras_entries;
    for (uint32_t i = 0; i < entries; i++)
        if (memcmp(&a->tables[(a->top + i) % entries], &b->tables[(b->top + i) % entries],
                   sizeof *a->tables) != 0)
            return false;
    return a->departure.pc == b->departure.pc && a->departure.type == b->departure.type &&
           a->departure.size == b->departure.size &&
           a->departure_was_wrong == b->departure_was_wrong &&
           memcmp(a->tables + entries, b->tables + entries,
                  cmi_branch_tables_size(spec) - entries * sizeof *a->tables) == 0;
}
