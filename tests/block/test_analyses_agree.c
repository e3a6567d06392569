/* Vectors, timelines, curves and sweeps make of a recording's blocks what they do of references. */
#include <stdlib.h>

#include "support/block_program.h"
#include "support/worked.h"

enum {
    PLAIN,
    RECORDED,
    SOURCES
};

typedef struct sources {
    block_program program;
    written file;
    cm_trace *traces[SOURCES];
    uint64_t from, to;
} sources;

static sources sources_of(scenario *s)
{
    sources made = {.program = block_program_of(s)};
    made.file = block_program_record(s, &made.program);
    expect_ok_in(s, cm_trace_from_refs(s->refs, s->count, &made.traces[PLAIN]));
    expect_ok_in(s, open_written(made.file, false, NULL, &made.traces[RECORDED]));
    uint64_t length = scenario_instructions(s, s->count);
    made.from = scenario_cut(s, 0, length / 8);
    made.to = scenario_cut(s, length - length / 8, length);
    return made;
}

static void sources_free(sources *made)
{
    cm_trace_free(made->traces[PLAIN]);
    cm_trace_free(made->traces[RECORDED]);
    free(made->file.bytes);
    block_program_free(&made->program);
}

static void expect_same_vectors(const scenario *s, cm_vectors *const vectors[SOURCES])
{
    cm_vectors_info info[SOURCES] = {CM_INIT(cm_vectors_info), CM_INIT(cm_vectors_info)};
    for (int i = 0; i < SOURCES; i++)
        expect_ok_in(s, cm_vectors_describe(vectors[i], &info[i]));
    expect_in(s, info[0].intervals == info[1].intervals, "%s", "the intervals differ");
    for (size_t interval = 0; interval < info->intervals; interval++) {
        const uint32_t *blocks[SOURCES];
        const double *weights[SOURCES];
        size_t count[SOURCES];
        for (int i = 0; i < SOURCES; i++)
            expect_ok_in(s,
                         cm_vectors_get(vectors[i], interval, &blocks[i], &weights[i], &count[i]));
        expect_in(s, count[0] == count[1], "interval %zu has other blocks", interval);
        for (size_t i = 0; i < *count; i++)
            expect_in(s, blocks[0][i] == blocks[1][i] && weights[0][i] == weights[1][i],
                      "interval %zu differs at %zu", interval, i);
    }
}

PROPERTY(vectors_are_the_same, 80)
{
    sources in = sources_of(s);
    cm_intervals_options options = CM_INIT(cm_intervals_options);
    options.length = 1 + (in.to - in.from) / (1 + rng_below(&s->rng, 6));
    cm_vectors *vectors[SOURCES] = {NULL};
    cm_status status[SOURCES];
    for (int i = 0; i < SOURCES; i++)
        status[i] =
            cm_intervals_measure(in.traces[i], in.from, in.to, &options, NULL, &vectors[i], NULL);
    expect_in(s, status[0] == status[1], "only one fails: %s", cm_last_error());
    if (*status == CM_OK)
        expect_same_vectors(s, vectors);
    for (int i = 0; i < SOURCES; i++)
        cm_vectors_free(vectors[i]);
    sources_free(&in);
}

PROPERTY(curves_are_the_same, 60)
{
    sources in = sources_of(s);
    cm_curve_options options = CM_INIT(cm_curve_options);
    options.line_size = UINT64_C(4) << rng_below(&s->rng, 6);
    options.stream = (cm_stream)rng_below(&s->rng, CM_STREAM_DATA + 1);
    options.sample_lines = rng_percent(&s->rng, 15) ? 256 : 0;
    const uint64_t sizes[] = {0, 1, 2, 3, 5, 8, 30, 100, 1000, 100000};
    cm_curve_point *points[SOURCES];
    size_t count;
    for (int i = 0; i < SOURCES; i++) {
        cm_curve *curve;
        options.threads = i == RECORDED && rng_percent(&s->rng, 30) ? 2 : 1;
        expect_ok_in(s, cm_curve_new(&options, &curve));
        expect_ok_in(s, cm_curve_run(curve, in.traces[i], in.from, in.to, NULL));
        expect_ok_in(
            s, cm_curve_points(curve, sizes, sizeof sizes / sizeof *sizes, &points[i], &count));
        cm_curve_free(curve);
    }
    for (size_t i = 0; i < count; i++)
        expect_in(s, points[0][i].misses == points[1][i].misses, "%" PRIu64 " lines differ",
                  sizes[i]);
    cm_free(points[PLAIN]);
    cm_free(points[RECORDED]);
    sources_free(&in);
}

PROPERTY(sweeps_are_the_same, 24)
{
    static const char *const spaces[] = {
        "line=16..32,l1=256..512:2,l2=2K:2:exclusive", "l1d=256..512:1..2",  "l1i=256..512:2",
        "l1i=256:2,l1d=256:2,l2=1K..2K:4,cores=2",     "l1=256..512:2:fifo",
    };
    sources in = sources_of(s);
    cm_space *space;
    cm_sweep *sweeps[SOURCES];
    expect_ok_in(s, cm_space_parse(rng_pick(&s->rng, spaces), CM_STREAM_ALL, &space));
    for (int i = 0; i < SOURCES; i++) {
        expect_ok_in(s, cm_sweep_new(space, NULL, &sweeps[i]));
        expect_ok_in(s, cm_sweep_run(sweeps[i], in.traces[i], in.from, in.to, NULL));
    }
    for (size_t design = 0; design < cm_space_count(space); design++) {
        cm_snapshot *states[SOURCES];
        for (int i = 0; i < SOURCES; i++)
            expect_ok_in(s, cm_sweep_snapshot(sweeps[i], design, &states[i]));
        expect_agreement(s, difference_between(states[RECORDED], states[PLAIN]));
        for (int i = 0; i < SOURCES; i++)
            cm_snapshot_free(states[i]);
    }
    for (int i = 0; i < SOURCES; i++)
        cm_sweep_free(sweeps[i]);
    cm_space_free(space);
    sources_free(&in);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("analyses of blocks", &tests);
    tcase_add_test(tests, vectors_are_the_same);
    tcase_add_test(tests, curves_are_the_same);
    tcase_add_test(tests, sweeps_are_the_same);
    return suite;
}
