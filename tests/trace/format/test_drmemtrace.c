/* DynamoRIO's traces: the records of one file, and a directory of threads. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "support/reading.h"

enum {
    THREAD = 22,
    PROCESS = 24,
    HEADER = 25,
    FOOTER = 26,
    MARKER = 28,
    TIMESTAMP = 2,
    MOST_ENTRIES = 10
};

typedef struct entry {
    uint16_t type;
    uint16_t size;
    uint64_t value;
} entry;

static void add_entry(written *file, size_t width, entry e)
{
    add_integer(file, e.type, 2);
    add_integer(file, e.size, 2);
    add_integer(file, e.value, width);
}

static written start_of_thread(size_t width, uint64_t thread)
{
    written file = {0};
    add_entry(&file, width, (entry){HEADER, 0, 7});
    add_entry(&file, width, (entry){THREAD, 4, thread});
    add_entry(&file, width, (entry){PROCESS, 4, 99});
    return file;
}

/* The entries end at the first that is all zero. */
static written file_of(size_t width, uint64_t thread, const entry *entries)
{
    written file = start_of_thread(width, thread);
    for (; entries->type || entries->size; entries++)
        add_entry(&file, width, *entries);
    add_entry(&file, width, (entry){.type = FOOTER});
    return file;
}

/* clang-format off */
static const struct {
    entry entries[MOST_ENTRIES];
    outcome outcome;
} cases[] = {
    {{{47, 3, 0x90}, {10, 3, 0x400}, {0, 8, 0x10}, {MARKER, 77, 1}, {1, 4, 0x20}},
     {.refs = "i400,3 r10,8 w20,4", .format = "drmemtrace"}},
    {{{11, 1, 1}, {12, 1, 2}, {14, 1, 3}, {15, 1, 4}, {16, 1, 5}, {31, 1, 6}, {48, 1, 7}, {49, 1, 8}},
     {.refs = "i1,1/a i2,1/b i3,1/c i4,1/d i5,1/e i6,1 i7,1/9 i8,1/1"}},
    /* An old conditional branch is taken if the next fetch is elsewhere. */
    {{{13, 2, 0x10}, {MARKER, 3, 0}, {13, 2, 0x12}, {0, 1, 0x5}, {10, 1, 0x40}},
     {.refs = "i10,2/1 i12,2/9 r5,1 i40,1"}},
    {{{2, 1, 1}, {8, 1, 2}, {9, 1, 3}, {32, 1, 4}, {35, 1, 5}, {40, 1, 6}, {41, 1, 7}, {46, 1, 8}},
     {.refs = "p1,1 p2,1 P3,1 p4,1 P5,1 P6,1 p7,1 p8,1"}},
    /* Later rounds of a `rep` instruction are not fetched. */
    {{{10, 2, 0x10}, {29, 2, 0x10}, {1, 1, 0x5}, {30, 2, 0x20}, {30, 2, 0x20}, {1, 1, 0x6}},
     {.refs = "i10,2 w5,1 i20,2 w6,1"}},
    {{{10, 2, 0x10}, {17, 3, 0x050403}}, {.refs = "i10,2 i12,3 i15,4 i19,5"}},
    {{{MARKER, 9, 0x41}, {10, 0, 0x10}, {0, 4, 0x5}, {30, 2, 0x10}},
     {.refs = "r5,4 i10,2", .warning = "was filtered"}},
    {{{20, 64, 0x100}, {18, 0, 0x7000}, {19, 0, 0x19000}, {20, 0, 0x10}, {21, 0, 0x10}},
     {.refs = "f100,64 f7000,4096 f8000,32768 f10000,32768 f18000,4096"}},
    {{{0, 1, 1}, {THREAD, 4, 5}, {0, 1, 2}, {23, 4, 5}, {FOOTER, 0, 0}, {HEADER, 0, 7},
      {THREAD, 4, 100}, {0, 1, 3}}, {.refs = "r1,1 r2,1@1 r3,1"}},
    {{{MARKER, 9, 0x44}, {10, 1, 0x10}}, {.refs = "i10,1", .warning = "instructions only"}},
    {{{MARKER, 9, 0x8040}, {10, 1, 0x10}}, {.refs = "i10,1", .warning = "kernel's instructions"}},
    {{{MARKER, 9, 0x2180}, {10, 1, 0x10}}, {.refs = "i10,1", .warning = "in its first part"}},
    /* The threads of a core's file are one core, and the idle thread is none. */
    {{{MARKER, 9, 0x10040}, {0, 1, 1}, {THREAD, 4, 5}, {0, 1, 2}}, {.refs = "r1,1 r2,1"}},
    {{{THREAD, 4, UINT64_MAX}, {THREAD, 4, 5}, {0, 1, 2}}, {.refs = "r2,1@1"}},
    {{{HEADER, 0, 8}, {0, 1, 1}}, {.refs = "r1,1", .warning = "version past 7"}},
    {{{0, 1, 1}, {27, 1, 2}}, {.refs = "r1,1", .error = "the record type 27 is unknown"}},
    {{{50, 1, 2}}, {.error = "the record type 50 is unknown"}},
    {{{10, 2, 0x10}, {17, 9, 1}}, {.error = "a bundle cannot hold 9 instructions"}},
    {{{21, 0, 0x10}}, {.error = "the end of a flush has no start"}},
};
/* clang-format on */

