/**
 * @file
 * Requests: what leaves a level of caches, for a host's own lower levels or for a filtered trace.
 * docs/requests.md gives the rules.
 */
#ifndef CACHEMERGE_REQUEST_H
#define CACHEMERGE_REQUEST_H

#include "writer.h"

CM_BEGIN_DECLS

/** What a request asks of the next level. */
typedef enum cm_request_kind {
    CM_REQUEST_READ = 0,           /**< A fill. */
    CM_REQUEST_QUIET_READ = 1,     /**< A fill that must start no prefetch. */
    CM_REQUEST_EXCLUSIVE_READ = 2, /**< Under the gem5 protocols: a fill with write permission. */
    CM_REQUEST_UPGRADE = 3,        /**< Under the gem5 protocols: that permission alone. */
    CM_REQUEST_WRITE = 4,          /**< A write that was written through, or not allocated. */
    CM_REQUEST_WRITE_BACK = 5,     /**< Dirty data, which was replaced or cleaned. */
    CM_REQUEST_CLEAN_VICTIM = 6,   /**< Clean data, under `writeback-clean` or for `exclusive`. */
    CM_REQUEST_CLEAN = 7,          /**< A ::CM_CLEAN, which the levels so far have carried out. */
    CM_REQUEST_INVALIDATE = 8      /**< The same for a ::CM_INVALIDATE. A flush is both. */
} cm_request_kind;

/** One request. The layout is fixed at 32 bytes. */
typedef struct cm_request {
    uint64_t address;  /**< Its first byte, which is physical. */
    uint64_t pc;       /**< Of the access that caused it, if the configuration keeps PCs; else 0. */
    uint64_t position; /**< The instructions before the one that caused it, if asked for; else 0. */
    uint32_t size;     /**< Bytes; 0 for a clean or an invalidate of all lines. */
    uint16_t core;     /**< The core that caused it, or whose line is being cleaned. */
    uint8_t kind;      /**< A ::cm_request_kind. */
    /** With a PC: ::CM_READ, ::CM_WRITE, ::CM_FETCH, or ::CM_PREFETCH for any prefetch. Else 0. */
    uint8_t cause;
} cm_request;

/**
 * Hears a batch of requests, in program order. It runs on the thread that made the call. If it
 * calls into the hierarchy, that call fails; it must not free the hierarchy.
 * @param context The pointer that was passed with the callback.
 * @param requests Valid until it returns.
 * @param count At least 1.
 * @return ::CM_OK to go on. Any other status, such as ::CM_ERROR_CANCELLED, stops the call, which
 *         returns that status.
 */
typedef cm_status (*cm_request_fn)(void *context, const cm_request *requests, size_t count);

/** What to listen to. */
typedef struct cm_listen_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint32_t level;     /**< The level that the requests leave, from 1; 0 for the last. */
    /**
     * Fill in cm_request::position, and keep positions in any journal, even with no listener.
     * Warming is then slower, on one thread.
     */
    bool positions;
} cm_listen_options;

/** What to write to a filtered trace. */
typedef struct cm_filter_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint32_t level;     /**< As in cm_listen_options. */
    bool flush;         /**< End with cm_hierarchy_flush(). */
} cm_filter_options;

/**
 * Has @p listener hear what the next level, or memory, receives for all that @p h is given or
 * replays from now on; null ends that. Each call has delivered its requests when it returns. The
 * listener replaces any other, stays through a reset or a restore, and passes to no clone. While
 * it listens, @p h uses one thread and keeps no summary. Not thread-safe.
 *
 * A listener that stops hears no more. The state stays sound: each call still applies the batch at
 * hand, and then returns the listener's status, until this function is called again.
 * @param h The hierarchy.
 * @param options May be null. With positions, a replay refuses a journal that lacks them.
 * @param listener The callback, or null.
 * @param context Passed to @p listener.
 * @return ::CM_ERROR_ARGUMENT for a level that @p h lacks; ::CM_ERROR_UNSUPPORTED if @p h has a
 *         summary; an earlier fault of @p h.
 */
CM_API cm_status cm_hierarchy_listen_requests(cm_hierarchy *h, const cm_listen_options *options,
                                              cm_request_fn listener, void *context);

/**
 * Does cm_warm_trace(), and writes the requests as references, with the window's instructions and
 * any PCs. @p h has no listener to requests afterwards. Not thread-safe.
 * @param h The hierarchy, cold or warm.
 * @param trace Left at the end of the window.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param writer Appended to, and not finished.
 * @param filter May be null.
 * @param options May be null.
 * @return As cm_hierarchy_listen_requests(), cm_warm_trace() and cm_writer_write().
 */
CM_API cm_status cm_filter_trace(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                                 cm_writer *writer, const cm_filter_options *filter,
                                 const cm_run_options *options);

CM_END_DECLS

#endif
