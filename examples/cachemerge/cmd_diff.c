/* cachemerge diff */
#include <stdlib.h>

#include "tool.h"

static void report_cache(const cm_snapshot *snapshot, const cm_snapshot *reference,
                         const char *cache)
{
    cm_difference d = CM_INIT(cm_difference);
    check(cm_snapshot_compare(snapshot, reference, cache, &d));
    report_row((cell[]){cell_text(cache), cell_count(d.missing), cell_count(d.extra),
                        cell_count(d.wrong_dirty), cell_count(d.wrong_order),
                        cell_count(d.wrong_state), cell_count(d.wrong_counters)});
}

static cm_window window_of(const cm_snapshot *snapshot)
{
    cm_window window = CM_INIT(cm_window);
    check(cm_snapshot_window(snapshot, &window));
    return window;
}

/* Two runs of different lengths differ even where all their caches agree. */
static bool have_same_length(const cm_snapshot *a, const cm_snapshot *b)
{
    cm_window first = window_of(a);
    cm_window second = window_of(b);
    return first.instructions == second.instructions && first.references == second.references;
}

static int run(const command *self, int argc, char **argv)
{
    static const column columns[] = {
        {.key = "cache"},          {.key = "missing"},
        {.key = "extra"},          {.key = "wrong_dirty"},
        {.key = "wrong_order"},    {.key = "wrong_state"},
        {.key = "wrong_counters"}, {0},
    };
    report_style style = {0};
    operands files = parse_options(self, argc, argv, (const option[]){REPORT_OPTIONS(&style), {0}});

    cm_snapshot *reference = open_snapshot(files.words[0]);
    cm_snapshot *snapshot = open_snapshot(files.words[1]);
    cm_difference overall = CM_INIT(cm_difference);
    if (cm_snapshot_compare(snapshot, reference, NULL, &overall) != CM_OK)
        fail("cannot compare %s with %s: %s", files.words[1], files.words[0], cm_last_error());

    report_begin(style);
    report_keyed_table("caches", columns);
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; cm_config_cache(cm_snapshot_config(snapshot), i, &cache) == CM_OK; i++)
        report_cache(snapshot, reference, cache.name);
    cm_config_info info = CM_INIT(cm_config_info);
    if (cm_config_describe(cm_snapshot_config(snapshot), &info) == CM_OK && info.predictor)
        report_cache(snapshot, reference, "predictor");
    report_field("same_length", cell_flag(have_same_length(snapshot, reference)));
    report_field("equal", cell_flag(overall.equal));
    report_end();

    cm_snapshot_free(snapshot);
    cm_snapshot_free(reference);
    return overall.equal ? EXIT_SUCCESS : EXIT_DIFFERENT;
}

const command cmd_diff = {
    .name = "diff",
    .operands = "REFERENCE SNAP",
    .least_operands = 2,
    .most_operands = 2,
    .summary = "Count how two snapshots differ, cache by cache",
    .description = "A line is missing if only REFERENCE has it, and extra if only SNAP does. The "
                   "exit status is 0 if the two are equal, and 1 if they are not.",
    .example = "cachemerge diff continuous.cms merged.cms",
    .run = run,
};
