/* cachemerge record */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "copy.h"
#include "program.h"
#include "tool.h"

typedef struct recording {
    const char *output;
    trace_arguments window;
    bool shows_progress;
    const char *name; /* of the program */
    trace_length length;
    cm_program_info program;
} recording;

static bool hear_program(void *context, uint64_t position, uint64_t sought)
{
    (void)context;
    if (sought != CM_UNBOUNDED)
        progress_skip(position, sought);
    return !is_interrupted();
}

/* A name that cannot be written is refused before the program runs. */
static void check_output_name(const char *path)
{
    if (is_standard_output(path))
        fail("standard output belongs to the program; name another file");
    check_output_path(path, NULL);
    struct stat old;
    if (stat(path, &old) != 0 || S_ISREG(old.st_mode))
        cm_writer_free(open_writer(path, NULL));
}

static void record(recording *r, char **words, int tracer)
{
    const cm_program_options options = {.struct_size = sizeof options,
                                        .tracer = tracer_named(tracer),
                                        .progress = hear_program,
                                        .recover = true};
    cm_trace *trace;
    check(cm_trace_from_program((const char *const *)words, &options, &trace));
    cm_module program = CM_INIT(cm_module);
    if (cm_trace_module(trace, 0, &program))
        check_output_path(r->output, program.path);

    cm_writer *writer = open_writer(r->output, NULL);
    cm_run_options progress =
        progress_begin(r->shows_progress ? "recording" : NULL, "instructions", trace);
    cm_status status =
        copy_window(trace, r->window.from, r->window.to, &progress, writer, &r->length);
    if (status == CM_OK && r->length.references == 0)
        cm_writer_free(writer);
    else
        close_writer(writer, status);
    check(cm_trace_describe_program(trace, &r->program));
    close_trace(trace);
}

static bool was_stopped(const recording *r)
{
    return r->length.instructions == r->window.to - r->window.from;
}

static void check_length(const recording *r)
{
    if (r->length.references == 0)
        fail("nothing was recorded of %s%s", r->name,
             r->window.from > 0 ? ", which ended before --from" : "");
    if (r->window.to != CM_UNBOUNDED && !was_stopped(r))
        warn("%s ended after %s instructions, before --to", r->name,
             format_count(r->window.from + r->length.instructions).text);
}

static void report_json(const recording *r)
{
    int32_t status = was_stopped(r) ? -1 : r->program.exit_status;
    int32_t signal = was_stopped(r) ? 0 : r->program.signal;
    report_begin((report_style){.json = true});
    report_field("output", cell_text(r->output));
    report_field("tracer", cell_text(r->program.tracer));
    report_field("instructions", cell_count(r->length.instructions));
    report_field("references", cell_count(r->length.references));
    report_field("exit_status", status >= 0 ? cell_index(status) : cell_none());
    report_field("signal", signal > 0 ? cell_index(signal) : cell_none());
    report_end();
}

static int run(const command *self, int argc, char **argv)
{
    recording r = {.window = TRACE_DEFAULTS, .program = CM_INIT(cm_program_info)};
    int tracer = 0;
    report_style style = {0};
    const option options[] = {
        OUTPUT_OPTION(&r.output, "FILE", "the trace; a name that ends in .cmt is best"),
        WINDOW_OPTIONS(&r.window),
        TRACER_OPTION(&tracer),
        {"progress", NULL, "show progress even if the program prints to the terminal",
         .flag = &r.shows_progress},
        JSON_OPTION(&style),
        {0}};
    char **words = parse_options(self, argc, argv, options).words;
    if (r.window.to <= r.window.from)
        fail_usage(self, "--to must be after --from");
    r.name = words[0];
    r.shows_progress |= !isatty(STDOUT_FILENO);
    check_output_name(r.output);

    record(&r, words, tracer);
    stop_if_interrupted();
    check_length(&r);
    /* Standard output is the program's, so nothing is added to it unasked. */
    if (style.json)
        report_json(&r);
    else
        fprintf(stderr, "cachemerge: recorded %s instructions (%s references) with %s\n",
                format_count(r.length.instructions).text, format_count(r.length.references).text,
                r.program.tracer);
    return EXIT_SUCCESS;
}

const command cmd_record = {
    .name = "record",
    .operands = "-- PROGRAM [ARG]...",
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .operand_ends_options = true,
    .summary = "Run a program and record its fetches, accesses and branches",
    .description = "Each thread becomes a core. Instructions before --from are only counted, and "
                   "the program is ended at --to. To use a run only once, give another command "
                   "--run, which needs no file.",
    .example = "cachemerge record -o sort.cmt --to 1M -- sort app.din -o sorted.txt",
    .run = run,
};
