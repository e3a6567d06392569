#include "feed/source.h"

#include "hierarchy/amend.h"
#include "hierarchy/hierarchy.h"
#include "trace/trace.h"

void cmi_note_source(cm_hierarchy *h, cm_trace *trace)
{
    cmi_fingerprint here = cmi_trace_fingerprint(trace);
    cmi_time_span_meet(&h->state->span, &here);
}

void cmi_restate_source(cm_hierarchy *h, const cmi_fingerprint *source, bool skipped_references)
{
    bool is_approximate = skipped_references || (h->state->span.caveats & CM_CAVEAT_APPROXIMATE);
    cmi_state_restate_source(h->state, *source, is_approximate ? CM_CAVEAT_APPROXIMATE : 0);
}

void cmi_warn_of_unserved(cm_trace *trace, const cm_config *config)
{
    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    bool serves_code = false, serves_data = false;
    for (unsigned i = 0; i < chain->cache_count && chain->caches[i].level == 0; i++) {
        serves_code |= chain->caches[i].serves_code;
        serves_data |= chain->caches[i].serves_data;
    }
    if (!serves_code && serves_data && trace->opens_with_fetches)
        cmi_reader_warn_once(trace->reader,
                             "there is no l1i or l1, so instruction fetches reach no cache");
    if (!serves_data && serves_code)
        cmi_reader_warn_once(trace->reader,
                             "there is no l1d or l1, so reads and writes reach no cache");
}
