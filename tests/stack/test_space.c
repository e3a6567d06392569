/* The text of design spaces, and their slices. */
#include <stdio.h>
#include <stdlib.h>

#include "stack/sweeps.h"
#include "support/scenario.h"

static void expect_designs(const cm_space *space, const char *wanted)
{
    char *copy = strdup(wanted);
    size_t count = 0;
    for (char *rest = copy; rest; count++) {
        cm_config *config;
        expect_ok(cm_config_parse(strsep(&rest, " "), &config));
        ck_assert_pstr_eq(cm_space_design(space, count), cm_config_text(config));
        cm_config_free(config);
    }
    ck_assert_uint_eq(cm_space_count(space), count);
    ck_assert_ptr_null(cm_space_design(space, count));
    free(copy);
}

static const struct {
    const char *text;
    const char *designs;
    size_t skipped;
} expansions[] = {
    {"l1=1K:2", "l1=1K:2", 0},
    {"l1=1K..2K:1/4", "l1=1K:1 l1=1K:4 l1=2K:1 l1=2K:4", 0},
    {"l1=3K..12K/48K:3", "l1=3K:3 l1=6K:3 l1=12K:3 l1=48K:3", 0},
    {"l1=1K:2,l2=4K:4:/exclusive", "l1=1K:2,l2=4K:4 l1=1K:2,l2=4K:4:exclusive", 0},
    {"l1=1K:2:/fifo:/no-allocate",
     "l1=1K:2 l1=1K:2:no-allocate l1=1K:2:fifo l1=1K:2:fifo:no-allocate", 0},
    {"l1=128/256:4/2", "l1=128:2 l1=256:4 l1=256:2", 1},
    {"\xef\xbb\xbf# two\r\nL1=1KiB:FULL ; # and\r\n l1=2kB:1\r\nl2=8K:2;;",
     "l1=1K:full l1=2K:1,l2=8K:2", 0},
};

START_TEST(choices_expand_with_the_leftmost_slowest)
{
    cm_space *space = space_of(expansions[_i].text);
    expect_designs(space, expansions[_i].designs);
    ck_assert_uint_eq(cm_space_skipped(space), expansions[_i].skipped);
    cm_space_free(space);
}
END_TEST

static const struct {
    const char *text;
    cm_status status;
    const char *words;
} refusals[] = {
    {"l1=1K/2K:1,predictor=gshare", CM_ERROR_CONFIG, "has a predictor"},
    {"l1=1K/2K:1,keep-branches", CM_ERROR_CONFIG, "keep-branches"},
    {"", CM_ERROR_CONFIG, "empty"},
    {" ; # nothing", CM_ERROR_CONFIG, "empty"},
    {"l1=8K..24K:2", CM_ERROR_CONFIG, "in '8k..24k': doubling"},
    {"l1=8K..2K:2", CM_ERROR_CONFIG, "doubling"},
    {"l1=0..2K:2", CM_ERROR_CONFIG, "doubling"},
    {"l1=8K..:2", CM_ERROR_CONFIG, "in '8k..'"},
    {"l1=8K:2:lru/lur", CM_ERROR_CONFIG, "'lur'"},
    {"l1=1K..2K:1/3", CM_ERROR_CONFIG, "the design 'l1=1024:3'"},
    {"l1=8K:2\nl1=16K:2", CM_ERROR_CONFIG, "';'"},
    {"l1=1..1G:1..1G,l2=1..1G:1..1G", CM_ERROR_LIMIT, "100000 combinations"},
};

START_TEST(a_bad_space_is_refused_with_its_cause)
{
    cm_space *space = NULL;
    expect_error(cm_space_parse(refusals[_i].text, CM_STREAM_ALL, &space), refusals[_i].status,
                 refusals[_i].words);
    ck_assert_ptr_null(space);
}
END_TEST

START_TEST(a_stream_renames_the_first_level)
{
    cm_space *space;
    expect_ok(cm_space_parse("l1=1K/2K:1", CM_STREAM_DATA, &space));
    expect_designs(space, "l1d=1K:1 l1d=2K:1");
    cm_space_free(space);
    expect_ok(cm_space_parse(NULL, CM_STREAM_INSTRUCTION, &space));
    ck_assert_uint_eq(cm_space_count(space), 243);
    ck_assert_ptr_nonnull(strstr(cm_space_design(space, 242), "l1i=8K:4"));
    cm_space_free(space);
    expect_error(cm_space_parse("l1i=1K:1,l1d=1K:1", CM_STREAM_DATA, &space), CM_ERROR_CONFIG,
                 "has l1i");
}
END_TEST

