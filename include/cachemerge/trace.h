/**
 * @file
 * Traces: streams of references from a file, a pipe, an array or the host's own callbacks.
 *
 * **Time** is in instructions. Instruction `n` begins at the first reference with a non-zero
 * cm_ref::instructions that has at least `n` instructions before it; instruction 0 begins at the
 * start of the trace. So data stays with its fetch, and adjacent windows tile a trace exactly. A
 * trace with no instruction marks counts one per reference: each is given with `instructions` = 1.
 *
 * **Faults.** A malformed record is reported when reading reaches it, after all the references
 * before it have been given. The error then repeats until a seek goes back. So does a failure
 * to read. A file that is cut short while it is open gives ::CM_ERROR_IO, as does one that has been
 * replaced when it must be opened again, to go back or for another thread.
 *
 * **After fork()** both processes can read a trace of a regular file, unless it has a decoding
 * thread: in the child that gives ::CM_ERROR_UNSUPPORTED, and can still be reopened and released.
 *
 * docs/traces.md describes the formats.
 */
#ifndef CACHEMERGE_TRACE_H
#define CACHEMERGE_TRACE_H

#include "hierarchy.h"
#include "ref.h"

CM_BEGIN_DECLS

/** A trace and a position in it. One thread at a time may use it. */
typedef struct cm_trace cm_trace;

/** How to open a trace file. */
typedef struct cm_trace_options {
    size_t struct_size;  /**< Set by ::CM_INIT. */
    const char *format;  /**< A name from cm_trace_format_name(); null detects the format. */
    const char *columns; /**< For CSV, such as "pc,address:hex"; null reads the header. */
    bool decode_thread;  /**< Decompress on a second thread, where that pays. */
    bool recover;        /**< End a `.cmt` that was cut short at its last whole block, and warn. */
} cm_trace_options;

/** A host's own source of references. Its callbacks run on the thread that uses the trace. */
typedef struct cm_trace_source {
    size_t struct_size; /**< Set by ::CM_INIT. */
    void *context;      /**< Passed to each callback. */
    /** Writes up to `capacity` references and their number, which is 0 only at the end. */
    cm_status (*read)(void *context, cm_ref *refs, size_t capacity, size_t *count);
    /**
     * Optional. Moves to any point with at most `instruction` instructions before it, and writes
     * their number to `reached`; the trace skips the rest. Instruction 0 is the very start. In a
     * source with no instruction marks, both numbers count references.
     */
    cm_status (*seek)(void *context, uint64_t instruction, uint64_t *reached);
    /** Optional. Called once, by cm_trace_free(). */
    void (*close)(void *context);
    const char *name;      /**< Optional; names the source in messages. It is copied. */
    uint64_t instructions; /**< The length, or 0 if it is not known. */
} cm_trace_source;

/** What a trace is. Its text belongs to the trace. */
typedef struct cm_trace_info {
    size_t struct_size;    /**< Set by ::CM_INIT. */
    const char *name;      /**< The path, or words such as "standard input". */
    const char *format;    /**< A name from cm_trace_format_name(), "array" or "source". */
    const char *codec;     /**< "none", "gzip", "xz", "bzip2", "zstd" or "zip". */
    uint64_t instructions; /**< The length; ::CM_UNBOUNDED until it is known. */
    uint64_t references;   /**< The same in references. */
    uint64_t bytes_read;   /**< How far into the stored, still compressed, bytes reading is. */
    uint64_t bytes;        /**< All the stored bytes, or ::CM_UNBOUNDED. */
    bool has_instructions; /**< False if it has no instruction marks, and so counts references. */
    bool can_rewind;       /**< Whether cm_trace_seek() can go back. */
    bool can_reopen;       /**< Whether cm_trace_reopen() works. */
    bool seeks_fast;       /**< Whether a seek takes about the same short time at any distance. */
} cm_trace_info;

/** The references of a trace, by kind. */
typedef struct cm_trace_counts {
    size_t struct_size;      /**< Set by ::CM_INIT. */
    uint64_t instructions;   /**< Time that passed. */
    uint64_t references;     /**< References of every kind. */
    uint64_t fetches;        /**< Instruction fetches. */
    uint64_t reads;          /**< Data reads. */
    uint64_t writes;         /**< Data writes. */
    uint64_t prefetches;     /**< Software prefetches of data or code. */
    uint64_t maintenance;    /**< Cleans, invalidates and flushes. */
    uint64_t branches;       /**< References with a branch type. */
    uint64_t taken_branches; /**< Those that were taken. */
    uint32_t cores;          /**< The highest core plus one; 0 if there was no reference. */
} cm_trace_counts;

/** How to go through a window of a trace. */
typedef struct cm_run_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** Hears the position in the trace and the position at which the call will end. */
    cm_progress_fn progress;
    void *progress_context; /**< Passed to @ref progress. */
    /**
     * Lets cm_warm_trace() go on from a state that ends elsewhere, such as one of another trace.
     * The window then ends where the warming does, with ::CM_CAVEAT_GAP. If it has seen more
     * instructions than lie before that, it is no longer placed.
     */
    bool allow_gap;
} cm_run_options;

/**
 * Opens a trace file, and finds its compression and its format from its content. Thread-safe.
 * @param path A file, a pipe, "-" for standard input, or a directory of drmemtrace threads.
 * @param options May be null. Its text is copied.
 * @param[out] out The trace, at its start; release it with cm_trace_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_FORMAT if the format is not recognised, is ambiguous, or does
 *         not fit the first record; ::CM_ERROR_ARGUMENT for an unknown format name or bad columns;
 *         ::CM_ERROR_UNSUPPORTED if this build lacks the codec.
 */
