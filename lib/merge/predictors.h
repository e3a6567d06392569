/* What merges and retargeting do for branch predictors, beyond replaying a stream. */
#ifndef CMI_MERGE_PREDICTORS_H
#define CMI_MERGE_PREDICTORS_H

#include "hierarchy/state.h"

/*
 * For a state merge, where `merged` is a copy of `late`, and `early` is used up. It is exact if the
 * late window has its stream. Otherwise its predictors stand, and the counters add up.
 */
cm_status cmi_merge_predictors(cmi_state *merged, cmi_state *early, const cmi_state *late);

/* Whether the two have other predictors, and are alike in all else. */
bool cmi_differ_in_predictor(const cm_config *a, const cm_config *b);

/* Retargets between two such. The caches stay as they are, so they need no record. */
cm_status cmi_change_predictor(const cmi_state *source, const cm_config *config, cm_snapshot **out);

#endif
