/* The warm-up of a single window, for a caller that drives the hierarchy itself. */
#include <cachemerge/warmup.h>

#include "base/error.h"
#include "config/config.h"
#include "trace/lead_in.h"

cm_status cm_warmup_start(const char *warmup, uint64_t from, uint64_t *start)
{
    CMI_REQUIRE(start);
    cmi_lead_in lead_in;
    CMI_TRY(cmi_lead_in_read(warmup, &lead_in));
    *start = cmi_lead_in_start(lead_in, from);
    return CM_OK;
}

cm_status cm_warmup_check(const cm_hierarchy *h, const char *warmup)
{
    CMI_REQUIRE(h);
    cmi_lead_in lead_in;
    cm_window window = CM_INIT(cm_window);
    cm_counters counters = CM_INIT(cm_counters);
    CMI_TRY(cmi_lead_in_read(warmup, &lead_in));
    CMI_TRY(cm_hierarchy_window(h, &window));
    const cmi_chain_spec *chain = &cm_hierarchy_config(h)->chains[CMI_CACHES];
    if (chain->cache_count == 0 || window.start == 0)
        return CM_OK;
    const char *last_level = chain->caches[chain->cache_count - 1].name;
    CMI_TRY(cm_hierarchy_counters(h, last_level, CM_ALL_CORES, &counters));
    uint64_t from = window.end - window.instructions;
    if (!cmi_lead_in_falls_short(lead_in, from, counters.cold_misses, counters.misses))
        return CM_OK;
    return cmi_fail(CM_ERROR_MISMATCH, "%s", cmi_cold_start_advice(lead_in, from, last_level).text);
}
