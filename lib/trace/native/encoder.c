#include "trace/native/encoder.h"

#include <zstd.h>

#include "base/error.h"
#include "base/map.h"
#include "trace/native/residuals.h"
#include "trace/native/slots.h"

enum {
    COMPRESSION_LEVEL = 1, /* level 7 saves under a tenth of the bytes, and cannot keep up */
    MAX_NUMBER_SIZE = 3    /* as a varint, of a shape's number or the distance between two slots */
};

struct cmi_encoder {
    ZSTD_CCtx *zstd;
    cmi_cmt_buffer streams[CMI_CMT_STREAMS];
    cmi_map shapes; /* to their numbers plus one */
    cmi_prediction prediction;
};

cm_status cmi_encoder_new(cmi_encoder **out)
{
    cmi_encoder *encoder = cmi_alloc(1, sizeof *encoder);
    if (!encoder)
        return CM_ERROR_MEMORY;
    encoder->zstd = ZSTD_createCCtx();
    if (!encoder->zstd) {
        free(encoder);
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for Zstandard");
    }
    *out = encoder;
    return CM_OK;
}

void cmi_encoder_free(cmi_encoder *encoder)
{
    if (!encoder)
        return;
    ZSTD_freeCCtx(encoder->zstd);
    for (size_t i = 0; i < CMI_CMT_STREAMS; i++)
        free(encoder->streams[i].bytes);
    cmi_map_clear(&encoder->shapes);
    cmi_prediction_clear(&encoder->prediction);
    free(encoder);
}

/* With room for the worst case, nothing has to be checked while the streams are written. */
static cm_status make_room(cmi_encoder *encoder, const cmi_runs *runs)
{
    const size_t most[CMI_CMT_STREAMS] = {
        [CMI_CMT_SHAPES] = runs->entry_count * sizeof(uint64_t),
        [CMI_CMT_LENGTHS] = runs->run_count,
        [CMI_CMT_ENTRIES] = runs->entry_count * MAX_NUMBER_SIZE,
        [CMI_CMT_JUMPS] = (runs->entry_count - runs->slot_count) * CMI_CMT_MAX_VARINT,
        [CMI_CMT_BASES] = runs->slot_count * MAX_NUMBER_SIZE,
        [CMI_CMT_OFFSETS] = runs->slot_count * CMI_CMT_MAX_VARINT,
        [CMI_CMT_ORDER] = runs->use_count * sizeof(uint16_t),
        [CMI_CMT_CODES] = encoder->prediction.residual_count,
        [CMI_CMT_EXTRAS] =
            (encoder->prediction.residual_count + CMI_RESIDUAL_STEP) * sizeof(uint64_t),
    };
    for (size_t i = 0; i < CMI_CMT_STREAMS; i++)
        CMI_TRY(cmi_cmt_buffer_reset(&encoder->streams[i], most[i]));
    cmi_map_clear(&encoder->shapes);
    return CM_OK;
}

static void put_varint(cmi_cmt_buffer *stream, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        stream->bytes[stream->size++] = (uint8_t)(value | 0x80);
    stream->bytes[stream->size++] = (uint8_t)value;
}

static cm_status put_entry(cmi_encoder *encoder, uint64_t shape)
{
    uint64_t number = cmi_map_get(&encoder->shapes, shape);
    if (number == 0) {
        number = encoder->shapes.count + 1;
        CMI_TRY(cmi_map_put(&encoder->shapes, shape, number));
        cmi_cmt_buffer *shapes = &encoder->streams[CMI_CMT_SHAPES];
        cmi_store64(shapes->bytes + shapes->size, shape);
        shapes->size += sizeof shape;
    }
    put_varint(&encoder->streams[CMI_CMT_ENTRIES], number - 1);
    return CM_OK;
}

