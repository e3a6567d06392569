/* Finding a trace's format, and saying so where it cannot be found. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/reading.h"

/* Tab-separated, this is both din under a title and a table. */
#define TWO_WAYS "type\taddress\n1\t0x11\n"

/* clang-format off */
#define FILED(file, content, ...) {.text = (content), .outcome = {__VA_ARGS__}, .how.name = (file)}

TEXT_CASES(content_comes_first_and_the_name_second,
    FILED("a.din", "r 10 10\n", .refs = "r10,16", .format = "xdin"),
    FILED("a.csv", " M 10,10\n", .refs = "r10,10 w10,10", .format = "lackey"),
    FILED("a.lackey", "M 10 10\n", .refs = "r10,16/10", .format = "xdin"),
    CASE(TWO_WAYS, .error = "could be din or csv; say which with --format"),
    {TWO_WAYS, {.error = "standard input: could be din or csv"}, {.piped = true}},
    FILED("a.din", TWO_WAYS, .refs = "w10,4", .warning = "skipped 'type address'"),
    FILED("din.TSV", TWO_WAYS, .refs = "w11,1", .warning = "as in din"),
    {TWO_WAYS, {.format = "csv", .warning = ""}, {.name = "a.din", .format = "CSV"}},
    CASE("label, address\n2 400\n", .format = "din", .warning = "skipped 'label, address'"),
    CASE("# label, address\n2 400\n", .format = "din"),
    CASE("gem5 run 3\n2 400\n", .format = "din", .warning = "skipped 'gem5 run 3'"),
    CASE("address, please\nI  0400,2\n", .format = "lackey", .warning = "skipped"))

TEXT_CASES(what_is_no_trace_is_named,
    CASE("", .refs = "", .warning = "holds no references"),
    CASE("\n# nothing yet\n", .refs = "", .warning = "holds no references"),
    CASE("Dear reader\n", .error = "no known format starts like 'Dear reader'"),
    CASE("4096\n8192\n", .error = "for a table, name its columns"),
    CASE("T:1:5 :2:9\n", .error = "holds basic-block vectors"),
    CASE("\177ELF\2\1\1", .error = "is a program; trace it with `cachemerge record`"),
    CASE("\211CMS\r\n\032\n\1", .error = "is a snapshot; print it with `cachemerge show`"),
    FILED("a.champsimtrace.xz", "version https://git-lfs.github.com/spec/v1\n",
          .error = "is a Git LFS pointer"),
    {"0 10\n", {.error = "no trace format 'dim'; use cmt, din,", .status = CM_ERROR_ARGUMENT},
     {.format = "dim"}})
/* clang-format on */

START_TEST(a_tar_archive_is_named)
{
    uint8_t blocks[2048] = "a.champsimtrace";
    memcpy(blocks + 257, "ustar", sizeof "ustar");
    expect_outcome(read_bytes((written){blocks, sizeof blocks}, (given){.name = "champsim.tar"}),
                   (outcome){.error = "byte 257: the file is a tar archive"});
}
END_TEST

START_TEST(binary_records_that_fit_two_formats_need_a_name)
{
    /* Two long instructions, or three short ones. */
    uint64_t words[24] = {[0] = 0x400000, [8] = 0x400004, [12] = 0x400008, [16] = 0x40000c};
    written file = {(uint8_t *)words, sizeof words};
    expect_outcome(read_bytes(file, (given){.piped = _i}),
                   (outcome){.error = "could be champsim or cloudsuite; say which with --format"});
    expect_outcome(read_bytes(file, (given){.name = "600.perlbench.champsimtrace"}),
                   (outcome){.format = "champsim"});
    expect_outcome(read_bytes(file, (given){.format = "cloudsuite", .piped = _i}),
                   (outcome){.format = "cloudsuite"});
}
END_TEST

START_TEST(noise_is_no_trace)
{
    rng r = rng_seeded(7);
    for (int round = 0; round < 200; round++) {
        uint64_t words[120];
        for (size_t i = 0; i < 120; i++)
            words[i] = rng_next(&r);
        const reading *got = read_bytes((written){(uint8_t *)words, sizeof words}, (given){0});
        expect(got->status == CM_ERROR_FORMAT, "round %d passed for %s", round, got->format);
    }
}
END_TEST

START_TEST(a_pipe_is_detected_as_a_file_is)
{
    const char *format = cm_writer_format_name((size_t)_i);
    cm_ref refs[9000];
    for (size_t i = 0; i < 9000; i++)
        refs[i] = (cm_ref){0x400000 + i, 1, i % 3 == 0, .kind = i % 3 ? CM_READ : CM_FETCH};
    written file = write_refs(format, refs, 9000, 9000);
    for (int piped = 0; piped < 2; piped++) {
        const reading *got = read_bytes(file, (given){.piped = piped});
        expect_outcome(got, (outcome){.format = format});
        expect_refs(got, refs, 9000);
    }
    free(file.bytes);
}
END_TEST

START_TEST(redirected_input_starts_where_the_shell_left_it)
{
    char *path = scratch_path("input");
    write_file(path, bytes_of("0 10\n0 20\n0 30\n"));
    int descriptor = open(path, O_RDONLY);
    ck_assert_int_eq(lseek(descriptor, 5, SEEK_SET), 5);
    ck_assert_int_eq(dup2(descriptor, STDIN_FILENO), STDIN_FILENO);
    expect_outcome(read_path("-", (given){0}), (outcome){.refs = "r20,4 r30,4"});
    ck_assert_int_ne(fcntl(STDIN_FILENO, F_GETFD), -1);
    close(descriptor);
    free(path);
}
END_TEST

START_TEST(a_missing_file_is_named)
{
    char *path = scratch_path("absent.din");
    expect_outcome(read_path(path, (given){0}),
                   (outcome){.error = "absent.din: No such file", .status = CM_ERROR_IO});
    free(path);
}
END_TEST

START_TEST(every_listed_format_can_be_named_and_refuses_prose)
{
    size_t i = 0;
    for (; cm_trace_format_name(i); i++) {
        ck_assert_ptr_nonnull(cm_trace_format_summary(i));
        given how = {.format = cm_trace_format_name(i)};
        const reading *got = read_bytes(bytes_of("Nothing here is a trace, or ever was.\n"), how);
        expect(got->status == CM_ERROR_FORMAT, "%s gave status %d", how.format, got->status);
    }
    ck_assert_uint_gt(i, 0);
    ck_assert_ptr_null(cm_trace_format_summary(i));
}
END_TEST

Suite *test_suite(void)
{
    int writable = 0;
    while (strcmp(cm_writer_format_name((size_t)writable), "ramulator") !=
           0) /* the first without fetches */
        writable++;
    TCase *tests;
    Suite *suite = suite_with_case("detection", &tests);
    add_text_cases(tests, content_comes_first_and_the_name_second);
    add_text_cases(tests, what_is_no_trace_is_named);
    tcase_add_test(tests, a_tar_archive_is_named);
    tcase_add_loop_test(tests, binary_records_that_fit_two_formats_need_a_name, 0, 2);
    tcase_add_test(tests, noise_is_no_trace);
    tcase_add_loop_test(tests, a_pipe_is_detected_as_a_file_is, 0, writable);
    tcase_add_test(tests, redirected_input_starts_where_the_shell_left_it);
    tcase_add_test(tests, a_missing_file_is_named);
    tcase_add_test(tests, every_listed_format_can_be_named_and_refuses_prose);
    return suite;
}
