/**
 * @file
 * Statuses, errors, versions and the conventions that the whole interface follows.
 *
 * - **Errors.** A call that can fail returns a ::cm_status and, on failure, sets the message that
 *   cm_last_error() returns. It leaves its arguments as they were, unless its text says otherwise.
 *   Every such call returns ::CM_ERROR_ARGUMENT for a null pointer that its text does not allow,
 *   and ::CM_ERROR_MEMORY when an allocation fails. The library never prints, exits or aborts.
 * - **Ownership.** A handle returned through `out` belongs to the caller, who releases it with the
 *   matching `_free` function. Pointers passed in are not kept, unless the text says so.
 * - **Threads.** Distinct handles work on distinct threads. Calls that take a handle as `const`
 *   may share it between threads; any other call needs the handle to itself.
 * - **Growth.** A struct that starts with `struct_size` may gain fields at its end. Declare it with
 *   ::CM_INIT. A field left at zero takes its default. Records that travel in arrays have a fixed
 *   size, and grow into their flags and reserved bytes, which a caller leaves at zero.
 * - **Windows** are half-open and count instructions. A call is asked for `from` and `to`; an
 *   object tells its `start` and `end`.
 * - **Verbs.** `_feed` takes an array of references, and `_run` a window of a trace. `_describe`
 *   fills a struct. Of two windows the earlier comes first; of two results, the reference last.
 */
#ifndef CACHEMERGE_BASE_H
#define CACHEMERGE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CM_VERSION_MAJOR 1 /**< Changes only if the interface breaks. */
#define CM_VERSION_MINOR 1 /**< Changes when the interface grows. */
#define CM_VERSION_PATCH 0 /**< Changes with any other release. */

/** @cond */
#if defined(__GNUC__)
#define CM_API __attribute__((visibility("default")))
#else
#define CM_API
#endif

#ifdef __cplusplus
#define CM_BEGIN_DECLS extern "C" {
#define CM_END_DECLS   }
#else
#define CM_BEGIN_DECLS
#define CM_END_DECLS
#endif
/** @endcond */

/** Initialises a struct that starts with `struct_size`: `cm_counters c = CM_INIT(cm_counters);` */
#ifdef __cplusplus
#define CM_INIT(type)                                                                              \
    [] {                                                                                           \
        type value = type();                                                                       \
        value.struct_size = sizeof(type);                                                          \
        return value;                                                                              \
    }()
#else
#define CM_INIT(type)                                                                              \
    {                                                                                              \
        .struct_size = sizeof(type)                                                                \
    }
#endif

CM_BEGIN_DECLS

/** The result of a call. */
typedef enum cm_status {
    CM_OK = 0,                /**< Success. */
    CM_ERROR_ARGUMENT = 1,    /**< An argument is null, out of range, or comes at a wrong time. */
    CM_ERROR_MEMORY = 2,      /**< Memory ran out. */
    CM_ERROR_CONFIG = 3,      /**< A specification is malformed or impossible. */
    CM_ERROR_IO = 4,          /**< The operating system refused to open, read or write. */
    CM_ERROR_FORMAT = 5,      /**< A file's content is malformed, damaged or cut short. */
    CM_ERROR_UNSUPPORTED = 6, /**< This version, this build or this input cannot do that. */
    CM_ERROR_MISMATCH = 7,    /**< Two objects do not fit: other caches, a gap, an overlap. */
    CM_ERROR_NO_JOURNAL = 8,  /**< The call needs a journal or summary that is not there. */
    CM_ERROR_LIMIT = 9,       /**< A size is past its documented limit. */
    CM_ERROR_CANCELLED = 10   /**< A callback asked to stop. */
} cm_status;

/** Stands for a count that is not known, and for "to the end" where a call takes a position. */
#define CM_UNBOUNDED UINT64_MAX

/**
 * Hears how far a long call has come. It runs on the thread that made the call.
 * @param context The pointer that was passed with the callback.
 * @param done Work done so far, in a unit that the long call names.
 * @param total All the work, in the same unit, or ::CM_UNBOUNDED.
 * @return True to go on; false to end the call with ::CM_ERROR_CANCELLED.
 */
typedef bool (*cm_progress_fn)(void *context, uint64_t done, uint64_t total);

/**
 * Describes the latest failure on the calling thread. Thread-safe.
 * @return Text owned by the library, valid until this thread's next failure; empty if none.
 */
CM_API const char *cm_last_error(void);

/**
 * Gives the version of the library that is loaded. Thread-safe.
 * @return Static text such as "1.0.0".
 */
CM_API const char *cm_version(void);

/** Releases a buffer that the library allocated for the caller. Null is allowed. Thread-safe. */
CM_API void cm_free(void *buffer);

CM_END_DECLS

#endif
