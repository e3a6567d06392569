/* Which specialisation takes the requests. Losing one changes no count, so only this would show. */
#include "hierarchy/hierarchy.h"
#include "support/random.h"
#include "support/worked.h"

#define FIRST(options) "l1i=4K:8" options ",l1d=4K:8" options ","

typedef enum record {
    NOTHING,
    JOURNAL,
    SUMMARY
} record;

static const struct {
    const char *spec;
    record kept;
    unsigned level;
    const char *stage;
} cases[] = {
    {FIRST("") "l2=32K:8", NOTHING, 1, "last lru"},
    {FIRST("") "l2=32K:8", JOURNAL, 0, "named"},
    {FIRST("") "l2=32K:8", SUMMARY, 1, "last filter"},
    {FIRST("") "l2=32K:8,l3=128K:16", NOTHING, 1, "lru"},
    {FIRST("") "l2=32K:8,l3=128K:16", SUMMARY, 1, "filter"},
    {FIRST("") "l2=32K:8:drrip", NOTHING, 1, "last policy"},
    {FIRST("") "l2=40K:20:index=xor", NOTHING, 1, "any policy"},
    {FIRST("") "l2=32K:8,cores=4", NOTHING, 0, "named"},
    {FIRST("") "l2=32K:8:exclusive", NOTHING, 0, "named over exclusive"},
    {FIRST("") "l2=32K:8:inclusive", NOTHING, 0, "named over inclusive"},
    {FIRST("") "l2=32K:8:inclusive", NOTHING, 1, "lru with inclusion"},
    {FIRST("") "l2=32K:8:inclusive", JOURNAL, 0, "hits"},
    {FIRST(":srrip") "l2=32K:8", NOTHING, 0, "hits"},
    {FIRST(":prefetch=always") "l2=32K:8", NOTHING, 0, "hits with traffic"},
    {FIRST(":write-through") "l2=32K:8", NOTHING, 0, "hits with traffic"},
    {FIRST("") "l2=32K:8,protocol=gem5", NOTHING, 0, "gem5 named over shared"},
    {FIRST(":plru") "l2=32K:8,protocol=gem5", NOTHING, 0, "gem5 hits"},
};

/* Stands in for a stage, and counts what goes through it. Check runs each test in a process. */
static struct {
    const cmi_stage *stage;
    uint64_t batched;
    uint64_t stepped;
} spy;

static size_t spy_on_batch(cmi_back *back, cmi_node *node, const cmi_event *requests, size_t count,
                           cmi_event **queue)
{
    size_t taken = spy.stage->batch(back, node, requests, count, queue);
    spy.batched += taken;
    return taken;
}

static cmi_reply spy_on_step(cmi_back *back, cmi_node *node, const cmi_event *request)
{
    spy.stepped++;
    return spy.stage->step(back, node, request);
}

static void warm_with_misses(cm_hierarchy *h)
{
    rng r = rng_seeded(1);
    for (int batch = 0; batch < 100; batch++) {
        cm_ref refs[500];
        for (cm_ref *ref = refs; ref < refs + CMI_COUNT_OF(refs); ref++) {
            *ref = (cm_ref){.kind = (uint8_t)rng_below(&r, 3)};
            ref->address = rng_below(&r, rng_percent(&r, 80) ? 2048 : 1 << 17) |
                           (uint64_t)(ref->kind == CM_FETCH) << 30;
        }
        expect_ok(cm_warm(h, refs, CMI_COUNT_OF(refs)));
    }
}

START_TEST(each_shape_is_taken_by_its_own_stage)
{
    cm_hierarchy *h = hierarchy_of(cases[_i].spec);
    if (cases[_i].kept != NOTHING)
        expect_ok((cases[_i].kept == JOURNAL ? cm_hierarchy_keep_journal
                                             : cm_hierarchy_keep_summary)(h, CM_UNBOUNDED));
    cmi_chain *chain = &h->state->chains[CMI_CACHES];
    cmi_back *back = chain->filters ? cmi_summary_filters(chain->filters) : &chain->back;
    unsigned is_named = cases[_i].level == 0 && h->fronts[CMI_CACHES].rules.keeps_tags;

    cmi_stage stand_in;
    for (cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++) {
        if (node->level != cases[_i].level)
            continue;
        spy.stage = node->stages[is_named];
        stand_in =
            (cmi_stage){.step = spy_on_step, .batch = spy.stage->batch ? spy_on_batch : NULL};
        node->stages[is_named] = &stand_in;
    }
    ck_assert_str_eq(spy.stage->name, cases[_i].stage);

    warm_with_misses(h);
    uint64_t quick = spy.stage->batch ? spy.batched : spy.stepped;
    ck_assert_uint_gt(quick, 5000);
    /* A level under hits gets its requests one by one; and misses among hits are in both counts. */
    ck_assert_uint_ge(quick, spy.stepped);
    cm_hierarchy_free(h);
}
END_TEST

/* The first level of the back sees only the misses that find room, and their lines' evictions. */
START_TEST(a_certain_miss_is_not_simulated_again)
{
    cm_hierarchy *h = hierarchy_of(FIRST("") "l2=32K:8");
    warm_with_misses(h);
    cm_counters all = CM_INIT(cm_counters);
    expect_ok(cm_hierarchy_counters(h, "l1d", 0, &all));
    ck_assert_uint_gt(all.misses, 5000);
    ck_assert_uint_le(h->state->chains[CMI_CACHES].back.cores->first[CMI_DATA]->counters.misses,
                      2 * 4096 / 64);
    cm_hierarchy_free(h);
}
END_TEST

START_TEST(an_option_that_no_stage_lists_takes_the_general_step)
{
    cm_hierarchy *h = hierarchy_of(FIRST("") "l2=32K:8:write-through");
    ck_assert_str_eq(h->state->chains[CMI_CACHES].back.cores->lower[0]->stages[0]->name, "general");
    cm_hierarchy_free(h);
}
END_TEST

/* A host's lines need not respect inclusion, and a write-back can then evict the line just read. */
START_TEST(the_front_hears_only_where_inclusion_holds)
{
    cm_hierarchy *h = hierarchy_of("l1=128:2,l2=1K:8:inclusive");
    ck_assert(h->fronts[CMI_CACHES].rules.hears);
    cm_builder *builder;
    cm_snapshot *state;
    expect_ok(cm_builder_new(cm_hierarchy_config(h), &builder));
    expect_ok(cm_builder_add(builder, "l1", &(cm_line){0}, 1));
    expect_ok(cm_builder_snapshot(builder, &state));
    expect_ok(cm_hierarchy_restore(h, state));
    ck_assert(!h->fronts[CMI_CACHES].rules.hears);
    cm_builder_free(builder);
    cm_snapshot_free(state);
    cm_hierarchy_free(h);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("stages", &tests);
    cmi_instruction_set set;
    if (cmi_instruction_set_choose(&set) == CM_OK && set >= CMI_FAST_SET)
        tcase_add_loop_test(tests, each_shape_is_taken_by_its_own_stage, 0, CMI_COUNT_OF(cases));
    tcase_add_test(tests, a_certain_miss_is_not_simulated_again);
    tcase_add_test(tests, an_option_that_no_stage_lists_takes_the_general_step);
    tcase_add_test(tests, the_front_hears_only_where_inclusion_holds);
    return suite;
}
