/**
 * @file
 * Warming one hierarchy on several threads, with the result of one. docs/parallel.md explains how.
 */
#ifndef CACHEMERGE_PARALLEL_H
#define CACHEMERGE_PARALLEL_H

#include "trace.h"

CM_BEGIN_DECLS

/** How to share out the work. No field changes a line or a counter of the result. */
typedef struct cm_parallel_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** Threads to use, the caller's included; at most 1024. With 0 or 1, none is started. */
    uint32_t threads;
    /**
     * The most parts that the caches are split into by set, so that threads can join a window side
     * by side. 1 keeps them whole; 0 chooses from the number of threads.
     */
    uint32_t parts;
    /**
     * Instructions in the window that a thread takes at a time; 0 chooses from the trace. In a
     * `.cmt` file, each cut moves back to the start of its block.
     */
    uint64_t window_length;
} cm_parallel_options;

/**
 * Does what cm_warm_trace() does, on several threads. The hierarchy ends up the same for any number
 * of them, down to the bytes of its journal or summary. Where memory or threads are short, or
 * where more would be slower, it uses fewer.
 *
 * A trace that seeks fast and can be reopened is cut into windows. Text and a host's source are
 * read by the calling thread while a second one warms. Every callback runs on the calling thread,
 * so a hierarchy with the host's translation uses no other, nor does one with a host's policy on a
 * trace of the second kind. The progress callback must not use @p h. Every thread has ended when
 * this returns.
 *
 * After a fault or a cancellation the hierarchy holds a first part of the window, exactly;
 * cm_hierarchy_window() tells how much. Not thread-safe.
 * @param h The hierarchy.
 * @param trace Left at the end of the window; after a failure, anywhere.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param parallel May be null, for one thread.
 * @param options May be null.
 * @return As cm_warm_trace(), and of several faults the first in the trace; ::CM_ERROR_LIMIT
 *         for too many threads.
 */
CM_API cm_status cm_warm_parallel(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                                  const cm_parallel_options *parallel,
                                  const cm_run_options *options);

CM_END_DECLS

#endif
