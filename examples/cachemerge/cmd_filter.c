/* cachemerge filter */
#include <stdlib.h>

#include <cachemerge/request.h>

#include "copy.h"
#include "lead_in.h"
#include "summary.h"
#include "tool.h"
#include "warming.h"

typedef struct filter_arguments {
    const char *path;
    const char *format;
    uint64_t level;
    bool flush;
} filter_arguments;

static void write_window(const void *context, cm_hierarchy *h, cm_trace *trace,
                         const trace_arguments *window, const cm_run_options *run)
{
    const filter_arguments *output = context;
    cm_filter_options options = CM_INIT(cm_filter_options);
    options.level = (uint32_t)output->level;
    options.flush = output->flush;
    cm_writer *writer = open_writer(output->path, output->format);
    close_writer(writer,
                 cm_filter_trace(h, trace, window->from, window->to, writer, &options, run));
}

static int run(const command *self, int argc, char **argv)
{
    filter_arguments output = {0};
    warming_arguments arguments = {
        .input = TRACE_DEFAULTS, .allow_gap = true, .run_window = write_window, .context = &output};
    report_style style = {0};
    const option options[] = {
        OUTPUT_OPTION(&output.path, "FILE",
                      "the new trace: .cmt, .csv, .din, .ramulator, .ldst or .dramsim3, and then "
                      "perhaps .gz, .xz, .bz2 or .zst"),
        {"output-format", "NAME",
         "cmt, csv, xdin, ramulator, load-store or dramsim3 (default: by the extension)",
         .text = &output.format},
        {"level", "N", "the level that the requests leave, from 1 (default: the last)",
         .count = &output.level},
        WARMING_OPTIONS(&arguments),
        LEAD_IN_OPTION(&arguments.warmup),
        {"flush", NULL, "write back the dirty lines that are left at the end",
         .flag = &output.flush},
        TRACE_OPTIONS(&arguments.input),
        REPORT_OPTIONS(&style),
        {0},
    };
    const char *source = parse_options(self, argc, argv, options).words[0];
    bool to_standard_output = is_standard_output(output.path);
    if (to_standard_output && (style.json || style.csv))
        fail_usage(self, "a report and the trace cannot both go to standard output");
    if (output.level > UINT32_MAX)
        fail_usage(self, "--level is past the last of any caches");
    check_output_path(output.path, source);

    cm_hierarchy *h = run_warming(source, arguments);
    if (!to_standard_output)
        summarize_hierarchy(h, style);
    cm_hierarchy_free(h);
    return EXIT_SUCCESS;
}

const command cmd_filter = {
    .name = "filter",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Write the requests that leave the caches as a trace",
    .description = "Fills become reads, and write-backs become writes. The new trace keeps the "
                   "cores and the instruction counts, and the PCs if the caches have keep-pcs. The "
                   "report is that of simulate.",
    .example = "cachemerge filter app.din --cache l1i=32K:8,l1d=32K:8,l2=1M:8 -o app.dramsim3",
    .run = run,
};
