/*
 * Threaded warming of .cmt files: the speed-up of two threads, and the share of the work that has
 * to be done in order. BENCH_CACHE names other caches than the default.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/bench.h"
#include "hierarchy/hierarchy.h"
#include "parallel/digest.h"
#include "parallel/scheme.h"

enum {
    STREAMED_INSTRUCTIONS = 10 * 1000 * 1000,
    TIMED_APART_INSTRUCTIONS = 50 * 1000 * 1000,
    FEW_CORES = 8,
    MANY_CORES = 64
};

static cm_trace *open_trace(const workload *w, bool as_stream)
{
    cm_trace *trace;
    /* Under `recover` the index is not used, as if the file were a pipe. */
    must(cm_trace_open(w->path, &(cm_trace_options){sizeof(cm_trace_options), .recover = as_stream},
                       &trace));
    must(cm_trace_fold_cores(trace, 1));
    return trace;
}

/* --- Two threads against one, by the clock --- */

typedef struct run {
    uint32_t threads;
    bool is_streamed;
} run;

static double time_run(const workload *w, const void *argument)
{
    const run *r = argument;
    double start = wall_seconds();
    cm_hierarchy *h = hierarchy_of(getenv("BENCH_CACHE"));
    cm_trace *trace = open_trace(w, r->is_streamed);
    cm_parallel_options parallel = {.struct_size = sizeof parallel, .threads = r->threads};
    must(cm_warm_parallel(h, trace, 0, r->is_streamed ? STREAMED_INSTRUCTIONS : CM_UNBOUNDED,
                          &parallel, NULL));
    cm_trace_free(trace);
    cm_hierarchy_free(h);
    return wall_seconds() - start;
}

static void print_speed_ups(const workload *workloads, size_t count)
{
    static const run runs[] = {{1, false}, {2, false}, {1, true}, {2, true}};
    geomean indexed = {0}, streamed = {0};
    printf("| Workload | 1 thread (s) | 2 threads (s) | Speed-up | As a stream |\n"
           "|---|--:|--:|--:|--:|\n");
    for (const workload *w = workloads; w < workloads + count; w++) {
        contestant c[CMI_COUNT_OF(runs)];
        for (size_t i = 0; i < CMI_COUNT_OF(runs); i++)
            c[i] = (contestant){time_run, &runs[i], 0};
        race(w, c, CMI_COUNT_OF(c));
        printf("| %s | %.3f | %.3f | %.2f | %.2f |\n", w->name, c[0].seconds, c[1].seconds,
               geomean_add(&indexed, c[0].seconds / c[1].seconds),
               geomean_add(&streamed, c[2].seconds / c[3].seconds));
    }
    printf("| Geometric mean | | | %.2f | %.2f |\n", geomean_of(indexed), geomean_of(streamed));
}

/* --- The same steps on one thread, timed apart --- */

typedef struct costs {
    double all;
    double serial; /* of the busiest part, with splitting and gathering */
} costs;

/* The seconds since the last call. */
static double lap(double *last)
{
    double before = *last;
    *last = cpu_seconds();
    return *last - before;
}

static costs measure_steps(const workload *w, unsigned most_parts)
{
    cm_hierarchy *h = hierarchy_of(getenv("BENCH_CACHE"));
    cm_trace *trace = open_trace(w, false);
    cmi_cuts cuts =
        cmi_scheme_choose(h, trace, TIMED_APART_INSTRUCTIONS, &(cm_parallel_options){0}).cuts;
    double start = cpu_seconds(), last = start, by_part[CMI_MAX_SHARDS] = {0}, busiest = 0;

    cmi_shards parts;
    must(cmi_shards_split(&parts, h->state, most_parts));
    double alone = lap(&last);
    cmi_digester *digester;
    cmi_digest_terms terms;
    cmi_digest_terms_init(&terms, &parts, CMI_FOR_ANY_STATE);
    must(cmi_digester_new(&terms, &digester));

    const atomic_size_t needed = cuts.count;
    for (cmi_task task = {.needed = &needed}; task.index < cuts.count; task.index++) {
        cmi_slice slice;
        must(cmi_slice_enter(&slice, &cuts, task.index, trace));
        must(cmi_digester_read(digester, &slice, &task));
        cmi_digest *digest;
        must(cmi_digester_finish(digester, &digest));
        lap(&last);
        for (unsigned part = 0; part < cmi_shard_count(&parts); part++) {
            must(cmi_digest_apply(digest, part));
            busiest = fmax(busiest, by_part[part] += lap(&last));
        }
        cmi_digest_free(digest);
    }
    cmi_shards_gather(&parts);
    alone += lap(&last);

    cmi_digester_free(digester);
    cm_trace_free(trace);
    cm_hierarchy_free(h);
    return (costs){last - start, alone + busiest};
}

/* The parts overlap with the windows, so the slower of the two sets the pace. */
static double project(costs one_thread, costs split, unsigned cores)
{
    return one_thread.all / fmax(fmax(split.all, one_thread.all) / cores, split.serial);
}

enum {
    SHARE_COLUMNS = 3,
    COLUMNS = 7
};

static void print_row(const char *name, const double values[COLUMNS])
{
    printf("| %s |", name);
    for (size_t i = 0; i < COLUMNS; i++)
        printf(" %.1f%s |", values[i], i < SHARE_COLUMNS ? "%" : "");
    printf("\n");
}

static void print_serial_shares(const workload *workloads, size_t count)
{
    geomean means[COLUMNS] = {0};
    printf("| Workload | Serial share: whole back | 8 parts | 64 parts "
           "| Projected for 8 cores: whole | split | For 64 cores: whole | split |\n"
           "|---|--:|--:|--:|--:|--:|--:|--:|\n");
    for (const workload *w = workloads; w < workloads + count; w++) {
        costs whole = measure_steps(w, 1);
        costs few = measure_steps(w, FEW_CORES), many = measure_steps(w, MANY_CORES);
        const double values[COLUMNS] = {
            100 * whole.serial / whole.all,  100 * few.serial / few.all,
            100 * many.serial / many.all,    project(whole, whole, FEW_CORES),
            project(whole, few, FEW_CORES),  project(whole, whole, MANY_CORES),
            project(whole, many, MANY_CORES)};
        print_row(w->name, values);
        for (size_t i = 0; i < COLUMNS; i++)
            geomean_add(&means[i], values[i]);
    }
    double values[COLUMNS];
    for (size_t i = 0; i < COLUMNS; i++)
        values[i] = geomean_of(means[i]);
    print_row("Geometric mean", values);
}

int main(int argc, char **argv)
{
    setenv("BENCH_ROUNDS", "3", false); /* each reads a whole trace */
    size_t count = (size_t)argc - 1;
    workload *workloads = must_allocate(count, sizeof *workloads);
    for (size_t i = 0; i < count; i++)
        workloads[i] = workload_load(argv[i + 1], 0);
    print_speed_ups(workloads, count);
    printf("\n");
    print_serial_shares(workloads, count);
    for (size_t i = 0; i < count; i++)
        workload_free(&workloads[i]);
    free(workloads);
    return 0;
}
