/*
 * How often each kind of 95% interval holds the truth, and how many windows the counts save.
 *
 * One pass for each of two designs counts every window of a workload; all draws come from those.
 * The CPI is a formula, not a simulator's: see cpi_of(). BENCH_WINDOWS, BENCH_LENGTH, BENCH_DRAWS
 * and BENCH_SEED change the experiment. It fails if an interval holds under 90% of the time.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "bench/bench.h"

#define FRONT "l1i=32K:8,l1d=32K:8,predictor=gshare,"

static const char *const designs[] = {FRONT "l2=256K:8,l3=2M:16", FRONT "l2=128K:8,l3=512K:16"};

enum {
    L1I,
    L1D,
    L2,
    L3,
    BRANCHES,
    COLUMNS
};

enum kind {
    MEAN,
    REGRESSION,
    STRATA,
    BOTH,
    RATIO,
    RATIO_BOTH,
    STOPPED,
    SAMPLE,
    SAMPLE_STRATA,
    KINDS
};

static const char *const kind_names[KINDS] = {"mean",    "regression", "strata",
                                              "both",    "ratio",      "ratio, both",
                                              "stopped", "sample",     "sample, strata"};

typedef struct census {
    cm_tally *tally;
    cm_tally_info info;
    size_t windows;
    uint64_t length;
    double *cpi[2];
    double truth[2];
} census;

typedef struct score {
    double held, squared_margins, squared_errors, windows;
} score;

/*
 * Misses to memory overlap more the more there are, the front and the back of the core hide each
 * other's stalls in part, and each window has up to 10% that no count explains.
 */
static double cpi_of(const uint64_t *counts, double length, size_t window)
{
    double rate[COLUMNS];
    for (size_t k = 0; k < COLUMNS; k++)
        rate[k] = (double)counts[k] / length;
    double overlap = 1 + 3 * rate[L3] / (rate[L3] + 0.01);
    double front = 0.25 + 10 * rate[L1I] + 15 * rate[BRANCHES];
    double back = 0.2 + 6 * rate[L1D] + 25 * rate[L2] + 200 * rate[L3] / overlap;
    double unexplained = (double)(cmi_mix(window + 1) >> 11) * 0x1p-53;
    return hypot(front, back) * (0.9 + 0.2 * unexplained);
}

static census take_census(const char *path)
{
    census c = {.info = CM_INIT(cm_tally_info), .length = setting("BENCH_LENGTH", 10000)};
    for (size_t design = 2; design-- > 0;) {
        cm_trace *trace;
        cm_config *config;
        cm_tally_options options = {sizeof options, .length = c.length};
        must(cm_trace_open(path, NULL, &trace));
        must(cm_config_parse(designs[design], &config));
        cm_tally_free(c.tally);
        must(cm_tally_trace(trace, config, &options, NULL, &c.tally));
        must(cm_tally_describe(c.tally, &c.info));
        c.windows = cm_plan_count(c.info.plan);
        c.cpi[design] = must_allocate(c.windows, sizeof(double));
        for (size_t i = 0; i < c.windows; i++) {
            c.cpi[design][i] = cpi_of(&c.info.counts[i * COLUMNS], (double)c.length, i);
            c.truth[design] += c.cpi[design][i] / (double)c.windows;
        }
        cm_config_free(config);
        cm_trace_free(trace);
    }
    return c;
}

static cm_tally *draw_at_random(const census *c, size_t count, uint64_t seed)
{
    cm_sample *samples = must_allocate(count, sizeof *samples);
    uint64_t *counts = must_allocate(count, COLUMNS * sizeof *counts);
    for (size_t i = 0, drawn = 0; drawn < count; i++) {
        if (cmi_random_below(&seed, (uint32_t)(c->windows - i)) >= count - drawn)
            continue;
        memcpy(&counts[drawn * COLUMNS], &c->info.counts[i * COLUMNS], COLUMNS * sizeof *counts);
        samples[drawn++] = cm_plan_samples(c->info.plan)[i];
    }
    cm_plan *plan;
    cm_tally *tally;
    must(cm_plan_new(samples, count, &plan));
    cm_tally_info content = c->info;
    content.plan = plan;
    content.counts = counts;
    must(cm_tally_new(&content, &tally));
    cm_plan_free(plan);
    free(samples);
    free(counts);
    return tally;
}

/* The ratio is that of the second design to the first, on the first's counts. */
static cm_run_estimate estimate_on(const census *c, const cm_tally *drawn, enum kind kind)
{
    cm_tally_info info = CM_INIT(cm_tally_info);
    must(cm_tally_describe(drawn, &info));
    if (kind == MEAN || kind == STRATA || kind == RATIO)
        info.columns = 0;
    cm_tally *tally;
    must(cm_tally_new(&info, &tally));
    size_t count = cm_plan_count(info.plan);
    double *first = must_allocate(count, 2 * sizeof *first), *second = first + count;
    for (size_t i = 0; i < count; i++) {
        size_t window = cm_plan_samples(info.plan)[i].start / c->length;
        first[i] = c->cpi[0][window];
        second[i] = c->cpi[1][window];
    }
    bool is_ratio = kind == RATIO || kind == RATIO_BOTH;
    cm_estimate_options options = {sizeof options, .wanted_error = 0.02};
    cm_run_estimate estimate = CM_INIT(cm_run_estimate);
    must(cm_tally_estimate(tally, is_ratio ? second : first, is_ratio ? first : NULL, &options,
                           &estimate));
    cm_tally_free(tally);
    free(first);
    return estimate;
}

