/* The shortcuts that a random configuration or a short trace seldom reaches. */
#include <stdio.h>

#include "hierarchy/hierarchy.h"
#include "support/scenario.h"
#include "support/worked.h"

static void expect_the_models_state(scenario *s, cm_hierarchy *h)
{
    model *m = scenario_model(s, s->count);
    expect_agreement(s, hierarchy_versus_model(h, m));
    model_free(m);
    cm_hierarchy_free(h);
}

static bool is_usual_gem5(const model_config *config)
{
    unsigned caches = 0;
    for (unsigned i = 0; i < config->count; i++)
        caches += !config->caches[i].is_tlb;
    const model_cache_config *l1i = &config->caches[0], *l1d = l1i + 1, *l2 = l1i + 2;
    return config->protocol == MODEL_GEM5 && caches == 3 && l1d->level == 0 && l2->shared &&
           l1i->policy == MODEL_LRU && l1d->policy == MODEL_LRU && !config->classify &&
           l2->inclusion != MODEL_EXCLUSIVE && !config->first_touch;
}

/* Gives each first-level cache memory of its own, as in real programs, but for a few accesses. */
static void keep_apart(scenario *s)
{
    unsigned shared_percent = (unsigned)rng_below(&s->rng, 3);
    for (cm_ref *ref = s->refs; ref < s->refs + s->count; ref++)
        if (ref->kind <= CM_FETCH && !rng_percent(&s->rng, shared_percent))
            ref->address ^= (uint64_t)(2 * ref->core + (ref->kind == CM_FETCH)) << 40;
}

PROPERTY(gem5_with_little_sharing_equals_the_model, 300)
{
    scenario_require(s, is_usual_gem5);
    keep_apart(s);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    scenario_warm(s, h, 0, s->count);
    expect_the_models_state(s, h);
}

static bool writes_through_to_a_cache(const model_config *config)
{
    bool writes_through = false, has_cache_below = false;
    for (const model_cache_config *c = config->caches; c < config->caches + config->count; c++) {
        writes_through |= c->level == 0 && c->write_through;
        has_cache_below |= c->level == 1 && !c->is_tlb && !c->write_through;
    }
    return writes_through && has_cache_below && config->cores == 1 && !config->classify &&
           !config->first_touch;
}

PROPERTY(writing_through_equals_the_model, 300)
{
    scenario_require(s, writes_through_to_a_cache);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    scenario_warm(s, h, 0, s->count);
    expect_the_models_state(s, h);
}

static bool has_an_exclusive_last_l2(const model_config *config)
{
    bool is_mirrored = !config->classify && !config->first_touch, is_exclusive = false;
    for (const model_cache_config *c = config->caches; c < config->caches + config->count; c++) {
        is_mirrored &= c->is_tlb || c->level != 0 || c->policy == MODEL_LRU;
        if (!c->is_tlb)
            is_exclusive = c->level == 1 && c->inclusion == MODEL_EXCLUSIVE;
    }
    return is_mirrored && is_exclusive && config->protocol == MODEL_PLAIN && config->cores == 1;
}

PROPERTY(swapping_with_an_exclusive_level_equals_the_model, 300)
{
    scenario_require(s, has_an_exclusive_last_l2);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    scenario_warm(s, h, 0, s->count);
    expect_the_models_state(s, h);
}

static bool mirrors_over_an_inclusive_level(const model_config *config)
{
    bool is_mirrored = !config->classify && !config->first_touch;
    for (const model_cache_config *c = config->caches; c < config->caches + config->count; c++)
        is_mirrored &= c->is_tlb || c->level != 0 ||
                       (c->policy == MODEL_LRU && !c->write_through && !c->no_allocate &&
                        c->prefetcher == MODEL_PREFETCH_NEVER);
    return is_mirrored && has_inclusive_level(config);
}

PROPERTY(a_front_that_hears_from_below_equals_the_model, 300)
{
    scenario_require(s, mirrors_over_an_inclusive_level);
    /* Half are of the plain kind, in which no access can lose its own line. */
    bool is_plain = rng_percent(&s->rng, 50);
    for (model_cache_config *c = s->config.caches; c < s->config.caches + s->config.count; c++) {
        if (!is_plain || c->inclusion != MODEL_INCLUSIVE)
            continue;
        *c = (model_cache_config){.level = c->level,
                                  .serves_code = true,
                                  .serves_data = true,
                                  .shared = c->shared,
                                  .sets = 1U << rng_below(&s->rng, 3),
                                  .ways = 8,
                                  .line = c->line,
                                  .slices = 1,
                                  .interleave = c->line,
                                  .inclusion = MODEL_INCLUSIVE};
        snprintf(c->name, sizeof c->name, "l%u", c->level % 4 + 1);
    }
    scenario_reparse(s);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    scenario_warm(s, h, 0, s->count);
    expect_the_models_state(s, h);
}

static bool prefetches_into_the_first_level(const model_config *config)
{
    return config->caches[0].prefetcher != MODEL_PREFETCH_NEVER && config->cores == 1 &&
           !config->classify && !config->first_touch;
}

