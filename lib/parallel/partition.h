/* Time partitioning: threads digest separate windows, and the digests are joined in order. */
#ifndef CMI_PARALLEL_PARTITION_H
#define CMI_PARALLEL_PARTITION_H

#include "parallel/scheme.h"

/* Warms `h`, which has no translation, over all the windows. Leaves the trace anywhere. */
cm_status cmi_partition_warm(cm_hierarchy *h, cm_trace *trace, const cmi_scheme *scheme,
                             const cm_run_options *options);

/* Whether anything calls the host's policy or predictor, which must be on the caller's thread. */
bool cmi_has_host_policy(const cm_config *config);

#endif
