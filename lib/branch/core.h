/* One core's predictor, target buffer and return stack, with their counters. */
#ifndef CMI_BRANCH_CORE_H
#define CMI_BRANCH_CORE_H

#include "branch/event.h"
#include "config/predictor.h"

/* The counters that are kept; cm_branch_counters adds their sum. */
typedef enum cmi_branch_count {
    CMI_BRANCHES,
    CMI_CONDITIONAL_BRANCHES,
    CMI_TAKEN_BRANCHES,
    CMI_DIRECTION_MISSES,
    CMI_TARGET_MISSES,
    CMI_RETURN_MISSES,
    CMI_BRANCH_COUNTS
} cmi_branch_count;

/* In the buffer, a branch and its target. On the stack, a call and its size. Zeroes are empty. */
typedef struct cmi_target_entry {
    uint64_t pc;
    uint64_t value;
} cmi_target_entry;

typedef struct cmi_branch_core {
    uint64_t counts[CMI_BRANCH_COUNTS];
    cm_branch departure; /* it awaits its target, unless its type is 0 */
    bool departure_was_wrong;
    bool has_arrived; /* at some instruction of the window */
    uint32_t top;     /* of the return stack, which is a ring */
    /* The return stack, then each set of the buffer with its newest first, then the predictor. */
    cmi_target_entry *tables;
} cmi_branch_core;

size_t cmi_branch_tables_size(const cmi_branch_spec *spec);

/*
 * Predicts and counts up to CMI_BRANCH_BATCH branches. The last may be a departure, whose target
 * is then judged by cmi_branch_core_arrive(). Both return false if the host's predictor fails.
 */
bool cmi_branch_core_run(cmi_branch_core *core, const cmi_branch_spec *spec,
                         const cm_branch *branches, size_t count);
bool cmi_branch_core_arrive(cmi_branch_core *core, const cmi_branch_spec *spec,
                            const cm_branch *branch);

/* Whether the two will predict alike from here on. */
bool cmi_branch_cores_agree(const cmi_branch_core *a, const cmi_branch_core *b,
                            const cmi_branch_spec *spec);

#endif
