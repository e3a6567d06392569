/* The step of protocol=plain: Dinero IV's behaviour, with inclusion. See stage.h. */
#ifndef CMI_HIERARCHY_PLAIN_STEP_H
#define CMI_HIERARCHY_PLAIN_STEP_H

#include "cache/prefetcher.h"
#include "hierarchy/protocol.h"
#include "hierarchy/summary.h"

/* What looking a line up, and perhaps allocating it, came to. */
typedef struct plain_use {
    cmi_spot spot;
    cmi_lookup lookup;
    uint64_t allocated;
    bool is_first_use; /* of a prefetched line */
    cmi_victim victim;
} plain_use;

CMI_INLINE bool is_write_back(cmi_step step, const cmi_event *asked)
{
    return cmi_uses(step, CMI_LOWER) && (asked->code & CMI_EVENT_WRITES);
}

/* --- Sending down --- */

/* Above the bits of an event's code: a write is of a victim. Only a listener learns that. */
enum {
    WRITES_BACK = 1 << 16
};

CMI_INLINE cm_request_kind kind_of_request(uint32_t code)
{
    if (!(code & CMI_EVENT_WRITES))
        return code & CMI_EVENT_TYPE ? CM_REQUEST_QUIET_READ : CM_REQUEST_READ;
    if (code & CMI_EVENT_IS_CLEAN)
        return CM_REQUEST_CLEAN_VICTIM;
    return code & WRITES_BACK ? CM_REQUEST_WRITE_BACK : CM_REQUEST_WRITE;
}

/* A queue takes no branch on `is_sent`, which no predictor could guess. */
CMI_INLINE cmi_reply send_down(cmi_step step, const cmi_event *cause, uint64_t address,
                               uint32_t code, uint64_t size, uint64_t is_sent)
{
    cmi_node *node = step.node;
    if (!step.queue && (step.supports & CMI_OVER_A_CACHE) && !is_sent)
        return cmi_reply_from(node);
    bool writes = code & CMI_EVENT_WRITES;
    cmi_count(writes ? &node->counters.bytes_written : &node->counters.bytes_read, size & -is_sent);
    if (cmi_uses(step, CMI_HEARD) && is_sent)
        cmi_tap_add(step.back, cause, kind_of_request(code), address, size);
    if (!cmi_uses(step, CMI_OVER_A_CACHE))
        return cmi_reply_from(is_sent ? NULL : node);

    cmi_event request = {address, (uint16_t)(code | node->level_below), cause->core, (uint32_t)size,
                         cause->origin};
    if (cmi_uses(step, CMI_OVER_SMALLER_LINES))
        return cmi_plain_deliver(step.back, node->below, &request);
    if (writes && size == node->line_size_below)
        request.code |= CMI_EVENT_WHOLE_LINE;
    if (!step.queue)
        return cmi_step_below(step, &request);
    **step.queue = request;
    *step.queue += is_sent;
    return cmi_reply_from(node);
}

CMI_INLINE cmi_reply send_line(cmi_step step, const cmi_event *cause, uint64_t address,
                               uint32_t code, uint64_t is_sent)
{
    return send_down(step, cause, address, code, cmi_node_line_size(step.node), is_sent);
}

CMI_INLINE cmi_reply pass_on(cmi_step step, const cmi_event *asked)
{
    uint32_t code = asked->code & (CMI_EVENT_WRITES | CMI_EVENT_TYPE | CMI_EVENT_IS_CLEAN);
    if ((asked->code & (CMI_EVENT_WRITES | CMI_EVENT_WHOLE_LINE)) == CMI_EVENT_WRITES)
        return send_down(step, asked, asked->address, code, asked->detail, true);
    return send_line(step, asked, asked->address, code, true);
}

CMI_INLINE uint32_t type_of_fill(const cmi_event *asked)
{
    return asked->code & CMI_EVENT_TYPE ? CMI_EVENT_QUIET_READ : CMI_EVENT_DEMAND;
}

/* Gets the data of a line, if it has just been allocated. */
CMI_INLINE cmi_reply fill(cmi_step step, const cmi_event *asked, plain_use use)
{
    uint64_t address = use.spot.line << step.node->cache.line_bits;
    uint64_t needs_data = use.allocated & !(asked->code & CMI_EVENT_WHOLE_LINE);
    bool came_dirty = false;
    if (cmi_uses(step, CMI_OVER_INCLUSIVE | CMI_OVER_EXCLUSIVE) && use.allocated && !needs_data) {
        needs_data = cmi_inclusive_level_lacks(step.node, address);
        came_dirty = !needs_data && cmi_take_from_exclusive_levels(step.node, address);
    }
    cmi_reply reply = send_line(step, asked, address, type_of_fill(asked), needs_data);

    /* A dirty bit comes only from an exclusive hit, which evicts nothing: the spot still holds. */
    if (cmi_uses(step, CMI_OVER_EXCLUSIVE) && use.allocated)
        *cmi_spot_flags(step.node, use.spot) |= (came_dirty | reply.dirty) * CM_LINE_DIRTY;
    reply.dirty = false;
    return reply;
}

