/* Warming several designs over a window of a walk. */
#ifndef CMI_WARMUP_WALK_ENSEMBLE_H
#define CMI_WARMUP_WALK_ENSEMBLE_H

#include "feed/ensemble.h"
#include "warmup/walk.h"

/* As cmi_walk_warm(). The ensemble is settled before and after. */
cm_status cmi_walk_warm_all(cmi_walk *walk, uint64_t from, uint64_t to, cmi_ensemble *ensemble);

#endif
