#include "trace/program/ring/transcriber.h"

#include "trace/program/records.h"
#include "trace/writer/blocks.h"
#include "trace/writer/writer.h"

struct cmi_transcriber {
    cm_writer *writer;
    uint64_t from, to;
    cmi_transcriber_warn_fn *warn;
    uint64_t position; /* after the latest reference that was looked at */
    cmi_records records;
    cm_ref room[CMI_BATCH_CAPACITY];
};

cm_status cmi_transcriber_new(cm_writer *writer, uint64_t from, uint64_t to,
                              cmi_transcriber_warn_fn *warn, cmi_transcriber **out)
{
    if (from > 0)
        CMI_TRY(cmi_cmt_write_origin(writer, from));
    cmi_transcriber *t = cmi_alloc(1, sizeof *t);
    if (!t)
        return CM_ERROR_MEMORY;
    t->writer = writer;
    t->from = from;
    t->to = to;
    t->warn = warn;
    *out = t;
    return CM_OK;
}

void cmi_transcriber_free(cmi_transcriber *transcriber)
{
    if (transcriber)
        cmi_records_clear(&transcriber->records);
    free(transcriber);
}

static cm_status write_those_inside(void *context, const cm_ref *refs, size_t count)
{
    cmi_transcriber *t = context;
    size_t first = 0, end = 0;
    for (size_t i = 0; i < count; i++) {
        t->position += refs[i].instructions;
        first += t->position <= t->from;
        end += t->position <= t->to;
    }
    return cm_writer_write(t->writer, refs + first, end - first);
}

static cm_status write_next_batch(cmi_transcriber *t)
{
    cmi_records *records = &t->records;
    cmi_batch batch = {.room = t->room};
    t->position = records->position;
    CMI_TRY(cmi_records_read(records, &batch));
    if (records->has_warning)
        t->warn(records->text);
    records->has_warning = false;

    if (records->position <= t->from)
        return CM_OK;
    if (batch.count > 0)
        return write_those_inside(t, t->room, batch.count);
    if (batch.blocks.count == 0)
        return t->position < records->position
                   ? cmi_fail(CM_ERROR_FORMAT, "the tracer skipped what was wanted")
                   : CM_OK;
    if (t->from <= t->position && records->position <= t->to)
        return cmi_write_blocks(t->writer, &batch.blocks);
    return cmi_block_batch_feed(batch.blocks, write_those_inside, t);
}

cm_status cmi_transcribe(cmi_transcriber *transcriber, const ring_chunk *chunk, bool *is_finished)
{
    cmi_transcriber *t = transcriber;
    cmi_records *records = &t->records;
    CMI_TRY(cmi_records_begin(records, chunk));
    while (records->count > 0 && records->position <= t->to)
        CMI_TRY(write_next_batch(t));
    *is_finished = records->phase == CMI_PHASE_ENDED || records->position > t->to;
    if (!*is_finished)
        return CM_OK;
    uint64_t end = cmi_min(records->position, t->to);
    CMI_TRY(
        cmi_cmt_keep_modules(t->writer, &records->mappings.modules, cmi_min(t->from, end), end));
    return cm_writer_finish(t->writer);
}
