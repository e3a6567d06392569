/* The native format as a whole: round trips, seeks, and files that are damaged or from later. */
#include <stdlib.h>

#include "base/crc32.h"
#include "support/suite.h"
#include "support/written_trace.h"
#include "trace/native/index.h"

enum {
    SMALL = 240,
    SMALL_BLOCK = 80
};

static const cm_trace_options plainly = {sizeof plainly, .format = "cmt"};
static const cm_trace_options recovering = {sizeof recovering, .format = "cmt", .recover = true};

static cm_status read_back(written file, bool as_stream, const cm_trace_options *options,
                           const cm_ref *refs, size_t count, size_t *matched)
{
    cm_trace *trace = NULL;
    *matched = 0;
    cm_status status = open_written(file, as_stream, options, &trace);
    if (status == CM_OK)
        status = read_expecting(trace, refs, count, matched);
    if (status == CM_OK && count > 0)
        expect(!cm_trace_warning(trace, 0) == (options != &recovering), "wrong warning");
    cm_trace_free(trace);
    return status;
}

static void expect_whole(written file, const cm_ref *refs, size_t count)
{
    for (int as_stream = 0; as_stream < 2; as_stream++) {
        size_t matched;
        expect_ok(read_back(file, as_stream, NULL, refs, count, &matched));
        expect(matched == count, "%zu of %zu references", matched, count);
    }
}

/* The offset of a section, counted from 0. */
static size_t section_at(written file, size_t number)
{
    size_t at = sizeof(cmi_cmt_header);
    for (; number > 0; number--)
        at += sizeof(cmi_cmt_section) + cmi_load32(file.bytes + at + 4);
    return at;
}

static void append_section(written *file, const char *tag, const void *payload, uint32_t size)
{
    cmi_cmt_section section = {.size = size, .payload_crc = cmi_crc32(0, payload, size)};
    memcpy(section.tag, tag, sizeof section.tag);
    section.crc = cmi_crc32(0, &section, offsetof(cmi_cmt_section, crc));
    written_append(file, &section, sizeof section);
    written_append(file, payload, size);
}

/* A copy with a section in the place of the bytes from `from` to `to`, and an empty index. */
static written splice(written file, size_t from, size_t to, const char *tag)
{
    cmi_cmt_place tail;
    memcpy(&tail, file.bytes + file.size - sizeof tail, sizeof tail);
    written copy = {0};
    written_append(&copy, file.bytes, from);
    append_section(&copy, tag, "text", 4);
    written_append(&copy, file.bytes + to, tail.offset - to);
    tail.offset = copy.size;
    append_section(&copy, CMI_CMT_INDEX_TAG, "", 0);
    append_section(&copy, CMI_CMT_TAIL_TAG, &tail, sizeof tail);
    return copy;
}

START_TEST(any_references_come_back)
{
    rng r = rng_seeded((uint64_t)_i);
    for (size_t count = 0; count < 3000; count = count * 3 / 2 + 1) {
        cm_ref *refs = mixed_refs(&r, (ref_mix)_i, count);
        written file = write_refs("cmt", refs, count, 1 + count / (1 + rng_below(&r, 3)));
        expect_whole(file, refs, count);
        free(file.bytes);
        free(refs);
    }
}
END_TEST

static void expect_several_blocks(cm_ref *refs, size_t count)
{
    written file = write_refs("cmt", refs, count, count);
    expect_whole(file, refs, count);
    expect(memcmp(file.bytes + section_at(file, 1), "BLCK", 4) == 0, "one block");
    free(file.bytes);
    free(refs);
}

START_TEST(a_block_fills_with_references)
{
    rng r = rng_seeded(1);
    expect_several_blocks(mixed_refs(&r, MIX_PROGRAM, 1100000), 1100000);
}
END_TEST

START_TEST(a_block_fills_with_entries)
{
    rng r = rng_seeded(2);
    expect_several_blocks(mixed_refs(&r, MIX_SCATTERED, 270000), 270000);
}
END_TEST

