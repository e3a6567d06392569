/* The runner of ordered tasks. */
#include <sched.h>
#include <signal.h>
#include <stdio.h>

#include "base/error.h"
#include "parallel/tasks.h"
#include "parallel/thread_faults.h"
#include "support/random.h"
#include "support/suite.h"

enum {
    TASKS = 200,
    LANES = 5,
    NEVER = TASKS
};

static const unsigned thread_counts[] = {0, 1, 2, 3, 7};

/* Plain fields, so that ThreadSanitizer reports any order that the runner does not provide. */
typedef struct record {
    size_t index;
    bool was_made;
    bool passed[LANES];
    unsigned times_joined, times_discarded;
} record;

typedef struct trial {
    cmi_job job;
    pthread_t caller;
    size_t failing_runs[2], failing_pass, failing_join;
    size_t lane_next[LANES];
    size_t last_discarded;
    atomic_size_t joined;
    atomic_uint arrived;
    record records[TASKS];
} trial;

static void dawdle(size_t seed)
{
    rng r = rng_seeded(seed);
    if (rng_percent(&r, 10))
        sched_yield();
}

static cm_status run(void *context, const cmi_task *task, void **result)
{
    trial *t = context;
    expect(task->worker < cmi_max(t->job.threads, 1), "worker %u", task->worker);
    expect((task->worker == 0) == !!pthread_equal(pthread_self(), t->caller),
           "worker 0 is the caller");
    expect(task->index <= t->joined + 2 * cmi_max(t->job.threads, 1), "a task ran too far ahead");
    dawdle(task->index);
    if (task->index == t->failing_runs[0] || task->index == t->failing_runs[1])
        return cmi_fail(CM_ERROR_IO, "run %zu failed", task->index);
    t->records[task->index] = (record){.index = task->index, .was_made = true};
    *result = &t->records[task->index];
    return CM_OK;
}

static cm_status pass(void *context, unsigned lane, void *result)
{
    trial *t = context;
    record *r = result;
    expect(r->index == t->lane_next[lane]++, "lane %u is out of order", lane);
    dawdle(r->index * LANES + lane);
    r->passed[lane] = true;
    return r->index == t->failing_pass && lane == 1
               ? cmi_fail(CM_ERROR_FORMAT, "pass %zu failed", r->index)
               : CM_OK;
}

static cm_status join(void *context, size_t index, void *result)
{
    trial *t = context;
    record *r = result;
    expect(pthread_equal(pthread_self(), t->caller), "joined on another thread");
    expect(index == t->joined && r->index == index, "task %zu is out of order", index);
    for (unsigned lane = 0; lane < t->job.lane_count; lane++)
        expect(r->passed[lane], "task %zu skipped lane %u", index, lane);
    r->times_joined++;
    t->joined++;
    return index == t->failing_join ? cmi_fail(CM_ERROR_CANCELLED, "join %zu failed", index)
                                    : CM_OK;
}

static void discard(void *context, void *result)
{
    trial *t = context;
    record *r = result;
    expect(r->index >= t->last_discarded && threads_not_joined() == 0, "discarded out of turn");
    t->last_discarded = r->index;
    r->times_discarded++;
}

static void prepare(trial *t, unsigned threads, unsigned lanes)
{
    *t = (trial){
        .job = {.task_count = TASKS,
                .threads = threads,
                .context = t,
                .run = run,
                .lane_count = lanes,
                .pass = pass,
                .join = join,
                .discard = discard},
        .caller = pthread_self(),
        .failing_runs = {NEVER, NEVER},
        .failing_pass = NEVER,
        .failing_join = NEVER,
    };
}

static void expect_tidy(const trial *t, size_t joined)
{
    ck_assert_uint_eq(t->joined, joined);
    ck_assert_uint_eq(threads_not_joined(), 0);
    for (const record *r = t->records; r < t->records + TASKS; r++)
        expect(r->times_joined + r->times_discarded == r->was_made, "result %zu leaks", r->index);
}

START_TEST(results_pass_the_lanes_and_are_joined_in_order)
{
    for (unsigned lanes = 0; lanes <= LANES; lanes++) {
        trial t;
        prepare(&t, thread_counts[_i], lanes);
        unsigned before = threads_started();
        expect_ok(cmi_run_job(&t.job));
        expect_tidy(&t, TASKS);
        ck_assert_uint_eq(threads_started() - before, cmi_max(thread_counts[_i], 1) - 1);
    }
}
END_TEST

