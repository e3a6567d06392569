/* From a draft to a configuration: defaults, geometry, and the checks within one cache. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/suggest.h"
#include "config/draft.h"
#include "config/number.h"

uint32_t cmi_default_latency(cmi_chain_id chain, unsigned level)
{
    static const uint32_t latencies[CMI_CHAINS][CMI_MAX_LEVELS] = {
        [CMI_CACHES] = {4, 14, 40, 80},
        [CMI_TLBS] = {0, 8},
    };
    return latencies[chain][level];
}

/* `lines` is what the draft's size comes to, and `unit` is the word for them. */
static cm_status resolve_sets(cmi_cache_spec *cache, const cmi_cache_draft *draft, uint64_t lines,
                              const char *unit)
{
    uint64_t ways = draft->ways ? draft->ways : lines;
    if (ways > lines)
        return cmi_fail(CM_ERROR_CONFIG, "%" PRIu64 " ways need more than its %" PRIu64 " %s", ways,
                        lines, unit);
    if (lines % ways != 0) {
        uint64_t smaller = draft->size / lines * (lines - lines % ways);
        return cmi_fail(CM_ERROR_CONFIG,
                        "%" PRIu64 " %s make no whole number of sets of %" PRIu64
                        " ways; the nearest sizes are %s and %s",
                        lines, unit, ways, cmi_format_size(smaller).text,
                        cmi_format_size(smaller + draft->size / lines * ways).text);
    }
    cache->ways = (uint32_t)ways;
    cache->sets = (uint32_t)(lines / ways);
    return CM_OK;
}

static cm_status resolve_cache_geometry(cmi_cache_spec *cache, const cmi_cache_draft *draft,
                                        const cmi_settings *hierarchy)
{
    uint64_t line = cmi_setting_or(&draft->settings, CMI_SET_LINE,
                                   cmi_setting_or(hierarchy, CMI_SET_LINE, CMI_DEFAULT_LINE));
    cache->line_bits = cmi_ceil_log2(line);
    if (draft->size < line || draft->size % line != 0)
        return cmi_fail(CM_ERROR_CONFIG,
                        "the size must be one or more whole lines of %" PRIu64
                        " bytes, and is %" PRIu64 " bytes",
                        line, draft->size);
    if (draft->size / line > CMI_MAX_LINES)
        return cmi_fail(CM_ERROR_LIMIT, "a cache has at most 2^30 lines, which is %s at this line",
                        cmi_format_size(line * CMI_MAX_LINES).text);
    return resolve_sets(cache, draft, draft->size / line, "lines");
}

static cm_status resolve_tlb_geometry(cmi_cache_spec *tlb, const cmi_cache_draft *draft,
                                      const cmi_settings *hierarchy)
{
    uint64_t page = cmi_setting_or(hierarchy, CMI_SET_PAGE, CMI_DEFAULT_PAGE);
    tlb->line_bits = cmi_ceil_log2(cmi_setting_or(&draft->settings, CMI_SET_PAGE, page));
    if (draft->size == 0 || draft->size > CMI_MAX_TLB_ENTRIES)
        return cmi_fail(draft->size ? CM_ERROR_LIMIT : CM_ERROR_CONFIG,
                        "a TLB has from 1 to %d entries", CMI_MAX_TLB_ENTRIES);
    return resolve_sets(tlb, draft, draft->size, "entries");
}

static cm_status resolve_indexing(cmi_cache_spec *cache, const cmi_settings *settings)
{
    uint64_t line = (uint64_t)1 << cache->line_bits;
    uint64_t interleave = cmi_setting_or(settings, CMI_SET_INTERLEAVE, line);
    cache->xor_index = cmi_setting_or(settings, CMI_SET_INDEX, false);
    cache->slices = (uint32_t)cmi_setting_or(settings, CMI_SET_SLICES, 1);
    cache->interleave_bits = cache->slices > 1 ? cmi_ceil_log2(interleave) : cache->line_bits;
    if (cache->sets % cache->slices != 0)
        return cmi_fail(CM_ERROR_CONFIG, "slices=%" PRIu32 " must divide the %" PRIu32 " sets",
                        cache->slices, cache->sets);
    if (settings->words[CMI_SET_INTERLEAVE] && !settings->words[CMI_SET_SLICES])
        return cmi_fail(CM_ERROR_CONFIG, "interleave needs slices=N");
    if (interleave < line)
        return cmi_fail(CM_ERROR_CONFIG, "interleave must be at least the line, %" PRIu64 " bytes",
                        line);
    return CM_OK;
}

