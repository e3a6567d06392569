/*
 * Loading checks the order of the runs, and cuts it into batches. A batch then gets its addresses
 * in three flat passes, so that no branch depends on a single reference: list the runs' moving
 * slots; unpack the residuals; and move the slots.
 */
#include "trace/native/decoder.h"

#include <zstd.h>

#include "trace/native/buffer.h"
#include "trace/native/dictionary.h"
#include "trace/native/residuals.h"

enum {
    BATCH_RUNS = 256,
    MOST_ADDRESSES = BATCH_RUNS * CMI_CMT_MAX_RUN_LENGTH
};

typedef struct batch_sums {
    uint32_t instructions;
    uint16_t references;
    uint16_t addresses;
    uint32_t residuals;
} batch_sums;

struct cmi_cmt_decoder {
    ZSTD_DCtx *zstd;
    cmi_cmt_buffer decompressed;
    cmi_bytes streams[CMI_CMT_STREAMS];
    cmi_dictionary dictionary;
    cmi_width width;

    uint32_t *numbers; /* the order, decoded */
    batch_sums *sums;  /* of each BATCH_RUNS of those */
    size_t use_count;
    size_t uses_given;
    size_t number_capacity;
    size_t sum_capacity;

    uint32_t movers[MOST_ADDRESSES + CMI_MOVER_STEP];
    uint64_t residuals[MOST_ADDRESSES + CMI_RESIDUAL_STEP];
    uint64_t addresses[MOST_ADDRESSES];
};

cm_status cmi_cmt_decoder_new(cmi_width most, cmi_cmt_decoder **out)
{
    cmi_cmt_decoder *decoder = cmi_alloc(1, sizeof *decoder);
    if (!decoder)
        return CM_ERROR_MEMORY;
    decoder->zstd = ZSTD_createDCtx();
    if (!decoder->zstd) {
        free(decoder);
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for Zstandard");
    }
    decoder->width = cmi_width_up_to(most);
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
    free(decoder->numbers);
    free(decoder->sums);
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

/* Decodes the numbers of one batch, or returns false. */
static bool load_batch(const cmi_dictionary *dictionary, const uint8_t *order, size_t count,
                       uint16_t *expected, uint32_t *numbers, batch_sums *sums)
{
    const cmi_block *runs = dictionary->table.blocks;
    const uint8_t *residuals_of = dictionary->residuals;
    const size_t run_count = dictionary->table.count;
    uint16_t number = *expected - 1;
    uint64_t tally = 0; /* of the last three fields of a run, none of which can carry */
    uint32_t residuals = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        number += (uint16_t)(cmi_load16(order + i * sizeof number) + 1);
        if (CMI_UNLIKELY(number >= run_count))
            return false;
        numbers[i] = number;
        tally += cmi_load64((const char *)&runs[number] + offsetof(cmi_block, instructions));
        residuals += residuals_of[number];
    }
    *expected = number + 1;
    *sums = (batch_sums){(uint32_t)tally, (uint16_t)(tally >> 32), tally >> 48, residuals};
    return true;
}

static cm_status load_order(cmi_cmt_decoder *decoder, const cmi_cmt_block *block)
{
    cmi_bytes order = decoder->streams[CMI_CMT_ORDER];
    size_t uses = cmi_bytes_left(order) / sizeof(uint16_t);
    if (cmi_bytes_left(order) % sizeof(uint16_t) != 0)
        return cmi_fail_malformed("its last run number is not whole");
    if (uses > block->references)
        return cmi_fail_malformed("its runs do not add up to its counts");
    CMI_TRY(cmi_reserve(&decoder->numbers, &decoder->number_capacity, uses + 1,
                        sizeof *decoder->numbers));
    CMI_TRY(cmi_reserve(&decoder->sums, &decoder->sum_capacity, uses / BATCH_RUNS + 1,
                        sizeof *decoder->sums));

    uint64_t references = 0, instructions = 0, residuals = 0;
    uint16_t expected = 0;
    for (size_t done = 0; done < uses; done += BATCH_RUNS) {
        batch_sums *sums = &decoder->sums[done / BATCH_RUNS];
        if (!load_batch(&decoder->dictionary, order.next + done * sizeof expected,
                        cmi_min(uses - done, BATCH_RUNS), &expected, decoder->numbers + done, sums))
            return cmi_fail_malformed("it uses a run that is not there");
        references += sums->references;
        instructions += sums->instructions;
        residuals += sums->residuals;
    }
    if (references != block->references || instructions != block->instructions ||
        residuals != cmi_bytes_left(decoder->streams[CMI_CMT_CODES]))
        return cmi_fail_malformed("its runs do not add up to its counts");
    decoder->use_count = uses;
    return CM_OK;
}

