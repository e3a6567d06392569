/* Tasks that each walk the same trace through a cursor of their own, and are joined in order. */
#ifndef CMI_WARMUP_WALK_TASKS_H
#define CMI_WARMUP_WALK_TASKS_H

#include "warmup/walk.h"

typedef struct cmi_walk_tasks {
    size_t task_count;
    void *context;
    /* On any thread. `walk` fails with CM_ERROR_CANCELLED once the task is not needed. */
    cm_status (*run)(void *context, size_t index, cmi_walk *walk, void **result);
    /* On the caller's thread. Takes the result over, even if it fails. */
    cm_status (*join)(void *context, size_t index, void *result);
    /* For a result that will not be joined; null if tasks leave none. */
    void (*discard)(void *result);
    /* Optional, as in cmi_job. */
    unsigned lane_count;
    cm_status (*pass)(void *context, unsigned lane, void *result);
} cmi_walk_tasks;

/* Whether the walk has several threads, and a trace that each can read anywhere. */
bool cmi_walk_can_split(const cmi_walk *walk);

/* Runs the job on the walk's threads. The walk's own trace does not move, but gets the warnings. */
cm_status cmi_walk_split(cmi_walk *walk, const cmi_walk_tasks *job);

#endif