CM_API cm_status cm_trace_open(const char *path, const cm_trace_options *options, cm_trace **out);

/**
 * Makes a trace of an array, which is read once to check and index it. Thread-safe.
 * @param refs Borrowed, not copied: it must stay valid and unchanged while the trace, or one
 *             reopened from it, lives. May be null if @p count is 0.
 * @param count The number of references.
 * @param[out] out The trace; release it with cm_trace_free().
 * @return ::CM_ERROR_ARGUMENT naming the first reference with an unknown kind or flag.
 */
CM_API cm_status cm_trace_from_refs(const cm_ref *refs, size_t count, cm_trace **out);

/**
 * Makes a trace of a host's callbacks, and reads ahead to see whether it has instruction marks.
 * A status that a callback returns is passed on to the caller. Thread-safe.
 * @param source Copied. If this call fails, `close` is not called.
 * @param[out] out The trace; release it with cm_trace_free().
 * @return ::CM_ERROR_ARGUMENT if there is no `read` callback.
 */
CM_API cm_status cm_trace_from_source(const cm_trace_source *source, cm_trace **out);

/**
 * Opens the same input again, with the same options and folding, for another thread. Thread-safe.
 * @param trace The original, which does not move.
 * @param[out] out An independent trace, at its start; release it with cm_trace_free().
 * @return ::CM_ERROR_UNSUPPORTED for a pipe or a host's source; ::CM_ERROR_IO.
 */
CM_API cm_status cm_trace_reopen(const cm_trace *trace, cm_trace **out);

/** Releases a trace. Null is allowed. */
CM_API void cm_trace_free(cm_trace *trace);

/**
 * Gives the next few thousand references, without copying them. Not thread-safe.
 * @param trace The trace.
 * @param until The instruction to stop before, or ::CM_UNBOUNDED.
 * @param[out] refs Owned by the trace; valid until it is next read, moved or released.
 * @param[out] count Their number, which is 0 only at @p until or at the end of the trace.
 * @return ::CM_ERROR_FORMAT naming the line or byte of a bad record or a damaged stream;
 *         ::CM_ERROR_IO; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_trace_next(cm_trace *trace, uint64_t until, const cm_ref **refs, size_t *count);

/**
 * Moves to where @p instruction begins, or to the end of a shorter trace: cm_trace_position() tells
 * which. A file with no index is read up to there, from its start if need be. Not thread-safe.
 * @return ::CM_ERROR_UNSUPPORTED for going back in a pipe, or in a source that cannot seek; else
 *         as cm_trace_next(), in which case the trace has moved.
 */
CM_API cm_status cm_trace_seek(cm_trace *trace, uint64_t instruction);

/** Gives the number of instructions before the next reference; 0 for null. Thread-safe. */
CM_API uint64_t cm_trace_position(const cm_trace *trace);

/**
 * From now on gives each reference's core modulo @p cores, with a warning if that changes one.
 * Zero, the default, keeps the cores of the trace. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT if @p trace is null.
 */
CM_API cm_status cm_trace_fold_cores(cm_trace *trace, uint32_t cores);

/**
 * Describes a trace. A progress callback may call this. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_trace_describe(const cm_trace *trace, cm_trace_info *info);

/**
 * Gives one of the warnings so far, counted from 0: lines that were skipped, threads that were
 * folded, a window that the trace is too short for. Show them to the user after reading. Repeats
 * of a warning are counted in its text. Thread-safe.
 * @return Text owned by the trace, valid until it is next read or moved; null past the last.
 */
CM_API const char *cm_trace_warning(const cm_trace *trace, size_t index);

/**
 * Counts the references of a window. Not thread-safe.
 * @param trace Left at the end of the window.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @param[out] counts The result.
 * @return As cm_trace_seek(); ::CM_ERROR_ARGUMENT if @p to is before @p from; ::CM_ERROR_CANCELLED.
 */
CM_API cm_status cm_trace_count(cm_trace *trace, uint64_t from, uint64_t to,
                                const cm_run_options *options, cm_trace_counts *counts);

/**
 * Warms a hierarchy with a window of a trace. A cold hierarchy is placed at the window's start; one
 * that is placed and has run must end there. Cores that the hierarchy lacks are folded onto those
 * that it has, and a window that the trace is too short for is cut, each with a warning. After a
 * fault or a cancellation the hierarchy holds what was read until then. Not thread-safe.
 * @param h The hierarchy.
 * @param trace Left at the end of the window.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @return ::CM_ERROR_MISMATCH for a gap or an overlap; else as cm_trace_count() and cm_warm().
 */
CM_API cm_status cm_warm_trace(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                               const cm_run_options *options);

/**
 * Copies a trace to a nameless temporary file in the native format, which has a known length and
 * seeks fast. The file is in `TMPDIR`, or else `/tmp`, and goes when the copy is released.
 * Not thread-safe.
 * @param trace Read from its start.
 * @param to One past the last instruction to copy, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @param[out] out The copy; release it with cm_trace_free().
 * @return As cm_trace_count(); ::CM_ERROR_IO if the file cannot be written.
 */
CM_API cm_status cm_trace_spool(cm_trace *trace, uint64_t to, const cm_run_options *options,
                                cm_trace **out);

/** Gives the static name of a format, counted from 0; null past the last. Thread-safe. */
CM_API const char *cm_trace_format_name(size_t index);

/** Describes that format in a few static words; null past the last. Thread-safe. */
CM_API const char *cm_trace_format_summary(size_t index);

CM_END_DECLS

#endif
