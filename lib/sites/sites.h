/* A table of sites, with the counters of every cache for each. */
#ifndef CMI_SITES_SITES_H
#define CMI_SITES_SITES_H

#include <cachemerge/sites.h>

#include "config/config.h"

typedef struct cmi_site {
    char *name; /* null for a single PC */
    uint64_t pc;
    uint64_t instructions;
    uint64_t module;
} cmi_site;

struct cm_sites {
    cmi_site *all;
    cm_counters *counters; /* by site, then in the order of cm_config_cache() */
    size_t count;
    size_t caches;
    cm_config config;
};

static inline size_t cmi_column_of(const cm_config *config, cmi_cache_place place)
{
    return place.index + (place.chain == CMI_TLBS ? config->chains[CMI_CACHES].cache_count : 0);
}

static inline size_t cmi_column_count(const cm_config *config)
{
    return (size_t)config->chains[CMI_CACHES].cache_count + config->chains[CMI_TLBS].cache_count;
}

static inline cm_counters *cmi_sites_row(const cm_sites *sites, size_t index)
{
    return &sites->counters[index * sites->caches];
}

#endif
