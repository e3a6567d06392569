/* Every design of a sweep against the plain model. */
#include <stdio.h>
#include <stdlib.h>

#include "support/scenario.h"

enum {
    MOST_DESIGNS = 12
};

typedef struct design_list {
    model_config configs[MOST_DESIGNS];
    size_t count;
} design_list;

static cm_sweep *sweep_of(scenario *s, const design_list *list, uint32_t threads)
{
    char text[MOST_DESIGNS * sizeof(spec_text)];
    size_t length = 0;
    for (size_t i = 0; i < list->count; i++)
        length += (size_t)snprintf(text + length, sizeof text - length, "%s;",
                                   spec_text_of(&list->configs[i]).text);
    cm_space *space;
    cm_sweep *sweep;
    cm_sweep_options options = {.struct_size = sizeof options, .threads = threads};
    expect_ok_in(s, cm_space_parse(text, CM_STREAM_ALL, &space));
    expect_ok_in(s, cm_sweep_new(space, &options, &sweep));
    cm_space_free(space);
    return sweep;
}

static void expect_counters(scenario *s, cm_sweep *sweep, size_t design, const model *m)
{
    const model_config *config = model_config_of(m);
    for (const model_cache_config *cache = config->caches; cache < config->caches + config->count;
         cache++) {
        cm_counters got = CM_INIT(cm_counters);
        cm_counters wanted = model_counters(m, cache->name, CM_ALL_CORES);
        expect_ok_in(s, cm_sweep_counters(sweep, design, cache->name, &got));
#define COMPARE(field)                                                                             \
    expect_in(s, got.field == wanted.field, "design %s: %s has %" PRIu64 " %s, not %" PRIu64,      \
              spec_text_of(config).text, cache->name, got.field, #field, wanted.field);
        MODEL_COUNTERS(COMPARE)
#undef COMPARE
    }
}

static void expect_state(scenario *s, cm_sweep *sweep, size_t design, const model *m)
{
    cm_snapshot *snapshot;
    expect_ok_in(s, cm_sweep_snapshot(sweep, design, &snapshot));
    const char *difference = snapshot_versus_model(snapshot, m);
    expect_in(s, !difference, "design %s: %s", spec_text_of(model_config_of(m)).text, difference);

    cm_hierarchy *h;
    cm_snapshot *direct;
    cm_difference compared = CM_INIT(cm_difference);
    expect_ok_in(s, cm_hierarchy_new(cm_snapshot_config(snapshot), &h));
    expect_ok_in(s, cm_warm(h, s->refs, s->count));
    expect_ok_in(s, cm_snapshot_take(h, &direct));
    expect_ok_in(s, cm_snapshot_compare(snapshot, direct, NULL, &compared));
    expect_in(s, compared.equal, "design %s differs from a direct run",
              cm_config_text(cm_snapshot_config(snapshot)));
    cm_hierarchy_free(h);
    cm_snapshot_free(direct);
    cm_snapshot_free(snapshot);
}

/* Reading a design on the way must not disturb the sweep. */
static void expect_exact(scenario *s, const design_list *list)
{
    cm_sweep *sweep = sweep_of(s, list, (uint32_t)rng_below(&s->rng, 4));
    for (size_t at = 0, end; at < s->count; at = end) {
        cm_cost unused;
        end = scenario_cut(s, at, s->count);
        expect_ok_in(s, cm_sweep_feed(sweep, s->refs + at, end - at));
        if (rng_percent(&s->rng, 30))
            expect_ok_in(s, cm_sweep_cost(sweep, rng_below(&s->rng, list->count), NULL, &unused));
    }
    for (size_t design = 0; design < list->count; design++) {
        model *m = model_new(&list->configs[design]);
        model_warm(m, s->refs, s->count);
        expect_counters(s, sweep, design, m);
        expect_state(s, sweep, design, m);
        model_free(m);
    }
    cm_sweep_free(sweep);
}

static uint32_t draw_ways(rng *r)
{
    static const uint32_t ways[] = {1, 1, 2, 2, 3, 4, 4, 5, 8, 9, 17, 64, 65};
    return rng_pick(r, ways);
}

/* Both levels draw from the same numbers of sets, so either may have more. */
static model_config draw_stack_design(rng *r, const char *first_name, uint64_t line)
{
    static const uint32_t sets[] = {1, 2, 2, 3, 4, 4, 6, 16};
    model_config config = model_empty_config();
    model_add_cache(&config, first_name, rng_pick(r, sets), draw_ways(r), line);
    if (rng_percent(r, 75)) {
        model_cache_config *second =
            model_add_cache(&config, "l2", rng_pick(r, sets), draw_ways(r), line);
        second->inclusion = MODEL_EXCLUSIVE;
        second->shared = true;
    }
    return config;
}

PROPERTY(single_and_exclusive_levels_equal_the_model, 150)
{
    static const char *const names[] = {"l1", "l1", "l1d", "l1i"};
    static const uint64_t lines[] = {2, 4, 8, 16, 64};
    const char *name = rng_pick(&s->rng, names);
    uint64_t line = rng_pick(&s->rng, lines);
    design_list list = {.count = MOST_DESIGNS};
    for (size_t i = 0; i < list.count; i++) {
        bool is_odd = rng_percent(&s->rng, 15);
        list.configs[i] = draw_stack_design(&s->rng, is_odd ? rng_pick(&s->rng, names) : name,
                                            is_odd ? rng_pick(&s->rng, lines) : line);
        if (i > 0 && !is_odd && list.configs[0].caches[0].line == line && rng_percent(&s->rng, 40))
            list.configs[i].caches[0] = list.configs[0].caches[0];
    }
    s->config = list.configs[0];
    scenario_reparse(s);
    free(s->refs);
    s->refs = random_trace(&s->rng, &s->config, s->count);
    if (s->count > 0 && rng_percent(&s->rng, 20)) /* more short lines than a chunk holds */
        s->refs[rng_below(&s->rng, s->count)].size = 5000;
    expect_exact(s, &list);
}

PROPERTY(any_lower_levels_equal_the_model, 60)
{
    s->config.translate = NULL;
    for (unsigned i = 0; i < s->config.count; i++)
        s->config.caches[i].hosted = false;
    design_list list = {.configs = {s->config}, .count = 4};
    for (size_t i = 1; i < list.count; i++)
        list.configs[i] = random_lower_levels(&s->rng, &s->config);
    expect_exact(s, &list);
}

START_TEST(a_window_with_a_gap_has_its_true_end)
{
    cm_ref refs[300];
    for (size_t i = 0; i < sizeof refs / sizeof *refs; i++)
        refs[i] = (cm_ref){.address = 64 * i, .size = 4, .kind = CM_FETCH, .instructions = 1};
    cm_trace *trace;
    expect_ok(cm_trace_from_refs(refs, sizeof refs / sizeof *refs, &trace));
    cm_space *space;
    cm_sweep *sweep;
    expect_ok(cm_space_parse("l1=1K:2", CM_STREAM_ALL, &space));
    expect_ok(cm_sweep_new(space, NULL, &sweep));
    cm_space_free(space);
    cm_run_options with_gap = {sizeof with_gap, .allow_gap = true};
    expect_ok(cm_sweep_run(sweep, trace, 0, 100, NULL));
    expect_error(cm_sweep_run(sweep, trace, 150, 250, NULL), CM_ERROR_MISMATCH, "allow_gap");
    expect_ok(cm_sweep_run(sweep, trace, 150, 250, &with_gap));

    cm_snapshot *state;
    cm_window window = CM_INIT(cm_window);
    expect_ok(cm_sweep_snapshot(sweep, 0, &state));
    expect_ok(cm_snapshot_window(state, &window));
    ck_assert_uint_eq(window.end, 250);
    ck_assert_uint_eq(window.end - window.start, 200);
    ck_assert_uint_eq(window.caveats, CM_CAVEAT_GAP);
    cm_snapshot_free(state);
    cm_sweep_free(sweep);
    cm_trace_free(trace);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("sweep", &tests);
    tcase_add_test(tests, single_and_exclusive_levels_equal_the_model);
    tcase_add_test(tests, any_lower_levels_equal_the_model);
    tcase_add_test(tests, a_window_with_a_gap_has_its_true_end);
    return suite;
}
