/**
 * @file
 * Branches: the counters of the predictors, a host's own predictor, and the stream of branches for
 * a host's own front end. docs/branches.md gives the rules.
 */
#ifndef CACHEMERGE_BRANCH_H
#define CACHEMERGE_BRANCH_H

#include "snapshot.h"

CM_BEGIN_DECLS

/** One branch that ran. The layout is fixed at 32 bytes. */
typedef struct cm_branch {
    uint64_t pc;         /**< The address of the instruction. */
    uint64_t target;     /**< Its core's next fetch; 0 if it was not taken, or that is unknown. */
    uint64_t position;   /**< The instructions before it, of all cores, as cm_window counts them. */
    uint16_t size;       /**< The instruction's bytes, as in cm_ref::size. */
    uint16_t core;       /**< The core that ran it, from 0. */
    uint8_t type;        /**< From ::CM_BRANCH_CONDITIONAL to ::CM_BRANCH_OTHER. */
    uint8_t taken;       /**< 1 or 0. */
    uint8_t reserved[2]; /**< Written as zero. */
} cm_branch;

/** What a core's predictor has counted. A branch is mispredicted in at most one way. */
typedef struct cm_branch_counters {
    size_t struct_size;        /**< Set by ::CM_INIT. */
    uint64_t branches;         /**< Branches of every type. */
    uint64_t conditional;      /**< Those whose direction was predicted. */
    uint64_t taken;            /**< Branches of every type that were taken. */
    uint64_t mispredictions;   /**< The sum of the next three. */
    uint64_t direction_misses; /**< Conditional branches that went the other way. */
    uint64_t target_misses;    /**< Other taken branches whose target the buffer did not give. */
    uint64_t return_misses;    /**< Returns whose target the return stack did not give. */
} cm_branch_counters;

/**
 * Hears a batch of branches, each core's in program order. It runs on the thread that made the
 * call, and must not call into the hierarchy.
 * @param context The pointer that was passed with the callback.
 * @param branches Valid until it returns.
 * @param count At least 1.
 * @return ::CM_OK to go on. Any other status, such as ::CM_ERROR_CANCELLED, stops the call, which
 *         returns that status.
 */
typedef cm_status (*cm_branch_fn)(void *context, const cm_branch *branches, size_t count);

/**
 * A host's predictor of directions. Each core has its own @ref state_size bytes, aligned to 8 and
 * zero at first. Snapshots, clones and merges carry those and nothing else, so they are exact if
 * the callbacks depend on nothing else that changes. Callbacks run on the thread that drives the
 * hierarchy or the merge, and must not call into that hierarchy. One that fails gives
 * ::CM_ERROR_ARGUMENT, and the hierarchy then needs a reset or a restore.
 */
typedef struct cm_predictor {
    size_t struct_size; /**< Set by ::CM_INIT. */
    const char *name;   /**< Up to 31 lower-case letters, digits, `-` and `_`. It is copied. */
    size_t state_size;  /**< At most 64 MiB. */
    void *context;      /**< Passed to both callbacks. */
    /** Predicts the conditional branch at @p pc: 1 for taken, 0 for not. Anything else fails. */
    int (*predict)(void *context, void *state, uint64_t pc);
    /** Learns from a branch of any type, whose `position` is 0. False fails. May be null. */
    bool (*update)(void *context, void *state, const cm_branch *branch);
} cm_predictor;

/**
 * Gives every core the host's predictor, in place of any other. The struct is copied; its callbacks
 * and context must outlive every hierarchy and snapshot made from @p config. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT for a bad name or no `predict`; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_config_set_predictor(cm_config *config, const cm_predictor *predictor);

/**
 * Reads the counters of one core's predictor, or their sum over ::CM_ALL_CORES. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT for an unknown core, or a configuration without a predictor.
 */
CM_API cm_status cm_hierarchy_branch_counters(const cm_hierarchy *h, uint32_t core,
                                              cm_branch_counters *counters);

/** As cm_hierarchy_branch_counters(), with the same errors. Thread-safe. */
CM_API cm_status cm_snapshot_branch_counters(const cm_snapshot *snapshot, uint32_t core,
                                             cm_branch_counters *counters);

/**
 * Has @p listener hear the branches of all that @p h is given or replays from now on; null ends
 * that. It needs no predictor, and passes to no clone. A taken branch is heard once its target has
 * come, which may be in a later call. Not thread-safe.
 *
 * A listener that stops hears no more. The state stays sound: each call still applies the batch at
 * hand, and then returns the listener's status, until this function is called again.
 * @return An earlier fault of @p h.
 */
CM_API cm_status cm_hierarchy_listen_branches(cm_hierarchy *h, cm_branch_fn listener,
                                              void *context);

/**
 * Has @p listener hear the branches of a snapshot's window. A core's last one has no target if the
 * window ends before it. Thread-safe.
 * @return ::CM_ERROR_NO_JOURNAL unless cm_window::has_branches; ::CM_ERROR_FORMAT if the stream
 *         contradicts itself; the listener's status.
 */
CM_API cm_status cm_snapshot_play_branches(const cm_snapshot *snapshot, cm_branch_fn listener,
                                           void *context);

CM_END_DECLS

#endif
