/*
 * A batch is made in three flat passes, so that no branch depends on a single reference: list the
 * runs and their moving slots; unpack the residuals; then work out the addresses.
 */
#include "trace/native/decoder.h"

#include <zstd.h>

#include "block/copy.h"
#include "trace/native/buffer.h"
#include "trace/native/dictionary.h"

enum {
    BATCH_GOAL = 256, /* runs; or else it ends at this many addresses, with room for one more run */
    ADDRESS_GOAL = 768,
    BATCH_ROOM = ADDRESS_GOAL + CMI_CMT_MAX_RUN_LENGTH + CMI_BLOCK_STEP,
    WIDEST = 7 /* the width that stands for 8 bytes */
};

struct cmi_cmt_decoder {
    ZSTD_DCtx *zstd;
    cmi_cmt_buffer decompressed;
    cmi_bytes streams[CMI_CMT_STREAMS];
    cmi_dictionary dictionary;
    bool allow_wide;
    uint16_t expected_run;
    uint32_t numbers[BATCH_GOAL];
    uint32_t movers[BATCH_ROOM];
    uint64_t addresses[BATCH_ROOM];
    uint64_t residuals[BATCH_ROOM];
};

cm_status cmi_cmt_decoder_new(bool allow_wide, cmi_cmt_decoder **out)
{
    cmi_cmt_decoder *decoder = cmi_alloc(1, sizeof *decoder);
    if (!decoder)
        return CM_ERROR_MEMORY;
    decoder->zstd = ZSTD_createDCtx();
    if (!decoder->zstd) {
        free(decoder);
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for Zstandard");
    }
    decoder->allow_wide = allow_wide;
    *out = decoder;
    return CM_OK;
}

void cmi_cmt_decoder_free(cmi_cmt_decoder *decoder)
{
    if (!decoder)
        return;
    ZSTD_freeDCtx(decoder->zstd);
    free(decoder->decompressed.bytes);
    cmi_dictionary_clear(&decoder->dictionary);
    free(decoder);
}

static cm_status decompress(cmi_cmt_decoder *decoder, const cmi_cmt_block *block,
                            const uint8_t *frames, size_t size)
{
    uint64_t all_stored = 0;
    uint64_t all = 0;
    for (size_t i = 0; i < CMI_CMT_STREAMS; i++) {
        all_stored += block->streams[i].stored;
        all += block->streams[i].size;
    }
    if (all_stored != size || all > CMI_CMT_MAX_DECOMPRESSED)
        return cmi_fail_malformed("its streams do not fill it, or are too large");
    CMI_TRY(cmi_cmt_buffer_reset(&decoder->decompressed, all + CMI_BYTES_PADDING));

    uint8_t *next = decoder->decompressed.bytes;
    for (size_t i = 0; i < CMI_CMT_STREAMS; i++) {
        size_t stored = block->streams[i].stored;
        size_t wanted = block->streams[i].size;
        if (ZSTD_decompressDCtx(decoder->zstd, next, wanted, frames, stored) != wanted)
            return cmi_fail_malformed("a stream does not decompress to its size");
        decoder->streams[i] = (cmi_bytes){next, next + wanted};
        frames += stored;
        next += wanted;
    }
    memset(next, 0, CMI_BYTES_PADDING);
    return CM_OK;
}

static cm_status check_order(const cmi_cmt_decoder *decoder, const cmi_cmt_block *block)
{
    cmi_bytes order = decoder->streams[CMI_CMT_ORDER];
    if (cmi_bytes_left(order) % sizeof(uint16_t) != 0)
        return cmi_fail_malformed("its last run number is not whole");
    uint64_t references = 0;
    uint64_t instructions = 0;
    uint64_t residuals = 0;
    for (uint16_t number = 0; order.next < order.end; order.next += sizeof number, number++) {
        number += cmi_load16(order.next);
        if (number >= decoder->dictionary.table.count)
            return cmi_fail_malformed("it uses a run that is not there");
        const cmi_block *run = &decoder->dictionary.table.blocks[number];
        references += run->length;
        instructions += run->instructions;
        residuals += decoder->dictionary.residuals[number];
    }
    if (references != block->references || instructions != block->instructions ||
        residuals != cmi_bytes_left(decoder->streams[CMI_CMT_CODES]))
        return cmi_fail_malformed("its runs do not add up to its counts");
    return CM_OK;
}

/* Eight codes at a time: their widths are summed within one word. */
static cm_status check_residuals(const cmi_cmt_decoder *decoder)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    cmi_bytes codes = decoder->streams[CMI_CMT_CODES];
    uint64_t bytes = 0;
    for (size_t done = 0, count = cmi_bytes_left(codes); done < count; done += sizeof ones) {
        uint64_t word = cmi_load64(codes.next + done);
        if (count - done < sizeof word)
            word <<= 8 * (sizeof word - (count - done));
        uint64_t widths = word >> CMI_CMT_CODE_BITS & WIDEST * ones;
        widths += (widths + ones) >> 3 & ones;
        bytes += widths * ones >> 56;
    }
    if (bytes != cmi_bytes_left(decoder->streams[CMI_CMT_EXTRAS]))
        return cmi_fail_malformed("its residuals do not add up to their stream");
    return CM_OK;
}

