/* When cm_warm_parallel() starts threads, what it holds in memory, and how it fails. */
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>

#include "hierarchy/hierarchy.h"
#include "parallel/digest.h"
#include "parallel/partition.h"
#include "parallel/thread_faults.h"
#include "parallel/threaded_warming.h"
#include "support/random.h"
#include "trace/trace.h"

enum {
    LENGTH = 100000,
    BLOCK = 5000
};

static const char small_caches[] = "l1i=1K:2,l1d=1K:2,l2=8K:4";
static cm_ref program[LENGTH];

static void make_program(void)
{
    rng r = rng_seeded(1);
    for (size_t i = 0; i < LENGTH; i++)
        program[i] = (cm_ref){.address = rng_below(&r, 1 << 14),
                              .size = 4,
                              .instructions = 1,
                              .kind = (uint8_t)(i % 3)};
}

static cm_hierarchy *hierarchy_of(const char *spec)
{
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse(spec, &config));
    expect_ok(cm_hierarchy_new(config, &h));
    cm_config_free(config);
    return h;
}

/* Expects `h` to hold the first `count` of `refs`, and frees it. */
static void expect_holds(cm_hierarchy *h, const cm_ref *refs, size_t count)
{
    cm_hierarchy *serial;
    cm_snapshot *ours, *theirs;
    cm_difference difference = CM_INIT(cm_difference);
    expect_ok(cm_hierarchy_clone(h, &serial));
    expect_ok(cm_hierarchy_reset(serial));
    expect_ok(cm_warm(serial, refs, count));
    expect_ok(cm_snapshot_take(h, &ours));
    expect_ok(cm_snapshot_take(serial, &theirs));
    expect_ok(cm_snapshot_compare(ours, theirs, NULL, &difference));
    ck_assert(difference.equal);
    ck_assert_uint_eq(threads_not_joined(), 0);
    cm_snapshot_free(ours);
    cm_snapshot_free(theirs);
    cm_hierarchy_free(serial);
    cm_hierarchy_free(h);
}

static cm_status warm_all(cm_hierarchy *h, cm_trace *trace, uint32_t threads)
{
    cm_parallel_options parallel = sharing(threads, 0, BLOCK);
    return cm_warm_parallel(h, trace, 0, CM_UNBOUNDED, &parallel, NULL);
}

START_TEST(threads_start_only_when_asked_for)
{
    cm_trace *trace = open_input(_i, program, LENGTH, BLOCK);
    cm_hierarchy *h = hierarchy_of(small_caches);
    unsigned before = threads_started();
    expect_ok(cm_warm_parallel(h, trace, 0, LENGTH / 2, NULL, NULL));
    ck_assert_uint_eq(threads_started(), before);

    cm_parallel_options parallel = sharing(4, 0, BLOCK);
    expect_ok(cm_warm_parallel(h, trace, LENGTH / 2, CM_UNBOUNDED, &parallel, NULL));
    ck_assert_uint_eq(threads_started() - before, _i == STREAM ? 0 : 3);
    expect_holds(h, program, LENGTH);
    cm_trace_free(trace);
}
END_TEST

START_TEST(a_thread_that_cannot_start_is_done_without)
{
    cm_trace *trace = open_input(INDEXED_FILE, program, LENGTH, BLOCK);
    cm_hierarchy *h = hierarchy_of(small_caches);
    unsigned before = threads_started();
    refuse_thread_after(_i);
    expect_ok(warm_all(h, trace, 4));
    ck_assert_uint_eq(threads_started() - before, _i);
    expect_holds(h, program, LENGTH);
    cm_trace_free(trace);
}
END_TEST

