/* Curves and sweeps over traces: the same for any number of threads, and clean when they fail. */
#include <stdlib.h>

#include "parallel/thread_faults.h"
#include "stack/sweeps.h"
#include "support/scenario.h"

#define SPACE "l1=256/512:2,l2=2K:2:exclusive; l1i=256:2,l1d=256:2,l2=2K:4:lru/drrip; l1=256:4:fifo"

enum {
    LONG_TRACE = 600000 /* more than one slab of the pipeline */
};

/* Mostly a few lines, now and then many. Every third reference begins an instruction. */
static cm_ref *long_trace(size_t count)
{
    rng r = rng_seeded(count);
    cm_ref *refs = calloc(count, sizeof *refs);
    for (size_t i = 0; i < count; i++)
        refs[i] = (cm_ref){.address = 16 * rng_below(&r, i % 64 ? 8 : 20000),
                           .size = 8,
                           .instructions = i % 3 == 0,
                           .kind = (uint8_t)(CM_FETCH - i % 3)};
    return refs;
}

/* A source that cannot seek, and that fails at its end if `breaks`. */
typedef struct pipe_source {
    const cm_ref *refs;
    size_t left;
    bool breaks;
} pipe_source;

static cm_status read_pipe(void *context, cm_ref *refs, size_t capacity, size_t *count)
{
    pipe_source *pipe = context;
    *count = capacity < pipe->left ? capacity : pipe->left;
    memcpy(refs, pipe->refs, *count * sizeof *refs);
    pipe->refs += *count;
    pipe->left -= *count;
    return *count == 0 && pipe->breaks ? CM_ERROR_IO : CM_OK;
}

static cm_trace *trace_of(pipe_source *pipe, bool seeks)
{
    cm_trace *trace;
    cm_trace_source source = {.struct_size = sizeof source, .context = pipe, .read = read_pipe};
    expect_ok(seeks ? cm_trace_from_refs(pipe->refs, pipe->left, &trace)
                    : cm_trace_from_source(&source, &trace));
    return trace;
}

static cm_curve *new_curve(cm_curve_options options, uint32_t threads)
{
    cm_curve *curve;
    options.struct_size = sizeof options;
    options.threads = threads;
    expect_ok(cm_curve_new(&options, &curve));
    return curve;
}

/* At every size. Frees both. */
static void expect_equal_curves(cm_curve *a, cm_curve *b)
{
    cm_curve_info first = CM_INIT(cm_curve_info), second = CM_INIT(cm_curve_info);
    expect_ok(cm_curve_describe(a, &first));
    expect_ok(cm_curve_describe(b, &second));
    ck_assert_uint_eq(first.accesses, second.accesses);
    ck_assert_uint_eq(first.first_uses, second.first_uses);
    ck_assert_uint_eq(first.depth, second.depth);

    size_t count = first.sampled ? 8 : first.depth + 1;
    uint64_t *sizes = calloc(count, sizeof *sizes);
    for (size_t i = 0; i < count; i++)
        sizes[i] = first.sampled ? UINT64_C(1) << 2 * i : i;
    cm_curve_point *these, *those;
    expect_ok(cm_curve_points(a, sizes, count, &these, &count));
    expect_ok(cm_curve_points(b, sizes, count, &those, &count));
    ck_assert_mem_eq(these, those, count * sizeof *these);
    cm_free(these);
    cm_free(those);
    free(sizes);
    cm_curve_free(a);
    cm_curve_free(b);
}

static void run_curve(cm_curve *curve, pipe_source pipe, bool seeks, uint64_t from, uint64_t to)
{
    cm_trace *trace = trace_of(&pipe, seeks);
    expect_ok(cm_curve_run(curve, trace, from, to, NULL));
    cm_trace_free(trace);
}

