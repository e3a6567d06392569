/* A bad block or batch is refused by name, and changes nothing. */
#include <stdlib.h>

#include "support/suite.h"
#include "support/written_trace.h"

static const cm_ref body[] = {
    {.address = 0x1000, .size = 4, .instructions = 1, .kind = CM_FETCH},
    {.size = 8, .kind = CM_READ},
    {.address = 0x1004, .size = 4, .instructions = 1, .kind = CM_FETCH},
    {.size = 8, .kind = CM_WRITE},
};

static const uint32_t twice[] = {0, 0}, unknown[] = {0, 1};
static const uint64_t addresses[] = {0x100, 0x200, 0x300, 0x400, 0x500};

static const struct {
    cm_block_batch batch;
    const char *words;
} bad_batches[] = {
    {{0, unknown, 2, addresses, 4, 0, 0}, "block 1 of the batch has the number 1"},
    {{0, unknown, 2, addresses, 3, 0, 2}, "block 1 of the batch has the number 1"},
    {{0, twice, 2, addresses, 3, 0, 0}, "has 3 addresses, but its blocks take 4"},
    {{0, twice, 2, addresses, 5, 0, 0}, "has 5 addresses, but its blocks take 4"},
    {{0, twice, 2, addresses, 4, 0, 3}, "has 4 addresses, but its blocks take 3"},
    {{0, twice, 2, addresses, 4, 0, 5}, "last_length is 5, but block 0 has 4"},
    {{0, twice, 0, addresses, 0, 0, 1}, "a last_length, but no block"},
    {{0, NULL, 2, addresses, 4, 0, 0}, "null"},
    {{0, twice, 2, NULL, 4, 0, 0}, "null"},
    {{0, twice, 2, addresses, 4, 65536, 0}, "core 65536"},
};

static cm_blocks *table_of_body(void)
{
    cm_blocks *blocks;
    expect_ok(cm_blocks_new(&blocks));
    expect_ok(cm_blocks_add(blocks, body, 4, NULL));
    return blocks;
}

static cm_hierarchy *cold_caches(void)
{
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse(NULL, &config));
    expect_ok(cm_hierarchy_new(config, &h));
    cm_config_free(config);
    return h;
}

static uint64_t references_in(const cm_hierarchy *h)
{
    cm_window window = CM_INIT(cm_window);
    expect_ok(cm_hierarchy_window(h, &window));
    return window.references;
}

START_TEST(a_bad_batch_is_refused_whole)
{
    cm_blocks *blocks = table_of_body();
    cm_hierarchy *h = cold_caches();
    cm_block_batch batch = bad_batches[_i].batch;
    const char *words = bad_batches[_i].words;
    batch.struct_size = sizeof batch;
    size_t count;
    expect_error(cm_warm_blocks(h, blocks, &batch), CM_ERROR_ARGUMENT, words);
    ck_assert_uint_eq(references_in(h), 0);
    expect_error(cm_blocks_expand(blocks, &batch, NULL, 0, &count), CM_ERROR_ARGUMENT, words);

    written file = {0}, empty = write_refs("cmt", body, 0, 1);
    cm_writer *writer;
    expect_ok(cm_writer_from_sink(written_append, &file, NULL, &writer));
    expect_error(cm_writer_write_blocks(writer, blocks, &batch), CM_ERROR_ARGUMENT, words);
    expect_ok(cm_writer_finish(writer));
    ck_assert_uint_eq(file.size, empty.size);
    cm_writer_free(writer);
    free(file.bytes);
    free(empty.bytes);
    cm_hierarchy_free(h);
    cm_blocks_free(blocks);
}
END_TEST

