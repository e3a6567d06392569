#include "feed/branches.h"

#include "base/error.h"
#include "base/refs.h"
#include "trace/trace.h"

cm_status cmi_feed_predictors(void *context, const cm_ref *refs, size_t count)
{
    cm_hierarchy *h = context;
    if (!cmi_has_predictor(&h->state->branches))
        return CM_OK;
    CMI_TRY(cmi_refs_check(refs, count, h->config.cores));
    cmi_find_branches(&cmi_next_branches(h->state)->finder, refs, count);
    return cmi_hierarchy_check_fault(h);
}

cm_status cmi_feed_predictors_blocks(void *context, const cmi_block_batch *batch)
{
    cm_hierarchy *h = context;
    if (cmi_block_batch_cores(batch) > h->config.cores)
        return cmi_block_batch_feed(*batch, cmi_feed_predictors, h);
    if (cmi_has_predictor(&h->state->branches))
        CMI_TRY(cmi_find_block_branches(&cmi_next_branches(h->state)->finder, batch));
    return cmi_hierarchy_check_fault(h);
}

uint64_t cmi_misprediction_cycles(const cm_hierarchy *h)
{
    const cmi_branch_unit *unit = &h->state->branches;
    uint64_t misses = 0;
    for (const cmi_branch_core *core = unit->cores; core < unit->cores + unit->core_count; core++)
        for (unsigned k = CMI_DIRECTION_MISSES; k <= CMI_RETURN_MISSES; k++)
            misses += core->counts[k];
    return misses * unit->spec->latency;
}

void cmi_warn_of_no_branches(cm_trace *trace, const cm_hierarchy *h)
{
    const cmi_branch_unit *unit = &h->state->branches;
    const cmi_time_span *span = &h->state->span;
    if (!cmi_has_predictor(unit) || span->seen.references == span->seen_at_reset.references)
        return;
    for (unsigned i = 0; i < unit->core_count; i++)
        if (unit->cores[i].counts[CMI_BRANCHES] != 0)
            return;
    cmi_reader_warn_once(
        trace->reader, "no reference that was counted is marked as a branch, so the predictor has "
                       "nothing to predict; use a format or a tracer that records branches");
}
