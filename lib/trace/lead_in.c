#include "trace/lead_in.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/ascii.h"
#include "base/error.h"
#include "base/number.h"
#include "trace/trace.h"

#define FIXED "fixed:"

cm_status cmi_lead_in_read(const char *warmup, cmi_lead_in *lead_in)
{
    *lead_in = (cmi_lead_in){.is_cold_on_purpose = warmup && cmi_is_spelling_of(warmup, "cold")};
    if (!warmup || lead_in->is_cold_on_purpose)
        return CM_OK;
    if (cmi_is_spelling_of(warmup, "full")) {
        lead_in->length = CM_UNBOUNDED;
        return CM_OK;
    }
    if (!cmi_same_letters(warmup, FIXED, strlen(FIXED)))
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the warm-up of a window is full, cold or a length such as fixed:10M, "
                        "not '%.40s'",
                        warmup);
    if (cmi_read_count(warmup + strlen(FIXED), &lead_in->length) != CM_OK)
        return cmi_fail_at(CM_ERROR_ARGUMENT, "the warm-up method fixed");
    return CM_OK;
}

uint64_t cmi_lead_in_start(cmi_lead_in lead_in, uint64_t from)
{
    return from - cmi_min(lead_in.length, from);
}

cm_status cmi_lead_in_run(cmi_lead_in lead_in, cmi_window_run *window, cmi_stretch_fn *take,
                          void *context)
{
    cmi_window_run lead = *window;
    lead.from = cmi_lead_in_start(lead_in, window->from);
    lead.to = window->from;
    /* Entering a window that ends before its start gives the error. */
    if (lead.from == lead.to || window->to < window->from) {
        CMI_TRY(cmi_window_enter(window));
    } else {
        CMI_TRY(cmi_window_enter(&lead));
        CMI_TRY(take(context, &lead, true));
    }
    return take(context, window, false);
}

bool cmi_lead_in_falls_short(cmi_lead_in lead_in, uint64_t from, uint64_t cold_misses,
                             uint64_t misses)
{
    return !lead_in.is_cold_on_purpose && cmi_lead_in_start(lead_in, from) > 0 &&
           cold_misses > misses / 2;
}

cmi_cold_advice cmi_cold_start_advice(cmi_lead_in lead_in, uint64_t from, const char *caches)
{
    cmi_cold_advice advice;
    snprintf(advice.text, sizeof advice.text,
             "most misses of %.100s are cold, and might have hit: the caches were empty at "
             "instruction %" PRIu64 ". Warm them first, with the warmup 'full' or %s'fixed:N'",
             caches, cmi_lead_in_start(lead_in, from), lead_in.length > 0 ? "a longer " : "");
    return advice;
}

void cmi_warn_of_cold_start(cmi_lead_in lead_in, const cmi_window_run *window, const char *caches)
{
    cmi_reader_warn_as(window->trace->reader, "a cold start", "%s",
                       cmi_cold_start_advice(lead_in, window->from, caches).text);
}
