/* A scenario's trace, remade as a program of blocks that loop and are at times left early. */
#ifndef TESTS_SUPPORT_BLOCK_PROGRAM_H
#define TESTS_SUPPORT_BLOCK_PROGRAM_H

#include "support/scenario.h"
#include "support/written_trace.h"

typedef struct block_run {
    uint32_t number;
    uint32_t core;
    uint32_t last_length; /* 0 if the block ran to its end */
    size_t first_ref;     /* in the scenario */
    size_t first_address;
} block_run;

typedef struct block_program {
    cm_blocks *table;
    block_run *runs; /* one more follows the last, with the totals */
    size_t count;
    uint32_t *numbers;
    uint64_t *addresses;
} block_program;

/* Replaces the scenario's references with those that the program stands for. */
block_program block_program_of(scenario *s);
void block_program_free(block_program *p);

/* A batch of a random length from the run `*next`, which it advances up to `end` at most. */
cm_block_batch block_program_batch(scenario *s, const block_program *p, size_t *next, size_t end);

/* The program as a `.cmt`, written mostly as blocks, with references and flushes between. */
written block_program_record(scenario *s, const block_program *p);

#endif
