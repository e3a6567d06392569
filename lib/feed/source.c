#include "feed/source.h"

#include "hierarchy/hierarchy.h"
#include "trace/trace.h"

void cmi_note_source(cm_hierarchy *h, cm_trace *trace)
{
    cmi_fingerprint here = cmi_trace_fingerprint(trace);
    cmi_time_span_meet(&h->state->span, &here);
}

void cmi_restate_source(cm_hierarchy *h, cm_trace *trace, bool skipped_references)
{
    cmi_time_span *span = &h->state->span;
    span->source = cmi_trace_fingerprint(trace);
    span->caveats =
        skipped_references ? CM_CAVEAT_APPROXIMATE : span->caveats & CM_CAVEAT_APPROXIMATE;
}
