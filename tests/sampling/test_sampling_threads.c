/* Sampled runs and reuse profiles on several threads: the results of one, and clean failures. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "parallel/thread_faults.h"
#include "support/heap.h"
#include "support/sampled.h"
#include "support/written_trace.h"

enum {
    LENGTH = 20000,
    BLOCK = 1000
};

/* The first two share out the samples, and the last the windows of its profile. */
static const char *const shared_methods[] = {"adaptive", "cold", "mrrl"};

/* Reads of 301 lines, each standing for `instructions`. The caller frees them. */
static cm_ref *loop_of(size_t count, uint16_t instructions)
{
    cm_ref *refs = calloc(count, sizeof *refs);
    expect(refs, "out of memory");
    for (uint64_t i = 0; i < count; i++)
        refs[i] = (cm_ref){.address = i * i % 601 * 64, .instructions = instructions};
    return refs;
}

static cm_status try_profile(cm_trace *trace, const cm_plan *plan, uint64_t from, uint64_t to,
                             uint32_t threads, const cm_run_options *run, cm_reuse **out)
{
    cm_reuse_options options = {sizeof options, cm_plan_samples(plan), cm_plan_count(plan),
                                .start = from, .threads = threads};
    expect_ok(cm_reuse_new(&options, out));
    return cm_reuse_run(*out, trace, to, run);
}

/* Measures 20 samples that leave no gap, in the first `length` instructions. */
static cm_status try_run(cm_trace *trace, uint64_t length, const char *method, uint32_t threads,
                         const cm_run_options *run, cm_sampling **out)
{
    cm_config *config = config_of("l1=1K:2,l2=32K:4");
    cm_plan *plan;
    expect_ok(cm_plan_spread(
        0, length, &(cm_plan_options){sizeof(cm_plan_options), 20, .length = length / 20}, &plan));
    cm_adaptive_options adaptive = {sizeof adaptive, .first_warmup = 100};
    cm_warmup_options warmup = {sizeof warmup, method, .adaptive = &adaptive};
    cm_sampling_options options = {sizeof options, &warmup, .threads = threads};
    cm_status status = cm_sample_trace(trace, config, plan, &options, run, out);
    cm_plan_free(plan);
    cm_config_free(config);
    return status;
}

static cm_trace *either_trace(scenario *s)
{
    return rng_percent(&s->rng, 25) ? stream_of(s->refs, s->count, CM_OK)
                                    : trace_of(s->refs, s->count);
}

PROPERTY(any_thread_count_gives_the_same_samples, 40)
{
    scenario_make_timed(s);
    cm_adaptive_options adaptive;
    cm_warmup_options warmup = scenario_warmup(s, &adaptive);
    cm_plan *plan = scenario_plan(s);
    cm_trace *array = trace_of(s->refs, s->count), *trace = either_trace(s);
    cm_sampling *alone = sampling_of(array, s->parsed, plan, warmup), *shared;
    cm_sampling_options options = {.threads = 2 + (uint32_t)rng_below(&s->rng, 4)};
    expect_ok_in(s, try_sampling(trace, s->parsed, plan, warmup, options, &shared));
    expect_in(s, samplings_equal(shared, alone), "%s", warmup.method);
    cm_sampling_free(alone);
    cm_sampling_free(shared);
    cm_trace_free(array);
    cm_trace_free(trace);
    cm_plan_free(plan);
}

PROPERTY(any_thread_count_gives_the_same_profile, 25)
{
    scenario_make_timed(s);
    /* Longer marks make even a short trace span many windows. */
    for (size_t i = 0; i < s->count; i++)
        if (s->refs[i].instructions == 1)
            s->refs[i].instructions += (uint16_t)rng_below(&s->rng, 60);
    uint64_t length = scenario_instructions(s, s->count);
    uint64_t from = rng_percent(&s->rng, 50) ? 0 : rng_below(&s->rng, length / 2);
    uint64_t to = rng_percent(&s->rng, 50) ? CM_UNBOUNDED : scenario_cut(s, from, 2 * length);
    cm_plan *plan = scenario_plan(s);
    cm_trace *array = trace_of(s->refs, s->count), *trace = either_trace(s);
    cm_reuse *alone, *shared;
    expect_ok_in(s, try_profile(array, plan, from, to, 1, NULL, &alone));
    expect_ok_in(
        s, try_profile(trace, plan, from, to, 2 + (uint32_t)rng_below(&s->rng, 4), NULL, &shared));
    expect_in(s, profiles_equal(shared, alone), "from %" PRIu64 " to %" PRIu64, from, to);
    expect_in(s, cm_trace_position(trace) == cm_trace_position(array), "%s", "the position");
    expect_in(s, !cm_trace_warning(trace, 0) == (to == CM_UNBOUNDED || to <= length), "%s",
              "the warning");
    cm_reuse_free(alone);
    cm_reuse_free(shared);
    cm_trace_free(array);
    cm_trace_free(trace);
    cm_plan_free(plan);
}

