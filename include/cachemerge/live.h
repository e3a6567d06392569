/**
 * @file
 * A running program as a trace. A tracer runs it in another process, and passes its references
 * through shared memory of a fixed size. docs/recording.md describes the tracers.
 *
 * **Seeking** forward skips at the tracer's best speed. Seeking back, and cm_trace_reopen(), run
 * the program again, with all its side effects. Runs are compared wherever both were read, and
 * just before each place that is sought; if they differ, reading gives ::CM_ERROR_MISMATCH. The
 * library's own threads never start further copies.
 *
 * **The end.** An exit status other than 0, and children, which are not traced, give warnings. If a
 * signal ends the program, or the tracer loses it, reading gives ::CM_ERROR_IO after the last
 * references. The program and all that it started are killed when the trace is released or the
 * calling process dies, and so is whatever outlives the program.
 */
#ifndef CACHEMERGE_LIVE_H
#define CACHEMERGE_LIVE_H

#include "trace.h"

CM_BEGIN_DECLS

/** How to run a program. */
typedef struct cm_program_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    /** A name from cm_tracer_name(); null takes the first that can run the program. */
    const char *tracer;
    /** "NAME=VALUE" texts that end with a null; null gives the caller's present environment. */
    const char *const *environment;
    const char *directory; /**< Where it runs; null for the caller's present directory. */
    /**
     * A file for its standard input; null gives it the caller's. Each run reads a regular file from
     * the same place, but what one run has taken from a pipe or a terminal is gone.
     */
    const char *input;
    /** A file that each run writes afresh as its standard output; null gives it the caller's. */
    const char *output;
    /**
     * Hears the program's position, and the one that is sought or else ::CM_UNBOUNDED, many times a
     * second during any call that reads the trace, even while the program sleeps or hangs. It is
     * kept for the life of the trace.
     */
    cm_progress_fn progress;
    void *progress_context; /**< Passed to @ref progress. */
    bool output_to_error;   /**< Without @ref output, it gets the caller's standard error. */
    bool recover;           /**< If a signal ends the program, end the trace there, and warn. */
    /** If @ref progress cancels, kill the program, end the trace there, and warn. */
    bool cancel_ends_trace;
} cm_program_options;

/** How a program is being run, and how it ended. */
typedef struct cm_program_info {
    size_t struct_size; /**< Set by ::CM_INIT. */
    const char *tracer; /**< A static name from cm_tracer_name(). */
    uint32_t runs;      /**< Times that it was started, by this trace and those reopened from it. */
    int32_t exit_status; /**< -1 unless the trace was read to where the program exited. */
    int32_t signal;      /**< 0 unless the trace was read to where this signal ended it. */
} cm_program_info;

/**
 * Starts a program and makes a trace of it, in which each thread is a core. This forks the calling
 * process. Thread-safe.
 * @param arguments The program and its arguments, ending with a null; they are copied. No shell
 *                  reads them. A name without a slash is sought in `PATH`.
 * @param options May be null. Its text is copied.
 * @param[out] out The trace, at its start; release it with cm_trace_free().
 * @return ::CM_ERROR_IO if the program cannot be found or started; ::CM_ERROR_UNSUPPORTED, saying
 *         what each tracer lacks, if none can run it; ::CM_ERROR_ARGUMENT for an unknown tracer.
 */
CM_API cm_status cm_trace_from_program(const char *const *arguments,
                                       const cm_program_options *options, cm_trace **out);

/**
 * Describes the program behind a trace. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT if the trace is not of a running program.
 */
CM_API cm_status cm_trace_describe_program(const cm_trace *trace, cm_program_info *info);

/** Gives the static name of a tracer, counted from 0, best first; null past the last. Thread-safe.
 */
CM_API const char *cm_tracer_name(size_t index);

/** A range of addresses at which a program had the code of a file. */
typedef struct cm_module {
    size_t struct_size;   /**< Set by ::CM_INIT. */
    const char *path;     /**< Absolute, on the machine where the program ran. */
    const char *build_id; /**< The file's GNU build ID in hexadecimal; empty if it has none. */
    uint64_t start;       /**< The first address. */
    uint64_t end;         /**< One past the last. */
    uint64_t file_offset; /**< Of the first address. */
    uint64_t bias;        /**< An address, less this, is what the file's symbols call it. */
    uint64_t loaded;      /**< The trace's first instruction at which it was there. */
    uint64_t unloaded;    /**< The first at which it was gone, or ::CM_UNBOUNDED. */
} cm_module;

/**
 * Gives one of a trace's modules, in order of loading. A running program has those that were loaded
 * up to where it has been read. A recording has them from the start, or if it cannot seek, once it
 * has been read to its end. Other traces have none. Not thread-safe.
 * @param trace The trace.
 * @param index Counted from 0.
 * @param[out] module Its text belongs to the trace, and is valid until that is next read or moved.
 * @return False past the last, or if a pointer or `module->struct_size` is not set.
 */
CM_API bool cm_trace_module(const cm_trace *trace, size_t index, cm_module *module);

CM_END_DECLS

#endif