/* Each reference is a run of one, and unlike all others. */
START_TEST(a_block_fills_with_runs)
{
    enum {
        COUNT = CMI_CMT_MAX_RUNS + 100
    };
    rng r = rng_seeded(3);
    cm_ref *refs = mixed_refs(&r, MIX_DATA, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        refs[i].size = (uint16_t)i;
        refs[i].core = (uint16_t)(i >> 16);
    }
    expect_several_blocks(refs, COUNT);
}
END_TEST

static void expect_seeks(rng *r, written file, const cm_ref *refs, size_t count, bool has_marks)
{
    uint64_t *before = calloc(count + 1, sizeof *before);
    expect(before, "out of memory");
    for (size_t i = 0; i < count; i++)
        before[i + 1] = before[i] + (has_marks ? refs[i].instructions : 1);
    cm_trace *trace;
    expect_ok(open_written(file, false, NULL, &trace));
    for (int round = 0; round < 150; round++) {
        uint64_t target = round % 10 ? before[rng_below(r, count + 1)] + rng_below(r, 2) : 0;
        size_t start = 0;
        while (target > 0 && start < count &&
               (before[start] < target || before[start + 1] == before[start]))
            start++;
        expect_ok(cm_trace_seek(trace, target));
        expect(cm_trace_position(trace) == before[start], "a seek ends in the wrong place");
        /* Without reading, the next seek starts from inside a block. */
        size_t matched = count - start;
        if (rng_percent(r, 40))
            expect_ok(read_expecting(trace, refs + start, count - start, &matched));
        expect(matched == count - start, "the trace ends early");
    }
    cm_trace_free(trace);
    free(before);
}

START_TEST(seeking_equals_skipping)
{
    enum {
        COUNT = 5000
    };
    rng r = rng_seeded((uint64_t)_i);
    cm_ref *refs = mixed_refs(&r, (ref_mix)(_i / 2), COUNT);
    written file = write_refs("cmt", refs, COUNT, _i % 2 ? 100 : 2600);
    written unindexed = splice(file, section_at(file, 1), section_at(file, 1), "note");
    expect_seeks(&r, file, refs, COUNT, _i / 2 != MIX_DATA);
    expect_seeks(&r, unindexed, refs, COUNT, _i / 2 != MIX_DATA);
    free(unindexed.bytes);
    free(file.bytes);
    free(refs);
}
END_TEST

static cm_ref *small_refs;
static written small;

static void write_small(void)
{
    rng r = rng_seeded(1);
    small_refs = mixed_refs(&r, MIX_PROGRAM, SMALL);
    small = write_refs("cmt", small_refs, SMALL, SMALL_BLOCK);
}

static void free_small(void)
{
    free(small.bytes);
    free(small_refs);
}

static size_t references_before(size_t offset)
{
    size_t blocks = 0;
    while (blocks < SMALL / SMALL_BLOCK && section_at(small, blocks + 1) <= offset)
        blocks++;
    return blocks * SMALL_BLOCK;
}

static void expect_refused(written file, cm_status status, const char *words)
{
    size_t matched;
    for (int as_stream = 0; as_stream < 2; as_stream++)
        expect_error(read_back(file, as_stream, &plainly, small_refs, SMALL, &matched), status,
                     words);
}

static void expect_recovered(written file, size_t fault)
{
    size_t matched;
    if (fault < sizeof(cmi_cmt_header))
        return;
    expect_ok(read_back(file, false, &recovering, small_refs, SMALL, &matched));
    expect(matched == references_before(fault), "%zu recovered before byte %zu", matched, fault);
}