cm_status cmi_cmt_decoder_load(cmi_cmt_decoder *decoder, const cmi_cmt_block *block,
                               const uint8_t *frames, size_t size)
{
    decoder->expected_run = 0;
    CMI_TRY(decompress(decoder, block, frames, size));
    CMI_TRY(cmi_dictionary_load(&decoder->dictionary, decoder->streams));
    CMI_TRY(check_order(decoder, block));
    return check_residuals(decoder);
}

/* Returns the number of residuals. Copies overshoot a run's end, and the next overwrites that. */
CMI_INLINE size_t list_runs(cmi_cmt_decoder *decoder, cmi_block_batch *out, bool wide)
{
    const cmi_dictionary dictionary = decoder->dictionary;
    const uint8_t *order = decoder->streams[CMI_CMT_ORDER].next;
    uint16_t number = decoder->expected_run;
    size_t most =
        cmi_min(BATCH_GOAL, cmi_bytes_left(decoder->streams[CMI_CMT_ORDER]) / sizeof number);
    size_t residuals = 0;
    cmi_block_batch batch = {.table = &decoder->dictionary.table,
                             .numbers = decoder->numbers,
                             .addresses = decoder->addresses};

    for (; batch.count < most && batch.address_count < ADDRESS_GOAL; number++) {
        number += cmi_load16(order + batch.count * sizeof number);
        const cmi_block run = dictionary.table.blocks[number];
        size_t done = 0;
        do {
            cmi_copy_step(decoder->movers + batch.address_count + done,
                          dictionary.movers + run.first_place + done,
                          CMI_BLOCK_STEP * sizeof *dictionary.movers, 0, wide);
        } while (CMI_UNLIKELY((done += CMI_BLOCK_STEP) < run.addresses));
        decoder->numbers[batch.count] = number;
        residuals += dictionary.residuals[number];
        cmi_block_batch_grow(&batch, &run);
    }
    decoder->streams[CMI_CMT_ORDER].next += batch.count * sizeof number;
    decoder->expected_run = number;
    *out = batch;
    return residuals;
}

CMI_INLINE void unpack_residuals(cmi_cmt_decoder *decoder, size_t count)
{
    static const uint8_t sizes[] = {0, 1, 2, 3, 4, 5, 6, 8};
    static const uint64_t masks[] = {0,          0xff,         0xffff,         0xffffff,
                                     0xffffffff, 0xffffffffff, 0xffffffffffff, UINT64_MAX};
    const uint8_t *codes = decoder->streams[CMI_CMT_CODES].next;
    const uint8_t *extras = decoder->streams[CMI_CMT_EXTRAS].next;
    for (size_t i = 0; i < count; i++) {
        size_t width = codes[i] >> CMI_CMT_CODE_BITS;
        uint64_t low = codes[i] % (1U << CMI_CMT_CODE_BITS);
        uint64_t high = cmi_load64(extras) & masks[width];
        decoder->residuals[i] = cmi_unzigzag(high << CMI_CMT_CODE_BITS | low);
        extras += sizes[width];
    }
    decoder->streams[CMI_CMT_CODES].next = codes + count;
    decoder->streams[CMI_CMT_EXTRAS].next = extras;
}

CMI_INLINE void move_slots(cmi_cmt_decoder *decoder, size_t count)
{
    cmi_cmt_slot *slots = decoder->dictionary.slots;
    const uint64_t *residual = decoder->residuals;
    for (size_t i = 0; i < count; i++) {
        cmi_cmt_slot *slot = &slots[decoder->movers[i]];
        uint64_t has_residual = slot->has_residual;
        uint64_t address = slots[slot->base].last + (slot->offset + *residual * has_residual);
        residual += has_residual;
        decoder->addresses[i] = slot->last = address;
    }
}

CMI_INLINE void read_batch(cmi_cmt_decoder *decoder, cmi_block_batch *batch, bool wide)
{
    unpack_residuals(decoder, list_runs(decoder, batch, wide));
    move_slots(decoder, batch->address_count);
}

CMI_WIDE static void read_wide(cmi_cmt_decoder *decoder, cmi_block_batch *batch)
{
    read_batch(decoder, batch, true);
}

void cmi_cmt_decoder_read(cmi_cmt_decoder *decoder, cmi_block_batch *batch)
{
    if (decoder->allow_wide && cmi_can_copy_wide())
        read_wide(decoder, batch);
    else
        read_batch(decoder, batch, false);
}
