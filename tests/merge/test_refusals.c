/* What cannot be merged exactly is refused, with the reason. */
#include <stdlib.h>

#include "support/scenario.h"
#include "support/worked.h"

#define SPEC "l1=256:2,l2=512:2"
/* With two cores, a journal past its budget cannot become a summary. */
#define UNSUMMARISED SPEC ",cores=2"

/* A window of `length` instructions that all miss. A `budget` of 0 keeps no journal. */
static cm_snapshot *window_in(const char *spec, uint64_t start, uint64_t length, uint64_t budget)
{
    cm_hierarchy *h = hierarchy_of(spec);
    if (budget)
        expect_ok(cm_hierarchy_keep_journal(h, budget));
    expect_ok(cm_hierarchy_place(h, start));
    for (uint64_t i = start; i < start + length; i++) {
        cm_ref ref = {.address = i * i * 64, .instructions = 1};
        expect_ok(cm_warm(h, &ref, 1));
    }
    return frozen(h);
}

static cm_snapshot *window(uint64_t start, uint64_t end)
{
    return window_in(SPEC, start, end - start, CM_DEFAULT_JOURNAL_BUDGET);
}

/* Merging and replaying both refuse, and leave their arguments alone. Frees both windows. */
static void expect_refusal(cm_snapshot *early, cm_snapshot *late, cm_status status,
                           const char *words)
{
    cm_snapshot *out = early;
    expect_error(cm_merge(early, late, CM_MERGE_EXACT, &out), status, words);
    ck_assert_ptr_eq(out, early);

    cm_hierarchy *h;
    expect_ok(cm_hierarchy_new(cm_snapshot_config(early), &h));
    expect_ok(cm_hierarchy_restore(h, early));
    expect_error(cm_hierarchy_replay(h, late), status, words);
    cm_snapshot *after = frozen(h);
    ck_assert_pstr_eq(difference_between(after, early), NULL);
    ck_assert_uint_eq(window_of(after).end, window_of(early).end);
    cm_snapshot_free(after);
    cm_snapshot_free(early);
    cm_snapshot_free(late);
}

START_TEST(windows_must_be_adjacent_and_in_order)
{
    expect_refusal(window(0, 10), window(11, 20), CM_ERROR_MISMATCH, "gap");
    expect_refusal(window(0, 10), window(9, 20), CM_ERROR_MISMATCH, "overlap");
    expect_refusal(window(0, 10), window(0, 10), CM_ERROR_MISMATCH, "overlap");
    expect_refusal(window(10, 20), window(0, 10), CM_ERROR_MISMATCH, "order");
}
END_TEST

START_TEST(windows_that_are_not_placed_merge_unchecked)
{
    cm_snapshot *merged = merged_exactly(state_after(SPEC, "A"), state_after(SPEC, "A B"));
    ck_assert(!window_of(merged).placed);
    ck_assert_uint_eq(window_of(merged).end, 3);
    cm_snapshot_free(merged);
}
END_TEST

static const char *const other_specs[] = {
    "l1=256:2,l2=1K:2",    "l1=256:1,l2=512:2", "l1=256:2",
    SPEC ":fifo",          SPEC ":exclusive",   SPEC ",cores=2",
    SPEC ",protocol=gem5", SPEC ",classify",    SPEC ",dtlb=2:2",
};

START_TEST(another_configuration_is_refused_with_both_texts)
{
    cm_snapshot *early = window(0, 10), *out;
    cm_snapshot *late = window_in(other_specs[_i], 10, 10, CM_DEFAULT_JOURNAL_BUDGET);
    for (cm_merge_method how = CM_MERGE_EXACT; how <= CM_MERGE_STATE_BASIC; how++) {
        expect_error(cm_merge(early, late, how, &out), CM_ERROR_MISMATCH, SPEC);
        ck_assert(strstr(cm_last_error(), cm_config_text(cm_snapshot_config(late))));
    }
    cm_snapshot_free(early);
    cm_snapshot_free(late);
}
END_TEST

START_TEST(merging_many_names_the_pair_at_fault)
{
    cm_snapshot *windows[] = {window(0, 5), window(5, 10), window(10, 15), window(16, 20)}, *out;
    const cm_snapshot *const *all = (const cm_snapshot *const *)windows;
    expect_error(cm_merge_many(all, 4, CM_MERGE_EXACT, &out), CM_ERROR_MISMATCH, "gap");
    ck_assert(strstr(cm_last_error(), "3"));
    ck_assert_int_eq(cm_merge_many(all, 0, CM_MERGE_EXACT, &out), CM_ERROR_ARGUMENT);
    ck_assert_int_eq(cm_merge_many(all, 2, (cm_merge_method)99, &out), CM_ERROR_ARGUMENT);
    for (size_t i = 0; i < 4; i++)
        cm_snapshot_free(windows[i]);
}
END_TEST

START_TEST(only_the_late_window_needs_a_journal)
{
    expect_refusal(window(0, 10), window_in(SPEC, 10, 10, 0), CM_ERROR_NO_JOURNAL, "journal");

    cm_snapshot *merged = merged_exactly(window_in(SPEC, 10, 10, 0), window(20, 30));
    ck_assert_int_eq(window_of(merged).journal, CM_JOURNAL_NONE);
    expect_refusal(window(0, 10), merged, CM_ERROR_NO_JOURNAL, "journal");
}
END_TEST

