#include "bench/bench.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "bench/plain_loop.h"

void must(cm_status status)
{
    if (status == CM_OK)
        return;
    fprintf(stderr, "benchmark: %s\n", cm_last_error());
    exit(EXIT_FAILURE);
}

void *must_allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory) {
        fprintf(stderr, "benchmark: out of memory\n");
        exit(EXIT_FAILURE);
    }
    return memory;
}

static double seconds_on(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

double cpu_seconds(void)
{
    return seconds_on(CLOCK_PROCESS_CPUTIME_ID);
}

double wall_seconds(void)
{
    return seconds_on(CLOCK_MONOTONIC);
}

size_t setting(const char *name, size_t usual)
{
    const char *text = getenv(name);
    return text ? (size_t)strtod(text, NULL) : usual;
}

workload workload_load(const char *path, size_t limit)
{
    limit = setting("BENCH_REFS", limit);
    workload w = {.path = path, .refs = must_allocate(limit, sizeof(cm_ref))};
    const char *file = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    snprintf(w.name, sizeof w.name, "%.*s", (int)strcspn(file, "."), file);

    cm_trace *trace;
    must(cm_trace_open(path, NULL, &trace));
    must(cm_trace_fold_cores(trace, 1));
    size_t count;
    do {
        const cm_ref *refs;
        must(cm_trace_next(trace, CM_UNBOUNDED, &refs, &count));
        count = count < limit - w.count ? count : limit - w.count;
        if (count != 0)
            memcpy(w.refs + w.count, refs, count * sizeof *refs);
        w.count += count;
    } while (count != 0);
    cm_trace_free(trace);
    return w;
}

void workload_free(workload *w)
{
    free(w->refs);
}

cm_hierarchy *hierarchy_of(const char *spec)
{
    cm_config *config;
    cm_hierarchy *h;
    must(cm_config_parse(spec, &config));
    must(cm_hierarchy_new(config, &h));
    cm_config_free(config);
    return h;
}

void race(const workload *w, contestant *contestants, size_t count)
{
    for (size_t round = 0, rounds = setting("BENCH_ROUNDS", 5); round < rounds; round++) {
        for (contestant *c = contestants; c < contestants + count; c++) {
            double seconds = c->run(w, c->argument);
            c->seconds = round == 0 ? seconds : fmin(c->seconds, seconds);
        }
    }
}

double time_plain_loop(const workload *w, const void *unused)
{
    (void)unused;
    double start = cpu_seconds();
    plain_loop(w->refs, w->count);
    return cpu_seconds() - start;
}

double time_warm(const workload *w, const void *spec)
{
    double start = cpu_seconds();
    cm_hierarchy *h = hierarchy_of(spec);
    must(cm_warm(h, w->refs, w->count));
    cm_hierarchy_free(h);
    return cpu_seconds() - start;
}

cm_hierarchy *warmed_on_file(const workload *w, const char *spec)
{
    cm_trace *trace;
    cm_hierarchy *h = hierarchy_of(spec);
    must(cm_trace_open(w->path, NULL, &trace));
    must(cm_warm_trace(h, trace, 0, CM_UNBOUNDED, NULL));
    cm_trace_free(trace);
    return h;
}

double time_warm_file(const workload *w, const void *spec)
{
    double start = cpu_seconds();
    cm_hierarchy_free(warmed_on_file(w, spec));
    return cpu_seconds() - start;
}

double geomean_add(geomean *mean, double value)
{
    mean->log_sum += log(value);
    mean->count++;
    return value;
}

double geomean_of(geomean mean)
{
    return exp(mean.log_sum / (double)mean.count);
}
