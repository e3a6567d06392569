/* Cleaning and invalidating lines in every cache. */
#include <stdlib.h>

#include "hierarchy/protocol.h"

typedef void line_action(cmi_back *back, cmi_node *node, cmi_spot spot);

static void clean(cmi_back *back, cmi_node *node, cmi_spot spot)
{
    if (node->features & CMI_SUB_BLOCKS) {
        cmi_sub_blocks_clean(back, node, spot);
        return;
    }
    if (!cmi_node_clean(node, spot))
        return;
    if (back->protocol == CMI_PROTOCOL_PLAIN)
        cmi_plain_write_back(back, node, node->below, spot.line << node->cache.line_bits);
    else
        cmi_gem5_write_back(back, node, spot.line << node->cache.line_bits);
}

/* gem5's clean request costs a dirty line its write permission; its clean of all lines does not. */
static void clean_on_request(cmi_back *back, cmi_node *node, cmi_spot spot)
{
    uint8_t *flags = cmi_spot_flags(node, spot);
    if (*flags & CM_LINE_DIRTY)
        *flags &= ~CM_LINE_WRITABLE;
    clean(back, node, spot);
}

/* Dirty data is lost, so unlike a back-invalidation this counts no write-back. */
static void invalidate(cmi_back *back, cmi_node *node, cmi_spot spot)
{
    cmi_node_remove(node, spot);
    if (node->cache.spec->inclusion == CMI_INCLUSIVE)
        cmi_remove_above(back, node, spot.line << node->cache.line_bits, false);
}

static void visit_range(cmi_back *back, cmi_node *node, uint64_t first, uint64_t last,
                        line_action *act)
{
    unsigned bits = node->cache.line_bits;
    for (uint64_t i = 0; i <= (last >> bits) - (first >> bits); i++) {
        cmi_spot spot = cmi_node_find(node, ((first >> bits) + i) << bits);
        if (spot.way != CMI_NO_WAY)
            act(back, node, spot);
        if (act == invalidate && node->classifier)
            cmi_classifier_forget(node->classifier, spot.line);
    }
}

static void visit_all(cmi_back *back, cmi_node *node, line_action *act)
{
    cmi_cache *cache = &node->cache;
    cmi_aged_way *list = cmi_set_list_new(cache);
    if (!list) {
        *back->fault = CM_ERROR_MEMORY;
        return;
    }
    for (uint32_t number = cmi_cache_previous_set(cache, cache->spec->sets); number != CMI_NO_SET;
         number = cmi_cache_previous_set(cache, number)) {
        cmi_set set = cmi_cache_set_at(cache, number);
        uint32_t count = cmi_set_list(cache, set, list);
        /* A write-back can make an inclusive level below take a listed line away. */
        for (const cmi_aged_way *next = list; next < list + count; next++)
            if (cmi_set_is_valid(set, next->way))
                act(back, node, (cmi_spot){cmi_set_lines(cache, set)[next->way], set, next->way});
    }
    free(list);
    if (act == invalidate && node->classifier)
        cmi_classifier_forget_all(node->classifier);
}

static void visit(cmi_back *back, uint32_t code, uint64_t first, uint64_t last, line_action *act)
{
    for (cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++) {
        if (code & CMI_EVENT_ALL_LINES)
            visit_all(back, node, act);
        else
            visit_range(back, node, first, last, act);
    }
    bool is_of_all = code & CMI_EVENT_ALL_LINES;
    if (back->tap)
        cmi_tap_add(back, &(cmi_event){0},
                    act == invalidate ? CM_REQUEST_INVALIDATE : CM_REQUEST_CLEAN,
                    is_of_all ? 0 : first, is_of_all ? 0 : last - first + 1);
}

/* The offset bits of the largest line that an invalidation can take from the caches above. */
static uint64_t inclusive_offset_mask(const cmi_back *back)
{
    uint64_t mask = 0;
    for (const cmi_node *node = back->nodes; node; node = node->below)
        if (node->cache.spec->inclusion == CMI_INCLUSIVE)
            mask |= cmi_node_line_size(node) - 1;
    return mask;
}

void cmi_maintain(cmi_back *back, uint32_t code, uint64_t first, uint64_t last)
{
    /* A flush cleans all that it will remove, so that it never loses data. */
    uint64_t margin = code & CMI_EVENT_INVALIDATES ? inclusive_offset_mask(back) : 0;
    if (code & CMI_EVENT_CLEANS)
        visit(back, code, first & ~margin, last | margin,
              code & CMI_EVENT_ALL_LINES ? clean : clean_on_request);
    if (code & CMI_EVENT_INVALIDATES)
        visit(back, code, first, last, invalidate);
}
