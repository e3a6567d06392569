/* cachemerge intervals */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "interval_report.h"
#include "lead_in.h"
#include "picture.h"
#include "program.h"
#include "threads.h"
#include "tool.h"

enum method {
    CACHE_AWARE,
    SIMPOINT,
    MPKI_LRU,
    MPKI_MAX
};

static const char *const method_names[] = {"cache-aware", "simpoint", "mpkilru", "mpkimax", NULL};
static const char *const usual_last_levels[] = {NULL, NULL, "lru", CM_STUDIED_POLICIES};

enum input {
    RUN,
    MPKI,
    SIMPOINTS,
    WEIGHTS,
    INPUTS
};

enum output {
    SAVED_PLAN,
    SAVED_VECTORS,
    SAVED_MPKI,
    SAVED_SIMPOINTS,
    SAVED_WEIGHTS,
    OUTPUTS
};

typedef struct request {
    const command *command;
    const char *inputs[INPUTS];
    const char *outputs[OUTPUTS];
    trace_arguments trace;
    uint64_t length;
    const char *cache;
    const char *last_levels;
    const char *warmup;
    const char *plot;
    int method;
    bool has_method;
    cm_select_options clustering;
    report_style style;
} request;

static void check_request(const request *r)
{
    const char *const *inputs = r->inputs;
    if (!inputs[SIMPOINTS] != !inputs[WEIGHTS])
        fail_usage(r->command, "--simpoints and --weights go together");
    if (!inputs[RUN] && !inputs[SIMPOINTS] && !inputs[MPKI])
        fail_usage(r->command, "expected a trace or a file of vectors");
    if (inputs[SIMPOINTS] && r->has_method && r->method == CACHE_AWARE)
        fail_usage(r->command, "cache-aware chooses its own intervals; drop --simpoints");
    if (inputs[SIMPOINTS] && (r->clustering.k || r->clustering.max_k))
        fail_usage(r->command, "--simpoints gives the intervals; drop --k and --max-k");
    if (inputs[MPKI] && (r->cache || r->last_levels))
        fail_usage(r->command, "--mpki takes the place of --cache and --last-levels");

    for (const char *const *output = r->outputs; output < r->outputs + OUTPUTS; output++) {
        for (size_t i = 0; *output && i < INPUTS; i++)
            check_output_path(*output, inputs[i]);
        for (const char *const *other = r->outputs; *output && other < output; other++)
            if (*other && strcmp(*other, *output) == 0)
                fail_usage(r->command, "two outputs are both called %s", *output);
    }
}

static void count_intervals(described_run *run)
{
    cm_vectors_info vectors = CM_INIT(cm_vectors_info);
    cm_timeline_info timeline = CM_INIT(cm_timeline_info);
    check(run->vectors ? cm_vectors_describe(run->vectors, &vectors)
                       : cm_timeline_describe(run->timeline, &timeline));
    run->intervals = run->vectors ? vectors.intervals : timeline.intervals;
    if (vectors.length || timeline.length)
        run->length = run->vectors ? vectors.length : timeline.length;
}

static void measure_trace(const request *r, cm_trace *trace, described_run *run)
{
    bool simulates =
        !r->inputs[MPKI] && (r->method != SIMPOINT || r->plot || r->cache || r->last_levels ||
                             r->outputs[SAVED_MPKI] || r->inputs[SIMPOINTS]);
    cm_config *config = simulates ? open_config(r->cache) : NULL;
    if (config)
        fit_trace_to(trace, config);
    cm_intervals_options options = {
        .struct_size = sizeof options,
        .length = r->length ? r->length : CM_DEFAULT_INTERVAL_LENGTH,
        .config = config,
        .last_levels = r->last_levels ? r->last_levels : usual_last_levels[r->method],
        .threads = (uint32_t)r->trace.threads,
        .warmup = r->warmup,
    };
    cm_run_options progress = progress_begin("measuring", "instructions", trace);
    check(cm_intervals_measure(trace, r->trace.from, r->trace.to, &options, &progress,
                               &run->vectors, simulates ? &run->timeline : NULL));
    cm_trace_info info = CM_INIT(cm_trace_info);
    check(cm_trace_describe(trace, &info));
    run->instructions = info.instructions == CM_UNBOUNDED ? 0 : info.instructions;
    close_trace(trace);
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; config && cm_config_cache(config, i, &cache) == CM_OK && !cache.is_tlb; i++)
        snprintf(run->cache, sizeof run->cache, "%s", cache.name);
    cm_config_free(config);
    count_intervals(run);
}

