#include "copy.h"

#include <stdlib.h>

#include "tool.h"

enum {
    UNMARKED_BATCH = 1024
};

/* As remove_on_interrupt(), but `path` is copied. */
static void set_unfinished_file(const char *path)
{
    static char *current;
    char *old = current;
    current = path ? format_text("%s", path) : NULL;
    remove_on_interrupt(current);
    free(old);
}

cm_writer *open_writer(const char *path, const char *format)
{
    cm_writer_options options = CM_INIT(cm_writer_options);
    options.format = format;
    options.allow_loss = true;
    defer_interrupts();
    cm_writer *writer;
    check(cm_writer_open(path, &options, &writer));
    set_unfinished_file(cm_writer_temporary_path(writer));
    resume_interrupts();
    return writer;
}

/* A trace with no instruction marks is given one for each reference, which the copy must lack. */
static cm_status write_unmarked(cm_writer *writer, const cm_ref *refs, size_t count)
{
    cm_status status = CM_OK;
    cm_ref batch[UNMARKED_BATCH];
    while (count > 0 && status == CM_OK) {
        size_t size = count < UNMARKED_BATCH ? count : UNMARKED_BATCH;
        for (size_t i = 0; i < size; i++) {
            batch[i] = refs[i];
            batch[i].instructions = 0;
        }
        status = cm_writer_write(writer, batch, size);
        refs += size;
        count -= size;
    }
    return status;
}

cm_status copy_window(cm_trace *trace, uint64_t from, uint64_t to, const cm_run_options *run,
                      cm_writer *writer, trace_length *copied)
{
    /* Counting nothing is a seek that shows progress, and can be interrupted. */
    cm_trace_counts nothing = CM_INIT(cm_trace_counts);
    cm_trace_info info = CM_INIT(cm_trace_info);
    cm_status status = cm_trace_count(trace, from, from, run, &nothing);
    if (status == CM_OK)
        status = cm_trace_describe(trace, &info);

    uint64_t start = cm_trace_position(trace);
    uint64_t end = to < info.instructions ? to : info.instructions;
    *copied = (trace_length){0};
    while (status == CM_OK) {
        const cm_ref *refs;
        size_t count;
        status = cm_trace_next(trace, to, &refs, &count);
        if (status != CM_OK || count == 0)
            break;
        status = (info.has_instructions ? cm_writer_write : write_unmarked)(writer, refs, count);
        copied->references += count;
        copied->instructions = cm_trace_position(trace) - start;
        if (!run->progress(run->progress_context, cm_trace_position(trace), end))
            return CM_ERROR_CANCELLED;
    }
    return status;
}

void close_writer(cm_writer *writer, cm_status status)
{
    if (status == CM_OK && !is_interrupted())
        status = cm_writer_finish(writer);
    for (size_t i = 0; status == CM_OK && cm_writer_warning(writer, i); i++)
        warn("%s", cm_writer_warning(writer, i));
    cm_writer_free(writer);
    set_unfinished_file(NULL);
    stop_if_interrupted();
    check(status);
}
