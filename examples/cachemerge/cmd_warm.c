/* cachemerge warm */
#include <stdlib.h>

#include "summary.h"
#include "tool.h"
#include "warming.h"

static int run(const command *self, int argc, char **argv)
{
    warming_arguments arguments = {
        .input = TRACE_DEFAULTS,
        .journal_budget = CM_DEFAULT_JOURNAL_BUDGET,
    };
    const char *output = NULL;
    bool no_journal = false;
    report_style style = {0};
    const option options[] = {
        OUTPUT_OPTION(&output, "SNAP", "the snapshot to write"),
        WARMING_OPTIONS(&arguments),
        {"allow-gap", NULL, "with --restore, accept a --from that is not the snapshot's end",
         .flag = &arguments.allow_gap},
        {"summary", NULL, "keep a summary and no journal: its size follows the caches",
         .flag = &arguments.summary, .excludes = "no-journal"},
        {"no-journal", NULL, "keep no journal and no summary", .flag = &no_journal},
        {"journal-budget", "SIZE", "summarise or drop a journal past SIZE bytes (default: 1G)",
         .size = &arguments.journal_budget, .least = 1, .excludes = "no-journal"},
        TRACE_OPTIONS(&arguments.input),
        REPORT_OPTIONS(&style),
        {0},
    };
    operands files = parse_options(self, argc, argv, options);
    if (arguments.allow_gap && !arguments.restore)
        fail("--allow-gap needs --restore");
    if (no_journal)
        arguments.journal_budget = 0;
    check_snapshot_output(output, files.words[0], style);

    cm_hierarchy *h = run_warming(files.words[0], arguments);
    cm_snapshot *snapshot;
    check(cm_snapshot_take(h, &snapshot));
    cm_hierarchy_free(h);
    deliver_snapshot(snapshot, output, style);
    cm_snapshot_free(snapshot);
    return EXIT_SUCCESS;
}

const command cmd_warm = {
    .name = "warm",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Warm caches over a window of a trace, and save a snapshot",
    .description = "The snapshot holds a journal of the window. A summary merges as exactly, but "
                   "cannot be retargeted. With neither, it can only come first in an exact merge.",
    .example = "cachemerge warm app.din --to 400k -o early.cms\n"
               "cachemerge warm app.din --from 400k -o late.cms",
    .run = run,
};
