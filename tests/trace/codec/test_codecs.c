/* Compressed traces: whole, joined, cut, damaged, piped, and decoded on a second thread. */
#include <stdio.h>
#include <stdlib.h>

#include "trace/codec/packers.h"

#ifdef CMI_HAVE_LIBZIP
START_TEST(a_zip_holds_one_trace)
{
    member members[] = {{"run/", bytes_of("")},
                        {"run/a", bytes_of("0 10\n")},
                        {"__MACOSX/run/._a", bytes_of("junk")},
                        {"run/b", bytes_of("0 20\n")}};
    written packed = archive_of(members, 3);
    expect_outcome(read_bytes(packed, (given){0}), (outcome){.refs = "r10,4"});
    free(packed.bytes);
    packed = archive_of(members, 4);
    expect_outcome(read_bytes(packed, (given){0}),
                   (outcome){.error = "several files, such as run/a and run/b"});
    free(packed.bytes);
}
END_TEST

/* An archive of over 4 GiB has a wider end record, and its locator, before the usual one. */
START_TEST(a_large_zip_is_one_archive)
{
    written packed = pack_zip(bytes_of("0 10\n0 20\n")), large = {0};
    size_t end_at = packed.size - strlen("hello") - 22;
    uint32_t directory[2]; /* its size and its offset */
    memcpy(directory, packed.bytes + end_at + 12, sizeof directory);
    add_bytes(&large, packed.bytes, end_at);
    /* clang-format off */
    const struct { uint64_t value; size_t size; } fields[] = {
        {0x06064b50, 4}, {44, 8}, {45, 2}, {45, 2}, {0, 8}, {2, 8}, {2, 8},
        {directory[0], 8}, {directory[1], 8},
        {0x07064b50, 4}, {0, 4}, {end_at, 8}, {1, 4},
        {0x06054b50, 4}, {0, 4}, {2, 2}, {2, 2}, {UINT64_MAX, 8}, {0, 2},
    };
    /* clang-format on */
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        add_integer(&large, fields[i].value, fields[i].size);
    expect_outcome(read_bytes(large, (given){0}), (outcome){.refs = "r10,4 r20,4"});
    free(large.bytes);
    free(packed.bytes);
}
END_TEST

START_TEST(a_damaged_name_hides_no_chunk)
{
    written packed = pack_zip(bytes_of("0 10\n0 20\n"));
    size_t last_name_end = packed.size - strlen("hello") - 22;
    ck_assert_int_eq(packed.bytes[last_name_end - 1], '1');
    packed.bytes[last_name_end - 1] = '/';
    expect_outcome(read_bytes(packed, (given){0}), (outcome){.refs = "r10,4 r20,4"});
    free(packed.bytes);
}
END_TEST
#endif

enum {
    SHORT = 30,
    LONG = 25000 /* several times the buffer of a stream, even when it is packed */
};

static cm_ref *original;

/* Sets `original` to the references, and gives their text. */
static written text_of(size_t count)
{
    rng r = rng_seeded(count);
    free(original);
    original = mixed_refs(&r, MIX_SCATTERED, count);
    return write_refs("xdin", original, count, count);
}

static written packed_trace(int which, size_t count)
{
    written text = text_of(count);
    written packed = codecs[which].pack(text);
    free(text.bytes);
    return packed;
}

START_TEST(the_signature_tells_the_codec)
{
    written packed = packed_trace(_i, LONG);
    const given ways[] = {{.name = "misnamed.gz"}, {.piped = true}, {.decode_thread = true}};
    for (size_t i = 0; i < 3; i++) {
        const reading *got = read_bytes(packed, ways[i]);
        expect_refs(got, original, LONG);
        ck_assert_str_eq(got->codec, codecs[_i].name);
    }
    packed.size = packed.size * 9 / 10;
    for (size_t i = 0; i < 3; i++) {
        char words[64];
        snprintf(words, sizeof words, "byte %zu: the %s data is cut short", packed.size,
                 codecs[_i].name);
        expect_outcome(read_bytes(packed, ways[i]), (outcome){.error = words});
    }
    free(packed.bytes);
}
END_TEST

START_TEST(an_empty_trace_can_be_packed)
{
    written packed = codecs[_i].pack(bytes_of(""));
    expect_outcome(read_bytes(packed, (given){.name = codecs[_i].file_name}),
                   (outcome){"", .warning = "holds no references"});
    free(packed.bytes);
}
END_TEST

static void add_packed(written *file, int which, const char *text)
{
    written packed = codecs[which].pack(bytes_of(text));
    add_bytes(file, packed.bytes, packed.size);
    free(packed.bytes);
}

