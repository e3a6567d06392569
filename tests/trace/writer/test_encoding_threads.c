/* The native writer, when it encodes blocks on a second thread. */
#include <pthread.h>

#include "base/crc32.h"
#include "base/random.h"
#include "support/suite.h"
#include "trace/writer/blocks.h"
#include "trace/writer/writer.h"

enum {
    BATCH = 1 << 12,
    BATCHES = 400 /* three blocks of data alone, and a part */
};

typedef struct file {
    pthread_t caller;
    size_t size;
    size_t most;
    uint32_t crc;
} file;

static cm_status take_bytes(void *context, const void *bytes, size_t size)
{
    file *f = context;
    ck_assert(pthread_equal(f->caller, pthread_self()));
    f->size += size;
    f->crc = cmi_crc32(f->crc, bytes, size);
    return f->size <= f->most ? CM_OK : CM_ERROR_IO;
}

static cm_status write_file(file *f, bool overlaps)
{
    static cm_ref refs[BATCH];
    uint64_t state = 1;
    cm_writer *writer;
    f->caller = pthread_self();
    expect_ok(cm_writer_from_sink(take_bytes, f, NULL, &writer));
    if (overlaps)
        cmi_cmt_begin_overlap(writer);
    cm_status status = CM_OK;
    for (size_t batch = 0; batch < BATCHES && status == CM_OK; batch++) {
        for (size_t i = 0; i < BATCH; i++)
            refs[i] = (cm_ref){.address = cmi_random_below(&state, 256), .size = 1};
        status = cm_writer_write(writer, refs, BATCH);
    }
    cm_status last = cmi_cmt_end_overlap(writer);
    status = status == CM_OK ? last : status;
    if (status == CM_OK)
        expect_ok(cm_writer_finish(writer));
    else
        ck_assert(writer->ended);
    cm_writer_free(writer);
    return status;
}

START_TEST(the_bytes_are_the_same_and_no_failure_is_lost)
{
    file plain = {.most = SIZE_MAX}, overlapped = plain;
    expect_ok(write_file(&plain, false));
    expect_ok(write_file(&overlapped, true));
    ck_assert_uint_eq(overlapped.size, plain.size);
    ck_assert_uint_eq(overlapped.crc, plain.crc);

    /* In the first block, and in the one that the thread has at the end. */
    expect_error(write_file(&(file){.most = plain.size / 8}, true), CM_ERROR_IO, "refused");
    expect_error(write_file(&(file){.most = plain.size * 3 / 4}, true), CM_ERROR_IO, "refused");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("encoding on a thread", &tests);
    tcase_add_test(tests, the_bytes_are_the_same_and_no_failure_is_lost);
    return suite;
}
