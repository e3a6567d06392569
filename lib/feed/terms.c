#include "feed/terms.h"

cmi_trace_terms cmi_trace_suit(cm_trace *trace, const cm_config *config)
{
    cmi_trace_terms callers = {cmi_trace_fold_onto(trace, config->cores), trace->marks_pcs};
    bool wants_pcs = cmi_wants_pcs(config, CMI_CACHES) || cmi_wants_pcs(config, CMI_TLBS);
    trace->marks_pcs |= wants_pcs;
    if (wants_pcs && !trace->opens_with_pcs)
        cmi_reader_warn_once(trace->reader,
                             "starts with no fetches and no PCs, which the caches need; without "
                             "them, all accesses look like those of one instruction");
    return callers;
}
