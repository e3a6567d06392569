/* cachemerge merge */
#include <stdio.h>
#include <stdlib.h>

#include "summary.h"
#include "tool.h"

/* Of more than two windows, the library names the pair at fault by number, from 1. */
static _Noreturn void fail_naming_files(operands files)
{
    const char *cause = cm_last_error();
    int early = 1;
    int late = 2;
    int length = 0;
    if (files.count != 2 && sscanf(cause, "windows %d and %d: %n", &early, &late, &length) != 2)
        fail_in_library();
    fail("cannot merge %s and %s: %s", files.words[early - 1], files.words[late - 1],
         cause + length);
}

static int run(const command *self, int argc, char **argv)
{
    static const char *const methods[] = {
        [CM_MERGE_EXACT] = "exact",
        [CM_MERGE_STATE] = "state",
        [CM_MERGE_STATE_BASIC] = "state-basic",
        NULL,
    };
    int method = CM_MERGE_EXACT;
    const char *output = NULL;
    report_style style = {0};
    const option options[] = {
        OUTPUT_OPTION(&output, "SNAP", "the snapshot to write"),
        {"method", "METHOD", "how to merge (default: exact)", .choice = &method,
         .choices = methods},
        REPORT_OPTIONS(&style),
        {0},
    };
    operands files = parse_options(self, argc, argv, options);
    check_snapshot_output(output, NULL, style);

    size_t count = (size_t)files.count;
    cm_snapshot **windows = allocate(count, sizeof(cm_snapshot *));
    for (size_t i = 0; i < count; i++)
        windows[i] = open_snapshot(files.words[i]);
    cm_snapshot *merged;
    if (cm_merge_many((const cm_snapshot *const *)windows, count, method, &merged) != CM_OK)
        fail_naming_files(files);
    for (size_t i = 0; i < count; i++)
        cm_snapshot_free(windows[i]);
    free(windows);

    deliver_snapshot(merged, output, style);
    cm_snapshot_free(merged);
    return EXIT_SUCCESS;
}

const command cmd_merge = {
    .name = "merge",
    .operands = "SNAP...",
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .summary = "Join the snapshots of adjacent windows, oldest first",
    .description = "An exact merge replays journals or summaries, and gives the state of one "
                   "continuous run. The two state methods need neither, and are approximate.",
    .example = "cachemerge merge early.cms late.cms -o merged.cms",
    .run = run,
};
