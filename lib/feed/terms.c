#include "feed/terms.h"

void cmi_trace_ask_for_pcs(cm_trace *trace)
{
    trace->marks_pcs = true;
    if (!trace->opens_with_pcs)
        cmi_reader_warn_once(trace->reader,
                             "starts with no fetches and no PCs, which the caches need; without "
                             "them, all accesses look like those of one instruction");
}

cmi_trace_terms cmi_trace_suit(cm_trace *trace, const cm_config *config)
{
    cmi_trace_terms callers = {cmi_trace_fold_onto(trace, config->cores), trace->marks_pcs};
    if (cmi_wants_pcs(config, CMI_CACHES) || cmi_wants_pcs(config, CMI_TLBS))
        cmi_trace_ask_for_pcs(trace);
    return callers;
}
