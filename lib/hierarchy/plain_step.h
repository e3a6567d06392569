/* The step of protocol=plain: Dinero IV's behaviour, with inclusion. See stage.h. */
#ifndef CMI_HIERARCHY_PLAIN_STEP_H
#define CMI_HIERARCHY_PLAIN_STEP_H

#include "hierarchy/protocol.h"
#include "hierarchy/summary.h"

/* What looking a line up, and perhaps allocating it, came to. */
typedef struct plain_use {
    cmi_spot spot;
    cmi_lookup lookup;
    bool allocated;
    bool is_first_use; /* of a prefetched line */
    cmi_victim victim;
} plain_use;

/* --- Sending down --- */

/* A queue takes no branch on `is_sent`, which no predictor could guess. */
CMI_INLINE cmi_reply send_down(cmi_step step, const cmi_event *cause, uint64_t address,
                               uint32_t code, uint64_t size, bool is_sent)
{
    cmi_node *node = step.node;
    if (!step.queue && (step.supports & CMI_OVER_A_CACHE) && !is_sent)
        return cmi_reply_from(node);
    bool writes = code & CMI_EVENT_WRITES;
    *(writes ? &node->counters.bytes_written : &node->counters.bytes_read) +=
        size & -(uint64_t)is_sent;
    if (!cmi_uses(step, CMI_OVER_A_CACHE))
        return cmi_reply_from(is_sent ? NULL : node);

    code |= (node->level + 1) * CMI_EVENT_NEXT_LEVEL;
    cmi_event request = {address, (uint16_t)code, cause->core, (uint32_t)size, cause->pc};
    if (cmi_uses(step, CMI_OVER_SMALLER_LINES))
        return cmi_plain_deliver(step.back, node->below, &request);
    if (writes && size == cmi_node_line_size(node->below))
        request.code |= CMI_EVENT_WHOLE_LINE;
    if (!step.queue)
        return cmi_step_below(step, &request);
    **step.queue = request;
    *step.queue += is_sent;
    return cmi_reply_from(node);
}

CMI_INLINE cmi_reply send_line(cmi_step step, const cmi_event *cause, uint64_t address,
                               uint32_t code, bool is_sent)
{
    return send_down(step, cause, address, code, UINT64_C(1) << step.shape->line_bits, is_sent);
}

CMI_INLINE cmi_reply pass_on(cmi_step step, const cmi_event *asked)
{
    uint32_t code = asked->code & (CMI_EVENT_WRITES | CMI_EVENT_TYPE | CMI_EVENT_IS_CLEAN);
    if ((asked->code & (CMI_EVENT_WRITES | CMI_EVENT_WHOLE_LINE)) == CMI_EVENT_WRITES)
        return send_down(step, asked, asked->address, code, asked->detail, true);
    return send_line(step, asked, asked->address, code, true);
}

/* Gets the data of a line, if it has just been allocated. */
CMI_INLINE cmi_reply fill(cmi_step step, const cmi_event *asked, plain_use use)
{
    uint64_t address = use.spot.line << step.shape->line_bits;
    bool needs_data = use.allocated & !(asked->code & CMI_EVENT_WHOLE_LINE);
    bool came_dirty = false;
    if (cmi_uses(step, CMI_OVER_INCLUSIVE | CMI_OVER_EXCLUSIVE) && use.allocated && !needs_data) {
        needs_data = cmi_inclusive_level_lacks(step.node, address);
        came_dirty = !needs_data && cmi_take_from_exclusive_levels(step.node, address);
    }
    uint32_t type = asked->code & CMI_EVENT_TYPE ? CMI_EVENT_QUIET_READ : CMI_EVENT_DEMAND;
    cmi_reply reply = send_line(step, asked, address, type, needs_data);

    /* A dirty bit comes only from an exclusive hit, which evicts nothing: the spot still holds. */
    if (cmi_uses(step, CMI_OVER_EXCLUSIVE) && use.allocated)
        *cmi_spot_flags(step.node, use.spot) |= (came_dirty | reply.dirty) * CM_LINE_DIRTY;
    reply.dirty = false;
    return reply;
}

