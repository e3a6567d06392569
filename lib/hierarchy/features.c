#include "hierarchy/features.h"

#include <string.h>

#include "cache/policy.h"
#include "cache/way_bytes.h"

#define KEEP(option) memcpy(&listed.option, &spec->option, sizeof listed.option)

/* So an option that is added to the specification, and forgotten here, takes the general step. */
static bool has_unlisted_option(const cmi_cache_spec *spec)
{
    cmi_cache_spec listed = {0};
    KEEP(name), KEEP(shared), KEEP(sets), KEEP(ways), KEEP(line_bits), KEEP(xor_index);
    KEEP(slices), KEEP(interleave_bits), KEEP(policy), KEEP(policy_name), KEEP(host);
    KEEP(rrip_bits), KEEP(rrip_percent), KEEP(rrip_hit_decrements), KEEP(ignores_write_hits);
    KEEP(write_through), KEEP(no_allocate), KEEP(allocates_whole), KEEP(writeback_clean);
    KEEP(victim_first), KEEP(inclusion), KEEP(sub_block_shift), KEEP(prefetcher);
    KEEP(prefetcher_name), KEEP(host_prefetcher), KEEP(prefetch_distance), KEEP(prefetch_degree);
    KEEP(prefetch_edge), KEEP(prefetch_abort);
    return !cmi_cache_spec_equal(spec, &listed);
}

static uint32_t when(bool condition, uint32_t features)
{
    return condition ? features : 0;
}

static uint32_t own_features(const cmi_cache_spec *spec)
{
    bool has_other_prefetcher =
        spec->prefetcher != CMI_PREFETCH_NEVER && !cmi_prefetches_next_line(spec);
    return when(spec->policy != CMI_POLICY_lru, CMI_OTHER_POLICY) |
           when(spec->ways > CMI_WAYS_AT_ONCE, CMI_MANY_WAYS) |
           when(spec->ways > CMI_MAX_NARROW_WAYS, CMI_WIDE_SETS) |
           when(!cmi_index_of(spec).is_mask, CMI_OTHER_INDEX) |
           when(spec->write_through || spec->no_allocate || spec->allocates_whole,
                CMI_PASSES_WRITES) |
           when(spec->victim_first, CMI_VICTIM_FIRST) |
           when(cmi_tracks_sub_blocks(spec), CMI_SUB_BLOCKS) |
           when(spec->writeback_clean, CMI_SENDS_CLEAN) |
           when(spec->ignores_write_hits, CMI_IGNORES_WRITE_HITS) |
           when(spec->prefetcher != CMI_PREFETCH_NEVER, CMI_PREFETCHES) |
           when(has_other_prefetcher, CMI_OTHER_PREFETCHER | CMI_SEES_REQUESTS) |
           when(cmi_policy_of(spec)->describe, CMI_SEES_REQUESTS) |
           when(spec->host.may_bypass, CMI_BYPASSES) |
           when(spec->inclusion == CMI_INCLUSIVE, CMI_INCLUDES) |
           when(spec->inclusion == CMI_EXCLUSIVE, CMI_EXCLUDES) |
           when(has_unlisted_option(spec), CMI_UNLISTED);
}

static uint32_t features_from_below(const cmi_cache_spec *spec, const cmi_cache_spec *lower)
{
    bool is_next = lower->level == spec->level + 1;
    return CMI_OVER_A_CACHE |
           when(is_next && lower->line_bits < spec->line_bits, CMI_OVER_SMALLER_LINES) |
           when(is_next && cmi_tracks_sub_blocks(lower), CMI_OVER_SUB_BLOCKS) |
           when(lower->inclusion == CMI_INCLUSIVE, CMI_OVER_INCLUSIVE) |
           when(lower->inclusion == CMI_EXCLUSIVE,
                CMI_OVER_EXCLUSIVE | when(is_next, CMI_FEEDS_EXCLUSIVE));
}

uint32_t cmi_features_of(const cm_config *config, cmi_chain_id chain, const cmi_cache_spec *spec)
{
    const cmi_chain_spec *specs = &config->chains[chain];
    uint32_t features = own_features(spec) | when(config->classify, CMI_CLASSIFIES);
    for (const cmi_cache_spec *other = spec; other < specs->caches + specs->cache_count; other++)
        if (other->level > spec->level)
            features |= features_from_below(spec, other);
    if (chain != CMI_CACHES)
        return features;

    bool is_split = specs->cache_count > specs->levels;
    bool snoops = config->cores > 1 || (is_split && config->protocol != CMI_PROTOCOL_PLAIN);
    return features | when(snoops && !spec->shared, CMI_SNOOPS) |
           when(config->first_touch && spec->level == 0, CMI_TRANSLATES) |
           when(config->protocol == CMI_PROTOCOL_GEM5_2016, CMI_GEM5_2016);
}

uint32_t cmi_features_of_level(const cm_config *config, cmi_chain_id chain, unsigned level)
{
    const cmi_chain_spec *specs = &config->chains[chain];
    uint32_t features = 0;
    for (unsigned i = 0; i < specs->cache_count; i++)
        if (specs->caches[i].level == level)
            features |= cmi_features_of(config, chain, &specs->caches[i]);
    return features;
}

unsigned cmi_filtered_levels(const cm_config *config, cmi_chain_id chain)
{
    const uint32_t supported =
        CMI_MANY_WAYS | CMI_WIDE_SETS | CMI_OTHER_INDEX | CMI_OVER_A_CACHE | CMI_OVER_SMALLER_LINES;
    if (config->cores > 1 || (chain == CMI_CACHES && config->protocol != CMI_PROTOCOL_PLAIN))
        return 0;
    unsigned levels = 0;
    while (levels < config->chains[chain].levels &&
           cmi_supports(supported, cmi_features_of_level(config, chain, levels)))
        levels++;
    return levels;
}
