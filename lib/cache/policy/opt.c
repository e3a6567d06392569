/*
 * Belady's rule (IBM Systems Journal, 1966): evict the line whose next use is furthest away. Each
 * way holds the number of its line's next request, and the cache how many it has served.
 */
#include "cache/module.h"

static void record(cmi_cache *cache, uint64_t address)
{
    cm_status status = *cache->fault == CM_OK ? cmi_future_record(&cache->future, address) : CM_OK;
    if (status != CM_OK)
        cmi_cache_fail(cache, status,
                       status == CM_ERROR_LIMIT ? "opt can foresee at most 2^30 requests" : NULL);
}

static void use(void *context, const cm_policy_set *set, uint32_t way)
{
    cmi_cache *cache = context;
    const cmi_future *future = &cache->future;
    uint64_t *served = set->cache_state, address = set->request->address;
    uint32_t *next = (uint32_t *)set->state + way;
    if (future->phase == CMI_FUTURE_RECORDING)
        record(cache, address);
    else if (*served < future->count &&
             future->requests[*served].check == cmi_future_check_of(address))
        *next = future->requests[(*served)++].next;
    else if (set->request->kind == CM_ACCESS_WRITE_BACK) /* of a flush at the end */
        *next = CMI_NEVER_AGAIN;
    else
        cmi_cache_fail(cache, CM_ERROR_UNSUPPORTED,
                       "opt must know the future, so it takes one trace, or one array in one call, "
                       "from cold: no merge, retarget, sample, restored state or single access. It "
                       "got a request that it had not foreseen");
}

static uint32_t victim(void *context, const cm_policy_set *set)
{
    (void)context;
    const uint32_t *next = set->state;
    uint32_t furthest = 0;
    for (uint32_t way = 1; way < set->ways; way++)
        furthest = next[way] > next[furthest] ? way : furthest;
    return furthest;
}

static cm_policy describe(cmi_cache *cache)
{
    return (cm_policy){.state_size = cache->ways * sizeof(uint32_t),
                       .cache_state_size = sizeof(uint64_t),
                       .context = cache,
                       .hit = use,
                       .fill = use,
                       .victim = victim};
}

const cmi_policy cmi_policy_opt = {CMI_MODULE_POLICY(describe)};
