/* Work that is shared between designs, or between samples, changes no result. */
#include <stdio.h>
#include <stdlib.h>

#include "support/sampled.h"

enum {
    DESIGNS = 4
};

typedef struct designs {
    model_config models[DESIGNS];
    cm_config *parsed[DESIGNS];
} designs;

/* The scenario's, and others with its first level or, now and then, with another. */
static designs draw_designs(scenario *s)
{
    designs d;
    model_config own = s->config;
    for (size_t i = DESIGNS; i-- > 0;) {
        model_config other = i == 1 ? random_config(&s->rng) : random_lower_levels(&s->rng, &own);
        if (other.cores != own.cores)
            other = own;
        s->config = d.models[i] = i == 0 ? own : other;
        scenario_reparse(s);
        d.parsed[i] = config_of(s->spec.text);
    }
    return d;
}

static void free_designs(designs *d)
{
    for (size_t i = 0; i < DESIGNS; i++)
        cm_config_free(d->parsed[i]);
}

static const cm_config *const *configs_of(const designs *d)
{
    return (const cm_config *const *)d->parsed;
}

static cm_trace *either_trace(scenario *s)
{
    return rng_percent(&s->rng, 25) ? stream_of(s->refs, s->count, CM_OK)
                                    : trace_of(s->refs, s->count);
}

PROPERTY(several_designs_get_the_results_of_each_alone, 60)
{
    scenario_make_timed(s);
    designs d = draw_designs(s);
    cm_adaptive_options adaptive;
    cm_warmup_options warmup = scenario_warmup(s, &adaptive);
    warmup.struct_size = sizeof warmup;
    warmup.method = (const char *[]){"full", "adaptive", warmup.method}[rng_below(&s->rng, 3)];
    cm_plan *plan = scenario_plan(s);
    cm_trace *array = trace_of(s->refs, s->count), *trace = either_trace(s);
    cm_sampling_options options = {sizeof options, &warmup,
                                   .threads = (uint32_t)rng_below(&s->rng, 4)};
    cm_sampling *together[DESIGNS];
    expect_ok_in(s,
                 cm_sample_designs(trace, configs_of(&d), DESIGNS, plan, &options, NULL, together));
    for (size_t i = 0; i < DESIGNS; i++) {
        cm_sampling *alone = sampling_of(array, d.parsed[i], plan, warmup);
        expect_in(s, samplings_equal(together[i], alone), "%s under %s",
                  cm_config_text(d.parsed[i]), warmup.method);
        cm_sampling_free(alone);
        cm_sampling_free(together[i]);
    }
    cm_trace_free(array);
    cm_trace_free(trace);
    cm_plan_free(plan);
    free_designs(&d);
}

static void expect_same_search(const scenario *s, const cm_sampling *a, const cm_sampling *b,
                               size_t index)
{
    cm_sample_result x = result_of(a, index), y = result_of(b, index);
    expect_in(s,
              x.warmup == y.warmup && x.windows == y.windows && x.stop == y.stop &&
                  x.cycles == y.cycles && x.optimistic_ipc == y.optimistic_ipc,
              "sample %zu", index);
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; cm_config_cache(s->parsed, i, &cache) == CM_OK; i++) {
        cm_counters ours = CM_INIT(cm_counters), theirs = CM_INIT(cm_counters);
        expect_ok(cm_sampling_counters(a, index, cache.name, &ours));
        expect_ok(cm_sampling_counters(b, index, cache.name, &theirs));
        expect_in(s, memcmp(&ours, &theirs, sizeof ours) == 0, "sample %zu, %s", index, cache.name);
    }
}

static bool has_one_core(const model_config *config)
{
    return config->cores == 1;
}

/* Many samples and a short first window make the tree of summaries several levels deep. */
PROPERTY(shared_windows_give_the_results_of_warming_afresh, 50)
{
    if (rng_percent(&s->rng, 75))
        scenario_require(s, has_one_core);
    scenario_make_timed(s);
    for (size_t i = 0; i < s->count; i++)
        s->refs[i].instructions = s->refs[i].instructions != 0;
    uint64_t length = scenario_instructions(s, s->count);
    cm_plan *plan;
    expect_ok(cm_plan_spread(
        0, length, &(cm_plan_options){sizeof(cm_plan_options), 12, 1 + length / 40, s->seed, true},
        &plan));
    cm_adaptive_options adaptive = {sizeof adaptive, 1 + length / 200,
                                    .max_warmup = 1 + length / (1 + rng_below(&s->rng, 2))};
    adaptive.journal_budget = rng_percent(&s->rng, 20) ? 1 + rng_below(&s->rng, 4 * s->count) : 0;
    cm_warmup_options warmup = {.method = "adaptive:0.0001", .adaptive = &adaptive};
    cm_trace *trace = trace_of(s->refs, s->count);
    cm_sampling *shared, *afresh;
    expect_ok_in(s, try_sampling(trace, s->parsed, plan, warmup,
                                 (cm_sampling_options){.threads = (uint32_t)rng_below(&s->rng, 4)},
                                 &shared));
    adaptive.merging = CM_ADAPTIVE_NONE;
    afresh = sampling_of(trace, s->parsed, plan, warmup);
    for (size_t i = 0; i < cm_plan_count(plan); i++)
        expect_same_search(s, shared, afresh, i);
    cm_sampling_free(shared);
    cm_sampling_free(afresh);
    cm_trace_free(trace);
    cm_plan_free(plan);
}