CMI_INLINE void send_victim(cmi_step step, const cmi_event *cause, cmi_victim victim)
{
    uint64_t dirty = victim.flags & CM_LINE_DIRTY, is_sent = dirty;
    uint32_t code = CMI_EVENT_WRITES | WRITES_BACK;
    cmi_count(&step.node->counters.writebacks, dirty);
    if (cmi_uses(step, CMI_FEEDS_EXCLUSIVE) ||
        (cmi_uses(step, CMI_SENDS_CLEAN) && cmi_uses(step, CMI_OVER_A_CACHE))) {
        is_sent = victim.exists;
        code |= !dirty * CMI_EVENT_IS_CLEAN;
        if (cmi_uses(step, CMI_FEEDS_EXCLUSIVE))
            code |= CMI_EVENT_VICTIM | (cause->code & CMI_EVENT_CODE_SIDE);
    }
    send_line(step, cause, victim.address, code, is_sent);
}

/* --- Three ways to use a line --- */

/* In `spot`'s way, whose order is settled. `cache` is a copy, which these stores cannot change. */
CMI_INLINE void use_way(const cmi_cache cache, plain_use *use, uint64_t missed)
{
    cmi_set set = use->spot.set;
    size_t way = use->spot.way;
    uint8_t *flags = &cmi_set_flags(&cache, set)[way], old_flags = *flags;
    use->victim = (cmi_victim){cmi_set_lines(&cache, set)[way] << cache.line_bits,
                               (uint8_t)(old_flags & -missed), missed};
    use->allocated = use->lookup.missed = missed;
    *flags = (uint8_t)((old_flags & (missed - 1)) | use->lookup.writes * CM_LINE_DIRTY);
    cmi_set_lines(&cache, set)[way] = use->spot.line;
    cmi_set_fingerprints(set)[way] = cmi_fingerprint_of(use->spot.line);
}

CMI_INLINE void use_named(cmi_step step, const cmi_event *asked, plain_use *use)
{
    use->spot = cmi_named_spot(step, asked);
    use_way(step.node->cache, use, cmi_placement_of(asked).place == CMI_EVENT_REPLACES);
}

CMI_INLINE void use_lru(cmi_step step, const cmi_event *asked, plain_use *use)
{
    const cmi_cache cache = step.node->cache;
    CMI_ASSUME(cache.ways <= CMI_WAYS_AT_ONCE);
    use->spot = cmi_step_spot(step, asked->address);
    cmi_set set = use->spot.set;
    uint8_t *ranks = cmi_set_policy_state(&cache, set);
    uint32_t way = use->spot.way = cmi_narrow_find(&cache, set, use->spot.line, cache.ways);
    if (way != CMI_NO_WAY) {
        cmi_ranks_promote(ranks, cache.ways, way);
        cmi_set_flags(&cache, set)[way] |= (uint8_t)use->lookup.writes * CM_LINE_DIRTY;
    } else {
        /* The lowest empty way, which has rank 0, or else the oldest. */
        way = use->spot.way =
            (uint32_t)__builtin_ctzll(cmi_way_bytes_signs(cmi_way_bytes_load(ranks) < 2));
        bool is_empty = !cmi_set_is_valid(set, way);
        if (CMI_UNLIKELY(is_empty)) {
            use->lookup.cold = cmi_set_has_cold_way(&cache, set);
            cmi_set_occupy(&step.node->cache, set, way);
        }
        cmi_ranks_promote(ranks, cache.ways, way);
        use_way(cache, use, 1);
        use->victim.exists = !is_empty;
    }
    if (CMI_UNLIKELY(asked->code & CMI_EVENT_PLACE))
        *cmi_node_way_of(step.node, set, asked->detail) = way;
}

