/*
 * Every warm-up method against full warming, on the traces given, for three sizes of L2.
 * SAMPLES, LENGTH and TO change the plan, ONLY keeps the methods whose names begin with it, and
 * THREADS may be raised from 1.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/bench.h"

static const char *const sizes[] = {"128K", "2M", "8M"};

typedef struct method {
    const char *text;
    const char *note;
    cm_adaptive_merging merging;
    bool by_word;  /* its profile follows 8-byte words, nearer to the paper's addresses */
    bool by_trace; /* it has a row in the table of each trace's error */
} method;

/* The first is the reference. The second is what the other merges of adaptive warming must match.
 */
static const method methods[] = {
    {.text = "full"},
    {"adaptive", ", no merge", .merging = CM_ADAPTIVE_NONE},
    {"adaptive", ", exact merge", .by_trace = true},
    {"adaptive", ", state merge", .merging = CM_ADAPTIVE_STATE},
    {.text = "cold"},
    {.text = "stale"},
    {.text = "fixed:1M"},
    {.text = "mrrl:0.99"},
    {"mrrl:0.999", .by_trace = true},
    {"mrrl:0.999", ", by word", .by_word = true},
    {.text = "mrrl:0.9999"},
    {.text = "mrrl-pair:0.999"},
    {.text = "blrl:0.9"},
    {.text = "blrl:0.99"},
    {.text = "mse:0.999"},
    {.text = "mse:0.999:cache=l1d"},
    {.text = "mse-exact:0.999"},
    {.text = "nsl"},
    {.text = "mrrl-nsl:0.999"},
    {.text = "nsl-blrl:0.9"},
    {.text = "sma:0.1"},
    {.text = "fill:0.9"},
};

enum {
    SIZES = sizeof sizes / sizeof *sizes,
    METHODS = sizeof methods / sizeof *methods,
    FULL = 0,
    UNMERGED = 1,
    MOST_TRACES = 64
};

/* Of one method and one size, over all the traces. */
typedef struct tally {
    double *errors;
    size_t count;
    double warmed;
    double mean_by_trace[MOST_TRACES];
    size_t other_lengths; /* samples that differ from those of no merge */
    size_t other_results;
} tally;

typedef struct subject {
    size_t index;
    cm_trace *trace;
    cm_plan *plan;
    cm_reuse *profiles[2]; /* by line, and by word */
} subject;

static bool is_chosen(size_t m)
{
    const char *only = getenv("ONLY");
    return m == FULL || !only || strncmp(methods[m].text, only, strlen(only)) == 0;
}

static bool is_merged(size_t m)
{
    return m != UNMERGED && strcmp(methods[m].text, methods[UNMERGED].text) == 0;
}

static subject open_subject(const char *path, size_t index, const cm_plan_options *placing)
{
    subject s = {.index = index};
    cm_trace_info info = CM_INIT(cm_trace_info);
    must(cm_trace_open(path, NULL, &s.trace));
    must(cm_trace_describe(s.trace, &info));
    uint64_t to = setting("TO", CM_UNBOUNDED);
    to = to < info.instructions ? to : info.instructions;
    must(cm_plan_spread(0, to, placing, &s.plan));
    for (size_t by_word = 0; by_word < 2; by_word++) {
        cm_reuse_options options = {sizeof options, cm_plan_samples(s.plan), cm_plan_count(s.plan),
                                    .line_size = by_word ? 8 : 64,
                                    .threads = (uint32_t)setting("THREADS", 1)};
        must(cm_reuse_new(&options, &s.profiles[by_word]));
        must(cm_reuse_run(s.profiles[by_word], s.trace, to, NULL));
    }
    return s;
}

static cm_sampling *run(const subject *s, const cm_config *config, const cm_plan *plan, size_t m)
{
    cm_adaptive_options adaptive = {sizeof adaptive, .merging = methods[m].merging};
    cm_warmup_options warmup = {sizeof warmup, methods[m].text, &adaptive,
                                .profile = s->profiles[methods[m].by_word]};
    cm_sampling_options options = {sizeof options, &warmup,
                                   .threads = (uint32_t)setting("THREADS", 1)};
    cm_sampling *sampling;
    must(cm_sample_trace(s->trace, config, plan, &options, NULL, &sampling));
    return sampling;
}

static cm_sample_result result_at(const cm_sampling *sampling, size_t index)
{
    cm_sample_result result = CM_INIT(cm_sample_result);
    must(cm_sampling_result(sampling, index, &result));
    return result;
}

static void score(const subject *s, const cm_config *config, cm_sampling *const *runs, size_t m,
                  tally *t)
{
    cm_warmup_info info = CM_INIT(cm_warmup_info);
    cm_sampling *moved_reference = NULL;
    must(cm_warmup_describe(methods[m].text, &info));
    if (info.moves_samples) {
        cm_plan *moved;
        must(cm_sampling_plan(runs[m], &moved));
        moved_reference = run(s, config, moved, FULL);
        cm_plan_free(moved);
    }
    size_t count = cm_plan_count(s->plan);
    for (size_t i = 0; i < count; i++) {
        cm_sample_result result = result_at(runs[m], i);
        double truth = result_at(moved_reference ? moved_reference : runs[FULL], i).ipc;
        double error = 100 * fabs(result.ipc / truth - 1);
        t->errors[t->count++] = error;
        t->mean_by_trace[s->index] += error / (double)count;
        t->warmed += (double)result.warmed;
        if (is_merged(m)) {
            t->other_lengths += result.warmup != result_at(runs[UNMERGED], i).warmup;
            t->other_results += result.cycles != result_at(runs[UNMERGED], i).cycles;
        }
    }
    cm_sampling_free(moved_reference);
}

