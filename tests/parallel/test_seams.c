/* The bounds and the resimulations for a host's own windows, against the model. */
#include <stdlib.h>

#include "support/scenario.h"

enum {
    MOST_WINDOWS = 5
};

typedef struct windows {
    size_t count;
    size_t starts[MOST_WINDOWS + 1];
    const cm_snapshot *states[MOST_WINDOWS];
} windows;

static windows draw_windows(scenario *s)
{
    windows w = {.count = 1 + rng_below(&s->rng, MOST_WINDOWS)};
    for (size_t i = 0; i < w.count; i++) {
        w.starts[i + 1] = i + 1 < w.count ? scenario_cut(s, w.starts[i], s->count) : s->count;
        w.states[i] = scenario_window(s, w.starts[i], w.starts[i + 1]);
    }
    return w;
}

static void free_windows(const windows *w)
{
    for (size_t i = 0; i < w->count; i++)
        cm_snapshot_free((cm_snapshot *)w->states[i]);
}

static bool is_plain_lru(const model_config *config, const model_cache_config *cache)
{
    return cache->level == 0 && cache->policy == MODEL_LRU && !cache->no_allocate &&
           cache->prefetcher == MODEL_PREFETCH_NEVER && config->protocol == MODEL_PLAIN &&
           !config->first_touch && !has_inclusive_level(config);
}

PROPERTY(the_bounds_contain_the_true_count, 400)
{
    windows w = draw_windows(s);
    model *m = scenario_model(s, s->count);
    for (const model_cache_config *c = s->config.caches; c < s->config.caches + s->config.count;
         c++) {
        cm_miss_bounds bounds = CM_INIT(cm_miss_bounds);
        cm_status status = cm_bound_misses(w.states, w.count, c->name, &bounds);
        if (status == CM_ERROR_UNSUPPORTED && !is_plain_lru(&s->config, c))
            continue;
        expect_ok_in(s, status);
        cm_counters truth = model_counters(m, c->name, CM_ALL_CORES);
        expect_in(s, bounds.least <= truth.misses && truth.misses <= bounds.most,
                  "%s: %" PRIu64 " is not in [%" PRIu64 ", %" PRIu64 "]", c->name, truth.misses,
                  bounds.least, bounds.most);
        expect_in(s, bounds.accesses == truth.accesses, "%s: other accesses", c->name);
        expect_in(s, w.count > 1 || bounds.least == bounds.most, "%s: one window is exact",
                  c->name);
    }
    model_free(m);
    free_windows(&w);
}

static bool is_one_plain_core(const model_config *config)
{
    return config->cores == 1 && is_plain_lru(config, &config->caches[0]);
}

/* Runs the late window as a host would, noting the cold misses. Gives all the misses. */
static uint64_t note_cold_misses(scenario *s, size_t cut, uint64_t *cold, size_t *cold_count)
{
    cm_hierarchy *h = scenario_hierarchy(s, false);
    cm_counters before = CM_INIT(cm_counters), after = before;
    for (size_t i = cut; i < s->count; i++, before = after) {
        expect_ok_in(s, cm_access(h, &s->refs[i], NULL));
        expect_ok_in(s, cm_hierarchy_counters(h, s->config.caches[0].name, 0, &after));
        if (after.cold_misses > before.cold_misses)
            cold[(*cold_count)++] = s->refs[i].address;
    }
    cm_hierarchy_free(h);
    return after.misses;
}

PROPERTY(resimulated_cold_misses_give_the_true_count, 200)
{
    scenario_require(s, is_one_plain_core);
    for (size_t i = 0; i < s->count; i++)
        s->refs[i] = (cm_ref){.address = s->refs[i].address, .kind = s->refs[i].kind % 3};
    const char *name = s->config.caches[0].name;
    size_t cut = scenario_cut(s, 0, s->count), cold_count = 0;
    uint64_t *cold = calloc(s->count + 1, sizeof *cold), hits;
    expect(cold, "out of memory");
    uint64_t late_misses = note_cold_misses(s, cut, cold, &cold_count);

    cm_snapshot *early = scenario_window(s, 0, cut);
    cm_counters counters = CM_INIT(cm_counters);
    expect_ok_in(s, cm_snapshot_counters(early, name, 0, &counters));
    expect_ok_in(s, cm_resimulate_misses(early, name, cold, cold_count, &hits));
    model *m = scenario_model(s, s->count);
    expect_in(s, counters.misses + late_misses - hits == model_counters(m, name, 0).misses,
              "%" PRIu64 " hits are wrong", hits);
    model_free(m);
    cm_snapshot_free(early);
    free(cold);
}

