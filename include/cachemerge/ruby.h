/**
 * @file
 * Starting gem5's Ruby caches warm. A stock gem5 replays a trace of lines that it finds in a
 * checkpoint, so this needs no adapter. examples/gem5/README.md says how much of a state arrives.
 */
#ifndef CACHEMERGE_RUBY_H
#define CACHEMERGE_RUBY_H

#include "snapshot.h"

CM_BEGIN_DECLS

/** What a checkpoint does not say about the system that will restore it. */
typedef struct cm_ruby_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /**
     * The path of gem5's RubySystem, which ignores a trace under any other. By default it is
     * `board.cache_hierarchy.ruby_system` if the system is called `board`, else `SYSTEM.ruby`.
     */
    const char *ruby_system;
    /** For each core, the number of the controller with its sequencer. One core needs none. */
    const uint32_t *controllers;
    size_t controller_count; /**< Their number. */
    /** The first address of each store of memory. Syscall emulation needs none. */
    const uint64_t *memory_starts;
    size_t memory_start_count; /**< Their number. */
} cm_ruby_options;

/** What was written. */
typedef struct cm_ruby_result {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint64_t records;   /**< One for each line of each cache; some repeats follow them. */
    uint64_t old_tick;  /**< The time of the old checkpoint. */
    /** That of the new one: later if the replay, which starts at 0, might have run past it. */
    uint64_t new_tick;
} cm_ruby_result;

/**
 * Copies a gem5 checkpoint, and adds the lines of a snapshot as Ruby's cache trace, with the bytes
 * that the checkpoint's memory holds. Thread-safe.
 * @param snapshot Of physical addresses, at the point where the checkpoint was taken.
 * @param checkpoint The folder of a checkpoint that was taken without Ruby. It is only read.
 * @param output The folder to make. Its `m5.cpt` comes last, and a failure removes it all.
 * @param options May be null.
 * @param[out] result May be null.
 * @return ::CM_ERROR_IO, also if @p output exists; ::CM_ERROR_FORMAT for a damaged checkpoint;
 *         ::CM_ERROR_UNSUPPORTED for one of another kind or version; ::CM_ERROR_MISMATCH if the
 *         snapshot does not fit it; ::CM_ERROR_ARGUMENT if it needs an option; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_ruby_export(const cm_snapshot *snapshot, const char *checkpoint,
                                const char *output, const cm_ruby_options *options,
                                cm_ruby_result *result);

CM_END_DECLS

#endif
