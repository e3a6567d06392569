/* The options of a cache's prefetcher. */
#include <string.h>

#include "base/error.h"
#include "config/draft.h"

#define refuse(...) cmi_fail(CM_ERROR_CONFIG, __VA_ARGS__)

/* A host's prefetcher must state its bytes, so that a slip for `prefetch=` is not taken for it. */
static cm_status resolve_host(cmi_cache_spec *cache, const cmi_settings *settings)
{
    const cmi_word *const *words = settings->words;
    if (!words[CMI_SET_PREFETCHER]) {
        if (words[CMI_SET_PREFETCHER_BYTES] || words[CMI_SET_PREFETCHER_PCS])
            return refuse("prefetcher-bytes and prefetcher-pcs need a host's prefetcher=NAME");
        return CM_OK;
    }
    if (!words[CMI_SET_PREFETCHER_BYTES])
        return refuse("a host's prefetcher needs prefetcher-bytes=N; did you mean prefetch=%s?",
                      settings->prefetcher_name);
    if (words[CMI_SET_PREFETCH])
        return refuse("'prefetcher' contradicts 'prefetch'; keep one");
    cache->prefetcher = CMI_PREFETCH_HOST;
    memcpy(cache->prefetcher_name, settings->prefetcher_name, sizeof cache->prefetcher_name);
    cache->host_prefetcher =
        (cm_prefetcher){.struct_size = sizeof(cm_prefetcher),
                        .state_size = settings->values[CMI_SET_PREFETCHER_BYTES],
                        .needs_pcs = words[CMI_SET_PREFETCHER_PCS]};
    return CM_OK;
}

cm_status cmi_resolve_prefetcher(cmi_cache_spec *cache, const cmi_settings *settings)
{
    cache->prefetcher = cmi_setting_or(settings, CMI_SET_PREFETCH, CMI_PREFETCH_NEVER);
    CMI_TRY(resolve_host(cache, settings));
    cmi_prefetcher_traits usual = cmi_prefetcher_traits_of(cache->prefetcher);
    cache->prefetch_distance = cmi_setting_or(settings, CMI_SET_PREFETCH_DISTANCE, usual.distance);
    cache->prefetch_degree = cmi_setting_or(settings, CMI_SET_PREFETCH_DEGREE, usual.degree);
    if (settings->words[CMI_SET_PREFETCH_DISTANCE] && cache->prefetcher == CMI_PREFETCH_NEVER)
        return refuse("prefetch-distance needs prefetch=always, miss, tagged, stride or stream");
    if (settings->words[CMI_SET_PREFETCH_DEGREE] && usual.degree == 0)
        return refuse("prefetch-degree needs prefetch=stride or stream");
    return CM_OK;
}