/* A demand access takes away the marks of a prefetch. A write-back is no use of the line. */
CMI_INLINE void note_use(cmi_step step, const cmi_event *asked, uint8_t *flags, plain_use *use)
{
    uint8_t marks =
        *flags & (CM_LINE_PREFETCHED | (is_write_back(step, asked) ? 0 : CM_LINE_UNUSED));
    if (CMI_LIKELY(marks == 0))
        return;
    *flags &= ~marks;
    step.node->counters.useful_prefetches += (marks & CM_LINE_UNUSED) != 0;
    use->is_first_use =
        step.node->cache.spec->prefetcher != CMI_PREFETCH_TAGGED || (marks & CM_LINE_PREFETCHED);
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

    if (cmi_takes_only_hits(step) || spot.way != CMI_NO_WAY) {
        if (!(cmi_uses(step, CMI_IGNORES_WRITE_HITS) && writes))
            cmi_node_hit(node, spot, placement);
        uint8_t *flags = cmi_spot_flags(node, spot);
        *flags |= dirty;
        if (cmi_uses(step, CMI_PREFETCHES) && !use->lookup.is_prefetch)
            note_use(step, asked, flags, use);
        return;
    }
    use->lookup.missed = true;
    use->lookup.cold = cmi_set_has_cold_way(&node->cache, spot.set);
    use->allocated =
        !(cmi_uses(step, CMI_PASSES_WRITES) && writes &&
          (spec->no_allocate || (cmi_uses(step, CMI_SUB_BLOCKS) && spec->allocates_whole &&
                                 !(asked->code & CMI_EVENT_WHOLE_LINE))));
    uint8_t flags = dirty;
    if (cmi_uses(step, CMI_PREFETCHES) && use->lookup.is_prefetch)
        flags = CM_LINE_UNUSED | (spec->prefetcher == CMI_PREFETCH_TAGGED ? CM_LINE_PREFETCHED : 0);
    if (use->allocated)
        use->victim = cmi_node_place(node, &use->spot, flags, placement);
    if (cmi_uses(step, CMI_BYPASSES))
        use->allocated = use->spot.way != CMI_NO_WAY;
}

/* --- The step --- */

CMI_INLINE void evict(cmi_step step, cmi_victim *victim)
{
    cmi_count(&step.node->counters.evictions, victim->exists);
    if (cmi_uses(step, CMI_PREFETCHES))
        cmi_count(&step.node->counters.unused_prefetches, (victim->flags & CM_LINE_UNUSED) != 0);
    if (cmi_uses(step, CMI_INCLUDES) && victim->exists &&
        cmi_remove_above(step.back, step.node, victim->address, true))
        victim->flags |= CM_LINE_DIRTY;
}

CMI_INLINE bool is_held_above(cmi_step step, const cmi_event *victim)
{
    if (step.node->level > 1 || step.back->core_count > 1)
        return cmi_is_held_above(step.back, step.node, victim->address);
    const cmi_node *sibling = step.back->cores->first[!cmi_event_side(victim->code)];
    return sibling && cmi_node_holds(sibling, victim->address);
}

