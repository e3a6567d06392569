/* cachemerge sample */
#include <stdlib.h>
#include <string.h>

#include "picture.h"
#include "planning.h"
#include "sample_report.h"
#include "sample_run.h"
#include "tallying.h"
#include "threads.h"
#include "tool.h"

/* In the order of cm_adaptive_merging. */
static const char *const merging_names[] = {"exact", "state", "none", NULL};

static void warn_of_limit(cm_sampling *const *results, size_t designs)
{
    cm_sample_result result = CM_INIT(cm_sample_result);
    size_t count = 0, limited = 0;
    for (size_t design = 0; design < designs; design++)
        for (size_t i = 0; cm_sampling_result(results[design], i, &result) == CM_OK; i++, count++)
            limited += result.stop == CM_STOP_LIMIT;
    if (limited > 0)
        warn("%zu of %zu warm-ups reached their limit before the caches were warm", limited, count);
}

static void warn_at_once(void *context, const char *text)
{
    (void)context;
    warn("%s", text);
}

static void save_manifests(cm_sampling *const *results, size_t designs, const char *folder)
{
    for (size_t i = 0; i < designs; i++) {
        char *own = format_text("%s/design-%zu", folder, i);
        check(cm_sampling_save_manifest(results[i], designs > 1 ? own : folder));
        free(own);
    }
}

static void measure(const sample_run *job, const char *method, const cm_estimate_options *promise,
                    report_style style)
{
    const char *folder = job->options.snapshots;
    if (folder)
        defer_interrupts();
    size_t count = job->designs.count;
    cm_sampling **results = (cm_sampling **)allocate(count, sizeof(cm_sampling *));
    run_method(job, method, job->plan, results);
    if (folder) {
        save_manifests(results, count, folder);
        resume_interrupts();
    }
    if (count == 1)
        report_samples(results[0], job->designs.configs[0], promise, style);
    else
        report_designs(results, &job->designs, promise, style);
    warn_of_limit(results, count);
    for (size_t i = 0; i < count; i++)
        cm_sampling_free(results[i]);
    free((void *)results);
}

/* Fails now for what would otherwise be refused only after the trace has been read. */
static void check_early(const method_list *methods, cm_warmup_options warmup,
                        const cm_estimate_options *promise)
{
    cm_plan *trial;
    check(cm_plan_spread(0, 1, NULL, &trial));
    for (size_t i = 0; i < methods->count; i++) {
        size_t *firsts, count;
        warmup.method = methods->texts[i];
        check(cm_sampling_parts(trial, &warmup, &firsts, &count));
        cm_free(firsts);
    }
    cm_plan_free(trial);
    cm_estimate estimate = CM_INIT(cm_estimate);
    check(cm_estimate_ratio(&(double){1}, &(double){1}, NULL, 1, promise, &estimate));
}

/* Where the last sample can end, if some method puts it off as far as it may. */
static uint64_t furthest_end(const sample_run *job, const method_list *methods, uint64_t to)
{
    if (job->plan) {
        cm_plan_origin origin = CM_INIT(cm_plan_origin);
        check(cm_plan_describe(job->plan, &origin));
        if (origin.run_instructions > 0) /* which a part of the trace would not match */
            return CM_UNBOUNDED;
        const cm_sample *last = &cm_plan_samples(job->plan)[cm_plan_count(job->plan) - 1];
        to = last->start + last->length;
    }
    uint64_t delay = 0;
    for (size_t i = 0; i < methods->count; i++)
        if (describe_method(methods->texts[i]).moves_samples)
            delay = job->warmup.adaptive->max_warmup;
    return delay < CM_UNBOUNDED - to ? to + delay : CM_UNBOUNDED;
}

static void spread_samples(sample_run *job, const plan_arguments *placing,
                           const trace_arguments *input, const char *path)
{
    job->plan = spread_plan(placing, input, job->trace);
    if (!job->plan)
        fail("%s has no instructions to sample%s", path,
             input->has_from || input->to != CM_UNBOUNDED ? " in that window" : "");
}

