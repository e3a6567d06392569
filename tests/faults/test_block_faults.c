/* Blocks, as memory runs out. */
#include "faults/program.h"

enum {
    LENGTH = 6,
    BLOCKS = PROGRAM_LENGTH / LENGTH
};

/* Describes the program's blocks from `first` to `end`, and gives the batch that runs them. */
static cm_block_batch describe(cm_blocks *blocks, size_t first, size_t end)
{
    static uint32_t numbers[BLOCKS];
    static uint64_t addresses[PROGRAM_LENGTH];
    cm_block_batch batch = {
        .struct_size = sizeof batch, .numbers = numbers, .addresses = addresses};
    for (const cm_ref *refs = program() + first * LENGTH; batch.count < end - first;
         refs += LENGTH) {
        retry(cm_blocks_add(blocks, refs, LENGTH, &numbers[batch.count]));
        batch.count++;
        for (size_t i = 0; i < LENGTH; i++)
            if (refs[i].kind != CM_FETCH)
                addresses[batch.address_count++] = refs[i].address;
    }
    return batch;
}

JOB(warm, ALLOCATES)
{
    cm_hierarchy *h = cold_hierarchy("l1i=128:2,l1d=128:2,l2=256:2,dtlb=2:2:page=64");
    in_peace(expect_ok(cm_warm(h, program(), PROGRAM_LENGTH))); /* so that the journal has room */
    make(cm_blocks, blocks, cm_blocks_new(&blocks));
    for (size_t half = 0; half < 2; half++) {
        cm_block_batch batch = describe(blocks, half * BLOCKS / 2, (half + 1) * BLOCKS / 2);
        retry(cm_warm_blocks(h, blocks, &batch));
    }
    for (const char *const *name = (const char *[]){"l1d", "l2", "dtlb", NULL}; *name; name++) {
        cm_counters counters = CM_INIT(cm_counters);
        retry(cm_hierarchy_counters(h, *name, 0, &counters));
        note(counters);
    }
}

static cm_status note_written(void *context, const void *bytes, size_t size)
{
    (void)context;
    note_bytes(bytes, size);
    return CM_OK;
}

JOB(record, ALLOCATES)
{
    make(cm_blocks, blocks, cm_blocks_new(&blocks));
    make_once(cm_writer, writer, cm_writer_from_sink(note_written, NULL, NULL, &writer));
    cm_block_batch batch = describe(blocks, 0, BLOCKS);
    attempt(cm_writer_write_blocks(writer, blocks, &batch));
    attempt(cm_writer_finish(writer));
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults in blocks", &tests);
    tcase_add_test(tests, warm);
    tcase_add_test(tests, record);
    return suite;
}
