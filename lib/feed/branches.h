/* A trace and a hierarchy's predictors. */
#ifndef CMI_FEED_BRANCHES_H
#define CMI_FEED_BRANCHES_H

#include <cachemerge/trace.h>

#include "hierarchy/hierarchy.h"

/* Consumers whose context is a hierarchy that keeps no stream. Only its predictors hear. */
cmi_consumer cmi_feed_predictors;
cmi_block_consumer cmi_feed_predictors_blocks;

/* The cycles that the mispredictions counted so far have cost. */
uint64_t cmi_misprediction_cycles(const cm_hierarchy *h);

/* Has the trace warn, once, if predictors have counted references of it but no branch. */
void cmi_warn_of_no_branches(cm_trace *trace, const cm_hierarchy *h);

#endif
