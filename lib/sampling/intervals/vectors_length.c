/* What the sums of vectors tell of their intervals. The end of the run may have cut the last. */
#include <float.h>
#include <math.h>
#include <stdio.h>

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

typedef struct grouped {
    char text[2 * DBL_MAX_10_EXP];
} grouped;

/* Such as 200,000, whatever the locale. */
static grouped group_digits(double count)
{
    char digits[DBL_MAX_10_EXP + 2];
    int length = snprintf(digits, sizeof digits, "%.0f", count);
    grouped out = {""};
    for (int i = 0, used = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            out.text[used++] = ',';
        out.text[used++] = digits[i];
    }
    return out;
}

cm_status cm_vectors_check_length(const cm_vectors *vectors, uint64_t length)
{
    CMI_REQUIRE(vectors);
    size_t last = vectors->intervals - 1;
    size_t whole = last > 0 && cmi_vector_sum(vectors, last) < (double)length ? last : last + 1;
    double mean = sum_of_first(vectors, whole) / (double)whole;
    if (fabs(mean - (double)length) <= LENGTH_TOLERANCE * (double)length)
        return CM_OK;
    return cmi_fail(CM_ERROR_MISMATCH, "the vectors count %s instructions each on average",
                    group_digits(mean).text);
}