CMI_INLINE void send_victim(cmi_step step, const cmi_event *cause, cmi_victim victim)
{
    bool dirty = victim.flags & CM_LINE_DIRTY, is_sent = dirty;
    uint32_t code = CMI_EVENT_WRITES;
    step.node->counters.writebacks += dirty;
    if (cmi_uses(step, CMI_FEEDS_EXCLUSIVE) ||
        (cmi_uses(step, CMI_SENDS_CLEAN) && cmi_uses(step, CMI_OVER_A_CACHE))) {
        is_sent = victim.exists;
        code |=
            !dirty * CMI_EVENT_IS_CLEAN | cmi_uses(step, CMI_FEEDS_EXCLUSIVE) * CMI_EVENT_VICTIM;
    }
    send_line(step, cause, victim.address, code, is_sent);
}

/* --- Three ways to use a line --- */

/* In `spot`'s way, which is not empty and whose order is settled. */
CMI_INLINE void use_way(cmi_step step, plain_use *use, uint64_t missed)
{
    cmi_set set = use->spot.set;
    uint32_t way = use->spot.way;
    uint8_t *flags = &cmi_set_flags(step.shape, set)[way], old_flags = *flags;
    use->victim.address = cmi_set_lines(step.shape, set)[way] << step.shape->line_bits;
    use->victim.flags = (uint8_t)(old_flags & -missed);
    use->victim.exists = use->allocated = use->lookup.missed = missed;
    *flags = (uint8_t)((old_flags & (missed - 1)) | use->lookup.writes * CM_LINE_DIRTY);
    cmi_set_lines(step.shape, set)[way] = use->spot.line;
    cmi_set_fingerprints(set)[way] = cmi_fingerprint_of(use->spot.line);
}

CMI_INLINE void use_named(cmi_step step, const cmi_event *asked, plain_use *use)
{
    use->spot = cmi_named_spot(step.node, asked);
    use_way(step, use, cmi_placement_of(asked).place == CMI_EVENT_REPLACES);
}

CMI_INLINE void use_lru(cmi_step step, const cmi_event *asked, plain_use *use)
{
    uint64_t missed;
    CMI_ASSUME(step.shape->index.is_mask);
    use->spot = cmi_absent_spot(step.shape, asked->address);
    cmi_set set = use->spot.set;
    uint32_t way = use->spot.way = cmi_set_use_lru(step.shape, set, use->spot.line, &missed);
    bool is_empty = !cmi_set_is_valid(set, way);
    if (CMI_UNLIKELY(is_empty)) {
        use->lookup.cold = cmi_set_has_cold_way(step.shape, set);
        cmi_set_occupy(&step.node->cache, set, way);
    }
    use_way(step, use, missed);
    use->victim.exists &= !is_empty;
    if (CMI_UNLIKELY(asked->code & CMI_EVENT_PLACE))
        *cmi_node_way_of(step.node, set, asked->detail) = way;
}

CMI_INLINE void use_any(cmi_step step, const cmi_event *asked, plain_use *use)
{
    cmi_node *node = step.node;
    const cmi_cache_spec *spec = node->cache.spec;
    bool writes = use->lookup.writes;
    bool is_through = cmi_uses(step, CMI_PASSES_WRITES) && spec->write_through;
    uint8_t dirty = (writes & !is_through & !(asked->code & CMI_EVENT_IS_CLEAN)) * CM_LINE_DIRTY;
    cmi_placement placement = cmi_placement_of(asked);
    cmi_spot spot = use->spot = cmi_step_find(step, asked->address, placement);

    if (spot.way != CMI_NO_WAY) {
        if (!(cmi_uses(step, CMI_IGNORES_WRITE_HITS) && writes))
            cmi_node_hit(node, spot, placement);
        uint8_t *flags = cmi_spot_flags(node, spot);
        use->is_first_use = cmi_uses(step, CMI_PREFETCHES) && !use->lookup.is_prefetch &&
                            (*flags & CM_LINE_PREFETCHED);
        *flags = (*flags | dirty) & ~(use->is_first_use * CM_LINE_PREFETCHED);
        return;
    }
    use->lookup.missed = true;
    use->lookup.cold = cmi_set_has_cold_way(&node->cache, spot.set);
    use->allocated = !(cmi_uses(step, CMI_PASSES_WRITES) && writes && spec->no_allocate);
    bool is_tagged = use->lookup.is_prefetch && spec->prefetcher == CMI_PREFETCH_TAGGED;
    if (use->allocated)
        use->victim =
            cmi_node_place(node, &use->spot, is_tagged ? CM_LINE_PREFETCHED : dirty, placement);
}

