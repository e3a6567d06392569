/* Shows the caches that use opt their future, by running the references once for each such level.
 */
#ifndef CMI_HIERARCHY_FORESIGHT_H
#define CMI_HIERARCHY_FORESIGHT_H

#include "hierarchy/hierarchy.h"

/* Whether `h` is cold, and has a cache with opt that knows nothing yet. */
bool cmi_needs_foresight(const cm_hierarchy *h);

/* Gives a cold `scout` all the references that are to come. */
typedef cm_status cmi_rehearsal(cm_hierarchy *scout, void *context);

/* On failure, `h` is as it was. */
cm_status cmi_foresee(cm_hierarchy *h, cmi_rehearsal *rehearse, void *context);

#endif
