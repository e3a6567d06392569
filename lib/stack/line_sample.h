/*
 * A miss curve estimated in fixed memory, after Waldspurger et al.'s SHARDS. Only lines whose hash
 * is below a threshold are followed, and the threshold falls whenever there are too many of them.
 * Each access to such a line stands for 1/rate accesses at 1/rate times its distance.
 */
#ifndef CMI_STACK_LINE_SAMPLE_H
#define CMI_STACK_LINE_SAMPLE_H

#include <cachemerge/curve.h>

#include "stack/lru_stack.h"

typedef struct cmi_line_sample cmi_line_sample;

cm_status cmi_line_sample_new(size_t budget, cmi_line_sample **out);
void cmi_line_sample_free(cmi_line_sample *sample);

void cmi_line_sample_reset_counts(cmi_line_sample *sample);

/*
 * Drops the lines that are not followed, and gives the number left. Any thread may call this while
 * another adds: the threshold only falls, so a stale one keeps too many, and adding checks again.
 */
size_t cmi_line_sample_filter(const cmi_line_sample *sample, uint64_t *lines, size_t count);

/* Uses each line that is followed in `stack`, which the sample keeps within its budget. */
cm_status cmi_line_sample_add(cmi_line_sample *sample, cmi_lru_stack *stack, const uint64_t *lines,
                              size_t count, bool counted);

/* Sets the rate, and estimates the first uses and the depth. `accesses` must be set. */
void cmi_line_sample_describe(const cmi_line_sample *sample, cm_curve_info *info);

/* Estimates the misses at `point->lines`, out of `accesses`. */
void cmi_line_sample_estimate(const cmi_line_sample *sample, uint64_t accesses,
                              cm_curve_point *point);

#endif
