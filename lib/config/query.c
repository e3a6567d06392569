/* Reading and comparing configurations. */
#include <stdio.h>
#include <string.h>

#include "base/ascii.h"
#include "base/error.h"
#include "base/sized.h"
#include "config/words.h"

const char *cm_config_text(const cm_config *config)
{
    return config ? config->text : "";
}

static unsigned count_caches(const cm_config *config)
{
    return config->chains[CMI_CACHES].cache_count + config->chains[CMI_TLBS].cache_count;
}

static cmi_cache_place place_of(const cm_config *config, unsigned index)
{
    unsigned caches = config->chains[CMI_CACHES].cache_count;
    return index < caches ? (cmi_cache_place){CMI_CACHES, index}
                          : (cmi_cache_place){CMI_TLBS, index - caches};
}

static const cmi_cache_spec *cache_at(const cm_config *config, unsigned index)
{
    cmi_cache_place place = place_of(config, index);
    return &config->chains[place.chain].caches[place.index];
}

/* How a specification writes that value of a setting. */
static const char *name_of(cmi_setting setting, unsigned value)
{
    const cmi_word *word = cmi_word_for(setting, value);
    return word->type == CMI_VALUE_CHOICE ? word->choices[value] : word->text;
}

cm_status cm_config_describe(const cm_config *config, cm_config_info *info)
{
    CMI_REQUIRE(config);
    cm_config_info ours = {
        .protocol = name_of(CMI_SET_PROTOCOL, config->protocol),
        .page_size = (uint64_t)1 << config->page_bits,
        .cores = config->cores,
        .levels = config->chains[CMI_CACHES].levels,
        .caches = count_caches(config),
        .memory_latency = config->memory_latency,
        .classify = config->classify,
        .predictor = config->branches.predictor != CMI_NO_PREDICTOR ? config->branches.name : NULL,
        .mispredict_latency = config->branches.latency,
    };
    return cmi_sized_write(info, &ours);
}

cm_status cm_config_cache(const cm_config *config, size_t index, cm_cache_info *info)
{
    CMI_REQUIRE(config);
    if (index >= count_caches(config))
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no cache %zu; they count from 0 to %u", index,
                        count_caches(config) - 1);
    cmi_cache_place place = place_of(config, (unsigned)index);
    const cmi_cache_spec *chain = config->chains[place.chain].caches;
    const cmi_cache_spec *cache = &chain[place.index];
    /* Below a lone l1i or l1d, only that cache's stream arrives. */
    const cmi_cache_spec *entry = cache->level > 0 && chain[1].level > 0 ? chain : cache;
    cm_cache_info ours = {
        .name = cache->name,
        .policy = cache->policy_name,
        .inclusion = cache->inclusion == CMI_NON_INCLUSIVE
                         ? "neither"
                         : name_of(CMI_SET_INCLUSION, cache->inclusion),
        .prefetch = cache->prefetcher == CMI_PREFETCH_HOST
                        ? cache->prefetcher_name
                        : name_of(CMI_SET_PREFETCH, cache->prefetcher),
        .size = (uint64_t)cache->sets * cache->ways << cache->line_bits,
        .line_size = (uint64_t)1 << cache->line_bits,
        .sets = cache->sets,
        .ways = cache->ways,
        .level = cache->level + 1,
        .instances = cache->shared ? 1 : config->cores,
        .latency = cache->latency,
        .is_tlb = place.chain == CMI_TLBS,
        .serves_code = entry->serves_code,
        .serves_data = entry->serves_data,
        .write_through = cache->write_through,
        .no_allocate = cache->no_allocate,
        .writeback_clean = cache->writeback_clean,
        .ignores_write_hits = cache->ignores_write_hits,
    };
    return cmi_sized_write(info, &ours);
}

cm_status cmi_config_find(const cm_config *config, const char *name, cmi_cache_place *place)
{
    if (!name)
        return cmi_fail(CM_ERROR_ARGUMENT, "the cache's name is null");
    for (unsigned i = 0; i < count_caches(config); i++) {
        if (cmi_is_spelling_of(name, cache_at(config, i)->name)) {
            *place = place_of(config, i);
            return CM_OK;
        }
    }
    char names[128] = "";
    for (unsigned i = 0; i < count_caches(config); i++) {
        size_t length = strlen(names);
        snprintf(names + length, sizeof names - length, "%s%s", i ? ", " : "",
                 cache_at(config, i)->name);
    }
    return cmi_fail(CM_ERROR_ARGUMENT, "there is no cache '%.64s'; choose from %s", name, names);
}

