/* The rules that relate a cache to the others, and to the hierarchy's settings. */
#include "base/error.h"
#include "config/draft.h"

#define refuse(...) cmi_fail(CM_ERROR_CONFIG, __VA_ARGS__)

/* An option of `cache` that neither an exclusive level nor gem5 has; or null. */
static const char *unusual_traffic(const cmi_cache_spec *cache)
{
    if (cache->prefetcher != CMI_PREFETCH_NEVER)
        return "prefetch";
    if (cache->write_through)
        return "write-through";
    if (cache->ignores_write_hits)
        return "write-hit=ignore";
    if (cache->victim_first)
        return "write-back-first";
    if (cmi_tracks_sub_blocks(cache))
        return cache->sub_block_shift != 0 ? "sub-block" : "allocate-whole";
    return cache->no_allocate ? "no-allocate" : NULL;
}

static cm_status check_options(const cm_config *config, const cmi_cache_spec *cache)
{
    const char *unusual = unusual_traffic(cache);
    if (cache->level == 0 && cache->inclusion != CMI_NON_INCLUSIVE)
        return refuse("inclusion is with respect to the levels above; put it on a lower level");
    if (cache->level == 0 && cache->ignores_write_hits)
        return refuse("write-hit=ignore is for writes from a level above; put it on a lower level");
    if (cache->inclusion == CMI_EXCLUSIVE && unusual)
        return refuse("an exclusive cache holds only victims, so it cannot have %s", unusual);
    if (config->protocol != CMI_PROTOCOL_PLAIN && (unusual || cache->inclusion == CMI_INCLUSIVE))
        return refuse("the gem5 protocols have no %s; drop it, or use protocol=plain",
                      unusual ? unusual : "inclusive");
    if (config->first_touch && cache->line_bits > config->page_bits)
        return refuse("under translate=first-touch a line cannot be larger than the page");
    return CM_OK;
}

/* `other` comes before `cache`: it is above it, or beside it in a split level. */
static cm_status check_cache_pair(const cm_config *config, const cmi_cache_spec *other,
                                  const cmi_cache_spec *cache)
{
    unsigned line = 1U << cache->line_bits;
    unsigned other_line = 1U << other->line_bits;
    if (other->shared && !cache->shared)
        return refuse("a private cache cannot be below the shared %s", other->name);
    if (other->victim_first && cache->inclusion == CMI_EXCLUSIVE)
        return refuse("an exclusive cache swaps lines, so %s cannot have write-back-first",
                      other->name);
    if (line == other_line)
        return CM_OK;

    const char *rule = NULL;
    if (config->protocol != CMI_PROTOCOL_PLAIN)
        rule = "the gem5 protocols need one line size";
    else if (config->cores > 1 && !cache->shared)
        rule = "with several cores, all private caches need one line size";
    else if (cache->inclusion == CMI_EXCLUSIVE)
        rule = "an exclusive cache needs the line size of every cache above it";
    else if (cache->inclusion == CMI_INCLUSIVE && line < other_line)
        rule = "an inclusive cache cannot have a smaller line than a cache above it";
    else if (other->level < cache->level && line * CMI_MAX_LINE_RATIO < other_line)
        rule = "a line must be at least 1/64 of every line above it";
    if (rule)
        return refuse("%s, but %s has line=%u and %s has line=%u", rule, other->name, other_line,
                      cache->name, line);
    return CM_OK;
}

static cm_status check_sub_blocks(const cm_config *config, const cmi_cache_spec *cache)
{
    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    const char *obstacle = cache->writeback_clean ? "writeback-clean" : NULL;
    if (config->cores > 1 && !cache->shared)
        obstacle = "several cores, unless the cache is shared";
    if (cache->prefetcher > CMI_PREFETCH_TAGGED)
        obstacle = "a prefetcher other than always, miss or tagged";
    for (unsigned i = 0; i < chain->cache_count; i++)
        if (chain->caches[i].inclusion != CMI_NON_INCLUSIVE)
            obstacle = "an inclusive or exclusive level";
    if (obstacle)
        return refuse(
            "sub-block, allocate-whole, prefetch-edge and prefetch-abort do not go with %s",
            obstacle);
    return CM_OK;
}

