#include "merge/state_merge.h"

#include <stdlib.h>

#include "base/error.h"
#include "cache/sub_blocks.h"
#include "hierarchy/amend.h"
#include "hierarchy/protocol.h"

/* The three states have the same shape, so a node's index names it in each. */
typedef struct merger {
    cmi_back *merged;
    cmi_back *early;
    const cmi_back *late;
    bool corrects;
    cmi_aged_way *early_ways;
    cmi_aged_way *late_ways;
} merger;

static bool has_single_owner(const merger *m)
{
    return m->late->protocol != CMI_PROTOCOL_PLAIN;
}

static bool is_dirty_in(const cmi_node *node, uint64_t address)
{
    cmi_spot spot = cmi_node_find(node, address);
    return spot.way != CMI_NO_WAY && (*cmi_spot_flags(node, spot) & CM_LINE_DIRTY);
}

/* --- The corrections --- */

static bool is_beside(const cmi_node *a, const cmi_node *b)
{
    return a != b && !cmi_node_is_above(a, b) && !cmi_node_is_above(b, a);
}

/* Whether the late window wrote the line where that ends an early copy in `node`. */
static bool has_later_owner(const merger *m, const cmi_node *node, uint64_t address, bool dirty)
{
    for (size_t i = 0; i < m->late->node_count; i++) {
        const cmi_node *other = &m->merged->nodes[i];
        bool is_rival = has_single_owner(m) ? is_beside(other, node) || (dirty && other != node)
                                            : is_beside(other, node) && other->core != node->core;
        if (is_rival && is_dirty_in(&m->late->nodes[i], address))
            return true;
    }
    return false;
}

static bool is_in_another_core(const merger *m, const cmi_node *node, uint64_t address)
{
    for (const cmi_node *other = m->merged->nodes; other < m->merged->nodes + m->merged->node_count;
         other++)
        if (is_beside(other, node) && other->core != node->core && cmi_node_holds(other, address))
            return true;
    return false;
}

/* The cache, if any, that has the line where an exclusive level forbids a copy in `node` too. */
static cmi_node *sole_holder(const merger *m, const cmi_node *node, uint64_t address)
{
    for (cmi_node *other = m->merged->nodes; other < m->merged->nodes + m->merged->node_count;
         other++)
        if (((cmi_node_is_above(other, node) && cmi_node_is_exclusive(node)) ||
             (cmi_node_is_above(node, other) && cmi_node_is_exclusive(other))) &&
            cmi_node_holds(other, address))
            return other;
    return NULL;
}

/* Under the gem5 protocols a read takes the dirty bit up, as far as write permission goes. */
static bool take_ownership(cmi_node *node, uint64_t address, void *context)
{
    (void)context;
    cmi_spot spot = cmi_node_find(node, address);
    if (spot.way == CMI_NO_WAY || !(*cmi_spot_flags(node, spot) & CM_LINE_WRITABLE))
        return false;
    *cmi_spot_flags(node, spot) |= CM_LINE_DIRTY;
    return true;
}

/* Gives a line that the late window would have sent down to `node`, of the early state. */
static void send_to(cmi_node *node, cmi_victim line)
{
    for (; node && line.exists && ((line.flags & CM_LINE_DIRTY) || cmi_node_is_exclusive(node));
         node = node->below) {
        cmi_spot spot = cmi_node_look_up(node, line.address);
        uint8_t flags = line.flags & ~(CM_LINE_PREFETCHED | CM_LINE_UNUSED);
        if (node->cache.spec->write_through ||
            (spot.way == CMI_NO_WAY && node->cache.spec->no_allocate))
            continue;
        if (spot.way != CMI_NO_WAY) {
            *cmi_spot_flags(node, spot) |= flags;
            return;
        }
        line = cmi_node_install(node, &spot, flags, CMI_UNPLACED);
        if (node->cache.sub_blocks_at != 0)
            *cmi_sub_blocks_at(&node->cache, spot.set, spot.way) = (cmi_sub_blocks){0};
    }
}

/*
 * Finds another home for the dirty bit of an early line in `node`, and tells whether it did. Under
 * the plain protocol another core's read cleans a line, and a sole copy carries the bit with it.
 */
static bool passes_dirty_bit_on(const merger *m, const cmi_node *node, uint64_t address)
{
    cmi_node *holder = sole_holder(m, node, address);
    if (is_in_another_core(m, node, address))
        send_to(m->early->first_shared, (cmi_victim){address, CM_LINE_DIRTY, true});
    else if (!holder)
        return false;
    else if (is_in_another_core(m, holder, address))
        send_to(m->early->nodes[node - m->merged->nodes].below,
                (cmi_victim){address, CM_LINE_DIRTY, true});
    else
        *cmi_spot_flags(holder, cmi_node_find(holder, address)) |= CM_LINE_DIRTY;
    return true;
}

