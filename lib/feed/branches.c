#include "feed/branches.h"

#include "trace/trace.h"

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
