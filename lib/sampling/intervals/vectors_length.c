/* What the sums of vectors tell of their intervals. The end of the run may have cut the last. */
#include <math.h>

#include "sampling/intervals/vectors.h"

/* gem5 and QEMU end an interval between blocks, so their sums are only this near its length. */
#define LENGTH_TOLERANCE 0.01

static double sum_of_first(const cm_vectors *vectors, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += cmi_vector_sum(vectors, i);
    return sum;
}

/* The sum that `count` vectors share, or 0. Valgrind's first interval is one instruction longer. */
static uint64_t common_length(const cm_vectors *vectors, size_t count)
{
    double length = cmi_vector_sum(vectors, count - 1);
    for (size_t i = 0; i < count; i++) {
        double sum = cmi_vector_sum(vectors, i);
        if (sum != length && (i > 0 || sum != length + 1))
            return 0;
    }
    return length == floor(length) && length < CMI_LARGEST_WHOLE ? (uint64_t)length : 0;
}

void cmi_vectors_find_lengths(cm_vectors *vectors)
{
    size_t last = vectors->intervals - 1;
    double total = sum_of_first(vectors, last + 1);
    vectors->run.instructions = total < CMI_LARGEST_WHOLE ? (uint64_t)total : 0;
    vectors->length = common_length(vectors, last + 1);
    /* One whole vector has no other to agree with. */
    if (vectors->length == 0 && last >= 2 &&
        cmi_vector_sum(vectors, last) < cmi_vector_sum(vectors, last - 1))
        vectors->length = common_length(vectors, last);
}

cm_status cm_vectors_check_length(const cm_vectors *vectors, uint64_t length)
{
    CMI_REQUIRE(vectors);
    size_t last = vectors->intervals - 1;
    size_t whole = last > 0 && cmi_vector_sum(vectors, last) < (double)length ? last : last + 1;
    double mean = sum_of_first(vectors, whole) / (double)whole;
    if (fabs(mean - (double)length) <= LENGTH_TOLERANCE * (double)length)
        return CM_OK;
    return cmi_fail(CM_ERROR_MISMATCH, "the vectors count %.0f instructions each on average", mean);
}
