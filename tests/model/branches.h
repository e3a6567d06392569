/* The oracle for branches: a literal rendering of docs/branches.md, one reference at a time. */
#ifndef TESTS_MODEL_BRANCHES_H
#define TESTS_MODEL_BRANCHES_H

#include <cachemerge/branch.h>

typedef enum model_predictor {
    MODEL_BIMODAL,
    MODEL_GSHARE,
    MODEL_HYBRID
} model_predictor;

typedef struct model_branch_config {
    model_predictor predictor;
    unsigned entries;
    unsigned history;
    unsigned pc_shift;
    unsigned btb_entries; /* 0 for none */
    unsigned btb_ways;
    unsigned ras_entries; /* 0 for none */
    unsigned cores;
} model_branch_config;

typedef struct model_branches model_branches;

model_branches *model_branches_new(const model_branch_config *config);
void model_branches_free(model_branches *m);

void model_branches_run(model_branches *m, const cm_ref *refs, size_t count);
void model_branches_reset_counters(model_branches *m);

/* Ends the run: branches that still await their targets are listed without. */
void model_branches_end(model_branches *m);

cm_branch_counters model_branches_counters(const model_branches *m, unsigned number);

/* What a listener has heard. The model owns the array. */
const cm_branch *model_branches_heard(const model_branches *m, size_t *count);

#endif
