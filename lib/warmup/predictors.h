/* Warming branch predictors for a length of their own, as Haskins and Skadron do. */
#ifndef CMI_WARMUP_PREDICTORS_H
#define CMI_WARMUP_PREDICTORS_H

#include "feed/ensemble.h"
#include "warmup/walk.h"

/* Tells the predictors that instructions are skipped here. */
void cmi_skip_branches(cmi_ensemble *ensemble);

/*
 * The caches are to be warmed from `*from`, and the predictors from `own`. Warms whichever start
 * first up to the others, and moves `*from` to where both go on. No design keeps a stream.
 */
cm_status cmi_walk_align_predictors(cmi_walk *walk, uint64_t *from, uint64_t own,
                                    cmi_ensemble *ensemble);

#endif