START_TEST(the_first_failed_read_is_reported)
{
    written file = write_refs("cmt", program, LENGTH, BLOCK);
    file.bytes[file.size * 21 / 40] ^= 1;
    file.bytes[file.size * 23 / 40] ^= 1;
    char first_error[512];
    for (uint32_t threads = 1; threads <= 7; threads += 2) {
        cm_trace *trace;
        cm_hierarchy *h = hierarchy_of(small_caches);
        expect_ok(open_written(file, _i == STREAM, NULL, &trace));
        expect_error(warm_all(h, trace, threads), CM_ERROR_FORMAT, "damaged");
        if (threads == 1)
            snprintf(first_error, sizeof first_error, "%s", cm_last_error());
        ck_assert_str_eq(cm_last_error(), first_error);
        expect_holds(h, program, LENGTH / 2);
        cm_trace_free(trace);
    }
    free(file.bytes);
}
END_TEST

START_TEST(a_file_that_was_replaced_is_refused)
{
    cm_trace *trace = open_input(INDEXED_FILE, program, LENGTH, BLOCK);
    cm_trace_free(open_input(INDEXED_FILE, program, LENGTH - 1, BLOCK));
    cm_hierarchy *h = hierarchy_of(small_caches);
    expect_error(warm_all(h, trace, 2), CM_ERROR_IO, "replaced");
    expect_holds(h, program, 0);
    cm_trace_free(trace);
}
END_TEST

static pthread_t caller;

static void expect_caller(void)
{
    expect(pthread_equal(pthread_self(), caller), "a callback ran on another thread");
}

/* Gives the program over and over. */
static cm_status read_forever(void *position, cm_ref *refs, size_t capacity, size_t *count)
{
    expect_caller();
    for (*count = 0; *count < capacity; ++*count)
        refs[*count] = program[(*(size_t *)position)++ % LENGTH];
    return CM_OK;
}

START_TEST(an_endless_source_can_be_cancelled)
{
    size_t position = 0;
    unsigned reports_left = 2;
    cm_trace *trace;
    cm_trace_source source = {
        .struct_size = sizeof source, .context = &position, .read = read_forever};
    cm_run_options options = {sizeof options, count_down, &reports_left, false};
    cm_parallel_options parallel = sharing(2, 0, 0);
    cm_hierarchy *h = hierarchy_of(small_caches);
    caller = pthread_self();
    expect_ok(cm_trace_from_source(&source, &trace));
    expect_error(cm_warm_parallel(h, trace, 0, CM_UNBOUNDED, &parallel, &options),
                 CM_ERROR_CANCELLED, "cancelled at instruction");
    ck_assert_uint_gt(window_of(h).references, 0);
    ck_assert_uint_eq(window_of(h).references, cm_trace_position(trace));
    ck_assert_uint_eq(threads_not_joined(), 0);
    cm_hierarchy_free(h);
    cm_trace_free(trace);
}
END_TEST

START_TEST(a_source_is_relayed_if_a_thread_can_start)
{
    const bool can_start = _i;
    size_t position = 0;
    cm_trace *trace;
    cm_trace_source source = {
        .struct_size = sizeof source, .context = &position, .read = read_forever};
    cm_parallel_options parallel = sharing(4, 0, 0);
    cm_hierarchy *h = hierarchy_of(small_caches);
    caller = pthread_self();
    expect_ok(cm_trace_from_source(&source, &trace));
    unsigned before = threads_started();
    refuse_thread_after(can_start ? -1 : 0);
    expect_ok(cm_warm_parallel(h, trace, 0, LENGTH, &parallel, NULL));
    ck_assert_uint_eq(threads_started() - before, can_start);
    expect_holds(h, program, LENGTH);
    cm_trace_free(trace);
}
END_TEST

static uint32_t choose_way(void *way, const cm_policy_set *set)
{
    (void)set;
    expect_caller();
    return *(const uint32_t *)way;
}

static uint64_t scatter(void *context, uint32_t core, uint64_t page)
{
    (void)context, (void)core;
    expect_caller();
    return page * 7 % 5;
}

