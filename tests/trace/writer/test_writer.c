/* The writer's interface, and what each outside format keeps and loses. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/compiler.h"
#include "support/suite.h"
#include "support/written_trace.h"

static const cm_ref fetch = {0x1000, 1, 1, .kind = CM_FETCH};

static void expect_text(written file, const char *text)
{
    expect(file.size == strlen(text) && memcmp(file.bytes, text, file.size) == 0, "got:\n%.*s",
           (int)file.size, file.bytes);
    free(file.bytes);
}

static void expect_round_trip(const char *format, const cm_ref *refs, size_t count)
{
    written file = write_refs(format, refs, count, 7);
    cm_trace_options options = CM_INIT(cm_trace_options);
    options.format = format;
    cm_trace *trace;
    size_t matched;
    expect_ok(open_written(file, false, &options, &trace));
    expect_ok(read_expecting(trace, refs, count, &matched));
    ck_assert_uint_eq(matched, count);
    cm_trace_free(trace);
    free(file.bytes);
}

START_TEST(din_has_a_line_for_each_kind_that_it_holds)
{
    const cm_ref refs[] = {
        {0x401000, 15, 1, .kind = CM_FETCH},
        {UINT64_MAX, 0, .kind = CM_READ},
        {0, UINT16_MAX, .kind = CM_WRITE},
        {0x10, 16, .kind = CM_READ, .flags = CM_REF_NO_PREFETCH},
        {0x20, 1, .kind = CM_CLEAN},
        {0x30, 0, .kind = CM_INVALIDATE},
        {0x40, 64, .kind = CM_FLUSH, .flags = CM_REF_ALL_LINES},
    };
    expect_text(write_refs("xdin", refs, CMI_COUNT_OF(refs), 100),
                "i 401000 f\nr ffffffffffffffff 1\nw 0 ffff\nm 10 10\nc 20 1\nv 30 1\nc 40 0\n"
                "v 40 0\n");
}
END_TEST

START_TEST(csv_keeps_every_field)
{
    const cm_ref refs[] = {{UINT64_MAX, 65535, 65535, 65535, CM_PREFETCH_CODE, 63}, {0}};
    expect_text(write_refs("csv", refs, 2, 2),
                "kind,address,size,instructions,core,flags\n"
                "prefetch-code,0xffffffffffffffff,65535,65535,65535,63\nread,0x0,0,0,0,0\n");
    rng r = rng_seeded(1);
    cm_ref *wild = mixed_refs(&r, MIX_WILD, 5000);
    expect_round_trip("csv", wild, 5000);
    free(wild);
}
END_TEST

START_TEST(champsim_keeps_branches_loads_and_stores)
{
    cm_ref refs[16] = {fetch};
    size_t count = 1;
    for (uint64_t i = 0; i < 6; i++)
        refs[count++] = (cm_ref){0x8000 + 64 * i, 1, .kind = i < 4 ? CM_READ : CM_WRITE};
    for (unsigned flags = CM_BRANCH_OTHER; flags <= (CM_BRANCH_OTHER | CM_BRANCH_TAKEN); flags++) {
        refs[count] = fetch;
        refs[count++].flags = (uint8_t)(flags == CM_BRANCH_TAKEN ? CM_BRANCH_CONDITIONAL : flags);
    }
    expect_round_trip("champsim", refs, count);
}
END_TEST

/* Each follows a fetch and a store. */
static const struct {
    const char *format;
    cm_ref ref;
    const char *words;
} lossy[] = {
    {"xdin", {.kind = CM_MARK}, "marks"},
    {"xdin", {.kind = CM_PREFETCH_CODE}, "code prefetches"},
    {"xdin", {.kind = CM_PREFETCH}, "data prefetches"},
    {"xdin", {.core = 1}, "cores"},
    {"xdin", {.instructions = 1}, "instruction counts"},
    {"xdin", {.kind = CM_FETCH}, "instruction counts"},
    {"xdin", {.size = 128, .kind = CM_FLUSH}, "one line"},
    {"xdin", {.instructions = 1, .kind = CM_FETCH, .flags = CM_BRANCH_CALL}, "branches"},
    {"xdin", {.instructions = 1, .kind = CM_FETCH, .flags = CM_REF_NO_PREFETCH}, "no prefetch"},
    {"champsim", {.kind = CM_WRITE}, "fit no instruction"},
    {"champsim", {.kind = CM_FLUSH}, "flushes"},
    {"champsim", {.address = 8, .core = 1, .kind = CM_WRITE}, "cores"},
    {"champsim", {.instructions = 2, .kind = CM_FETCH}, "instruction counts"},
    {"champsim", {.address = 8, .size = 8, .kind = CM_WRITE}, "sizes"},
    {"champsim", {.instructions = 1, .kind = CM_FETCH, .flags = CM_BRANCH_JUMP}, "not taken"},
    {"champsim", {.instructions = 1, .kind = CM_FETCH, .flags = CM_REF_NO_PREFETCH}, "no prefetch"},
    {"champsim", {.address = 8, .kind = CM_READ}, "moves before"},
};

