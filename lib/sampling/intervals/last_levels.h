/* Variants of a hierarchy that differ in the size or the policy of its last level. */
#ifndef CMI_SAMPLING_INTERVALS_LAST_LEVELS_H
#define CMI_SAMPLING_INTERVALS_LAST_LEVELS_H

#include "config/config.h"

typedef cm_status cmi_variant_fn(void *context, const char *name, const cm_config *variant);

const cmi_cache_spec *cmi_last_level(const cm_config *config);

/*
 * Calls `take` for each variant of `base` in `list`, which is cm_intervals_options.last_levels.
 * Variants have no TLBs, predictor or classifier, since none changes a cache's misses.
 */
cm_status cmi_for_last_levels(const cm_config *base, const char *list, cmi_variant_fn *take,
                              void *context);

#endif
