/* A workload as a tracer would log it: blocks that end at each taken branch. */
#ifndef TESTS_BENCH_TRACER_LOG_H
#define TESTS_BENCH_TRACER_LOG_H

#include "bench/bench.h"
#include "block/batch.h"

typedef struct tracer_log {
    cm_blocks *table;
    uint64_t *words;
    size_t count;
} tracer_log;

tracer_log tracer_log_of(const workload *w);
void tracer_log_free(tracer_log *log);

/* Does what the reader of a running program does with the words. */
void tracer_log_play(const tracer_log *log, cmi_block_consumer *consume, void *context);

#endif