static unsigned seams_cut_short;

static void resimulate(scenario *s, cm_hierarchy *h, const windows *w, size_t index)
{
    cm_seam *seam;
    bool done = false;
    expect_ok_in(s, cm_seam_new(h, w->states[index], &seam));
    for (size_t at = w->starts[index], end; !done; at = end) {
        end = scenario_cut(s, at, s->count);
        expect_ok_in(s, cm_seam_feed(seam, s->refs + at, end - at, &done));
        expect_in(s, done || end < w->starts[index + 1], "not done at %zu", end);
    }
    uint64_t needed = cm_seam_references(seam);
    seams_cut_short += needed > 0 && needed < w->starts[index + 1] - w->starts[index];
    cm_seam_free(seam);
}

static void seams_are_exact(scenario *s)
{
    windows w = draw_windows(s);
    cm_hierarchy *h = scenario_hierarchy(s, rng_percent(&s->rng, 50));
    size_t joined = 1 + rng_below(&s->rng, w.count);
    for (size_t i = 0; i < joined; i++)
        resimulate(s, h, &w, i);
    cm_snapshot *state = scenario_freeze(s, h);
    scenario_finish(s, state, w.starts[joined]);
    cm_snapshot_free(state);
    free_windows(&w);
}

static bool is_small_lru(const model_config *config)
{
    bool fits = !config->classify && !config->first_touch && config->cores <= 2;
    for (unsigned i = 0; i < config->count; i++)
        fits &= config->caches[i].policy == MODEL_LRU &&
                config->caches[i].sets * config->caches[i].ways <= 32;
    return fits;
}

static void seams_of_small_caches_are_exact(scenario *s)
{
    scenario_require(s, is_small_lru);
    seams_are_exact(s);
}

START_TEST(resimulation_gives_the_models_state)
{
    run_scenarios("seams", 150, seams_are_exact);
    run_scenarios("small seams", 150, seams_of_small_caches_are_exact);
    ck_assert_uint_ge(seams_cut_short, 10);
}
END_TEST

/* --- Cases --- */

enum {
    LENGTH = 20000,
    CUT = LENGTH / 2
};

static cm_ref program[LENGTH];

static void make_program(void)
{
    rng r = rng_seeded(1);
    for (size_t i = 0; i < LENGTH; i++)
        program[i] = (cm_ref){.address = rng_below(&r, 1 << 14), .instructions = 1, .kind = i % 2};
}

static cm_hierarchy *warmed(const char *spec, size_t from, size_t to)
{
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse(spec, &config));
    expect_ok(cm_hierarchy_new(config, &h));
    expect_ok(cm_hierarchy_place(h, from));
    expect_ok(cm_warm(h, program + from, to - from));
    cm_config_free(config);
    return h;
}

static cm_snapshot *frozen(cm_hierarchy *h)
{
    cm_snapshot *snapshot;
    expect_ok(cm_snapshot_take(h, &snapshot));
    cm_hierarchy_free(h);
    return snapshot;
}

