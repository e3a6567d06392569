/* Snapshots that are built from a host's own lines. */
#include <stdlib.h>

#include "support/scenario.h"
#include "support/worked.h"

static bool can_be_built(const model_config *config)
{
    return !config->first_touch;
}

/* Only these policies keep all their state in the order of their lines. */
static void use_ordered_policies(scenario *s)
{
    for (unsigned i = 0; i < s->config.count; i++)
        if (s->config.caches[i].policy != MODEL_LRU)
            s->config.caches[i].policy = MODEL_FIFO;
    s->config.classify = false;
    scenario_reparse(s);
}

static cm_snapshot *built_from(const scenario *s, const model *m)
{
    cm_builder *builder;
    cm_snapshot *snapshot;
    expect_ok_in(s, cm_builder_new(s->parsed, &builder));
    for (unsigned i = 0; i < s->config.count; i++) {
        size_t count;
        cm_line *lines = model_lines(m, s->config.caches[i].name, CM_ALL_CORES, &count);
        expect_ok_in(s, cm_builder_add(builder, s->config.caches[i].name, lines, count));
        free(lines);
    }
    expect_ok_in(s, cm_builder_snapshot(builder, &snapshot));
    cm_builder_free(builder);
    return snapshot;
}

static int by_core_and_address(const void *left, const void *right)
{
    const cm_line *a = left, *b = right;
    if (a->core != b->core)
        return a->core - b->core;
    return (a->address > b->address) - (a->address < b->address);
}

static void forget_order(cm_line *lines, size_t count)
{
    qsort(lines, count, sizeof *lines, by_core_and_address);
    for (size_t i = 0; i < count; i++)
        lines[i].rank = 0;
}

static void expect_same_lines(const scenario *s, const cm_snapshot *snapshot, const model *m,
                              bool in_order)
{
    for (unsigned i = 0; i < s->config.count; i++) {
        const char *name = s->config.caches[i].name;
        size_t count, expected_count;
        cm_line *lines, *expected = model_lines(m, name, CM_ALL_CORES, &expected_count);
        expect_ok_in(s, cm_snapshot_lines(snapshot, name, CM_ALL_CORES, &lines, &count));
        expect_in(s, count == expected_count, "%s has %zu lines", name, count);
        if (count > 0 && !in_order) {
            forget_order(lines, count);
            forget_order(expected, count);
        }
        expect_in(s, count == 0 || memcmp(lines, expected, count * sizeof *lines) == 0,
                  "the lines of %s differ", name);
        cm_free(lines);
        free(expected);
    }
}

PROPERTY(every_policy_keeps_the_lines_that_it_is_given, 60)
{
    scenario_require(s, can_be_built);
    model *m = scenario_model(s, s->count);
    cm_snapshot *built = encoded_and_decoded(built_from(s, m));
    expect_same_lines(s, built, m, false);
    cm_snapshot_free(built);
    model_free(m);
}

PROPERTY(a_built_state_goes_on_as_the_one_it_was_listed_from, 90)
{
    scenario_require(s, can_be_built);
    use_ordered_policies(s);
    size_t cut = scenario_cut(s, 0, s->count);
    model *m = scenario_model(s, cut);
    cm_snapshot *built = built_from(s, m);
    expect_same_lines(s, built, m, true);

    cm_hierarchy *h = scenario_hierarchy(s, false);
    expect_ok_in(s, cm_hierarchy_restore(h, built));
    scenario_warm(s, h, cut, s->count);
    cm_snapshot *continued = frozen(h);
    cm_snapshot *merged = merged_exactly(built, scenario_window(s, cut, s->count));
    model_warm(m, s->refs + cut, s->count - cut);
    expect_same_lines(s, continued, m, true);
    expect_agreement(s, difference_between(merged, continued));
    cm_snapshot_free(continued);
    cm_snapshot_free(merged);
    model_free(m);
}

