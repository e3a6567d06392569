/* cachemerge convert */
#include <stdlib.h>
#include <sys/stat.h>

#include "copy.h"
#include "tool.h"

static void report_output(const char *path, trace_length length, report_style style)
{
    struct stat file;
    bool has_size = stat(path, &file) == 0 && S_ISREG(file.st_mode);
    report_begin(style);
    report_field("output", cell_text(path));
    report_field("instructions", cell_count(length.instructions));
    report_field("references", cell_count(length.references));
    report_field("bytes", has_size ? cell_count((uint64_t)file.st_size) : cell_none());
    report_end();
}

/* Where there are no instruction marks, each reference counts as one. */
static trace_length length_written(const cm_writer *writer)
{
    cm_writer_info info = CM_INIT(cm_writer_info);
    (void)cm_writer_describe(writer, &info);
    return (trace_length){info.instructions ? info.instructions : info.references, info.references};
}

static int run(const command *self, int argc, char **argv)
{
    trace_arguments input = TRACE_DEFAULTS;
    const char *path = NULL;
    const char *format = NULL;
    const char *cores = NULL;
    report_style style = {0};
    const option options[] = {
        OUTPUT_OPTION(&path, "FILE",
                      "the new trace: .cmt, .din, .csv or .champsim, and then perhaps .gz, .xz, "
                      ".bz2 or .zst"),
        {"output-format", "NAME", "cmt, xdin, csv or champsim (default: by the extension)",
         .text = &format},
        {"cores", "LIST", "keep only these cores or threads, such as 0,2-3 (default: all)",
         .text = &cores},
        WINDOW_OPTIONS(&input),
        TRACE_OPTIONS(&input),
        JSON_OPTION(&style),
        {0}};
    const char *source = parse_options(self, argc, argv, options).words[0];
    bool to_standard_output = is_standard_output(path);
    if (to_standard_output && style.json)
        fail_usage(self, "--json and the trace cannot both go to standard output");
    check_output_path(path, source);

    cm_trace *trace = open_trace(source, &input, NULL);
    cm_writer *writer = open_writer_of_cores(path, format, cores);
    cm_run_options progress = progress_begin("converting", "instructions", trace);
    trace_length length;
    cm_status status = copy_window(trace, input.from, input.to, &progress, writer, &length);
    uint64_t reached = cm_trace_position(trace);
    bool is_empty = length.references == 0 && length.instructions == 0;
    if (status == CM_OK && is_empty && input.from > 0 && input.to > input.from) {
        cm_writer_free(writer);
        fail("--from %s: the trace has only %s instructions", format_count(input.from).text,
             format_count(reached).text);
    }
    if (status == CM_OK && cores) {
        length = length_written(writer);
        if (length.references == 0) {
            cm_writer_free(writer);
            fail("--cores %s: there are no references of these; `cachemerge info` counts the "
                 "cores, which start at 0",
                 cores);
        }
    }
    close_writer(writer, status);
    close_trace(trace);
    if (input.to != CM_UNBOUNDED && reached < input.to)
        warn("--to %s: the trace has only %s instructions", format_count(input.to).text,
             format_count(reached).text);
    if (!to_standard_output)
        report_output(path, length, style);
    return EXIT_SUCCESS;
}

const command cmd_convert = {
    .name = "convert",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Copy a trace, or a window of it, into another format",
    .description =
        "The native format, .cmt, keeps everything, is small, and is the fastest to read "
        "and to seek in. Whatever another format cannot hold is counted in a warning.",
    .example = "cachemerge convert app.din -o app.cmt\n"
               "cachemerge convert app.din --from 100k --to 200k -o window.csv\n"
               "cachemerge convert app.din --cores 0 -o app.champsimtrace.zst",
    .run = run,
};
