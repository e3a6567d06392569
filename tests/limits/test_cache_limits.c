/* The limits of docs/limits.md on caches, journals, sweeps and options. */
#include "base/compiler.h"
#include "limits/caps.h"
#include "support/heap.h"
#include "support/random.h"
#include "support/reading.h"
#include "support/worked.h"

static const struct {
    const char *at;
    const char *past;
    cm_status status;
    const char *words;
} specs[] = {
    {"l1=1G:1,line=1", "l1=1073741825:1,line=1", CM_ERROR_LIMIT, "2^30 lines"},
    {"l1=64G:1073741824", "l1=64G:1073741825", CM_ERROR_CONFIG, "ways need more"},
    {"l1=16G:1,cores=16", "l1=16G:1,cores=16,tlb=1:1", CM_ERROR_LIMIT, "2^32 lines"},
    {"champsim,l4=8M:8", "champsim,l4=8M:8,l5=16M:8", CM_ERROR_CONFIG, "unknown item 'l5'"},
    {"default,cores=256", "default,cores=257", CM_ERROR_LIMIT, "1 to 256"},
    {"l1=1M:1,line=32K", "l1=1M:1,line=64K", CM_ERROR_LIMIT, "1 to 32K"},
    {"default,page=1T", "default,page=2T", CM_ERROR_LIMIT, "1 to 1T"},
    {"l1=1K:1:slices=2:interleave=1T", "l1=1K:1:slices=2:interleave=2T", CM_ERROR_LIMIT, "1T"},
    {"default,tlb=1M:1", "default,tlb=1048577:1", CM_ERROR_LIMIT, "1048576 entries"},
    {"l1=1K:1:prefetch=miss:prefetch-distance=65536",
     "l1=1K:1:prefetch=miss:prefetch-distance=65537", CM_ERROR_LIMIT, "1 to 65536"},
    {"l1=1K:1:latency=1000000", "l1=1K:1:latency=1000001", CM_ERROR_LIMIT, "to 1000000"},
    {"l1=1K:2:policy=x:policy-bytes=128", "l1=1K:2:policy=x:policy-bytes=129", CM_ERROR_LIMIT,
     "64 bytes"},
};

START_TEST(a_specification_may_reach_each_limit_and_not_pass_it)
{
    cm_config *config;
    expect_ok(cm_config_parse(specs[_i].at, &config));
    cm_config_free(config);
    expect_error(cm_config_parse(specs[_i].past, &config), specs[_i].status, specs[_i].words);
}
END_TEST

START_TEST(a_cache_that_outgrows_the_address_space_is_refused)
{
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse("l1=64G:16", &config));
    expect_error(cm_hierarchy_new(config, &h), CM_ERROR_MEMORY, "bytes for l1");
    cm_config_free(config);
}
END_TEST

