/* The results of consecutive samples. */
#ifndef CMI_SAMPLING_RESULTS_H
#define CMI_SAMPLING_RESULTS_H

#include <cachemerge/sampling.h>

#include "config/config.h"
#include "warmup/method.h"

typedef struct cmi_measured {
    cm_sample_result result;
    double optimistic_cycles; /* NaN where the result's optimistic IPC is */
} cmi_measured;

struct cm_sampling {
    cm_config config;
    cmi_warmup warmup; /* without its profile */
    double base_cpi;
    cm_plan_origin origin;
    bool has_margin; /* of the whole plan, though these may be the results of a part */
    size_t count;
    cmi_measured *samples;
    size_t caches;         /* with the TLBs, and then the predictor */
    cm_counters *counters; /* by sample, then in the order of cm_config_cache() */
};

/* Zeroed results for `count` samples. */
cm_status cmi_sampling_new(const cm_config *config, const cmi_warmup *warmup, double base_cpi,
                           size_t count, cm_sampling **out);

/* The counters of the named cache in the first sample; the next sample's are `caches` further. */
cm_status cmi_sampling_find_counters(const cm_sampling *sampling, const char *cache,
                                     const cm_counters **counters);

/* Reads the counters of every cache and TLB, in the order of cm_config_cache(). */
cm_status cmi_read_all_counters(const cm_hierarchy *caches, cm_counters *counters);

/* Fills the counters of one sample. */
cm_status cmi_sampling_keep_counters(cm_sampling *sampling, size_t index,
                                     const cm_hierarchy *caches);

/* That there are some, at most CM_MAX_SAMPLED_DESIGNS, and none is null. */
cm_status cmi_check_designs(const cm_config *const *configs, size_t count);

#endif
