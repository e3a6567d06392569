/* The options of commands that take several designs, and save snapshots of them. */
#ifndef TOOL_DESIGNS_H
#define TOOL_DESIGNS_H

#include "files.h"
#include "options.h"

/* Start from zeroes. */
typedef struct design_list {
    text_list specs;
    bool keeps_journal;
    uint64_t journal_budget; /* after open_designs(), 0 unless a journal is kept */
    cm_config **configs;     /* these two are set by open_designs() */
    size_t count;
} design_list;

/* clang-format off */
#define DESIGN_OPTIONS(designs)                                                                    \
    {"cache", "SPEC", "the caches: a specification, a preset, or a file that holds one "           \
     "(default: l1i=32K:8,l1d=32K:8,l2=2M:8); give it once for each design",                       \
     .list = &(designs)->specs}

#define JOURNAL_OPTIONS(designs)                                                                   \
    {"journal", NULL, "keep a journal in each snapshot, so that it can be retargeted",             \
     .flag = &(designs)->keeps_journal},                                                           \
    {"journal-budget", "SIZE", "the same, up to SIZE bytes (default: 1G)",                         \
     .size = &(designs)->journal_budget, .least = 1}
/* clang-format on */

void open_designs(design_list *designs);
void close_designs(design_list *designs);

static inline const cm_config *const *configs_of(const design_list *designs)
{
    return (const cm_config *const *)designs->configs;
}

#endif