START_TEST(callbacks_stay_on_the_calling_thread)
{
    caller = pthread_self();
    cm_trace *trace = open_input(_i, program, LENGTH, BLOCK);
    cm_hierarchy *h = hierarchy_of(small_caches);
    expect_ok(cm_hierarchy_set_translation(h, scatter, NULL));
    expect_ok(warm_all(h, trace, 3));
    expect_holds(h, program, LENGTH);

    uint32_t way = 1;
    cm_config *config;
    cm_policy policy = {
        .struct_size = sizeof policy, .name = "fixed", .context = &way, .victim = choose_way};
    expect_ok(cm_config_parse(small_caches, &config));
    expect_ok(cm_config_set_policy(config, "l2", &policy));
    expect_ok(cm_hierarchy_new(config, &h));
    expect_ok(warm_all(h, trace, 3));
    expect_holds(h, program, LENGTH);

    way = 4;
    expect_ok(cm_hierarchy_new(config, &h));
    expect_error(warm_all(h, trace, 3), CM_ERROR_ARGUMENT, "past the last way");
    cm_hierarchy_free(h);
    cm_config_free(config);
    cm_trace_free(trace);
}
END_TEST

START_TEST(a_window_with_too_many_events_is_warmed_alone)
{
    enum {
        WINDOW = CMI_MOST_DIGEST_EVENTS / (UINT16_MAX / 4) + 2,
        COUNT = 4 * WINDOW
    };
    for (size_t i = WINDOW; i < 2 * (size_t)WINDOW; i++)
        program[i].size = UINT16_MAX;
    cm_trace *trace = open_input(ARRAY, program, COUNT, 0);
    cm_hierarchy *h = hierarchy_of("l1=64:1,line=4");
    cm_parallel_options parallel = sharing(2, 0, WINDOW);
    unsigned before = threads_started();
    expect_ok(cm_warm_parallel(h, trace, 0, CM_UNBOUNDED, &parallel, NULL));
    ck_assert_uint_eq(threads_started() - before, 2); /* before that window, and after it */
    expect_holds(h, program, COUNT);
    cm_trace_free(trace);
}
END_TEST

START_TEST(summaries_with_too_many_events_give_way_to_single_windows)
{
    enum {
        WINDOW = CMI_MOST_DIGEST_EVENTS / (UINT16_MAX / 4) / 3 + 2,
        COUNT = 9 * WINDOW
    };
    for (size_t i = 3 * (size_t)WINDOW; i < 6 * (size_t)WINDOW; i++)
        program[i].size = UINT16_MAX, program[i].kind = CM_READ;
    cm_trace *trace = open_input(ARRAY, program, COUNT, 0);
    cm_hierarchy *h = hierarchy_of("l1=64:1,l2=128:1,l3=256:2:fifo,line=4");
    cmi_scheme scheme = {cmi_cuts_of(trace, CM_UNBOUNDED, WINDOW, 0), 3, 1, 1};
    expect_ok(cmi_partition_warm(h, trace, &scheme, &(cm_run_options){0}));
    expect_holds(h, program, COUNT);
    cm_trace_free(trace);
}
END_TEST

/* The scheme for `references` of a trace, which is not read. */
static cmi_scheme scheme_of(cm_hierarchy *h, uint64_t references, uint32_t threads, bool *is_wanted)
{
    cm_trace *trace = open_input(ARRAY, program, LENGTH, 0);
    trace->reader->instructions = trace->reader->references = references;
    cm_parallel_options parallel = sharing(threads, 0, 0);
    cmi_scheme scheme = cmi_scheme_choose(h, trace, CM_UNBOUNDED, &parallel);
    *is_wanted = cmi_scheme_is_wanted(&scheme, h, &parallel);
    cm_trace_free(trace);
    return scheme;
}

