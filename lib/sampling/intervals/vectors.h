/* The inside of a set of vectors, and how one is built. */
#ifndef CMI_SAMPLING_INTERVALS_VECTORS_H
#define CMI_SAMPLING_INTERVALS_VECTORS_H

#include <cachemerge/vectors.h>

#include "base/compiler.h"
#include "base/error.h"
#include "sampling/intervals/run_length.h"

#define CMI_LARGEST_WHOLE 0x1p53 /* up to here a double holds every whole number */

/* All zeroes is an empty one. Vector i is the pairs from cmi_vector_start() to ends[i]. */
struct cm_vectors {
    uint32_t *blocks;
    double *counts;
    size_t pairs;
    size_t pair_capacity;
    size_t *ends;
    size_t intervals;
    size_t interval_capacity;
    uint32_t highest_block;
    uint64_t length;
    cmi_run_length run;
    bool may_be_cut; /* of the file that they were read from */
};

static inline size_t cmi_vector_start(const cm_vectors *vectors, size_t interval)
{
    return interval == 0 ? 0 : vectors->ends[interval - 1];
}

double cmi_vector_sum(const cm_vectors *vectors, size_t interval);

cm_status cmi_vectors_grow(cm_vectors *vectors);

/* Adds a pair to the vector that is being built. */
CMI_INLINE cm_status cmi_vectors_add(cm_vectors *vectors, uint32_t block, double count)
{
    if (CMI_UNLIKELY(vectors->pairs == vectors->pair_capacity))
        CMI_TRY(cmi_vectors_grow(vectors));
    vectors->blocks[vectors->pairs] = block;
    vectors->counts[vectors->pairs++] = count;
    vectors->highest_block = (uint32_t)cmi_max(vectors->highest_block, block);
    return CM_OK;
}

/* Ends that vector. */
cm_status cmi_vectors_end_interval(cm_vectors *vectors);

/* Sets the length of an interval and of the run, for vectors that come from a file. */
void cmi_vectors_find_lengths(cm_vectors *vectors);

/* CM_ERROR_LIMIT past CM_MAX_INTERVALS. */
cm_status cmi_check_interval_count(uint64_t intervals);

#endif
