/* Worked examples, the specification's items, a host's callbacks, and refusals. */
#include <stdlib.h>

#include "support/suite.h"
#include "support/written_trace.h"

#define CACHE       "l1=1K:2"
#define TAKEN(type) (CM_BRANCH_##type | CM_BRANCH_TAKEN)

static cm_config *config_of(const char *spec)
{
    cm_config *config;
    expect_ok(cm_config_parse(spec, &config));
    return config;
}

/* Takes the configuration over. */
static cm_hierarchy *hierarchy_of(cm_config *config)
{
    cm_hierarchy *h;
    expect_ok(cm_hierarchy_new(config, &h));
    cm_config_free(config);
    return h;
}

static cm_status fetch(cm_hierarchy *h, uint64_t pc, uint8_t flags)
{
    return cm_warm(h, &(cm_ref){pc, 4, 1, 0, CM_FETCH, flags}, 1);
}

static cm_branch_counters counters_of(const cm_hierarchy *h)
{
    cm_branch_counters counters = CM_INIT(cm_branch_counters);
    expect_ok(cm_hierarchy_branch_counters(h, CM_ALL_CORES, &counters));
    return counters;
}

/* A loop of four trips, run again and again. */
static void run_loops(cm_hierarchy *h, unsigned loops)
{
    for (unsigned i = 0; i < 4 * loops; i++)
        expect_ok(fetch(h, 0x40, i % 4 == 3 ? CM_BRANCH_CONDITIONAL : TAKEN(CONDITIONAL)));
}

START_TEST(only_a_history_foresees_the_end_of_a_loop)
{
    static const char *const specs[] = {CACHE ",predictor=bimodal", CACHE ",predictor=gshare",
                                        CACHE ",predictor=hybrid"};
    cm_hierarchy *h = hierarchy_of(config_of(specs[_i]));
    run_loops(h, 20);
    expect_ok(cm_hierarchy_reset_counters(h));
    run_loops(h, 10);
    cm_branch_counters c = counters_of(h);
    ck_assert_uint_eq(c.branches, 40);
    ck_assert_uint_eq(c.taken, 30);
    ck_assert_uint_eq(c.mispredictions, _i == 0 ? 10 : 0);
    cm_hierarchy_free(h);
}
END_TEST

START_TEST(a_return_stack_forgets_its_oldest_call)
{
    cm_hierarchy *h = hierarchy_of(config_of(CACHE ",predictor=bimodal,btb=16:4,ras=2"));
    for (int round = 0; round < 2; round++) {
        for (uint64_t depth = 1; depth <= 3; depth++)
            expect_ok(fetch(h, depth * 0x100, TAKEN(CALL)));
        expect_ok(fetch(h, 0x400, TAKEN(RETURN)));
        for (uint64_t depth = 3; depth >= 1; depth--)
            expect_ok(fetch(h, depth * 0x100 + 4, depth > 1 ? TAKEN(RETURN) : 0));
    }
    ck_assert_uint_eq(counters_of(h).target_misses, 3);
    ck_assert_uint_eq(counters_of(h).return_misses, 2);
    cm_hierarchy_free(h);
}
END_TEST

START_TEST(specifications_have_one_text)
{
    static const char *const pairs[][2] = {
        {CACHE ",predictor=none", CACHE},
        {"ras=64,BTB=2048:4,predictor=Hybrid," CACHE,
         CACHE ",predictor=hybrid:entries=8K,btb=2K:4,ras=64"},
        {CACHE ",keep-branches,mispredict-latency=9,predictor=gshare:pc-shift=2:history=3",
         CACHE ",predictor=gshare:entries=16K:history=3:pc-shift=2,mispredict-latency=9,"
               "keep-branches"},
        {CACHE ",predictor=tage:bytes=0,btb=12:3", CACHE ",predictor=tage:bytes=0,btb=12:3"},
    };
    for (size_t i = 0; i < 2 * sizeof pairs / sizeof *pairs; i++) {
        cm_config *config = config_of(pairs[i / 2][i % 2]);
        ck_assert_str_eq(cm_config_text(config), pairs[i / 2][1]);
        cm_config_free(config);
    }
}
END_TEST

