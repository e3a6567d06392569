/* Copies a window of a trace into a writer, for `convert` and `record`. */
#ifndef TOOL_COPY_H
#define TOOL_COPY_H

#include <cachemerge/trace.h>
#include <cachemerge/writer.h>

typedef struct trace_length {
    uint64_t instructions;
    uint64_t references;
} trace_length;

/*
 * Starts the file that the user named, which an interrupt will remove. Until close_writer() nothing
 * may call fail(), which would leave it behind.
 */
cm_writer *open_writer(const char *path, const char *format);

/* The same for a choice of cores, which may be null. */
cm_writer *open_writer_of_cores(const char *path, const char *format, const char *cores);

cm_status copy_window(cm_trace *trace, uint64_t from, uint64_t to, const cm_run_options *run,
                      cm_writer *writer, trace_length *copied);

/* Finishes the file and warns of its losses; or, after an error or an interrupt, removes it. */
void close_writer(cm_writer *writer, cm_status status);

#endif
