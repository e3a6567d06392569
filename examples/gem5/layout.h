/* Turns the way in which gem5's caches are wired into a specification. It needs no gem5 header. */
#ifndef GEM5_LAYOUT_H
#define GEM5_LAYOUT_H

#include <cachemerge.h>

CM_BEGIN_DECLS

enum {
    LAYOUT_MAX_CORES = 256,
    LAYOUT_MAX_LEVELS = 4,
    LAYOUT_TEXT_SIZE = 1024
};

/* One of gem5's caches. */
typedef struct layout_cache {
    const char *path; /* its name in gem5 */
    uint64_t size;
    unsigned ways;
    const char *policy; /* options such as ":plru"; null or empty for LRU */
    bool is_exclusive;
    bool writes_back_clean;
    struct layout_cache *below; /* the next cache towards memory, or null */

    /* Where it stands in a snapshot. They start as zero, and layout_describe() sets them. */
    const char *role; /* such as "l1d" */
    unsigned core;    /* 0 if it is shared */
} layout_cache;

/* Each core's first-level caches. A side may be empty, and a cache on both sides is unified. */
typedef struct layout {
    layout_cache *const *icaches;
    size_t icache_count;
    layout_cache *const *dcaches;
    size_t dcache_count;
    unsigned line_size;
} layout;

/*
 * Gives each cache its role and core, and writes the specification of them all to `text`. If the
 * library has no such hierarchy, it writes the reason there instead and returns false.
 */
bool layout_describe(const layout *caches, char text[LAYOUT_TEXT_SIZE]);

CM_END_DECLS

#endif