void cmi_cache_spec_set_policy(cmi_cache_spec *cache, const char *name)
{
    snprintf(cache->policy_name, sizeof cache->policy_name, "%s", name);
    cache->policy = cmi_policy_named(name);
    cache->rrip_bits = cache->policy == CMI_POLICY_nru ? 1 : CMI_DEFAULT_RRIP_BITS;
    cache->rrip_percent = CMI_DEFAULT_RRIP_PERCENT;
    cache->rrip_hit_decrements = false;
}

void cmi_cache_spec_set_host_policy(cmi_cache_spec *cache, const char *name, cm_policy host)
{
    cmi_cache_spec_set_policy(cache, name);
    cache->policy = CMI_POLICY_HOST;
    cache->host = host;
    cache->host.name = NULL;
}

cm_status cmi_check_policy_bytes(const cmi_cache_spec *cache, uint64_t bytes)
{
    uint64_t most = (uint64_t)CMI_MAX_POLICY_BYTES_PER_WAY * cache->ways;
    if (bytes > most)
        return cmi_fail(CM_ERROR_LIMIT,
                        "a policy has at most %d bytes of state for each way, so %" PRIu64
                        " for a set of %s",
                        CMI_MAX_POLICY_BYTES_PER_WAY, most, cache->name);
    return CM_OK;
}

/* A host's policy must state its bytes, so that a misspelt built-in one is not taken for it. */
static cm_status resolve_host_policy(cmi_cache_spec *cache, const cmi_settings *settings)
{
    if (settings->words[CMI_SET_POLICY_BYTES]) {
        cm_policy host = {.struct_size = sizeof host,
                          .state_size = settings->values[CMI_SET_POLICY_BYTES],
                          .cache_state_size =
                              cmi_setting_or(settings, CMI_SET_POLICY_CACHE_BYTES, 0),
                          .needs_pcs = settings->words[CMI_SET_POLICY_PCS],
                          .may_bypass = settings->words[CMI_SET_POLICY_BYPASS]};
        cmi_cache_spec_set_host_policy(cache, settings->policy_name, host);
        return cmi_check_policy_bytes(cache, settings->values[CMI_SET_POLICY_BYTES]);
    }
    cmi_suggestion suggestion = {.word = cache->policy_name};
    for (unsigned policy = 0; policy < CMI_POLICY_HOST; policy++)
        cmi_suggestion_offer(&suggestion, cmi_word_for(CMI_SET_POLICY, policy)->text);
    if (suggestion.best)
        return cmi_fail(CM_ERROR_CONFIG, "unknown policy '%s'; did you mean '%s'?", suggestion.word,
                        suggestion.best);
    return cmi_fail(CM_ERROR_CONFIG, "unknown policy '%s'; a host's own needs policy-bytes=N",
                    suggestion.word);
}

static cm_status refuse_unless(bool taken, const cmi_cache_spec *cache, const cmi_word *word)
{
    if (word && !taken)
        return cmi_fail(CM_ERROR_CONFIG, "the policy %s takes no %s", cache->policy_name,
                        word->text);
    return CM_OK;
}

static cm_status apply_policy_options(cmi_cache_spec *cache, const cmi_settings *settings)
{
    const cmi_word *const *words = settings->words;
    unsigned takes = cmi_policy_options(cache->policy);
    CMI_TRY(refuse_unless(takes & CMI_TAKES_RRIP, cache, words[CMI_SET_RRIP_BITS]));
    CMI_TRY(refuse_unless(takes & CMI_TAKES_RRIP, cache, words[CMI_SET_RRIP_HIT]));
    CMI_TRY(refuse_unless(takes & CMI_TAKES_BIMODAL, cache, words[CMI_SET_RRIP_PERCENT]));
    cache->rrip_bits = cmi_setting_or(settings, CMI_SET_RRIP_BITS, cache->rrip_bits);
    cache->rrip_percent = cmi_setting_or(settings, CMI_SET_RRIP_PERCENT, cache->rrip_percent);
    cache->rrip_hit_decrements =
        cmi_setting_or(settings, CMI_SET_RRIP_HIT, cache->rrip_hit_decrements);
    return CM_OK;
}

