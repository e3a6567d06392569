/* Building, copying and freeing a back, and what it derives from its lines. */
#include "hierarchy/back.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "cache/set.h"
#include "hierarchy/exclusive.h"
#include "hierarchy/gem5_usual.h"
#include "hierarchy/hits.h"
#include "hierarchy/pipeline.h"

/* Each cache draws its own numbers, so that one level's state never depends on another's draws. */
static uint64_t seed_of(const cm_config *config, cmi_chain_id chain, const cmi_cache_spec *spec,
                        unsigned core)
{
    uint64_t id =
        core + 256 * spec->level + (spec->serves_data ? 0 : 2048) + (chain == CMI_TLBS ? 4096 : 0);
    return config->seed + (id << 32);
}

static cm_status add_node(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                          const cmi_cache_spec *spec, unsigned core)
{
    cmi_node *node = &back->nodes[back->node_count++];
    node->level = spec->level;
    node->core = core;
    node->is_private = !spec->shared;
    back->has_exclusive_level |= spec->inclusion == CMI_EXCLUSIVE;

    cmi_core *owner = &back->cores[core];
    if (node->is_private) {
        owner->nodes[owner->node_count++] = node;
        back->private_lines += (uint64_t)spec->sets * spec->ways;
    } else if (!back->first_shared) {
        back->first_shared = node;
    }
    if (spec->level == 0)
        owner->first[spec->serves_data ? CMI_DATA : CMI_CODE] = node;

    CMI_TRY(cmi_cache_init(&node->cache, spec, seed_of(config, chain, spec, core), back->fault));
    if (config->classify)
        CMI_TRY(cmi_classifier_new(spec, back->fault, &node->classifier));
    if (spec->level == 0 && back->rules.keeps_tags) {
        node->way_of = cmi_alloc(spec->sets, spec->ways);
        if (!node->way_of)
            return CM_ERROR_MEMORY;
    }
    return CM_OK;
}

static cm_status add_level(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                           unsigned level)
{
    const cmi_chain_spec *specs = &config->chains[chain];
    for (unsigned core = 0; core < config->cores; core++)
        for (const cmi_cache_spec *spec = specs->caches; spec < specs->caches + specs->cache_count;
             spec++)
            if (spec->level == level && (core == 0 || !spec->shared))
                CMI_TRY(add_node(back, config, chain, spec, core));
    return CM_OK;
}

/* Works from the bottom up, so that the node below is complete when it is read. */
static void link_levels(cmi_back *back)
{
    for (cmi_node *node = back->nodes + back->node_count; node-- > back->nodes;) {
        for (cmi_node *next = node + 1; next < back->nodes + back->node_count; next++)
            if (next->level == node->level + 1 && (!next->is_private || next->core == node->core))
                node->below = next;
        node->has_inclusion_below =
            node->below && (node->below->has_inclusion_below ||
                            node->below->cache.spec->inclusion != CMI_NON_INCLUSIVE);
    }
}

cm_status cmi_back_init(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                        cm_status *fault)
{
    const cmi_chain_spec *specs = &config->chains[chain];
    *back = (cmi_back){
        .rules = cmi_front_rules_of(config, chain),
        .protocol = chain == CMI_CACHES ? config->protocol : CMI_PROTOCOL_PLAIN,
        .core_count = config->cores,
        .first_touch = chain == CMI_CACHES && config->first_touch,
        .page_bits = config->page_bits,
        .fault = fault,
    };
    back->nodes = cmi_alloc((size_t)specs->cache_count * config->cores, sizeof *back->nodes);
    back->cores = cmi_alloc(config->cores, sizeof *back->cores);
    if (!back->nodes || !back->cores)
        return CM_ERROR_MEMORY;

    for (unsigned level = 0; level < specs->levels; level++)
        CMI_TRY(add_level(back, config, chain, level));
    link_levels(back);
    back->is_pipelined = cmi_pipeline_suits(back);
    back->is_usual_gem5 = cmi_gem5_is_usual(back);
    back->swaps_lines = cmi_exclusive_suits(back);
    back->takes_hits = cmi_hits_suit(back);
    if (!back->rules.snoops)
        return CM_OK;
    return cmi_sharers_init(&back->sharers, back->nodes->cache.line_bits, back->private_lines);
}

void cmi_back_destroy(cmi_back *back)
{
    for (size_t i = 0; i < back->node_count; i++) {
        cmi_cache_destroy(&back->nodes[i].cache);
        cmi_classifier_free(back->nodes[i].classifier);
        free(back->nodes[i].way_of);
    }
    free(back->nodes);
    free(back->cores);
    cmi_sharers_destroy(&back->sharers);
    cmi_map_clear(&back->frames);
}

cm_status cmi_back_copy(cmi_back *cold, const cmi_back *source)
{
    for (size_t i = 0; i < source->node_count; i++) {
        cmi_node *to = &cold->nodes[i];
        const cmi_node *from = &source->nodes[i];
        cmi_cache_copy(&to->cache, &from->cache);
        to->counters = from->counters;
        if (from->classifier)
            CMI_TRY(cmi_classifier_copy(to->classifier, from->classifier));
        if (from->way_of)
            memcpy(to->way_of, from->way_of, (size_t)from->cache.spec->sets * from->cache.ways);
    }
    return cmi_map_copy(&cold->frames, &source->frames);
}

static void note_lines(cmi_back *back, const cmi_node *node)
{
    const cmi_cache *cache = &node->cache;
    uint64_t bits = cmi_sharer_bit(node->core, cache->spec->serves_data ? CMI_DATA : CMI_CODE);
    CMI_FOR_TOUCHED_SETS (number, cache) {
        cmi_set set = cmi_cache_set_at(cache, number);
        for (uint32_t way = 0, warm = cmi_set_warm_ways(cache, set); way < warm; way++)
            if (cmi_set_is_valid(set, way))
                cmi_sharers_note(&back->sharers, cmi_set_lines(cache, set)[way] << cache->line_bits,
                                 bits, cmi_set_flags(cache, set)[way] & CM_LINE_DIRTY);
    }
}

void cmi_back_learn_sharers(cmi_back *back)
{
    if (!back->rules.snoops)
        return;
    cmi_sharers_clear(&back->sharers);
    for (size_t i = 0; i < back->node_count; i++)
        if (back->nodes[i].is_private)
            note_lines(back, &back->nodes[i]);
    back->sharers.new_bits = 0;
    back->sharers_are_known = true;
}
