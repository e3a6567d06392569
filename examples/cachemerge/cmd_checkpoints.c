/* cachemerge checkpoints */
#include <stdlib.h>

#include "designs.h"
#include "planning.h"
#include "threads.h"
#include "tool.h"

enum {
    DEFAULT_LEAD_IN = 1000000
};

static void report_design(const cm_checkpoints *made, size_t design, const cm_config *config)
{
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; cm_config_cache(config, i, &cache) == CM_OK; i++) {
        double exact, estimate;
        cm_counters whole = CM_INIT(cm_counters);
        check(cm_checkpoints_mpki(made, design, cache.name, &exact, &estimate));
        check(cm_checkpoints_counters(made, design, CM_WHOLE_RUN, cache.name, &whole));
        report_row((cell[]){cell_index(design), cell_text(cm_config_text(config)),
                            cell_text(cache.name), cell_count(whole.accesses),
                            cell_count(whole.misses), cell_real(exact, 3), cell_real(estimate, 3),
                            cell_percent(estimate == exact ? 0 : estimate / exact - 1)});
    }
}

static void report_checkpoints(const cm_checkpoints *made, const design_list *designs,
                               const char *folder, report_style style)
{
    cm_checkpoints_info info = CM_INIT(cm_checkpoints_info);
    check(cm_checkpoints_describe(made, &info));
    char *manifest = format_text("%s/manifest.csv", folder);
    report_begin(style);
    report_field("manifest", cell_text(manifest));
    report_field("instructions", cell_count(info.instructions));
    report_field("intervals", cell_count(info.intervals));
    if (info.resumed > 0 || !is_text_report(style))
        report_field("resumed", cell_count(info.resumed));
    report_field("method", cell_text(info.method));
    report_table("caches", (const column[]){{.key = "design"},
                                            {.key = "config", .not_in_text = true},
                                            {.key = "cache"},
                                            {.key = "accesses", .not_in_text = true},
                                            {.key = "misses"},
                                            {.key = "mpki", .heading = "exact MPKI"},
                                            {.key = "estimated_mpki", .heading = "estimate"},
                                            {.key = "error"},
                                            {0}});
    for (size_t i = 0; i < designs->count; i++)
        report_design(made, i, designs->configs[i]);
    report_table("designs", (const column[]){{.key = "design"}, {.key = "config"}, {0}});
    for (size_t i = 0; i < designs->count; i++)
        report_row((cell[]){cell_index(i), cell_text(cm_config_text(designs->configs[i]))});
    report_end();
    free(manifest);
}

static int run(const command *self, int argc, char **argv)
{
    cm_warmup_options warmup = CM_INIT(cm_warmup_options);
    cm_select_options select = CM_INIT(cm_select_options);
    cm_checkpoints_options settings = {sizeof settings, .select = &select, .warmup = &warmup,
                                       .lead_in = DEFAULT_LEAD_IN};
    trace_arguments input = TRACE_DEFAULTS;
    design_list designs = {0};
    plan_arguments placing = {0};
    report_style style = {0};
    const char *folder = NULL;
    uint64_t max_k = 0;
    bool has_lead_in = false;
    input.threads = available_cores();
    const option options[] = {
        DESIGN_OPTIONS(&designs),
        OUTPUT_OPTION(&folder, "DIR", "the folder for the snapshots and manifest.csv"),
        {"length", "N", "instructions in an interval (default: 10M)", .count = &settings.length,
         .least = 1, .excludes = "plan"},
        {"max-k", "N", "choose at most N intervals (default: 30)", .count = &max_k, .least = 1,
         .most = CM_MAX_CLUSTERS, .excludes = "plan"},
        {"plan", "FILE", "take the intervals from a plan, as 'cachemerge intervals -o' writes it",
         .text = &placing.path},
        {"warmup", "METHOD", "full (the default), or any of sample's but sma and fill",
         .text = &warmup.method},
        JOURNAL_OPTIONS(&designs),
        {"traces", "EXTENSION", "also write each interval as a trace, such as cmt or din.gz",
         .text = &settings.traces},
        {"lead-in", "N", "begin those traces N instructions early (default: 1M)",
         .count = &settings.lead_in, .given = &has_lead_in},
        {"resume", NULL, "go on from where the same command was stopped, if it was",
         .flag = &settings.resume},
        THREADS_OPTION(&input.threads),
        WINDOW_OPTIONS(&input),
        TRACE_OPTIONS(&input),
        REPORT_OPTIONS(&style),
        {0},
    };
    const char *path = parse_options(self, argc, argv, options).words[0];
    if (has_lead_in && !settings.traces)
        fail_usage(self, "--lead-in is for the traces that --traces writes");
    if (input.to == 0) /* which the library takes for the default */
        fail_usage(self, "--to must be at least 1");
    check_manifest(folder, placing.path);
    open_designs(&designs);
    cm_plan *plan = load_plan(&placing, path);
    select.max_k = (uint32_t)max_k;
    settings.plan = plan;
    settings.start = input.from;
    settings.stop = input.to;
    settings.journal_budget = designs.journal_budget;
    settings.threads = (uint32_t)input.threads;

    cm_trace *trace = open_trace(path, &input, NULL);
    cm_run_options progress = progress_begin("making checkpoints", "instructions", trace);
    cm_checkpoints *made;
    stop_gently(false); /* a part of a program is no run to make checkpoints of */
    defer_interrupts();
    check(cm_checkpoints_make(trace, configs_of(&designs), designs.count, folder, &settings,
                              &progress, &made));
    resume_interrupts();
    report_checkpoints(made, &designs, folder, style);
    close_trace(trace);
    cm_checkpoints_free(made);
    cm_plan_free(plan);
    close_designs(&designs);
    return EXIT_SUCCESS;
}

const command cmd_checkpoints = {
    .name = "checkpoints",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Choose a run's intervals, and save warm caches at each for several designs",
    .description = "One pass chooses the intervals, by the first design, and one more warms all "
                   "the designs. The report sets each cache's exact MPKI over the whole run beside "
                   "the intervals' estimate of it.",
    .example = "cachemerge checkpoints app.din --length 10k -o study\n"
               "cachemerge checkpoints app.din --cache l1=32K:8,l2=256K:8 --cache "
               "l1=32K:8,l2=1M:16 --length 10k --traces cmt --lead-in 5k -o study",
    .run = run,
};
