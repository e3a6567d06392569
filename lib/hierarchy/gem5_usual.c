#include "hierarchy/gem5_usual.h"

#include "hierarchy/protocol.h"

enum {
    LOOKAHEAD = 6,
    OWNED = CM_LINE_WRITABLE | CM_LINE_DIRTY
};

bool cmi_gem5_is_usual(const cmi_back *back)
{
    const cmi_node *l2 = back->nodes->below;
    return back->protocol == CMI_PROTOCOL_GEM5 && back->rules.keeps_tags && back->rules.snoops &&
           back->core_count <= CMI_DISTINCT_CORES && !back->first_touch && l2 && !l2->is_private &&
           !l2->below && !cmi_node_is_exclusive(l2) && !l2->cache.spec->writeback_clean;
}

CMI_INLINE void count_sent(cmi_node *node, bool is_dirty, bool carries_data)
{
    node->counters.writebacks += is_dirty;
    node->counters.bytes_written += (uint64_t)carries_data << node->cache.line_bits;
}

static CMI_NOINLINE void install_in_l2(cmi_node *l2, uint64_t line, uint8_t flags)
{
    cmi_spot spot = {line, cmi_cache_set_of(&l2->cache, line), CMI_NO_WAY};
    bool is_dirty = cmi_node_install(l2, &spot, flags, CMI_UNSTEERED).flags & CM_LINE_DIRTY;
    count_sent(l2, is_dirty, is_dirty);
}

/* Answers a first-level miss, and returns the flags that a data cache would get. */
CMI_INLINE uint8_t read_l2(cmi_node *l2, cmi_spot spot, bool writes, bool hands_over)
{
    l2->counters.accesses++;
    l2->counters.writes += writes;
    if (spot.way == CMI_NO_WAY) {
        l2->counters.misses++;
        l2->counters.write_misses += writes;
        l2->counters.cold_misses += cmi_set_has_cold_way(&l2->cache, spot.set);
        l2->counters.bytes_read += cmi_node_line_size(l2);
        install_in_l2(l2, spot.line, CM_LINE_WRITABLE);
        return CM_LINE_WRITABLE;
    }
    uint8_t *flags = cmi_spot_flags(l2, spot), given = *flags & OWNED;
    cmi_set_hit(&l2->cache, spot.set, spot.way);
    *flags &= ~(hands_over * CM_LINE_DIRTY);
    return given;
}

CMI_INLINE void send_victim(cmi_node *l1, cmi_node *l2, uint64_t address, uint8_t flags)
{
    bool is_dirty = flags & CM_LINE_DIRTY;
    bool carries_data = is_dirty | l1->cache.spec->writeback_clean;
    count_sent(l1, is_dirty, carries_data);
    cmi_spot spot = cmi_node_look_up(l2, address, CMI_UNSTEERED);
    if (CMI_LIKELY(spot.way != CMI_NO_WAY))
        *cmi_spot_flags(l2, spot) |= flags & -carries_data;
    else if (carries_data)
        install_in_l2(l2, spot.line, flags);
}

CMI_INLINE bool apply(cmi_back *back, cmi_node *l2, cmi_event event)
{
    if (CMI_UNLIKELY(!cmi_is_named_demand(event)))
        return false;

    bool writes = event.code & CMI_EVENT_WRITES;
    cmi_node *l1 = cmi_first_level_of(back, event);
    cmi_cache *cache = &l1->cache;
    cmi_spot named = cmi_named_spot(l1, event);
    uint8_t *flags = cmi_spot_flags(l1, named), victim_flags = *flags;
    if (cmi_steer_of(event).place == CMI_EVENT_HELD) {
        *flags |= victim_flags & CM_LINE_WRITABLE ? CM_LINE_DIRTY : 0;
        return victim_flags & CM_LINE_WRITABLE;
    }

    uint64_t victim = cmi_set_lines(cache, named.set)[named.way] << cache->line_bits;
    cmi_cache_prefetch(&l2->cache, victim);
    uint64_t own = cmi_sharer_bit(event.core, cmi_event_side(event.code));
    uint64_t holders = cmi_sharers_at(&back->sharers, event.address)->holders;
    cmi_spot spot = cmi_node_find(l2, event.address);
    if (CMI_UNLIKELY(((holders | cmi_sharers_at(&back->sharers, victim)->holders) & ~own) ||
                     !cmi_set_is_valid(named.set, named.way) ||
                     (spot.way != CMI_NO_WAY && !(*cmi_spot_flags(l2, spot) & CM_LINE_WRITABLE))))
        return false;
    if (CMI_UNLIKELY(holders == 0))
        cmi_sharers_note(&back->sharers, event.address, own, false);

    bool is_data = cache->spec->serves_data;
    uint8_t given = read_l2(l2, spot, writes, is_data);
    *flags = (given & -is_data) | writes * CM_LINE_DIRTY;
    cmi_set_lines(cache, named.set)[named.way] = named.line;
    cmi_set_fingerprints(named.set)[named.way] = cmi_fingerprint_of(named.line);
    l1->counters.misses++;
    l1->counters.write_misses += writes;
    l1->counters.evictions++;
    l1->counters.bytes_read += cmi_node_line_size(l1);
    send_victim(l1, l2, victim, victim_flags);
    return true;
}

size_t cmi_gem5_apply_usual(cmi_back *back, const cmi_event *events, size_t count)
{
    cmi_node *l2 = back->first_shared;
    size_t done = 0;
    for (; done < count; done++) {
        cmi_cache_prefetch(&l2->cache, events[cmi_min(done + LOOKAHEAD, count - 1)].address);
        if (!apply(back, l2, events[done]))
            break;
    }
    return done;
}
