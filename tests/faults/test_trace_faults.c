/* Reading and writing traces, as memory, reads and writes fail. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "faults/files.h"
#include "input/stream.h"
#include "trace/codec/packers.h"

enum {
    BLOCK_LENGTH = 5000,
    DRIVEN_LENGTH = 4 * BLOCK_LENGTH
};

/* The file that a test reads. It is made once, before the trials. */
static char *input;

static void set_input(const char *name, written content)
{
    input = scratch_path(name);
    write_file(input, content);
    free(content.bytes);
}

/* --- Reading to the end --- */

/* Tells whether it got there. A trace that fails must not go on to seem merely shorter. */
static bool sums_all(cm_trace *trace, uint64_t *sum)
{
    const cm_ref *refs;
    size_t count;
    *sum = 0;
    do {
        if (fails(cm_trace_next(trace, CM_UNBOUNDED, &refs, &count))) {
            expect(still_fails(cm_trace_next(trace, CM_UNBOUNDED, &refs, &count)), "it went on");
            return false;
        }
        for (const cm_ref *ref = refs; ref < refs + count; ref++)
            *sum = *sum * 31 + ref->address + ref->kind + ref->core + ref->instructions;
    } while (count > 0);
    return true;
}

/* After a failure, a seek to the start must give the whole trace. */
static void note_trace(cm_trace *trace)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    uint64_t sum;
    while (!sums_all(trace, &sum)) {
        expect_ok(cm_trace_describe(trace, &info));
        if (!info.can_rewind)
            give_up();
        expect_ok(cm_trace_seek(trace, 0));
    }
    expect(sum != 0, "the trace is empty");
    note(sum);
}

static void read_input(int decode_thread)
{
    cm_trace_options options = {sizeof options, .decode_thread = decode_thread};
    make(cm_trace, trace, cm_trace_open(input, &options, &trace));
    note_trace(trace);
}

/* --- Each format --- */

/* clang-format off */
#define BYTES(text) {(uint8_t *)(text), sizeof(text) - 1}
#define DR(type, size, value) type "\0" size "\0" value "\0\0\0\0\0\0\0"
#define DR_HEAD(thread) DR("\31", "\0", "\7") DR("\26", "\4", thread) DR("\30", "\4", "\11")

typedef struct format {
    const char *file_name;
    written head, record, tail;
} format;

static const format formats[] = {
    {"a.drmemtrace", BYTES(DR_HEAD("\1")), BYTES(DR("\12", "\4", "@")), BYTES(DR("\32", "\0", "\0"))},
    {"a.din", .record = BYTES("2 4a0\n0 1bc\n")},
    {"utf16.din", BYTES("\xff\xfe"), .record = BYTES("2\0 \0004\0\n\0")},
    {"a.xdin", .record = BYTES("i 4a0 3\nr 1bc 10\n")},
    {"a.lackey", .record = BYTES("I  04a0,3\n L 1bc,16\n")},
    {"a.pinatrace", .record = BYTES("0x4a0: R 0x1bc\n")},
    {"a.csv", BYTES("kind,address\n"), .record = BYTES("fetch,0x4a0\nread,0x1bc\n")},
    {"names.csv", BYTES("obj_id,thread\n"), .record = BYTES("red,main\nblue,io\n")},
    {"a.champsim", .record = {(uint8_t[64]){0xa0, 4}, 64}},
    {"a.bdin", .record = BYTES("\xa0\4\0\0\4\0\2\0")},
    {"a.oraclegeneral", .record = BYTES("\1\0\0\0" "\7\0\0\0\0\0\0\0" "\1\0\0\0"
                                        "\xff\xff\xff\xff\xff\xff\xff\xff")},
    {"a.gem5", BYTES("gem5\32\12\1x\30\1\42\23\10\0\22\17system.cpu.inst"),
     .record = BYTES("\12\10\1\20\1\30\100\40\10\60\0")},
};
/* clang-format on */

/* Longer than a stream's buffer, so that a read can fail in the middle of it. */
static written file_in(const format *f)
{
    written file = {0};
    if (f->head.size > 0)
        add_bytes(&file, f->head.bytes, f->head.size);
    while (file.size < CMI_STREAM_WINDOW + 1000)
        add_bytes(&file, f->record.bytes, f->record.size);
    if (f->tail.size > 0)
        add_bytes(&file, f->tail.bytes, f->tail.size);
    return file;
}

/* They pack to nine bytes each, at best. */
static written scattered_file(const char *format_name, size_t count)
{
    rng r = rng_seeded(1);
    cm_ref *refs = mixed_refs(&r, MIX_SCATTERED, count);
    written file = write_refs(format_name, refs, count, BLOCK_LENGTH);
    free(refs);
    return file;
}

