/* Configurations, traces and snapshots, as a command line names them. Each call fails loudly. */
#ifndef TOOL_FILES_H
#define TOOL_FILES_H

#include <cachemerge/snapshot.h>
#include <cachemerge/trace.h>

#include "outputs.h"

/* Start from TRACE_DEFAULTS. */
typedef struct trace_arguments {
    const char *format;
    const char *columns;
    bool recover;
    bool has_from;
    uint64_t from;
    uint64_t to;
    uint64_t threads; /* the value of --threads, or 0; with 1, none is started to decompress */
} trace_arguments;

/* clang-format off */
#define TRACE_DEFAULTS {.to = CM_UNBOUNDED}

/* Rows for a table of options. */
#define CACHE_OPTION(spec)                                                                         \
    {"cache", "SPEC", "the caches: a specification, a preset, or a file that holds one "           \
     "(default: l1i=32K:8,l1d=32K:8,l2=2M:8)", .text = (spec)}

#define OUTPUT_OPTION(path, placeholder, help)                                                     \
    {"output", placeholder, help, .text = (path), .letter = 'o', .required = true}

#define WINDOW_OPTIONS(arguments)                                                                  \
    {"from", "N", "start at instruction N, counted from 0; such as 20k, 100M or 1e9",              \
     .count = &(arguments)->from, .given = &(arguments)->has_from},                                \
    {"to", "N", "stop before instruction N (default: the end)", .count = &(arguments)->to}

#define TRACE_OPTIONS(arguments)                                                                   \
    {"format", "NAME", "the trace's format, if it is not detected; 'cachemerge --help' lists "     \
     "them", .text = &(arguments)->format},                                                        \
    {"columns", "LIST", "what the columns of a CSV trace hold, such as pc,address:hex",            \
     .text = &(arguments)->columns},                                                               \
    {"recover", NULL, "use what there is of a .cmt that was cut short, or a program that crashed", \
     .flag = &(arguments)->recover}
/* clang-format on */

/* The value of --cache: a specification, or else a file. Null gives the default. */
cm_config *open_config(const char *spec);

/*
 * Opens a trace at its start; the window is only checked. With a `config`, which may be null, it
 * folds the trace's threads onto those cores. Under --run it starts the program instead.
 */
cm_trace *open_trace(const char *path, const trace_arguments *arguments, const cm_config *config);

/* The steps of open_trace() before and after the opening, for a command that opens its own way. */
cm_trace_options trace_options_for(const char *path, const trace_arguments *arguments);
void fit_trace_to(cm_trace *trace, const cm_config *config);

/* Prints the trace's warnings, and releases it. */
void close_trace(cm_trace *trace);

cm_snapshot *open_snapshot(const char *path);

/* Whether `path`, which may be null, is "-", or another name of what standard output writes to. */
bool is_standard_output(const char *path);

/* The file appears whole or not at all, even after an interrupt. */
void save_snapshot(const cm_snapshot *snapshot, const char *path);

#endif
