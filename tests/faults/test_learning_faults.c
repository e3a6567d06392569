/* The tables of policies and prefetchers, and the future of opt, as memory runs out. */
#include "faults/trial.h"

static const cm_ref refs[] = {
    {0x100, 4, 1, 0, CM_FETCH, 0}, {0x1000, 4, 0, 0, CM_READ, 0}, {0x2000, 4, 0, 0, CM_WRITE, 0},
    {0x104, 4, 1, 0, CM_FETCH, 0}, {0x3000, 4, 0, 0, CM_READ, 0}, {0x1000, 4, 0, 0, CM_READ, 0},
};

static void note_counters(const cm_snapshot *snapshot)
{
    cm_counters counters = CM_INIT(cm_counters);
    expect_ok(cm_snapshot_counters(snapshot, "l2", 0, &counters));
    note(counters);
}

JOB(save_tables, ALLOCATES)
{
    make(cm_config, config, cm_config_parse("l1=64:1,l2=128:2:hawkeye:prefetch=stride", &config));
    make(cm_hierarchy, h, cm_hierarchy_new(config, &h));
    retry(cm_warm(h, refs, 6));
    make(cm_snapshot, taken, cm_snapshot_take(h, &taken));
    size_t size;
    make(void, bytes, cm_snapshot_encode(taken, &bytes, &size));
    make(cm_snapshot, loaded, cm_snapshot_decode(bytes, size, &loaded));
    note_counters(loaded);
}

JOB(foresee, ALLOCATES)
{
    make(cm_config, config, cm_config_parse("l1=128:2:opt,l2=128:2:opt", &config));
    make(cm_hierarchy, h, cm_hierarchy_new(config, &h));
    retry(cm_warm(h, refs, 6));
    make(cm_snapshot, snapshot, cm_snapshot_take(h, &snapshot));
    note_counters(snapshot);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of learning", &tests);
    tcase_add_test(tests, save_tables);
    tcase_add_test(tests, foresee);
    return suite;
}
