/* The inside of a selection. */
#ifndef CMI_SAMPLING_INTERVALS_SELECTION_H
#define CMI_SAMPLING_INTERVALS_SELECTION_H

#include <cachemerge/intervals.h>

#include "sampling/intervals/kmeans.h"
#include "sampling/intervals/run_length.h"

struct cm_selection {
    cm_interval *chosen;
    size_t count;
    uint32_t *clusters; /* null unless it was clustered here */
    size_t intervals;
    double bic;
    cmi_run_length run;
    const char *warning; /* static, or null */
};

/* One member of each cluster, with weights on any scale. Those that weigh 0 are left out. */
cm_status cmi_selection_of_clusters(const cmi_kmeans *kmeans, const size_t *members,
                                    const double *weights, cm_selection **out);

cm_status cmi_selection_copy(const cm_selection *selection, cm_selection **out);

#endif
