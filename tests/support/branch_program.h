/* Random programs that loop, call and return, and random predictors to run them on. */
#ifndef TESTS_SUPPORT_BRANCH_PROGRAM_H
#define TESTS_SUPPORT_BRANCH_PROGRAM_H

#include "model/branches.h"
#include "support/random.h"

enum {
    PROGRAM_BLOCKS = 24,
    LONGEST_PROGRAM_BLOCK = 96
};

typedef struct program_block {
    cm_ref refs[LONGEST_PROGRAM_BLOCK];
    size_t length;
} program_block;

/* Run i is block numbers[i], and the references from starts[i] up to starts[i + 1]. */
typedef struct branch_program {
    program_block blocks[PROGRAM_BLOCKS];
    uint32_t *numbers;
    size_t *starts;
    size_t runs;
    cm_ref *refs;
    size_t count;
} branch_program;

branch_program *branch_program_new(rng *r, unsigned cores, size_t runs);
void branch_program_free(branch_program *p);

model_branch_config random_predictor(rng *r, unsigned cores);

typedef struct predictor_spec {
    char text[200];
} predictor_spec;

/* The specification `caches`, with the cores and the predictor added. */
predictor_spec predictor_spec_of(const char *caches, const model_branch_config *config);

#endif
