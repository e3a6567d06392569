/* `simulate --by`: where the misses are. */
#ifndef TOOL_SITE_REPORT_H
#define TOOL_SITE_REPORT_H

#include "files.h"
#include "report.h"

typedef enum site_unit {
    BY_PC,
    BY_FUNCTION,
    BY_LINE
} site_unit;

typedef struct site_arguments {
    bool has_unit;
    int unit;
    bool has_top;
    uint64_t top;
    const char *rank;
    const char *profile;
} site_arguments;

/* clang-format off */
#define SITE_OPTIONS(arguments)                                                                    \
    {"by", "UNIT", "also count by the instruction, function or source line that is the cause",     \
     .choice = &(arguments)->unit, .given = &(arguments)->has_unit,                                \
     .choices = (const char *const[]){"pc", "function", "line", NULL}},                            \
    {"top", "N", "with --by, show N sites; 0 is all (default: 20 in text, else all)",              \
     .count = &(arguments)->top, .given = &(arguments)->has_top},                                  \
    {"rank", "CACHE", "with --by, the cache whose misses give the order (default: the last level)",\
     .text = &(arguments)->rank},                                                                  \
    {"cachegrind-out", "FILE", "write each source line's counts for cg_annotate or KCachegrind",   \
     .text = &(arguments)->profile}
/* clang-format on */

static inline bool wants_sites(const site_arguments *arguments)
{
    return arguments->has_unit || arguments->profile;
}

typedef struct site_report site_report;

/* Fails now for what would fail after the run. `trace` is its path, or the program's name. */
site_report *site_report_new(const site_arguments *arguments, const char *trace,
                             report_style style);
void site_report_free(site_report *report);

/* Runs the window, and writes any profile. `context` is the address of a pointer to a report. */
void site_report_measure(const void *context, cm_hierarchy *h, cm_trace *trace,
                         const trace_arguments *window, const cm_run_options *run);

/* Adds the table `sites` to what is being printed. `context` is a report. */
void site_report_print(const void *context);

#endif
