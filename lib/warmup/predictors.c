#include "warmup/predictors.h"

#include "base/error.h"
#include "feed/branches.h"
#include "warmup/walk_ensemble.h"

void cmi_skip_branches(cmi_ensemble *ensemble)
{
    for (size_t i = 0; i < ensemble->count; i++)
        cmi_branch_unit_skip(cmi_next_branches(ensemble->designs[i]->state));
}

static cm_status feed_refs(void *context, const cm_ref *refs, size_t count)
{
    const cmi_ensemble *ensemble = context;
    for (size_t i = 0; i < ensemble->count; i++)
        CMI_TRY(cmi_feed_predictors(ensemble->designs[i], refs, count));
    return CM_OK;
}

static cm_status feed_blocks(void *context, const cmi_block_batch *batch)
{
    const cmi_ensemble *ensemble = context;
    for (size_t i = 0; i < ensemble->count; i++)
        CMI_TRY(cmi_feed_predictors_blocks(ensemble->designs[i], batch));
    return CM_OK;
}

static void set_paused(cmi_ensemble *ensemble, bool is_paused)
{
    for (size_t i = 0; i < ensemble->count; i++)
        ensemble->designs[i]->state->branches.is_paused = is_paused;
}

cm_status cmi_walk_align_predictors(cmi_walk *walk, uint64_t *from, uint64_t own,
                                    cmi_ensemble *ensemble)
{
    if (own == *from)
        return CM_OK;
    if (own < *from)
        return cmi_walk_blocks(walk, own, *from, feed_blocks, feed_refs, ensemble);
    set_paused(ensemble, true);
    cm_status status = cmi_walk_warm_all(walk, *from, own, ensemble);
    set_paused(ensemble, false);
    for (size_t i = 0; i < ensemble->count; i++)
        cmi_hierarchy_choose_access_path(ensemble->designs[i]);
    *from = own;
    return status;
}