static void measure(const subject *s, const char *size, tally *tallies)
{
    char spec[64];
    snprintf(spec, sizeof spec, "l1i=32K:8,l1d=32K:8,l2=%s:8", size);
    cm_config *config;
    must(cm_config_parse(spec, &config));
    cm_sampling *runs[METHODS] = {NULL};
    for (size_t m = 0; m < METHODS; m++) {
        if (!is_chosen(m))
            continue;
        runs[m] = run(s, config, s->plan, m);
        score(s, config, runs, m, &tallies[m]);
    }
    for (size_t m = 0; m < METHODS; m++)
        cm_sampling_free(runs[m]);
    cm_config_free(config);
}

static int by_value(const void *a, const void *b)
{
    double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

static void print_name(size_t m)
{
    printf("| `%s`%s |", methods[m].text, methods[m].note ? methods[m].note : "");
}

static void print_errors(tally tallies[SIZES][METHODS])
{
    printf("| Method |");
    for (size_t size = 0; size < SIZES; size++)
        printf(" %s: mean | 95th | Warming |", sizes[size]);
    printf("\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for (size_t m = 0; m < METHODS; m++) {
        if (!is_chosen(m))
            continue;
        print_name(m);
        for (size_t size = 0; size < SIZES; size++) {
            tally *t = &tallies[size][m];
            double sum = 0, count = (double)t->count;
            qsort(t->errors, t->count, sizeof *t->errors, by_value);
            for (size_t i = 0; i < t->count; i++)
                sum += t->errors[i];
            printf(" %.2f%% | %.2f%% | %.3g M |", sum / count,
                   t->errors[(95 * t->count + 99) / 100 - 1], t->warmed / count / 1e6);
        }
        printf("\n");
    }
}

static void print_traces(tally tallies[SIZES][METHODS], char *const *paths, size_t count)
{
    printf("\n| Mean error | L2 |");
    for (size_t i = 0; i < count; i++) {
        workload w = workload_load(paths[i], 0);
        printf(" %s |", w.name);
        workload_free(&w);
    }
    printf("\n|---|---|");
    for (size_t i = 0; i < count; i++)
        printf("--:|");
    printf("\n");
    for (size_t m = 0; m < METHODS; m++) {
        for (size_t size = 0; methods[m].by_trace && is_chosen(m) && size < SIZES; size++) {
            print_name(m);
            printf(" %s |", sizes[size]);
            for (size_t i = 0; i < count; i++)
                printf(" %.2f%% |", tallies[size][m].mean_by_trace[i]);
            printf("\n");
        }
    }
}

static void print_merges(tally tallies[SIZES][METHODS])
{
    printf("\n| Against no merge | L2 | Samples | Other length | Other result |\n"
           "|---|---|--:|--:|--:|\n");
    for (size_t m = 0; m < METHODS; m++) {
        for (size_t size = 0; is_merged(m) && size < SIZES; size++) {
            const tally *t = &tallies[size][m];
            print_name(m);
            printf(" %s | %zu | %zu | %zu |\n", sizes[size], t->count, t->other_lengths,
                   t->other_results);
        }
    }
}

int main(int argc, char **argv)
{
    size_t traces = (size_t)argc - 1;
    cm_plan_options placing = {sizeof placing, setting("SAMPLES", 20),
                               .length = setting("LENGTH", CM_DEFAULT_SAMPLE_LENGTH)};
    if (traces == 0 || traces > MOST_TRACES || placing.samples == 0) {
        fprintf(stderr, "usage: accuracy TRACE... (at most %d)\n", MOST_TRACES);
        return EXIT_FAILURE;
    }
    static tally tallies[SIZES][METHODS];
    for (size_t size = 0; size < SIZES; size++)
        for (size_t m = 0; m < METHODS; m++)
            tallies[size][m].errors = must_allocate(traces * placing.samples, sizeof(double));

    for (size_t i = 0; i < traces; i++) {
        subject s = open_subject(argv[i + 1], i, &placing);
        for (size_t size = 0; size < SIZES; size++) {
            fprintf(stderr, "%s, L2 of %s\n", argv[i + 1], sizes[size]);
            measure(&s, sizes[size], tallies[size]);
        }
        cm_reuse_free(s.profiles[0]);
        cm_reuse_free(s.profiles[1]);
        cm_plan_free(s.plan);
        cm_trace_free(s.trace);
    }
    print_errors(tallies);
    print_traces(tallies, argv + 1, traces);
    if (is_chosen(UNMERGED))
        print_merges(tallies);
    return EXIT_SUCCESS;
}
