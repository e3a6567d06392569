/**
 * @file
 * Basic-block vectors: for each interval of a run, the instructions that each block of code
 * executed. cm_intervals_measure() makes them from a trace. Vectors never change, so every call
 * here is thread-safe. docs/intervals.md specifies the file.
 */
#ifndef CACHEMERGE_VECTORS_H
#define CACHEMERGE_VECTORS_H

#include "base.h"

CM_BEGIN_DECLS

/** The most intervals that a run may have. */
#define CM_MAX_INTERVALS 4000000

/** The highest number that a basic block may have. */
#define CM_MAX_BLOCK 50000000

/** The vectors of one or more consecutive intervals. */
typedef struct cm_vectors cm_vectors;

/** What a set of vectors holds. */
typedef struct cm_vectors_info {
    size_t struct_size;  /**< Set by ::CM_INIT. */
    size_t intervals;    /**< The number of vectors. */
    uint64_t length;     /**< Instructions in an interval; 0 if a file's whole vectors differ. */
    double instructions; /**< The sum of all counts. */
    uint32_t blocks;     /**< The highest number of a block. */
    const char *warning; /**< Static text of a doubt about their file; else null. */
} cm_vectors_info;

/**
 * Reads a SimPoint `.bb` file, compressed or not.
 * @param path The file, or "-" for standard input.
 * @param[out] out The vectors; release them with cm_vectors_free().
 * @return ::CM_ERROR_IO; ::CM_ERROR_FORMAT naming the line and the pair at fault; ::CM_ERROR_LIMIT;
 *         ::CM_ERROR_UNSUPPORTED if this build lacks the codec.
 */
CM_API cm_status cm_vectors_load(const char *path, cm_vectors **out);

/**
 * Writes a `.bb` file, with gzip if @p path ends in `.gz`. It appears whole or not at all.
 * @return ::CM_ERROR_IO; ::CM_ERROR_UNSUPPORTED if this build lacks the codec.
 */
CM_API cm_status cm_vectors_save(const cm_vectors *vectors, const char *path);

/**
 * Describes the vectors.
 * @return ::CM_ERROR_ARGUMENT if `info->struct_size` is not set.
 */
CM_API cm_status cm_vectors_describe(const cm_vectors *vectors, cm_vectors_info *info);

/**
 * Checks that the vectors count @p length instructions each, within 1% on average. The last of
 * several may count fewer.
 * @return ::CM_ERROR_MISMATCH, with what they do count.
 */
CM_API cm_status cm_vectors_check_length(const cm_vectors *vectors, uint64_t length);

/**
 * Gives one interval's vector, as two arrays that @p vectors owns.
 * @param vectors The vectors.
 * @param interval Counted from 0.
 * @param[out] blocks The numbers of the blocks that ran, counted from 1, in no set order.
 * @param[out] instructions What each of them executed.
 * @param[out] count The length of both arrays.
 * @return ::CM_ERROR_ARGUMENT if @p interval is not below cm_vectors_info::intervals.
 */
CM_API cm_status cm_vectors_get(const cm_vectors *vectors, size_t interval, const uint32_t **blocks,
                                const double **instructions, size_t *count);

/** Releases vectors. Null is allowed. */
CM_API void cm_vectors_free(cm_vectors *vectors);

CM_END_DECLS

#endif
