/*
 * A replacement policy. To add one, write policy/NAME.c and add a row to config/policy_list.h.
 * Its state for a set is cmi_set_policy_state(): zero at first, and aligned only in a wide set.
 */
#ifndef CMI_CACHE_POLICY_H
#define CMI_CACHE_POLICY_H

#include "cache/cache.h"

typedef struct cmi_aged_way {
    uint64_t age;
    uint32_t way;
} cmi_aged_way;

struct cmi_policy {
    /* It has one of these two. The second is for a policy on the public interface; see module.h. */
    size_t (*state_size)(const cmi_cache_spec *spec);
    cm_policy (*describe)(cmi_cache *cache);

    /* Any of these three may be null. `fill` also follows a replacement, with no `remove`. */
    void (*hit)(cmi_cache *cache, cmi_set set, uint32_t way);
    void (*fill)(cmi_cache *cache, cmi_set set, uint32_t way);
    void (*remove)(cmi_cache *cache, cmi_set set, uint32_t way);

    /* Called only for a full set. Loaded state may hold any bytes, and must still give a way;
     * or CMI_NO_WAY, if the policy may bypass. */
    uint32_t (*victim)(cmi_cache *cache, cmi_set set);

    /* Sets ways[w].age for each w below `count`, larger for older. Null leaves them in way order.
     */
    void (*age)(const cmi_cache *cache, cmi_set set, cmi_aged_way *ways, uint32_t count);

    /* Hitting the line that was last hit or filled changes nothing, so a front may drop that. */
    bool ignores_repeats;

    /* Less than that: only a hit that follows a hit on the same line changes nothing. */
    bool ignores_second_hits;

    /* The state is only the lines' order, so files store that order and not the state's bytes. */
    bool state_is_order;
};

#define CMI_DECLARE_POLICY(name, options) extern const cmi_policy cmi_policy_##name;
CMI_POLICY_LIST(CMI_DECLARE_POLICY)
extern const cmi_policy cmi_policy_host;

const cmi_policy *cmi_policy_of(const cmi_cache_spec *spec);

static inline size_t cmi_policy_state_size(const cmi_cache *cache)
{
    return cache->policy->describe ? cache->module.state_size
                                   : cache->policy->state_size(cache->spec);
}

static inline bool cmi_ignores_second_hits(const cmi_cache_spec *spec)
{
    const cmi_policy *policy = cmi_policy_of(spec);
    return policy->ignores_repeats || (policy->ignores_second_hits && !spec->rrip_hit_decrements);
}

#endif
