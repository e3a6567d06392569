/* Finds the branches among references or blocks, and the target of each. */
#ifndef CMI_BRANCH_FINDER_H
#define CMI_BRANCH_FINDER_H

#include "block/batch.h"
#include "branch/event.h"
#include "config/config.h"

typedef struct cmi_branch_finder {
    cmi_branch_sink *sink;
    void *context;
    bool has_one_core;
    uint64_t position; /* of the next reference */
    /* Cores that are known to await no target. False is always safe, and costs one arrival. */
    bool is_settled[CMI_MAX_CORES];
} cmi_branch_finder;

/* The references must be valid. Every event has reached the sink when these return. */
void cmi_find_branches(cmi_branch_finder *finder, const cm_ref *refs, size_t count);

/* On failure the sink has heard nothing. */
cm_status cmi_find_block_branches(cmi_branch_finder *finder, const cmi_block_batch *batch);

/* Makes sure that the call above cannot fail. */
cm_status cmi_prepare_block_branches(cm_blocks *table);

#endif