static void copy_cache(const scenario *s, cm_builder *builder, const cm_snapshot *source,
                       const char *name)
{
    cm_way *ways;
    size_t count;
    expect_ok_in(s, cm_snapshot_ways(source, name, CM_ALL_CORES, &ways, &count));
    expect_ok_in(s, cm_builder_add_ways(builder, name, ways, count));
    cm_free(ways);
    for (unsigned core = 0; core < s->config.cores; core++) {
        void *state;
        expect_ok_in(s, cm_snapshot_policy_state(source, name, core, &state, &count));
        expect_ok_in(s, cm_builder_set_policy_state(builder, name, core, state, count));
        cm_free(state);
    }
}

static void expect_round_trip(scenario *s, size_t cut)
{
    s->config.classify = false;
    scenario_reparse(s);
    cm_snapshot *source = scenario_window(s, 0, cut), *built;
    cm_builder *builder;
    expect_ok_in(s, cm_builder_new(s->parsed, &builder));
    for (unsigned i = 0; i < s->config.count; i++)
        copy_cache(s, builder, source, s->config.caches[i].name);
    expect_ok_in(s, cm_builder_snapshot(builder, &built));
    for (unsigned i = 0; i < s->config.count; i++) {
        cm_difference d = CM_INIT(cm_difference);
        expect_ok_in(s, cm_snapshot_compare(built, source, s->config.caches[i].name, &d));
        expect_in(s, (d.missing | d.extra | d.wrong_dirty | d.wrong_order | d.wrong_state) == 0,
                  "%s differs", s->config.caches[i].name);
    }

    cm_snapshot *merged = merged_exactly(built, scenario_window(s, cut, s->count));
    model *m = scenario_model(s, s->count);
    expect_same_lines(s, merged, m, true);
    model_free(m);
    cm_snapshot_free(merged);
    cm_snapshot_free(source);
    cm_builder_free(builder);
}

PROPERTY(ways_and_policy_bytes_carry_any_policy_whole, 120)
{
    scenario_require(s, can_be_built);
    expect_round_trip(s, scenario_cut(s, 0, s->count));
}

PROPERTY(ways_and_policy_bytes_carry_ship_and_hawkeye_whole, 60)
{
    scenario_require(s, can_be_built);
    for (model_cache_config *c = s->config.caches; c < s->config.caches + s->config.count; c++)
        if (c->inclusion != MODEL_EXCLUSIVE)
            c->policy = rng_percent(&s->rng, 50) ? MODEL_SHIP : MODEL_HAWKEYE;

    /* A built state has no PCs, so each core gives its own again after the cut. */
    size_t cut = scenario_cut(s, 0, s->count);
    for (unsigned core = 0; core < s->config.cores && cut + core < s->count; core++)
        s->refs[cut + core] = (cm_ref){.address = 0x400, .core = (uint16_t)core, .kind = CM_MARK};
    expect_round_trip(s, cut);
}

static cm_builder *builder_of(const char *spec)
{
    cm_config *config;
    cm_builder *builder;
    expect_ok(cm_config_parse(spec, &config));
    expect_ok(cm_builder_new(config, &builder));
    cm_config_free(config);
    return builder;
}

static cm_snapshot *finished(cm_builder *builder)
{
    cm_snapshot *snapshot;
    expect_ok(cm_builder_snapshot(builder, &snapshot));
    cm_builder_free(builder);
    return snapshot;
}

START_TEST(an_invalidated_way_is_empty_but_not_cold)
{
    const cm_line lines[] = {{.address = 0}, {.address = 64, .flags = CM_LINE_INVALIDATED}};
    cm_builder *builder = builder_of("l1=256:4");
    expect_ok(cm_builder_add(builder, "l1", lines, 2));
    expect_ok(cm_builder_place(builder, 10, 30));
    cm_snapshot *built = finished(builder);

    cm_fill fill = CM_INIT(cm_fill);
    expect_ok(cm_snapshot_fill(built, "l1", 0, &fill));
    ck_assert_uint_eq(fill.valid, 1);
    ck_assert_uint_eq(fill.cold, 2);
    cm_window window = window_of(built);
    ck_assert(window.placed && window.start == 10 && window.end == 30);
    ck_assert_int_eq(window.journal, CM_JOURNAL_NONE);
    ck_assert_uint_eq(counters_of(built, "l1").accesses, 0);
    cm_snapshot_free(built);
}
END_TEST

