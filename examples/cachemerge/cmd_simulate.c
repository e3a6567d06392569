/* cachemerge simulate */
#include <stdlib.h>

#include <cachemerge/warmup.h>

#include "lead_in.h"
#include "site_report.h"
#include "summary.h"
#include "tool.h"
#include "warming.h"

static void check_site_options(const command *self, const site_arguments *by,
                               const warming_arguments *warming, bool flush)
{
    if (!by->has_unit && (by->has_top || by->rank))
        fail_usage(self, "--top and --rank need --by");
    if (wants_sites(by) && flush)
        fail_usage(self, "no instruction causes the traffic of --flush, so sites would not add up");
    if (wants_sites(by) && warming->restore && !warming->reset_counters)
        fail_usage(self, "the counts in a snapshot have no sites; give --reset-counters too");
}

static int run(const command *self, int argc, char **argv)
{
    /* No snapshot comes of this, so a gap can mislead no later merge. */
    warming_arguments arguments = {.input = TRACE_DEFAULTS, .allow_gap = true};
    bool flush = false;
    site_arguments by = {0};
    report_style style = {0};
    const option options[] = {
        WARMING_OPTIONS(&arguments),
        LEAD_IN_OPTION(&arguments.warmup),
        {"flush", NULL, "write back the dirty lines that are left at the end", .flag = &flush},
        SITE_OPTIONS(&by),
        TRACE_OPTIONS(&arguments.input),
        REPORT_OPTIONS(&style),
        {0},
    };
    operands files = parse_options(self, argc, argv, options);
    check_site_options(self, &by, &arguments, flush);
    site_report *sites = wants_sites(&by) ? site_report_new(&by, files.words[0], style) : NULL;
    arguments.run_window = sites ? site_report_measure : NULL;
    arguments.context = &sites;

    cm_hierarchy *h = run_warming(files.words[0], arguments);
    if (!arguments.restore && cm_warmup_check(h, arguments.warmup) != CM_OK)
        warn("%s", cm_last_error());
    if (flush)
        check(cm_hierarchy_flush(h));
    if (by.has_unit)
        report_append(site_report_print, sites);
    if (by.has_unit && style.csv) { /* which holds one table */
        report_begin(style);
        report_end();
    } else {
        summarize_hierarchy(h, style);
    }
    site_report_free(sites);
    cm_hierarchy_free(h);
    return EXIT_SUCCESS;
}

const command cmd_simulate = {
    .name = "simulate",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Run a trace through caches, and count their misses and traffic",
    .description = "The caches start cold at --from, unless --warmup or --restore warms them.",
    .example = "cachemerge simulate app.din --cache l1i=32K:8,l1d=48K:12,l2=1280K:20\n"
               "cachemerge simulate --by function --run -- gzip -k notes.txt",
    .run = run,
};
