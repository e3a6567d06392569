/* A plan, and what every list of samples must satisfy. */
#ifndef CMI_WARMUP_SAMPLES_H
#define CMI_WARMUP_SAMPLES_H

#include <cachemerge/plan.h>

struct cm_plan {
    size_t count;
    cm_sample *samples;
    cm_plan_origin origin;
    bool may_be_cut; /* of the file that it was read from */
};

static inline uint64_t cmi_sample_end(const cm_sample *sample)
{
    return sample->start + sample->length;
}

/* CM_ERROR_LIMIT past CM_MAX_SAMPLES. */
cm_status cmi_samples_check_count(uint64_t count);

/* Each is not empty, ends before the largest instruction number, and follows the one before. */
cm_status cmi_samples_check(const cm_sample *samples, size_t count);

/* Whether two lists have the same windows. Weights are not compared. */
bool cmi_samples_equal(const cm_sample *a, size_t a_count, const cm_sample *b, size_t b_count);

#endif
