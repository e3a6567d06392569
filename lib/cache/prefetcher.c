#include "cache/prefetcher.h"

#define PREFETCHER_ROW(id, name, distance, degree, needs_pcs)                                      \
    [CMI_PREFETCH_##id] = &cmi_prefetcher_##name,

static const cm_prefetcher *const prefetchers[] = {CMI_PREFETCHER_LIST(PREFETCHER_ROW)};

cm_prefetcher cmi_prefetcher_of(const cmi_cache_spec *spec)
{
    if (spec->prefetcher == CMI_PREFETCH_NEVER)
        return (cm_prefetcher){0};
    return spec->prefetcher == CMI_PREFETCH_HOST ? spec->host_prefetcher
                                                 : *prefetchers[spec->prefetcher];
}
