/**
 * @file
 * Reuse profiles: how many instructions pass between two uses of a line, for any number of samples
 * in one pass. They give the warm-ups of MRRL and BLRL, for every cache with that line size.
 * docs/reuse.md has the definitions.
 */
#ifndef CACHEMERGE_REUSE_H
#define CACHEMERGE_REUSE_H

#include "histogram.h"
#include "plan.h"
#include "trace.h"

CM_BEGIN_DECLS

/** The profile of a window. Its memory follows the footprint and the number of samples. */
typedef struct cm_reuse cm_reuse;

/** Selects the whole window, where a call takes the index of a sample. */
#define CM_ALL_SAMPLES SIZE_MAX

/** The histograms that a profile has for each sample. */
typedef enum cm_reuse_kind {
    /** Fetches, from the end of the sample before to the end of this one. */
    CM_REUSE_INSTRUCTION = 0,
    /** Reads and writes over the same stretch. */
    CM_REUSE_DATA = 1,
    /** Branches over the same stretch, by address and not by line. */
    CM_REUSE_BRANCH = 2,
    /** For each line that the sample uses, how long before its start the line was last used. */
    CM_REUSE_BOUNDARY = 3
} cm_reuse_kind;

/** What to profile. */
typedef struct cm_reuse_options {
    size_t struct_size;       /**< Set by ::CM_INIT. */
    const cm_sample *samples; /**< In order, as from cm_plan_samples(); copied. May be null. */
    size_t sample_count;      /**< Their number. They may lie outside the window. */
    uint64_t line_size;       /**< Bytes, a power of two up to 2^30; 64 by default. */
    uint64_t start;           /**< The first instruction of the window. */
    /** Threads that cm_reuse_run() may use, up to 1024. The default is the caller's alone. */
    uint32_t threads;
} cm_reuse_options;

/** What a profile has seen. */
typedef struct cm_reuse_info {
    size_t struct_size;         /**< Set by ::CM_INIT. */
    uint64_t start;             /**< The first instruction of the window. */
    uint64_t end;               /**< One past the last so far. */
    uint64_t line_size;         /**< Bytes in a line. */
    size_t sample_count;        /**< The number of samples. */
    uint64_t instruction_lines; /**< Distinct lines fetched. */
    uint64_t data_lines;        /**< Distinct lines read or written. */
    uint64_t branch_addresses;  /**< Distinct branches. */
    /** Static text if what came before the window is missed; else null. Show it with results. */
    const char *warning;
} cm_reuse_info;

/**
 * Makes an empty profile. Thread-safe.
 * @param options May be null.
 * @param[out] out The profile; release it with cm_reuse_free().
 * @return ::CM_ERROR_ARGUMENT for a bad line size, or samples that are empty, out of order or
 *         overlapping; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_reuse_new(const cm_reuse_options *options, cm_reuse **out);

/** Releases a profile. Null is allowed. Histograms taken from it live on. */
CM_API void cm_reuse_free(cm_reuse *profile);

/**
 * Extends the window by @p count references. Time passes by cm_ref::instructions alone, so give an
 * array without such marks through cm_trace_from_refs(). Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT naming the first reference with an unknown kind or flag, in which
 *         case none was taken. After ::CM_ERROR_MEMORY the profile can only be released.
 */
CM_API cm_status cm_reuse_feed(cm_reuse *profile, const cm_ref *refs, size_t count);

/**
 * Extends the window with the same part of a trace, from cm_reuse_info::end on. The result is the
 * same for any number of threads. After a fault of the trace or a cancellation, the profile holds
 * some first part of the window. Not thread-safe.
 * @param profile The profile.
 * @param trace Left at the end of the window.
 * @param to One past the last instruction, or ::CM_UNBOUNDED. A shorter trace ends the window.
 * @param options May be null.
 * @return As cm_trace_count() and cm_reuse_feed().
 */
CM_API cm_status cm_reuse_run(cm_reuse *profile, cm_trace *trace, uint64_t to,
                              const cm_run_options *options);

/**
 * Extends @p early over the window of @p late, exactly as if it had been fed those references.
 * Not thread-safe for @p early.
 * @return ::CM_ERROR_MISMATCH for other samples, another line size, a gap or an overlap. After
 *         ::CM_ERROR_MEMORY, @p early can only be released.
 */
CM_API cm_status cm_reuse_merge(cm_reuse *early, const cm_reuse *late);

/**
 * Describes a profile. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_reuse_describe(const cm_reuse *profile, cm_reuse_info *info);

/**
 * Copies out one histogram, as it stands so far. Those of ::CM_REUSE_BOUNDARY are exact.
 * Thread-safe.
 * @param profile The profile.
 * @param sample The index of a sample, or ::CM_ALL_SAMPLES.
 * @param kind Which histogram.
 * @param[out] out The histogram; release it with cm_histogram_free().
 * @return ::CM_ERROR_ARGUMENT for an unknown sample or kind.
 */
CM_API cm_status cm_reuse_histogram(const cm_reuse *profile, size_t sample, cm_reuse_kind kind,
                                    cm_histogram **out);

/**
 * Gives a sample's cache warm-up by MRRL: the larger of its instruction and data percentiles, but
 * no more than the instructions before it. Thread-safe.
 * @param profile A profile that has reached the sample.
 * @param sample The sample's index.
 * @param share The share of reuses to cover, such as 0.999.
 * @param[out] warmup Instructions.
 * @return ::CM_ERROR_ARGUMENT for an unknown sample or a share outside 0 to 1;
 *         ::CM_ERROR_MISMATCH if the sample starts outside the window.
 */
CM_API cm_status cm_reuse_mrrl(const cm_reuse *profile, size_t sample, double share,
                               uint64_t *warmup);

/** As cm_reuse_mrrl(), by BLRL: the percentile of the sample's boundary histogram. */
CM_API cm_status cm_reuse_blrl(const cm_reuse *profile, size_t sample, double share,
                               uint64_t *warmup);

CM_END_DECLS

#endif