/* --- The step --- */

CMI_INLINE void evict(cmi_step step, cmi_victim *victim)
{
    step.node->counters.evictions += victim->exists;
    if (cmi_uses(step, CMI_INCLUDES) && victim->exists &&
        cmi_remove_above(step.back, step.node, victim->address, true))
        victim->flags |= CM_LINE_DIRTY;
}

CMI_INLINE void accept_victim(cmi_step step, const cmi_event *asked)
{
    cmi_node *node = step.node;
    uint8_t dirty = !(asked->code & CMI_EVENT_IS_CLEAN) * CM_LINE_DIRTY;
    if (CMI_UNLIKELY(cmi_is_held_above(step.back, node, asked->address))) {
        send_line(step, asked, asked->address, CMI_EVENT_WRITES, dirty);
        return;
    }
    plain_use use = {.spot = cmi_node_look_up(node, asked->address), .allocated = true};
    if (CMI_UNLIKELY(use.spot.way != CMI_NO_WAY)) {
        *cmi_spot_flags(node, use.spot) |= dirty;
        return;
    }
    use.victim = cmi_node_install(node, &use.spot, dirty, CMI_UNPLACED);
    fill(step, asked, use);
    send_victim(step, asked, use.victim);
}

CMI_INLINE cmi_reply access_exclusive(cmi_step step, const cmi_event *asked)
{
    cmi_node *node = step.node;
    cmi_reply reply = cmi_reply_from(node);
    if (asked->code & CMI_EVENT_VICTIM) {
        accept_victim(step, asked);
        return reply;
    }
    cmi_spot spot = cmi_node_look_up(node, asked->address);
    cmi_lookup lookup = {.writes = asked->code & CMI_EVENT_WRITES,
                         .missed = spot.way == CMI_NO_WAY};
    lookup.cold = lookup.missed && cmi_set_has_cold_way(&node->cache, spot.set);
    cmi_step_count(step, spot.line, lookup);
    if (lookup.missed)
        return cmi_reply_through(node, lookup.cold, pass_on(step, asked));

    if (lookup.writes) {
        *cmi_spot_flags(node, spot) |= CM_LINE_DIRTY;
    } else {
        reply.dirty = *cmi_spot_flags(node, spot) & CM_LINE_DIRTY;
        cmi_node_remove(node, spot);
    }
    return reply;
}

/* A filter that had room, or that lost a line whose dirty bit it never knew, asks the real cache.
 */
CMI_INLINE cmi_reply doubt(cmi_step step, const cmi_event *asked, plain_use use)
{
    uint32_t place = use.victim.exists ? CMI_EVENT_REPLACES : CMI_EVENT_FRESH;
    cmi_event request = *asked;
    request.address = use.spot.line << step.shape->line_bits;
    request.code = (uint16_t)((asked->code & ~CMI_EVENT_PLACE) | place | CMI_EVENT_DOUBT);
    request.detail = use.spot.way;
    if (!use.victim.exists)
        *cmi_spot_flags(step.node, use.spot) |= CMI_LINE_INHERITS;
    if (!step.queue)
        return cmi_summary_doubt(step.back->summary, &request);
    *(*step.queue)++ = request;
    return cmi_reply_from(step.node);
}

