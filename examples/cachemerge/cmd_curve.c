/* cachemerge curve */
#include <stdlib.h>
#include <string.h>

#include "lead_in.h"
#include "picture.h"
#include "plot.h"
#include "stream.h"
#include "threads.h"
#include "tool.h"

typedef struct size_list {
    uint64_t *lines; /* null for the library's choice */
    size_t count;
} size_list;

static size_list parse_sizes(const command *self, const char *text, uint64_t line_size)
{
    if (!text)
        return (size_list){0};
    size_list list = {.lines = allocate(strlen(text) + 1, sizeof *list.lines)};
    char *copy = format_text("%s", text);
    for (char *rest = copy; rest;) {
        const char *word = strsep(&rest, ",");
        uint64_t size;
        if (!parse_size(word, &size) || size == 0 || size % line_size != 0)
            fail_usage(self, "--sizes: '%s' is not a size in bytes that holds whole lines of %s",
                       word, format_size(line_size).text);
        list.lines[list.count++] = size / line_size;
    }
    free(copy);
    return list;
}

static void report_summary(const cm_curve_info *info, const char *stream)
{
    report_field("stream", cell_text(stream));
    report_field("line", cell_size(info->line_size));
    report_field("accesses", cell_count(info->accesses));
    report_field("first_uses", cell_count(info->first_uses));
    if (info->sampled)
        report_field("sample_rate", cell_real(info->sample_rate, 6));
}

static void report_points(const cm_curve_info *info, const cm_curve_point *points, size_t count)
{
    column columns[] = {
        {.key = "lines"},
        {.key = "size"},
        {.key = "misses"},
        {.key = "miss_ratio"},
        {.key = info->sampled ? "misses_low" : NULL, .heading = "95% low"},
        {.key = "misses_high", .heading = "95% high"},
        {0},
    };
    report_table("points", columns);
    for (const cm_curve_point *point = points; point < points + count; point++) {
        cell ratio = cell_ratio(point->misses, info->accesses);
        ratio.decimals = 4;
        report_row((cell[]){cell_count(point->lines), cell_size(point->lines * info->line_size),
                            cell_count(point->misses), ratio, cell_count(point->misses_low),
                            cell_count(point->misses_high)});
    }
}

static void report_curve(const cm_curve *curve, size_list sizes, const char *stream,
                         report_style style)
{
    cm_curve_info info = CM_INIT(cm_curve_info);
    cm_curve_point *points;
    size_t count;
    check(cm_curve_describe(curve, &info));
    check(cm_curve_points(curve, sizes.lines, sizes.count, &points, &count));
    if (info.warning)
        warn("%s", info.warning);

    report_begin(style);
    report_summary(&info, stream);
    report_points(&info, points, count);
    report_end();
    if (is_text_report(style) && !sizes.lines)
        plot_curve(curve, points[0].lines, points[count - 1].lines);
    cm_free(points);
}

static void draw_curve(const cm_curve *curve, size_list sizes, const char *path)
{
    cm_curve_info info = CM_INIT(cm_curve_info);
    cm_curve_point *points;
    size_t count;
    check(cm_curve_describe(curve, &info));
    check(cm_curve_points(curve, sizes.lines, sizes.count, &points, &count));
    picture_begin("curve");
    picture_number("accesses", (double)info.accesses);
    picture_number("sampled", info.sampled);
    for (const cm_curve_point *point = points; point < points + count; point++) {
        picture_number("size", (double)point->lines * (double)info.line_size);
        picture_number("miss_ratio", (double)point->misses / (double)info.accesses);
        picture_number("misses_low", (double)point->misses_low);
        picture_number("misses_high", (double)point->misses_high);
    }
    picture_end(path);
    cm_free(points);
}

static void save_histogram(const cm_curve *curve, const char *path)
{
    cm_histogram *histogram;
    check(cm_curve_histogram(curve, &histogram));
    check(cm_histogram_save(histogram, path));
    cm_histogram_free(histogram);
}

static int run(const command *self, int argc, char **argv)
{
    cm_curve_options settings = {.struct_size = sizeof settings, .line_size = 64};
    trace_arguments input = TRACE_DEFAULTS;
    report_style style = {0};
    const char *size_text = NULL;
    const char *histogram_path = NULL;
    const char *plot = NULL;
    int stream = CM_STREAM_ALL;
    input.threads = available_cores();
    const option options[] = {
        {"line", "SIZE", "bytes in a line (default: 64)", .size = &settings.line_size, .least = 1},
        STREAM_OPTION(&stream),
        {"sizes", "LIST", "cache sizes to report, such as 32K,48K,1M (default: four an octave)",
         .text = &size_text},
        {"sample-lines", "N", "estimate in fixed memory from N lines, such as 16k (default: exact)",
         .count = &settings.sample_lines, .least = 1},
        {"histogram", "FILE", "save the accesses at each distance as CSV", .text = &histogram_path},
        PLOT_OPTION(&plot, "the curve"),
        THREADS_OPTION(&input.threads),
        WINDOW_OPTIONS(&input),
        LEAD_IN_OPTION(&settings.warmup),
        TRACE_OPTIONS(&input),
        REPORT_OPTIONS(&style),
        {0},
    };
    operands files = parse_options(self, argc, argv, options);
    if (histogram_path && settings.sample_lines)
        fail_usage(self, "--histogram needs an exact curve; leave out --sample-lines");
    if (histogram_path)
        check_output_path(histogram_path, files.words[0]);
    check_picture(plot);
    settings.stream = (cm_stream)stream;
    settings.threads = (uint32_t)input.threads;
    cm_curve *curve;
    check(cm_curve_new(&settings, &curve));
    size_list sizes = parse_sizes(self, size_text, settings.line_size);

    cm_trace *trace = open_trace(files.words[0], &input, NULL);
    cm_run_options progress = progress_begin("measuring", "instructions", trace);
    check(cm_curve_run(curve, trace, input.from, input.to, &progress));
    if (histogram_path)
        save_histogram(curve, histogram_path);
    if (!is_standard_output(histogram_path))
        report_curve(curve, sizes, STREAM_NAMES[stream], style);
    close_trace(trace);
    if (plot)
        draw_curve(curve, sizes, plot);
    cm_curve_free(curve);
    free(sizes.lines);
    return EXIT_SUCCESS;
}

const command cmd_curve = {
    .name = "curve",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Give the misses of a fully associative LRU cache at every size",
    .description = "One pass measures the stack distance of each access. All the threads of a "
                   "trace share the cache.",
    .example = "cachemerge curve app.din --stream data\n"
               "cachemerge curve app.din --sizes 32K,1M --csv",
    .run = run,
};
