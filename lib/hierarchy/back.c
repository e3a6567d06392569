/* Building, copying and freeing a back, and what it derives from its lines. */
#include "hierarchy/back.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "cache/set.h"
#include "hierarchy/stage.h"
#include "hierarchy/summary.h"
#include "hierarchy/tap.h"

/* Each cache draws its own numbers, so that one level's state never depends on another's draws. */
static uint64_t seed_of(const cm_config *config, cmi_chain_id chain, const cmi_cache_spec *spec,
                        unsigned core)
{
    uint64_t id =
        core + 256 * spec->level + (spec->serves_data ? 0 : 2048) + (chain == CMI_TLBS ? 4096 : 0);
    return config->seed + (id << 32);
}

static size_t lines_in(const cmi_node *node)
{
    return (size_t)node->cache.spec->sets * node->cache.ways;
}

static cm_status expect_filter(cmi_node *node)
{
    if (!node->way_of)
        node->way_of = cmi_alloc(lines_in(node), sizeof *node->way_of);
    return node->way_of ? CM_OK : CM_ERROR_MEMORY;
}

cm_status cmi_back_expect_summary(cmi_back *back)
{
    for (cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++)
        if (node->level < back->filtered_levels)
            CMI_TRY(expect_filter(node));
    return CM_OK;
}

static cm_status add_node(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                          const cmi_cache_spec *spec, unsigned core)
{
    cmi_node *node = &back->nodes[back->node_count++];
    node->level = spec->level;
    node->core = core;
    node->line_size = UINT64_C(1) << spec->line_bits;
    node->level_below = (spec->level + 1) * CMI_EVENT_NEXT_LEVEL;
    node->is_private = !spec->shared;
    node->features = cmi_features_of(config, chain, spec) |
                     (spec->level == 0 ? CMI_FIRST_NAMED | CMI_FIRST_UNNAMED : CMI_LOWER);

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
    if (spec->level != 0 || node->cache.is_wide)
        return CM_OK;
    node->hints = cmi_alloc(CMI_WAY_HINTS, 1);
    if (!node->hints)
        return CM_ERROR_MEMORY;
    return cmi_front_rules_for(config, chain, CMI_FOR_THIS_STATE).keeps_tags ? expect_filter(node)
                                                                             : CM_OK;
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

static void link_levels(cmi_back *back)
{
    for (cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++)
        for (cmi_node *next = node + 1; next < back->nodes + back->node_count; next++)
            if (next->level == node->level + 1 && (!next->is_private || next->core == node->core)) {
                node->below = next;
                node->line_size_below = next->line_size;
            }
    for (cmi_core *core = back->cores; core < back->cores + back->core_count; core++)
        for (cmi_node *node = core->nodes[0]->below; node; node = node->below)
            core->lower[node->level - 1] = node;
}

static const cmi_stage *stage_for(const cmi_back *back, uint32_t features, uint32_t features_below)
{
    const cmi_stage *stage =
        back->protocol == CMI_PROTOCOL_PLAIN ? cmi_plain_stages : cmi_gem5_stages;
    cmi_instruction_set set;
    if (cmi_instruction_set_choose(&set) != CM_OK)
        set = CMI_PORTABLE; /* a front will say what is wrong */
    while (set < stage->needs || !cmi_supports(stage->supports, features) ||
           (stage->supports_below &&
            !(features_below && cmi_supports(stage->supports_below, features_below))))
        stage++;
    return stage;
}

/* The two sides of a first level share their batches, and so their stages. */
static void choose_stages(cmi_back *back, const cm_config *config, cmi_chain_id chain)
{
    uint32_t first = cmi_features_of_level(config, chain, 0) | (back->summary ? CMI_FILTERS : 0) |
                     (back->tap && back->tap->level == 0 ? CMI_HEARD : 0);
    for (cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++) {
        uint32_t below = node->below ? node->below->features : 0;
        if (back->summary && node->level >= back->filtered_levels) {
            node->stages[0] = node->stages[1] = &cmi_summary_log_stage;
        } else if (node->level != 0) {
            node->stages[0] = node->stages[1] = stage_for(back, node->features, below);
        } else {
            node->stages[0] = stage_for(back, first | CMI_FIRST_UNNAMED, below);
            node->stages[1] = stage_for(back, first | CMI_FIRST_NAMED, below);
        }
    }
}

void cmi_back_become_filters(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                             struct cmi_summary *summary)
{
    back->summary = summary;
    for (size_t i = 0; i < back->node_count; i++)
        back->nodes[i].features |= CMI_FILTERS;
    choose_stages(back, config, chain);
}

void cmi_back_set_tap(cmi_back *back, const cm_config *config, cmi_tap *tap)
{
    back->tap = tap;
    for (cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++)
        node->features =
            (node->features & ~CMI_HEARD) | (tap && tap->level == node->level ? CMI_HEARD : 0);
    choose_stages(back, config, CMI_CACHES);
}

cm_status cmi_back_init(cmi_back *back, const cm_config *config, cmi_chain_id chain,
                        cm_status *fault)
{
    const cmi_chain_spec *specs = &config->chains[chain];
    *back = (cmi_back){
        .rules = cmi_front_rules_of(config, chain),
        .protocol = chain == CMI_CACHES ? config->protocol : CMI_PROTOCOL_PLAIN,
        .core_count = config->cores,
        .filtered_levels = cmi_filtered_levels(config, chain),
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
    choose_stages(back, config, chain);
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
        free(back->nodes[i].hints);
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
        if (!to->way_of || !from->way_of)
            continue;
        CMI_FOR_TOUCHED_SETS (number, &from->cache) {
            size_t first = (size_t)number * from->cache.ways;
            uint32_t warm = cmi_set_warm_ways(&from->cache, cmi_cache_set_at(&from->cache, number));
            memcpy(to->way_of + first, from->way_of + first, warm * sizeof *to->way_of);
        }
    }
    for (unsigned core = 0; core < source->core_count; core++)
        cold->cores[core].origin = source->cores[core].origin;
    return cmi_map_copy(&cold->frames, &source->frames);
}

bool cmi_back_is_consistent(const cmi_back *back)
{
    for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++) {
        if (!node->way_of)
            continue;
        CMI_FOR_TOUCHED_SETS (number, &node->cache)
            if (!cmi_set_is_consistent(&node->cache, cmi_cache_set_at(&node->cache, number)))
                return false;
    }
    return true;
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