START_TEST(read_format)
{
    set_input(formats[_i].file_name, file_in(&formats[_i]));
    try_faults(read_input, false, READS);
}
END_TEST

START_TEST(read_native)
{
    set_input("a.cmt", scattered_file("cmt", 18000));
    try_faults(read_input, false, READS);
}
END_TEST

/* Until its first fetch is read, a trace seems to count references. */
START_TEST(find_late_instructions)
{
    set_input("a.din",
              file_in(&(format){.record = BYTES("0 7ffc1bc0\n"), .tail = BYTES("2 4a0\n")}));
    try_faults(read_input, false, READS);
}
END_TEST

START_TEST(a_file_that_shrinks_is_not_taken_for_whole)
{
    set_input("a.din", file_in(&(format){.record = BYTES("2 4a0c0\n")}));
    cm_trace *trace;
    cm_trace_counts counts = CM_INIT(cm_trace_counts);
    expect_ok(cm_trace_open(input, NULL, &trace));
    ck_assert_int_eq(truncate(input, 0), 0);
    expect_error(cm_trace_count(trace, 0, CM_UNBOUNDED, NULL, &counts), CM_ERROR_IO,
                 "a.din: cannot read: the file was cut short");
    cm_trace_free(trace);
}
END_TEST

START_TEST(a_file_that_is_replaced_is_not_mixed_with_the_old)
{
    set_input("a.din", file_in(&formats[1]));
    cm_trace *trace, *again;
    expect_ok(cm_trace_open(input, NULL, &trace));
    write_file(input, bytes_of("2 0\n"));
    expect_ok(cm_trace_seek(trace, 5));
    expect_error(cm_trace_reopen(trace, &again), CM_ERROR_IO, "a.din: the file was replaced");
    expect_error(cm_trace_seek(trace, 0), CM_ERROR_IO, "a.din: the file was replaced");
    ck_assert_uint_eq(cm_trace_position(trace), 5);
    cm_trace_free(trace);
}
END_TEST

START_TEST(read_directory)
{
    input = scratch_path("threads");
    ck_assert_int_eq(mkdir(input, 0700), 0);
    const char *const names[] = {"threads/app.1.trace", "threads/app.2.trace"};
    for (size_t i = 0; i < 2; i++) {
        format thread = formats[0];
        if (i == 1)
            thread.head = (written)BYTES(DR_HEAD("\2"));
        char *path = scratch_path(names[i]);
        written file = file_in(&thread);
        write_file(path, file);
        free(file.bytes);
        free(path);
    }
    try_faults(read_input, false, READS);
}
END_TEST

/* --- Each codec --- */

static void set_packed_input(const codec *c, size_t count)
{
    written text = scattered_file("xdin", count);
    set_input(c->file_name, c->pack(text));
    free(text.bytes);
}

/* Of a zip archive, libzip itself asks for whatever is not in the buffer. */
START_TEST(read_packed)
{
    set_packed_input(&codecs[_i], strcmp(codecs[_i].name, "zip") == 0 ? 14000 : 100);
    try_faults(read_input, false, READS);
}
END_TEST

START_TEST(decode_on_a_thread)
{
    set_packed_input(&codecs[0], 16000);
    try_faults(read_input, true, READS);
    if (sysconf(_SC_NPROCESSORS_ONLN) > 1) /* or no thread is wanted */
        try_faults(read_input, true, 1 << FAULT_THREAD);
}
END_TEST

static void read_pipe(int variant)
{
    (void)variant;
    fill_standard_input(content_of(input));
    make_once(cm_trace, trace, cm_trace_open("-", NULL, &trace));
    note_trace(trace);
}

/* A zip archive in a pipe is first copied to a file. */
START_TEST(read_packed_pipe)
{
    set_packed_input(&codecs[_i], 100);
    try_faults(read_pipe, 0, strcmp(codecs[_i].name, "zip") == 0 ? WRITES : READS);
}
END_TEST

/* --- Moving about --- */

static cm_trace *opened_input(void)
{
    cm_trace *trace;
    in_peace(expect_ok(cm_trace_open(input, NULL, &trace)));
    own(trace);
    return trace;
}

static void move_about(int variant)
{
    (void)variant;
    cm_trace *original = opened_input();
    make(cm_trace, trace, cm_trace_reopen(original, &trace));
    while (fails(cm_trace_seek(trace, 17000)) || fails(cm_trace_seek(trace, 10)))
        expect_ok(cm_trace_seek(trace, 0));
    cm_trace_counts counts = CM_INIT(cm_trace_counts);
    while (fails(cm_trace_count(trace, 100, CM_UNBOUNDED, NULL, &counts))) {
        expect(counts.references == 0, "a failed call gave counts");
        expect_ok(cm_trace_seek(trace, 0));
    }
    note(counts.references);
}

