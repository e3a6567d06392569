/**
 * @file
 * Prefetchers that the host supplies.
 */
#ifndef CACHEMERGE_PREFETCHER_H
#define CACHEMERGE_PREFETCHER_H

#include "policy.h"

CM_BEGIN_DECLS

/** The most lines that one access can have prefetched. */
#define CM_MAX_PREFETCHES 32

/** A demand access that a cache has just served. The library owns it. */
typedef struct cm_prefetch_trigger {
    size_t struct_size; /**< The size of this struct in the library that made it. */
    void *state;        /**< cm_prefetcher::state_size bytes, aligned to 8, zero at first. */
    const cm_cache_request *request; /**< The access. */
    uint64_t line_size;              /**< Of the cache, in bytes. */
    uint32_t distance;               /**< The cache's `prefetch-distance`. */
    uint32_t degree;                 /**< Its `prefetch-degree`. */
    bool writes;       /**< Whether it wrote this cache, which is then a first level. */
    bool missed;       /**< Whether it missed. */
    bool is_first_use; /**< Whether it was the first to hit a prefetched line. */
} cm_prefetch_trigger;

/**
 * A prefetcher. Snapshots, clones and merges carry cm_prefetch_trigger::state and nothing else, so
 * they are exact if the callback depends on nothing else that changes. It runs on the thread that
 * drives the hierarchy or the merge, and must not call into that hierarchy.
 */
typedef struct cm_prefetcher {
    size_t struct_size; /**< Set by ::CM_INIT. */
    const char *name;   /**< Up to 31 lower-case letters, digits, `-` and `_`. It is copied. */
    size_t state_size;  /**< Bytes of state for each cache, at most 16 MiB. */
    void *context;      /**< Passed to the callback. */
    /**
     * Writes an address in each line to prefetch, and returns how many. More than
     * ::CM_MAX_PREFETCHES fails with ::CM_ERROR_ARGUMENT.
     */
    size_t (*access)(void *context, const cm_prefetch_trigger *trigger, uint64_t *addresses);
    bool needs_pcs; /**< Whether it reads a request's PC, or tells fills apart by kind. */
} cm_prefetcher;

/**
 * Gives the cache named @p cache the host's prefetcher, in place of any other. The struct is
 * copied; its callback and context must outlive every hierarchy and snapshot made from @p config.
 * Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT for an unknown cache, a TLB, a bad name or no `access`;
 *         ::CM_ERROR_LIMIT; ::CM_ERROR_CONFIG if the cache can have no prefetcher.
 */
CM_API cm_status cm_config_set_prefetcher(cm_config *config, const char *cache,
                                          const cm_prefetcher *prefetcher);

CM_END_DECLS

#endif