static cm_status check_cache(const cm_config *config, const cmi_cache_spec *cache)
{
    CMI_TRY(check_options(config, cache));
    if (cmi_tracks_sub_blocks(cache))
        CMI_TRY(check_sub_blocks(config, cache));
    for (const cmi_cache_spec *other = config->chains[CMI_CACHES].caches; other < cache; other++)
        CMI_TRY(check_cache_pair(config, other, cache));
    return CM_OK;
}

/* What makes the requests that reach `cache` depend on what it holds; or null. */
static const char *feedback_to(const cm_config *config, cmi_chain_id id,
                               const cmi_cache_spec *cache)
{
    const cmi_chain_spec *chain = &config->chains[id];
    if (id == CMI_CACHES && config->protocol != CMI_PROTOCOL_PLAIN)
        return "a gem5 protocol";
    if (id == CMI_CACHES && config->cores > 1 && !cache->shared)
        return "private caches that snoop each other";
    for (const cmi_cache_spec *lower = cache; lower < chain->caches + chain->cache_count; lower++)
        if (lower->inclusion != CMI_NON_INCLUSIVE)
            return "an inclusive or exclusive level, here or below";
    if (cache->prefetcher != CMI_PREFETCH_NEVER)
        return "a prefetcher of its own";
    if (cache->ignores_write_hits)
        return "write-hit=ignore";
    if (cmi_tracks_sub_blocks(cache))
        return "sub-blocks";
    return cache->no_allocate ? "no-allocate" : NULL;
}

static bool can_bypass(const cm_config *config, cmi_chain_id id, const cmi_cache_spec *cache)
{
    const cmi_chain_spec *chain = &config->chains[id];
    bool can = cache->inclusion == CMI_NON_INCLUSIVE && !cmi_tracks_sub_blocks(cache) &&
               (id == CMI_TLBS || config->protocol == CMI_PROTOCOL_PLAIN);
    for (const cmi_cache_spec *lower = cache; lower < chain->caches + chain->cache_count; lower++)
        can &= lower->inclusion != CMI_EXCLUSIVE;
    return can;
}

static cm_status check_policy(const cm_config *config, cmi_chain_id id, const cmi_cache_spec *cache)
{
    const char *feedback = cache->policy == CMI_POLICY_opt ? feedback_to(config, id, cache) : NULL;
    if (feedback)
        return refuse("opt must know its requests beforehand, but with %s they depend on its own "
                      "choices",
                      feedback);
    if (cache->host.may_bypass && !can_bypass(config, id, cache))
        return refuse(
            "a policy can bypass only under protocol=plain, in a cache that is neither "
            "inclusive, nor exclusive, nor above an exclusive one, and has no sub-blocks");
    if ((cmi_policy_options(cache->policy) & CMI_NEEDS_PCS) && cache->inclusion == CMI_EXCLUSIVE)
        return refuse("%s learns by PC, and an exclusive cache holds only victims, which have none",
                      cache->policy_name);
    if (cache->policy == CMI_POLICY_hawkeye && cache->ways > CMI_MAX_HAWKEYE_WAYS)
        return cmi_fail(CM_ERROR_LIMIT, "hawkeye has at most %d ways", CMI_MAX_HAWKEYE_WAYS);
    return CM_OK;
}

static cm_status check_tlb(const cm_config *config, const cmi_cache_spec *tlb)
{
    for (const cmi_cache_spec *other = config->chains[CMI_TLBS].caches; other < tlb; other++)
        if (other->level < tlb->level && other->line_bits > tlb->line_bits)
            return refuse("its page cannot be smaller than that of %s above it", other->name);
    return CM_OK;
}

cm_status cmi_config_validate(const cm_config *config, const cmi_cache_spec **culprit)
{
    uint64_t lines = 0;
    for (cmi_chain_id id = 0; id < CMI_CHAINS; id++) {
        const cmi_chain_spec *chain = &config->chains[id];
        for (unsigned i = 0; i < chain->cache_count; i++) {
            const cmi_cache_spec *cache = *culprit = &chain->caches[i];
            CMI_TRY(id == CMI_TLBS ? check_tlb(config, cache) : check_cache(config, cache));
            CMI_TRY(check_policy(config, id, cache));
            lines += (uint64_t)cache->sets * cache->ways * (cache->shared ? 1 : config->cores);
            if (lines > CMI_MAX_TOTAL_LINES)
                return cmi_fail(CM_ERROR_LIMIT,
                                "the caches of all cores together have at most 2^32 lines");
        }
    }
    return CM_OK;
}
