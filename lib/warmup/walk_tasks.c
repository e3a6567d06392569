#include "warmup/walk_tasks.h"

#include "base/error.h"
#include "parallel/cursors.h"
#include "parallel/tasks.h"
#include "trace/trace.h"

typedef struct shared_walk {
    cmi_walk *walk;
    const cmi_walk_tasks *job;
    cm_trace **cursors; /* by worker */
} shared_walk;

typedef struct duty {
    shared_walk *shared_walk;
    const cmi_task *task;
} duty;

bool cmi_walk_can_split(const cmi_walk *walk)
{
    cm_trace_info info = cmi_trace_info_of(walk->trace);
    return walk->threads > 1 && info.seeks_fast && info.can_reopen &&
           info.instructions != CM_UNBOUNDED;
}

/* Only joins advance the progress, but the caller must be able to cancel in between. */
static cm_status offer_to_cancel(void *context)
{
    const shared_walk *c = context;
    return cmi_walk_report(c->walk, 0);
}

static bool should_go_on(void *context, uint64_t done, uint64_t total)
{
    (void)done;
    (void)total;
    const duty *d = context;
    return !cmi_task_is_abandoned(d->task) &&
           (d->task->worker != 0 || offer_to_cancel(d->shared_walk) == CM_OK);
}

static cm_status run(void *context, const cmi_task *task, void **result)
{
    shared_walk *c = context;
    duty d = {c, task};
    cm_run_options options = {sizeof options, should_go_on, .progress_context = &d};
    cmi_walk walk;
    CMI_TRY(cmi_walk_begin(&walk, c->cursors[task->worker], &options, CM_UNBOUNDED));
    return c->job->run(c->job->context, task->index, &walk, result);
}

static cm_status pass(void *context, unsigned lane, void *result)
{
    const shared_walk *c = context;
    return c->job->pass(c->job->context, lane, result);
}

static cm_status join(void *context, size_t index, void *result)
{
    const shared_walk *c = context;
    return c->job->join(c->job->context, index, result);
}

static void discard(void *context, void *result)
{
    const shared_walk *c = context;
    if (c->job->discard)
        c->job->discard(result);
}

cm_status cmi_walk_split(cmi_walk *walk, const cmi_walk_tasks *job)
{
    shared_walk c = {.walk = walk, .job = job};
    const cmi_job tasks = {
        .task_count = job->task_count,
        .threads = walk->threads,
        .context = &c,
        .run = run,
        .lane_count = job->lane_count,
        .pass = pass,
        .join = join,
        .discard = discard,
        .idle = offer_to_cancel,
    };
    return cmi_run_with_cursors(&tasks, walk->trace, &c.cursors);
}