START_TEST(a_good_batch_needs_its_core_and_its_room)
{
    cm_blocks *blocks = table_of_body();
    cm_hierarchy *h = cold_caches();
    cm_block_batch batch = {sizeof batch, twice, 2, addresses, 3, .core = 1, .last_length = 3};
    cm_ref refs[7];
    size_t count;
    expect_error(cm_warm_blocks(h, blocks, &batch), CM_ERROR_ARGUMENT, "the last core is 0");
    expect_error(cm_blocks_expand(blocks, &batch, refs, 6, &count), CM_ERROR_ARGUMENT,
                 "has 7 references, but there is room for 6");
    batch.core = 0;
    expect_ok(cm_warm_blocks(h, blocks, &batch));
    expect_ok(cm_warm_blocks(h, blocks, &(cm_block_batch){.struct_size = sizeof batch}));
    ck_assert_uint_eq(references_in(h), 7);
    cm_hierarchy_free(h);
    cm_blocks_free(blocks);
}
END_TEST

START_TEST(a_bad_block_takes_no_number)
{
    static cm_ref many[CM_MAX_BLOCK_LENGTH + 1];
    cm_blocks *blocks = table_of_body();
    uint32_t number;
    expect_error(cm_blocks_add(blocks, many, 0, &number), CM_ERROR_ARGUMENT, "not 0");
    expect_error(cm_blocks_add(blocks, many, CM_MAX_BLOCK_LENGTH + 1, &number), CM_ERROR_LIMIT,
                 "2048");
    expect_error(cm_blocks_add(blocks, &(cm_ref){.kind = 9}, 1, &number), CM_ERROR_ARGUMENT,
                 "kind 9");
    expect_ok(cm_blocks_add(blocks, many, CM_MAX_BLOCK_LENGTH, &number));
    ck_assert_uint_eq(number, 1);
    cm_blocks_free(blocks);
}
END_TEST

/* Long blocks of data, and then of code, overflow a `.cmt` block in the middle of a batch. */
START_TEST(a_batch_goes_on_in_the_next_cmt_block)
{
    enum {
        LENGTH = 1000,
        RUNS = 1100,
        COUNT = LENGTH * RUNS
    };
    static const uint32_t numbers[RUNS];
    cm_ref *refs = calloc(COUNT, sizeof *refs);
    uint64_t *data = calloc(COUNT, sizeof *data);
    cm_block_batch batch = {.struct_size = sizeof batch, numbers, RUNS, data};
    for (size_t i = 0; i < COUNT; i++) {
        if ((i % 10 == 0) == (_i == 0) || i % LENGTH == 0)
            refs[i] = (cm_ref){4 * (i % LENGTH), 4, 1, .kind = CM_FETCH};
        else
            refs[i].address = data[batch.address_count++] = i * i;
    }
    written file = {0};
    cm_blocks *blocks;
    cm_writer *writer;
    expect_ok(cm_blocks_new(&blocks));
    expect_ok(cm_blocks_add(blocks, refs, LENGTH, NULL));
    expect_ok(cm_writer_from_sink(written_append, &file, NULL, &writer));
    expect_ok(cm_writer_write_blocks(writer, blocks, &batch));
    expect_ok(cm_writer_finish(writer));
    expect_error(cm_writer_write_blocks(writer, blocks, &batch), CM_ERROR_ARGUMENT, "finished");

    cm_trace *trace;
    size_t matched;
    expect_ok(open_written(file, false, NULL, &trace));
    expect_ok(read_expecting(trace, refs, COUNT, &matched));
    ck_assert_uint_eq(matched, COUNT);
    cm_trace_free(trace);
    cm_writer_free(writer);
    cm_blocks_free(blocks);
    free(file.bytes);
    free(data);
    free(refs);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("refusals and limits of blocks", &tests);
    tcase_add_loop_test(tests, a_bad_batch_is_refused_whole, 0,
                        sizeof bad_batches / sizeof *bad_batches);
    tcase_add_test(tests, a_good_batch_needs_its_core_and_its_room);
    tcase_add_test(tests, a_bad_block_takes_no_number);
    tcase_add_loop_test(tests, a_batch_goes_on_in_the_next_cmt_block, 0, 2);
    return suite;
}