static cm_snapshot *load_checkpoint(const char *folder, size_t design, size_t interval)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/design-%zu/sample-%06zu.cms", folder, design, interval);
    cm_snapshot *snapshot;
    expect_ok(cm_snapshot_load(path, &snapshot));
    return snapshot;
}

static void expect_whole_run(scenario *s, const cm_checkpoints *made, size_t design)
{
    cm_hierarchy *direct;
    expect_ok(cm_hierarchy_new(s->parsed, &direct));
    expect_ok(cm_warm(direct, s->refs, s->count));
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; cm_config_cache(s->parsed, i, &cache) == CM_OK; i++) {
        cm_counters ours = CM_INIT(cm_counters), theirs = CM_INIT(cm_counters);
        expect_ok(cm_checkpoints_counters(made, design, CM_WHOLE_RUN, cache.name, &ours));
        expect_ok(cm_hierarchy_counters(direct, cache.name, CM_ALL_CORES, &theirs));
        expect_in(s, memcmp(&ours, &theirs, sizeof ours) == 0, "the whole run of %s", cache.name);
    }
    cm_hierarchy_free(direct);
}

static void expect_state(scenario *s, const cm_snapshot *state, uint64_t instruction)
{
    model *plain = scenario_model(s, scenario_position(s, instruction));
    model_reset_counters(plain);
    expect_agreement(s, snapshot_versus_model(state, plain));
    model_free(plain);
}

static bool is_untranslated(const model_config *config)
{
    return config->translate == NULL;
}

PROPERTY(checkpoints_equal_the_model, 30)
{
    scenario_require(s, is_untranslated);
    scenario_make_timed(s);
    designs d = draw_designs(s);
    cm_plan *plan = scenario_plan(s);
    cm_trace *trace = either_trace(s);
    char *folder = scratch_path("study");
    cm_checkpoints_options options = {sizeof options, .plan = plan};
    options.journal_budget = rng_percent(&s->rng, 50) ? CM_DEFAULT_JOURNAL_BUDGET : 0;
    cm_checkpoints *made;
    expect_ok_in(
        s, cm_checkpoints_make(trace, configs_of(&d), DESIGNS, folder, &options, NULL, &made));
    size_t interval = rng_below(&s->rng, cm_plan_count(plan));
    for (size_t i = 0; i < DESIGNS; i++) {
        s->config = d.models[i];
        scenario_reparse(s);
        expect_whole_run(s, made, i);
        cm_snapshot *state = load_checkpoint(folder, i, interval), *replayed = NULL;
        expect_state(s, state, cm_plan_samples(plan)[interval].start);
        ck_assert_int_eq(cm_retarget(state, s->parsed, &replayed),
                         options.journal_budget ? CM_OK : CM_ERROR_NO_JOURNAL);
        if (replayed)
            expect_state(s, replayed, cm_plan_samples(plan)[interval].start);
        cm_snapshot_free(replayed);
        cm_snapshot_free(state);
    }
    cm_checkpoints_free(made);
    free(folder);
    cm_trace_free(trace);
    cm_plan_free(plan);
    free_designs(&d);
}

START_TEST(long_warm_ups_of_several_designs_are_shared_between_threads)
{
    enum {
        LENGTH = 20000
    };
    cm_ref *refs = calloc(LENGTH, sizeof *refs);
    expect(refs, "out of memory");
    for (uint64_t i = 0; i < LENGTH; i++)
        refs[i] = (cm_ref){.address = i * i % 601 * 64, .instructions = 600, .kind = i % 3 == 0};
    cm_config *configs[] = {config_of("l1=1K:2,l2=8K:4"), config_of("l1=2K:2,l2=8K:4"),
                            config_of("l1=1K:2,l2=4K:4:srrip,l3=16K:8")};
    cm_plan *plan = plan_of((cm_sample[]){{4000001, 900000, 1, 0}, {11000000, 900000, 1, 0}}, 2);
    cm_trace *trace = trace_of(refs, LENGTH);
    cm_warmup_options warmup = {sizeof warmup, .method = "full"};
    cm_sampling_options options = {sizeof options, &warmup, .threads = 3};
    cm_sampling *together[3];
    expect_ok(cm_sample_designs(trace, (const cm_config *const *)configs, 3, plan, &options, NULL,
                                together));
    for (size_t i = 0; i < 3; i++) {
        cm_sampling *alone = sampling_of(trace, configs[i], plan, warmup);
        ck_assert(samplings_equal(together[i], alone));
        cm_sampling_free(alone);
        cm_sampling_free(together[i]);
        cm_config_free(configs[i]);
    }
    cm_trace_free(trace);
    cm_plan_free(plan);
    free(refs);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("several designs", &tests);
    tcase_add_test(tests, several_designs_get_the_results_of_each_alone);
    tcase_add_test(tests, shared_windows_give_the_results_of_warming_afresh);
    tcase_add_test(tests, checkpoints_equal_the_model);
    tcase_add_test(tests, long_warm_ups_of_several_designs_are_shared_between_threads);
    return suite;
}
