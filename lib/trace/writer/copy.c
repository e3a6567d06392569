/* Copies a window of a trace to a writer, with what a recording knows of its program. */
#include "base/sized.h"
#include "trace/modules.h"
#include "trace/trace.h"
#include "trace/window.h"
#include "trace/writer/blocks.h"
#include "trace/writer/writer.h"

enum {
    UNMARKED_BATCH = 1024
};

/* A trace with no instruction marks is given one for each reference, which the copy must lack. */
static cm_status write_unmarked(void *writer, const cm_ref *refs, size_t count)
{
    cm_ref batch[UNMARKED_BATCH];
    for (size_t done = 0; done < count; done += UNMARKED_BATCH) {
        size_t size = cmi_min(count - done, UNMARKED_BATCH);
        for (size_t i = 0; i < size; i++) {
            batch[i] = refs[done + i];
            batch[i].instructions = 0;
        }
        CMI_TRY(cm_writer_write(writer, batch, size));
    }
    return CM_OK;
}

/* A tracer is faster than the writer, and would leave its own processor idle half the time. */
static cm_status write_window(cm_writer *writer, cmi_window_run *run)
{
    if (writer->format != &cmi_cmt_writer || !run->trace->reader->is_made_apart)
        return cmi_window_feed_blocks(run, cmi_write_blocks, cmi_write_refs, writer);
    cmi_cmt_begin_overlap(writer);
    cm_status status = cmi_window_feed_blocks(run, cmi_write_blocks, cmi_write_refs, writer);
    cm_status last = cmi_cmt_end_overlap(writer);
    return last == CM_OK ? status : last;
}

static cm_status copy(cm_writer *writer, cm_trace *trace, uint64_t from, uint64_t to,
                      const cm_run_options *options)
{
    cmi_window_run run = {.trace = trace, .from = from, .to = to, .may_be_cut = true};
    CMI_TRY(cmi_sized_read(&run.options, options));
    CMI_TRY(cmi_writer_refuse_own_input(writer, trace));
    CMI_TRY(cmi_window_enter(&run));
    if (trace->reader->marks == CMI_MARKS_ABSENT)
        return cmi_window_feed(&run, write_unmarked, writer);

    /* Otherwise the file's instructions would not be those of the window. */
    bool is_faithful = writer->format == &cmi_cmt_writer && !writer->ended && !writer->references &&
                       !writer->cores;
    uint64_t start = trace->position;
    const cmi_reader *reader = trace->reader;
    bool is_of_program = reader->origin > 0 || reader->is_made_apart ||
                         (reader->modules && reader->modules->count > 0);
    if (is_faithful && is_of_program && reader->origin + start > 0)
        CMI_TRY(cmi_cmt_write_origin(writer, reader->origin + start));
    CMI_TRY(write_window(writer, &run));
    if (is_faithful && reader->modules)
        CMI_TRY(cmi_cmt_keep_modules(writer, reader->modules, start, trace->position));
    return CM_OK;
}

cm_status cm_writer_write_trace(cm_writer *writer, cm_trace *trace, uint64_t from, uint64_t to,
                                const cm_run_options *options, uint64_t *references)
{
    CMI_REQUIRE(writer);
    CMI_REQUIRE(trace);
    uint64_t before = writer->references;
    cm_status status = copy(writer, trace, from, to, options);
    if (references)
        *references = writer->references - before;
    return status;
}