START_TEST(bad_specifications_are_refused)
{
    static const char *const cases[][2] = {
        {CACHE ",predictor=gshar", "choose from bimodal, gshare, hybrid"},
        {CACHE ",predictor", "needs a value"},
        {CACHE ",btb=2K:4", "btb needs a predictor"},
        {CACHE ",ras=8", "ras needs a predictor"},
        {CACHE ",predictor=bimodal:history=2", "takes no history"},
        {CACHE ",predictor=gshare:bytes=2", "takes no bytes"},
        {CACHE ",predictor=gshare:entries=1K:history=11", "needs entries=2K"},
        {CACHE ",predictor=gshare:entries=1000", "power of two"},
        {CACHE ",predictor=gshare:lru", "no option of a predictor"},
        {CACHE ",predictor=gshare:ras=8", "set it apart"},
        {CACHE ",predictor=gshare,history=4", "option of a predictor"},
        {CACHE ",predictor=gshare,btb=2K", "ENTRIES:WAYS"},
        {CACHE ",predictor=gshare,btb=12:4", "power of two"},
        {CACHE ",predictor=gshare,predictor=hybrid", "twice"},
    };
    cm_config *config;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_error(cm_config_parse(cases[i][0], &config), CM_ERROR_CONFIG, cases[i][1]);
    expect_error(cm_config_parse(CACHE ",predictor=gshare,ras=65537", &config), CM_ERROR_LIMIT,
                 "65536");
}
END_TEST

/* A bimodal predictor of 16 entries. `context` counts the answers before a bad one. */
static int predict(void *context, void *state, uint64_t pc)
{
    int *good_answers = context;
    return good_answers && (*good_answers)-- == 0 ? 2 : ((uint8_t *)state)[pc % 16] >= 2;
}

static bool update(void *context, void *state, const cm_branch *branch)
{
    (void)context;
    uint8_t *counter = (uint8_t *)state + branch->pc % 16;
    if (branch->type == CM_BRANCH_CONDITIONAL)
        *counter += branch->taken ? *counter < 3 : -(*counter > 0);
    return branch->taken == (branch->target != 0) && branch->type != CM_BRANCH_OTHER;
}

static cm_config *hosted(int *good_answers)
{
    cm_config *config = config_of(CACHE);
    cm_predictor predictor = {sizeof predictor, "mine", 16, good_answers, predict, update};
    expect_ok(cm_config_set_predictor(config, &predictor));
    return config;
}

static cm_snapshot *taken_from(cm_hierarchy *h)
{
    cm_snapshot *snapshot;
    expect_ok(cm_snapshot_take(h, &snapshot));
    cm_hierarchy_free(h);
    return snapshot;
}

START_TEST(a_hosts_predictor_merges_exactly)
{
    cm_hierarchy *built_in = hierarchy_of(config_of(CACHE ",predictor=bimodal:entries=16"));
    cm_snapshot *windows[5], *merged;
    rng r = rng_seeded(1);
    for (size_t i = 0; i < 5; i++) {
        cm_hierarchy *h = hierarchy_of(hosted(NULL));
        expect_ok(cm_hierarchy_keep_journal(h, CM_DEFAULT_JOURNAL_BUDGET));
        for (int n = 0; n < 200; n++) {
            uint64_t pc = 1 + rng_below(&r, 40);
            uint8_t flags = n == 199 || rng_percent(&r, 60) ? TAKEN(CONDITIONAL) : 1;
            expect_ok(fetch(h, pc, flags));
            expect_ok(fetch(built_in, pc, flags));
        }
        windows[i] = taken_from(h);
    }
    expect_ok(cm_merge_many((const cm_snapshot *const *)windows, 5, CM_MERGE_EXACT, &merged));
    cm_branch_counters got = CM_INIT(cm_branch_counters), wanted = counters_of(built_in);
    expect_ok(cm_snapshot_branch_counters(merged, 0, &got));
    ck_assert_mem_eq(&got, &wanted, sizeof got);
    for (size_t i = 0; i < 5; i++)
        cm_snapshot_free(windows[i]);
    cm_snapshot_free(merged);
    cm_hierarchy_free(built_in);
}
END_TEST