START_TEST(a_loss_is_refused_or_counted)
{
    const cm_ref refs[] = {fetch, {.address = 8, .kind = CM_WRITE}, lossy[_i].ref};
    written file = {0};
    cm_writer_options options = {sizeof options, .format = lossy[_i].format};
    cm_writer *writer;
    expect_ok(cm_writer_from_sink(written_append, &file, &options, &writer));
    expect_ok(cm_writer_write(writer, refs, 1));
    expect_error(cm_writer_write(writer, refs + 1, 2), CM_ERROR_UNSUPPORTED, lossy[_i].words);
    expect(strstr(cm_last_error(), "reference 2:"), "%s", cm_last_error());
    expect_error(cm_writer_finish(writer), CM_ERROR_ARGUMENT, "failed");
    cm_writer_free(writer);

    options.allow_loss = true;
    expect_ok(cm_writer_from_sink(written_append, &file, &options, &writer));
    expect_ok(cm_writer_write(writer, refs, 3));
    expect_ok(cm_writer_write(writer, refs, 3));
    expect_ok(cm_writer_finish(writer));
    const char *warning = cm_writer_warning(writer, 0);
    expect(warning && strstr(warning, lossy[_i].words) && strstr(warning, ": 2 references"), "%s",
           warning);
    ck_assert_ptr_null(cm_writer_warning(writer, 1));
    cm_writer_free(writer);
    free(file.bytes);
}
END_TEST

START_TEST(the_split_between_calls_changes_nothing)
{
    rng r = rng_seeded(2);
    cm_ref *refs = mixed_refs(&r, MIX_PROGRAM, 5000);
    cm_writer_options options = {sizeof options, .format = cm_writer_format_name((size_t)_i),
                                 .allow_loss = true};
    written files[2] = {0};
    for (size_t split = 0; split < 2; split++) {
        cm_writer *writer;
        expect_ok(cm_writer_from_sink(written_append, &files[split], &options, &writer));
        for (size_t done = 0, size; done < 5000; done += size) {
            size = cmi_min(split ? rng_below(&r, 9) : 5000, 5000 - done);
            expect_ok(cm_writer_write(writer, refs + done, size));
        }
        expect_ok(cm_writer_finish(writer));
        cm_writer_free(writer);
    }
    ck_assert_uint_eq(files[0].size, files[1].size);
    ck_assert_mem_eq(files[0].bytes, files[1].bytes, files[0].size);
    free(files[0].bytes);
    free(files[1].bytes);
    free(refs);
}
END_TEST

static size_t count_files(const char *name)
{
    char *pattern = scratch_path(name);
    glob_t found = {0};
    size_t count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    globfree(&found);
    free(pattern);
    return count;
}

START_TEST(a_file_appears_only_when_it_is_finished)
{
    char *path = scratch_path("whole.cmt");
    for (size_t finish = 0; finish < 2; finish++) {
        cm_writer *writer;
        expect_ok(cm_writer_open(path, NULL, &writer));
        expect_ok(cm_writer_write(writer, &fetch, 1));
        expect(count_files("whole.cmt") == 0 && count_files("whole.cmt.*.part") == 1, "too early");
        ck_assert_int_eq(access(cm_writer_temporary_path(writer), F_OK), 0);
        if (finish)
            expect_ok(cm_writer_finish(writer));
        ck_assert_uint_eq(cm_writer_temporary_path(writer) == NULL, finish);
        cm_writer_free(writer);
        expect(count_files("whole.cmt") == finish && count_files("whole.cmt.*") == 0,
               "wrong files");
    }
    free(path);
}
END_TEST