static const struct {
    cm_line line;
    const char *words;
} refused[] = {
    {{.address = 64}, "already"},
    {{.address = 256}, "full"},
    {{.address = 192, .core = 2}, "core"},
    {{.address = 192, .flags = 0x100}, "flag"},
    {{.address = 192, .reserved = 1}, "reserved"},
};

START_TEST(a_bad_line_is_refused_and_those_before_it_stay)
{
    const cm_line lines[] = {{.address = 0}, {.address = 64}, {.address = 128}, refused[_i].line};
    cm_builder *builder = builder_of("l1=256:2,cores=2");
    expect_error(cm_builder_add(builder, "l1", lines, 4), CM_ERROR_ARGUMENT, refused[_i].words);
    cm_snapshot *built = finished(builder);
    listing kept = listing_of(built, "l1");
    ck_assert_str_eq(kept.text, "ACB");
    cm_snapshot_free(built);
}
END_TEST

static const struct {
    cm_way way;
    const char *words;
} refused_ways[] = {
    {{.address = 0, .way = 0}, "there already"},
    {{.address = 128, .way = 1}, "has a line already"},
    {{.address = 128, .way = 2}, "way past"},
    {{.set = 2, .flags = CM_LINE_INVALIDATED}, "set past"},
    {{.address = 128, .value = 4}, "value"},
    {{.address = 128, .core = 2}, "core"},
    {{.address = 128, .flags = CM_LINE_WRITABLE}, "flag"},
};

START_TEST(a_bad_way_is_refused)
{
    const cm_way ways[] = {{.address = 0, .way = 1, .value = 3}, refused_ways[_i].way};
    cm_builder *builder = builder_of("l1=256:2:srrip,cores=2");
    expect_error(cm_builder_add_ways(builder, "l1", ways, 2), CM_ERROR_ARGUMENT,
                 refused_ways[_i].words);
    expect_error(cm_builder_set_policy_state(builder, "l1", 0, "abc", 3), CM_ERROR_ARGUMENT, "12");
    expect_error(cm_builder_set_policy_state(builder, "l1", CM_ALL_CORES, "abc", 3),
                 CM_ERROR_ARGUMENT, "one core");
    cm_builder_free(builder);
}
END_TEST

START_TEST(what_cannot_be_built_is_refused)
{
    const cm_line line = {0};
    cm_builder *builder = builder_of("l1=256:2");
    expect_error(cm_builder_add(builder, "l2", &line, 1), CM_ERROR_ARGUMENT, "l2");
    ck_assert_int_eq(cm_builder_place(builder, 2, 1), CM_ERROR_ARGUMENT);
    cm_builder_free(builder);

    cm_config *config;
    expect_ok(cm_config_parse("l1=256:2,translate=first-touch", &config));
    expect_error(cm_builder_new(config, &builder), CM_ERROR_CONFIG, "first");
    cm_config_free(config);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("builder", &tests);
    tcase_add_loop_test(tests, a_bad_line_is_refused_and_those_before_it_stay, 0,
                        sizeof refused / sizeof *refused);
    tcase_add_loop_test(tests, a_bad_way_is_refused, 0, sizeof refused_ways / sizeof *refused_ways);
    tcase_add_test(tests, ways_and_policy_bytes_carry_any_policy_whole);
    tcase_add_test(tests, ways_and_policy_bytes_carry_ship_and_hawkeye_whole);
    tcase_add_test(tests, every_policy_keeps_the_lines_that_it_is_given);
    tcase_add_test(tests, a_built_state_goes_on_as_the_one_it_was_listed_from);
    tcase_add_test(tests, an_invalidated_way_is_empty_but_not_cold);
    tcase_add_test(tests, what_cannot_be_built_is_refused);
    return suite;
}
