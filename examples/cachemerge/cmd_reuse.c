/* cachemerge reuse */
#include <stdlib.h>

#include "picture.h"
#include "planning.h"
#include "threads.h"
#include "tool.h"

/* In the order of cm_reuse_kind. */
static const char *const kind_names[] = {"instruction", "data", "branch", "boundary", NULL};

enum {
    KINDS = COUNT_OF(kind_names) - 1,
    NO_HISTOGRAM = -1
};

typedef struct shares {
    double mrrl;
    double blrl;
} shares;

static cm_histogram *histogram_of(const cm_reuse *profile, size_t sample, int kind)
{
    cm_histogram *histogram;
    check(cm_reuse_histogram(profile, sample, (cm_reuse_kind)kind, &histogram));
    return histogram;
}

static cm_histogram_info totals_of(const cm_histogram *histogram)
{
    cm_histogram_info info = CM_INIT(cm_histogram_info);
    check(cm_histogram_describe(histogram, &info));
    return info;
}

static cell percentile_of(const cm_histogram *histogram, double share)
{
    uint64_t latency;
    check(cm_histogram_percentile(histogram, share, &latency));
    return totals_of(histogram).reuses > 0 ? cell_count(latency) : cell_none();
}

enum sample_column {
    START,
    LENGTH,
    WEIGHT,
    MRRL,
    BLRL,
    FIRST_STREAM,
    SAMPLE_COLUMNS = FIRST_STREAM + CM_REUSE_BOUNDARY
};

/* Made ahead of the report, since a sample may turn out to lie outside the trace. */
static cell *tabulate_samples(const cm_reuse *profile, const cm_plan *plan, shares wanted)
{
    cell *rows = allocate(cm_plan_count(plan), SAMPLE_COLUMNS * sizeof *rows);
    for (size_t i = 0; i < cm_plan_count(plan); i++) {
        const cm_sample *sample = &cm_plan_samples(plan)[i];
        uint64_t mrrl, blrl;
        check(cm_reuse_mrrl(profile, i, wanted.mrrl, &mrrl));
        check(cm_reuse_blrl(profile, i, wanted.blrl, &blrl));
        cell *row = &rows[i * SAMPLE_COLUMNS];
        row[START] = cell_count(sample->start);
        row[LENGTH] = cell_count(sample->length);
        row[WEIGHT] = cell_real(sample->weight, 4);
        row[MRRL] = cell_count(mrrl);
        row[BLRL] = cell_count(blrl);
        for (int stream = 0; stream < CM_REUSE_BOUNDARY; stream++) {
            cm_histogram *histogram = histogram_of(profile, i, stream);
            row[FIRST_STREAM + stream] = percentile_of(histogram, wanted.mrrl);
            cm_histogram_free(histogram);
        }
    }
    return rows;
}

static void report_summary(const cm_reuse *profile)
{
    cm_reuse_info info = CM_INIT(cm_reuse_info);
    check(cm_reuse_describe(profile, &info));
    report_field("instructions", cell_count(info.end - info.start));
    report_field("line", cell_size(info.line_size));
    report_field("instruction_lines", cell_count(info.instruction_lines));
    report_field("data_lines", cell_count(info.data_lines));
    report_field("branch_addresses", cell_count(info.branch_addresses));
}

static void report_kinds(const cm_reuse *profile)
{
    report_keyed_table("histograms", (const column[]){{.key = "kind"},
                                                      {.key = "reuses"},
                                                      {.key = "first_uses"},
                                                      {.key = "p50", .heading = "50%"},
                                                      {.key = "p90", .heading = "90%"},
                                                      {.key = "p99", .heading = "99%"},
                                                      {.key = "p999", .heading = "99.9%"},
                                                      {.key = "largest"},
                                                      {0}});
    for (int kind = 0; kind < KINDS; kind++) {
        cm_histogram *all = histogram_of(profile, CM_ALL_SAMPLES, kind);
        cm_histogram_info info = totals_of(all);
        report_row((cell[]){cell_text(kind_names[kind]), cell_count(info.reuses),
                            cell_count(info.first_uses), percentile_of(all, 0.5),
                            percentile_of(all, 0.9), percentile_of(all, 0.99),
                            percentile_of(all, 0.999), percentile_of(all, 1)});
        cm_histogram_free(all);
    }
}