START_TEST(the_scheme_suits_the_caches_and_the_length)
{
    const uint64_t million = 1000000, billion = 1000 * million;
    const struct {
        const char *spec;
        cm_status (*keep)(cm_hierarchy *, uint64_t);
        uint64_t references;
        uint32_t threads;
        bool is_cut, summarises;
    } cases[] = {
        {"default", NULL, billion, 2, true, true},
        {"default", NULL, billion, 1, false, true},
        {"default", NULL, 50 * million, 2, true, false},
        {"default", cm_hierarchy_keep_journal, 100 * billion, 1, true, false},
        {"default", cm_hierarchy_keep_summary, 100 * billion, 1, true, true},
        {"default", cm_hierarchy_keep_summary, 100 * billion, 64, true, true},
        {"default,l3=8M:16:drrip", NULL, billion, 2, true, true},
        {"l1=32K:8:srrip,l2=1M:8", NULL, billion, 2, false, false},
        {"l1=32K:8:srrip,l2=1M:8", NULL, billion, 8, true, false},
        {"default,l3=1G:16", NULL, 1000 * billion, 2, true, false},
        {"default,l3=8M:16:inclusive", NULL, billion, 64, false, false},
        {"default,l3=8M:16:inclusive", cm_hierarchy_keep_journal, billion, 64, true, false},
    };
    for (size_t i = 0; i < CMI_COUNT_OF(cases); i++) {
        cm_hierarchy *h = hierarchy_of(cases[i].spec);
        if (cases[i].keep)
            expect_ok(cases[i].keep(h, CM_DEFAULT_JOURNAL_BUDGET));
        bool is_cut;
        cmi_scheme scheme = scheme_of(h, cases[i].references, cases[i].threads, &is_cut);
        expect(is_cut == cases[i].is_cut && !!scheme.windows_per_summary == cases[i].summarises,
               "case %zu", i);
        cm_hierarchy_free(h);
    }
}
END_TEST

START_TEST(digests_cannot_outgrow_their_room)
{
    cm_trace *trace = open_input(ARRAY, program, LENGTH, 0);
    cm_hierarchy *h = hierarchy_of(small_caches);
    cmi_shards shards = {.state = h->state};
    cmi_digest_terms terms;
    cmi_digester *digester;
    cmi_digest_terms_init(&terms, &shards, CMI_FOR_ANY_STATE);
    terms.spare_bytes = CMI_CHUNK_CAPACITY;
    expect_ok(cmi_digester_new(&terms, &digester));
    const atomic_size_t needed = 1;
    expect_error(cmi_digester_read(digester, &(cmi_slice){trace, LENGTH, CM_UNBOUNDED},
                                   &(cmi_task){.needed = &needed}),
                 CM_ERROR_MEMORY, "too many events");
    cmi_digester_free(digester);
    ck_assert_int_eq(terms.spare_bytes, CMI_CHUNK_CAPACITY);
    cm_hierarchy_free(h);
    cm_trace_free(trace);
}
END_TEST

/* A sanitizer has a heap of its own. */
size_t sanitizers_bytes(void) __asm__("__sanitizer_get_current_allocated_bytes")
    __attribute__((weak));

static bool note_peak(void *context, uint64_t done, uint64_t total)
{
    (void)done, (void)total;
    size_t *peak = context;
    struct mallinfo2 heap = mallinfo2();
    *peak = cmi_max(*peak, sanitizers_bytes ? sanitizers_bytes() : heap.uordblks + heap.hblkhd);
    return true;
}

static size_t peak_bytes(cm_trace *trace, uint64_t length)
{
    size_t peak = 0;
    cm_run_options options = {sizeof options, note_peak, &peak, false};
    cm_parallel_options parallel = sharing(2, 0, 500);
    cm_hierarchy *h = hierarchy_of(small_caches);
    uint64_t from = cm_trace_position(trace);
    expect_ok(cm_warm_parallel(h, trace, from, from + length, &parallel, &options));
    ck_assert_uint_eq(window_of(h).references, length);
    cm_hierarchy_free(h);
    return peak;
}

