#include "hierarchy/node.h"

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

static bool holds(cmi_node *node, uint64_t address, void *context)
{
    (void)context;
    return cmi_node_holds(node, address);
}

bool cmi_is_held_above(cmi_back *back, const cmi_node *node, uint64_t address)
{
    return cmi_any_node_above(back, node, address, holds, NULL);
}

bool cmi_inclusive_level_lacks(const cmi_node *node, uint64_t address)
{
    for (const cmi_node *lower = node->below; lower; lower = lower->below)
        if (lower->cache.spec->inclusion == CMI_INCLUSIVE && !cmi_node_holds(lower, address))
            return true;
    return false;
}

uint8_t cmi_possible_flags(const cmi_back *back, const cmi_node *node)
{
    return CM_LINE_DIRTY | (back->protocol != CMI_PROTOCOL_PLAIN ? CM_LINE_WRITABLE : 0) |
           (node->cache.spec->prefetcher == CMI_PREFETCH_TAGGED ? CM_LINE_PREFETCHED : 0);
}