/* Everything but the prefetch that may follow. `*starts_prefetch` tells whether one does. */
CMI_INLINE cmi_reply access_line(cmi_step step, const cmi_event *asked, bool *starts_prefetch)
{
    const cmi_cache_spec *spec = step.shape->spec;
    uint32_t type = asked->code & (CMI_EVENT_TYPE | CMI_EVENT_OWN_PREFETCH);
    bool writes = asked->code & CMI_EVENT_WRITES;
    plain_use use = {.lookup = {.writes = writes, .is_prefetch = type >= CMI_EVENT_PREFETCH}};
    if (!(step.supports & (CMI_FIRST_UNNAMED | CMI_LOWER)))
        use_named(step, asked, &use);
    else if (!(step.supports & CMI_ANY_SETS))
        use_lru(step, asked, &use);
    else
        use_any(step, asked, &use);

    if (cmi_uses(step, CMI_FILTERS) && CMI_UNLIKELY((use.allocated & !use.victim.exists) |
                                                    (use.victim.flags == CMI_LINE_INHERITS)))
        return doubt(step, asked, use);

    cmi_reply reply = cmi_reply_from(step.node);
    bool is_plain_hit = !use.lookup.missed && !use.lookup.is_prefetch;
    if (!(is_plain_hit && (step.supports & (CMI_FIRST_UNNAMED | CMI_LOWER)) == CMI_FIRST_UNNAMED))
        cmi_step_count(step, use.spot.line, use.lookup);
    bool may_skip = !step.queue && (step.supports & CMI_ANY_SETS) && !use.allocated;
    if (!may_skip) {
        evict(step, &use.victim);
        reply = fill(step, asked, use);
    }
    if (cmi_uses(step, CMI_PASSES_WRITES) && writes && !(asked->code & CMI_EVENT_IS_CLEAN)) {
        if (use.lookup.missed && !use.allocated)
            reply = pass_on(step, asked);
        else if (spec->write_through)
            pass_on(step, asked);
    }
    if (!may_skip)
        send_victim(step, asked, use.victim);

    *starts_prefetch =
        cmi_uses(step, CMI_PREFETCHES) && type == CMI_EVENT_DEMAND && !writes &&
        (spec->prefetcher == CMI_PREFETCH_ALWAYS || use.lookup.missed || use.is_first_use);
    return cmi_reply_through(step.node, use.lookup.cold, reply);
}

CMI_INLINE void prefetch_after(cmi_step step, const cmi_event *cause)
{
    unsigned line_bits = step.shape->line_bits;
    uint64_t line = cause->address >> line_bits, next = line + step.shape->spec->prefetch_distance;
    if (next < line || next > UINT64_MAX >> line_bits ||
        (cmi_uses(step, CMI_SNOOPS) &&
         !cmi_plain_may_prefetch(step.back, step.node, next << line_bits)))
        return;
    cmi_event request = {next << line_bits, CMI_EVENT_OWN_PREFETCH, cause->core, 0, cause->pc};
    access_line(step, &request, &(bool){false});
}

CMI_INLINE cmi_reply plain_step(cmi_step step, const cmi_event *asked)
{
    if (cmi_uses(step, CMI_EXCLUDES))
        return access_exclusive(step, asked);

    /* A stage with a queue takes no request that another core must hear of. */
    if (!step.queue && cmi_uses(step, CMI_SNOOPS) &&
        cmi_uses(step, CMI_FIRST_NAMED | CMI_FIRST_UNNAMED) &&
        ((asked->code & CMI_EVENT_WRITES) ||
         cmi_step_find(step, asked->address, cmi_placement_of(asked)).way == CMI_NO_WAY))
        cmi_plain_snoop(step.back, asked);

    bool starts_prefetch = false;
    cmi_reply reply = access_line(step, asked, &starts_prefetch);
    if (starts_prefetch)
        prefetch_after(step, asked);
    return reply;
}

#endif
