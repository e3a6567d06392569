/* Predictors and streams of branches, as memory runs out. */
#include "faults/trial.h"

static const cm_ref loop[] = {
    {0x100, 4, 1, 0, CM_FETCH, CM_BRANCH_CALL | CM_BRANCH_TAKEN},
    {0x200, 4, 1, 0, CM_FETCH, CM_BRANCH_CONDITIONAL},
    {0x204, 4, 1, 0, CM_FETCH, CM_BRANCH_RETURN | CM_BRANCH_TAKEN},
    {0x104, 4, 1, 0, CM_FETCH, CM_BRANCH_CONDITIONAL | CM_BRANCH_TAKEN},
};

static cm_status count_branches(void *total, const cm_branch *branches, size_t count)
{
    (void)branches;
    *(size_t *)total += count;
    return CM_OK;
}

static void note_counters(const cm_snapshot *snapshot)
{
    cm_branch_counters counters = CM_INIT(cm_branch_counters);
    expect_ok(cm_snapshot_branch_counters(snapshot, 0, &counters));
    note(counters);
}

JOB(predict_from_blocks, ALLOCATES)
{
    make(cm_config, config, cm_config_parse("l1=1K:2,predictor=hybrid,btb=8:2,ras=2", &config));
    make(cm_hierarchy, h, cm_hierarchy_new(config, &h));
    make(cm_blocks, table, cm_blocks_new(&table));
    retry(cm_blocks_add(table, loop, 4, NULL));
    cm_block_batch batch = {sizeof batch, (const uint32_t[]){0, 0, 0}, .count = 3};
    retry(cm_warm_blocks(h, table, &batch));
    make(cm_snapshot, snapshot, cm_snapshot_take(h, &snapshot));
    note_counters(snapshot);
}

JOB(use_a_stream, ALLOCATES)
{
    make(cm_config, keeping, cm_config_parse("l1=1K:2,keep-branches", &keeping));
    make(cm_config, predicting, cm_config_parse("l1=1K:2,predictor=gshare,ras=2", &predicting));
    make(cm_hierarchy, h, cm_hierarchy_new(keeping, &h));
    in_peace(expect_ok(cm_warm(h, loop, 4)));
    make(cm_snapshot, taken, cm_snapshot_take(h, &taken));
    size_t size, total = 0;
    make(void, bytes, cm_snapshot_encode(taken, &bytes, &size));
    make(cm_snapshot, loaded, cm_snapshot_decode(bytes, size, &loaded));
    retry(cm_snapshot_play_branches(loaded, count_branches, &total));
    note(total);
    make(cm_snapshot, changed, cm_retarget(loaded, predicting, &changed));
    note_counters(changed);
}

/* Without memory for it the stream is dropped, and warming goes on. */
JOB(keep_a_stream, ALLOCATES)
{
    make(cm_config, config, cm_config_parse("l1=1K:2,predictor=gshare,keep-branches", &config));
    make(cm_hierarchy, h, cm_hierarchy_new(config, &h));
    retry(cm_warm(h, loop, 4));
    make(cm_snapshot, snapshot, cm_snapshot_take(h, &snapshot));
    note_counters(snapshot);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of branches", &tests);
    tcase_add_test(tests, predict_from_blocks);
    tcase_add_test(tests, use_a_stream);
    tcase_add_test(tests, keep_a_stream);
    return suite;
}