/* Invalidations stay in the first third, so that windows are both redone and joined over holes. */
PROPERTY(a_curve_is_the_same_for_any_threads, 16)
{
    size_t count = 60000;
    cm_ref *refs = random_trace(&s->rng, &s->config, count);
    for (size_t i = count / 3; i < count; i++)
        if (refs[i].kind == CM_INVALIDATE || refs[i].kind == CM_FLUSH)
            refs[i].kind = CM_CLEAN;
    cm_curve_options options = {.line_size = s->config.caches[0].line,
                                .sample_lines = rng_percent(&s->rng, 30) ? 256 : 0,
                                .stream = (cm_stream)rng_below(&s->rng, 3)};
    cm_curve *alone = new_curve(options, 1);
    cm_curve *together = new_curve(options, 2 + (uint32_t)rng_below(&s->rng, 4));
    uint64_t from = rng_below(&s->rng, 2) * rng_below(&s->rng, 5000);
    uint64_t cut = from + rng_below(&s->rng, 30000);
    pipe_source pipe = {refs, count, false};
    run_curve(alone, pipe, true, from, CM_UNBOUNDED);
    run_curve(together, pipe, rng_percent(&s->rng, 80), from, cut);
    run_curve(together, pipe, rng_percent(&s->rng, 80), cut, CM_UNBOUNDED);
    expect_equal_curves(alone, together);
    free(refs);
}

static void expect_warmed_directly(cm_sweep *sweep, pipe_source pipe, uint64_t from, uint64_t to)
{
    const cm_space *space = cm_sweep_space(sweep);
    cm_trace *trace = trace_of(&pipe, true);
    for (size_t design = 0; design < cm_space_count(space); design++) {
        cm_config *config;
        cm_hierarchy *h;
        cm_snapshot *direct;
        expect_ok(cm_config_parse(cm_space_design(space, design), &config));
        expect_ok(cm_hierarchy_new(config, &h));
        expect_ok(cm_warm_trace(h, trace, from, to, NULL));
        expect_ok(cm_snapshot_take(h, &direct));
        expect_design(sweep, design, direct);
        cm_hierarchy_free(h);
        cm_config_free(config);
    }
    cm_trace_free(trace);
}

/* The scenario's cores are folded onto the designs' one. */
PROPERTY(a_sweep_equals_direct_warming_for_any_threads, 16)
{
    cm_sweep *sweep = sweep_of(SPACE, 1 + (uint32_t)rng_below(&s->rng, 6));
    uint64_t length = scenario_instructions(s, s->count);
    uint64_t from = rng_below(&s->rng, length / 2);
    uint64_t cut = from + rng_below(&s->rng, length - from);
    pipe_source whole = {s->refs, s->count, false}, pipe = whole;
    cm_trace *trace = trace_of(&pipe, rng_percent(&s->rng, 50));
    expect_ok_in(s, cm_sweep_run(sweep, trace, from, cut, NULL));
    expect_ok_in(s, cm_sweep_run(sweep, trace, cut, CM_UNBOUNDED, NULL));
    expect_warmed_directly(sweep, whole, from, CM_UNBOUNDED);
    cm_trace_free(trace);
    cm_sweep_free(sweep);
}

START_TEST(a_gap_is_refused)
{
    pipe_source pipe = {long_trace(300), 300, false};
    cm_trace *trace = trace_of(&pipe, true);
    cm_sweep *sweep = sweep_of(SPACE, 2);
    expect_ok(cm_sweep_run(sweep, trace, 0, 10, NULL));
    expect_error(cm_sweep_run(sweep, trace, 20, 30, NULL), CM_ERROR_MISMATCH, "instruction 10");
    cm_sweep_free(sweep);
    cm_trace_free(trace);
    free((void *)pipe.refs);
}
END_TEST

START_TEST(a_failed_read_comes_after_all_that_was_read)
{
    cm_ref *refs = long_trace(LONG_TRACE);
    pipe_source whole = {refs, LONG_TRACE, true}, pipe = whole;
    cm_trace *trace = trace_of(&pipe, false);
    cm_sweep *sweep = sweep_of("l1=256:2,l2=2K:2:exclusive/lru", 3);
    ck_assert_int_eq(cm_sweep_run(sweep, trace, 0, CM_UNBOUNDED, NULL), CM_ERROR_IO);
    expect_warmed_directly(sweep, whole, 0, CM_UNBOUNDED);
    cm_sweep_free(sweep);
    cm_trace_free(trace);

    pipe = whole;
    trace = trace_of(&pipe, false);
    cm_curve *alone = new_curve((cm_curve_options){0}, 1);
    cm_curve *together = new_curve((cm_curve_options){0}, 2);
    ck_assert_int_eq(cm_curve_run(together, trace, 0, CM_UNBOUNDED, NULL), CM_ERROR_IO);
    expect_ok(cm_curve_feed(alone, refs, LONG_TRACE));
    expect_equal_curves(alone, together);
    cm_trace_free(trace);
    free(refs);
}
END_TEST