START_TEST(records_keep_their_meaning_at_both_widths)
{
    for (size_t width = 4; width <= 8; width += 4) {
        written file = file_of(width, 100, cases[_i].entries);
        expect_outcome(read_bytes(file, (given){0}), cases[_i].outcome);
        free(file.bytes);
    }
}
END_TEST

START_TEST(a_cut_is_an_error_even_between_records)
{
    written file = file_of(8, 100, cases[0].entries);
    for (size_t size = 24; size < file.size; size++) {
        char words[64];
        snprintf(words, sizeof words, "byte %zu: %s", size - size % 12,
                 size % 12 ? "the last record has" : "the trace has no footer");
        expect_outcome(read_bytes((written){file.bytes, size}, (given){0}),
                       (outcome){.error = words});
    }
    free(file.bytes);
}
END_TEST

START_TEST(the_tag_of_a_pointer_is_dropped)
{
    /* clang-format off */
    const entry arm[MOST_ENTRIES] = {
        {MARKER, 9, 0x8}, {10, 4, 0x0100000000001000}, {0, 8, 0x0700ffff00008000},
        {1, 8, 0xf2ff000000008000}, {20, 0, 0x0700000000008000}, {21, 0, 0x0700000000008040}};
    const entry x86[MOST_ENTRIES] =
        {{MARKER, 9, 0x40}, {0, 8, 0x7eab000000008000}, {2, 1, 0x80ff800000008000}};
    /* clang-format on */
    written file = file_of(8, 1, _i ? x86 : arm);
    const char *refs =
        _i ? "r8000,8 pffff800000008000,1" : "i1000,4 rffff00008000,8 wffff000000008000,8 f8000,64";
    expect_outcome(read_bytes(file, (given){0}), (outcome){.refs = refs});
    free(file.bytes);
}
END_TEST

static char *new_folder(void)
{
    char *folder = scratch_path("threads");
    expect(mkdir(folder, 0700) == 0, "cannot make %s", folder);
    return folder;
}

/* Frees the file. */
static void put_file(const char *folder, const char *name, written file)
{
    char path[2048];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    write_file(path, file);
    free(file.bytes);
}

/* clang-format off */
#define AT(time) {MARKER, TIMESTAMP, time}

static const entry late_thread[MOST_ENTRIES] = {AT(20), {0, 1, 2}, AT(50), {0, 1, 5}};
static const entry early_thread[MOST_ENTRIES] =
    {AT(10), {0, 1, 1}, AT(30), {0, 1, 3}, AT(40), {0, 1, 4}, AT(60), {0, 1, 6}};
/* clang-format on */

START_TEST(threads_are_interleaved_by_their_timestamps)
{
    char *run = new_folder();
    char folder[1536];
    snprintf(folder, sizeof folder, "%s/trace", run);
    expect(mkdir(folder, 0700) == 0, "cannot make %s", folder);
    put_file(folder, "drmemtrace.app.1.0001.trace", file_of(8, 1, late_thread));
    put_file(folder, "drmemtrace.app.2.0002.trace", file_of(8, 2, early_thread));
    put_file(folder, "serial_schedule.bin.gz", (written){0});
    outcome wanted = {"r1,1 r2,1@1 r3,1 r4,1 r5,1@1 r6,1", .format = "drmemtrace"};
    expect_outcome(read_path(folder, (given){0}), wanted);
    expect_outcome(read_path(run, (given){0}), wanted);

    put_file(folder, "notes.txt", (written){0});
    wanted.warning = "skipped notes.txt";
    expect_outcome(read_path(run, (given){0}), wanted);
    free(run);
}
END_TEST

START_TEST(a_thread_may_have_any_name)
{
    char *folder = new_folder();
    put_file(folder, "1234.1.memtrace", file_of(8, 1, late_thread));
    put_file(folder, "renamed", file_of(8, 2, early_thread));
    expect_outcome(read_path(folder, (given){0}),
                   (outcome){.refs = "r1,1 r2,1@1 r3,1 r4,1 r5,1@1 r6,1"});
    put_file(folder, "1234.3.memtrace", (written){0});
    expect_outcome(read_path(folder, (given){0}), (outcome){.error = "1234.3.memtrace: byte 0"});
    free(folder);
}
END_TEST

START_TEST(files_of_cores_keep_their_numbers_and_their_times)
{
    /* clang-format off */
    const entry idle[MOST_ENTRIES] = {{MARKER, 9, 0x10040}, AT(UINT64_MAX)};
    const entry idle_at_first[MOST_ENTRIES] =
        {{MARKER, 9, 0x10040}, AT(UINT64_MAX), {THREAD, 4, 8}, AT(20), {0, 1, 2}, AT(40), {0, 1, 4}};
    const entry busy[MOST_ENTRIES] =
        {{MARKER, 9, 0x10040}, AT(10), {0, 1, 1}, {THREAD, 4, 8}, AT(30), {0, 1, 3}};
    /* clang-format on */
    char *folder = new_folder();
    put_file(folder, "drmemtrace.core.000000.trace", file_of(8, UINT64_MAX, idle_at_first));
    put_file(folder, "drmemtrace.core.000001.trace", file_of(8, UINT64_MAX, idle));
    put_file(folder, "drmemtrace.core.000002.trace", file_of(8, 7, busy));
    expect_outcome(read_path(folder, (given){0}), (outcome){.refs = "r1,1@2 r2,1 r3,1@2 r4,1"});
    free(folder);
}
END_TEST

