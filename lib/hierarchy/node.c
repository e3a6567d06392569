#include "hierarchy/node.h"

#include "hierarchy/front/tags.h"

bool cmi_any_node_above(cmi_back *back, const cmi_node *node, uint64_t address, cmi_node_test *test,
                        void *context)
{
    /* One region of the snoop filter cannot speak for a line that is larger than itself. */
    bool is_filtered = back->rules.snoops && node->cache.line_bits <= back->sharers.region_bits;
    uint64_t holders = is_filtered ? cmi_sharers_at(&back->sharers, address)->holders : UINT64_MAX;
    if (node->is_private)
        holders &= cmi_core_bits(node->core);

    CMI_FOR_CORES (core, holders, back->core_count) {
        const cmi_core *owner = &back->cores[core];
        for (unsigned i = 0; i < owner->node_count; i++)
            if (cmi_node_is_above(owner->nodes[i], node) && test(owner->nodes[i], address, context))
                return true;
    }
    for (cmi_node *shared = back->first_shared; shared && shared->level < node->level;
         shared = shared->below)
        if (test(shared, address, context))
            return true;
    return false;
}

bool cmi_node_mend_hint(cmi_node *node, uint64_t address)
{
    cmi_spot spot = cmi_node_find(node, address);
    if (spot.way != CMI_NO_WAY)
        node->hints[spot.line % CMI_WAY_HINTS] = (uint8_t)spot.way;
    return spot.way != CMI_NO_WAY;
}

static bool holds(cmi_node *node, uint64_t address, void *context)
{
    (void)context;
    return cmi_node_holds(node, address);
}

bool cmi_is_held_above(cmi_back *back, const cmi_node *node, uint64_t address)
{
    return cmi_any_node_above(back, node, address, holds, NULL);
}

typedef struct removal {
    cmi_front *listener;
    uint64_t size;
    bool saves;
    bool was_dirty;
} removal;

static bool remove_from(cmi_node *upper, uint64_t address, void *context)
{
    removal *r = context;
    for (uint64_t offset = 0; offset < r->size; offset += cmi_node_line_size(upper)) {
        cmi_spot spot = cmi_node_find(upper, address + offset);
        if (spot.way == CMI_NO_WAY)
            continue;
        r->was_dirty |= r->saves && cmi_node_clean(upper, spot);
        cmi_node_remove(upper, spot);
        if (r->listener && upper->level == 0)
            cmi_tags_demote(r->listener, upper->core, !upper->cache.spec->serves_data,
                            address + offset, true);
    }
    return false;
}

bool cmi_remove_above(cmi_back *back, const cmi_node *node, uint64_t address, bool saves)
{
    removal r = {back->listener, cmi_node_line_size(node), saves, false};
    cmi_any_node_above(back, node, address, remove_from, &r);
    return r.was_dirty;
}

bool cmi_inclusive_level_lacks(const cmi_node *node, uint64_t address)
{
    for (const cmi_node *lower = node->below; lower; lower = lower->below)
        if (lower->cache.spec->inclusion == CMI_INCLUSIVE && !cmi_node_holds(lower, address))
            return true;
    return false;
}

bool cmi_inclusion_holds(const cmi_back *back)
{
    for (const cmi_node *node = back->nodes; node->features & CMI_OVER_INCLUSIVE; node++) {
        const cmi_cache *cache = &node->cache;
        CMI_FOR_TOUCHED_SETS (number, cache) {
            cmi_set set = cmi_cache_set_at(cache, number);
            for (uint32_t way = 0, warm = cmi_set_warm_ways(cache, set); way < warm; way++)
                if (cmi_set_is_valid(set, way) &&
                    cmi_inclusive_level_lacks(node, cmi_victim_at(cache, set, way).address))
                    return false;
        }
    }
    return true;
}

uint8_t cmi_possible_flags(const cmi_back *back, const cmi_node *node)
{
    return CM_LINE_DIRTY | (back->protocol != CMI_PROTOCOL_PLAIN ? CM_LINE_WRITABLE : 0) |
           (node->cache.spec->prefetcher == CMI_PREFETCH_TAGGED ? CM_LINE_PREFETCHED : 0) |
           (node->features & CMI_PREFETCHES ? CM_LINE_UNUSED : 0);
}