START_TEST(joined_streams_are_all_read)
{
    written file = {0};
    add_packed(&file, _i, "0 10\n0 2");
    if (strcmp(codecs[_i].name, "zip") == 0) {
        add_packed(&file, _i, "0 10\n0 2");
        expect_outcome(read_bytes(file, (given){0}), (outcome){.error = "several archives"});
        free(file.bytes);
        return;
    }
    add_packed(&file, _i, "");
    add_integer(&file, 0, 4);
    size_t last_start = file.size;
    add_packed(&file, _i, "0\n0 30\n");
    expect_outcome(read_bytes(file, (given){0}), (outcome){.refs = "r10,4 r20,4 r30,4"});
    for (size_t size = last_start + 1; size < file.size; size++)
        expect_outcome(read_bytes((written){file.bytes, size}, (given){0}),
                       (outcome){.error = "cut short"});
    add_text(&file, "0 40\n0 50\n0 60\n0 70\n");
    expect_outcome(read_bytes(file, (given){0}), (outcome){.error = "cannot decode"});
    free(file.bytes);
}
END_TEST

START_TEST(every_cut_is_an_error)
{
    written packed = packed_trace(_i, SHORT);
    for (size_t size = 0; size < packed.size; size++) {
        given how = {.name = codecs[_i].file_name};
        const reading *got = read_bytes((written){packed.bytes, size}, how);
        expect(got->status == CM_ERROR_FORMAT, "%zu of %zu bytes passed", size, packed.size);
    }
    free(packed.bytes);
}
END_TEST

/* Some bytes, such as a time stamp, do not matter. */
START_TEST(a_changed_byte_is_an_error_or_changes_nothing)
{
    written packed = packed_trace(_i, SHORT);
    rng r = rng_seeded(1);
    size_t errors = 0;
    for (size_t at = 0; at < packed.size; at++) {
        uint8_t bit = (uint8_t)(1U << rng_below(&r, 8));
        packed.bytes[at] ^= bit;
        const reading *got = read_bytes(packed, (given){.name = codecs[_i].file_name});
        if (got->status == CM_OK)
            expect_refs(got, original, SHORT);
        errors += got->status != CM_OK;
        packed.bytes[at] ^= bit;
    }
    ck_assert_uint_gt(errors, packed.size / 2);
    free(packed.bytes);
}
END_TEST

START_TEST(zstd_may_start_with_any_skippable_frame)
{
    written file = {0};
    add_integer(&file, 0x184d2a50 + (unsigned)_i, 4);
    add_integer(&file, 3, 4);
    add_text(&file, "any");
    /* A frame of one raw block of 6 bytes. */
    add_bytes(&file, "\x28\xb5\x2f\xfd\x20\x06\x31\0\0", 9);
    add_text(&file, "2 400\n");
    const reading *got = read_bytes(file, (given){0});
    expect(got->status == CM_OK && got->count == 1 && got->refs[0].address == 0x400, "%s",
           got->error);
    ck_assert_str_eq(got->codec, "zstd");
    free(file.bytes);
}
END_TEST

START_TEST(layers_have_a_limit)
{
    written packed = codecs[_i].pack(bytes_of("0 10\n"));
    for (int layers = 2; layers <= 4; layers++) {
        written inner = packed;
        packed = pack_zstd(inner);
        free(inner.bytes);
        expect_outcome(read_bytes(packed, (given){0}),
                       layers < 4 ? (outcome){.refs = "r10,4"}
                                  : (outcome){.error = "more than 3", .status = CM_ERROR_LIMIT});
    }
    free(packed.bytes);
}
END_TEST

START_TEST(an_unsupported_codec_is_named)
{
    expect_outcome(read_bytes(bytes_of("\x04\x22\x4d\x18 and so on"), (given){0}),
                   (outcome){.error = "pipe it through `lz4 -dc`", .status = CM_ERROR_UNSUPPORTED});
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("codecs", &tests);
    tcase_add_loop_test(tests, the_signature_tells_the_codec, 0, codec_count);
    tcase_add_loop_test(tests, an_empty_trace_can_be_packed, 0, codec_count);
    tcase_add_loop_test(tests, joined_streams_are_all_read, 0, codec_count);
    tcase_add_loop_test(tests, every_cut_is_an_error, 0, codec_count);
    tcase_add_loop_test(tests, a_changed_byte_is_an_error_or_changes_nothing, 0, codec_count);
    tcase_add_loop_test(tests, layers_have_a_limit, 0, codec_count);
    tcase_add_test(tests, an_unsupported_codec_is_named);
#ifdef CMI_HAVE_LIBZIP
    tcase_add_test(tests, a_zip_holds_one_trace);
    tcase_add_test(tests, a_large_zip_is_one_archive);
    tcase_add_test(tests, a_damaged_name_hides_no_chunk);
#endif
    tcase_add_loop_test(tests, zstd_may_start_with_any_skippable_frame, 0, 16);
    return suite;
}