static int run(const command *self, int argc, char **argv)
{
    cm_adaptive_options adaptive = {sizeof adaptive, .max_warmup = CM_DEFAULT_MAX_WARMUP};
    cm_estimate_options promise = {sizeof promise, 0.95, 0.01};
    sample_run job = {.warmup = {sizeof job.warmup, .adaptive = &adaptive},
                      .options = {sizeof job.options, .base_cpi = 1, .warn = warn_at_once}};
    trace_arguments input = TRACE_DEFAULTS;
    plan_arguments placing = {0};
    tally_arguments tallying = {0};
    report_style style = {0};
    const char *method = NULL, *plot = NULL;
    int merging = CM_ADAPTIVE_EXACT;
    bool compares = false;
    input.threads = available_cores();
    const option options[] = {
        DESIGN_OPTIONS(&job.designs),
        PLAN_OPTIONS(&placing),
        TALLY_OPTIONS(&tallying),
        {"from", "N", "place no sample before instruction N; warm-ups may still reach there",
         .count = &input.from, .given = &input.has_from, .excludes = "plan"},
        {"to", "N", "place none from instruction N on", .count = &input.to, .excludes = "plan"},
        {"warmup", "METHOD",
         "adaptive[:TOLERANCE] (the default), full, cold, stale, fixed:N, mrrl[:SHARE], "
         "mrrl-pair[:SHARE], blrl[:SHARE], mse[:P][:cache=NAME][:alpha=SHARE][:beta=SHARE], "
         "mse-exact with the same, nsl, mrrl-nsl[:SHARE], nsl-blrl[:SHARE], "
         "sma[:MPKI] or fill[:SHARE]",
         .text = &method},
        {"merge", "HOW", "how adaptive warming joins its windows (default: exact)",
         .choice = &merging, .choices = merging_names},
        {"first-warmup", "N", "the first window of adaptive warming (default: 195k)",
         .count = &adaptive.first_warmup, .least = 1},
        {"max-warmup", "N", "the limit of adaptive, sma and fill (default: 100M)",
         .count = &adaptive.max_warmup, .least = 1},
        {"isolate", NULL, "start each warm-up from cold caches, as from a checkpoint",
         .flag = &job.warmup.isolate},
        {"compare", NULL, "compare every method, or a list given to --warmup, with full warming",
         .flag = &compares},
        PLOT_OPTION(&plot, "that comparison"),
        {"snapshots", "DIR", "save each sample's warm state there, with manifest.csv",
         .text = &job.options.snapshots, .excludes = "compare"},
        JOURNAL_OPTIONS(&job.designs),
        {"base-cpi", "X", "cycles for an instruction that does not stall (default: 1)",
         .real = &job.options.base_cpi},
        {"confidence", "P", "of the error margins (default: 0.95)", .real = &promise.confidence},
        {"wanted-error", "SHARE", "say how many samples this margin needs (default: 0.01)",
         .real = &promise.wanted_error},
        THREADS_OPTION(&input.threads),
        TRACE_OPTIONS(&input),
        REPORT_OPTIONS(&style),
        {0},
    };
    const char *path = parse_options(self, argc, argv, options).words[0];
    /* The library takes 0 for the default. */
    if (job.options.base_cpi <= 0 || promise.confidence <= 0 || promise.wanted_error <= 0)
        fail_usage(self, "--base-cpi, --confidence and --wanted-error must be above 0");
    adaptive.merging = (cm_adaptive_merging)merging;
    job.options.threads = (uint32_t)input.threads;
    method_list methods = list_methods(method || compares ? method : cm_warmup_name(0));
    if (methods.count > 1 && !compares)
        fail_usage(self, "--warmup takes several methods only with --compare");
    if (tallying.path && !compares && describe_method(methods.texts[0]).moves_samples)
        fail_usage(self, "--warmup %s moves the samples, so they would not be the tally's", method);
    if (plot && !compares)
        fail_usage(self, "--plot draws a comparison; give --compare too");
    check_picture(plot);
    check_early(&methods, job.warmup, &promise);

    open_designs(&job.designs);
    job.options.journal_budget = job.designs.journal_budget;
    if (job.options.journal_budget != 0 && !job.options.snapshots)
        fail_usage(self, "a journal is kept for the snapshots; give --snapshots too");
    if (compares && job.designs.count > 1)
        fail_usage(self, "--compare takes one --cache");
    if (tallying.path)
        check_output_path(tallying.path, NULL);
    job.plan = load_plan(&placing, path);
    job.trace = open_trace(path, &input, job.designs.count == 1 ? job.designs.configs[0] : NULL);
    if (!job.plan || compares || tallying.path)
        job.trace = make_seekable(job.trace, job.plan && tallying.path
                                                 ? CM_UNBOUNDED
                                                 : furthest_end(&job, &methods, input.to));
    if (!job.plan && !tallying.stratifies)
        spread_samples(&job, &placing, &input, path);
    if (tallying.path || tallying.stratifies)
        take_tally(&tallying, &placing, &input, &job);
    if (compares)
        compare_methods(&job, &methods, plot, style);
    else
        measure(&job, methods.texts[0], &promise, style);
    close_trace(job.trace);
    cm_plan_free(job.plan);
    close_designs(&job.designs);
    free_methods(&methods);
    return EXIT_SUCCESS;
}

const command cmd_sample = {
    .name = "sample",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .runs_programs = true,
    .summary = "Measure samples of a trace, each with the warming that it needs",
    .description = "IPC comes from a simple latency model, not from a processor: each instruction "
                   "costs the base CPI, and each access stalls for the latency of the level that "
                   "served it, less that of the first.",
    .example = "cachemerge sample app.din --samples 10\n"
               "cachemerge sample app.din --samples 10 --warmup mrrl:0.999 --snapshots warm\n"
               "cachemerge sample app.din --samples 10 --compare",
    .run = run,
};