START_TEST(a_hosts_predictor_that_fails_spoils_the_state_until_a_reset)
{
    int good_answers = _i ? -1 : 1;
    cm_snapshot *snapshot;
    cm_hierarchy *h = hierarchy_of(hosted(&good_answers));
    expect_ok(fetch(h, 4, CM_BRANCH_CONDITIONAL));
    expect_error(fetch(h, 4, _i ? CM_BRANCH_OTHER : CM_BRANCH_CONDITIONAL), CM_ERROR_ARGUMENT,
                 "host's predictor");
    expect_error(cm_snapshot_take(h, &snapshot), CM_ERROR_ARGUMENT, "host's predictor");
    expect_ok(cm_hierarchy_reset(h));
    run_loops(h, 1);
    ck_assert_uint_eq(counters_of(h).branches, 4);
    cm_hierarchy_free(h);

    cm_config *config = config_of(CACHE ",predictor=mine:bytes=16");
    expect_error(cm_hierarchy_new(config, &h), CM_ERROR_CONFIG, "cm_config_set_predictor");
    cm_config_free(config);
}
END_TEST

static cm_status stop(void *calls, const cm_branch *branches, size_t count)
{
    (void)branches, (void)count;
    ++*(int *)calls;
    return CM_ERROR_CANCELLED;
}

START_TEST(a_listener_that_stops_leaves_the_state_sound)
{
    int calls = 0;
    cm_hierarchy *h = hierarchy_of(config_of(CACHE ",predictor=gshare,keep-branches"));
    expect_ok(cm_hierarchy_listen_branches(h, stop, &calls));
    for (int i = 0; i < 2; i++)
        expect_error(fetch(h, 4, CM_BRANCH_CONDITIONAL), CM_ERROR_CANCELLED, "listener");
    expect_ok(cm_hierarchy_listen_branches(h, NULL, NULL));
    run_loops(h, 200);
    ck_assert_uint_eq(counters_of(h).branches, 802);
    cm_snapshot *snapshot = taken_from(h);
    expect_error(cm_snapshot_play_branches(snapshot, stop, &calls), CM_ERROR_CANCELLED, "listener");
    ck_assert_int_eq(calls, 2);
    cm_snapshot_free(snapshot);
}
END_TEST

START_TEST(a_window_without_a_stream_serves_no_predictor)
{
    cm_hierarchy *h = hierarchy_of(config_of(CACHE));
    cm_branch_counters counters = CM_INIT(cm_branch_counters);
    expect_error(cm_hierarchy_branch_counters(h, 0, &counters), CM_ERROR_ARGUMENT, "no predictor");
    expect_ok(cm_hierarchy_keep_journal(h, CM_DEFAULT_JOURNAL_BUDGET));
    run_loops(h, 1);
    cm_snapshot *window = taken_from(h), *out;
    cm_config *config = config_of(CACHE ",predictor=gshare");
    expect_error(cm_retarget(window, config, &out), CM_ERROR_NO_JOURNAL, "keep-branches");
    expect_error(cm_snapshot_play_branches(window, stop, NULL), CM_ERROR_NO_JOURNAL, "no stream");
    h = hierarchy_of(config);
    expect_error(cm_hierarchy_replay(h, window), CM_ERROR_NO_JOURNAL, "no stream");
    cm_hierarchy_free(h);
    cm_snapshot_free(window);
}
END_TEST

START_TEST(a_state_merge_uses_the_stream_if_there_is_one)
{
    cm_snapshot *windows[2], *merged;
    for (size_t i = 0; i < 2; i++) {
        cm_hierarchy *h = hierarchy_of(
            config_of(_i ? CACHE ",predictor=bimodal,keep-branches" : CACHE ",predictor=bimodal"));
        run_loops(h, 5);
        windows[i] = taken_from(h);
    }
    expect_ok(cm_merge(windows[0], windows[1], CM_MERGE_STATE, &merged));
    cm_branch_counters c = CM_INIT(cm_branch_counters);
    expect_ok(cm_snapshot_branch_counters(merged, 0, &c));
    /* Each loop's end is missed, and each cold start misses twice. */
    ck_assert_uint_eq(c.mispredictions, _i ? 12 : 14);
    cm_snapshot_free(windows[0]);
    cm_snapshot_free(windows[1]);
    cm_snapshot_free(merged);
}
END_TEST

