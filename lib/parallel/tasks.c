#include "parallel/tasks.h"

#include <time.h>

#include "base/alloc.h"
#include "base/error.h"

enum {
    TASKS_AHEAD_PER_THREAD = 2,
    IDLE_NANOSECONDS = 50 * 1000 * 1000,
    NANOSECONDS = 1000 * 1000 * 1000
};

typedef struct slot {
    void *result;
    bool is_done;
    unsigned lanes_passed;
} slot;

typedef struct lane {
    size_t next; /* task */
    bool is_busy;
} lane;

typedef struct pool {
    const cmi_job *job;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    atomic_size_t needed; /* tasks from this one on are abandoned; written under the lock */
    size_t started, joined;
    slot *slots; /* a ring */
    size_t slot_count;
    lane *lanes;
    cm_status status;
    char *message;
    bool task_failed; /* and not a lane or a join, so all that comes before it is whole */
} pool;

typedef struct worker {
    pool *pool;
    unsigned number;
    pthread_t thread;
} worker;

/* Records a failure and says so, unless one that comes earlier has been. Needs the lock. */
static bool fail_from(pool *p, size_t index, cm_status status)
{
    if (p->status != CM_OK && index >= p->needed)
        return false;
    p->task_failed = false;
    free(p->message);
    p->message = cmi_duplicate_text(cm_last_error());
    p->status = status;
    p->needed = status == CM_ERROR_CANCELLED ? 0 : index;
    pthread_cond_broadcast(&p->changed);
    return true;
}

static bool can_start(const pool *p)
{
    return p->started < p->needed && p->started - p->joined < p->slot_count;
}

static slot *slot_of(const pool *p, size_t index)
{
    return &p->slots[index % p->slot_count];
}

/* Of the lanes that can move, the one that is furthest behind; or null. */
static lane *ready_lane(const pool *p)
{
    lane *best = NULL;
    for (lane *l = p->lanes; l < p->lanes + p->job->lane_count; l++)
        if (!l->is_busy && l->next < cmi_min(p->started, p->needed) &&
            slot_of(p, l->next)->is_done && (!best || l->next < best->next))
            best = l;
    return best;
}

static bool has_work_ahead(const pool *p)
{
    for (const lane *l = p->lanes; l < p->lanes + p->job->lane_count; l++)
        if (l->next < p->needed)
            return true;
    return p->started < p->needed;
}

/* Each of the next four is entered and left with the lock, and lets go of it for the callback. */
static void run_next(pool *p, unsigned worker_number)
{
    cmi_task task = {p->started++, worker_number, &p->needed};
    void *result = NULL;
    pthread_mutex_unlock(&p->lock);
    cm_status status = p->job->run(p->job->context, &task, &result);
    pthread_mutex_lock(&p->lock);

    if (status == CM_OK)
        *slot_of(p, task.index) = (slot){.result = result, .is_done = true};
    else if (fail_from(p, task.index, status))
        p->task_failed = true;
    pthread_cond_broadcast(&p->changed);
}

static void pass_next(pool *p, lane *l)
{
    slot *next = slot_of(p, l->next);
    l->is_busy = true;
    pthread_mutex_unlock(&p->lock);
    cm_status status = p->job->pass(p->job->context, (unsigned)(l - p->lanes), next->result);
    pthread_mutex_lock(&p->lock);

    if (status == CM_OK)
        next->lanes_passed++;
    else
        fail_from(p, l->next, status);
    l->next++;
    l->is_busy = false;
    pthread_cond_broadcast(&p->changed);
}

static void join_next(pool *p)
{
    slot *next = slot_of(p, p->joined);
    void *result = next->result;
    *next = (slot){0};
    size_t index = p->joined++;
    pthread_cond_broadcast(&p->changed);

    pthread_mutex_unlock(&p->lock);
    cm_status status = p->job->join ? p->job->join(p->job->context, index, result) : CM_OK;
    pthread_mutex_lock(&p->lock);
    if (status != CM_OK)
        fail_from(p, index, status);
}