START_TEST(seek_and_count)
{
    set_input("input", _i ? file_in(&formats[1]) : scattered_file("cmt", 18000));
    try_faults(move_about, 0, READS);
}
END_TEST

/* --- Calls that drive a trace. After a fault each holds a first part, from which it can go on. */

static void warm_from_input(int threads)
{
    cm_parallel_options options = {sizeof options, .threads = (uint32_t)threads, 1, BLOCK_LENGTH};
    cm_hierarchy *h = cold_hierarchy("l1=128:2");
    cm_window window = CM_INIT(cm_window);
    while (threads == 1 ? fails(cm_warm_trace(h, opened_input(), window.end, CM_UNBOUNDED, NULL))
                        : fails(cm_warm_parallel(h, opened_input(), window.end, CM_UNBOUNDED,
                                                 &options, NULL)))
        expect_ok(cm_hierarchy_window(h, &window));
    note_hierarchy(h);
}

static void measure_curve(int threads)
{
    cm_curve_options options = {sizeof options, .threads = (uint32_t)threads};
    cm_curve_info info = CM_INIT(cm_curve_info);
    make(cm_curve, curve, cm_curve_new(&options, &curve));
    while (fails(cm_curve_run(curve, opened_input(), info.accesses, CM_UNBOUNDED, NULL)))
        expect_ok(cm_curve_describe(curve, &info));
    make(cm_histogram, histogram, cm_curve_histogram(curve, &histogram));
    note_histogram(histogram);
}

static void sweep_designs(int threads)
{
    cm_sweep_options options = {sizeof options, .threads = (uint32_t)threads};
    cm_window window = CM_INIT(cm_window);
    make(cm_space, space, cm_space_parse("line=32/64,l1=128:2", CM_STREAM_ALL, &space));
    make(cm_sweep, sweep, cm_sweep_new(space, &options, &sweep));
    while (fails(cm_sweep_run(sweep, opened_input(), window.end, CM_UNBOUNDED, NULL)))
        expect_ok(cm_sweep_window(sweep, &window));
    for (size_t design = 0; design < 2; design++) {
        make(cm_snapshot, snapshot, cm_sweep_snapshot(sweep, design, &snapshot));
        note_snapshot(snapshot);
    }
}

static void profile_reuse(int threads)
{
    cm_reuse_options options = {sizeof options, .threads = (uint32_t)threads};
    make(cm_reuse, profile, cm_reuse_new(&options, &profile));
    retry(cm_reuse_run(profile, opened_input(), CM_UNBOUNDED, NULL));
    make(cm_histogram, histogram,
         cm_reuse_histogram(profile, CM_ALL_SAMPLES, CM_REUSE_INSTRUCTION, &histogram));
    note_histogram(histogram);
}

static void measure_intervals(int threads)
{
    cm_intervals_options options = {sizeof options, BLOCK_LENGTH, parsed("l1=128:2,l2=1K:4"),
                                    "lru,fifo", .threads = (uint32_t)threads};
    make(cm_timeline, timeline,
         cm_intervals_measure(opened_input(), 0, CM_UNBOUNDED, &options, NULL, NULL, &timeline));
    note_timeline(timeline);
}

static void run_samples(int threads)
{
    const cm_sample samples[] = {{BLOCK_LENGTH, 20, 1, 0}, {DRIVEN_LENGTH - 20, 20, 1, 0}};
    cm_warmup_options warmup = {sizeof warmup, .method = "fixed:100"};
    cm_sampling_options options = {sizeof options, &warmup, .threads = (uint32_t)threads};
    cm_config *config = parsed("l1=128:2");
    cm_estimate estimate = CM_INIT(cm_estimate);
    make(cm_plan, plan, cm_plan_new(samples, 2, &plan));
    make(cm_sampling, run, cm_sample_trace(opened_input(), config, plan, &options, NULL, &run));
    expect_ok(cm_sampling_estimate(run, CM_METRIC_IPC, NULL, NULL, &estimate));
    note(estimate);
}

static job_fn *const drivers[] = {warm_from_input, measure_curve,     sweep_designs,
                                  profile_reuse,   measure_intervals, run_samples};