static void report_warmups(const cm_reuse *profile, const cm_plan *plan, shares wanted,
                           report_style style)
{
    cell *rows = tabulate_samples(profile, plan, wanted);
    report_begin(style);
    report_summary(profile);
    report_field("mrrl_share", cell_percent(wanted.mrrl));
    report_field("blrl_share", cell_percent(wanted.blrl));
    report_table("samples", (const column[]){{.key = "start"},
                                             {.key = "length"},
                                             {.key = "weight", .not_in_text = true},
                                             {.key = "mrrl", .heading = "MRRL"},
                                             {.key = "blrl", .heading = "BLRL"},
                                             {.key = "instruction"},
                                             {.key = "data"},
                                             {.key = "branch"},
                                             {0}});
    for (size_t i = 0; i < cm_plan_count(plan); i++)
        report_row(&rows[i * SAMPLE_COLUMNS]);
    report_kinds(profile);
    report_end();
    free(rows);
}

static void report_bins(const cm_reuse *profile, const cm_histogram *histogram, report_style style)
{
    cm_histogram_info info = totals_of(histogram);
    cm_bin *bins;
    size_t count;
    check(cm_histogram_bins(histogram, &bins, &count));
    report_begin(style);
    report_summary(profile);
    report_field("reuses", cell_count(info.reuses));
    report_field("first_uses", cell_count(info.first_uses));
    report_table("bins", (const column[]){{.key = "low"},
                                          {.key = "high"},
                                          {.key = "largest"},
                                          {.key = "count"},
                                          {.key = "covered"},
                                          {0}});
    uint64_t covered = 0;
    for (const cm_bin *bin = bins; bin < bins + count; bin++) {
        covered += bin->count;
        report_row((cell[]){cell_count(bin->low), cell_count(bin->high), cell_count(bin->largest),
                            cell_count(bin->count), cell_ratio(covered, info.reuses)});
    }
    report_end();
    cm_free(bins);
}

static void show_histogram(const cm_reuse *profile, int kind, const char *output,
                           report_style style)
{
    cm_histogram *histogram = histogram_of(profile, CM_ALL_SAMPLES, kind);
    if (output) {
        defer_interrupts();
        check(cm_histogram_save(histogram, output));
        resume_interrupts();
    }
    if (!is_standard_output(output))
        report_bins(profile, histogram, style);
    cm_histogram_free(histogram);
}

static void draw_histogram(const cm_reuse *profile, int kind, const char *path)
{
    static const double marked[] = {0.9, 0.99, 0.999};
    cm_histogram *histogram = histogram_of(profile, CM_ALL_SAMPLES, kind);
    cm_bin *bins;
    size_t count;
    check(cm_histogram_bins(histogram, &bins, &count));
    char *quantity = format_text("Reuse latency, %s (instructions)", kind_names[kind]);
    picture_begin("histogram");
    picture_text("quantity", quantity);
    for (const cm_bin *bin = bins; bin < bins + count; bin++) {
        picture_number("low", (double)bin->low);
        picture_number("count", (double)bin->count);
    }
    for (size_t i = 0; i < COUNT_OF(marked); i++) {
        picture_number("share", marked[i]);
        picture_number("mark", (double)percentile_of(histogram, marked[i]).whole);
    }
    picture_end(path);
    free(quantity);
    cm_free(bins);
    cm_histogram_free(histogram);
}

static void check_share(const command *self, const char *name, double share)
{
    if (!(share > 0 && share <= 1))
        fail_usage(self, "--%s is a share above 0 and up to 1, such as 0.99, not %g", name, share);
}