PROPERTY(dropping_repeats_under_a_prefetcher_equals_the_model, 200)
{
    scenario_require(s, prefetches_into_the_first_level);
    cm_hierarchy *h = scenario_hierarchy(s, false);
    scenario_warm(s, h, 0, s->count);
    expect_the_models_state(s, h);
}

static void warm_script(cm_hierarchy *h, const char *text)
{
    script words = script_of(text);
    expect_ok(cm_warm(h, words.refs, words.count));
}

/* A snoop filter is made again from the lines once it has heard of many regions. */
START_TEST(a_rebuilt_snoop_filter_knows_who_wrote)
{
    cm_hierarchy *h = hierarchy_of("l1=128:2,l2=1K:4,cores=2");
    warm_script(h, "wA");
    for (uint64_t region = 1; region <= 500; region++)
        expect_ok(cm_warm(h, &(cm_ref){.address = region << 20, .core = 1}, 1));
    warm_script(h, "1B 1A wA");
    cm_snapshot *state = frozen(h);
    listing lines = listing_of(state, "l1");
    ck_assert_str_eq(lines.text, "A*B");
    cm_snapshot_free(state);
}
END_TEST

/* No access leaves a line in both levels, but a host's own lines can. */
START_TEST(an_exclusive_level_takes_no_second_copy_of_a_victim)
{
    cm_hierarchy *h = hierarchy_of("l1=64:1,l2=256:4:exclusive");
    cm_builder *builder;
    cm_snapshot *state;
    expect_ok(cm_builder_new(cm_hierarchy_config(h), &builder));
    expect_ok(cm_builder_add(builder, "l1", &(cm_line){0}, 1));
    expect_ok(cm_builder_add(builder, "l2", &(cm_line){0}, 1));
    expect_ok(cm_builder_snapshot(builder, &state));
    expect_ok(cm_hierarchy_restore(h, state));
    cm_builder_free(builder);
    cm_snapshot_free(state);

    warm_script(h, "wA B");
    state = frozen(h);
    listing lines = listing_of(state, "l2");
    ck_assert_str_eq(lines.text, "A*");
    cm_snapshot_free(state);
}
END_TEST

/* The fetch takes the line between the two writes, wherever they fall in a vector. */
START_TEST(no_repeat_reaches_across_a_straddling_fetch)
{
    const char *spec = "l1i=512:8,l1d=512:8,l2=4K:8,protocol=gem5";
    cm_ref refs[40];
    for (size_t i = 0; i < CMI_COUNT_OF(refs); i++)
        refs[i] = (cm_ref){.address = 4096, .kind = CM_READ};
    refs[_i] = refs[_i + 2] = (cm_ref){.kind = CM_WRITE};
    refs[_i + 1] = (cm_ref){.address = 62, .size = 4, .kind = CM_FETCH};

    cm_hierarchy *batched = hierarchy_of(spec), *singly = hierarchy_of(spec);
    expect_ok(cm_warm(batched, refs, CMI_COUNT_OF(refs)));
    for (size_t i = 0; i < CMI_COUNT_OF(refs); i++)
        expect_ok(cm_access(singly, &refs[i], NULL));
    cm_snapshot *found = frozen(batched), *wanted = frozen(singly);
    ck_assert_pstr_eq(difference_between(found, wanted), NULL);
    cm_snapshot_free(found);
    cm_snapshot_free(wanted);
}
END_TEST

/* The front's clock runs out after some ten billion references. */
PROPERTY(the_end_of_the_clock_changes_nothing, 200)
{
    cm_hierarchy *h = scenario_hierarchy(s, false);
    for (unsigned chain = 0; chain < h->state->chain_count; chain++)
        if (h->fronts[chain].rules.keeps_tags)
            h->fronts[chain].clock =
                CMI_CLOCK_LIMIT - (uint32_t)rng_below(&s->rng, s->count / 4 + 1);

    if (rng_percent(&s->rng, 50))
        scenario_warm(s, h, 0, s->count);
    else
        for (size_t i = 0; i < s->count; i++)
            expect_ok_in(s, cm_access(h, &s->refs[i], NULL));
    expect_the_models_state(s, h);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("shortcuts", &tests);
    tcase_add_test(tests, gem5_with_little_sharing_equals_the_model);
    tcase_add_test(tests, writing_through_equals_the_model);
    tcase_add_test(tests, swapping_with_an_exclusive_level_equals_the_model);
    tcase_add_test(tests, a_front_that_hears_from_below_equals_the_model);
    tcase_add_test(tests, dropping_repeats_under_a_prefetcher_equals_the_model);
    tcase_add_test(tests, a_rebuilt_snoop_filter_knows_who_wrote);
    tcase_add_test(tests, an_exclusive_level_takes_no_second_copy_of_a_victim);
    tcase_add_loop_test(tests, no_repeat_reaches_across_a_straddling_fetch, 0, 16);
    tcase_add_test(tests, the_end_of_the_clock_changes_nothing);
    return suite;
}