bool cmi_needs_pcs(const cmi_cache_spec *cache)
{
    return (cmi_policy_options(cache->policy) & CMI_NEEDS_PCS) || cache->host.needs_pcs ||
           cmi_prefetcher_traits_of(cache->prefetcher).needs_pcs ||
           cache->host_prefetcher.needs_pcs;
}

bool cmi_wants_pcs(const cm_config *config, cmi_chain_id chain)
{
    bool wants = config->keeps_pcs;
    for (unsigned i = 0; i < config->chains[chain].cache_count; i++)
        wants |= cmi_needs_pcs(&config->chains[chain].caches[i]);
    return wants;
}

#define SAME(field) (a->field == b->field)

bool cmi_cache_spec_equal(const cmi_cache_spec *a, const cmi_cache_spec *b)
{
    bool same_geometry = SAME(shared) && SAME(sets) && SAME(ways) && SAME(line_bits) &&
                         SAME(xor_index) && SAME(slices) && SAME(interleave_bits);
    bool same_policy = strcmp(a->policy_name, b->policy_name) == 0 && SAME(rrip_bits) &&
                       SAME(rrip_percent) && SAME(rrip_hit_decrements) && SAME(policy) &&
                       SAME(host.state_size) && SAME(host.cache_state_size) &&
                       SAME(host.needs_pcs) && SAME(host.may_bypass);
    bool same_prefetcher = SAME(prefetcher) && SAME(prefetch_distance) && SAME(prefetch_degree) &&
                           strcmp(a->prefetcher_name, b->prefetcher_name) == 0 &&
                           SAME(host_prefetcher.state_size) && SAME(host_prefetcher.needs_pcs);
    bool same_traffic = SAME(write_through) && SAME(no_allocate) && SAME(writeback_clean) &&
                        SAME(ignores_write_hits) && SAME(inclusion);
    bool same_fetches = SAME(victim_first) && SAME(sub_block_shift) && SAME(allocates_whole) &&
                        SAME(prefetch_edge) && SAME(prefetch_abort);
    return strcmp(a->name, b->name) == 0 && same_fetches && same_geometry && same_policy &&
           same_traffic && same_prefetcher;
}

cm_status cmi_config_require_equal(const cm_config *a, const cm_config *b)
{
    bool equal = SAME(cores) && SAME(protocol) && SAME(seed) && SAME(page_bits) &&
                 SAME(first_touch) && SAME(classify) && SAME(keeps_pcs) &&
                 count_caches(a) == count_caches(b) &&
                 cmi_branch_spec_equal(&a->branches, &b->branches);
    for (unsigned i = 0; equal && i < count_caches(a); i++)
        equal = cmi_cache_spec_equal(cache_at(a, i), cache_at(b, i));
    if (!equal)
        return cmi_fail(CM_ERROR_MISMATCH, "the configurations differ: '%s' and '%s'", a->text,
                        b->text);
    return CM_OK;
}

/* Names the first setting or cache that keeps the lines of `a` out of `b`, or returns null. */
static const char *first_mismatch(const cm_config *a, const cm_config *b)
{
    if (!SAME(protocol))
        return "the protocol";
    if (!SAME(cores))
        return "the number of cores";
    if (!SAME(first_touch) || (a->first_touch && !SAME(page_bits)))
        return "the translation";

    const cmi_chain_spec *ours = &a->chains[CMI_CACHES], *theirs = &b->chains[CMI_CACHES];
    if (ours->cache_count != theirs->cache_count)
        return "the number of caches";
    for (unsigned i = 0; i < ours->cache_count; i++)
        if (!cmi_cache_spec_equal(&ours->caches[i], &theirs->caches[i]))
            return ours->caches[i].name;
    return NULL;
}

cm_status cm_config_match(const cm_config *config, const cm_config *wanted)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(wanted);
    const char *mismatch = first_mismatch(config, wanted);
    if (mismatch)
        return cmi_fail(CM_ERROR_MISMATCH, "%s differs: '%s' is wanted, not '%s'", mismatch,
                        wanted->text, config->text);
    return CM_OK;
}