cm_status cmi_cmt_decoder_load(cmi_cmt_decoder *decoder, const cmi_cmt_block *block,
                               const uint8_t *frames, size_t size)
{
    decoder->use_count = decoder->uses_given = 0;
    CMI_TRY(decompress(decoder, block, frames, size));
    CMI_TRY(cmi_dictionary_load(&decoder->dictionary, decoder->streams));
    CMI_TRY(load_order(decoder, block));
    if (cmi_residuals_size(decoder->streams[CMI_CMT_CODES]) !=
        cmi_bytes_left(decoder->streams[CMI_CMT_EXTRAS]))
        return cmi_fail_malformed("its residuals do not add up to their stream");
    return CM_OK;
}

/* Copies overshoot a run's end, and the next overwrites that. */
CMI_INLINE void list_movers(cmi_cmt_decoder *decoder, const uint32_t *numbers, size_t count,
                            cmi_width width)
{
    const cmi_block *runs = decoder->dictionary.table.blocks;
    const uint32_t *movers = decoder->dictionary.movers;
    uint32_t *next = decoder->movers;
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        const cmi_block *run = &runs[numbers[i]];
        size_t addresses = run->addresses;
        cmi_copy_steps(next, movers + run->first_place, addresses * sizeof *next,
                       CMI_MOVER_STEP * sizeof *next, width);
        next += addresses;
    }
}

CMI_INLINE void move_slots(cmi_cmt_decoder *decoder, size_t count)
{
    cmi_cmt_slot *slots = decoder->dictionary.slots;
    const uint64_t *residual = decoder->residuals;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        cmi_cmt_slot *slot = &slots[decoder->movers[i]];
        uint64_t has_residual = slot->has_residual;
        uint64_t step = slot->offset + *residual * has_residual;
        residual += has_residual;
        decoder->addresses[i] = slot->last = slots[slot->base].last + step;
    }
}

CMI_INLINE size_t read_batch(cmi_cmt_decoder *decoder, cmi_block_batch *batch, cmi_width width)
{
    const batch_sums sums = decoder->sums[decoder->uses_given / BATCH_RUNS];
    *batch = (cmi_block_batch){
        .table = &decoder->dictionary.table,
        .numbers = decoder->numbers + decoder->uses_given,
        .addresses = decoder->addresses,
        .count = cmi_min(decoder->use_count - decoder->uses_given, BATCH_RUNS),
        .address_count = sums.addresses,
        .references = sums.references,
        .instructions = sums.instructions,
    };
    list_movers(decoder, batch->numbers, batch->count, width);
    cmi_residuals_unpack(&decoder->streams[CMI_CMT_CODES], &decoder->streams[CMI_CMT_EXTRAS],
                         sums.residuals, decoder->residuals, width);
    move_slots(decoder, sums.addresses);
    return batch->count;
}

CMI_AT_EACH_WIDTH(size_t, read_batch, (cmi_cmt_decoder * decoder, cmi_block_batch *batch), decoder,
                  batch);

void cmi_cmt_decoder_read(cmi_cmt_decoder *decoder, cmi_block_batch *batch)
{
    if (decoder->uses_given < decoder->use_count)
        decoder->uses_given += read_batch_at[decoder->width](decoder, batch);
    else
        *batch = (cmi_block_batch){0};
}
