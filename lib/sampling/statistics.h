/* What every kind of estimate shares. */
#ifndef CMI_SAMPLING_STATISTICS_H
#define CMI_SAMPLING_STATISTICS_H

#include <cachemerge/statistics.h>

/* Checks the caller's options, which may be null, and fills in the defaults. */
cm_status cmi_estimate_options_read(const cm_estimate_options *theirs, cm_estimate_options *ours);

#endif
