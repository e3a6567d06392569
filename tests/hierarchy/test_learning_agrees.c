/* Policies and prefetchers that see requests agree with the model, however a run is cut up. */
#include <stdio.h>
#include <stdlib.h>

#include <cachemerge/prefetcher.h>

#include "support/block_program.h"
#include "support/worked.h"

/* --- A host's policy: LRU by a clock for the whole cache, which turns some lines away --- */

static bool turns_away(uint64_t address, uint64_t pc)
{
    return (address / 8 + pc) % 3 == 0;
}

static void stamp(void *context, const cm_policy_set *set, uint32_t way)
{
    (void)context;
    ((uint64_t *)set->state)[way] = ++*(uint64_t *)set->cache_state;
}

static uint32_t oldest_or_none(void *context, const cm_policy_set *set)
{
    (void)context;
    const uint64_t *stamps = set->state;
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < set->ways; way++)
        oldest = stamps[way] < stamps[oldest] ? way : oldest;
    return turns_away(set->request->address, set->request->pc) ? CM_BYPASS : oldest;
}

static void reparse(scenario *s)
{
    scenario_reparse(s);
    for (const model_cache_config *c = s->config.caches; c < s->config.caches + s->config.count;
         c++) {
        cm_policy policy = {.struct_size = sizeof policy,
                            .name = "ship",
                            .state_size = c->ways * sizeof(uint64_t),
                            .hit = stamp,
                            .fill = stamp,
                            .victim = oldest_or_none,
                            .cache_state_size = sizeof(uint64_t),
                            .needs_pcs = true,
                            .may_bypass = true};
        if (c->hosted)
            expect_ok_in(s, cm_config_set_policy(s->parsed, c->name, &policy));
    }
}

/* --- Scenarios --- */

static bool has_inclusion_from(const model_config *config, const model_cache_config *cache)
{
    for (; cache < config->caches + config->count; cache++)
        if (cache->inclusion != MODEL_NON_INCLUSIVE)
            return true;
    return false;
}

static void draw_modules(scenario *s, unsigned first_level)
{
    rng *r = &s->rng;
    for (model_cache_config *c = s->config.caches; c < s->config.caches + s->config.count; c++) {
        bool is_plain = s->config.protocol == MODEL_PLAIN;
        if (c->inclusion == MODEL_EXCLUSIVE || c->level < first_level ||
            (c->level == 0 && rng_percent(r, 70)))
            continue;
        if (is_plain && !has_inclusion_from(&s->config, c) && rng_percent(r, 25)) {
            c->policy = MODEL_LRU;
            c->hosted = true;
            c->bypasses = turns_away;
        } else if (rng_percent(r, 70)) {
            c->policy = rng_percent(r, 50) ? MODEL_SHIP : MODEL_HAWKEYE;
        }
        if (is_plain && !c->is_tlb && rng_percent(r, 45)) {
            c->prefetcher = rng_percent(r, 50) ? MODEL_PREFETCH_STRIDE : MODEL_PREFETCH_STREAM;
            c->prefetch_distance = 1 + (uint32_t)rng_below(r, 40);
            c->prefetch_degree =
                rng_percent(r, 10) ? CM_MAX_PREFETCHES : 1 + (uint32_t)rng_below(r, 3);
        }
    }
    reparse(s);
}

static uint64_t swap_pages(void *context, uint32_t core, uint64_t page)
{
    (void)context, (void)core;
    return page ^ 5;
}

PROPERTY(batches_and_single_accesses_agree, 200)
{
    if (!s->config.first_touch && largest_cache_line(&s->config) <= s->config.page &&
        rng_percent(&s->rng, 15))
        s->config.translate = swap_pages;
    draw_modules(s, 0);
    cm_hierarchy *h = scenario_hierarchy(s, rng_percent(&s->rng, 30));
    size_t cut = scenario_cut(s, 0, s->count);
    scenario_warm(s, h, 0, cut);
    model *m = scenario_model(s, cut);
    for (size_t i = cut; i < s->count; i++) {
        cm_outcome outcome;
        expect_ok_in(s, cm_access(h, &s->refs[i], &outcome));
        expect_agreement(s, outcome_versus_model(outcome, model_access(m, &s->refs[i])));
    }
    expect_agreement(s, hierarchy_versus_model(h, m));
    model_free(m);
    cm_hierarchy_free(h);
}

static cm_snapshot *summarised_window(scenario *s, size_t from, size_t to)
{
    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    scenario_warm(s, h, from, to);
    return frozen(h);
}

