/**
 * @file
 * Writers: they store references as a native `.cmt` trace, or in another tool's format.
 *
 * The native format keeps every field of every reference. The others cannot, and a writer refuses
 * to lose anything unless cm_writer_options::allow_loss is set. docs/recording.md lists what each
 * format holds, and docs/trace-format.md specifies `.cmt`.
 */
#ifndef CACHEMERGE_WRITER_H
#define CACHEMERGE_WRITER_H

#include "ref.h"
#include "trace.h"

CM_BEGIN_DECLS

/** A trace that is being written. One thread at a time may use it. */
typedef struct cm_writer cm_writer;

/** How to write a trace. */
typedef struct cm_writer_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** A name from cm_writer_format_name(); null goes by the path's extension, or is "cmt". */
    const char *format;
    /** Drop what the format cannot hold, and count it for cm_writer_warning(). */
    bool allow_loss;
    /**
     * The cores to keep, such as "2" or "0,4-7", which become 0, 1 and so on in that order. Null
     * keeps all. One that has no references draws a warning.
     */
    const char *cores;
} cm_writer_options;

/** What a writer has written so far, of the cores that it keeps. */
typedef struct cm_writer_info {
    size_t struct_size;    /**< Set by ::CM_INIT. */
    const char *format;    /**< A name from cm_writer_format_name(). */
    uint64_t instructions; /**< The sum of cm_ref::instructions. */
    uint64_t references;   /**< With any that the format could not hold. */
} cm_writer_info;

/**
 * Takes the next bytes of a trace. It runs on the thread that uses the writer.
 * @param context The pointer that was passed with the callback.
 * @param bytes Valid during the call.
 * @param size Their number, which is never 0.
 * @return ::CM_OK if all were taken; any other status is passed on to the writer's caller.
 */
typedef cm_status (*cm_sink_fn)(void *context, const void *bytes, size_t size);

/**
 * Starts a trace file. It is written as `PATH.NUMBERS.part`, which cm_writer_finish() renames; if
 * the process dies first, that file holds the whole blocks so far. Thread-safe.
 * @param path The file. A pipe, a device, or "-" for standard output, is written in place.
 *             A last extension of `.gz`, `.xz`, `.bz2` or `.zst` compresses it.
 * @param options May be null.
 * @param[out] out The writer; release it with cm_writer_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_ARGUMENT for bad cores, an unknown format, or if none is
 *         named and the path has an extension that is not a format's; ::CM_ERROR_UNSUPPORTED if
 *         this build lacks the codec.
 */
CM_API cm_status cm_writer_open(const char *path, const cm_writer_options *options,
                                cm_writer **out);

/**
 * Starts a trace whose bytes go to a callback, for hosts that do their own I/O. Thread-safe.
 * @param sink Called with the bytes in order, the first of them during this call.
 * @param context Passed to @p sink.
 * @param options May be null.
 * @param[out] out The writer; release it with cm_writer_free().
 * @return ::CM_ERROR_ARGUMENT for bad cores or an unknown format; the sink's status.
 */
CM_API cm_status cm_writer_from_sink(cm_sink_fn sink, void *context,
                                     const cm_writer_options *options, cm_writer **out);

/**
 * Appends references. How they are split between calls does not change the output. After any error
 * but ::CM_ERROR_ARGUMENT the writer can only be released. Not thread-safe.
 * @param writer The writer.
 * @param refs May be null if @p count is 0.
 * @param count The number of references.
 * @return ::CM_ERROR_ARGUMENT naming a reference with an unknown kind or flag, in which case none
 *         is written; ::CM_ERROR_UNSUPPORTED naming one that the format cannot hold; ::CM_ERROR_IO.
 */
CM_API cm_status cm_writer_write(cm_writer *writer, const cm_ref *refs, size_t count);

/**
 * Appends a window of a trace, or as much of it as there is. This is how a running program is
 * recorded. A `.cmt` that begins with the window also gets the program's
 * modules and where in its run the window lies. A program's `.cmt` is compressed on a second
 * thread, which ends with the call and runs no callback. Not thread-safe.
 * @param writer The writer.
 * @param trace Left at the end of the window.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @param[out] references How many were written. May be null.
 * @return As cm_trace_count() and cm_writer_write(); ::CM_ERROR_ARGUMENT, before any work, if the
 *         writer would replace the file of @p trace.
 */
CM_API cm_status cm_writer_write_trace(cm_writer *writer, cm_trace *trace, uint64_t from,
                                       uint64_t to, const cm_run_options *options,
                                       uint64_t *references);

/**
 * Hands what was written so far to the system or the sink, so that it outlives a crash of this
 * process. It ends a `.cmt` block and a compressed stream, so frequent calls make a larger file.
 * Not thread-safe.
 * @return ::CM_ERROR_IO.
 */
CM_API cm_status cm_writer_flush(cm_writer *writer);

/**
 * Completes the trace and gives the file its name. Nothing can be written after. Not thread-safe.
 * @return ::CM_ERROR_IO; ::CM_ERROR_UNSUPPORTED as for cm_writer_write().
 */
CM_API cm_status cm_writer_finish(cm_writer *writer);

/**
 * Describes one kind of loss, counted from 0, with the number of references that it struck. The
 * list is complete after cm_writer_finish(); show it to the user then. Not thread-safe.
 * @return Text owned by the writer, valid until its next call; null past the last.
 */
CM_API const char *cm_writer_warning(cm_writer *writer, size_t index);

/**
 * Describes what has been written. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_writer_describe(const cm_writer *writer, cm_writer_info *info);

/**
 * Gives the name that the file has until it is finished, for a host that wants to remove it from a
 * signal handler, or to tell where to recover it from. Not thread-safe.
 * @return Text owned by the writer, valid until it is finished or released; null after that, and if
 *         the bytes go to a sink or are written in place.
 */
CM_API const char *cm_writer_temporary_path(const cm_writer *writer);

/** Releases a writer, and removes its file unless it was finished. Null is allowed. */
CM_API void cm_writer_free(cm_writer *writer);

/** Gives the static name of a writable format, counted from 0; null past the last. Thread-safe. */
CM_API const char *cm_writer_format_name(size_t index);

CM_END_DECLS

#endif
