#include "parallel/groups.h"

typedef enum coupling {
    NONE,
    DRAWS,
    STATE
} coupling;

/* What a policy's sets have in common. One that is not listed is assumed the worst of. */
static coupling coupling_of(cmi_policy_id policy)
{
    switch (policy) {
    case CMI_POLICY_lru:
    case CMI_POLICY_fifo:
    case CMI_POLICY_plru:
    case CMI_POLICY_nru:
    case CMI_POLICY_srrip:
        return NONE;
    case CMI_POLICY_random:
    case CMI_POLICY_nmru:
    case CMI_POLICY_brrip:
        return DRAWS;
    default:
        return STATE;
    }
}

static const char *obstacle_in(const cmi_cache_spec *spec)
{
    if (spec->prefetcher != CMI_PREFETCH_NEVER)
        return "a prefetcher reaches from one set into another";
    if (spec->xor_index || spec->slices > 1)
        return "a hashed or sliced cache does not take its set from the low address bits";
    if (coupling_of(spec->policy) == STATE)
        return "a replacement policy may keep state that its sets share";
    return NULL;
}

cmi_groups cmi_groups_of(const cm_config *config)
{
    if (config->classify)
        return (cmi_groups){.obstacle = "classify compares with a cache that has only one set"};
    if (config->first_touch)
        return (cmi_groups){.obstacle = "first-touch translation needs to see every page"};

    if (config->keeps_pcs)
        return (cmi_groups){.obstacle = "keep-pcs follows each core through all the sets"};

    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    cmi_groups groups = {0};
    unsigned end = 64;
    for (const cmi_cache_spec *spec = chain->caches; spec < chain->caches + chain->cache_count;
         spec++) {
        const char *obstacle = obstacle_in(spec);
        if (obstacle)
            return (cmi_groups){.obstacle = obstacle};
        groups.share_draws |= coupling_of(spec->policy) == DRAWS;
        groups.shift = (unsigned)cmi_max(groups.shift, spec->line_bits);
        end = (unsigned)cmi_min(end, spec->line_bits + (unsigned)__builtin_ctz(spec->sets));
    }
    if (end <= groups.shift)
        return (cmi_groups){.obstacle = "no address bit is in the set number of every cache"};
    groups.bits = end - groups.shift;
    return groups;
}
