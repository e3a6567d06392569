#include "hierarchy/exclusive.h"

#include "hierarchy/protocol.h"

enum {
    LOOKAHEAD = 6
};

bool cmi_exclusive_suits(const cmi_back *back)
{
    const cmi_node *l2 = back->nodes->below;
    return back->protocol == CMI_PROTOCOL_PLAIN && back->rules.keeps_tags && !back->rules.snoops &&
           !back->first_touch && cmi_node_is_exclusive(l2) && !l2->below;
}

/* Answers a first-level miss, and returns the dirty bit that comes up with the line. */
CMI_INLINE uint8_t hand_up(cmi_node *l2, uint64_t address)
{
    cmi_spot spot = cmi_node_look_up(l2, address, CMI_UNSTEERED);
    l2->counters.accesses++;
    if (spot.way == CMI_NO_WAY) {
        l2->counters.misses++;
        l2->counters.cold_misses += cmi_set_has_cold_way(&l2->cache, spot.set);
        l2->counters.bytes_read += cmi_node_line_size(l2);
        return 0;
    }
    uint8_t dirty = *cmi_spot_flags(l2, spot) & CM_LINE_DIRTY;
    cmi_node_remove(l2, spot);
    return dirty;
}

CMI_INLINE void install_victim(cmi_node *l2, cmi_spot spot, uint8_t dirty)
{
    uint64_t writes_back = cmi_node_install(l2, &spot, dirty, CMI_UNSTEERED).flags & CM_LINE_DIRTY;
    l2->counters.writebacks += writes_back;
    l2->counters.bytes_written += writes_back << l2->cache.line_bits;
}

CMI_INLINE bool apply(cmi_back *back, cmi_node *l2, cmi_event event)
{
    if (CMI_UNLIKELY(!cmi_is_named_demand(event)))
        return false;

    bool writes = event.code & CMI_EVENT_WRITES;
    cmi_node *l1 = cmi_first_level_of(back, event);
    cmi_cache *cache = &l1->cache;
    cmi_spot named = cmi_named_spot(l1, event);
    uint8_t *flags = cmi_spot_flags(l1, named), dirty = *flags & CM_LINE_DIRTY;
    if (CMI_UNLIKELY(!cmi_set_is_valid(named.set, named.way)))
        return false;
    if (cmi_steer_of(event).place == CMI_EVENT_HELD) {
        *flags |= CM_LINE_DIRTY;
        return true;
    }

    uint64_t victim = cmi_set_lines(cache, named.set)[named.way] << cache->line_bits;
    const cmi_node *sibling = back->cores->first[cmi_event_side(event.code ^ CMI_EVENT_CODE_SIDE)];
    cmi_spot spot = cmi_node_find(l2, victim);
    if (CMI_UNLIKELY(spot.way != CMI_NO_WAY ||
                     (sibling && sibling != l1 && cmi_node_holds(sibling, victim))))
        return false;

    *flags = hand_up(l2, event.address) | writes * CM_LINE_DIRTY;
    cmi_set_lines(cache, named.set)[named.way] = named.line;
    cmi_set_fingerprints(named.set)[named.way] = cmi_fingerprint_of(named.line);
    l1->counters.misses++;
    l1->counters.write_misses += writes;
    l1->counters.evictions++;
    l1->counters.writebacks += dirty;
    l1->counters.bytes_read += cmi_node_line_size(l1);
    l1->counters.bytes_written += cmi_node_line_size(l1);
    install_victim(l2, spot, dirty);
    return true;
}

size_t cmi_exclusive_apply(cmi_back *back, const cmi_event *events, size_t count)
{
    cmi_node *l2 = back->nodes->below;
    size_t done = 0;
    for (; done < count; done++) {
        cmi_cache_prefetch(&l2->cache, events[cmi_min(done + LOOKAHEAD, count - 1)].address);
        if (!apply(back, l2, events[done]))
            break;
    }
    return done;
}
