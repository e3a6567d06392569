/* Two runs are compared by digests, which must not depend on how each was cut into batches. */
#include "base/random.h"
#include "support/suite.h"
#include "trace/program/history.h"

enum {
    RUNS = 100
};

static cm_status see_run(cmi_history *history, cmi_block_batch rest, size_t at_a_time)
{
    cmi_witness witness = {0};
    while (rest.count > 0) {
        cmi_batch batch = {.blocks = cmi_block_batch_take(&rest, cmi_min(at_a_time, rest.count))};
        expect_ok(cmi_history_see(history, &witness, witness.position, &batch));
    }
    return cmi_history_end(history, &witness, RUNS);
}

START_TEST(a_digest_feels_order_and_not_batches)
{
    static cmi_history history;
    const cm_ref block[] = {{.kind = CM_FETCH, .size = 4, .instructions = 1}, {.size = 8}};
    uint32_t numbers[RUNS] = {0};
    uint64_t addresses[RUNS], state = 1;
    cmi_block_batch all = {.numbers = numbers, .addresses = addresses};
    expect_ok(cm_blocks_new(&all.table));
    expect_ok(cm_blocks_add(all.table, block, CMI_COUNT_OF(block), NULL));
    for (size_t i = 0; i < RUNS; i++) {
        addresses[i] = cmi_random_next(&state);
        cmi_block_batch_grow(&all, all.table->blocks);
    }
    cmi_history_init(&history);
    for (size_t at_a_time = 1; at_a_time <= RUNS; at_a_time++)
        expect_ok(see_run(&history, all, at_a_time));

    uint64_t kept = addresses[20];
    addresses[20] = addresses[21];
    addresses[21] = kept;
    expect_error(see_run(&history, all, RUNS), CM_ERROR_MISMATCH, "differ between");
    cmi_history_destroy(&history);
    cm_blocks_free(all.table);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("history of runs", &tests);
    tcase_add_test(tests, a_digest_feels_order_and_not_batches);
    return suite;
}
