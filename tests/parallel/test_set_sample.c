/* Set sampling, and its estimates. */
#include <math.h>

#include "support/scenario.h"

static cm_status sample_of(const char *spec, double share, uint64_t seed, cm_set_sample **out)
{
    cm_config *config;
    expect_ok(cm_config_parse(spec, &config));
    cm_set_sample_options options = {sizeof options, share, .seed = seed};
    cm_status status = cm_set_sample_new(config, &options, out);
    cm_config_free(config);
    return status;
}

static bool has_independent_sets(const model_config *config)
{
    for (unsigned i = 0; i < config->count; i++) {
        model_policy policy = config->caches[i].policy;
        if (policy == MODEL_RANDOM || policy == MODEL_NMRU || policy == MODEL_BRRIP)
            return false;
    }
    cm_set_sample *sample = NULL;
    cm_status status = sample_of(spec_text_of(config).text, 0.01, 0, &sample);
    cm_set_sample_free(sample);
    return status == CM_OK;
}

PROPERTY(a_sample_of_every_set_gives_the_models_counts, 200)
{
    scenario_require(s, has_independent_sets);
    cm_set_sample *sample;
    size_t cut = scenario_cut(s, 0, s->count);
    expect_ok_in(s, sample_of(s->spec.text, 1, s->seed, &sample));
    expect_ok_in(s, cm_set_sample_feed(sample, s->refs, cut));
    expect_ok_in(s, cm_set_sample_feed(sample, s->refs + cut, s->count - cut));

    model *m = scenario_model(s, s->count);
    for (unsigned i = 0; i < s->config.count && !s->config.caches[i].is_tlb; i++) {
        const char *name = s->config.caches[i].name;
        cm_counters truth = model_counters(m, name, CM_ALL_CORES);
        cm_set_estimate e = CM_INIT(cm_set_estimate);
        expect_ok_in(s, cm_set_sample_estimate(sample, name, 0.95, &e));
        expect_in(s, e.misses == (double)truth.misses && e.misses_margin == 0,
                  "%s: %g misses, not %" PRIu64, name, e.misses, truth.misses);
        expect_in(s,
                  truth.accesses ? e.miss_ratio == (double)truth.misses / (double)truth.accesses
                                 : isnan(e.miss_ratio),
                  "%s: a ratio of %g", name, e.miss_ratio);
    }
    model_free(m);
    cm_set_sample_free(sample);
}

static cm_set_estimate estimate_l2(cm_trace *trace, double share, uint64_t seed)
{
    cm_set_sample *sample;
    cm_set_estimate estimate = CM_INIT(cm_set_estimate);
    expect_ok(sample_of("l1=8K:2,l2=48K:4", share, seed, &sample));
    expect_ok(cm_set_sample_run(sample, trace, 0, CM_UNBOUNDED, NULL));
    expect_ok(cm_set_sample_estimate(sample, "l2", 0.8, &estimate));
    cm_set_sample_free(sample);
    return estimate;
}

START_TEST(intervals_hold_the_truth_as_often_as_they_claim)
{
    enum {
        LENGTH = 10000,
        DRAWS = 300
    };
    static cm_ref refs[LENGTH];
    rng r = rng_seeded(1);
    for (size_t i = 0; i < LENGTH; i++)
        refs[i] = (cm_ref){.address = rng_below(&r, 1 << 17), .size = 8, .kind = i % 2};
    cm_trace *trace;
    expect_ok(cm_trace_from_refs(refs, LENGTH, &trace));

    cm_set_estimate truth = estimate_l2(trace, 1, 0);
    unsigned counts_held = 0, ratios_held = 0;
    for (uint64_t seed = 0; seed < DRAWS; seed++) {
        cm_set_estimate e = estimate_l2(trace, 0, seed);
        expect(e.sampled == 8 && e.groups == 64, "another sample by default");
        counts_held += fabs(e.misses - truth.misses) <= e.misses_margin;
        ratios_held += fabs(e.miss_ratio - truth.miss_ratio) <= e.miss_ratio_margin;
    }
    /* Three standard deviations of a binomial count. */
    ck_assert_double_eq_tol(counts_held, 0.8 * DRAWS, 21);
    ck_assert_double_eq_tol(ratios_held, 0.8 * DRAWS, 21);
    cm_trace_free(trace);
}
END_TEST