static void settle_length(const request *r, described_run *run)
{
    cm_vectors_info info = CM_INIT(cm_vectors_info);
    check(cm_vectors_describe(run->vectors, &info));
    if (info.warning)
        warn("%s: %s", r->inputs[RUN], info.warning);
    run->intervals = info.intervals;
    run->length = r->length ? r->length : info.length;
    if (r->length && cm_vectors_check_length(run->vectors, r->length) != CM_OK)
        warn("--length is %s, but %s", format_count(r->length).text, cm_last_error());
    if (info.instructions < (double)(CM_UNBOUNDED - run->from) / 2)
        run->instructions = run->from + (uint64_t)info.instructions;
}

static cm_timeline *load_timeline(const char *path)
{
    cm_timeline *timeline;
    cm_timeline_info info = CM_INIT(cm_timeline_info);
    check(cm_timeline_load(path, &timeline));
    check(cm_timeline_describe(timeline, &info));
    if (info.warning)
        warn("%s: %s", path, info.warning);
    return timeline;
}

/* Also settles the method, whose default depends on what the operand holds. */
static described_run describe_run(request *r)
{
    described_run run = {.from = r->trace.from, .length = r->length};
    cm_trace *trace = NULL;
    if (r->inputs[MPKI])
        run.timeline = load_timeline(r->inputs[MPKI]);
    if (wants_program()) {
        trace = open_trace(r->inputs[RUN], &r->trace, NULL);
    } else if (r->inputs[RUN]) {
        cm_trace_options options = trace_options_for(r->inputs[RUN], &r->trace);
        check(cm_intervals_open(r->inputs[RUN], &options, &run.vectors, &trace));
    }
    if (!r->has_method)
        r->method = run.vectors || r->inputs[SIMPOINTS] ? SIMPOINT : CACHE_AWARE;

    if (trace)
        measure_trace(r, trace, &run);
    else if (r->cache || r->last_levels || r->trace.to != CM_UNBOUNDED)
        fail_usage(r->command, "--cache, --last-levels and --to need a trace");
    else if (r->warmup)
        fail_usage(r->command, "--warmup needs a trace");
    else if (run.vectors)
        settle_length(r, &run);
    else if (r->method == CACHE_AWARE)
        count_intervals(&run);
    return run;
}

static void require_enough(const request *r, const described_run *run)
{
    const char *method = method_names[r->method];
    if (!run->timeline && (r->method != SIMPOINT || r->outputs[SAVED_MPKI]))
        fail("%s needs each interval's MPKI: give a trace, or measurements with --mpki",
             r->method != SIMPOINT ? method : "--save-mpki");
    if (!run->timeline && r->plot)
        fail("--plot needs each interval's MPKI: give a trace, or measurements with --mpki");
    bool clusters_code = r->method != CACHE_AWARE && !r->inputs[SIMPOINTS];
    if (!run->vectors && (clusters_code || r->outputs[SAVED_VECTORS]))
        fail("%s needs basic blocks: give vectors, or a trace that has instruction fetches",
             clusters_code ? method : "--save-vectors");
    if (run->length == 0 && r->outputs[SAVED_PLAN])
        fail(
            "a plan needs the length of an interval, which the input does not tell; give --length");
}

static void require_within(const cm_selection *selection, const described_run *run)
{
    cm_selection_info info = CM_INIT(cm_selection_info);
    check(cm_selection_describe(selection, &info));
    for (size_t i = 0; i < info.count && run->intervals > 0; i++)
        if (info.chosen[i].index >= run->intervals)
            fail("--simpoints has interval %s, but the run has only %s; is it the same run, with "
                 "the same --length?",
                 format_count(info.chosen[i].index).text, format_count(run->intervals).text);
}

