/* Sites against the model, which is asked for its counters after every reference. */
#include <stdio.h>
#include <stdlib.h>

#include <cachemerge/sites.h>

#include "support/scenario.h"

enum {
    LONGEST = 1200
};

typedef struct charge {
    uint64_t pc;
    uint64_t instructions;
    cm_counters counters;
} charge;

static void add_change(cm_counters *sum, cm_counters before, cm_counters after)
{
#define ADD(field) sum->field += after.field - before.field;
    MODEL_COUNTERS(ADD)
#undef ADD
}

static charge *charge_at(charge *charges, size_t *count, uint64_t pc)
{
    for (size_t i = 0; i < *count; i++)
        if (charges[i].pc == pc)
            return &charges[i];
    charges[*count].pc = pc;
    return &charges[(*count)++];
}

static void expect_as_model(scenario *s, const cm_sites *sites, const char *cache, size_t first)
{
    charge *charges = calloc(s->count + 1, sizeof *charges);
    size_t count = 0;
    uint64_t pcs[256] = {0};
    model *m = scenario_model(s, first);
    for (const cm_ref *ref = s->refs + first; ref < s->refs + s->count; ref++) {
        if (ref->kind == CM_FETCH || ref->kind == CM_MARK)
            pcs[ref->core] = ref->address;
        charge *c = charge_at(charges, &count, pcs[ref->core]);
        cm_counters before = model_counters(m, cache, CM_ALL_CORES);
        model_access(m, ref);
        add_change(&c->counters, before, model_counters(m, cache, CM_ALL_CORES));
        c->instructions += ref->instructions;
    }

    for (size_t i = 0; i < cm_sites_count(sites); i++) {
        cm_site site = CM_INIT(cm_site);
        cm_counters ours = CM_INIT(cm_counters);
        expect_ok_in(s, cm_sites_get(sites, i, &site));
        expect_ok_in(s, cm_sites_counters(sites, i, cache, &ours));
        charge *c = charge_at(charges, &count, site.pc);
        c->instructions -= site.instructions;
        add_change(&c->counters, ours, (cm_counters){0});
    }
    for (const charge *c = charges; c < charges + count; c++) {
        expect_in(s, c->instructions == 0, "the instructions at %" PRIx64, c->pc);
#define EXPECT_SETTLED(field)                                                                      \
    expect_in(s, c->counters.field == 0, "%s of %s at %" PRIx64, #field, cache, c->pc);
        MODEL_COUNTERS(EXPECT_SETTLED)
#undef EXPECT_SETTLED
    }
    model_free(m);
    free(charges);
}

/* Shortens the trace, and finds the first reference of a window. It is 0 for half the seeds. */
static size_t choose_start(scenario *s)
{
    s->count = s->count < LONGEST ? s->count : LONGEST;
    if (s->count != 0)
        s->refs[0].instructions = 1;
    size_t first = s->seed % 2 ? scenario_cut(s, 0, s->count) : 0;
    while (first > 0 && (first == s->count || s->refs[first].instructions == 0))
        first--;
    return first;
}

PROPERTY(each_site_has_what_the_model_counts_for_its_references, 300)
{
    size_t first = choose_start(s);
    uint64_t from = scenario_instructions(s, first);
    cm_hierarchy *h = scenario_hierarchy(s, s->seed % 3 == 1);
    if (s->seed % 3 == 2)
        expect_ok_in(s, cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    cm_trace *trace;
    cm_sites *sites;
    expect_ok_in(s, cm_trace_from_refs(s->refs, s->count, &trace));
    expect_ok_in(s, cm_warm_trace(h, trace, 0, from, NULL));
    expect_ok_in(s, cm_sites_measure(h, trace, from, CM_UNBOUNDED, NULL, &sites));

    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; cm_config_cache(s->parsed, i, &cache) == CM_OK; i++)
        expect_as_model(s, sites, cache.name, first);
    cm_snapshot *state = scenario_freeze(s, h);
    scenario_finish(s, state, s->count);
    cm_snapshot_free(state);
    cm_sites_free(sites);
    cm_trace_free(trace);
}

/* In l2, 0x104 has two misses, and 0x100 one for its fetch. In l1d, 0x108 has three. */
static cm_sites *worked_sites(void)
{
    static const uint64_t steps[][2] = {{0x100, 0},      {0x104, 0x1000}, {0x104, 0x2000},
                                        {0x108, 0x1000}, {0x108, 0x2000}, {0x108, 0x1000}};
    cm_ref refs[12];
    size_t count = 0;
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        refs[count++] = (cm_ref){steps[i][0], 4, 1, .kind = CM_FETCH};
        if (steps[i][1] != 0)
            refs[count++] = (cm_ref){steps[i][1], 4, .kind = CM_READ};
    }
    cm_config *config;
    cm_hierarchy *h;
    cm_trace *trace;
    cm_sites *sites;
    expect_ok(cm_config_parse("l1i=64:1,l1d=64:1,l2=1K:16", &config));
    expect_ok(cm_hierarchy_new(config, &h));
    expect_ok(cm_trace_from_refs(refs, count, &trace));
    expect_error(cm_sites_measure(h, trace, 2, 1, NULL, &sites), CM_ERROR_ARGUMENT, "before");
    expect_ok(cm_sites_measure(h, trace, 0, CM_UNBOUNDED, NULL, &sites));
    cm_trace_free(trace);
    cm_hierarchy_free(h);
    cm_config_free(config);
    return sites;
}