START_TEST(a_journal_stops_at_its_budget_and_warming_goes_on)
{
    enum {
        BATCH = 1024,
        BATCHES = 512 /* of misses that take 13 bytes each: six times the budget */
    };
    cm_hierarchy *h = hierarchy_of("l1=1K:2,cores=2"); /* which has no summary to fall back on */
    expect_ok(cm_hierarchy_keep_journal(h, MIB));
    size_t before = heap_in_use();
    rng r = rng_seeded(1);
    for (size_t batch = 0; batch < BATCHES; batch++) {
        cm_ref refs[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            refs[i] = (cm_ref){.address = rng_next(&r)};
        expect_ok(cm_warm(h, refs, BATCH));
        expect(heap_in_use() < before + MIB + MIB / 4, "over budget in batch %zu", batch);
    }
    cm_snapshot *snapshot = frozen(h), *merged;
    ck_assert_uint_eq(counters_of(snapshot, "l1").misses, (uint64_t)BATCH * BATCHES);
    expect_error(cm_merge(snapshot, snapshot, CM_MERGE_EXACT, &merged), CM_ERROR_NO_JOURNAL,
                 "budget of 1048576 bytes");
    cm_snapshot_free(snapshot);
}
END_TEST

START_TEST(a_merged_window_ends_by_the_last_instruction)
{
    cm_hierarchy *h = hierarchy_of("l1=1K:2");
    expect_ok(cm_hierarchy_place(h, UINT64_MAX - 1));
    cm_snapshot *late = state_after("l1=1K:2", "A");
    expect_ok(cm_hierarchy_replay(h, late));
    expect_error(cm_hierarchy_replay(h, late), CM_ERROR_MISMATCH, "2^64 - 1");
    cm_snapshot_free(late);
    cm_hierarchy_free(h);
}
END_TEST

/* The caller frees it. */
static char *repeated(const char *start, const char *piece, size_t times)
{
    written text = {0};
    add_text(&text, "%s", start);
    add_repeated(&text, piece, times);
    add_bytes(&text, "", 1);
    return (char *)text.bytes;
}

START_TEST(an_item_has_at_most_511_characters)
{
    char *text = repeated("l1=1K:2:latency=", "0", 512 - strlen("l1=1K:2:latency="));
    cm_config *config;
    expect_error(cm_config_parse(text, &config), CM_ERROR_LIMIT, "511 characters");
    text[511] = '\0';
    expect_ok(cm_config_parse(text, &config));
    cm_config_free(config);
    free(text);
}
END_TEST

START_TEST(a_space_is_counted_before_it_is_expanded)
{
    cm_space *space;
    expect_error(cm_space_parse("l1=1K..1G:1..1K,l2=1K..1G:1..1K,l3=1K..1G:1..1K,seed=1..1T",
                                CM_STREAM_ALL, &space),
                 CM_ERROR_LIMIT, "100000 combinations");
    char *text = repeated("l1=1K:1,seed=1", "/1", 100000);
    expect_error(cm_space_parse(text, CM_STREAM_ALL, &space), CM_ERROR_LIMIT, "100000");
    free(text);
    text = repeated("", "l1=1K:1,", 513);
    expect_error(cm_space_parse(text, CM_STREAM_ALL, &space), CM_ERROR_LIMIT, "4095 characters");
    free(text);
}
END_TEST

START_TEST(a_sweep_is_sized_before_its_caches_are_made)
{
    cm_space *space;
    cm_sweep *sweep;
    expect_ok(cm_space_parse("l1=64G:1..16", CM_STREAM_ALL, &space));
    expect_error(cm_sweep_new(space, NULL, &sweep), CM_ERROR_LIMIT, "2^32");
    cm_space_free(space);
}
END_TEST

START_TEST(a_cost_model_has_at_most_10000_rows)
{
    char *text = repeated("", "cache latency=1\n", 10001);
    cm_cost_model *model;
    expect_error(cm_cost_model_parse(text, &model), CM_ERROR_LIMIT, "10000 rows");
    expect_ok(cm_cost_model_parse(strchr(text, '\n'), &model));
    cm_cost_model_free(model);
    free(text);
}
END_TEST

START_TEST(options_past_their_limits_are_refused)
{
    cm_plan *plan;
    cm_plan_options samples = {sizeof samples, .samples = CM_MAX_SAMPLES + 1};
    expect_error(cm_plan_spread(0, INT64_MAX, &samples, &plan), CM_ERROR_LIMIT, "1000000");

    cm_reuse *profile;
    cm_reuse_options threads = {sizeof threads, .threads = 1025};
    expect_error(cm_reuse_new(&threads, &profile), CM_ERROR_LIMIT, "1024");
    cm_reuse_options line = {sizeof line, .line_size = 2048 * MIB};
    expect_error(cm_reuse_new(&line, &profile), CM_ERROR_ARGUMENT, "1G");

    cm_curve *curve;
    cm_curve_options sampled = {sizeof sampled, .sample_lines = 16 * MIB + 1};
    ck_assert_int_eq(cm_curve_new(&sampled, &curve), CM_ERROR_ARGUMENT);
    cm_curve_options wide = {sizeof wide, .line_size = 2048 * MIB};
    ck_assert_int_eq(cm_curve_new(&wide, &curve), CM_ERROR_ARGUMENT);

    uint64_t lines;
    cm_mse_goal goal = {sizeof goal, .sets = 1024 * MIB + 1};
    expect_error(cm_mse_lines(&goal, 0.5, &lines), CM_ERROR_LIMIT, "2^30");
}
END_TEST

START_TEST(clustering_options_stop_at_1000)
{
    const cm_select_options options[] = {{sizeof *options, .max_k = 1001},
                                         {sizeof *options, .dimensions = 1001},
                                         {sizeof *options, .trials = 1001}};
    cm_timeline *timeline;
    cm_selection *selection;
    expect_ok(cm_timeline_new((const char *[]){"lru"}, 1, (double[]){1, 2}, 2, &timeline));
    for (size_t i = 0; i < CMI_COUNT_OF(options); i++)
        expect_error(cm_select_cache_aware(timeline, NULL, &options[i], &selection), CM_ERROR_LIMIT,
                     "to 1000");
    cm_timeline_free(timeline);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = capped_suite("cache limits", &tests);
    tcase_add_loop_test(tests, a_specification_may_reach_each_limit_and_not_pass_it, 0,
                        CMI_COUNT_OF(specs));
    tcase_add_test(tests, a_cache_that_outgrows_the_address_space_is_refused);
    tcase_add_test(tests, a_journal_stops_at_its_budget_and_warming_goes_on);
    tcase_add_test(tests, a_merged_window_ends_by_the_last_instruction);
    tcase_add_test(tests, an_item_has_at_most_511_characters);
    tcase_add_test(tests, a_space_is_counted_before_it_is_expanded);
    tcase_add_test(tests, a_sweep_is_sized_before_its_caches_are_made);
    tcase_add_test(tests, a_cost_model_has_at_most_10000_rows);
    tcase_add_test(tests, options_past_their_limits_are_refused);
    tcase_add_test(tests, clustering_options_stop_at_1000);
    return suite;
}
