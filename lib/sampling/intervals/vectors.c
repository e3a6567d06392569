#include "sampling/intervals/vectors.h"

#include "base/alloc.h"
#include "base/sized.h"
#include "textfile/lines.h"

cm_status cmi_check_interval_count(uint64_t intervals)
{
    if (intervals > CM_MAX_INTERVALS)
        return cmi_fail(CM_ERROR_LIMIT, "a run has at most %d intervals; make them longer",
                        CM_MAX_INTERVALS);
    return CM_OK;
}

cm_status cmi_vectors_grow(cm_vectors *vectors)
{
    size_t capacity = vectors->pair_capacity;
    CMI_TRY(cmi_reserve(&vectors->blocks, &capacity, vectors->pairs + 1, sizeof(uint32_t)));
    double *counts = cmi_resize(vectors->counts, capacity, sizeof *counts);
    if (!counts)
        return CM_ERROR_MEMORY;
    vectors->counts = counts;
    vectors->pair_capacity = capacity;
    return CM_OK;
}

cm_status cmi_vectors_end_interval(cm_vectors *vectors)
{
    CMI_TRY(cmi_check_interval_count(vectors->intervals + 1));
    CMI_TRY(cmi_reserve(&vectors->ends, &vectors->interval_capacity, vectors->intervals + 1,
                        sizeof *vectors->ends));
    vectors->ends[vectors->intervals++] = vectors->pairs;
    return CM_OK;
}

double cmi_vector_sum(const cm_vectors *vectors, size_t interval)
{
    double sum = 0;
    for (size_t i = cmi_vector_start(vectors, interval); i < vectors->ends[interval]; i++)
        sum += vectors->counts[i];
    return sum;
}

cm_status cm_vectors_describe(const cm_vectors *vectors, cm_vectors_info *info)
{
    CMI_REQUIRE(vectors);
    cm_vectors_info ours = {.intervals = vectors->intervals,
                            .length = vectors->length,
                            .blocks = vectors->highest_block,
                            .warning = vectors->may_be_cut ? CMI_CUT_LINE_WARNING : NULL};
    for (size_t i = 0; i < vectors->intervals; i++)
        ours.instructions += cmi_vector_sum(vectors, i);
    return cmi_sized_write(info, &ours);
}

cm_status cm_vectors_get(const cm_vectors *vectors, size_t interval, const uint32_t **blocks,
                         const double **instructions, size_t *count)
{
    CMI_REQUIRE(vectors);
    CMI_REQUIRE(blocks);
    CMI_REQUIRE(instructions);
    CMI_REQUIRE(count);
    if (interval >= vectors->intervals)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no interval %zu; the last is %zu", interval,
                        vectors->intervals - 1);
    size_t start = cmi_vector_start(vectors, interval);
    *blocks = vectors->blocks + start;
    *instructions = vectors->counts + start;
    *count = vectors->ends[interval] - start;
    return CM_OK;
}

void cm_vectors_free(cm_vectors *vectors)
{
    if (!vectors)
        return;
    free(vectors->blocks);
    free(vectors->counts);
    free(vectors->ends);
    free(vectors);
}