static void warn_of_another_run(const cm_plan *plan, const cm_trace *trace)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    check(cm_trace_describe(trace, &info));
    if (plan && cm_plan_check_length(plan, info.instructions) != CM_OK)
        warn("%s", cm_last_error());
}

static void warn_of_profile(const cm_reuse *profile)
{
    cm_reuse_info info = CM_INIT(cm_reuse_info);
    check(cm_reuse_describe(profile, &info));
    if (info.warning)
        warn("%s", info.warning);
}

static int run(const command *self, int argc, char **argv)
{
    cm_reuse_options settings = CM_INIT(cm_reuse_options);
    trace_arguments input = TRACE_DEFAULTS;
    plan_arguments placing = {0};
    report_style style = {0};
    shares wanted = {0.999, 0.9};
    int kind = NO_HISTOGRAM;
    const char *output = NULL, *plot = NULL;
    input.threads = available_cores();
    const option options[] = {
        {"line", "SIZE", "bytes in a line (default: 64)", .size = &settings.line_size, .least = 1},
        PLAN_OPTIONS(&placing),
        {"mrrl", "SHARE", "the share of all reuses that MRRL covers (default: 0.999)",
         .real = &wanted.mrrl},
        {"blrl", "SHARE", "the share of reuses into the sample that BLRL covers (default: 0.9)",
         .real = &wanted.blrl},
        {"histogram", "KIND", "print the bins of one histogram of the whole window instead",
         .choice = &kind, .choices = kind_names},
        {"output", "FILE", "also save that histogram", .text = &output, .letter = 'o'},
        PLOT_OPTION(&plot, "that histogram, or else the data's,"),
        THREADS_OPTION(&input.threads),
        WINDOW_OPTIONS(&input),
        TRACE_OPTIONS(&input),
        REPORT_OPTIONS(&style),
        {0},
    };
    const char *path = parse_options(self, argc, argv, options).words[0];
    check_share(self, "mrrl", wanted.mrrl);
    check_share(self, "blrl", wanted.blrl);
    if (output && kind == NO_HISTOGRAM)
        fail_usage(self, "--output needs --histogram, to say which to save");
    if (output)
        check_output_path(output, path);
    check_picture(plot);

    cm_plan *plan = load_plan(&placing, path);
    cm_trace *trace = open_trace(path, &input, NULL);
    if (!plan && (kind == NO_HISTOGRAM || kind == CM_REUSE_BOUNDARY)) {
        trace = make_seekable(trace, input.to);
        plan = spread_plan(&placing, &input, trace);
    }
    settings.samples = cm_plan_samples(plan);
    settings.sample_count = cm_plan_count(plan);
    settings.start = input.from;
    settings.threads = (uint32_t)input.threads;
    cm_reuse *profile;
    check(cm_reuse_new(&settings, &profile));
    cm_run_options progress = progress_begin("profiling", "instructions", trace);
    check(cm_reuse_run(profile, trace, input.to, &progress));
    warn_of_another_run(plan, trace);
    warn_of_profile(profile);

    if (kind == NO_HISTOGRAM)
        report_warmups(profile, plan, wanted, style);
    else
        show_histogram(profile, kind, output, style);
    close_trace(trace);
    if (plot)
        draw_histogram(profile, kind == NO_HISTOGRAM ? CM_REUSE_DATA : kind, plot);
    cm_reuse_free(profile);
    cm_plan_free(plan);
    return EXIT_SUCCESS;
}

const command cmd_reuse = {
    .name = "reuse",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Profile reuse latencies, and give each sample's warm-up by MRRL and BLRL",
    .description = "A latency is the number of instructions between two uses of a line. One pass "
                   "serves all the samples, and every cache with that line size.",
    .example = "cachemerge reuse app.din --samples 10\n"
               "cachemerge reuse app.din --histogram data --csv",
    .run = run,
};
