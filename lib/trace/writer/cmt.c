/* Writes the native format: a header, blocks as they fill, then the index and the tail. */
#include <stdio.h>

#include "base/alloc.h"
#include "base/crc32.h"
#include "base/thread.h"
#include "trace/native/block_runs.h"
#include "trace/native/encoder.h"
#include "trace/native/index.h"
#include "trace/native/module_section.h"
#include "trace/writer/blocks.h"
#include "trace/writer/writer.h"

/* A full block on its way to bytes. While a thread is at it, nobody else may touch this. */
typedef struct encoding {
    cmi_encoder *encoder;
    cmi_runs *runs; /* made only when a thread is first wanted */
    cmi_cmt_place place;
    cmi_cmt_buffer payload;
    cm_status status;
    char error[CMI_WRITER_WARNING];
} encoding;

typedef struct cmt_writer {
    encoding encoding;
    bool overlaps;
    bool has_thread;
    pthread_t thread;
    cmi_cmt_buffer modules; /* which are written last */
    cmi_cmt_place place;    /* of the next section */
    cmi_cmt_index index;
    cmi_runs *runs; /* of the block that is being filled */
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

static cm_status new_runs(cmi_runs **out)
{
    *out = cmi_alloc(1, sizeof **out);
    return *out ? CM_OK : CM_ERROR_MEMORY;
}

static cm_status open_cmt(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    CMI_TRY(new_runs(&cmt->runs));
    CMI_TRY(cmi_encoder_new(&cmt->encoding.encoder));
    cmi_cmt_header header = {.version = CMI_CMT_VERSION};
    memcpy(header.magic, CMI_CMT_MAGIC, sizeof header.magic);
    header.crc = cmi_crc32(0, &header, offsetof(cmi_cmt_header, crc));
    cmt->place.offset = sizeof header;
    return cmi_writer_put(writer, &header, sizeof header);
}

static cm_status put_block(cm_writer *writer, cmi_runs *runs)
{
    cmt_writer *cmt = writer->state;
    const cmi_cmt_buffer *payload = &cmt->encoding.payload;
    CMI_TRY(cmi_cmt_index_add(&cmt->index, cmt->place, CMI_CMT_MAX_INDEX));
    CMI_TRY(put_section(writer, CMI_CMT_BLOCK_TAG, payload->bytes, payload->size));
    cmt->place.references += runs->references;
    cmt->place.instructions += runs->instructions;
    cmi_runs_clear(runs);
    return cmi_writer_drain(writer);
}

static void *encode_apart(void *argument)
{
    encoding *e = argument;
    e->status = cmi_encode_block(e->encoder, e->runs, e->place, &e->payload);
    if (e->status != CM_OK)
        snprintf(e->error, sizeof e->error, "%s", cm_last_error());
    return NULL;
}

/* Writes the block that a thread has, if one does. So only the caller's thread meets the sink. */
static cm_status collect(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    const encoding *e = &cmt->encoding;
    if (!cmt->has_thread)
        return CM_OK;
    pthread_join(cmt->thread, NULL);
    cmt->has_thread = false;
    return e->status == CM_OK ? put_block(writer, e->runs) : cmi_fail(e->status, "%s", e->error);
}

/* Leaves the block where it is, if no thread can be had. */
static cm_status hand_over(cmt_writer *cmt)
{
    encoding *e = &cmt->encoding;
    if (!e->runs)
        CMI_TRY(new_runs(&e->runs));
    cmi_runs *empty = e->runs, *full = cmt->runs;
    e->runs = full;
    e->place = cmt->place;
    cmt->has_thread = cmi_thread_start(&cmt->thread, encode_apart, e, 2, 2) == CM_OK;
    *(cmt->has_thread ? &cmt->runs : &e->runs) = empty;
    return CM_OK;
}

static cm_status end_block(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    CMI_TRY(collect(writer));
    cmi_runs_close(cmt->runs);
    if (cmt->overlaps)
        CMI_TRY(hand_over(cmt));
    if (cmt->runs->references == 0)
        return CM_OK;
    CMI_TRY(cmi_encode_block(cmt->encoding.encoder, cmt->runs, cmt->place, &cmt->encoding.payload));
    return put_block(writer, cmt->runs);
}

void cmi_cmt_begin_overlap(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    cmt->overlaps = cmi_threads_with_room(2) == 2;
}

cm_status cmi_cmt_end_overlap(cm_writer *writer)
{
    cmt_writer *cmt = writer->state;
    cmt->overlaps = false;
    cm_status status = collect(writer);
    writer->ended |= status != CM_OK;
    return status;
}

static cm_status write_cmt(cm_writer *writer, const cm_ref *refs, size_t count)
{
    cmt_writer *cmt = writer->state;
    for (size_t done = 0;;) {
        done += cmi_runs_add(cmt->runs, refs + done, count - done);
        if (done == count)
            return CM_OK;
        CMI_TRY(end_block(writer));
    }
}

cm_status cmi_cmt_write_blocks(cm_writer *writer, const cmi_block_batch *batch)
{
    cmt_writer *cmt = writer->state;
    for (cmi_block_batch rest = *batch;;) {
        CMI_TRY(cmi_runs_add_blocks(cmt->runs, &rest));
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
    cmi_encoder_free(cmt->encoding.encoder);
    free(cmt->encoding.runs);
    free(cmt->encoding.payload.bytes);
    free(cmt->runs);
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