START_TEST(a_flush_outlives_a_crash)
{
    written file = {0};
    cm_writer *writer;
    expect_ok(cm_writer_from_sink(written_append, &file, NULL, &writer));
    expect_ok(cm_writer_write(writer, &fetch, 1));
    expect_ok(cm_writer_flush(writer));
    expect_ok(cm_writer_write(writer, &fetch, 1));
    cm_writer_free(writer);

    cm_trace *trace;
    size_t matched;
    expect_ok(open_written(file, false,
                           &(cm_trace_options){sizeof(cm_trace_options), .recover = true}, &trace));
    expect_ok(read_expecting(trace, &fetch, 1, &matched));
    ck_assert_uint_eq(matched, 1);
    cm_trace_free(trace);
    free(file.bytes);
}
END_TEST

static cm_status take_until_full(void *room, const void *bytes, size_t size)
{
    (void)bytes;
    return (*(long *)room -= (long)size) < 0 ? CM_ERROR_IO : CM_OK;
}

START_TEST(misuse_and_failure_are_reported)
{
    cm_writer *writer = NULL;
    long room = 0;
    cm_writer_options options = {sizeof options, .format = "lackey"};
    expect_error(cm_writer_open("x.cmt", &options, &writer), CM_ERROR_ARGUMENT, "xdin (.din");
    expect_error(cm_writer_open("x.din.lz4", NULL, &writer), CM_ERROR_ARGUMENT, "names no format");
    expect_error(cm_writer_open("/nonexistent/x.cmt", NULL, &writer), CM_ERROR_IO, "x.cmt");
    expect_error(cm_writer_open(NULL, NULL, &writer), CM_ERROR_ARGUMENT, "null");
    expect_error(cm_writer_flush(NULL), CM_ERROR_ARGUMENT, "null");
    expect_error(cm_writer_from_sink(take_until_full, &room, NULL, &writer), CM_ERROR_IO, "sink");
    ck_assert_ptr_null(writer);

    room = 20;
    expect_ok(cm_writer_from_sink(take_until_full, &room, NULL, &writer));
    expect_error(cm_writer_write(writer, (cm_ref[]){fetch, {.kind = 9}}, 2), CM_ERROR_ARGUMENT,
                 "reference 1");
    expect_error(cm_writer_write(writer, &(cm_ref){.flags = 64}, 1), CM_ERROR_ARGUMENT, "flag");
    expect_ok(cm_writer_write(writer, NULL, 0));
    expect_ok(cm_writer_flush(writer));
    expect_ok(cm_writer_write(writer, &fetch, 1));
    expect_error(cm_writer_flush(writer), CM_ERROR_IO, "sink");
    expect_error(cm_writer_write(writer, &fetch, 1), CM_ERROR_ARGUMENT, "failed");
    cm_writer_free(writer);
    cm_writer_free(NULL);
}
END_TEST

Suite *test_suite(void)
{
    int formats = 0;
    while (cm_writer_format_name((size_t)formats))
        formats++;
    TCase *tests;
    Suite *suite = suite_with_case("writer", &tests);
    tcase_add_test(tests, din_has_a_line_for_each_kind_that_it_holds);
    tcase_add_test(tests, csv_keeps_every_field);
    tcase_add_test(tests, champsim_keeps_branches_loads_and_stores);
    tcase_add_loop_test(tests, a_loss_is_refused_or_counted, 0, CMI_COUNT_OF(lossy));
    tcase_add_loop_test(tests, the_split_between_calls_changes_nothing, 0, formats);
    tcase_add_test(tests, a_file_appears_only_when_it_is_finished);
    tcase_add_test(tests, a_flush_outlives_a_crash);
    tcase_add_test(tests, misuse_and_failure_are_reported);
    return suite;
}