static cm_status put_dictionary(cmi_encoder *encoder, const cmi_runs *runs)
{
    cmi_cmt_buffer *streams = encoder->streams;
    for (size_t i = 0; i < runs->run_count; i++)
        put_varint(&streams[CMI_CMT_LENGTHS], runs->runs[i].length);

    uint64_t next_code = 0;
    uint64_t slot = 0;
    for (size_t i = 0; i < runs->entry_count; i++) {
        const cm_ref *entry = &runs->entries[i];
        cmi_cmt_mode mode = CMI_CMT_NEXT;
        if (entry->kind != CM_FETCH) {
            const cmi_slot_choice *choice = &encoder->prediction.choices[slot];
            mode = choice->mode;
            put_varint(&streams[CMI_CMT_BASES], cmi_zigzag(slot++ - choice->base));
            put_varint(&streams[CMI_CMT_OFFSETS], cmi_zigzag(choice->offset));
        } else {
            if (entry->address != next_code) {
                mode = CMI_CMT_JUMP;
                put_varint(&streams[CMI_CMT_JUMPS], cmi_zigzag(entry->address - next_code));
            }
            next_code = entry->address + entry->size;
        }
        CMI_TRY(put_entry(encoder, cmi_cmt_shape(entry, mode)));
    }
    return CM_OK;
}

/* Runs are numbered as they first appear, so the most frequent successor is the next number. */
static void put_order(cmi_cmt_buffer *order, const cmi_runs *runs)
{
    uint16_t expected = 0;
    for (size_t i = 0; i < runs->use_count; i++) {
        cmi_store16(order->bytes + i * sizeof expected, (uint16_t)(runs->order[i] - expected));
        expected = (uint16_t)(runs->order[i] + 1);
    }
    order->size = runs->use_count * sizeof expected;
}

static void put_residuals(cmi_encoder *encoder)
{
    const cmi_prediction *p = &encoder->prediction;
    cmi_cmt_buffer *codes = &encoder->streams[CMI_CMT_CODES];
    cmi_cmt_buffer *extras = &encoder->streams[CMI_CMT_EXTRAS];
    codes->size = p->residual_count;
    extras->size = cmi_residuals_pack(p->residuals, p->residual_count, codes->bytes, extras->bytes,
                                      cmi_width_up_to(CMI_WIDTH_AVX512));
}

static cm_status compress(cmi_encoder *encoder, cmi_cmt_block *block, cmi_cmt_buffer *payload)
{
    size_t most = sizeof *block;
    for (size_t i = 0; i < CMI_CMT_STREAMS; i++)
        most += ZSTD_compressBound(encoder->streams[i].size);
    CMI_TRY(cmi_cmt_buffer_reset(payload, most));

    payload->size = sizeof *block;
    for (size_t i = 0; i < CMI_CMT_STREAMS; i++) {
        const cmi_cmt_buffer *stream = &encoder->streams[i];
        if (stream->size == 0)
            continue;
        size_t stored =
            ZSTD_compressCCtx(encoder->zstd, payload->bytes + payload->size, most - payload->size,
                              stream->bytes, stream->size, COMPRESSION_LEVEL);
        if (ZSTD_isError(stored))
            return cmi_fail(CM_ERROR_MEMORY, "cannot compress: %s", ZSTD_getErrorName(stored));
        block->streams[i].stored = (uint32_t)stored;
        block->streams[i].size = (uint32_t)stream->size;
        payload->size += stored;
    }
    memcpy(payload->bytes, block, sizeof *block);
    return CM_OK;
}

cm_status cmi_encode_block(cmi_encoder *encoder, const cmi_runs *runs, cmi_cmt_place place,
                           cmi_cmt_buffer *payload)
{
    CMI_TRY(cmi_predict(&encoder->prediction, runs));
    CMI_TRY(make_room(encoder, runs));
    CMI_TRY(put_dictionary(encoder, runs));
    put_order(&encoder->streams[CMI_CMT_ORDER], runs);
    put_residuals(encoder);
    cmi_cmt_block block = {.references_before = place.references,
                           .instructions_before = place.instructions,
                           .references = runs->references,
                           .instructions = runs->instructions};
    return compress(encoder, &block, payload);
}