static cm_site site_at(const cm_sites *sites, size_t index)
{
    cm_site site = CM_INIT(cm_site);
    expect_ok(cm_sites_get(sites, index, &site));
    return site;
}

START_TEST(sites_are_ranked_and_grouped)
{
    cm_sites *sites = worked_sites(), *ranked, *groups;
    ck_assert_uint_eq(cm_sites_count(sites), 3);
    ck_assert_uint_eq(site_at(sites, 0).pc, 0x104);
    ck_assert_uint_eq(site_at(sites, 1).pc, 0x100);
    ck_assert_uint_eq(site_at(sites, 0).module, CM_UNBOUNDED);

    expect_ok(cm_sites_group(sites, NULL, "l1d", &ranked));
    ck_assert_uint_eq(site_at(ranked, 0).pc, 0x108);

    cm_counters counters = CM_INIT(cm_counters);
    expect_ok(cm_sites_group(sites, (const char *[]){"loop", "entry", "loop"}, NULL, &groups));
    ck_assert_uint_eq(cm_sites_count(groups), 2);
    ck_assert_str_eq(site_at(groups, 0).name, "loop");
    ck_assert_uint_eq(site_at(groups, 0).instructions, 5);
    expect_ok(cm_sites_counters(groups, 0, "l1d", &counters));
    ck_assert_uint_eq(counters.misses, 5);

    expect_error(cm_sites_counters(groups, 2, "l1d", &counters), CM_ERROR_ARGUMENT, "no site 2");
    expect_error(cm_sites_group(sites, NULL, "l3", &groups), CM_ERROR_ARGUMENT, "l3");
    expect_error(cm_sites_group(sites, (const char *[]){"a", NULL, "b"}, NULL, &groups),
                 CM_ERROR_ARGUMENT, "site 1");
    cm_sites_free(groups);
    cm_sites_free(ranked);
    cm_sites_free(sites);
}
END_TEST

/* Such a write fetches nothing, and if its victim is clean, nothing leaves the first level. */
START_TEST(a_miss_that_writes_a_whole_line_is_charged_to_its_own_site)
{
    const cm_ref refs[] = {
        {0x100, 4, 1, .kind = CM_FETCH}, {0x1000, 4, .kind = CM_READ},
        {0x104, 4, 1, .kind = CM_FETCH}, {0x1000, 4, .kind = CM_WRITE},
        {0x108, 4, 1, .kind = CM_FETCH}, {0x2000, 4, .kind = CM_READ},
        {0x10c, 4, 1, .kind = CM_FETCH}, {0x3000, 64, .kind = CM_WRITE},
    };
    cm_config *config;
    cm_hierarchy *h;
    cm_trace *trace;
    cm_sites *sites;
    expect_ok(cm_config_parse("l1i=64:1,l1d=64:1,l2=1K:16", &config));
    expect_ok(cm_hierarchy_new(config, &h));
    expect_ok(cm_trace_from_refs(refs, sizeof refs / sizeof *refs, &trace));
    expect_ok(cm_sites_measure(h, trace, 0, CM_UNBOUNDED, NULL, &sites));
    ck_assert_uint_eq(cm_sites_count(sites), 4);
    for (size_t i = 0; i < 4; i++) {
        cm_counters counters = CM_INIT(cm_counters);
        expect_ok(cm_sites_counters(sites, i, "l1d", &counters));
        ck_assert_uint_eq(counters.misses, site_at(sites, i).pc != 0x104);
    }
    cm_sites_free(sites);
    cm_trace_free(trace);
    cm_hierarchy_free(h);
    cm_config_free(config);
}
END_TEST

START_TEST(a_profile_adds_up_each_line_and_keeps_names_on_theirs)
{
    cm_sites *sites = worked_sites();
    char *path = scratch_path("profile"), text[1024] = "";
    const cm_source_line lines[] = {{"a.c", "f\ng", 7}, {NULL, NULL, 0}, {"a.c", "f\ng", 7}};
    expect_ok(cm_sites_save(sites, lines, "app", path));
    FILE *file = fopen(path, "r");
    ck_assert_uint_gt(fread(text, 1, sizeof text - 1, file), 0);
    fclose(file);
    ck_assert_ptr_nonnull(strstr(text, "\ncmd: app\nevents: Ir l1iAccesses l1iMisses "));
    ck_assert_str_eq(strstr(text, "fl="), "fl=???\nfn=???\n0 1 1 1 0 0 0 0 0 0 0 0 1 1 0 0 0\n"
                                          "fl=a.c\nfn=f?g\n7 5 5 0 0 0 0 5 5 0 0 0 5 2 0 0 0\n"
                                          "summary: 6 6 1 0 0 0 5 5 0 0 0 6 3 0 0 0\n");
    free(path);
    cm_sites_free(sites);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("sites", &tests);
    tcase_add_test(tests, each_site_has_what_the_model_counts_for_its_references);
    tcase_add_test(tests, sites_are_ranked_and_grouped);
    tcase_add_test(tests, a_miss_that_writes_a_whole_line_is_charged_to_its_own_site);
    tcase_add_test(tests, a_profile_adds_up_each_line_and_keeps_names_on_theirs);
    return suite;
}
