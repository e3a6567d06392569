/* cachemerge sweep */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "design_table.h"
#include "lead_in.h"
#include "picture.h"
#include "planning.h"
#include "stream.h"
#include "threads.h"
#include "tool.h"

/* The value of --space: a space, or else a file. */
static cm_space *open_space(const char *text, cm_stream stream)
{
    cm_space *space;
    if (cm_space_parse(text, stream, &space) != CM_OK) {
        bool looks_like_path = text && !strchr(text, '=') && strpbrk(text, "./");
        if (!looks_like_path && !(text && access(text, F_OK) == 0))
            fail("--space: %s", cm_last_error());
        check(cm_space_load(text, stream, &space));
    }
    if (cm_space_skipped(space) != 0)
        warn("combinations left out as impossible, such as more ways than lines: %s",
             format_count(cm_space_skipped(space)).text);
    return space;
}

static char *snapshot_path(const char *folder, size_t design)
{
    return format_text("%s/%zu.cms", folder, design);
}

static void prepare_folder(const char *folder, size_t designs)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        fail("--snapshots: cannot make %s: %s", folder, strerror(errno));
    for (size_t design = 0; design < designs; design++) {
        char *path = snapshot_path(folder, design);
        if (design == 0 || access(path, F_OK) == 0)
            check_lone_output(path);
        free(path);
    }
}

static void save_snapshots(cm_sweep *sweep, const char *folder)
{
    for (size_t design = 0; design < cm_space_count(cm_sweep_space(sweep)); design++) {
        cm_snapshot *snapshot;
        check(cm_sweep_snapshot(sweep, design, &snapshot));
        char *path = snapshot_path(folder, design);
        save_snapshot(snapshot, path);
        free(path);
        cm_snapshot_free(snapshot);
    }
    set_aside_snapshots(folder, cm_space_count(cm_sweep_space(sweep)));
}

static cm_sweep *new_sweep(const char *space_text, cm_stream stream, uint64_t threads,
                           const char *warmup)
{
    cm_space *space = open_space(space_text, stream);
    cm_sweep_options settings = {
        .struct_size = sizeof settings, .threads = (uint32_t)threads, .warmup = warmup};
    cm_sweep *sweep;
    check(cm_sweep_new(space, &settings, &sweep));
    cm_space_free(space);
    return sweep;
}

/* Pricing the cold designs finds a gap in the model before the long pass. */
static cm_cost_model *open_costs(const char *path, cm_sweep *sweep)
{
    cm_cost_model *model = NULL;
    if (path) {
        check(cm_cost_model_load(path, &model));
        design_table_free(design_table_read(sweep, model));
    }
    return model;
}

static void report_sweep(cm_sweep *sweep, const cm_cost_model *model, bool only_pareto,
                         const char *plot, report_style style)
{
    cm_window window = CM_INIT(cm_window);
    check(cm_sweep_window(sweep, &window));
    design_table *table = design_table_read(sweep, model);
    report_begin(style);
    report_field("instructions", cell_count(window.instructions));
    report_field("references", cell_count(window.references));
    design_table_report(table, only_pareto);
    report_end();
    if (plot)
        design_table_draw(table, plot);
    design_table_free(table);
}

static int run(const command *self, int argc, char **argv)
{
    trace_arguments input = TRACE_DEFAULTS;
    plan_arguments placing = {0};
    report_style style = {0};
    const char *space = NULL;
    const char *costs = NULL;
    const char *folder = NULL;
    const char *warmup = NULL;
    const char *plot = NULL;
    bool only_pareto = false;
    int stream = CM_STREAM_ALL;
    input.threads = available_cores();
    const option options[] = {
        {"space", "SPACE", "the designs, or a file that holds them (default: " CM_DEFAULT_SPACE ")",
         .text = &space},
        STREAM_OPTION(&stream),
        {"costs", "FILE", "latencies and energies (default: the designs' latencies, no energy)",
         .text = &costs},
        {"pareto", NULL, "list only the designs that none beats in size, access time and energy",
         .flag = &only_pareto},
        {"snapshots", "DIR", "save the warm state of each design as DIR/DESIGN.cms",
         .text = &folder},
        {"plan", "FILE",
         "measure only these samples, and weigh them; --warmup then comes before "
         "each, and is full by default",
         .text = &placing.path, .excludes = "snapshots"},
        PLOT_OPTION(&plot, "access time against size"),
        THREADS_OPTION(&input.threads),
        WINDOW_OPTIONS(&input),
        LEAD_IN_OPTION(&warmup),
        TRACE_OPTIONS(&input),
        REPORT_OPTIONS(&style),
        {0},
    };
    operands files = parse_options(self, argc, argv, options);
    if (placing.path && (input.has_from || input.to != CM_UNBOUNDED))
        fail_usage(self, "give --plan or a window with --from and --to, not both");
    check_picture(plot);
    cm_plan *plan = load_plan(&placing, files.words[0]);
    cm_sweep *sweep = new_sweep(space, (cm_stream)stream, input.threads, warmup);
    cm_cost_model *model = open_costs(costs, sweep);
    cm_trace *trace = open_trace(files.words[0], &input, NULL);
    if (folder)
        prepare_folder(folder, cm_space_count(cm_sweep_space(sweep)));

    cm_run_options progress = progress_begin("sweeping", "instructions", trace);
    check(plan ? cm_sweep_run_plan(sweep, trace, plan, &progress)
               : cm_sweep_run(sweep, trace, input.from, input.to, &progress));
    if (folder)
        save_snapshots(sweep, folder);
    report_sweep(sweep, model, only_pareto, plot, style);
    close_trace(trace);
    cm_plan_free(plan);
    cm_cost_model_free(model);
    cm_sweep_free(sweep);
    return EXIT_SUCCESS;
}

const command cmd_sweep = {
    .name = "sweep",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Evaluate many cache designs exactly, in one pass",
    .description = "A space is a cache specification in which any value may be a list A/B/C, or a "
                   "range A..B that doubles. The default has the 243 exclusive two-level designs "
                   "of T-SPaCS. JSON and CSV give write-backs and accesses too.",
    .example = "cachemerge sweep app.din --stream instruction --pareto\n"
               "cachemerge sweep app.din --space l1i=32K:8,l1d=32K:8,l2=256K..2M:16:lru/srrip",
    .run = run,
};