START_TEST(ten_times_the_length_takes_no_more_memory)
{
    const bool is_cut = _i;
    size_t position = 0, length = is_cut ? LENGTH / 11 : 2 * LENGTH;
    cm_trace *trace;
    cm_trace_source source = {
        .struct_size = sizeof source, .context = &position, .read = read_forever};
    caller = pthread_self();
    expect_ok(is_cut ? cm_trace_from_refs(program, LENGTH, &trace)
                     : cm_trace_from_source(&source, &trace));
    size_t brief = peak_bytes(trace, length), tenfold = peak_bytes(trace, 10 * length);

    /* The slack is for a thread that the brief run was over too soon for. */
    ck_assert_uint_gt(brief, 0);
    ck_assert_uint_lt(tenfold, brief + 400000);
    cm_trace_free(trace);
}
END_TEST

START_TEST(warnings_are_those_of_one_thread)
{
    program[LENGTH / 2].core = 3;
    cm_trace *trace = open_input(_i, program, LENGTH, BLOCK);
    cm_hierarchy *h = hierarchy_of(small_caches);
    cm_parallel_options parallel = sharing(3, 0, BLOCK);
    expect_ok(cm_warm_parallel(h, trace, 0, LENGTH + 1, &parallel, NULL));
    ck_assert_ptr_nonnull(strstr(cm_trace_warning(trace, 0), "folded onto 1 core"));
    ck_assert_ptr_nonnull(strstr(cm_trace_warning(trace, 1), "before the window ends"));
    ck_assert_ptr_null(strstr(cm_trace_warning(trace, 1), "more like it"));
    ck_assert_ptr_null(cm_trace_warning(trace, 2));
    program[LENGTH / 2].core = 0;
    expect_holds(h, program, LENGTH);
    cm_trace_free(trace);
}
END_TEST

START_TEST(bad_arguments_are_refused)
{
    cm_trace *trace = open_input(ARRAY, program, LENGTH, 0);
    cm_hierarchy *h = hierarchy_of(small_caches);
    cm_parallel_options parallel = sharing(2, 0, BLOCK);
    expect_error(warm_all(NULL, trace, 2), CM_ERROR_ARGUMENT, "null");
    expect_error(warm_all(h, NULL, 2), CM_ERROR_ARGUMENT, "null");
    expect_error(warm_all(h, trace, 1025), CM_ERROR_LIMIT, "limit of 1024");
    expect_error(cm_warm_parallel(h, trace, 2, 1, &parallel, NULL), CM_ERROR_ARGUMENT, "before");
    expect_ok(cm_warm_parallel(h, trace, 0, 100, &parallel, NULL));
    expect_error(cm_warm_parallel(h, trace, 101, LENGTH, &parallel, NULL), CM_ERROR_MISMATCH,
                 "gap");
    expect_holds(h, program, 100);
    cm_trace_free(trace);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("threaded warming", &tests);
    tcase_add_checked_fixture(tests, make_program, NULL);
    tcase_add_loop_test(tests, threads_start_only_when_asked_for, 0, INPUTS);
    tcase_add_loop_test(tests, a_thread_that_cannot_start_is_done_without, 0, 3);
    tcase_add_loop_test(tests, the_first_failed_read_is_reported, INDEXED_FILE, INPUTS);
    tcase_add_test(tests, a_file_that_was_replaced_is_refused);
    tcase_add_test(tests, an_endless_source_can_be_cancelled);
    tcase_add_loop_test(tests, callbacks_stay_on_the_calling_thread, 0, INPUTS);
    tcase_add_test(tests, a_window_with_too_many_events_is_warmed_alone);
    tcase_add_loop_test(tests, a_source_is_relayed_if_a_thread_can_start, 0, 2);
    tcase_add_test(tests, summaries_with_too_many_events_give_way_to_single_windows);
    tcase_add_test(tests, the_scheme_suits_the_caches_and_the_length);
    tcase_add_test(tests, digests_cannot_outgrow_their_room);
    tcase_add_loop_test(tests, ten_times_the_length_takes_no_more_memory, 0, 2);
    tcase_add_loop_test(tests, warnings_are_those_of_one_thread, 0, INPUTS);
    tcase_add_test(tests, bad_arguments_are_refused);
    return suite;
}
