/**
 * @file
 * Stack distances, and from them the misses of a fully associative LRU cache of every size.
 *
 * The *distance* of an access is the number of other lines used since its own line last was, so it
 * hits in a cache of more lines than that. References are split, prefetched and invalidated as in
 * a cache `l1=SIZE:full` that all cores share. docs/curves.md has the details.
 *
 * If memory or the limit on lines runs out in the middle of a batch, the curve is unusable, and
 * every later call returns the same error.
 */
#ifndef CACHEMERGE_CURVE_H
#define CACHEMERGE_CURVE_H

#include "histogram.h"
#include "stream.h"
#include "trace.h"

CM_BEGIN_DECLS

/** A histogram of stack distances, and the stack that extends it. */
typedef struct cm_curve cm_curve;

/** What a curve measures, and how. */
typedef struct cm_curve_options {
    size_t struct_size; /**< Set by ::CM_INIT. */
    uint64_t line_size; /**< Bytes in a line: a power of two up to 2^30. The default is 64. */
    /**
     * Estimates the curve in fixed memory from at most this many lines, from 256 to 2^24, chosen
     * by a hash of the address. The default is to be exact, for up to 2^30 distinct lines.
     */
    uint64_t sample_lines;
    cm_stream stream; /**< The accesses to measure. */
    /** Threads that cm_curve_run() may use, up to 1024. The default is the caller's alone. */
    uint32_t threads;
    /**
     * What the first cm_curve_run() sees before its window, without counting it: "full", "fixed:N"
     * or "cold". The default is as "cold", but the trace gets a warning if most misses are then
     * cold.
     */
    const char *warmup;
} cm_curve_options;

/** What a curve has seen. */
typedef struct cm_curve_info {
    size_t struct_size;  /**< Set by ::CM_INIT. */
    uint64_t line_size;  /**< Bytes in a line. */
    uint64_t accesses;   /**< Demand accesses, after splitting at line boundaries. */
    uint64_t first_uses; /**< Those that miss at any size: their line was new, or invalidated. */
    uint64_t depth;      /**< Lines in the stack. Every distance is less than this. */
    double sample_rate;  /**< The share of lines that is followed. */
    bool sampled;        /**< Whether misses, first uses and the depth are estimates. */
    const char *warning; /**< Static text if the curve is empty; else null. */
} cm_curve_info;

/** The misses at one size. The layout is fixed at 40 bytes. */
typedef struct cm_curve_point {
    uint64_t lines;       /**< The size of the cache. */
    uint64_t misses;      /**< Its misses, first uses included. */
    uint64_t misses_low;  /**< The low end of a 95% confidence interval; if exact, the misses. */
    uint64_t misses_high; /**< The high end. */
    uint64_t reserved;    /**< Written as zero. */
} cm_curve_point;

/**
 * Makes an empty curve. Thread-safe.
 * @param options May be null.
 * @param[out] out The curve; release it with cm_curve_free().
 * @return ::CM_ERROR_ARGUMENT naming an option that is out of range; ::CM_ERROR_LIMIT past 1024
 *         threads; ::CM_ERROR_UNSUPPORTED if `CACHEMERGE_KERNEL` names no kernel that can run.
 */
CM_API cm_status cm_curve_new(const cm_curve_options *options, cm_curve **out);

/** Releases a curve. Null is allowed. */
CM_API void cm_curve_free(cm_curve *curve);

/**
 * Measures @p count more references. The result does not depend on how a trace is cut into
 * batches. Not thread-safe.
 * @return ::CM_ERROR_ARGUMENT naming the first reference with an unknown kind or flag, in which
 *         case none was applied; ::CM_ERROR_LIMIT.
 */
CM_API cm_status cm_curve_feed(cm_curve *curve, const cm_ref *refs, size_t count);

/**
 * Feeds a window of a trace. The result is the same for any number of threads. After a fault of the
 * trace or a cancellation, the curve holds some first part of the window. Not thread-safe.
 * @param curve The curve.
 * @param trace Left at the end of the window.
 * @param from The first instruction.
 * @param to One past the last, or ::CM_UNBOUNDED.
 * @param options May be null.
 * @return As cm_trace_count() and cm_curve_feed().
 */
CM_API cm_status cm_curve_run(cm_curve *curve, cm_trace *trace, uint64_t from, uint64_t to,
                              const cm_run_options *options);

/**
 * Describes what the curve has seen. Thread-safe.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_curve_describe(const cm_curve *curve, cm_curve_info *info);

/**
 * Gives the misses at some sizes. Thread-safe.
 * @param curve The curve.
 * @param sizes Cache sizes in lines, in any order. Null asks for each power of two and three sizes
 *              between it and the next, up to the first power of two that holds the whole stack.
 * @param size_count The length of @p sizes.
 * @param[out] points One for each size; release them with cm_free().
 * @param[out] count Their number.
 * @return An earlier fault of @p curve.
 */
CM_API cm_status cm_curve_points(const cm_curve *curve, const uint64_t *sizes, size_t size_count,
                                 cm_curve_point **points, size_t *count);

/**
 * Gives the accesses at each distance so far, one distance to a bin. Its bins and its first uses
 * sum to the accesses. Thread-safe.
 * @param curve An exact curve, which can go on.
 * @param[out] out The histogram; release it with cm_histogram_free().
 * @return ::CM_ERROR_UNSUPPORTED for a sampled curve.
 */
CM_API cm_status cm_curve_histogram(const cm_curve *curve, cm_histogram **out);

CM_END_DECLS

#endif