static cm_status resolve_policy(cmi_cache_spec *cache, const cmi_settings *settings)
{
    const cmi_word *const *words = settings->words;
    cmi_cache_spec_set_policy(cache, words[CMI_SET_POLICY] ? settings->policy_name : "lru");
    bool is_host =
        cache->policy == CMI_POLICY_HOST ||
        (words[CMI_SET_POLICY_BYTES] && (cmi_policy_options(cache->policy) & CMI_YIELDS_NAME));
    if (is_host)
        CMI_TRY(resolve_host_policy(cache, settings));
    for (cmi_setting setting = CMI_SET_POLICY_BYTES; setting <= CMI_SET_POLICY_BYPASS; setting++)
        CMI_TRY(refuse_unless(is_host, cache, words[setting]));
    return apply_policy_options(cache, settings);
}

cm_status cmi_cache_spec_vary_policy(cmi_cache_spec *cache, const cmi_settings *settings)
{
    for (unsigned setting = 0; setting < CMI_SETTINGS; setting++)
        if (settings->words[setting] && setting != CMI_SET_POLICY &&
            (setting < CMI_SET_RRIP_BITS || setting > CMI_SET_RRIP_PERCENT))
            return cmi_fail(CM_ERROR_CONFIG, "'%s' is no option of a built-in policy",
                            settings->words[setting]->text);
    if (settings->words[CMI_SET_POLICY] && strcmp(settings->policy_name, cache->policy_name) != 0) {
        const cmi_cache_spec old = *cache;
        cmi_cache_spec_set_policy(cache, settings->policy_name);
        if (cache->policy == CMI_POLICY_HOST)
            return cmi_fail(CM_ERROR_CONFIG, "unknown policy '%s'", settings->policy_name);
        cache->host = (cm_policy){0};
        unsigned kept = cmi_policy_options(old.policy) & cmi_policy_options(cache->policy);
        if (kept & CMI_TAKES_RRIP) {
            cache->rrip_bits = old.rrip_bits;
            cache->rrip_hit_decrements = old.rrip_hit_decrements;
        }
        if (kept & CMI_TAKES_BIMODAL)
            cache->rrip_percent = old.rrip_percent;
    }
    return apply_policy_options(cache, settings);
}

static cm_status resolve_sub_blocks(cmi_cache_spec *cache, const cmi_settings *settings)
{
    uint64_t line = (uint64_t)1 << cache->line_bits;
    uint64_t size = cmi_setting_or(settings, CMI_SET_SUB_BLOCK, line);
    if (size > line || size * CMI_MAX_SUB_BLOCKS < line)
        return cmi_fail(CM_ERROR_CONFIG,
                        "a line has 1 to %d sub-blocks, and this one has %" PRIu64 " bytes",
                        CMI_MAX_SUB_BLOCKS, line);
    cache->sub_block_shift = cmi_ceil_log2(line / size);
    cache->prefetch_edge = cmi_setting_or(settings, CMI_SET_PREFETCH_EDGE, CMI_EDGE_CROSS);
    cache->prefetch_abort = cmi_setting_or(settings, CMI_SET_PREFETCH_ABORT, 0);
    if ((cache->prefetch_edge != CMI_EDGE_CROSS || cache->prefetch_abort != 0) &&
        cache->prefetcher == CMI_PREFETCH_NEVER)
        return cmi_fail(CM_ERROR_CONFIG,
                        "prefetch-edge and prefetch-abort need prefetch=always, miss or tagged");
    return CM_OK;
}

static cm_status resolve_traffic(cmi_cache_spec *cache, const cmi_settings *settings)
{
    cache->write_through = cmi_setting_or(settings, CMI_SET_WRITE_THROUGH, false);
    uint64_t allocation = cmi_setting_or(settings, CMI_SET_NO_ALLOCATE, CMI_ALLOCATES_ALWAYS);
    cache->no_allocate = allocation == CMI_ALLOCATES_NEVER;
    cache->allocates_whole = allocation == CMI_ALLOCATES_WHOLE;
    cache->victim_first = cmi_setting_or(settings, CMI_SET_VICTIM_FIRST, false);
    cache->writeback_clean = cmi_setting_or(settings, CMI_SET_WRITEBACK_CLEAN, false);
    cache->ignores_write_hits = cmi_setting_or(settings, CMI_SET_WRITE_HIT, false);
    cache->inclusion = cmi_setting_or(settings, CMI_SET_INCLUSION, CMI_NON_INCLUSIVE);
    CMI_TRY(cmi_resolve_prefetcher(cache, settings));
    return resolve_sub_blocks(cache, settings);
}

