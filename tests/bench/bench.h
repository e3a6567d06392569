/* What the benchmarks share. Each bench_NAME.c takes traces as arguments and prints a table. */
#ifndef TESTS_BENCH_BENCH_H
#define TESTS_BENCH_BENCH_H

#include <cachemerge.h>

/* Ends the program with the library's message unless `status` is CM_OK. */
void must(cm_status status);

/* Zeroed memory, or the end of the program. */
void *must_allocate(size_t count, size_t size);

double cpu_seconds(void);
double wall_seconds(void);

/* The value of the environment variable `name`, or `usual`. */
size_t setting(const char *name, size_t usual);

/* The start of a trace, held in memory, on one core. */
typedef struct workload {
    char name[32];
    const char *path;
    cm_ref *refs;
    size_t count;
} workload;

/* Loads up to `limit` references; BENCH_REFS, if set, overrides that. */
workload workload_load(const char *path, size_t limit);
void workload_free(workload *w);

cm_hierarchy *hierarchy_of(const char *spec);

/* A new hierarchy that has seen the whole of the workload's file. */
cm_hierarchy *warmed_on_file(const workload *w, const char *spec);

/* One contestant. `run` returns the seconds that count, so that it can leave out its setup. */
typedef struct contestant {
    double (*run)(const workload *w, const void *argument);
    const void *argument;
    double seconds; /* the best of its rounds */
} contestant;

/* Runs the contestants in turn, BENCH_ROUNDS times over (5 by default), so that all see one
 * machine. */
void race(const workload *w, contestant *contestants, size_t count);

/* Contestants that many tables need. `spec` is a specification, or null for the default. */
double time_plain_loop(const workload *w, const void *unused);
double time_warm(const workload *w, const void *spec);
double time_warm_file(const workload *w, const void *spec);

typedef struct geomean {
    double log_sum;
    size_t count;
} geomean;

/* Adds a value, and returns it. */
double geomean_add(geomean *mean, double value);
double geomean_of(geomean mean);

#endif
