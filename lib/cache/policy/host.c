/* The host's own policy. */
#include "cache/module.h"

static cm_policy describe(cmi_cache *cache)
{
    return cache->spec->host;
}

const cmi_policy cmi_policy_host = {CMI_MODULE_POLICY(describe)};
