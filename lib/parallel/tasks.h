/* Numbered tasks that run side by side and are joined in order, in bounded memory. */
#ifndef CMI_PARALLEL_TASKS_H
#define CMI_PARALLEL_TASKS_H

#include <stdatomic.h>

#include "base/thread.h"

/* One task, as it is run. */
typedef struct cmi_task {
    size_t index;
    unsigned worker; /* below the number of threads; 0 is the caller's own thread */
    const atomic_size_t *needed;
} cmi_task;

typedef struct cmi_job {
    size_t task_count;
    unsigned threads; /* the caller's included; with 0 or 1, none is started */
    void *context;

    /* On any thread. A task that fails leaves no result. */
    cm_status (*run)(void *context, const cmi_task *task, void **result);

    /*
     * Optional, on any thread. Before a result is joined, it passes through every lane. Each lane
     * takes the results in order, one at a time, and the lanes run side by side.
     */
    unsigned lane_count;
    cm_status (*pass)(void *context, unsigned lane, void *result);

    /* The rest are optional, and run on the caller's thread. */
    /* In the order of the tasks. Takes the result over, even if it fails. */
    cm_status (*join)(void *context, size_t index, void *result);
    /* For the results that will not be joined, in order, once the other threads have ended. */
    void (*discard)(void *context, void *result);
    /* Several times a second while the caller waits for others: the place to report progress. */
    cm_status (*idle)(void *context);
    /*
     * While no task runs: makes what `threads` threads need, in place of any that it made before.
     * A job that has this can run a task twice, and does so on fewer threads if memory runs out.
     */
    cm_status (*equip)(void *equipment, unsigned threads);
    void *equipment;
} cmi_job;

/* A long task asks this now and then, and returns CM_ERROR_CANCELLED if it is true. */
static inline bool cmi_task_is_abandoned(const cmi_task *task)
{
    return task->index >= atomic_load_explicit(task->needed, memory_order_relaxed);
}

/*
 * Runs a job on as many of its threads as can start, with at most two unjoined tasks for each.
 * Every thread has ended when this returns. The error is the one that a single thread would have
 * met first, with its message; but a task that returns CM_ERROR_CANCELLED unasked ends all the
 * others at once.
 */
cm_status cmi_run_job(const cmi_job *job);

#endif
