#ifndef CMI_SNAPSHOT_SNAPSHOT_H
#define CMI_SNAPSHOT_SNAPSHOT_H

#include <cachemerge/snapshot.h>

#include "hierarchy/inspect.h"

struct cm_snapshot {
    cmi_state *state;
};

/* Makes a snapshot of `state` if `status` is CM_OK. Takes the state over in any case. */
cm_status cmi_snapshot_wrap(cm_status status, cmi_state *state, cm_snapshot **out);

/* As cmi_state_select(), with arguments that may be null. */
cm_status cmi_snapshot_select(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                              cmi_selection *selection);
cm_status cmi_require_one_instance(const cmi_selection *selection);

#endif