static void wait_a_while(pool *p)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + IDLE_NANOSECONDS) / NANOSECONDS;
    until.tv_nsec = (until.tv_nsec + IDLE_NANOSECONDS) % NANOSECONDS;
    if (pthread_cond_timedwait(&p->changed, &p->lock, &until) == 0 || !p->job->idle)
        return;

    pthread_mutex_unlock(&p->lock);
    cm_status status = p->job->idle(p->job->context);
    pthread_mutex_lock(&p->lock);
    if (status != CM_OK)
        fail_from(p, 0, status);
}

/* Lanes come before new tasks, since all later work waits for them. False if neither is ready. */
static bool take_a_step(pool *p, unsigned worker_number)
{
    lane *ready = ready_lane(p);
    if (ready)
        pass_next(p, ready);
    else if (can_start(p))
        run_next(p, worker_number);
    else
        return false;
    return true;
}

static void *work(void *argument)
{
    const worker *self = argument;
    pool *p = self->pool;
    pthread_mutex_lock(&p->lock);
    while (has_work_ahead(p))
        if (!take_a_step(p, self->number))
            pthread_cond_wait(&p->changed, &p->lock);
    pthread_mutex_unlock(&p->lock);
    return NULL;
}

/* Joining comes first, since it is the one part that cannot run side by side. */
static void lead(pool *p)
{
    while (p->joined < p->needed) {
        const slot *next = slot_of(p, p->joined);
        if (next->is_done && next->lanes_passed == p->job->lane_count)
            join_next(p);
        else if (!take_a_step(p, 0))
            wait_a_while(p);
    }
}

static void run_pool(pool *p, worker *workers, unsigned threads)
{
    pthread_mutex_lock(&p->lock);
    unsigned running = 1;
    for (; running < threads; running++) {
        worker *next = &workers[running];
        *next = (worker){.pool = p, .number = running};
        if (cmi_thread_start(&next->thread, work, next, running + 1, threads) != CM_OK)
            break;
    }
    lead(p);
    pthread_mutex_unlock(&p->lock);

    while (running-- > 1)
        pthread_join(workers[running].thread, NULL);
    for (size_t index = p->joined; index < p->started; index++)
        if (slot_of(p, index)->is_done && p->job->discard)
            p->job->discard(p->job->context, slot_of(p, index)->result);
}

/* Runs the tasks from `*next` on, and advances that past those it joins. */
static cm_status attempt(const cmi_job *job, unsigned threads, size_t *next, bool *can_go_on)
{
    pool p = {.job = job,
              .lock = PTHREAD_MUTEX_INITIALIZER,
              .changed = PTHREAD_COND_INITIALIZER,
              .needed = job->task_count,
              .started = *next,
              .joined = *next,
              .slot_count = (size_t)threads * TASKS_AHEAD_PER_THREAD};
    p.slots = cmi_alloc(p.slot_count, sizeof *p.slots);
    p.lanes = cmi_alloc(job->lane_count, sizeof *p.lanes);
    worker *workers = cmi_alloc(threads, sizeof *workers);
    if (p.slots && p.lanes && workers) {
        for (unsigned i = 0; i < job->lane_count; i++)
            p.lanes[i].next = *next;
        run_pool(&p, workers, threads);
    } else {
        p.status = CM_ERROR_MEMORY;
    }
    *next = p.joined;
    *can_go_on = p.task_failed && p.status == CM_ERROR_MEMORY && job->equip;

    if (p.status != CM_OK)
        cmi_set_error("%s", p.message ? p.message : "out of memory");
    free(p.message);
    free(workers);
    free(p.lanes);
    free(p.slots);
    pthread_cond_destroy(&p.changed);
    pthread_mutex_destroy(&p.lock);
    return p.status;
}

cm_status cmi_run_job(const cmi_job *job)
{
    CMI_TRY(cmi_check_thread_count(job->threads));
    unsigned threads = cmi_threads_with_room((unsigned)cmi_min(job->threads, job->task_count));
    for (size_t next = 0;; threads = threads * 2 / 3) {
        bool can_go_on = true;
        cm_status status = job->equip ? job->equip(job->equipment, threads) : CM_OK;
        if (status == CM_OK)
            status = attempt(job, threads, &next, &can_go_on);
        if (status == CM_OK || !can_go_on || threads == 1)
            return status;
    }
}
