#include "warmup/timing.h"

#include "base/error.h"
#include "config/config.h"
#include "feed/ensemble.h"
#include "warmup/samples.h"

typedef struct timed_caches {
    cm_hierarchy *caches;
    cmi_stopwatch watch;
} timed_caches;

static void set_stalls(uint32_t *stall, const cm_config *config, bool code)
{
    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    uint32_t hidden = 0;
    for (unsigned i = 0; i < chain->cache_count; i++) {
        const cmi_cache_spec *cache = &chain->caches[i];
        if (!(code ? cache->serves_code : cache->serves_data))
            continue;
        if (cache->level == 0)
            hidden = cache->latency;
        stall[cache->level + 1] = (uint32_t)cmi_max(cache->latency, hidden) - hidden;
    }
    stall[CM_LEVEL_MEMORY] = (uint32_t)cmi_max(config->memory_latency, hidden) - hidden;
}

void cmi_latencies_init(cmi_latencies *latencies, const cm_config *config, double base_cpi)
{
    *latencies = (cmi_latencies){.base_cpi = base_cpi};
    set_stalls(latencies->stall[CM_FETCH], config, true);
    set_stalls(latencies->stall[CM_READ], config, false);
    set_stalls(latencies->stall[CM_WRITE], config, false);
}

cm_status cmi_read_stopwatch(const cmi_latencies *latencies, const cmi_walk *walk,
                             const cm_sample *sample, const cmi_stopwatch *watch,
                             cmi_timing *timing)
{
    CMI_TRY(cmi_walk_check_measured(walk, sample, watch->instructions));
    double busy = latencies->base_cpi * (double)watch->instructions;
    *timing = (cmi_timing){watch->instructions, busy + (double)watch->stalls,
                           busy + (double)watch->optimistic_stalls};
    return CM_OK;
}

static cm_status run(void *context, const cm_ref *refs, size_t count)
{
    timed_caches *timed = context;
    return cmi_time_refs(timed->caches, refs, count, &timed->watch);
}

cm_status cmi_time_sample(const cmi_latencies *latencies, cmi_walk *walk, const cm_sample *sample,
                          cm_hierarchy *caches, cmi_timing *timing)
{
    timed_caches timed = {caches, cmi_stopwatch_for(latencies)};
    CMI_TRY(cmi_walk_window(walk, sample->start, cmi_sample_end(sample), run, &timed));
    return cmi_read_stopwatch(latencies, walk, sample, &timed.watch, timing);
}
