/* cm_warm_parallel() against the model and against one thread, for random caches and cuts. */
#include "base/compiler.h"
#include "hierarchy/features.h"
#include "parallel/groups.h"
#include "parallel/partition.h"
#include "parallel/thread_faults.h"
#include "parallel/threaded_warming.h"
#include "support/scenario.h"

static uint64_t length_of(cm_trace *trace)
{
    cm_trace_counts counts = CM_INIT(cm_trace_counts);
    expect_ok(cm_trace_count(trace, 0, CM_UNBOUNDED, NULL, &counts));
    return counts.instructions;
}

/* Feeds the model a window, or at most `most` references of it. */
static void model_read(model *m, cm_trace *trace, uint64_t from, uint64_t to, uint64_t most)
{
    const cm_ref *refs;
    expect_ok(cm_trace_seek(trace, from));
    for (size_t count = 1; count > 0 && most > 0; most -= count) {
        expect_ok(cm_trace_next(trace, to, &refs, &count));
        count = cmi_min(count, most);
        model_warm(m, refs, count);
    }
}

static bool have_same_bytes(const cm_snapshot *a, const cm_snapshot *b)
{
    void *ours, *theirs;
    size_t our_size, their_size;
    expect_ok(cm_snapshot_encode(a, &ours, &our_size));
    expect_ok(cm_snapshot_encode(b, &theirs, &their_size));
    bool same = our_size == their_size && memcmp(ours, theirs, our_size) == 0;
    cm_free(ours);
    cm_free(theirs);
    return same;
}

static bool can_be_split(const model_config *config)
{
    cm_config *parsed;
    expect_ok(cm_config_parse(spec_text_of(config).text, &parsed));
    cmi_groups groups = cmi_groups_of(parsed);
    cm_config_free(parsed);
    return groups.bits > 0 && !groups.share_draws;
}

static cm_trace *draw_trace(scenario *s, input kind)
{
    return open_input(kind, s->refs, s->count, 1 + s->count / (1 + rng_below(&s->rng, 12)));
}

static cm_parallel_options draw_sharing(scenario *s, uint64_t instructions)
{
    static const uint32_t threads[] = {2, 2, 3, 4, 7}, parts[] = {0, 0, 1, 2, 4, 64};
    return sharing(rng_pick(&s->rng, threads), rng_pick(&s->rng, parts),
                   1 + instructions / (2 + rng_below(&s->rng, 20)));
}

/* Threads take over from one thread at `from`, and hand back at `to`. */
static void expect_the_models_state(scenario *s)
{
    cm_trace *trace = draw_trace(s, rng_below(&s->rng, INPUTS));
    uint64_t length = length_of(trace);
    uint64_t from = scenario_cut(s, 0, length / 2), to = scenario_cut(s, from, length + 1);
    cm_parallel_options parallel = draw_sharing(s, to - from);
    cm_hierarchy *h = scenario_hierarchy(s, rng_percent(&s->rng, 50));
    model *m = model_new(&s->config);

    expect_ok_in(s, cm_warm_trace(h, trace, 0, from, NULL));
    expect_ok_in(s, cm_warm_parallel(h, trace, from, to, &parallel, NULL));
    uint64_t position = cm_trace_position(trace);
    model_read(m, trace, 0, to, CM_UNBOUNDED);
    expect_in(s, position == cm_trace_position(trace), "left at %" PRIu64, position);
    expect_agreement(s, hierarchy_versus_model(h, m));

    expect_ok_in(s, cm_warm_trace(h, trace, to, CM_UNBOUNDED, NULL));
    model_read(m, trace, to, CM_UNBOUNDED, CM_UNBOUNDED);
    expect_agreement(s, hierarchy_versus_model(h, m));
    model_free(m);
    cm_hierarchy_free(h);
    cm_trace_free(trace);
}

PROPERTY(any_threads_and_cuts_give_the_models_state, 120)
{
    expect_the_models_state(s);
}

