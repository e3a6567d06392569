/* A merge by summaries equals the continuous run, and a summary stays within the caches' bound. */
#include "base/compiler.h"
#include "support/scenario.h"
#include "support/worked.h"

/* One core, and LRU levels of any geometry; now and then the lowest ones keep their options. */
static void make_summarisable(scenario *s)
{
    unsigned filtered = rng_percent(&s->rng, 70) ? UINT32_MAX : 1 + (unsigned)rng_below(&s->rng, 2);
    model_config *config = &s->config;
    config->protocol = MODEL_PLAIN;
    config->cores = 1;
    config->classify = config->first_touch = false;
    for (model_cache_config *c = config->caches; c < config->caches + config->count; c++) {
        c->inclusion = MODEL_NON_INCLUSIVE;
        if (c->level >= filtered || (c->is_tlb && rng_percent(&s->rng, 30)))
            continue;
        c->policy = MODEL_LRU;
        c->prefetcher = MODEL_PREFETCH_NEVER;
        c->hosted = c->write_through = c->no_allocate = false;
        c->writeback_clean = c->ignores_write_hits = false;
    }
    scenario_reparse(s);

    /* Maintenance makes the filters cold, which would hide much of what they do. */
    bool maintains = rng_percent(&s->rng, 40);
    for (cm_ref *ref = s->refs; ref < s->refs + s->count; ref++) {
        ref->core = 0;
        if (!maintains && ref->kind >= CM_CLEAN)
            *ref = (cm_ref){.instructions = ref->instructions, .kind = CM_MARK};
    }
}

typedef enum record {
    SUMMARY,
    JOURNAL,
    OUTGROWN_JOURNAL
} record;

