/* The life of a trace, and what it tells of itself. cursor.c moves through it. */
#include "trace/trace.h"

#include "base/sized.h"

cm_status cmi_trace_new(const char *name, cm_trace **out)
{
    cm_trace *trace = cmi_alloc(1, sizeof *trace);
    if (!trace)
        return CM_ERROR_MEMORY;
    trace->name = cmi_duplicate_text(name);
    if (!trace->name) {
        free(trace);
        return CM_ERROR_MEMORY;
    }
    trace->warnings.name = trace->name;
    *out = trace;
    return CM_OK;
}

cm_status cmi_reader_new(cm_trace *trace, const cmi_format *format, cmi_reader **out)
{
    cmi_reader *reader = cmi_alloc(1, sizeof *reader);
    void *state = cmi_alloc(1, format->state_size);
    if (!reader || !state) {
        free(reader);
        free(state);
        return CM_ERROR_MEMORY;
    }
    *reader = (cmi_reader){
        .format = format,
        .path = trace->path,
        .options = &trace->options,
        .warnings = &trace->warnings,
        .state = state,
        .instructions = CM_UNBOUNDED,
        .references = CM_UNBOUNDED,
    };
    *out = reader;
    return CM_OK;
}

cm_status cmi_trace_finish(cm_trace *trace, cm_status status, cm_trace **out)
{
    if (status == CM_OK)
        *out = trace;
    else
        cm_trace_free(trace);
    return status;
}

void cmi_reader_free(cmi_reader *reader)
{
    if (!reader)
        return;
    if (reader->format->close)
        reader->format->close(reader);
    cmi_stream_close(reader->stream);
    free(reader->state);
    free(reader);
}

void cm_trace_free(cm_trace *trace)
{
    if (!trace)
        return;
    cmi_reader_free(trace->reader);
    cmi_fault_clear(&trace->fault);
    free(trace->ahead);
    free(trace->ahead_pcs);
    free((char *)trace->options.format);
    free((char *)trace->options.columns);
    free(trace->path);
    free(trace->name);
    free(trace);
}

cm_status cmi_trace_open_again(cm_trace *trace, const cm_trace *original, cmi_reader **out)
{
    CMI_TRY(original->open_again(trace, original, out));
    const cmi_stream *old = original->reader->stream;
    if (old && !((*out)->stream && cmi_stream_same_file((*out)->stream, old)))
        return cmi_fail(CM_ERROR_IO, "%s: the file was replaced while it was open", trace->name);
    return CM_OK;
}

cm_status cm_trace_reopen(const cm_trace *trace, cm_trace **out)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(out);
    if (!trace->open_again)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "%s: can be read only once; convert it to a .cmt file first", trace->name);
    cm_trace *copy;
    CMI_TRY(cmi_trace_new(trace->name, &copy));
    copy->open_again = trace->open_again;
    copy->fold = trace->fold;
    copy->marks_pcs = trace->marks_pcs;
    cm_status status = cmi_trace_open_again(copy, trace, &copy->reader);
    if (status == CM_OK)
        status = cmi_trace_start(copy);
    return cmi_trace_finish(copy, status, out);
}

uint64_t cm_trace_position(const cm_trace *trace)
{
    return trace ? trace->position : 0;
}

cm_status cm_trace_fold_cores(cm_trace *trace, uint32_t cores)
{
    CMI_REQUIRE(trace);
    trace->fold = cores;
    return CM_OK;
}

uint32_t cmi_trace_fold_onto(cm_trace *trace, uint32_t cores)
{
    uint32_t callers_fold = trace->fold;
    if (callers_fold == 0 || callers_fold > cores)
        trace->fold = cores;
    return callers_fold;
}

cm_status cm_trace_describe(const cm_trace *trace, cm_trace_info *info)
{
    CMI_REQUIRE(trace);
    const cmi_reader *reader = trace->reader;
    bool marked = reader->marks == CMI_MARKS_PRESENT;
    cm_trace_info ours = {
        .name = trace->name,
        .format = reader->format->name,
        .codec = "none",
        .instructions = marked ? reader->instructions : reader->references,
        .references = reader->references,
        .bytes = CM_UNBOUNDED,
        .has_instructions = marked,
        .can_rewind = reader->can_seek || trace->open_again,
        .can_reopen = trace->open_again != NULL,
        .seeks_fast = reader->can_seek,
    };
    if (reader->stream) {
        cmi_stream_progress(reader->stream, &ours.bytes_read, &ours.bytes);
        if (reader->stream->codec)
            ours.codec = reader->stream->codec;
    } else if (reader->format->describe) {
        reader->format->describe(reader, &ours);
    }
    return cmi_sized_write(info, &ours);
}

cm_trace_info cmi_trace_info_of(const cm_trace *trace)
{
    cm_trace_info info = {.struct_size = sizeof info, .instructions = CM_UNBOUNDED};
    if (trace)
        cm_trace_describe(trace, &info);
    return info;
}

const char *cm_trace_warning(const cm_trace *trace, size_t index)
{
    return trace && index < trace->warnings.count ? trace->warnings.kinds[index].text : NULL;
}
