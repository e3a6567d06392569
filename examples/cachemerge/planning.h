/* The options that place samples in a trace. */
#ifndef TOOL_PLANNING_H
#define TOOL_PLANNING_H

#include <cachemerge/plan.h>

#include "files.h"

/* Start from zeroes. */
typedef struct plan_arguments {
    const char *path;
    uint64_t samples;
    uint64_t length;
    uint64_t seed;
    bool random;
    bool has_seed;
} plan_arguments;

/* clang-format off */
#define PLAN_OPTIONS(arguments)                                                                    \
    {"samples", "N", "how many samples to spread over the trace (default: 50)",                    \
     .count = &(arguments)->samples, .least = 1, .most = CM_MAX_SAMPLES, .excludes = "plan"},      \
    {"length", "N", "instructions in each sample (default: 30k)", .count = &(arguments)->length,   \
     .least = 1, .excludes = "plan"},                                                              \
    {"random", NULL, "place them at random, not at equal distances",                               \
     .flag = &(arguments)->random, .excludes = "plan"},                                            \
    {"seed", "N", "the same, with this seed (default: 0)", .count = &(arguments)->seed,            \
     .given = &(arguments)->has_seed, .excludes = "plan"},                                         \
    {"plan", "FILE", "take the samples from a CSV file with the columns start, length and, "       \
     "optionally, weight", .text = &(arguments)->path}
/* clang-format on */

/* The plan that --plan names, or null. `trace_path` is only checked against it. */
cm_plan *load_plan(const plan_arguments *arguments, const char *trace_path);

/* Null for an empty window. The trace has a known length, as after make_seekable(). */
cm_plan *spread_plan(const plan_arguments *arguments, const trace_arguments *window,
                     const cm_trace *trace);

/*
 * Unless `trace` seeks fast and has a known length, closes it and gives a copy, up to `to`. A
 * program is not copied, but run that far to learn whether it ends before.
 */
cm_trace *make_seekable(cm_trace *trace, uint64_t to);

#endif