/* Brings an early line's flags up to date, and tells whether it still needs a way of its own. */
static bool correct(const merger *m, cmi_node *node, cmi_spot spot, uint8_t *flags)
{
    uint64_t address = spot.line << node->cache.line_bits;
    bool dirty = *flags & CM_LINE_DIRTY, is_present = spot.way != CMI_NO_WAY;
    if ((is_present && !dirty) || has_later_owner(m, node, address, dirty))
        return false;

    if (dirty && has_single_owner(m) &&
        cmi_any_node_above(m->merged, node, address, take_ownership, NULL))
        return false;
    if (dirty && !has_single_owner(m) && passes_dirty_bit_on(m, node, address))
        *flags &= ~CM_LINE_DIRTY;

    if (is_present) {
        *cmi_spot_flags(node, spot) |= *flags & CM_LINE_DIRTY;
        return false;
    }
    return (*flags & CM_LINE_DIRTY) || !sole_holder(m, node, address);
}

static void restore_inclusion(cmi_node *node)
{
    cmi_cache *cache = &node->cache;
    CMI_FOR_TOUCHED_SETS (number, cache) {
        cmi_set set = cmi_cache_set_at(cache, number);
        for (uint32_t way = 0, warm = cmi_set_warm_ways(cache, set); way < warm; way++)
            if (cmi_set_is_valid(set, way) &&
                cmi_inclusive_level_lacks(node, cmi_set_lines(cache, set)[way] << cache->line_bits))
                cmi_set_remove(cache, set, way);
    }
}

/* --- The basic merge --- */

/* Goes through the early lines, newest first, and moves those that get a way to the list's end. */
static uint32_t choose_lines(const merger *m, size_t index, uint32_t number, uint32_t count)
{
    cmi_node *node = &m->merged->nodes[index], *source = &m->early->nodes[index];
    cmi_set set = cmi_cache_set_at(&node->cache, number);
    cmi_set early_set = cmi_cache_set_at(&source->cache, number);
    uint32_t room = node->cache.ways - cmi_set_warm_ways(&node->cache, set), chosen = 0;

    for (uint32_t rank = count; rank-- > 0;) {
        cmi_aged_way next = m->early_ways[rank];
        uint64_t line = cmi_set_lines(&source->cache, early_set)[next.way];
        uint8_t *flags = &cmi_set_flags(&source->cache, early_set)[next.way];
        cmi_spot spot = {line, set, cmi_set_find(&node->cache, set, line)};
        if (m->corrects ? !correct(m, node, spot, flags) : spot.way != CMI_NO_WAY)
            continue;
        if (chosen < room)
            m->early_ways[count - ++chosen] = next;
        else if (m->corrects)
            send_to(source->below, (cmi_victim){line << node->cache.line_bits, *flags, true});
    }
    return chosen;
}

static void merge_set(const merger *m, size_t index, uint32_t number)
{
    cmi_cache *cache = &m->merged->nodes[index].cache;
    const cmi_cache *source = &m->early->nodes[index].cache;
    cmi_set set = cmi_cache_set_at(cache, number), early_set = cmi_cache_set_at(source, number);
    uint32_t early_count = cmi_set_list(source, early_set, m->early_ways);
    uint32_t chosen = choose_lines(m, index, number, early_count);

    if (chosen != 0) {
        uint32_t late_count = cmi_set_list(cache, set, m->late_ways);
        uint32_t cold_way = cmi_set_warm_ways(cache, set);
        for (uint32_t rank = early_count - chosen; rank < early_count; rank++) {
            uint32_t way = m->early_ways[rank].way;
            if (cache->sub_blocks_at != 0)
                *cmi_sub_blocks_at(cache, set, cold_way) =
                    *cmi_sub_blocks_at(source, early_set, way);
            cmi_set_fill(cache, set, cold_way++, cmi_set_lines(source, early_set)[way],
                         cmi_set_flags(source, early_set)[way]);
        }
        /* Where a fill means "newest", the late lines go back on top. */
        if (cache->policy->ignores_repeats && cache->policy->fill)
            for (uint32_t rank = 0; rank < late_count; rank++)
                cache->policy->fill(cache, set, m->late_ways[rank].way);
    }
    /* A way that either window has filled is not cold. */
    cmi_set_warm_to(cache, set, cmi_set_warm_ways(source, early_set));
}

static cm_status merge_node(merger *m, size_t index)
{
    const cmi_cache *source = &m->early->nodes[index].cache;
    m->early_ways = cmi_set_list_new(source);
    m->late_ways = cmi_set_list_new(source);
    cm_status status = m->early_ways && m->late_ways ? CM_OK : CM_ERROR_MEMORY;
    if (status == CM_OK)
        CMI_FOR_TOUCHED_SETS (number, source)
            merge_set(m, index, number);
    free(m->early_ways);
    free(m->late_ways);
    return status;
}

cm_status cmi_merge_states(cmi_back *merged, cmi_back *early, const cmi_back *late, bool corrects)
{
    merger m = {.merged = merged, .early = early, .late = late, .corrects = corrects};
    for (size_t i = 0; i < merged->node_count; i++) {
        /* Only the levels above are asked about, and by now they are final. */
        if (i == 0 || merged->nodes[i].level != merged->nodes[i - 1].level)
            cmi_back_learn_sharers(merged);
        CMI_TRY(merge_node(&m, i));
    }
    for (size_t i = merged->node_count; corrects && i-- > 0;)
        if (merged->nodes[i].features & CMI_OVER_INCLUSIVE)
            restore_inclusion(&merged->nodes[i]);
    cmi_gem5_make_coherent(merged);
    cmi_back_forget_sharers(merged);
    return CM_OK;
}
