/* cachemerge simulate */
#include <stdlib.h>

#include <cachemerge/warmup.h>

#include "lead_in.h"
#include "summary.h"
#include "tool.h"
#include "warming.h"

static int run(const command *self, int argc, char **argv)
{
    /* No snapshot comes of this, so a gap can mislead no later merge. */
    warming_arguments arguments = {.input = TRACE_DEFAULTS, .allow_gap = true};
    bool flush = false;
    report_style style = {0};
    const option options[] = {
        WARMING_OPTIONS(&arguments),
        LEAD_IN_OPTION(&arguments.warmup),
        {"flush", NULL, "write back the dirty lines that are left at the end", .flag = &flush},
        TRACE_OPTIONS(&arguments.input),
        REPORT_OPTIONS(&style),
        {0},
    };
    operands files = parse_options(self, argc, argv, options);

    cm_hierarchy *h = run_warming(files.words[0], arguments);
    if (!arguments.restore && cm_warmup_check(h, arguments.warmup) != CM_OK)
        warn("%s", cm_last_error());
    if (flush)
        check(cm_hierarchy_flush(h));
    summarize_hierarchy(h, style);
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
    .example = "cachemerge simulate app.din --cache l1i=32K:8,l1d=48K:12,l2=1280K:20",
    .run = run,
};