PROPERTY(caches_split_by_set_give_the_models_state, 100)
{
    scenario_require(s, can_be_split);
    expect_the_models_state(s);
}

PROPERTY(sub_blocks_and_early_victims_give_the_models_state, 80)
{
    if (rng_percent(&s->rng, 50))
        scenario_require(s, can_be_split);
    random_fetch_options(&s->rng, &s->config, (unsigned)rng_below(&s->rng, 2));
    scenario_reparse(s);
    expect_the_models_state(s);
}

static cm_snapshot *warm_with_budget(scenario *s, cm_trace *trace, uint64_t from, uint64_t budget,
                                     const cm_parallel_options *parallel)
{
    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, cm_hierarchy_keep_journal(h, budget));
    expect_ok_in(s, cm_warm_parallel(h, trace, from, CM_UNBOUNDED, parallel, NULL));
    return scenario_freeze(s, h);
}

PROPERTY(a_snapshot_has_the_same_bytes_for_any_threads, 50)
{
    if (rng_percent(&s->rng, 50))
        scenario_require(s, can_be_split);
    cm_trace *trace = draw_trace(s, rng_below(&s->rng, INPUTS));
    uint64_t length = length_of(trace), from = scenario_cut(s, 0, length / 2);
    uint64_t budget = rng_percent(&s->rng, 70) ? CM_DEFAULT_JOURNAL_BUDGET : 1 + s->count * 2;
    cm_parallel_options many = draw_sharing(s, length), one = sharing(1, 1, many.window_length);

    cm_snapshot *ours = warm_with_budget(s, trace, from, budget, &many);
    cm_snapshot *theirs = warm_with_budget(s, trace, from, budget, &one);
    expect_in(s, have_same_bytes(ours, theirs), "%u threads give other bytes", many.threads);
    cm_snapshot_free(ours);
    cm_snapshot_free(theirs);
    cm_trace_free(trace);
}

PROPERTY(the_journal_merges_exactly, 50)
{
    cm_trace *trace = draw_trace(s, rng_below(&s->rng, INPUTS));
    uint64_t length = length_of(trace), cut = scenario_cut(s, 0, length);
    cm_parallel_options parallel = draw_sharing(s, length - cut);
    cm_snapshot *late = warm_with_budget(s, trace, cut, CM_DEFAULT_JOURNAL_BUDGET, &parallel);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, cm_warm_trace(h, trace, 0, cut, NULL));
    expect_ok_in(s, cm_hierarchy_replay(h, late));

    model *m = model_new(&s->config);
    model_read(m, trace, 0, CM_UNBOUNDED, CM_UNBOUNDED);
    expect_agreement(s, hierarchy_versus_model(h, m));
    model_free(m);
    cm_hierarchy_free(h);
    cm_snapshot_free(late);
    cm_trace_free(trace);
}

static bool can_be_summarised(const model_config *config)
{
    cm_config *parsed;
    expect_ok(cm_config_parse(spec_text_of(config).text, &parsed));
    unsigned levels = cmi_filtered_levels(parsed, CMI_CACHES);
    cm_config_free(parsed);
    return levels > 0;
}

/* No trace here is long enough for summaries to be chosen, so the scheme is made by hand. */
static cm_snapshot *warm_by_scheme(scenario *s, cm_hierarchy *h, cm_trace *trace,
                                   const cmi_scheme *scheme)
{
    expect_ok_in(s, cm_warm_trace(h, trace, scheme->cuts.start, scheme->cuts.start, NULL));
    expect_ok_in(s, cmi_partition_warm(h, trace, scheme, &(cm_run_options){0}));
    expect_ok_in(s, cm_warm_trace(h, trace, scheme->cuts.end, CM_UNBOUNDED,
                                  &(cm_run_options){sizeof(cm_run_options), .allow_gap = true}));
    return scenario_freeze(s, h);
}

static cm_hierarchy *summarising_hierarchy(scenario *s)
{
    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    return h;
}

