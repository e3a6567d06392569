/* A trace of a file: opens it, removes its compression and finds its format. */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/sized.h"
#include "input/codec/codec.h"
#include "trace/formats.h"
#include "trace/text/text.h"
#include "trace/trace.h"

static bool is_standard_input(const char *path)
{
    return strcmp(path, "-") == 0;
}

/* Gives the S_IF bits, or 0. */
static mode_t type_of(const char *path)
{
    struct stat status;
    int result = is_standard_input(path) ? fstat(STDIN_FILENO, &status) : stat(path, &status);
    return result == 0 ? status.st_mode & S_IFMT : 0;
}

static cm_status copy_text(const char *text, const char **copy)
{
    *copy = text ? cmi_duplicate_text(text) : NULL;
    return text && !*copy ? CM_ERROR_MEMORY : CM_OK;
}

static cm_status keep_arguments(cm_trace *trace, const char *path, const cm_trace_options *options)
{
    trace->path = cmi_duplicate_text(path);
    if (!trace->path)
        return CM_ERROR_MEMORY;
    trace->options = *options;
    trace->options.format = trace->options.columns = NULL;
    CMI_TRY(copy_text(options->format, &trace->options.format));
    return copy_text(options->columns, &trace->options.columns);
}

/* Leaves `format` null if it has to be detected. */
static cm_status format_asked_for(const cm_trace *trace, const cmi_format **format)
{
    const cm_trace_options *options = &trace->options;
    *format = NULL;
    if (options->format)
        CMI_TRY(cmi_format_named(options->format, format));
    if (options->columns) {
        if (*format && *format != &cmi_format_csv)
            return cmi_fail(CM_ERROR_ARGUMENT, "columns are for csv, but the format is %s",
                            (*format)->name);
        *format = &cmi_format_csv;
    }
    if (type_of(trace->path) == S_IFDIR) {
        if (*format && *format != &cmi_format_drmemtrace)
            return cmi_fail(CM_ERROR_ARGUMENT, "%s: is a directory, so it cannot be %s",
                            trace->name, (*format)->name);
        *format = &cmi_format_drmemtrace_directory;
    }
    return CM_OK;
}

static cm_status prepare_stream(const cm_trace *trace, cmi_stream *stream,
                                const cmi_format **format)
{
    CMI_TRY(cmi_stream_decompress(stream, trace->path));
    if (!*format || (*format)->text)
        CMI_TRY(cmi_text_recode(stream));
    if (!*format) {
        cmi_preview preview;
        CMI_TRY(cmi_stream_preview(stream, &preview));
        CMI_TRY(cmi_format_detect(&preview, trace->path, format));
    }
    return trace->options.decode_thread ? cmi_stream_decode_ahead(stream) : CM_OK;
}

/* Takes `stream`, which is null for a directory, whatever happens. */
static cm_status start_reader(cm_trace *trace, cmi_stream *stream, const cmi_format *format,
                              cmi_reader **out)
{
    cm_status status = stream ? prepare_stream(trace, stream, &format) : CM_OK;
    if (status == CM_OK)
        status = cmi_reader_new(trace, format, out);
    if (status != CM_OK) {
        cmi_stream_close(stream);
        return status;
    }
    (*out)->stream = stream;
    return (*out)->format->open ? cmi_format_name_guess(*out, (*out)->format->open(*out)) : CM_OK;
}

/* Takes `stream`, whatever happens. If that is null, opens the path. */
static cm_status open_reader(cm_trace *trace, cmi_stream *stream, cmi_reader **out)
{
    const cmi_format *format;
    cm_status status = format_asked_for(trace, &format);
    if (status != CM_OK) {
        cmi_stream_close(stream);
        return status;
    }
    if (!stream && format != &cmi_format_drmemtrace_directory)
        CMI_TRY(cmi_stream_open(trace->path, &stream));
    status = start_reader(trace, stream, format, out);
    if (status != CM_OK)
        return cmi_fail_at(status, "%s", trace->name);
    trace->input = cmi_input_note(trace->path, CMI_TRACE_FILE);
    return CM_OK;
}

static cm_status open_again(cm_trace *trace, const cm_trace *original, cmi_reader **out)
{
    if (trace != original)
        CMI_TRY(keep_arguments(trace, original->path, &original->options));
    return open_reader(trace, NULL, out);
}

static cm_status new_trace(const char *path, const cm_trace_options *options, cm_trace **trace)
{
    cm_trace_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    CMI_TRY(cmi_trace_new(is_standard_input(path) ? "standard input" : path, trace));
    if (type_of(path) == S_IFREG || type_of(path) == S_IFDIR)
        (*trace)->open_again = open_again;
    return keep_arguments(*trace, path, &ours);
}

cm_status cmi_trace_open_stream(const char *path, cmi_stream *stream,
                                const cm_trace_options *options, cm_trace **out)
{
    cm_trace *trace = NULL;
    cm_status status = new_trace(path, options, &trace);
    if (status == CM_OK)
        status = open_reader(trace, stream, &trace->reader);
    else
        cmi_stream_close(stream);
    return cmi_trace_finish(trace, status == CM_OK ? cmi_trace_start(trace) : status, out);
}

cm_status cm_trace_open(const char *path, const cm_trace_options *options, cm_trace **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    return cmi_trace_open_stream(path, NULL, options, out);
}
