/* The rules of protocol=plain that reach beyond one cache and the next. */
#include "hierarchy/protocol.h"

cmi_reply cmi_plain_deliver(cmi_back *back, cmi_node *node, const cmi_event *request)
{
    if (!node)
        return cmi_reply_from(NULL);

    cmi_reply reply = {0};
    cmi_event piece = *request;
    uint64_t line_size = cmi_node_line_size(node);
    for (uint64_t left = request->detail; left != 0; left -= piece.detail) {
        piece.detail = (uint32_t)cmi_min(left, line_size - piece.address % line_size);
        bool is_whole = (request->code & CMI_EVENT_WRITES) && piece.detail == line_size;
        piece.code = request->code | is_whole * CMI_EVENT_WHOLE_LINE;
        reply = cmi_reply_furthest(reply, node->stages[0]->step(back, node, &piece));
        piece.address += piece.detail;
    }
    return reply;
}

void cmi_plain_write_back(cmi_back *back, const cmi_node *node, cmi_node *to, uint64_t address)
{
    uint32_t size = (uint32_t)cmi_node_line_size(node);
    uint32_t code = CMI_EVENT_WRITES | (to ? to->level * CMI_EVENT_NEXT_LEVEL : 0);
    cmi_event request = cmi_event_of(address / size * size, code, size, node->core);
    if (back->tap && (to ? to->level == back->tap->level + 1 : back->tap->is_last))
        cmi_tap_add(back, &request, CM_REQUEST_WRITE_BACK, request.address, size);
    cmi_plain_deliver(back, to, &request);
}

bool cmi_take_from_exclusive_levels(const cmi_node *node, uint64_t address)
{
    bool was_dirty = false;
    for (cmi_node *lower = node->below; lower; lower = lower->below) {
        cmi_spot spot = cmi_node_find(lower, address);
        if (cmi_node_is_exclusive(lower) && spot.way != CMI_NO_WAY) {
            was_dirty |= *cmi_spot_flags(lower, spot) & CM_LINE_DIRTY;
            cmi_node_remove(lower, spot);
        }
    }
    return was_dirty;
}

/* --- Coherence --- */

typedef enum snoop_action {
    FIND_DIRTY,
    CLEAN,
    REMOVE
} snoop_action;

/* Acts on the other cores' copies of a line. Only FIND_DIRTY ever gives true. */
static bool snoop(cmi_back *back, unsigned requester, uint64_t address, snoop_action action)
{
    /* A line that an exclusive level hands up can be dirty where nobody wrote it. */
    const cmi_region *region = cmi_sharers_at(&back->sharers, address);
    bool has_exclusive_level = back->nodes->features & CMI_OVER_EXCLUSIVE;
    uint64_t mask = action == REMOVE || has_exclusive_level ? region->holders : region->writers;
    mask &= cmi_other_core_bits(requester, back->core_count);

    CMI_FOR_CORES (core, mask, back->core_count) {
        for (unsigned i = 0; core != requester && i < back->cores[core].node_count; i++) {
            cmi_node *node = back->cores[core].nodes[i];
            cmi_spot spot = cmi_node_find(node, address);
            if (spot.way == CMI_NO_WAY)
                continue;
            if (action == FIND_DIRTY && (*cmi_spot_flags(node, spot) & CM_LINE_DIRTY))
                return true;
            if (action == CLEAN && cmi_node_clean(node, spot))
                cmi_plain_write_back(back, node, back->first_shared, address);
            if (action == REMOVE)
                cmi_node_remove(node, spot);
        }
    }
    return false;
}

void cmi_plain_snoop(cmi_back *back, const cmi_event *request)
{
    bool writes = request->code & CMI_EVENT_WRITES;
    snoop(back, request->core, request->address, CLEAN);
    if (writes)
        snoop(back, request->core, request->address, REMOVE);
    cmi_sharers_note(&back->sharers, request->address, cmi_core_bits(request->core), writes);
}

bool cmi_plain_may_prefetch(cmi_back *back, const cmi_node *node, uint64_t address)
{
    if (snoop(back, node->core, address, FIND_DIRTY))
        return false;
    cmi_sharers_note(&back->sharers, address, cmi_core_bits(node->core), false);
    return true;
}