START_TEST(a_worked_estimate)
{
    /* The variance of the misses is 100, and of their residuals 25; t is 4.302653 for 2 degrees. */
    const uint64_t misses[] = {10, 20, 30}, accesses[] = {150, 200, 250};
    cm_set_estimate e = CM_INIT(cm_set_estimate);
    expect_ok(cm_estimate_sets(misses, accesses, 3, 12, 0.95, &e));
    ck_assert_double_eq(e.misses, 240);
    ck_assert_double_eq_tol(e.misses_margin, 12 * 4.302653 * sqrt(0.75 * 100 / 3), 1e-3);
    ck_assert_double_eq(e.miss_ratio, 0.1);
    ck_assert_double_eq_tol(e.miss_ratio_margin, 4.302653 * sqrt(0.75 * 25 / 3) / 200, 1e-6);

    expect_error(cm_estimate_sets(misses, accesses, 1, 12, 0.95, &e), CM_ERROR_ARGUMENT, "not 1");
    expect_error(cm_estimate_sets(misses, accesses, 3, 2, 0.95, &e), CM_ERROR_ARGUMENT, "not 3");
    expect_error(cm_estimate_sets(misses, accesses, 3, 12, 95, &e), CM_ERROR_ARGUMENT,
                 "confidence");
    expect_error(cm_estimate_sets(misses, (uint64_t[]){10, 19, 30}, 3, 12, 0.95, &e),
                 CM_ERROR_ARGUMENT, "sample 1 has more misses");
}
END_TEST

START_TEST(sets_that_affect_each_other_are_refused)
{
    static const char *const cases[][2] = {
        {"l1=8K:2:prefetch=miss", "prefetcher"},
        {"l1=8K:2,l2=64K:4:drrip", "replacement policy"},
        {"l1=8K:full", "no address bit"},
        {"l1=8K:2,predictor=gshare", "needs every branch"},
        {"l1=8K:2,keep-branches", "needs every branch"},
        {"l1=8K:2,classify", "classify"},
        {"l1=8K:2,translate=first-touch", "first-touch"},
    };
    cm_set_sample *sample;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_error(sample_of(cases[i][0], 0, 0, &sample), CM_ERROR_UNSUPPORTED, cases[i][1]);
    expect_error(sample_of("l1=8K:2", 1.5, 0, &sample), CM_ERROR_ARGUMENT, "share");
    expect_error(sample_of("l1=8K:2", NAN, 0, &sample), CM_ERROR_ARGUMENT, "share");

    cm_set_estimate e = CM_INIT(cm_set_estimate);
    expect_ok(sample_of("l1=8K:2:random", 1e-9, 0, &sample));
    expect_error(cm_set_sample_feed(sample, &(cm_ref){.core = 1}, 1), CM_ERROR_ARGUMENT, "core");
    expect_error(cm_set_sample_estimate(sample, "l2", 0.95, &e), CM_ERROR_ARGUMENT, "l2");
    expect_ok(cm_set_sample_estimate(sample, "l1", 0.95, &e));
    ck_assert(e.sampled == 2 && e.misses == 0 && isnan(e.miss_ratio));
    cm_set_sample_free(sample);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("set sampling", &tests);
    tcase_add_test(tests, a_sample_of_every_set_gives_the_models_counts);
    tcase_add_test(tests, intervals_hold_the_truth_as_often_as_they_claim);
    tcase_add_test(tests, a_worked_estimate);
    tcase_add_test(tests, sets_that_affect_each_other_are_refused);
    return suite;
}
