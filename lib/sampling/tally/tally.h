/* The inside of a tally. */
#ifndef CMI_SAMPLING_TALLY_TALLY_H
#define CMI_SAMPLING_TALLY_TALLY_H

#include <cachemerge/tally.h>

#include "warmup/samples.h"

enum {
    CMI_TALLY_NAME_SIZE = 64
};

/* Those of a tally's file that are no counts. */
#define CMI_TALLY_FIXED_COLUMNS                                                                    \
    "start length weight stratum chosen_by run_instructions instructions"

typedef struct cmi_tally_names {
    size_t count;
    char texts[CM_MAX_TALLY_COLUMNS][CMI_TALLY_NAME_SIZE];
    const char *list[CM_MAX_TALLY_COLUMNS];
} cmi_tally_names;

struct cm_tally {
    cm_plan *plan;
    uint32_t *strata; /* null for a single one */
    cmi_tally_names names;
    uint64_t *counts;
    uint64_t totals[CM_MAX_TALLY_COLUMNS];
    uint64_t instructions;
};

cm_status cmi_tally_add_name(cmi_tally_names *names, const char *name);

/* cm_tally_new(), with a plan of `samples`, which are in order. */
cm_status cmi_tally_of_samples(const cm_sample *samples, size_t count, cm_plan_origin origin,
                               cm_tally_info content, cm_tally **out);

static inline const uint64_t *cmi_tally_row(const cm_tally *tally, size_t window)
{
    return &tally->counts[window * tally->names.count];
}

#endif
