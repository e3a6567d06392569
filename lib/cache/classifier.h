/* Sorts one cache's misses into compulsory, capacity and conflict misses. */
#ifndef CMI_CACHE_CLASSIFIER_H
#define CMI_CACHE_CLASSIFIER_H

#include "base/map.h"
#include "cache/cache.h"

typedef struct cmi_classifier {
    cmi_cache_spec twin_spec;
    cmi_cache twin; /* fully associative, and of the same size */
    cmi_map seen;   /* from a line's or sub-block's number divided by 64 to a bit for each */
} cmi_classifier;

/* `fault` hears if the record of lines cannot grow. */
cm_status cmi_classifier_new(const cmi_cache_spec *spec, cm_status *fault, cmi_classifier **out);
void cmi_classifier_free(cmi_classifier *classifier);
cm_status cmi_classifier_copy(cmi_classifier *cold, const cmi_classifier *source);

/*
 * Sees one lookup of the real cache, in the sub-blocks `touched`; a line without any is 1. A miss
 * is counted in `counters`, unless that is null.
 */
void cmi_classifier_see(cmi_classifier *classifier, uint64_t line, uint32_t touched, bool allocates,
                        bool missed, cm_counters *counters);

void cmi_classifier_forget(cmi_classifier *classifier, uint64_t line);
void cmi_classifier_forget_all(cmi_classifier *classifier);

#endif