CMI_INLINE void accept_victim(cmi_step step, const cmi_event *asked)
{
    cmi_node *node = step.node;
    uint8_t dirty = !(asked->code & CMI_EVENT_IS_CLEAN) * CM_LINE_DIRTY;
    if (CMI_UNLIKELY(is_held_above(step, asked))) {
        send_line(step, asked, asked->address, CMI_EVENT_WRITES | WRITES_BACK, dirty);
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
    cmi_step_show(step, asked, is_write_back(step, asked));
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

CMI_INLINE cmi_reply raise_doubt(cmi_step step, cmi_event doubt)
{
    if (!step.queue)
        return cmi_summary_doubt(step.back->summary, &doubt);
    *(*step.queue)++ = doubt;
    return cmi_reply_from(step.node);
}

/* A filter that had room, or lost a line whose dirty bit it never knew, asks the real cache. */
CMI_INLINE cmi_reply doubt(cmi_step step, const cmi_event *asked, plain_use use)
{
    uint32_t code = (asked->code & ~CMI_EVENT_PLACE) | CMI_EVENT_DOUBT;
    if (use.victim.exists)
        raise_doubt(step, cmi_event_of(use.victim.address, code | CMI_EVENT_VICTIM, 0, 0));
    else
        *cmi_spot_flags(step.node, use.spot) |= CMI_LINE_INHERITS;
    code |= use.victim.exists ? CMI_EVENT_REPLACES : CMI_EVENT_FRESH;
    return raise_doubt(step, (cmi_event){use.spot.line << step.node->cache.line_bits,
                                         (uint16_t)code, 0, use.spot.way, asked->origin});
}

/* Everything but the prefetches that may follow. */
CMI_INLINE cmi_reply access_line(cmi_step step, const cmi_event *asked, cmi_prefetch_cue *cue)
{
    const cmi_cache_spec *spec = step.node->cache.spec;
    uint32_t type = asked->code & (CMI_EVENT_TYPE | CMI_EVENT_OWN_PREFETCH);
    bool writes = asked->code & CMI_EVENT_WRITES;
    plain_use use; /* gcc would clear the whole with `rep stos`, at a fifth of the step's time */
    use.lookup = (cmi_lookup){.writes = writes, .is_prefetch = type >= CMI_EVENT_PREFETCH};
    use.victim = (cmi_victim){0};
    use.allocated = use.is_first_use = false;
    cmi_step_show(step, asked, is_write_back(step, asked));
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
    bool passes_on = cmi_uses(step, CMI_PASSES_WRITES | CMI_BYPASSES) && writes &&
                     !(asked->code & CMI_EVENT_IS_CLEAN);
    /* No predictor can tell a named miss from a first write, so their queue takes both alike. */
    if (use.allocated || (step.queue && !(step.supports & CMI_LOWER))) {
        cmi_step_count(step, use.spot.line, use.lookup);
        evict(step, &use.victim);
        if (cmi_uses(step, CMI_VICTIM_FIRST))
            send_victim(step, asked, use.victim);
        reply = fill(step, asked, use);
        if (passes_on && spec->write_through)
            pass_on(step, asked);
        if (!cmi_uses(step, CMI_VICTIM_FIRST))
            send_victim(step, asked, use.victim);
    } else {
        cmi_step_count(step, use.spot.line, use.lookup);
        if (passes_on && use.lookup.missed)
            reply = pass_on(step, asked);
        else if (cmi_uses(step, CMI_BYPASSES) && use.lookup.missed && !writes)
            reply = send_line(step, asked, use.spot.line << step.node->cache.line_bits,
                              type_of_fill(asked), true);
        else if (passes_on && spec->write_through)
            pass_on(step, asked);
    }

    *cue = (cmi_prefetch_cue){type == CMI_EVENT_DEMAND && !is_write_back(step, asked), writes,
                              use.lookup.missed, use.is_first_use};
    return cmi_reply_through(step.node, use.lookup.cold, reply);
}

CMI_INLINE size_t choose_prefetches(cmi_step step, const cmi_event *cause, cmi_prefetch_cue cue,
                                    uint64_t *addresses)
{
    cmi_cache *cache = &step.node->cache;
    const uint64_t line_size = cmi_node_line_size(step.node);
    if (!(step.supports & CMI_OTHER_PREFETCHER))
        return cmi_next_line_fires(cache->spec->prefetcher, cue) &&
               cmi_address_away(cause->address, cache->spec->prefetch_distance, line_size, false,
                                addresses);
    cache->request.address = cause->address & -line_size;
    return cmi_prefetcher_ask(cache, cue, addresses);
}

CMI_INLINE void prefetch(cmi_step step, const cmi_event *cause, uint64_t address)
{
    if (cmi_uses(step, CMI_SNOOPS) && !cmi_plain_may_prefetch(step.back, step.node, address))
        return;
    uint16_t code = CMI_EVENT_OWN_PREFETCH | (cause->code & CMI_EVENT_CODE_SIDE);
    cmi_event request = {address, code, cause->core, 0, cause->origin | CM_PREFETCH};
    if (cmi_takes_only_hits(step) && !cmi_step_hits(step, request.address))
        step.node->stages[0]->step(step.back, step.node, &request);
    else
        access_line(step, &request, &(cmi_prefetch_cue){0});
}

CMI_INLINE cmi_reply plain_step(cmi_step step, const cmi_event *asked)
{
    if (cmi_uses(step, CMI_EXCLUDES))
        return access_exclusive(step, asked);
    if (cmi_uses(step, CMI_SUB_BLOCKS))
        return cmi_sub_blocks_step(step.back, step.node, asked);

    /* A batch takes no request that another core must hear of. */
    if (step.supports == CMI_EVERYTHING && cmi_uses(step, CMI_SNOOPS) &&
        !cmi_uses(step, CMI_LOWER) && !(asked->code & CMI_EVENT_OWN_PREFETCH) &&
        ((asked->code & CMI_EVENT_WRITES) || !cmi_node_holds(step.node, asked->address)))
        cmi_plain_snoop(step.back, asked);

    cmi_prefetch_cue cue = {0};
    cmi_reply reply = access_line(step, asked, &cue);
    if (cmi_uses(step, CMI_PREFETCHES) && cue.is_demand) {
        uint64_t addresses[CM_MAX_PREFETCHES];
        for (size_t i = 0, count = choose_prefetches(step, asked, cue, addresses); i < count; i++)
            prefetch(step, asked, addresses[i] & -cmi_node_line_size(step.node));
    }
    return reply;
}

#endif
