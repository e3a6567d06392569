#ifndef CMI_WARMUP_ADAPTIVE_H
#define CMI_WARMUP_ADAPTIVE_H

#include <cachemerge/adaptive.h>

/* Checks the caller's options, which may be null, and fills in the defaults. */
cm_status cmi_adaptive_read_options(const cm_adaptive_options *theirs, cm_adaptive_options *ours);

/* The warm-up to try after this one. */
uint64_t cmi_adaptive_next_warmup(const cm_adaptive_options *options, uint64_t warmup);

/* Whether to stop, now that a sample's two measures have this difference. */
cm_stop cmi_adaptive_judge(const cm_adaptive_options *options, uint64_t sample_start,
                           uint64_t warmup, double difference);

/* Places the window of `caches` so that it ends at `end`, even if it has skipped some of the way.
 */
cm_status cmi_place_end(cm_hierarchy *caches, uint64_t end);

#endif
