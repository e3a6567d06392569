/**
 * @file
 * Replacement policies that the host supplies.
 */
#ifndef CACHEMERGE_POLICY_H
#define CACHEMERGE_POLICY_H

#include "config.h"

CM_BEGIN_DECLS

/** Why a cache is asked for a line. The first four equal their ::cm_kind. */
typedef enum cm_access_kind {
    CM_ACCESS_READ = 0,      /**< A read, or the fill of a level above that missed one. */
    CM_ACCESS_WRITE = 1,     /**< The same for a write. */
    CM_ACCESS_FETCH = 2,     /**< The same for an instruction fetch. */
    CM_ACCESS_PREFETCH = 3,  /**< The same for a prefetch, by software or by a prefetcher. */
    CM_ACCESS_WRITE_BACK = 4 /**< A victim of a level above, or a write that it passed on. */
} cm_access_kind;

/**
 * What a cache is being asked for, as its policy and its prefetcher see it. The library owns it.
 * Unless one of the two has `needs_pcs`, the PC is 0, and fetches and fills pass for reads.
 */
typedef struct cm_cache_request {
    size_t struct_size; /**< The size of this struct in the library that made it. */
    uint64_t address;   /**< The first byte of the line. */
    uint64_t pc;   /**< Of the instruction that caused it; 0 for a write-back, or if unknown. */
    uint32_t core; /**< The core that caused it. */
    cm_access_kind kind; /**< Why it is made. */
} cm_cache_request;

/** In place of a victim, from a policy with cm_policy::may_bypass: the line is not kept. */
#define CM_BYPASS UINT32_MAX

/** The set that a policy callback is asked about. The library owns it. */
typedef struct cm_policy_set {
    size_t struct_size; /**< The size of this struct in the library that made it. */
    void *state;        /**< cm_policy::state_size bytes, aligned to 8, zero at first. */
    uint64_t index;     /**< The set's number. */
    uint32_t ways;      /**< Lines in the set. */
    uint64_t sets;      /**< Sets in the cache. */
    void *cache_state;  /**< cm_policy::cache_state_size bytes, aligned to 8, zero at first. */
    /** Null for cm_policy::invalidate. A builder's or state merge's is a write-back of address 0.
     */
    const cm_cache_request *request;
} cm_policy_set;

/**
 * A replacement policy. The cache fills its lowest empty way by itself, and asks for a victim only
 * when the set is full.
 *
 * Snapshots, clones and merges carry the two states in ::cm_policy_set and nothing else, so they
 * are exact if the callbacks depend on nothing else that changes. Callbacks run on the thread that
 * drives the hierarchy or the merge, and must not call into that hierarchy.
 */
typedef struct cm_policy {
    size_t struct_size; /**< Set by ::CM_INIT. */
    const char *name;   /**< Up to 31 lower-case letters, digits, `-` and `_`. It is copied. */
    size_t state_size;  /**< Bytes of state for each set, at most 64 for each way. */
    void *context;      /**< Passed to every callback. */
    /** The line in @p way was hit. May be null. */
    void (*hit)(void *context, const cm_policy_set *set, uint32_t way);
    /** A new line was put in @p way. May be null. */
    void (*fill)(void *context, const cm_policy_set *set, uint32_t way);
    /** The line in @p way was removed, other than by replacement. May be null. */
    void (*invalidate)(void *context, const cm_policy_set *set, uint32_t way);
    /** Chooses the way to replace. A way past the last fails with ::CM_ERROR_ARGUMENT. */
    uint32_t (*victim)(void *context, const cm_policy_set *set);
    size_t cache_state_size; /**< Bytes of state for the whole of each cache, at most 16 MiB. */
    bool needs_pcs;          /**< Whether it reads a request's PC, or tells fills apart by kind. */
    bool may_bypass;         /**< Whether @ref victim may give ::CM_BYPASS. */
} cm_policy;

/**
 * Gives the cache named @p cache the host's policy. The struct is copied; its callbacks and context
 * must outlive every hierarchy and snapshot made from @p config. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT for an unknown cache, a bad name or no `victim`; ::CM_ERROR_LIMIT;
 *         ::CM_ERROR_CONFIG if it may bypass, and the cache cannot.
 */
CM_API cm_status cm_config_set_policy(cm_config *config, const char *cache,
                                      const cm_policy *policy);

CM_END_DECLS

#endif