static cm_hierarchy *hierarchy_with(scenario *s, record kept)
{
    cm_hierarchy *h = scenario_hierarchy(s, kept == JOURNAL);
    if (kept == SUMMARY)
        expect_ok_in(s, cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    if (kept == OUTGROWN_JOURNAL)
        expect_ok_in(s, cm_hierarchy_keep_journal(h, 1 + rng_below(&s->rng, 2000)));
    return h;
}

static cm_snapshot *window_with(scenario *s, record kept, size_t from, size_t to)
{
    cm_hierarchy *h = hierarchy_with(s, kept);
    expect_ok_in(s, cm_hierarchy_place(h, scenario_instructions(s, from)));
    scenario_warm(s, h, from, to);
    return scenario_freeze(s, h);
}

/* Frees `merged`, which covers [0, end). */
static void expect_continuous(scenario *s, cm_snapshot *merged, size_t end)
{
    scenario_finish(s, merged, end);
    cm_snapshot_free(merged);
}

PROPERTY(two_windows_equal_one_run, 300)
{
    make_summarisable(s);
    size_t end = scenario_cut(s, s->count / 2, s->count), cut = scenario_cut(s, 0, end);
    cm_snapshot *late = window_with(s, SUMMARY, cut, end);
    cm_window window = window_of(late);
    expect_in(s, window.has_summary && window.journal == CM_JOURNAL_NONE, "%s", "no summary");
    expect_continuous(s, merged_exactly(scenario_window(s, 0, cut), late), end);
}

static cm_snapshot *merged_as_a_tree(scenario *s, size_t from, size_t to, unsigned depth)
{
    cm_snapshot *state;
    if (depth == 0 || rng_percent(&s->rng, 20)) {
        record kept = rng_percent(&s->rng, 80) ? SUMMARY : JOURNAL;
        state = window_with(s, kept, from, to);
    } else {
        size_t cut = scenario_cut(s, from, to);
        cm_snapshot *early = merged_as_a_tree(s, from, cut, depth - 1);
        state = merged_exactly(early, merged_as_a_tree(s, cut, to, depth - 1));
    }
    return rng_percent(&s->rng, 25) ? encoded_and_decoded(state) : state;
}

PROPERTY(any_grouping_equals_one_run, 200)
{
    make_summarisable(s);
    size_t end = scenario_cut(s, s->count / 2, s->count);
    expect_continuous(s, merged_as_a_tree(s, 0, end, 4), end);
}

PROPERTY(a_journal_past_its_budget_becomes_a_summary, 200)
{
    make_summarisable(s);
    s->count = s->count < 1500 ? s->count : 1500; /* so that what is not bounded still fits */
    size_t cut = scenario_cut(s, 0, s->count / 2);
    cm_snapshot *late = window_with(s, OUTGROWN_JOURNAL, cut, s->count);
    cm_window window = window_of(late);
    expect_in(s, window.has_summary == (window.journal == CM_JOURNAL_OVER_BUDGET), "%s", "dropped");
    expect_continuous(s, merged_exactly(scenario_window(s, 0, cut), late), s->count);
}

/* Goes from `from` to `to` in one of the ways that a hierarchy can. */
static cm_hierarchy *advanced(scenario *s, cm_hierarchy *h, model *m, size_t from, size_t to)
{
    uint64_t way = rng_below(&s->rng, 4);
    for (size_t i = from; i < to; i++) {
        cm_outcome outcome, expected = model_access(m, &s->refs[i]);
        if (way == 0) {
            expect_ok_in(s, cm_access(h, &s->refs[i], &outcome));
            expect_agreement(s, outcome_versus_model(outcome, expected));
        }
    }
    if (way == 1) {
        cm_snapshot *late = merged_as_a_tree(s, from, to, 1);
        expect_ok_in(s, cm_hierarchy_replay(h, late));
        cm_snapshot_free(late);
    } else if (way != 0) {
        scenario_warm(s, h, from, to);
    }
    expect_agreement(s, hierarchy_versus_model(h, m));
    if (way != 2)
        return h;
    cm_hierarchy *next = hierarchy_with(s, SUMMARY);
    cm_snapshot *state = scenario_freeze(s, h);
    expect_ok_in(s, cm_hierarchy_restore(next, state));
    cm_snapshot_free(state);
    return next;
}

PROPERTY(a_hierarchy_with_a_summary_is_right_at_every_step, 200)
{
    make_summarisable(s);
    size_t start = scenario_cut(s, 0, s->count / 2);
    model *m = model_new(&s->config);
    cm_hierarchy *h = hierarchy_with(s, SUMMARY);
    for (size_t from = start, to; from < s->count; from = to) {
        to = scenario_cut(s, from, s->count);
        h = advanced(s, h, m, from, to);
    }
    model_free(m);
    expect_continuous(s, merged_exactly(scenario_window(s, 0, start), frozen(h)), s->count);
}

PROPERTY(resets_and_flushes_inside_a_summary_are_merged, 100)
{
    make_summarisable(s);
    size_t from = scenario_cut(s, 0, s->count);
    model *m = scenario_model(s, from);
    cm_snapshot *early = window_with(s, SUMMARY, 0, from);
    cm_hierarchy *h = hierarchy_with(s, SUMMARY);
    for (int calls = 0; calls < 3; calls++) {
        size_t to = scenario_cut(s, from, s->count);
        bool resets = rng_percent(&s->rng, 65);
        expect_ok_in(s, resets ? cm_hierarchy_reset_counters(h) : cm_hierarchy_flush(h));
        (resets ? model_reset_counters : model_flush)(m);
        scenario_warm(s, h, from, to);
        model_warm(m, s->refs + from, to - from);
        from = to;
    }
    cm_snapshot *merged = merged_exactly(early, frozen(h));
    expect_agreement(s, snapshot_versus_model(merged, m));
    cm_snapshot_free(merged);
    model_free(m);
}

/* --- The bound --- */

static cm_snapshot *random_window(const char *spec, rng *r, size_t count)
{
    cm_hierarchy *h = hierarchy_of(spec);
    expect_ok(cm_hierarchy_keep_summary(h, 1));
    cm_ref batch[1000];
    for (size_t done = 0; done < count; done += CMI_COUNT_OF(batch)) {
        for (size_t i = 0; i < CMI_COUNT_OF(batch); i++)
            batch[i] = (cm_ref){.address = rng_below(r, 1 << 20), .kind = (uint8_t)rng_below(r, 3)};
        expect_ok(cm_warm(h, batch, CMI_COUNT_OF(batch)));
    }
    return frozen(h);
}

static const char *const bounded[] = {
    "l1=1K:2",
    "l1i=1K:2,l1d=1K:4,l2=8K:8,l3=48K:12",
    "l1i=768:4:line=32,l1d=1K:2:line=128,l2=20K:5:line=64",
    "l1=1K:4,l2=16K:8:index=xor,l3=32K:full",
};

START_TEST(a_summary_grows_with_neither_its_window_nor_its_merges)
{
    rng r = rng_seeded(1);
    cm_snapshot *state = random_window(bounded[_i], &r, 20000);
    uint64_t most = window_of(state).summary_bytes * 3 / 2;
    ck_assert_uint_gt(most, 0);
    for (int i = 0; i < 10; i++) {
        state = merged_exactly(random_window(bounded[_i], &r, 20000), state);
        ck_assert_uint_le(window_of(state).summary_bytes, 4 * most); /* joining is put off */
    }
    state = encoded_and_decoded(state);
    cm_snapshot *longer = random_window(bounded[_i], &r, 200000);
    ck_assert(window_of(state).has_summary && window_of(longer).has_summary);
    ck_assert_uint_le(window_of(state).summary_bytes, most);
    ck_assert_uint_le(window_of(longer).summary_bytes, most);
    cm_snapshot_free(longer);
    cm_snapshot_free(state);
}
END_TEST

START_TEST(the_part_that_no_cache_bounds_has_a_budget)
{
    rng r = rng_seeded(1);
    cm_snapshot *state = random_window("l1=1K:2,l2=8K:8:srrip", &r, 100000);
    ck_assert(!window_of(state).has_summary && window_of(state).journal == CM_JOURNAL_OVER_BUDGET);
    cm_snapshot_free(state);
}
END_TEST

static const char *const unbounded[] = {
    "default,cores=2",
    "default,protocol=gem5",
    "l1=1K:2:fifo",
    "l1=1K:2,l2=8K:8:inclusive",
};

START_TEST(caches_with_no_summary_keep_a_journal)
{
    cm_hierarchy *h = hierarchy_of(unbounded[_i]);
    expect_ok(cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    cm_snapshot *state = frozen(h);
    ck_assert(!window_of(state).has_summary && window_of(state).journal == CM_JOURNAL_KEPT);
    cm_snapshot_free(state);
}
END_TEST

START_TEST(a_summary_is_not_retargeted)
{
    rng r = rng_seeded(1);
    cm_snapshot *state = random_window("l1=1K:2,l2=8K:8", &r, 1000), *other;
    cm_hierarchy *h = hierarchy_of("l1=1K:2,l2=16K:8");
    ck_assert_int_eq(cm_retarget(state, cm_hierarchy_config(h), &other), CM_ERROR_NO_JOURNAL);
    ck_assert_ptr_nonnull(strstr(cm_last_error(), "has a summary"));
    ck_assert_int_eq(cm_hierarchy_replay(h, state), CM_ERROR_NO_JOURNAL);
    cm_hierarchy_free(h);
    cm_snapshot_free(state);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("summaries", &tests);
    tcase_add_test(tests, two_windows_equal_one_run);
    tcase_add_test(tests, any_grouping_equals_one_run);
    tcase_add_test(tests, a_journal_past_its_budget_becomes_a_summary);
    tcase_add_test(tests, a_hierarchy_with_a_summary_is_right_at_every_step);
    tcase_add_test(tests, resets_and_flushes_inside_a_summary_are_merged);
    tcase_add_loop_test(tests, a_summary_grows_with_neither_its_window_nor_its_merges, 0,
                        CMI_COUNT_OF(bounded));
    tcase_add_test(tests, the_part_that_no_cache_bounds_has_a_budget);
    tcase_add_loop_test(tests, caches_with_no_summary_keep_a_journal, 0, CMI_COUNT_OF(unbounded));
    tcase_add_test(tests, a_summary_is_not_retargeted);
    return suite;
}
