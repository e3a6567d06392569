/* A predictor of directions. A new one is a file in predictor/ and a row in config/predictor.h. */
#ifndef CMI_BRANCH_PREDICTOR_H
#define CMI_BRANCH_PREDICTOR_H

#include "base/compiler.h"
#include "branch/event.h"
#include "config/predictor.h"

/* Branches of one core. Only the last can be a departure. */
typedef struct cmi_branch_run {
    const cm_branch *branches;
    size_t count;
    const uint8_t *conditional; /* the places of those that are */
    size_t conditional_count;
    bool *is_wrong; /* for each branch; the predictor sets it for the conditional ones */
} cmi_branch_run;

/* A state starts as zeroes, and any bytes must be safe in it. A call that returns false failed. */
typedef struct cmi_predictor {
    size_t (*state_size)(const cmi_branch_spec *spec);
    /* Predicts each branch, and then learns from it. */
    bool (*run)(const cmi_branch_spec *spec, void *state, const cmi_branch_run *run);
    /* Hears a departure again, with its target. May be null. */
    bool (*arrive)(const cmi_branch_spec *spec, void *state, const cm_branch *branch);
} cmi_predictor;

#define CMI_DECLARE_PREDICTOR(name, entries, takes_history)                                        \
    extern const cmi_predictor cmi_predictor_##name;

CMI_PREDICTOR_LIST(CMI_DECLARE_PREDICTOR)
extern const cmi_predictor cmi_predictor_host;

/* A two-bit saturating counter says yes from 2 up. */
CMI_INLINE bool cmi_counter_says(uint8_t counter)
{
    return counter & 2;
}

/* Moves a counter towards `outcome`, and returns what it said before. */
CMI_INLINE bool cmi_counter_train(uint8_t *counter, bool outcome)
{
    static const uint8_t next[2][4] = {{0, 0, 1, 2}, {1, 2, 3, 3}};
    uint8_t before = *counter & 3;
    *counter = next[outcome][before];
    return cmi_counter_says(before);
}

CMI_INLINE size_t cmi_predictor_entries(const cmi_branch_spec *spec)
{
    return (size_t)1 << spec->index_bits;
}

#endif
