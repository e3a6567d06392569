/* A trace and a hierarchy's predictors. */
#ifndef CMI_FEED_BRANCHES_H
#define CMI_FEED_BRANCHES_H

#include <cachemerge/trace.h>

#include "hierarchy/hierarchy.h"

/* Has the trace warn, once, if predictors have counted references of it but no branch. */
void cmi_warn_of_no_branches(cm_trace *trace, const cm_hierarchy *h);

#endif