START_TEST(more_threads_may_be_alive_than_files_can_be_open)
{
    enum {
        THREADS = 60,
        MOST_FILES = 32,
        LONGER_THAN_A_BUFFER = 12000
    };
    char *folder = new_folder();
    for (uint64_t t = 0; t < THREADS; t++) {
        written file = start_of_thread(8, t);
        for (uint64_t time = t; time < 2 * (uint64_t)THREADS; time += THREADS) {
            add_entry(&file, 8, (entry)AT(time + 1));
            for (size_t n = 0; t < 2 && n < LONGER_THAN_A_BUFFER; n++)
                add_entry(&file, 8, (entry){MARKER, 3, 0});
            add_entry(&file, 8, (entry){10, 1, time});
        }
        add_entry(&file, 8, (entry){.type = FOOTER});
        char name[32];
        snprintf(name, sizeof name, "%u.trace", (unsigned)t);
        put_file(folder, name, file);
    }
    struct rlimit usual;
    ck_assert_int_eq(getrlimit(RLIMIT_NOFILE, &usual), 0);
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &(struct rlimit){MOST_FILES, usual.rlim_max}), 0);
    const reading *got = read_path(folder, (given){0});
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &usual), 0);
    expect(got->status == CM_OK && got->count == 2 * (size_t)THREADS, "%s", got->error);
    for (size_t i = 0; i < got->count; i++)
        expect(got->refs[i].address == i && got->refs[i].core == i % THREADS, "reference %zu", i);
    free(folder);
}
END_TEST

START_TEST(turns_of_any_length_come_in_order)
{
    enum {
        THREADS = 5
    };
    written files[THREADS];
    for (size_t t = 0; t < THREADS; t++)
        files[t] = start_of_thread(8, t);
    rng r = rng_seeded(3);
    uint64_t count = 0;
    for (uint64_t time = 1; time <= 60; time++) {
        written *file = &files[rng_below(&r, THREADS)];
        add_entry(file, 8, (entry)AT(time));
        for (uint64_t n = rng_below(&r, rng_percent(&r, 10) ? 9000 : 20); n > 0; n--)
            add_entry(file, 8, (entry){10, 1, count++});
    }
    char *folder = new_folder();
    for (size_t t = 0; t < THREADS; t++) {
        char name[32];
        snprintf(name, sizeof name, "%zu.trace", t);
        add_entry(&files[t], 8, (entry){.type = FOOTER});
        put_file(folder, name, files[t]);
    }
    const reading *got = read_path(folder, (given){0});
    ck_assert_uint_eq(got->count, count);
    for (size_t i = 0; i < count; i++)
        expect(got->refs[i].address == i, "reference %zu is out of order", i);
    free(folder);
}
END_TEST

START_TEST(a_bad_directory_is_refused)
{
    char *folder = new_folder();
    expect_outcome(read_path(folder, (given){0}), (outcome){.error = "no drmemtrace files"});
    expect_outcome(read_path(folder, (given){.format = "din"}),
                   (outcome){.error = "is a directory", .status = CM_ERROR_ARGUMENT});

    written cut = file_of(8, 1, late_thread);
    cut.size -= 12;
    put_file(folder, "a.trace", cut);
    expect_outcome(read_path(folder, (given){0}),
                   (outcome){.error = "a.trace: byte 84: the trace has no footer"});
    put_file(folder, "b.trace", (written){0});
    expect_outcome(read_path(folder, (given){0}),
                   (outcome){.error = "b.trace: byte 0: there is no drmemtrace header"});
    put_file(folder, "a.trace.gz", (written){0});
    expect_outcome(read_path(folder, (given){0}),
                   (outcome){.error = "a.trace and a.trace.gz are the same thread"});
    free(folder);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("drmemtrace", &tests);
    tcase_add_loop_test(tests, records_keep_their_meaning_at_both_widths, 0,
                        sizeof cases / sizeof cases[0]);
    tcase_add_test(tests, a_cut_is_an_error_even_between_records);
    tcase_add_test(tests, threads_are_interleaved_by_their_timestamps);
    tcase_add_loop_test(tests, the_tag_of_a_pointer_is_dropped, 0, 2);
    tcase_add_test(tests, a_thread_may_have_any_name);
    tcase_add_test(tests, files_of_cores_keep_their_numbers_and_their_times);
    tcase_add_test(tests, more_threads_may_be_alive_than_files_can_be_open);
    tcase_add_test(tests, turns_of_any_length_come_in_order);
    tcase_add_test(tests, a_bad_directory_is_refused);
    return suite;
}
