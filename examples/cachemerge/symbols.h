/* Finds sites in the source, through the files that a trace's modules name. */
#ifndef TOOL_SYMBOLS_H
#define TOOL_SYMBOLS_H

#include <time.h>

#include <cachemerge/sites.h>

typedef struct symbols symbols;

/* Where a site is. What is not known is null, or 0. */
typedef struct location {
    const char *module; /* the file's path */
    uint64_t address;   /* as that file's symbols have it */
    cm_source_line source;
} location;

/*
 * Copies the modules of a trace that has been read. A file without a build ID is trusted only if it
 * has not been touched since `recorded`.
 */
symbols *symbols_of(const cm_trace *trace, struct timespec recorded);
void symbols_free(symbols *s);

bool has_modules(const symbols *s);

/* Warns once of each file that has gone or changed, and reads nothing of it. `s` owns the texts. */
location locate(symbols *s, const cm_site *site);

#endif
