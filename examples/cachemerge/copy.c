#include "copy.h"

#include <stdlib.h>

#include "tool.h"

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
    return open_writer_of_cores(path, format, NULL);
}

cm_writer *open_writer_of_cores(const char *path, const char *format, const char *cores)
{
    cm_writer_options options = CM_INIT(cm_writer_options);
    options.format = format;
    options.cores = cores;
    options.allow_loss = true;
    defer_interrupts();
    cm_writer *writer;
    check(cm_writer_open(path, &options, &writer));
    set_unfinished_file(cm_writer_temporary_path(writer));
    resume_interrupts();
    return writer;
}

cm_status copy_window(cm_trace *trace, uint64_t from, uint64_t to, const cm_run_options *run,
                      cm_writer *writer, trace_length *copied)
{
    /* Counting nothing is a seek that shows progress, and can be interrupted. */
    cm_trace_counts nothing = CM_INIT(cm_trace_counts);
    cm_status status = cm_trace_count(trace, from, from, run, &nothing);
    uint64_t start = cm_trace_position(trace);
    *copied = (trace_length){0};
    if (status == CM_OK && start >= from)
        status = cm_writer_write_trace(writer, trace, from, to, run, &copied->references);
    copied->instructions = cm_trace_position(trace) - start;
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
