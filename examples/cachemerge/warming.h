/* For `simulate`, `warm` and `filter`: a hierarchy, cold or restored, run over a window. */
#ifndef TOOL_WARMING_H
#define TOOL_WARMING_H

#include "files.h"
#include "threads.h"

typedef struct warming_arguments {
    const char *spec;
    const char *restore;
    const char *warmup;
    bool classify;
    bool reset_counters;
    bool allow_gap;
    bool summary;            /* in the journal's place */
    uint64_t journal_budget; /* 0 for neither */
    trace_arguments input;
    /* If not null, runs the window that follows any warm-up. */
    void (*run_window)(const void *context, cm_hierarchy *h, cm_trace *trace,
                       const trace_arguments *window, const cm_run_options *run);
    const void *context;
} warming_arguments;

/* clang-format off */
#define WARMING_OPTIONS(arguments)                                                                 \
    CACHE_OPTION(&(arguments)->spec),                                                              \
    WINDOW_OPTIONS(&(arguments)->input),                                                           \
    {"classify", NULL, "count compulsory, capacity and conflict misses",                           \
     .flag = &(arguments)->classify},                                                              \
    {"restore", "SNAP", "go on from a snapshot, with its counters; --cache defaults to its "       \
     "caches, and --from to its end", .text = &(arguments)->restore},                              \
    {"reset-counters", NULL, "with --restore, keep the lines but count from zero",                 \
     .flag = &(arguments)->reset_counters},                                                        \
    THREADS_OPTION(&(arguments)->input.threads)
/* clang-format on */

/* The caller frees the hierarchy. */
cm_hierarchy *run_warming(const char *trace_path, warming_arguments arguments);

#endif