START_TEST(long_warm_ups_are_shared_between_threads)
{
    cm_ref *refs = loop_of(LENGTH, 600);
    cm_config *config = config_of("l1=1K:2,l2=8K:4");
    cm_plan *plan = plan_of((cm_sample[]){{4000000, 10000, 1, 0}, {11000000, 10000, 1, 0}}, 2);
    cm_trace *array = trace_of(refs, LENGTH);
    cm_trace *trace = _i & 1 ? stream_of(refs, LENGTH, CM_OK) : trace_of(refs, LENGTH);
    cm_warmup_options warmup = {.method = _i & 2 ? "fixed:3M" : "full"};
    cm_sampling *alone = sampling_of(array, config, plan, warmup), *shared;
    expect_ok(
        try_sampling(trace, config, plan, warmup, (cm_sampling_options){.threads = 3}, &shared));
    ck_assert(samplings_equal(shared, alone));
    cm_sampling_free(alone);
    cm_sampling_free(shared);
    cm_trace_free(array);
    cm_trace_free(trace);
    cm_plan_free(plan);
    cm_config_free(config);
    free(refs);
}
END_TEST

START_TEST(the_caller_hears_of_cores_that_a_worker_folded)
{
    cm_ref *refs = loop_of(LENGTH, 1);
    refs[LENGTH - 5].core = 3;
    cm_trace *trace = trace_of(refs, LENGTH);
    cm_sampling *sampling;
    expect_ok(try_run(trace, LENGTH, "cold", 4, NULL, &sampling));
    ck_assert_ptr_nonnull(cm_trace_warning(trace, 0));
    ck_assert_ptr_nonnull(strstr(cm_trace_warning(trace, 0), "folded"));
    cm_sampling_free(sampling);
    cm_trace_free(trace);
    free(refs);
}
END_TEST

START_TEST(of_several_damaged_blocks_the_first_is_reported)
{
    cm_ref *refs = loop_of(LENGTH, 1);
    written file = write_refs("cmt", refs, LENGTH, BLOCK);
    for (size_t tenths = 4; tenths < 9; tenths++)
        file.bytes[file.size * tenths / 10] ^= 0x55;
    char first_error[512] = "";
    for (uint32_t threads = 1; threads <= 8; threads *= 2) {
        cm_trace *trace;
        cm_sampling *sampling;
        expect_ok(open_written(file, false, NULL, &trace));
        expect_error(try_run(trace, LENGTH, shared_methods[_i], threads, NULL, &sampling),
                     CM_ERROR_FORMAT, "damaged");
        const char *place = strstr(cm_last_error(), "byte ");
        expect(place, "no place in '%s'", cm_last_error());
        if (threads == 1)
            snprintf(first_error, sizeof first_error, "%s", place);
        ck_assert_str_eq(place, first_error);
        cm_trace_free(trace);
    }
    free(file.bytes);
    free(refs);
}
END_TEST

START_TEST(a_stream_that_fails_ends_the_call_with_its_error)
{
    cm_ref *refs = loop_of(LENGTH, 1);
    cm_trace *trace = stream_of(refs, LENGTH / 2, CM_ERROR_IO);
    cm_sampling *sampling;
    expect_error(try_run(trace, LENGTH, shared_methods[_i], 3, NULL, &sampling), CM_ERROR_IO,
                 "read callback");
    cm_trace_free(trace);

    cm_reuse *profile;
    cm_reuse_info info = CM_INIT(cm_reuse_info);
    trace = stream_of(refs, LENGTH / 2, CM_ERROR_IO);
    expect_error(try_profile(trace, NULL, 0, LENGTH, 3, NULL, &profile), CM_ERROR_IO,
                 "read callback");
    expect_ok(cm_reuse_describe(profile, &info));
    ck_assert_uint_eq(info.end, LENGTH / 2);
    cm_reuse_free(profile);
    cm_trace_free(trace);
    free(refs);
}
END_TEST

