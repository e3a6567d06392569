/* A fuzz target: a parser, what to do with its result, and inputs to start from. */
#ifndef TESTS_FUZZ_TARGET_H
#define TESTS_FUZZ_TARGET_H

#include "fuzz/harness.h"

typedef struct fuzz_target {
    const char *name;
    /* Aborts on a fault of the library, and else tells whether it accepted the input. */
    bool (*run)(input in);
    /* Writes an input that the library accepts. */
    void (*write_seed)(FILE *out, unsigned number);
    unsigned seeds;
} fuzz_target;

/* fuzz.mk reads this list too. */
#define FUZZ_TARGETS(ROW)                                                                          \
    ROW(snapshot)                                                                                  \
    ROW(tracer_stream)                                                                             \
    ROW(branches)                                                                                  \
    ROW(cmt)                                                                                       \
    ROW(specification)                                                                             \
    ROW(foreign_config)                                                                            \
    ROW(vectors)                                                                                   \
    ROW(tally)                                                                                     \
    ROW(plan)                                                                                      \
    ROW(resume)                                                                                    \
    ROW(gem5_checkpoint)                                                                           \
    ROW(csv)                                                                                       \
    ROW(din)                                                                                       \
    ROW(drmemtrace)                                                                                \
    ROW(execlog)                                                                                   \
    ROW(spike)                                                                                     \
    ROW(ramulator)                                                                                 \
    ROW(gem5)                                                                                      \
    ROW(lackey)                                                                                    \
    ROW(pinatrace)                                                                                 \
    ROW(xdin)                                                                                      \
    ROW(champsim)                                                                                  \
    ROW(oracle_general)                                                                            \
    ROW(dinero_binary)

#define DECLARE_TARGET(name) extern const fuzz_target fuzz_##name;
FUZZ_TARGETS(DECLARE_TARGET)

/* For an array's initialiser. */
#define TARGET_ADDRESS(name) &fuzz_##name,

#endif