START_TEST(a_worked_case_of_one_set)
{
    enum {
        A1 = 0x100,
        A2 = 0x200,
        A3 = 0x300,
        A4 = 0x400,
        B1 = 0x500,
        B3 = 0x600,
        B4 = 0x700
    };
    static const uint64_t addresses[] = {A4, A3, A2, A1, B1, A3, B3, A4};
    for (size_t i = 0; i < 8; i++)
        program[i].address = addresses[i];
    cm_snapshot *both[] = {frozen(warmed("l1=256:4", 0, 4)), frozen(warmed("l1=256:4", 4, 8))};

    /* A3 is still there, but the first miss has evicted A4. */
    uint64_t hits;
    cm_miss_bounds bounds = CM_INIT(cm_miss_bounds);
    expect_ok(cm_bound_misses((const cm_snapshot *const *)both, 2, "l1", &bounds));
    ck_assert(bounds.accesses == 8 && bounds.least == 4 && bounds.most == 8);
    expect_ok(cm_resimulate_misses(both[0], "l1", addresses + 4, 4, &hits));
    ck_assert_uint_eq(hits, 1);

    expect_error(cm_resimulate_misses(both[0], "l1", (uint64_t[]){B1, B1}, 2, &hits),
                 CM_ERROR_ARGUMENT, "miss 1: 0x500 is no cold miss");
    expect_error(cm_resimulate_misses(both[0], "l1", (uint64_t[]){A1, A2, B1, B3, B4}, 5, &hits),
                 CM_ERROR_ARGUMENT, "miss 4");
    cm_snapshot_free(both[0]);
    cm_snapshot_free(both[1]);
}
END_TEST

START_TEST(bounds_refuse_what_they_cannot_promise)
{
    static const char *const cases[][3] = {
        {"l1=1K:2,l2=4K:4", "l2", "not in the first level"},
        {"l1=1K:2:fifo", "l1", "not LRU"},
        {"l1=1K:2:no-allocate", "l1", "no-allocate"},
        {"l1=1K:2,l2=4K:4:inclusive", "l1", "inclusive"},
        {"l1i=1K:2,l1d=1K:2,protocol=gem5", "l1d", "gem5"},
        {"l1=1K:2,translate=first-touch", "l1", "first-touch"},
    };
    cm_miss_bounds bounds = CM_INIT(cm_miss_bounds);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        cm_snapshot *window = frozen(warmed(cases[i][0], 0, 10));
        expect_error(cm_bound_misses((const cm_snapshot *[]){window}, 1, cases[i][1], &bounds),
                     CM_ERROR_UNSUPPORTED, cases[i][2]);
        cm_snapshot_free(window);
    }

    cm_hierarchy *h = warmed("l1=1K:2,cores=2", 10, 20);
    expect_ok(cm_hierarchy_reset_counters(h));
    cm_snapshot *early = frozen(warmed("l1=1K:2,cores=2", 0, 10)), *reset = frozen(h);
    expect_error(cm_bound_misses((const cm_snapshot *[]){early, reset}, 2, "l1", &bounds),
                 CM_ERROR_ARGUMENT, "counters reset");
    expect_error(cm_bound_misses((const cm_snapshot *[]){early, early}, 2, "l1", &bounds),
                 CM_ERROR_MISMATCH, "windows 1 and 2: the early window ends at instruction 10");
    expect_error(cm_resimulate_misses(early, "l1", NULL, 0, &(uint64_t){0}), CM_ERROR_UNSUPPORTED,
                 "several cores");
    cm_snapshot_free(early);
    cm_snapshot_free(reset);
}
END_TEST

START_TEST(a_seam_reads_only_the_start_of_its_window)
{
    static const char spec[] = "l1=1K:2,l2=4K:4";
    cm_hierarchy *h = warmed(spec, 0, CUT);
    cm_snapshot *late = frozen(warmed(spec, CUT, LENGTH)), *truth = frozen(warmed(spec, 0, LENGTH));
    cm_trace *trace;
    cm_seam *seam;
    expect_ok(cm_trace_from_refs(program, LENGTH, &trace));
    expect_ok(cm_seam_new(h, late, &seam));
    expect_ok(cm_seam_run(seam, trace, NULL));
    ck_assert_uint_lt(cm_seam_references(seam), CUT / 10);
    expect_error(cm_seam_run(seam, trace, NULL), CM_ERROR_ARGUMENT, "fed already");
    cm_seam_free(seam);
    expect_error(cm_seam_new(h, late, &seam), CM_ERROR_MISMATCH, "ends at instruction 20000");

    cm_difference difference = CM_INIT(cm_difference);
    cm_snapshot *state = frozen(h);
    expect_ok(cm_snapshot_compare(state, truth, NULL, &difference));
    ck_assert(difference.equal);
    cm_snapshot_free(state);
    cm_snapshot_free(truth);
    cm_snapshot_free(late);
    cm_trace_free(trace);
}
END_TEST