/* Takes `given`, which may be null. */
static cm_selection *select_intervals(request *r, const described_run *run, cm_selection *given)
{
    cm_selection *selection = given;
    r->clustering.progress = progress_begin("clustering", "starts", NULL).progress;
    if (given)
        require_within(given, run);
    else if (r->method == CACHE_AWARE)
        check(cm_select_cache_aware(run->timeline, run->vectors, &r->clustering, &selection));
    else
        check(cm_select_simpoint(run->vectors, &r->clustering, &selection));
    if (r->method != MPKI_LRU && r->method != MPKI_MAX)
        return selection;

    cm_selection *reweighed;
    check(cm_selection_reweigh(selection, run->timeline,
                               r->method == MPKI_LRU ? CM_WEIGHT_MPKI_LRU : CM_WEIGHT_MPKI_MAX,
                               &reweighed));
    cm_selection_free(selection);
    cm_selection_info info = CM_INIT(cm_selection_info);
    check(cm_selection_describe(reweighed, &info));
    warn("%s", info.warning);
    return reweighed;
}

/* A selection from --simpoints does not know its run, though the operand may. */
static cm_plan *plan_of(const described_run *run, const cm_selection *selection)
{
    cm_plan *bare, *plan;
    cm_plan_origin origin = CM_INIT(cm_plan_origin);
    check(cm_selection_plan(selection, run->from, run->length, &bare));
    check(cm_plan_describe(bare, &origin));
    if (origin.run_instructions == 0)
        origin.run_instructions = run->instructions;
    check(cm_plan_with_origin(bare, &origin, &plan));
    cm_plan_free(bare);
    return plan;
}

/* Returns whether standard output was one of the files. */
static bool save_outputs(const request *r, const described_run *run, const cm_selection *selection)
{
    const char *const *outputs = r->outputs;
    cm_plan *plan = run->length ? plan_of(run, selection) : NULL;
    defer_interrupts();
    if (outputs[SAVED_PLAN])
        check(cm_plan_save(plan, outputs[SAVED_PLAN]));
    if (outputs[SAVED_VECTORS])
        check(cm_vectors_save(run->vectors, outputs[SAVED_VECTORS]));
    if (outputs[SAVED_MPKI])
        check(cm_timeline_save(run->timeline, outputs[SAVED_MPKI]));
    check(cm_selection_save(selection, outputs[SAVED_SIMPOINTS], outputs[SAVED_WEIGHTS]));
    stop_if_interrupted();
    cm_plan_free(plan);

    bool printed = false;
    for (size_t i = 0; i < OUTPUTS; i++)
        printed |= is_standard_output(outputs[i]);
    return printed;
}

