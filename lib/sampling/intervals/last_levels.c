#include "sampling/intervals/last_levels.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/suggest.h"
#include "config/draft.h"
#include "config/number.h"
#include "input/line.h"

enum {
    LONGEST_NAME = 80
};

/*
 * The caches that describe an interval by default. LRU's misses at each size are its histogram of
 * reuse distances. BRRIP is the opposite extreme: it keeps old lines where LRU keeps new ones.
 */
static const struct probe {
    int doublings;
    const char *policy;
} probes[] = {
    {0, "lru"}, {-3, "lru"},  {-2, "lru"},   {-1, "lru"},   {1, "lru"},
    {2, "lru"}, {0, "brrip"}, {-2, "brrip"}, {-1, "brrip"}, {1, "brrip"},
};

const cmi_cache_spec *cmi_last_level(const cm_config *config)
{
    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    return &chain->caches[chain->cache_count - 1];
}

static uint64_t size_of(const cmi_cache_spec *cache)
{
    return (uint64_t)cache->sets * cache->ways << cache->line_bits;
}

/* A fully associative cache stays so; any other keeps its ways. */
static cm_status resize(cmi_cache_spec *cache, uint64_t size)
{
    bool is_full = cache->sets == 1 && cache->ways > 1;
    uint64_t step = (is_full ? 1 : (uint64_t)cache->ways * cache->slices) << cache->line_bits;
    if (size == 0 || size % step != 0)
        return cmi_fail(CM_ERROR_CONFIG, "the size of this %s must be a multiple of %s",
                        cache->name, cmi_format_size(step).text);
    uint64_t lines = size >> cache->line_bits;
    if (lines > CMI_MAX_LINES)
        return cmi_fail(CM_ERROR_LIMIT, "a cache has at most 2^30 lines");
    cache->ways = is_full ? (uint32_t)lines : cache->ways;
    cache->sets = (uint32_t)(lines / cache->ways);
    return CM_OK;
}

static cm_status unknown_policy(const char *name)
{
    cmi_suggestion suggestion = {.word = name};
    for (unsigned policy = 0; policy < CMI_POLICY_HOST; policy++)
        cmi_suggestion_offer(&suggestion, cmi_word_for(CMI_SET_POLICY, policy)->text);
    if (suggestion.best)
        return cmi_fail(CM_ERROR_CONFIG, "unknown policy; did you mean '%s'?", suggestion.best);
    return cmi_fail(CM_ERROR_CONFIG,
                    "expected a policy, a size or both, as in srrip,4M,1M:drrip:rrip-bits=3");
}

/* `words` is a policy, options of one, or both, as in "srrip:rrip-bits=3". Null changes nothing. */
static cm_status set_policy(cmi_cache_spec *cache, const char *words)
{
    char text[LONGEST_NAME + 1];
    snprintf(text, sizeof text, "%s", words ? words : "");
    cmi_settings settings = {0};
    for (char *rest = words ? text : NULL; rest;) {
        char *word = strsep(&rest, ":");
        if (strchr(word, '=') || cmi_policy_named(word) != CMI_POLICY_HOST)
            CMI_TRY(cmi_settings_apply(&settings, CMI_ON_CACHE, word));
        else if (strcmp(word, cache->policy_name) != 0) /* a host's own keeps its callbacks */
            return unknown_policy(word);
    }
    return cmi_cache_spec_vary_policy(cache, &settings);
}

static cm_status vary(const cm_config *base, uint64_t size, const char *policy, cm_config *variant)
{
    *variant = *base;
    variant->chains[CMI_TLBS] = (cmi_chain_spec){0};
    variant->classify = false;
    variant->branches = (cmi_branch_spec){0};
    cmi_chain_spec *chain = &variant->chains[CMI_CACHES];
    cmi_cache_spec *cache = &chain->caches[chain->cache_count - 1];
    CMI_TRY(resize(cache, size));
    CMI_TRY(set_policy(cache, policy));
    const cmi_cache_spec *culprit;
    CMI_TRY(cmi_config_validate(variant, &culprit));
    cmi_config_write_text(variant);
    return CM_OK;
}

static cm_status parse_variant(const cm_config *base, const char *name, cm_config *variant)
{
    char text[LONGEST_NAME + 1] = "";
    if (strlen(name) > LONGEST_NAME)
        return cmi_fail(CM_ERROR_CONFIG, "is longer than %d bytes", LONGEST_NAME);
    for (size_t i = 0; name[i]; i++)
        text[i] = cmi_lower(name[i]);

    const cmi_cache_spec *last = cmi_last_level(base);
    uint64_t size = size_of(last);
    char *policy = text;
    if (*text >= '0' && *text <= '9')
        CMI_TRY(cmi_parse_size(strsep(&policy, ":"), &size));
    return vary(base, size, policy, variant);
}

static cm_status for_listed(const cm_config *base, char *list, cmi_variant_fn *take, void *context)
{
    size_t count = 0;
    while (list) {
        const char *name = strsep(&list, ", \t");
        if (*name == '\0')
            continue;
        cm_config variant;
        cm_status status = parse_variant(base, name, &variant);
        if (status != CM_OK)
            return cmi_fail_at(status, "the last level '%.*s'", LONGEST_NAME, name);
        CMI_TRY(take(context, name, &variant));
        count++;
    }
    return count > 0 ? CM_OK : cmi_fail(CM_ERROR_CONFIG, "the list of last levels is empty");
}

static cm_status for_probes(const cm_config *base, cmi_variant_fn *take, void *context)
{
    const cmi_cache_spec *last = cmi_last_level(base);
    uint64_t own_size = size_of(last);
    cm_config variant;
    CMI_TRY(vary(base, own_size, last->policy_name, &variant));
    CMI_TRY(take(context, last->policy_name, &variant));

    for (const struct probe *p = probes; p < probes + CMI_COUNT_OF(probes); p++) {
        uint64_t size = p->doublings < 0 ? own_size >> -p->doublings : own_size << p->doublings;
        bool is_own = size == own_size && strcmp(p->policy, last->policy_name) == 0;
        /* Some sizes cannot be built from these ways and slices. The other probes will do. */
        if (is_own || vary(base, size, p->policy, &variant) != CM_OK)
            continue;
        char name[LONGEST_NAME + 1];
        snprintf(name, sizeof name, "%s:%s", cmi_format_size(size).text, p->policy);
        CMI_TRY(take(context, size == own_size ? p->policy : name, &variant));
    }
    return CM_OK;
}

cm_status cmi_for_last_levels(const cm_config *base, const char *list, cmi_variant_fn *take,
                              void *context)
{
    if (!list)
        return for_probes(base, take, context);
    char *copy = cmi_duplicate_text(list);
    cm_status status = copy ? for_listed(base, copy, take, context) : CM_ERROR_MEMORY;
    free(copy);
    return status;
}