PROPERTY(joins_by_summary_give_the_models_state_and_the_same_bytes, 150)
{
    scenario_require(s, can_be_summarised);
    cm_trace *trace = draw_trace(s, rng_below(&s->rng, STREAM));
    uint64_t length = length_of(trace), cut = scenario_cut(s, 0, length / 2);
    cm_parallel_options parallel = draw_sharing(s, length - cut);
    cm_hierarchy *early = scenario_hierarchy(s, false), *twin;
    expect_ok_in(s, cm_warm_trace(early, trace, 0, cut, NULL));
    cmi_scheme many = cmi_scheme_choose(early, trace, CM_UNBOUNDED, &parallel);
    many.windows_per_summary = rng_below(&s->rng, 4);
    cmi_scheme one = {many.cuts, many.windows_per_summary, 1, 1};

    cm_snapshot *states[4];
    expect_ok_in(s, cm_hierarchy_clone(early, &twin));
    states[0] = warm_by_scheme(s, twin, trace, &many);
    expect_ok_in(s, cm_hierarchy_clone(early, &twin));
    expect_ok_in(s, cm_warm_trace(twin, trace, cut, CM_UNBOUNDED, NULL));
    states[1] = scenario_freeze(s, twin);
    expect_in(s, have_same_bytes(states[0], states[1]), "%s", "the joins left other bytes");

    states[2] = warm_by_scheme(s, summarising_hierarchy(s), trace, &many);
    states[3] = warm_by_scheme(s, summarising_hierarchy(s), trace, &one);
    expect_in(s, have_same_bytes(states[2], states[3]), "%s", "the summaries differ");
    model *m = model_new(&s->config);
    model_read(m, trace, 0, CM_UNBOUNDED, CM_UNBOUNDED);
    expect_ok_in(s, cm_hierarchy_replay(early, states[2]));
    expect_agreement(s, hierarchy_versus_model(early, m));
    expect_ok_in(s, cm_hierarchy_restore(early, states[0]));
    expect_agreement(s, hierarchy_versus_model(early, m));

    for (size_t i = 0; i < CMI_COUNT_OF(states); i++)
        cm_snapshot_free(states[i]);
    model_free(m);
    cm_hierarchy_free(early);
    cm_trace_free(trace);
}

PROPERTY(a_cancelled_run_holds_a_first_part_exactly, 60)
{
    scenario_require(s, can_be_split);
    cm_trace *trace = draw_trace(s, rng_below(&s->rng, STREAM));
    cm_parallel_options parallel = draw_sharing(s, length_of(trace));
    unsigned reports_left = rng_below(&s->rng, 8);
    cm_run_options options = {sizeof options, count_down, &reports_left, false};
    cm_hierarchy *h = scenario_hierarchy(s, true);
    cm_status status = cm_warm_parallel(h, trace, 0, CM_UNBOUNDED, &parallel, &options);
    expect_in(s, status == (reports_left == -1U ? CM_ERROR_CANCELLED : CM_OK), "%s",
              cm_last_error());
    ck_assert_uint_eq(threads_not_joined(), 0);

    model *m = model_new(&s->config);
    model_read(m, trace, 0, CM_UNBOUNDED, window_of(h).references);
    expect_agreement(s, hierarchy_versus_model(h, m));
    model_free(m);
    cm_hierarchy_free(h);
    cm_trace_free(trace);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("agreement of threads", &tests);
    tcase_add_test(tests, any_threads_and_cuts_give_the_models_state);
    tcase_add_test(tests, caches_split_by_set_give_the_models_state);
    tcase_add_test(tests, sub_blocks_and_early_victims_give_the_models_state);
    tcase_add_test(tests, a_snapshot_has_the_same_bytes_for_any_threads);
    tcase_add_test(tests, the_journal_merges_exactly);
    tcase_add_test(tests, joins_by_summary_give_the_models_state_and_the_same_bytes);
    tcase_add_test(tests, a_cancelled_run_holds_a_first_part_exactly);
    return suite;
}
