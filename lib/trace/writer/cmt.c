/* Writes the native format: a header, blocks as they fill, then the index and the tail. */
#include "base/crc32.h"
#include "trace/native/block_runs.h"
#include "trace/native/encoder.h"
#include "trace/native/index.h"
#include "trace/native/module_section.h"
#include "trace/writer/blocks.h"
#include "trace/writer/writer.h"

typedef struct cmt_writer {
    cmi_encoder *encoder;
    cmi_cmt_buffer payload;
    cmi_cmt_buffer modules; /* which are written last */
    cmi_cmt_place place;    /* of the next section */
    cmi_cmt_index index;
    cmi_runs runs;
} cmt_writer;

static cm_status put_section(cm_writer *writer, const char *tag, const void *payload, size_t size)
{
    cmt_writer *cmt = writer->state;
    cmi_cmt_section section = {.size = (uint32_t)size, .payload_crc = cmi_crc32(0, payload, size)};
    memcpy(section.tag, tag, sizeof section.tag);
    section.crc = cmi_crc32(0, &section, offsetof(cmi_cmt_section, crc));
    cmt->place.offset += sizeof section + size;
    CMI_TRY(cmi_writer_put(writer, &section, sizeof section));
    return cmi_writer_put(writer, payload, size);
}

static cm_status open_cmt(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    CMI_TRY(cmi_encoder_new(&cmt->encoder));
    cmi_cmt_header header = {.version = CMI_CMT_VERSION};
    memcpy(header.magic, CMI_CMT_MAGIC, sizeof header.magic);
    header.crc = cmi_crc32(0, &header, offsetof(cmi_cmt_header, crc));
    cmt->place.offset = sizeof header;
    return cmi_writer_put(writer, &header, sizeof header);
}

static cm_status end_block(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    cmi_runs_close(&cmt->runs);
    if (cmt->runs.references == 0)
        return CM_OK;
    CMI_TRY(cmi_cmt_index_add(&cmt->index, cmt->place, CMI_CMT_MAX_INDEX));
    CMI_TRY(cmi_encode_block(cmt->encoder, &cmt->runs, cmt->place, &cmt->payload));
    CMI_TRY(put_section(writer, CMI_CMT_BLOCK_TAG, cmt->payload.bytes, cmt->payload.size));
    cmt->place.references += cmt->runs.references;
    cmt->place.instructions += cmt->runs.instructions;
    cmi_runs_clear(&cmt->runs);
    return cmi_writer_drain(writer);
}

static cm_status write_cmt(cm_writer *writer, const cm_ref *refs, size_t count)
{
    cmt_writer *cmt = writer->state;
    for (size_t done = 0;;) {
        done += cmi_runs_add(&cmt->runs, refs + done, count - done);
        if (done == count)
            return CM_OK;
        CMI_TRY(end_block(writer));
    }
}

cm_status cmi_cmt_write_blocks(cm_writer *writer, const cmi_block_batch *batch)
{
    cmt_writer *cmt = writer->state;
    for (cmi_block_batch rest = *batch;;) {
        CMI_TRY(cmi_runs_add_blocks(&cmt->runs, &rest));
        if (rest.count == 0)
            return CM_OK;
        CMI_TRY(end_block(writer));
    }
}

cm_status cmi_cmt_write_origin(cm_writer *writer, uint64_t origin)
{
    return put_section(writer, CMI_CMT_ORIGIN_TAG, &origin, sizeof origin);
}

cm_status cmi_cmt_keep_modules(cm_writer *writer, const cmi_modules *modules, uint64_t from,
                               uint64_t to)
{
    cmt_writer *cmt = writer->state;
    return cmi_cmt_encode_modules(modules, from, to, &cmt->modules);
}

static cm_status finish_cmt(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    CMI_TRY(end_block(writer));
    if (cmt->modules.size > 0)
        CMI_TRY(put_section(writer, CMI_CMT_MODULES_TAG, cmt->modules.bytes, cmt->modules.size));
    cmi_cmt_place tail = cmt->place;
    CMI_TRY(put_section(writer, CMI_CMT_INDEX_TAG, cmt->index.places,
                        cmt->index.count * sizeof(cmi_cmt_place)));
    return put_section(writer, CMI_CMT_TAIL_TAG, &tail, sizeof tail);
}

static void close_cmt(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    cmi_encoder_free(cmt->encoder);
    free(cmt->payload.bytes);
    free(cmt->modules.bytes);
    free(cmt->index.places);
}

const cmi_writer_format cmi_cmt_writer = {
    .name = "cmt",
    .extensions = ".cmt ",
    .state_size = sizeof(cmt_writer),
    .open = open_cmt,
    .write = write_cmt,
    .flush = end_block,
    .finish = finish_cmt,
    .close = close_cmt,
};