static bool has_level(const cmi_draft *draft, cmi_chain_id chain, unsigned level)
{
    for (size_t i = 0; i < CMI_SLOTS; i++)
        if (cmi_is_named(&draft->caches[i]) && cmi_slots[i].chain == chain &&
            cmi_slots[i].level == level)
            return true;
    return false;
}

/* The last cache level is shared by default, and so is any below a shared one. */
static cm_status resolve_sharing(cmi_cache_spec *cache, const cmi_draft *draft, size_t slot)
{
    const cmi_settings *settings = &draft->caches[slot].settings;
    bool is_lower_cache = cmi_slots[slot].chain == CMI_CACHES && cache->level > 0;
    bool by_default =
        is_lower_cache && (cache[-1].shared || !has_level(draft, CMI_CACHES, cache->level + 1));
    cache->shared = cmi_setting_or(settings, CMI_SET_SHARED, by_default);
    if (cache->shared && cache->level == 0)
        return cmi_fail(CM_ERROR_CONFIG, "a first level cannot be shared; each core has its own");
    /* One core cannot tell the difference, so give both spellings one form. */
    if (cmi_setting_or(&draft->settings, CMI_SET_CORES, 1) == 1)
        cache->shared = is_lower_cache;
    return CM_OK;
}

static cm_status add_cache(cmi_chain_spec *chain, const cmi_draft *draft, size_t index)
{
    const cmi_slot *slot = &cmi_slots[index];
    const cmi_cache_draft *written = &draft->caches[index];
    if (slot->level > chain->levels)
        return cmi_fail(CM_ERROR_CONFIG, "%s needs a %s at level %u above it", slot->name,
                        slot->chain == CMI_TLBS ? "TLB" : "cache", chain->levels + 1);
    chain->levels = slot->level + 1;

    cmi_cache_spec *cache = &chain->caches[chain->cache_count++];
    snprintf(cache->name, sizeof cache->name, "%s", slot->name);
    cache->level = slot->level;
    cache->serves_code = slot->serves_code;
    cache->serves_data = slot->serves_data;
    cache->latency = cmi_setting_or(&written->settings, CMI_SET_LATENCY,
                                    cmi_default_latency(slot->chain, slot->level));
    CMI_TRY(slot->chain == CMI_TLBS ? resolve_tlb_geometry(cache, written, &draft->settings)
                                    : resolve_cache_geometry(cache, written, &draft->settings));
    CMI_TRY(resolve_indexing(cache, &written->settings));
    CMI_TRY(resolve_policy(cache, &written->settings));
    CMI_TRY(resolve_traffic(cache, &written->settings));
    return resolve_sharing(cache, draft, index);
}

cm_status cmi_draft_resolve(cmi_draft *draft, cm_config *config)
{
    const cmi_settings *settings = &draft->settings;
    config->cores = cmi_setting_or(settings, CMI_SET_CORES, 1);
    config->protocol = cmi_setting_or(settings, CMI_SET_PROTOCOL, CMI_PROTOCOL_PLAIN);
    config->seed = cmi_setting_or(settings, CMI_SET_SEED, 0);
    config->page_bits = cmi_ceil_log2(cmi_setting_or(settings, CMI_SET_PAGE, CMI_DEFAULT_PAGE));
    config->first_touch = cmi_setting_or(settings, CMI_SET_TRANSLATE, false);
    config->classify = cmi_setting_or(settings, CMI_SET_CLASSIFY, false);
    config->keeps_pcs = cmi_setting_or(settings, CMI_SET_KEEP_PCS, false);
    config->memory_latency =
        cmi_setting_or(settings, CMI_SET_MEMORY_LATENCY, CMI_DEFAULT_MEMORY_LATENCY);

    for (size_t i = 0; i < CMI_SLOTS; i++) {
        if (!cmi_is_named(&draft->caches[i]))
            continue;
        cm_status status = add_cache(&config->chains[cmi_slots[i].chain], draft, i);
        if (status != CM_OK) {
            draft->culprit = draft->caches[i].item;
            return status;
        }
    }
    if (config->chains[CMI_CACHES].levels == 0)
        return cmi_fail(CM_ERROR_CONFIG, "the specification names no cache; add one such as "
                                         "l1=32K:8, or a preset such as 'default'");
    return cmi_draft_resolve_branches(draft, &config->branches);
}