static cm_status count_requests(void *sum, const cm_request *requests, size_t count)
{
    (void)requests;
    *(size_t *)sum += count;
    return CM_OK;
}

START_TEST(a_listener_hears_the_whole_window_of_a_seam)
{
    static const char spec[] = "l1=1K:2,l2=4K:4";
    cm_hierarchy *h = warmed(spec, 0, CUT), *continuous = warmed(spec, 0, CUT);
    cm_snapshot *late = frozen(warmed(spec, CUT, LENGTH));
    size_t heard = 0, all = 0;
    cm_seam *seam;
    expect_ok(cm_hierarchy_listen_requests(continuous, NULL, count_requests, &all));
    expect_ok(cm_warm(continuous, program + CUT, LENGTH - CUT));
    expect_ok(cm_hierarchy_listen_requests(h, NULL, count_requests, &heard));
    expect_ok(cm_seam_new(h, late, &seam));
    expect_ok(cm_seam_feed(seam, program + CUT, LENGTH - CUT, &(bool){false}));
    ck_assert_uint_gt(all, CUT / 2);
    ck_assert_uint_eq(heard, all);
    cm_seam_free(seam);
    cm_snapshot_free(late);
    cm_hierarchy_free(continuous);
    cm_hierarchy_free(h);
}
END_TEST

/* The cold run prefetches line 1, which the true one has already used. */
START_TEST(a_seam_waits_for_the_flags_of_prefetches_to_agree)
{
    static const char spec[] = "l1=128:1:prefetch=always";
    for (size_t i = 0; i < 100; i++)
        program[i] = (cm_ref){.address = i == 0 || i == 99 ? 64 : 0, .instructions = 1};
    cm_hierarchy *h = warmed(spec, 0, 1);
    cm_snapshot *late = frozen(warmed(spec, 1, 100));
    cm_seam *seam;
    cm_counters counters = CM_INIT(cm_counters);
    expect_ok(cm_snapshot_counters(late, "l1", 0, &counters));
    ck_assert_uint_eq(counters.useful_prefetches, 1);
    expect_ok(cm_seam_new(h, late, &seam));
    expect_ok(cm_seam_feed(seam, program + 1, 99, &(bool){false}));
    expect_ok(cm_hierarchy_counters(h, "l1", 0, &counters));
    ck_assert_uint_eq(counters.useful_prefetches, 0);
    cm_seam_free(seam);
    cm_snapshot_free(late);
    cm_hierarchy_free(h);
}
END_TEST

START_TEST(a_seam_notices_another_trace)
{
    static const char spec[] = "l1=1K:2:random";
    cm_hierarchy *h = warmed(spec, 0, CUT);
    cm_snapshot *late = frozen(warmed(spec, CUT, LENGTH));
    cm_trace *trace;
    cm_seam *seam;
    program[LENGTH - 1].address = 1 << 20;
    expect_ok(cm_trace_from_refs(program, LENGTH - _i, &trace));
    expect_ok(cm_seam_new(h, late, &seam));
    expect_error(cm_seam_run(seam, trace, NULL), CM_ERROR_MISMATCH,
                 _i ? "has 9999 references" : "another trace");
    cm_seam_free(seam);
    cm_snapshot_free(late);
    cm_hierarchy_free(h);
    cm_trace_free(trace);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("seams", &tests);
    tcase_add_checked_fixture(tests, make_program, NULL);
    tcase_add_test(tests, the_bounds_contain_the_true_count);
    tcase_add_test(tests, resimulated_cold_misses_give_the_true_count);
    tcase_add_test(tests, resimulation_gives_the_models_state);
    tcase_add_test(tests, a_worked_case_of_one_set);
    tcase_add_test(tests, bounds_refuse_what_they_cannot_promise);
    tcase_add_test(tests, a_seam_reads_only_the_start_of_its_window);
    tcase_add_test(tests, a_listener_hears_the_whole_window_of_a_seam);
    tcase_add_test(tests, a_seam_waits_for_the_flags_of_prefetches_to_agree);
    tcase_add_loop_test(tests, a_seam_notices_another_trace, 0, 2);
    return suite;
}