static bool stop_after_the_start(void *context, uint64_t done, uint64_t total)
{
    (void)context;
    (void)total;
    return done == 0;
}

START_TEST(a_cancelled_run_leaves_a_first_part)
{
    bool seeks = _i;
    const cm_run_options options = {.struct_size = sizeof options,
                                    .progress = stop_after_the_start};
    cm_ref *refs = long_trace(LONG_TRACE / 2);
    pipe_source whole = {refs, LONG_TRACE / 2, false}, pipe = whole;
    cm_trace *trace = trace_of(&pipe, seeks);
    cm_curve *alone = new_curve((cm_curve_options){0}, 1);
    cm_curve *together = new_curve((cm_curve_options){0}, 3);
    cm_curve_info info = CM_INIT(cm_curve_info);
    expect_error(cm_curve_run(together, trace, 0, CM_UNBOUNDED, &options), CM_ERROR_CANCELLED,
                 "cancelled at");
    expect_ok(cm_curve_describe(together, &info));
    expect(0 < info.accesses && info.accesses < whole.left, "it did not stop on the way");
    expect_ok(cm_curve_feed(alone, refs, info.accesses));
    expect_equal_curves(alone, together);
    cm_trace_free(trace);

    pipe = whole;
    trace = trace_of(&pipe, seeks);
    cm_sweep *sweep = sweep_of(SPACE, 3);
    cm_window window = CM_INIT(cm_window);
    expect_error(cm_sweep_run(sweep, trace, 0, CM_UNBOUNDED, &options), CM_ERROR_CANCELLED,
                 "cancelled at");
    expect_ok(cm_sweep_window(sweep, &window));
    expect(0 < window.references && window.references < whole.left, "it did not stop on the way");
    expect_warmed_directly(sweep, (pipe_source){refs, window.references, false}, 0, CM_UNBOUNDED);
    cm_sweep_free(sweep);
    cm_trace_free(trace);
    free(refs);
}
END_TEST

START_TEST(a_thread_that_cannot_start_is_done_without)
{
    enum {
        LENGTH = 30000
    };
    bool seeks = _i;
    cm_ref *refs = long_trace(LENGTH);
    pipe_source whole = {refs, LENGTH, false}, pipe = whole;
    cm_trace *trace = trace_of(&pipe, seeks);
    cm_curve *curve = new_curve((cm_curve_options){0}, 3);
    refuse_thread_after(seeks);
    expect_ok(cm_curve_run(curve, trace, 0, CM_UNBOUNDED, NULL));
    cm_trace_free(trace);

    pipe = whole;
    trace = trace_of(&pipe, seeks);
    cm_curve *alone = new_curve((cm_curve_options){0}, 1);
    expect_ok(cm_curve_run(alone, trace, 0, CM_UNBOUNDED, NULL));
    expect_equal_curves(alone, curve);
    cm_trace_free(trace);

    pipe = whole;
    trace = trace_of(&pipe, seeks);
    cm_sweep *sweep = sweep_of(SPACE, 3);
    refuse_thread_after(1);
    expect_ok(cm_sweep_run(sweep, trace, 0, CM_UNBOUNDED, NULL));
    expect_warmed_directly(sweep, whole, 0, CM_UNBOUNDED);
    ck_assert_uint_eq(threads_not_joined(), 0);
    cm_sweep_free(sweep);
    cm_trace_free(trace);
    free(refs);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("stack threads", &tests);
    tcase_add_test(tests, a_curve_is_the_same_for_any_threads);
    tcase_add_test(tests, a_sweep_equals_direct_warming_for_any_threads);
    tcase_add_test(tests, a_gap_is_refused);
    tcase_add_test(tests, a_failed_read_comes_after_all_that_was_read);
    tcase_add_loop_test(tests, a_cancelled_run_leaves_a_first_part, 0, 2);
    tcase_add_loop_test(tests, a_thread_that_cannot_start_is_done_without, 0, 2);
    return suite;
}