PROPERTY(merged_saved_and_restored_runs_equal_one_run, 200)
{
    draw_modules(s, 0);
    size_t end = scenario_cut(s, s->count / 2, s->count), second = scenario_cut(s, 0, end);
    size_t first = scenario_cut(s, 0, second);
    cm_snapshot *(*window)(scenario *, size_t, size_t) =
        rng_percent(&s->rng, 50) ? scenario_window : summarised_window;
    cm_snapshot *late = merged_exactly(window(s, first, second), window(s, second, end));
    cm_snapshot *merged =
        encoded_and_decoded(merged_exactly(window(s, 0, first), encoded_and_decoded(late)));
    cm_snapshot *straight = scenario_window(s, 0, end);
    scenario_finish(s, merged, end);
    expect_agreement(s, difference_between(merged, straight));
    cm_snapshot_free(merged);
    cm_snapshot_free(straight);
}

PROPERTY(a_journal_with_pcs_is_retargeted, 80)
{
    char text[sizeof s->spec.text + sizeof ",keep-pcs"];
    snprintf(text, sizeof text, "%s,keep-pcs", s->spec.text);
    cm_hierarchy *h = journalling_hierarchy_of(text);
    size_t end = scenario_cut(s, s->count / 2, s->count);
    scenario_warm(s, h, 0, end);
    cm_snapshot *source = encoded_and_decoded(frozen(h)), *target;
    draw_modules(s, 1);
    expect_ok_in(s, cm_retarget(source, s->parsed, &target));
    scenario_finish(s, target, end);
    cm_snapshot_free(source);
    cm_snapshot_free(target);
}

static void expect_threads_agree(scenario *s, cm_trace *trace, model *m)
{
    cm_parallel_options parallel = CM_INIT(cm_parallel_options);
    parallel.threads = 1 + (uint32_t)rng_below(&s->rng, 3);
    parallel.window_length =
        rng_percent(&s->rng, 80) ? 1 + rng_below(&s->rng, s->count / 2 + 1) + s->count / 30 : 0;
    cm_hierarchy *h = scenario_hierarchy(s, rng_percent(&s->rng, 50));
    expect_ok_in(s, cm_warm_parallel(h, trace, 0, CM_UNBOUNDED, &parallel, NULL));
    model_warm(m, s->refs, s->count);
    expect_agreement(s, hierarchy_versus_model(h, m));
    cm_hierarchy_free(h);
}

/* A trace with no instruction at all would count references instead. */
static bool has_instructions(const scenario *s)
{
    return scenario_instructions(s, s->count) > 0;
}

PROPERTY(threads_on_a_recording_equal_one_run, 100)
{
    draw_modules(s, 0);
    block_program program = block_program_of(s);
    written file = block_program_record(s, &program);
    cm_trace *trace;
    expect_ok_in(s, open_written(file, false, NULL, &trace));
    model *m = model_new(&s->config);
    if (has_instructions(s))
        expect_threads_agree(s, trace, m);
    model_free(m);
    cm_trace_free(trace);
    free(file.bytes);
    block_program_free(&program);
}

static bool allows_opt(const model_config *config)
{
    return config->protocol == MODEL_PLAIN && config->cores == 1;
}

PROPERTY(opt_agrees_from_an_array_and_from_a_trace, 60)
{
    scenario_require(s, allows_opt);
    for (model_cache_config *c = s->config.caches; c < s->config.caches + s->config.count; c++) {
        if (has_inclusion_from(&s->config, c) || rng_percent(&s->rng, 40))
            continue;
        c->policy = MODEL_OPT;
        c->prefetcher = MODEL_PREFETCH_NEVER;
        c->no_allocate = c->ignores_write_hits = false;
    }
    scenario_reparse(s);
    s->count = s->count < 600 ? s->count : 600;
    model *m = model_new(&s->config);
    model_foresee(m, s->refs, s->count);
    cm_trace *trace;
    expect_ok_in(s, cm_trace_from_refs(s->refs, s->count, &trace));
    if (has_instructions(s))
        expect_threads_agree(s, trace, m);
    else
        model_warm(m, s->refs, s->count);

    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, cm_warm(h, s->refs, s->count));
    expect_agreement(s, hierarchy_versus_model(h, m));
    cm_hierarchy_free(h);
    cm_trace_free(trace);
    model_free(m);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("learning agrees", &tests);
    tcase_add_test(tests, batches_and_single_accesses_agree);
    tcase_add_test(tests, merged_saved_and_restored_runs_equal_one_run);
    tcase_add_test(tests, a_journal_with_pcs_is_retargeted);
    tcase_add_test(tests, threads_on_a_recording_equal_one_run);
    tcase_add_test(tests, opt_agrees_from_an_array_and_from_a_trace);
    return suite;
}