START_TEST(the_earliest_failure_is_reported)
{
    trial t;
    for (size_t first = 0; first < 20; first++) {
        char words[32];
        snprintf(words, sizeof words, "run %zu failed", first);
        prepare(&t, thread_counts[_i], first % 3);
        t.failing_runs[0] = first;
        t.failing_runs[1] = first + 1;
        expect_error(cmi_run_job(&t.job), CM_ERROR_IO, words);
        expect_tidy(&t, first);
    }

    prepare(&t, thread_counts[_i], LANES);
    t.failing_pass = 30;
    t.failing_runs[0] = 31;
    expect_error(cmi_run_job(&t.job), CM_ERROR_FORMAT, "pass 30 failed");
    expect_tidy(&t, 30);

    prepare(&t, thread_counts[_i], LANES);
    t.failing_join = 30;
    t.failing_runs[0] = 31;
    expect_error(cmi_run_job(&t.job), CM_ERROR_CANCELLED, "join 30 failed");
    expect_tidy(&t, 31);
}
END_TEST

START_TEST(a_thread_that_cannot_start_is_done_without)
{
    trial t;
    prepare(&t, 4, LANES);
    refuse_thread_after(_i);
    expect_ok(cmi_run_job(&t.job));
    expect_tidy(&t, TASKS);
}
END_TEST

static unsigned equipped_threads, threads_that_fit;

static cm_status equip(void *context, unsigned threads)
{
    trial *t = context;
    t->last_discarded = 0;
    equipped_threads = threads;
    return CM_OK;
}

static cm_status run_if_it_fits(void *context, const cmi_task *task, void **result)
{
    if (task->index == 30 && equipped_threads > threads_that_fit)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory");
    return run(context, task, result);
}

START_TEST(a_job_that_runs_out_of_memory_goes_on_with_fewer_threads)
{
    trial t;
    prepare(&t, 6, LANES);
    t.job.run = run_if_it_fits;
    t.job.equip = equip;
    t.job.equipment = &t;
    threads_that_fit = _i;
    ck_assert_int_eq(cmi_run_job(&t.job), _i ? CM_OK : CM_ERROR_MEMORY);
    ck_assert_uint_eq(equipped_threads, _i ? _i : 1);
    expect_tidy(&t, _i ? TASKS : 30);
}
END_TEST

static void meet(trial *t)
{
    for (t->arrived++; t->arrived < t->job.threads;)
        sched_yield();
}

static cm_status pass_together(void *context, unsigned lane, void *result)
{
    meet(context);
    return pass(context, lane, result);
}

START_TEST(lanes_run_side_by_side)
{
    trial t;
    prepare(&t, 3, 3);
    t.job.pass = pass_together;
    expect_ok(cmi_run_job(&t.job));
    expect_tidy(&t, TASKS);
}
END_TEST

/* Only a cancellation from the waiting caller ends the other threads' tasks. */
static cm_status run_until_abandoned(void *context, const cmi_task *task, void **result)
{
    meet(context);
    if (task->worker == 0)
        return run(context, task, result);

    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    expect(sigismember(&blocked, SIGINT), "a worker takes the host's signals");
    while (!cmi_task_is_abandoned(task))
        sched_yield();
    return cmi_fail(CM_ERROR_CANCELLED, "abandoned");
}

static cm_status cancel(void *context)
{
    (void)context;
    return cmi_fail(CM_ERROR_CANCELLED, "the user gave up");
}

START_TEST(a_waiting_caller_can_cancel)
{
    trial t;
    prepare(&t, 3, 0);
    t.job.run = run_until_abandoned;
    t.job.idle = cancel;
    expect_error(cmi_run_job(&t.job), CM_ERROR_CANCELLED, "the user gave up");
    expect_tidy(&t, 1); /* the caller takes the first task before the others can */
}
END_TEST

START_TEST(there_are_no_more_threads_than_tasks_or_than_the_limit)
{
    trial t;
    for (size_t tasks = 0; tasks < 3; tasks++) {
        unsigned before = threads_started();
        prepare(&t, CMI_MAX_THREADS, LANES);
        t.job.task_count = tasks;
        expect_ok(cmi_run_job(&t.job));
        expect_tidy(&t, tasks);
        ck_assert_uint_eq(threads_started() - before, tasks == 2);
    }
    prepare(&t, CMI_MAX_THREADS + 1, 0);
    expect_error(cmi_run_job(&t.job), CM_ERROR_LIMIT, "limit of 1024");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("tasks", &tests);
    const int counts = CMI_COUNT_OF(thread_counts);
    tcase_add_loop_test(tests, results_pass_the_lanes_and_are_joined_in_order, 0, counts);
    tcase_add_loop_test(tests, the_earliest_failure_is_reported, 0, counts);
    tcase_add_loop_test(tests, a_job_that_runs_out_of_memory_goes_on_with_fewer_threads, 0, 3);
    tcase_add_loop_test(tests, a_thread_that_cannot_start_is_done_without, 0, 3);
    tcase_add_test(tests, lanes_run_side_by_side);
    tcase_add_test(tests, a_waiting_caller_can_cancel);
    tcase_add_test(tests, there_are_no_more_threads_than_tasks_or_than_the_limit);
    return suite;
}