static request parse_request(const command *self, int argc, char **argv)
{
    request r = {
        .command = self, .trace = TRACE_DEFAULTS, .clustering = CM_INIT(cm_select_options)};
    uint64_t max_k = 0, k = 0, dimensions = 0, trials = 0, iterations = 0, seed = 0, projection = 0;
    bool has_threshold = false;
    r.trace.threads = available_cores();
    const option options[] = {
        {"length", "N", "instructions in an interval (default: 10M, or what the vectors count)",
         .count = &r.length, .least = 1},
        {"method", "NAME",
         "cache-aware (the default for a trace), simpoint (for vectors), or its "
         "intervals with the weights mpkilru or mpkimax, which overestimate MPKI",
         .choice = &r.method, .choices = method_names, .given = &r.has_method},
        {"max-k", "N", "choose at most N intervals (default: 30)", .count = &max_k, .least = 1,
         .most = CM_MAX_CLUSTERS},
        {"k", "N", "make N clusters, without a search", .count = &k, .least = 1,
         .most = CM_MAX_CLUSTERS, .excludes = "max-k", .letter = 'k'},
        CACHE_OPTION(&r.cache),
        {"last-levels", "LIST",
         "the policies and sizes to simulate, such as lru,4M,1M:drrip,srrip:rrip-bits=3 "
         "(default: what the method needs)",
         .text = &r.last_levels},
        {"mpki", "FILE", "take each interval's MPKI from a CSV file, and simulate nothing",
         .text = &r.inputs[MPKI]},
        {"simpoints", "FILE", "take the intervals from SimPoint's file",
         .text = &r.inputs[SIMPOINTS]},
        {"weights", "FILE", "and their weights from this one", .text = &r.inputs[WEIGHTS]},
        {"output", "PLAN", "write a plan for 'cachemerge sample --plan'",
         .text = &r.outputs[SAVED_PLAN], .letter = 'o'},
        {"save-vectors", "FILE", "write the vectors as .bb, or as .bb.gz",
         .text = &r.outputs[SAVED_VECTORS]},
        {"save-mpki", "FILE", "write each interval's MPKI as CSV", .text = &r.outputs[SAVED_MPKI]},
        {"save-simpoints", "FILE", "write the intervals as SimPoint does",
         .text = &r.outputs[SAVED_SIMPOINTS]},
        {"save-weights", "FILE", "write their weights as SimPoint does",
         .text = &r.outputs[SAVED_WEIGHTS]},
        {"dimensions", "N", "of the random projection (default: 15)", .count = &dimensions,
         .least = 1, .most = UINT32_MAX},
        {"trials", "N", "starts of k-means for each k (default: 5)", .count = &trials, .least = 1,
         .most = UINT32_MAX},
        {"iterations", "N", "the most steps of k-means (default: 100)", .count = &iterations,
         .least = 1, .most = UINT32_MAX},
        {"bic-threshold", "SHARE", "of the range of scores that k must reach (default: 0.9)",
         .real = &r.clustering.bic_threshold, .given = &has_threshold},
        {"seed", "N", "for the starts (default: SimPoint's)", .count = &seed, .least = 2,
         .most = UINT32_MAX},
        {"projection-seed", "N", "for the projection (default: SimPoint's)", .count = &projection,
         .least = 2, .most = UINT32_MAX},
        PLOT_OPTION(&r.plot, "MPKI over time"),
        THREADS_OPTION(&r.trace.threads),
        WINDOW_OPTIONS(&r.trace),
        LEAD_IN_OPTION(&r.warmup),
        TRACE_OPTIONS(&r.trace),
        REPORT_OPTIONS(&r.style),
        {0},
    };
    r.inputs[RUN] = parse_options(self, argc, argv, options).words[0];
    if (has_threshold && !(r.clustering.bic_threshold > 0 && r.clustering.bic_threshold <= 1))
        fail_usage(self, "--bic-threshold must be above 0 and at most 1");
    r.clustering.max_k = (uint32_t)max_k;
    r.clustering.k = (uint32_t)k;
    r.clustering.dimensions = (uint32_t)dimensions;
    r.clustering.trials = (uint32_t)trials;
    r.clustering.iterations = (uint32_t)iterations;
    r.clustering.seed = (uint32_t)seed;
    r.clustering.projection_seed = (uint32_t)projection;
    check_request(&r);
    check_picture(r.plot);
    return r;
}

static int run(const command *self, int argc, char **argv)
{
    request r = parse_request(self, argc, argv);
    cm_selection *given = NULL;
    if (r.inputs[SIMPOINTS])
        check(cm_selection_load(r.inputs[SIMPOINTS], r.inputs[WEIGHTS], &given));
    described_run program = describe_run(&r);
    require_enough(&r, &program);

    cm_selection *selection = select_intervals(&r, &program, given);
    if (!save_outputs(&r, &program, selection))
        report_intervals(&program, selection, method_names[r.method], r.style);
    if (r.plot)
        draw_intervals(&program, selection, r.plot);
    cm_selection_free(selection);
    cm_timeline_free(program.timeline);
    cm_vectors_free(program.vectors);
    return EXIT_SUCCESS;
}

const command cmd_intervals = {
    .name = "intervals",
    .operands = "TRACE|VECTORS",
    .least_operands = 0,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Choose and weigh the few intervals that stand for a whole run",
    .description = "VECTORS is a SimPoint .bb file. The operand may be left out where --simpoints "
                   "or --mpki gives all that the method needs.",
    .example = "cachemerge intervals app.din --length 10k -o plan.csv\n"
               "cachemerge intervals app.din --length 10k --method simpoint --max-k 10 --json",
    .run = run,
};