typedef struct watcher {
    pthread_t caller;
    uint64_t cancel_at;
    uint64_t done;
    uint64_t total;
    size_t most_heap;
    bool is_orderly; /* progress has never fallen, and has come on the caller's thread alone */
} watcher;

static bool watch(void *context, uint64_t done, uint64_t total)
{
    watcher *w = context;
    size_t heap = heap_in_use();
    w->most_heap = heap > w->most_heap ? heap : w->most_heap;
    w->is_orderly &= pthread_equal(pthread_self(), w->caller) && done >= w->done && done <= total;
    w->done = done;
    w->total = total;
    return done < w->cancel_at;
}

static cm_status watch_run(const cm_ref *refs, size_t count, const char *method, watcher *w)
{
    *w = (watcher){pthread_self(), w->cancel_at, .is_orderly = true};
    cm_run_options run = {sizeof run, watch, .progress_context = w};
    cm_trace *trace = trace_of(refs, count);
    cm_sampling *sampling = NULL;
    size_t before = heap_in_use();
    cm_status status = try_run(trace, count, method, 3, &run, &sampling);
    w->most_heap -= before;
    cm_sampling_free(sampling);
    cm_trace_free(trace);
    ck_assert(w->is_orderly);
    return status;
}

START_TEST(progress_reaches_its_total_and_can_cancel_anywhere)
{
    cm_ref *refs = loop_of(LENGTH, 1);
    watcher w = {.cancel_at = CM_UNBOUNDED};
    expect_ok(watch_run(refs, LENGTH, shared_methods[_i], &w));
    ck_assert_uint_eq(w.done, w.total);
    for (uint64_t total = w.total, quarters = 0; quarters < 4; quarters++) {
        w.cancel_at = total * quarters / 4;
        expect_error(watch_run(refs, LENGTH, shared_methods[_i], &w), CM_ERROR_CANCELLED,
                     "cancelled");
        ck_assert_uint_lt(w.done, total);
    }
    free(refs);
}
END_TEST

/* How many results wait to be joined depends on timing, so the bound is one that holds for any. */
START_TEST(memory_stays_bounded_at_ten_times_the_length)
{
    cm_ref *refs = loop_of(10 * (size_t)LENGTH, 1);
    for (size_t length = LENGTH; length <= 10 * (size_t)LENGTH; length *= 10) {
        watcher w = {.cancel_at = CM_UNBOUNDED};
        expect_ok(watch_run(refs, length, shared_methods[_i], &w));
        /* Adaptive searches keep a summary for each doubling of each sample's window. */
        bool keeps_summaries = strcmp(shared_methods[_i], "adaptive") == 0;
        ck_assert_uint_lt(w.most_heap, (keeps_summaries ? 6U : 3U) << 20);
    }
    free(refs);
}
END_TEST

START_TEST(a_thread_that_cannot_start_is_done_without)
{
    cm_ref *refs = loop_of(LENGTH, 1);
    cm_trace *trace = trace_of(refs, LENGTH);
    cm_sampling *sampling;
    refuse_thread_after(1);
    expect_ok(try_run(trace, LENGTH, shared_methods[_i], 3, NULL, &sampling));
    cm_sampling_free(sampling);
    ck_assert_uint_eq(threads_not_joined(), 0);
    refuse_thread_after(-1);
    cm_trace_free(trace);
    free(refs);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("sampling threads", &tests);
    tcase_add_test(tests, any_thread_count_gives_the_same_samples);
    tcase_add_test(tests, any_thread_count_gives_the_same_profile);
    tcase_add_loop_test(tests, long_warm_ups_are_shared_between_threads, 0, 4);
    tcase_add_test(tests, the_caller_hears_of_cores_that_a_worker_folded);
    tcase_add_loop_test(tests, of_several_damaged_blocks_the_first_is_reported, 0, 3);
    tcase_add_loop_test(tests, a_stream_that_fails_ends_the_call_with_its_error, 0, 3);
    tcase_add_loop_test(tests, progress_reaches_its_total_and_can_cancel_anywhere, 0, 3);
    tcase_add_loop_test(tests, memory_stays_bounded_at_ten_times_the_length, 0, 3);
    tcase_add_loop_test(tests, a_thread_that_cannot_start_is_done_without, 0, 3);
    return suite;
}