START_TEST(bad_slices_and_designs_are_refused)
{
    cm_sweep *sweep = sweep_of("l1=1K..4K:1", 1);
    cm_space *slice;
    cm_snapshot *snapshot;
    cm_counters counters = CM_INIT(cm_counters);
    const cm_space *space = cm_sweep_space(sweep);
    expect_error(cm_space_slice(space, 0, 0, &slice), CM_ERROR_ARGUMENT, "no slice");
    expect_error(cm_space_slice(space, 2, 2, &slice), CM_ERROR_ARGUMENT, "no slice");
    expect_error(cm_space_slice(space, 1, SIZE_MAX, &slice), CM_ERROR_ARGUMENT, "no slice");
    expect_error(cm_sweep_snapshot(sweep, 3, &snapshot), CM_ERROR_ARGUMENT, "no design 3");
    expect_error(cm_sweep_counters(sweep, 0, "l2", &counters), CM_ERROR_ARGUMENT, "l2");
    const cm_ref refs[] = {{0}, {.core = 1}};
    expect_error(cm_sweep_feed(sweep, refs, 2), CM_ERROR_ARGUMENT, "reference 1");
    expect_ok(cm_sweep_counters(sweep, 0, "l1", &counters));
    ck_assert_uint_eq(counters.accesses, 0);
    cm_sweep_free(sweep);

    cm_space *huge = space_of("l1=1G:1..64,line=16..64,seed=1..256");
    expect_error(cm_sweep_new(huge, NULL, &sweep), CM_ERROR_LIMIT, "in slices");
    cm_space_free(huge);
}
END_TEST

/* As a slice goes to another machine: its designs, joined as text. */
static cm_sweep *sweep_of_slice(const cm_space *space, size_t first, size_t count)
{
    cm_space *slice;
    char text[8192];
    expect_ok(cm_space_slice(space, first, count, &slice));
    for (size_t i = 0, length = 0; i < count; i++)
        length +=
            (size_t)snprintf(text + length, sizeof text - length, "%s;", cm_space_design(slice, i));
    cm_space_free(slice);
    return sweep_of(text, 1);
}

PROPERTY(slices_swept_apart_equal_the_whole, 8)
{
    cm_sweep *whole = sweep_of("line=16/32,l1=128/256:1/2,l2=1K:2/4:exclusive/srrip", 1);
    const cm_space *space = cm_sweep_space(whole);
    for (size_t i = 0; i < s->count; i++)
        s->refs[i].core = 0;
    expect_ok(cm_sweep_feed(whole, s->refs, s->count));
    for (size_t first = 0, count; first < cm_space_count(space); first += count) {
        count = 1 + rng_below(&s->rng, cm_space_count(space) - first);
        cm_sweep *part = sweep_of_slice(space, first, count);
        expect_ok(cm_sweep_feed(part, s->refs, s->count));
        for (size_t i = 0; i < count; i++) {
            cm_snapshot *apart;
            cm_cost a, b;
            expect_ok(cm_sweep_snapshot(part, i, &apart));
            expect_design(whole, first + i, apart);
            expect_ok(cm_sweep_cost(part, i, NULL, &a));
            expect_ok(cm_sweep_cost(whole, first + i, NULL, &b));
            expect(a.access_time == b.access_time, "the cost of design %zu differs", first + i);
        }
        cm_sweep_free(part);
    }
    cm_sweep_free(whole);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("space", &tests);
    tcase_add_loop_test(tests, choices_expand_with_the_leftmost_slowest, 0,
                        sizeof expansions / sizeof *expansions);
    tcase_add_loop_test(tests, a_bad_space_is_refused_with_its_cause, 0,
                        sizeof refusals / sizeof *refusals);
    tcase_add_test(tests, a_stream_renames_the_first_level);
    tcase_add_test(tests, bad_slices_and_designs_are_refused);
    tcase_add_test(tests, slices_swept_apart_equal_the_whole);
    return suite;
}
