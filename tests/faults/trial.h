/*
 * A job is a run of public calls that notes their results. It is done once in peace, and then once
 * for each call of the system or the allocator that can suffer a fault. Each time:
 *
 * - a public call fails only after a fault, with that fault's status and its cause in the message;
 * - short and interrupted transfers make none fail;
 * - a job that reaches its end has noted what it did in peace;
 * - no memory, mapping or descriptor is left.
 *
 * A fault ends at the first call that reports it, so that the job can try that call again. If the
 * results are then the same, the failure left its arguments as they were.
 */
#ifndef TESTS_FAULTS_TRIAL_H
#define TESTS_FAULTS_TRIAL_H

#include "faults/injection.h"
#include "support/suite.h"

typedef void job_fn(int variant);

/* What a job does, and so the kinds of fault that it must meet: one bit for each. */
enum {
    ALLOCATES = 1 << FAULT_MEMORY,
    READS = ALLOCATES | 1 << FAULT_SHORT | 1 << FAULT_INTERRUPT | 1 << FAULT_DEVICE,
    WRITES = READS | 1 << FAULT_FULL
};

void try_faults(job_fn *job, int variant, unsigned faults);

/* Defines a test of the job in the block after it, which has `int variant`: the loop's index. */
#define JOB(name, faults)                                                                          \
    static job_fn name##_job;                                                                      \
    START_TEST(name)                                                                               \
    {                                                                                              \
        try_faults(name##_job, _i, faults);                                                        \
    }                                                                                              \
    END_TEST                                                                                       \
    static void name##_job(int variant __attribute__((unused)))

/* Makes a call, checks any failure, and tells whether there was one. */
#define fails(call) (before_call(), after_call(call, #call, false))

/* The same for a call that repeats a failure which has been reported. */
#define still_fails(call) (before_call(), after_call(call, #call, true))

/* For a call that leaves its arguments as they were. */
#define retry(call)                                                                                \
    do {                                                                                           \
    } while (fails(call))

/* For a call after whose failure the job cannot go on. */
#define attempt(call)                                                                              \
    do {                                                                                           \
        if (fails(call))                                                                           \
            give_up();                                                                             \
    } while (0)

/* Declares a handle, which `call` makes, and which is released when the job ends. */
#define make(type, name, call) make_by(continue, type, name, call)

/* The same if a failed call has used up its input. */
#define make_once(type, name, call) make_by(give_up(), type, name, call)

#define make_by(recourse, type, name, call)                                                        \
    type *name = NULL;                                                                             \
    while (fails(call)) {                                                                          \
        expect(!name, "%s failed, but gave a result", #call);                                      \
        recourse;                                                                                  \
    }                                                                                              \
    own(name)

/* Runs a statement with no faults: for what is tried elsewhere, and for checks. */
#define in_peace(statement)                                                                        \
    do {                                                                                           \
        pause_injecting();                                                                         \
        statement;                                                                                 \
        resume_injecting();                                                                        \
    } while (0)

/* Ends the job, which only a fault may do. */
_Noreturn void give_up(void);

void note_bytes(const void *bytes, size_t size);
#define note(value) note_bytes(&(value), sizeof(value))

/* Has a handle, or a buffer from the library, released when the job ends. */
#define own(handle) own_with(handle, _Generic(handle, HANDLES(RELEASE_CASE) default : cm_free))

/* --- For the macros above --- */

/* clang-format off */
#define HANDLES(X)                                                                                 \
    X(cm_adaptive) X(cm_builder) X(cm_config) X(cm_cost_model) X(cm_curve) X(cm_hierarchy)         \
    X(cm_histogram) X(cm_plan) X(cm_reuse) X(cm_sampling) X(cm_seam) X(cm_selection)               \
    X(cm_set_sample) X(cm_snapshot) X(cm_space) X(cm_sweep) X(cm_timeline) X(cm_trace)             \
    X(cm_blocks) X(cm_sites) X(cm_checkpoints) X(cm_tally) X(cm_vectors) X(cm_writer)
#define RELEASE_CASE(type) type *: release_##type,
#define DEFINE_RELEASE(type) static inline void release_##type(void *handle) { type##_free(handle); }
HANDLES(DEFINE_RELEASE)
/* clang-format on */

void own_with(void *handle, void (*release)(void *));
void before_call(void);
bool after_call(cm_status status, const char *call, bool repeats);

#endif
