/* cachemerge estimate */
#include <stdlib.h>
#include <string.h>

#include <cachemerge/tally.h>

#include "tool.h"

static double *read_figures(const cm_tally *tally, size_t windows, const char *path,
                            const char *name)
{
    double *figures = allocate(windows, sizeof *figures);
    check(cm_tally_read_figures(tally, path, name, figures));
    return figures;
}

static void report_estimate(const cm_run_estimate *estimate, const char *figure, bool is_ratio,
                            const cm_estimate_options *promise, report_style style)
{
    report_begin(style);
    report_field("figure", cell_text(figure));
    report_field(is_ratio ? "ratio" : "value", cell_real(estimate->value, 4));
    report_field("margin", cell_real(estimate->margin, 4));
    report_field("margin_applies", cell_flag(estimate->margin_applies));
    report_field("confidence", cell_percent(promise->confidence));
    report_field("windows", cell_count(estimate->windows));
    report_field("counts_used", cell_count(estimate->counts_used));
    report_field("wanted_error", cell_percent(promise->wanted_error));
    report_field("enough", cell_flag(estimate->enough));
    report_field("more_windows",
                 estimate->margin_applies ? cell_count(estimate->more_windows) : cell_none());
    report_end();
}

static int run(const command *self, int argc, char **argv)
{
    cm_estimate_options promise = {sizeof promise, 0.95, 0.01};
    const char *tally_path = NULL, *name = NULL;
    report_style style = {0};
    const option options[] = {
        {"tally", "FILE",
         "the windows: a tally from 'cachemerge sample', or a plan (default: RESULTS itself)",
         .text = &tally_path},
        {"figure", "COLUMN", "estimate this amount per instruction, such as mpki, in place of CPI",
         .text = &name},
        {"confidence", "P", "of the margin (default: 0.95)", .real = &promise.confidence},
        {"wanted-error", "SHARE", "say how many more windows this margin needs (default: 0.01)",
         .real = &promise.wanted_error},
        REPORT_OPTIONS(&style),
        {0},
    };
    char **paths = parse_options(self, argc, argv, options).words;
    if (promise.confidence <= 0 || promise.wanted_error <= 0)
        fail_usage(self, "--confidence and --wanted-error must be above 0");
    if (!tally_path && strcmp(paths[0], "-") == 0)
        fail_usage(self, "results on standard input need --tally");
    tally_path = tally_path ? tally_path : paths[0];

    cm_tally *tally;
    cm_tally_info info = CM_INIT(cm_tally_info);
    check(cm_tally_load(tally_path, &tally));
    check(cm_tally_describe(tally, &info));
    for (size_t i = 0; cm_plan_warning(info.plan, i); i++)
        warn("%s: %s", tally_path, cm_plan_warning(info.plan, i));
    size_t windows = cm_plan_count(info.plan);
    double *figures = read_figures(tally, windows, paths[0], name);
    double *baseline = paths[1] ? read_figures(tally, windows, paths[1], name) : NULL;
    cm_run_estimate estimate = CM_INIT(cm_run_estimate);
    check(cm_tally_estimate(tally, figures, baseline, &promise, &estimate));
    report_estimate(&estimate, name ? name : "cpi", baseline != NULL, &promise, style);
    if (estimate.warning)
        warn("%s", estimate.warning);
    free(figures);
    free(baseline);
    cm_tally_free(tally);
    return EXIT_SUCCESS;
}

const command cmd_estimate = {
    .name = "estimate",
    .operands = "RESULTS [BASELINE]",
    .least_operands = 1,
    .most_operands = 2,
    .summary = "Estimate a whole run from a simulator's results for some windows",
    .description = "RESULTS is a CSV file with the column start, and one of cpi, cycles and ipc. "
                   "With BASELINE, another design's results for the same windows, the estimate is "
                   "the ratio to that.",
    .example = "cachemerge sample app.din --length 10k --stratify --tally tally.csv --csv > a.csv\n"
               "cachemerge estimate a.csv --tally tally.csv",
    .run = run,
};
