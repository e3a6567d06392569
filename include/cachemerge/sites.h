/**
 * @file
 * Where the misses are: each cache's counters, split by the PC that caused them.
 *
 * A reference is charged with all that it changes in any counter: its own hits and misses, and
 * also the write-backs, prefetches and invalidations that it sets off. So the sites add up exactly
 * to what the hierarchy counted meanwhile. They never change, so every call that reads them is
 * thread-safe. docs/sites.md has more.
 */
#ifndef CACHEMERGE_SITES_H
#define CACHEMERGE_SITES_H

#include "live.h"

CM_BEGIN_DECLS

/** The most PCs that one window may have. */
#define CM_MAX_SITES (1 << 24)

/** Sites in order of their misses, most first. */
typedef struct cm_sites cm_sites;

/** One PC, or a group of them. Its text belongs to the sites. */
typedef struct cm_site {
    size_t struct_size;    /**< Set by ::CM_INIT. */
    const char *name;      /**< A group's name; empty for a single PC. */
    uint64_t pc;           /**< 0 for references that have none. A group has its first member's. */
    uint64_t instructions; /**< The instructions that began here. */
    /** The index, for cm_trace_module(), of the file that held the PC; else ::CM_UNBOUNDED. */
    uint64_t module;
} cm_site;

/** Where a site is in the source. Fixed layout. */
typedef struct cm_source_line {
    const char *file;     /**< Null if it is not known. */
    const char *function; /**< Null if it is not known. */
    uint64_t line;        /**< From 1; 0 if it is not known. */
} cm_source_line;

/**
 * Does what cm_warm_trace() does, and tells which PCs the window's counts came from. If a program
 * puts other code at an address, that starts another site. Not thread-safe.
 * @param h The hierarchy, cold or warm. The cores of each cache are added up.
 * @param trace Left at the end of the window. It gets a warning if it has no PCs.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @param[out] out The sites, ranked by the last level; release them with cm_sites_free().
 * @return As cm_warm_trace(); ::CM_ERROR_MEMORY; ::CM_ERROR_LIMIT past ::CM_MAX_SITES.
 */
CM_API cm_status cm_sites_measure(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                                  const cm_run_options *options, cm_sites **out);

/**
 * Adds up the sites that have the same name, such as that of their function, and ranks the sums.
 * @param sites The members.
 * @param names One for each site; copied. Null keeps the sites apart, and only ranks them.
 * @param cache The cache whose misses rank them; null for the last level. Ties go by the other
 *              caches, from the bottom up, then by instructions, and then to the lower PC.
 * @param[out] out The groups; release them with cm_sites_free().
 * @return ::CM_ERROR_ARGUMENT for an unknown cache or a null name; ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_sites_group(const cm_sites *sites, const char *const *names, const char *cache,
                                cm_sites **out);

/** Releases sites. Null is allowed. */
CM_API void cm_sites_free(cm_sites *sites);

/** Gives the number of sites; 0 for null. */
CM_API size_t cm_sites_count(const cm_sites *sites);

/**
 * Describes the site at @p index.
 * @return ::CM_ERROR_ARGUMENT if @p index is not below cm_sites_count().
 */
CM_API cm_status cm_sites_get(const cm_sites *sites, size_t index, cm_site *site);

/**
 * Reads what the site at @p index added to the counters of the cache or TLB named @p cache.
 * @return ::CM_ERROR_ARGUMENT for an unknown index or cache.
 */
CM_API cm_status cm_sites_counters(const cm_sites *sites, size_t index, const char *cache,
                                   cm_counters *counters);

/**
 * Writes a profile in Cachegrind's format, which `cg_annotate` and KCachegrind read. It appears
 * whole or not at all.
 * @param sites The sites.
 * @param lines One for each site. If null, each site is a function, called by its name or its PC.
 * @param command Shown as what was profiled; may be null.
 * @param path The file; "-" is standard output.
 * @return ::CM_ERROR_IO; ::CM_ERROR_MEMORY.
 */
CM_API cm_status cm_sites_save(const cm_sites *sites, const cm_source_line *lines,
                               const char *command, const char *path);

CM_END_DECLS

#endif