START_TEST(a_seek_reads_no_other_block)
{
    small.bytes[section_at(small, 2) - 1] ^= 1;
    uint64_t target = 1;
    for (size_t i = 0; i < (size_t)2 * SMALL_BLOCK; i++)
        target += small_refs[i].instructions;
    cm_trace *trace;
    expect_ok(open_written(small, false, NULL, &trace));
    expect_ok(cm_trace_seek(trace, target));
    ck_assert_uint_eq(cm_trace_position(trace), target);
    expect_error(cm_trace_seek(trace, target - 5), CM_ERROR_FORMAT, "checksum");
    expect_ok(cm_trace_seek(trace, 1));
    cm_trace_free(trace);
}
END_TEST

START_TEST(every_cut_is_reported_and_recovered)
{
    for (size_t size = 1; size < small.size; size++) {
        written cut = {small.bytes, size};
        expect_refused(cut, CM_ERROR_FORMAT, "cut short");
        expect_recovered(cut, size);
    }
}
END_TEST

START_TEST(every_damaged_byte_is_reported_and_recovered)
{
    for (size_t at = 0; at < small.size; at++) {
        small.bytes[at] ^= 1U << at % 8;
        expect_refused(small, CM_ERROR_FORMAT, "byte ");
        expect_recovered(small, at);
        small.bytes[at] ^= 1U << at % 8;
    }
}
END_TEST

START_TEST(missing_and_extra_blocks_are_refused)
{
    for (size_t block = 0; block < SMALL / SMALL_BLOCK; block++) {
        written file =
            splice(small, section_at(small, block), section_at(small, block + 1), "gone");
        expect_refused(file, CM_ERROR_FORMAT, "is missing");
        free(file.bytes);
    }
    written twice = {0};
    written_append(&twice, small.bytes, small.size);
    written_append(&twice, small.bytes, small.size);
    expect_refused(twice, CM_ERROR_FORMAT, "two traces joined");
    free(twice.bytes);
}
END_TEST

START_TEST(later_versions_can_add_sections)
{
    written optional = splice(small, section_at(small, 1), section_at(small, 1), "note");
    written required = splice(small, section_at(small, 1), section_at(small, 1), "NOTE");
    expect_whole(optional, small_refs, SMALL);
    expect_refused(required, CM_ERROR_UNSUPPORTED, "newer library");
    cmi_store32(small.bytes + offsetof(cmi_cmt_header, version), 2);
    cmi_store32(small.bytes + offsetof(cmi_cmt_header, crc), cmi_crc32(0, small.bytes, 12));
    expect_refused(small, CM_ERROR_UNSUPPORTED, "version 2");
    free(optional.bytes);
    free(required.bytes);
}
END_TEST

START_TEST(the_index_thins_out_at_its_limit)
{
    cmi_cmt_index index = {0};
    for (uint64_t block = 0; block < 100; block++) {
        expect_ok(cmi_cmt_index_add(&index, (cmi_cmt_place){block, block, block}, 8));
        expect(index.count <= 8, "past the limit");
    }
    ck_assert_uint_eq(index.count, 7);
    for (size_t i = 0; i < index.count; i++)
        ck_assert_uint_eq(index.places[i].offset, 16 * i);
    free(index.places);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("cmt", &tests);
    tcase_add_checked_fixture(tests, write_small, free_small);
    tcase_add_loop_test(tests, any_references_come_back, 0, MIXES);
    tcase_add_test(tests, a_block_fills_with_references);
    tcase_add_test(tests, a_block_fills_with_entries);
    tcase_add_test(tests, a_block_fills_with_runs);
    tcase_add_loop_test(tests, seeking_equals_skipping, 0, 2 * MIXES);
    tcase_add_test(tests, a_seek_reads_no_other_block);
    tcase_add_test(tests, every_cut_is_reported_and_recovered);
    tcase_add_test(tests, every_damaged_byte_is_reported_and_recovered);
    tcase_add_test(tests, missing_and_extra_blocks_are_refused);
    tcase_add_test(tests, later_versions_can_add_sections);
    tcase_add_test(tests, the_index_thins_out_at_its_limit);
    return suite;
}