START_TEST(a_trace_without_branches_says_so)
{
    const cm_ref refs[] = {{4, 4, 1, 0, CM_FETCH, (uint8_t)_i}, {8, 4, 1, 0, CM_FETCH, 0}};
    written file = write_refs("cmt", refs, 2, 2);
    cm_trace *trace;
    expect_ok(open_written(file, false, NULL, &trace));
    cm_hierarchy *h = hierarchy_of(config_of(CACHE ",predictor=gshare"));
    expect_ok(cm_warm_trace(h, trace, 0, CM_UNBOUNDED, NULL));
    const char *warning = cm_trace_warning(trace, 0);
    ck_assert(_i ? !warning : warning && strstr(warning, "nothing to predict"));
    cm_hierarchy_free(h);
    cm_trace_free(trace);
    free(file.bytes);
}
END_TEST

START_TEST(a_bad_reference_in_a_long_batch_leaves_the_predictor_alone)
{
    const size_t count = 100000;
    cm_ref *refs = calloc(count, sizeof *refs);
    for (size_t i = 0; i < count; i++)
        refs[i] = (cm_ref){0x40, 4, 1, i + 1 == count, CM_FETCH, TAKEN(CONDITIONAL)};
    cm_hierarchy *h = hierarchy_of(config_of(CACHE ",predictor=bimodal:entries=16"));
    expect_error(cm_warm(h, refs, count), CM_ERROR_ARGUMENT, "core");
    expect_ok(cm_warm(h, refs, count - 1));
    ck_assert_uint_eq(counters_of(h).branches, count - 1);
    ck_assert_uint_eq(counters_of(h).mispredictions, 2);
    cm_hierarchy_free(h);
    free(refs);
}
END_TEST

typedef struct tally {
    uint64_t count;
    uint64_t sum;
} tally;

static cm_status add_up(void *context, const cm_branch *branches, size_t count)
{
    tally *t = context;
    for (size_t i = 0; i < count; i++)
        t->sum = t->sum * 31 + branches[i].pc + 3 * branches[i].target + 5 * branches[i].position;
    t->count += count;
    return CM_OK;
}

/* A site with more targets than a rank can name, long runs, and more steps than one segment has. */
START_TEST(a_stream_survives_its_own_limits)
{
    const size_t count = 1200000;
    cm_ref *refs = calloc(count, sizeof *refs);
    for (size_t i = 0; i < count; i++) {
        uint64_t pc = i < 20000 ? 64 : i < 30000 ? 64 + i % 2 * (i * i % 1201) : 8 * i;
        refs[i] = (cm_ref){pc, 4, 1, 0, CM_FETCH, i + 1 < count ? TAKEN(INDIRECT_JUMP) : 0};
    }
    tally live = {0}, played = {0};
    cm_hierarchy *h = hierarchy_of(config_of("l1d=1K:2,keep-branches"));
    expect_ok(cm_hierarchy_listen_branches(h, add_up, &live));
    expect_ok(cm_warm(h, refs, count));
    cm_snapshot *snapshot = taken_from(h);
    expect_ok(cm_snapshot_play_branches(snapshot, add_up, &played));
    ck_assert_uint_eq(played.count, count - 1);
    ck_assert_uint_eq(played.sum, live.sum);
    cm_snapshot_free(snapshot);
    free(refs);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("predictors", &tests);
    tcase_add_loop_test(tests, only_a_history_foresees_the_end_of_a_loop, 0, 3);
    tcase_add_test(tests, a_return_stack_forgets_its_oldest_call);
    tcase_add_test(tests, specifications_have_one_text);
    tcase_add_test(tests, bad_specifications_are_refused);
    tcase_add_test(tests, a_hosts_predictor_merges_exactly);
    tcase_add_loop_test(tests, a_hosts_predictor_that_fails_spoils_the_state_until_a_reset, 0, 2);
    tcase_add_test(tests, a_listener_that_stops_leaves_the_state_sound);
    tcase_add_test(tests, a_window_without_a_stream_serves_no_predictor);
    tcase_add_loop_test(tests, a_state_merge_uses_the_stream_if_there_is_one, 0, 2);
    tcase_add_loop_test(tests, a_trace_without_branches_says_so, 0, 2);
    tcase_add_test(tests, a_bad_reference_in_a_long_batch_leaves_the_predictor_alone);
    tcase_add_test(tests, a_stream_survives_its_own_limits);
    return suite;
}