START_TEST(a_journal_must_cover_its_whole_window)
{
    cm_snapshot *without = window_in(SPEC, 10, 10, 0);
    cm_hierarchy *h = journalling_hierarchy_of(SPEC);
    expect_ok(cm_hierarchy_restore(h, without));
    expect_refusal(window(0, 10), frozen(h), CM_ERROR_NO_JOURNAL, "journal");
    cm_snapshot_free(without);

    cm_ref ref = {0};
    h = hierarchy_of(SPEC);
    ck_assert_int_eq(cm_hierarchy_keep_journal(h, 0), CM_ERROR_ARGUMENT);
    expect_ok(cm_warm(h, &ref, 1));
    expect_ok(cm_hierarchy_reset_counters(h));
    ck_assert_int_eq(cm_hierarchy_keep_journal(h, 1000), CM_ERROR_ARGUMENT);
    cm_hierarchy_free(h);
}
END_TEST

static cm_snapshot *unsummarised(uint64_t start, uint64_t end, uint64_t budget)
{
    return window_in(UNSUMMARISED, start, end - start, budget);
}

START_TEST(a_journal_past_its_budget_is_refused_for_that_reason)
{
    cm_snapshot *late = saved_and_loaded(unsummarised(10, 1010, 100)), *out;
    ck_assert_int_eq(window_of(late).journal, CM_JOURNAL_OVER_BUDGET);
    expect_error(cm_retarget(late, cm_snapshot_config(late), &out), CM_ERROR_NO_JOURNAL, "budget");
    expect_refusal(unsummarised(0, 10, 0), late, CM_ERROR_NO_JOURNAL, "budget");
}
END_TEST

START_TEST(a_merged_journal_has_the_larger_budget)
{
    const uint64_t ample = CM_DEFAULT_JOURNAL_BUDGET;
    cm_snapshot *whole = unsummarised(10, 2000, ample);
    uint64_t too_small = window_of(whole).journal_bytes * 3 / 4;
    cm_snapshot *kept =
        merged_exactly(unsummarised(10, 1000, too_small), unsummarised(1000, 2000, ample));
    cm_snapshot *dropped =
        merged_exactly(unsummarised(10, 1000, too_small), unsummarised(1000, 2000, too_small));
    ck_assert_int_eq(window_of(kept).journal, CM_JOURNAL_KEPT);
    ck_assert_pstr_eq(difference_between(dropped, whole), NULL);
    expect_refusal(unsummarised(0, 10, 0), dropped, CM_ERROR_NO_JOURNAL, "budget");
    cm_snapshot_free(kept);
    cm_snapshot_free(whole);
}
END_TEST

PROPERTY(warming_goes_on_past_the_budget, 60)
{
    uint64_t budget = 1 + rng_below(&s->rng, s->count);
    size_t cut = scenario_cut(s, 0, s->count);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, cm_hierarchy_keep_journal(h, budget));
    scenario_warm(s, h, 0, cut);
    cm_snapshot *state = frozen(h);
    cm_window window = window_of(state);
    expect_in(s, window.journal != CM_JOURNAL_NONE && window.journal_bytes <= budget,
              "%" PRIu64 " bytes on a budget of %" PRIu64, window.journal_bytes, budget);
    scenario_finish(s, state, cut);
    cm_snapshot_free(state);
}

static const struct {
    const char *source;
    const char *spec;
    const char *words;
} bad_targets[] = {
    {SPEC, "l1=512:2,l2=512:2", "first"},
    {SPEC, SPEC ",cores=2", "cores"},
    {SPEC, SPEC ":inclusive", "inclusive"},
    {"l1i=256:2,l1d=256:2", "l1i=256:2,l1d=256:2,protocol=gem5", "protocol"},
    {SPEC, SPEC ",classify", "classif"},
    {SPEC, SPEC ",page=64,translate=first-touch", "transl"},
};

START_TEST(retargeting_says_what_stands_in_the_way)
{
    cm_snapshot *source = state_after(bad_targets[_i].source, "A B"), *out;
    cm_config *target;
    expect_ok(cm_config_parse(bad_targets[_i].spec, &target));
    expect_error(cm_retarget(source, target, &out), CM_ERROR_MISMATCH, bad_targets[_i].words);
    cm_config_free(target);
    cm_snapshot_free(source);
}
END_TEST

START_TEST(a_count_of_references_does_not_wrap)
{
    cm_hierarchy *h = hierarchy_of(SPEC);
    expect_ok(cm_warm(h, &(cm_ref){.kind = CM_READ}, 1));
    cm_snapshot *state = frozen(h), *doubled;
    for (int bit = 0; bit < 63; bit++) {
        expect_ok(cm_merge(state, state, CM_MERGE_STATE, &doubled));
        cm_snapshot_free(state);
        state = doubled;
    }
    expect_error(cm_merge(state, state, CM_MERGE_STATE, &doubled), CM_ERROR_LIMIT, "references");
    cm_snapshot_free(state);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("merge refusals", &tests);
    tcase_add_loop_test(tests, another_configuration_is_refused_with_both_texts, 0,
                        sizeof other_specs / sizeof *other_specs);
    tcase_add_loop_test(tests, retargeting_says_what_stands_in_the_way, 0,
                        sizeof bad_targets / sizeof *bad_targets);
    tcase_add_test(tests, windows_must_be_adjacent_and_in_order);
    tcase_add_test(tests, windows_that_are_not_placed_merge_unchecked);
    tcase_add_test(tests, merging_many_names_the_pair_at_fault);
    tcase_add_test(tests, only_the_late_window_needs_a_journal);
    tcase_add_test(tests, a_journal_must_cover_its_whole_window);
    tcase_add_test(tests, a_journal_past_its_budget_is_refused_for_that_reason);
    tcase_add_test(tests, a_merged_journal_has_the_larger_budget);
    tcase_add_test(tests, warming_goes_on_past_the_budget);
    tcase_add_test(tests, a_count_of_references_does_not_wrap);
    return suite;
}
