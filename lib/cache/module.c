#include "cache/module.h"

static cm_policy_set view_of(const cmi_cache *cache, cmi_set set, const cm_cache_request *request)
{
    return (cm_policy_set){.struct_size = sizeof(cm_policy_set),
                           .state = cmi_set_policy_state(cache, set),
                           .index = set.number,
                           .ways = cache->ways,
                           .sets = cache->spec->sets,
                           .cache_state = cache->tables,
                           .request = request};
}

static void notify(void (*callback)(void *, const cm_policy_set *, uint32_t), cmi_cache *cache,
                   cm_policy_set view, uint32_t way)
{
    if (callback)
        callback(cache->module.context, &view, way);
}

void cmi_module_hit(cmi_cache *cache, cmi_set set, uint32_t way)
{
    notify(cache->module.hit, cache, view_of(cache, set, &cache->request), way);
}

void cmi_module_fill(cmi_cache *cache, cmi_set set, uint32_t way)
{
    notify(cache->module.fill, cache, view_of(cache, set, &cache->request), way);
}

void cmi_module_remove(cmi_cache *cache, cmi_set set, uint32_t way)
{
    notify(cache->module.invalidate, cache, view_of(cache, set, NULL), way);
}

uint32_t cmi_module_victim(cmi_cache *cache, cmi_set set)
{
    cm_policy_set view = view_of(cache, set, &cache->request);
    uint32_t way = cache->module.victim(cache->module.context, &view);
    if (way < cache->ways)
        return way;
    if (way == CM_BYPASS && cache->module.may_bypass)
        return CMI_NO_WAY;
    cmi_cache_fail(cache, CM_ERROR_ARGUMENT, "the host's policy chose a victim past the last way");
    return 0;
}
