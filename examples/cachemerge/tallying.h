/* The options of `sample` that count over the whole run. */
#ifndef TOOL_TALLYING_H
#define TOOL_TALLYING_H

#include "planning.h"
#include "sample_run.h"

/* Start from zeroes. */
typedef struct tally_arguments {
    const char *path;
    bool stratifies;
} tally_arguments;

/* clang-format off */
#define TALLY_OPTIONS(arguments)                                                                   \
    {"stratify", NULL, "draw them at random from strata of like counts, after a pass over the "    \
     "run", .flag = &(arguments)->stratifies, .excludes = "plan"},                                 \
    {"tally", "FILE", "write the counts of each sample and of the whole run, for 'cachemerge "     \
     "estimate'", .text = &(arguments)->path}
/* clang-format on */

/* Counts on the first design. If the job has no plan yet, it gets a stratified one. */
void take_tally(const tally_arguments *arguments, const plan_arguments *placing,
                const trace_arguments *window, sample_run *job);

#endif
