/* Has a trace give its references as some caches need them, for the length of one call. */
#ifndef CMI_FEED_TERMS_H
#define CMI_FEED_TERMS_H

#include "config/config.h"
#include "trace/trace.h"

typedef struct cmi_trace_terms {
    uint32_t fold;
    bool marks_pcs;
} cmi_trace_terms;

/* Folds its cores and asks for its PCs, or warns that it has none. Returns the terms so far. */
cmi_trace_terms cmi_trace_suit(cm_trace *trace, const cm_config *config);

/* Only asks, or warns. */
void cmi_trace_ask_for_pcs(cm_trace *trace);

static inline void cmi_trace_put_back(cm_trace *trace, cmi_trace_terms callers)
{
    trace->fold = callers.fold;
    trace->marks_pcs = callers.marks_pcs;
}

#endif
