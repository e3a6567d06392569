/* Sub-blocks, the options that go with them, and write-back-first. */
#include "base/compiler.h"
#include "support/scenario.h"
#include "support/worked.h"

static bool has_plain_rules(const model_config *config)
{
    for (unsigned i = 0; i < config->count; i++)
        if (config->caches[i].inclusion == MODEL_EXCLUSIVE)
            return false;
    return config->protocol == MODEL_PLAIN;
}

static void draw(scenario *s, unsigned level)
{
    scenario_require(s, has_plain_rules);
    random_fetch_options(&s->rng, &s->config, level);
    scenario_reparse(s);
}

PROPERTY(each_outcome_is_the_models, 80)
{
    draw(s, 0);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    model *m = model_new(&s->config);
    for (const cm_ref *ref = s->refs; ref < s->refs + s->count; ref++) {
        cm_outcome outcome;
        expect_ok_in(s, cm_access(h, ref, &outcome));
        expect_agreement(s, outcome_versus_model(outcome, model_access(m, ref)));
    }
    expect_agreement(s, hierarchy_versus_model(h, m));
    model_free(m);
    cm_hierarchy_free(h);
}

PROPERTY(saved_windows_merge_and_go_on_as_one_run, 120)
{
    draw(s, (unsigned)rng_below(&s->rng, 3));
    size_t to = scenario_cut(s, 0, s->count), cut = scenario_cut(s, 0, to);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, (rng_percent(&s->rng, 50) ? cm_hierarchy_keep_summary
                                              : cm_hierarchy_keep_journal)(h, CM_UNBOUNDED));
    scenario_warm(s, h, cut, to);
    cm_snapshot *merged = merged_exactly(encoded_and_decoded(scenario_window(s, 0, cut)),
                                         encoded_and_decoded(frozen(h)));
    merged = encoded_and_decoded(merged);
    scenario_finish(s, merged, to);
    cm_snapshot_free(merged);
}

PROPERTY(a_journal_can_be_retargeted_to_them, 50)
{
    scenario_require(s, has_plain_rules);
    size_t to = scenario_cut(s, s->count / 2, s->count);
    cm_snapshot *source = scenario_window(s, 0, to), *other;
    random_fetch_options(&s->rng, &s->config, 1);
    scenario_reparse(s);
    expect_ok_in(s, cm_retarget(source, s->parsed, &other));
    scenario_finish(s, other, to);
    cm_snapshot_free(other);
    cm_snapshot_free(source);
}

static cm_counters counted(const char *spec, const char *cache, const cm_ref *refs, size_t count)
{
    cm_hierarchy *h = hierarchy_of(spec);
    cm_counters counters = CM_INIT(cm_counters);
    expect_ok(cm_warm(h, refs, count));
    expect_ok(cm_hierarchy_counters(h, cache, 0, &counters));
    cm_hierarchy_free(h);
    return counters;
}

START_TEST(a_victim_that_goes_first_saves_a_miss)
{
    const cm_ref refs[] = {{.address = 0x1000, .size = 4, .kind = CM_WRITE},
                           {.address = 0x2000, .size = 4},
                           {.address = 0x3000, .size = 4},
                           {.address = 0x2000, .size = 4}};
    ck_assert_uint_eq(counted("l1=16:1:write-back-first,l2=32:2,line=16", "l2", refs, 4).misses, 3);
    ck_assert_uint_eq(counted("l1=16:1,l2=32:2,line=16", "l2", refs, 4).misses, 4);
}
END_TEST

START_TEST(only_touched_sub_blocks_move)
{
    const cm_ref refs[] = {{.address = 0, .size = 4, .kind = CM_WRITE},
                           {.address = 32, .size = 32, .kind = CM_WRITE},
                           {.address = 8, .size = 4},
                           {.address = 64, .size = 4}};
    const char *spec = "l1=64:1:sub-block=16,l2=1K:1";
    cm_counters first = counted(spec, "l1", refs, 4);
    ck_assert(first.misses == 3 && first.cold_misses == 1 && first.writebacks == 1);
    ck_assert(first.bytes_read == 32 && first.bytes_written == 48);
    ck_assert_uint_eq(counted(spec, "l2", refs, 4).writes, 2);
}
END_TEST

static const char *const refused[][2] = {
    {"l1=1K:1:sub-block=1", "1 to 32 sub-blocks"},
    {"l1=1K:1:sub-block=128", "1 to 32 sub-blocks"},
    {"l1=1K:1:prefetch-edge=wrap", "need prefetch="},
    {"l1=1K:1:sub-block=16,cores=2", "several cores"},
    {"l1=1K:1:sub-block=16,l2=4K:1:inclusive", "inclusive or exclusive"},
    {"l1=1K:1:sub-block=16:writeback-clean", "writeback-clean"},
    {"l1=1K:1:sub-block=16,protocol=gem5", "no sub-block"},
    {"l1=1K:1:write-back-first,protocol=gem5", "no write-back-first"},
    {"l1=1K:1:write-back-first,l2=4K:1:exclusive", "swaps lines"},
};

START_TEST(what_has_no_rule_is_refused)
{
    cm_config *config;
    expect_error(cm_config_parse(refused[_i][0], &config), CM_ERROR_CONFIG, refused[_i][1]);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("fetch options", &tests);
    tcase_add_test(tests, each_outcome_is_the_models);
    tcase_add_test(tests, saved_windows_merge_and_go_on_as_one_run);
    tcase_add_test(tests, a_journal_can_be_retargeted_to_them);
    tcase_add_test(tests, a_victim_that_goes_first_saves_a_miss);
    tcase_add_test(tests, only_touched_sub_blocks_move);
    tcase_add_loop_test(tests, what_has_no_rule_is_refused, 0, CMI_COUNT_OF(refused));
    return suite;
}