/* One thread reads a native file; two share it out; two take text from one reader. */
START_TEST(drive_trace)
{
    cm_ref *refs = malloc(DRIVEN_LENGTH * sizeof *refs);
    expect(refs, "out of memory");
    rng r = rng_seeded(1);
    for (size_t i = 0; i < DRIVEN_LENGTH; i++) /* too varied to pack into one buffer */
        refs[i] = (cm_ref){rng_next(&r) >> (i % 8 ? 0 : 54) << 2, 4, 1, .kind = CM_FETCH};
    set_input("input", write_refs(_i % 3 == 2 ? "xdin" : "cmt", refs, DRIVEN_LENGTH, BLOCK_LENGTH));
    free(refs);
    try_faults(drivers[_i / 3], _i % 3 == 0 ? 1 : 2, 1 << FAULT_DEVICE);
}
END_TEST

/* --- Arrays and sources --- */

JOB(read_array, ALLOCATES)
{
    make(cm_trace, trace, cm_trace_from_refs(program(), PROGRAM_LENGTH, &trace));
    make(cm_trace, again, cm_trace_reopen(trace, &again));
    note_trace(again);
}

/* With no instruction marks, so that the trace has to look ahead. */
static cm_status give_one(void *left, cm_ref *refs, size_t capacity, size_t *count)
{
    (void)capacity;
    *count = *(size_t *)left > 0;
    *refs = (cm_ref){.address = *(size_t *)left -= *count};
    return CM_OK;
}

JOB(read_source, ALLOCATES)
{
    size_t left = 20;
    cm_trace_source source = {sizeof source, &left, give_one, .name = "a host"};
    make_once(cm_trace, trace, cm_trace_from_source(&source, &trace));
    note_trace(trace);
}

/* --- Writing --- */

JOB(spool_trace, WRITES)
{
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    make(cm_trace, copy, cm_trace_spool(trace, CM_UNBOUNDED, NULL, &copy));
    make(cm_trace, again, cm_trace_reopen(copy, &again));
    note_trace(again);
}

/* A writer that has failed cannot be made to finish a file with a hole in it. */
static bool writes_all(cm_writer *writer)
{
    if (fails(cm_writer_write(writer, program(), HALF)) || fails(cm_writer_flush(writer)) ||
        fails(cm_writer_write(writer, program(), BLOCK_LENGTH)) ||
        fails(cm_writer_finish(writer))) {
        expect_error(cm_writer_finish(writer), CM_ERROR_ARGUMENT, "finished or failed");
        return false;
    }
    return true;
}

JOB(write_trace, WRITES)
{
    cm_writer_options options = {sizeof options, .format = cm_writer_format_name((size_t)variant),
                                 .allow_loss = true};
    const char *path = file_with("output", bytes_of(OLD_CONTENT));
    cm_writer *writer = NULL;
    while (fails(cm_writer_open(path, &options, &writer)) || !writes_all(writer)) {
        cm_writer_free(writer);
        writer = NULL;
        expect_old_file_alone(path);
    }
    cm_writer_free(writer);
    written file = content_of(path);
    note_bytes(file.bytes, file.size);
}

static cm_status note_output(void *context, const void *bytes, size_t size)
{
    (void)context;
    note_bytes(bytes, size);
    return CM_OK;
}

JOB(write_to_sink, ALLOCATES)
{
    make(cm_writer, writer, cm_writer_from_sink(note_output, NULL, NULL, &writer));
    if (!writes_all(writer))
        give_up();
}

static int writer_count(void)
{
    int count = 0;
    while (cm_writer_format_name((size_t)count))
        count++;
    return count;
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of traces", &tests);
    tcase_add_loop_test(tests, read_format, 0, sizeof formats / sizeof *formats);
    tcase_add_test(tests, read_native);
    tcase_add_test(tests, find_late_instructions);
    tcase_add_test(tests, a_file_that_shrinks_is_not_taken_for_whole);
    tcase_add_test(tests, a_file_that_is_replaced_is_not_mixed_with_the_old);
    tcase_add_test(tests, read_directory);
    tcase_add_loop_test(tests, read_packed, 0, codec_count);
    tcase_add_test(tests, decode_on_a_thread);
    tcase_add_loop_test(tests, read_packed_pipe, 0, codec_count);
    tcase_add_loop_test(tests, seek_and_count, 0, 2);
    tcase_add_loop_test(tests, drive_trace, 0, 3 * sizeof drivers / sizeof *drivers);
    tcase_add_test(tests, read_array);
    tcase_add_test(tests, read_source);
    tcase_add_test(tests, spool_trace);
    tcase_add_loop_test(tests, write_trace, 0, writer_count());
    tcase_add_test(tests, write_to_sink);
    return suite;
}
