/* Blocks whose checksums would hold, but whose streams were changed before compression. */
#include <stdlib.h>
#include <zstd.h>

#include "support/suite.h"
#include "support/written_trace.h"
#include "trace/native/decoder.h"

enum {
    COUNT = 1500,
    STREAM_ROOM = 1 << 15
};

typedef struct open_block {
    cmi_cmt_block header;
    uint8_t streams[CMI_CMT_STREAMS][STREAM_ROOM];
} open_block;

static void unpack(const cm_ref *refs, open_block *block)
{
    written file = write_refs("cmt", refs, COUNT, COUNT);
    const uint8_t *at = file.bytes + sizeof(cmi_cmt_header) + sizeof(cmi_cmt_section);
    memcpy(&block->header, at, sizeof block->header);
    at += sizeof block->header;
    for (size_t i = 0; i < CMI_CMT_STREAMS; at += block->header.streams[i++].stored)
        ck_assert_uint_eq(
            ZSTD_decompress(block->streams[i], STREAM_ROOM, at, block->header.streams[i].stored),
            block->header.streams[i].size);
    free(file.bytes);
}

static cm_status load(cmi_cmt_decoder *decoder, ZSTD_CCtx *zstd, open_block *block)
{
    static uint8_t frames[CMI_CMT_STREAMS * STREAM_ROOM];
    size_t size = 0;
    for (size_t i = 0; i < CMI_CMT_STREAMS; size += block->header.streams[i++].stored)
        block->header.streams[i].stored =
            (uint32_t)ZSTD_compressCCtx(zstd, frames + size, sizeof frames - size,
                                        block->streams[i], block->header.streams[i].size, -50);
    return cmi_cmt_decoder_load(decoder, &block->header, frames, size);
}

static void change(rng *r, open_block *block)
{
    size_t stream = rng_below(r, CMI_CMT_STREAMS);
    uint32_t *size = &block->header.streams[stream].size;
    uint8_t *byte = &block->streams[stream][rng_below(r, *size)];
    switch (rng_below(r, 6)) {
    case 0:
        *size = (uint32_t)rng_below(r, *size + 20);
        break;
    case 1:
        memset(byte, 0xff, rng_below(r, 12));
        break;
    case 2:
        *byte = (uint8_t)rng_next(r);
        break;
    default:
        *byte ^= 1U << rng_below(r, 8);
    }
}

/* Returns how many references equal those written. */
static size_t read_sound_block(cmi_cmt_decoder *decoder, const cmi_cmt_block *header,
                               const cm_ref *refs)
{
    static cm_ref room[CMI_EXPANSION_ROOM];
    uint64_t references = 0;
    uint64_t instructions = 0;
    size_t equal = 0;
    for (cmi_block_batch batch; cmi_cmt_decoder_read(decoder, &batch), batch.count > 0;) {
        expect(references + batch.references <= COUNT, "too many references");
        while (batch.count > 0) {
            for (size_t i = 0, count = cmi_block_batch_expand(&batch, room); i < count; i++) {
                expect(room[i].kind <= CM_MARK && room[i].flags < 64 &&
                           room[i].core <= batch.table->highest_core,
                       "an invalid reference");
                instructions += room[i].instructions;
                equal += memcmp(&room[i], &refs[references++], sizeof *refs) == 0;
            }
        }
    }
    expect(references == header->references && instructions == header->instructions, "miscounted");
    return equal;
}

START_TEST(a_changed_block_is_refused_or_sound)
{
    static open_block original, block;
    rng r = rng_seeded((uint64_t)_i);
    cm_ref *refs = mixed_refs(&r, (ref_mix)_i, COUNT);
    ZSTD_CCtx *zstd = ZSTD_createCCtx();
    unpack(refs, &original);
    size_t refused = 0;
    for (int round = 0; round < 1500; round++) {
        block = original;
        for (int changes = round % 3; changes > 0; changes--)
            change(&r, &block);
        /* A new decoder has no spare memory in which an overrun could hide from a sanitizer. */
        cmi_cmt_decoder *decoder;
        expect_ok(cmi_cmt_decoder_new(round / 3 % CMI_WIDTHS, &decoder));
        cm_status status = load(decoder, zstd, &block);
        size_t equal = status == CM_OK ? read_sound_block(decoder, &block.header, refs) : 0;
        expect(round % 3 != 0 || equal == COUNT, "an unchanged block is misread");
        refused += status == CM_ERROR_FORMAT;
        cmi_cmt_decoder_free(decoder);
    }
    ck_assert_uint_gt(refused, 100);
    ZSTD_freeCCtx(zstd);
    free(refs);
}
END_TEST

START_TEST(sizes_are_checked_before_memory_is_taken)
{
    cmi_cmt_decoder *decoder;
    expect_ok(cmi_cmt_decoder_new(CMI_WIDTH_PORTABLE, &decoder));
    cmi_cmt_block huge = {.streams[CMI_CMT_CODES].size = UINT32_MAX};
    cmi_cmt_block overlong = {.streams[CMI_CMT_CODES].stored = 2};
    cmi_cmt_block garbled = {.streams[CMI_CMT_CODES] = {1, 1}};
    const uint8_t byte = 0;
    expect_error(cmi_cmt_decoder_load(decoder, &huge, &byte, 0), CM_ERROR_FORMAT, "too large");
    expect_error(cmi_cmt_decoder_load(decoder, &overlong, &byte, 1), CM_ERROR_FORMAT,
                 "do not fill");
    expect_error(cmi_cmt_decoder_load(decoder, &garbled, &byte, 1), CM_ERROR_FORMAT, "decompress");
    cmi_cmt_decoder_free(decoder);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("decoder", &tests);
    tcase_add_loop_test(tests, a_changed_block_is_refused_or_sound, 0, MIXES);
    tcase_add_test(tests, sizes_are_checked_before_memory_is_taken);
    return suite;
}