/* The interval that `cachemerge sample` prints for its own IPC. */
static cm_run_estimate estimate_ipc(const census *c, const cm_tally *drawn)
{
    cm_tally_info info = CM_INIT(cm_tally_info);
    must(cm_tally_describe(drawn, &info));
    size_t count = cm_plan_count(info.plan);
    double *ones = must_allocate(count, 3 * sizeof *ones);
    double *cpi = ones + count, *weights = cpi + count;
    for (size_t i = 0; i < count; i++) {
        cm_sample window = cm_plan_samples(info.plan)[i];
        ones[i] = 1;
        cpi[i] = c->cpi[0][window.start / c->length];
        weights[i] = window.weight;
    }
    cm_estimate ipc = CM_INIT(cm_estimate);
    must(cm_estimate_ratio(ones, cpi, weights, count, NULL, &ipc));
    free(ones);
    return (cm_run_estimate){.value = ipc.value, .margin = ipc.margin, .windows = count};
}

static void add_score(score *s, cm_run_estimate estimate, double truth)
{
    s->held += fabs(estimate.value - truth) <= estimate.margin;
    s->squared_margins += pow(estimate.margin / truth, 2);
    s->squared_errors += pow(estimate.value / truth - 1, 2);
    s->windows += (double)estimate.windows;
}

/* Draws half as many again until the library says that they are enough for 2%. */
static cm_run_estimate draw_until_enough(const census *c, size_t count, uint64_t seed)
{
    for (;; count += (count + 1) / 2) {
        cm_tally *tally;
        must(cm_tally_draw(c->tally, count, seed, &tally));
        cm_run_estimate estimate = estimate_on(c, tally, STOPPED);
        cm_tally_free(tally);
        if (estimate.enough)
            return estimate;
    }
}

static bool judge(const char *path)
{
    size_t count = setting("BENCH_WINDOWS", CM_DEFAULT_SAMPLES),
           draws = setting("BENCH_DRAWS", 1000);
    census c = take_census(path);
    count = count < c.windows ? count : c.windows;
    score scores[KINDS] = {0};
    uint64_t seeds = setting("BENCH_SEED", 1);
    for (size_t draw = 0; draw < draws; draw++) {
        uint64_t seed = cmi_random_next(&seeds);
        cm_tally *random = draw_at_random(&c, count, seed), *stratified;
        must(cm_tally_draw(c.tally, count, seed, &stratified));
        for (enum kind kind = MEAN; kind < STOPPED; kind++) {
            bool has_strata = kind == STRATA || kind == BOTH || kind == RATIO_BOTH;
            add_score(&scores[kind], estimate_on(&c, has_strata ? stratified : random, kind),
                      kind >= RATIO ? c.truth[1] / c.truth[0] : c.truth[0]);
        }
        add_score(&scores[STOPPED], draw_until_enough(&c, count, seed), c.truth[0]);
        add_score(&scores[SAMPLE], estimate_ipc(&c, random), 1 / c.truth[0]);
        add_score(&scores[SAMPLE_STRATA], estimate_ipc(&c, stratified), 1 / c.truth[0]);
        cm_tally_free(random);
        cm_tally_free(stratified);
    }

    bool holds = true;
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    for (enum kind kind = MEAN; kind < KINDS; kind++) {
        const score *s = &scores[kind],
                    *plain = &scores[kind == RATIO || kind == RATIO_BOTH ? RATIO : MEAN];
        double n = (double)draws;
        printf("%-12s %-14s %7.0f %6.1f%% %7.2f%% %7.2f%% %7.1f\n", name, kind_names[kind],
               s->windows / n, 100 * s->held / n, 100 * sqrt(s->squared_margins / n),
               100 * sqrt(s->squared_errors / n),
               plain->squared_margins * plain->windows / (s->squared_margins * s->windows));
        holds = holds && s->held >= 0.9 * n;
    }
    cm_tally_free(c.tally);
    free(c.cpi[0]);
    free(c.cpi[1]);
    return holds;
}

int main(int argc, char **argv)
{
    puts("Margins and errors are root mean squares. 'Saves' is how many times as many windows the\n"
         "plain mean, or ratio, needs for the same margin.");
    printf("%-12s %-14s %7s %7s %8s %8s %7s\n", "workload", "interval", "windows", "holds",
           "margin", "error", "saves");
    bool holds = true;
    for (int i = 1; i < argc; i++)
        holds = judge(argv[i]) && holds;
    return holds ? EXIT_SUCCESS : EXIT_FAILURE;
}
