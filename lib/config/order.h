/* The caches and then the TLBs of a configuration as one list, as cm_config_cache() gives them. */
#ifndef CMI_CONFIG_ORDER_H
#define CMI_CONFIG_ORDER_H

#include "base/error.h"
#include "config/config.h"

static inline size_t cmi_config_cache_count(const cm_config *config)
{
    return (size_t)config->chains[CMI_CACHES].cache_count + config->chains[CMI_TLBS].cache_count;
}

static inline cm_status cmi_config_find_index(const cm_config *config, const char *name,
                                              size_t *index)
{
    if (!name)
        return cmi_fail(CM_ERROR_ARGUMENT, "the name of a cache is needed, not null");
    cmi_cache_place place;
    CMI_TRY(cmi_config_find(config, name, &place));
    *index = (place.chain == CMI_TLBS ? config->chains[CMI_CACHES].cache_count : 0) + place.index;
    return CM_OK;
}

#endif
