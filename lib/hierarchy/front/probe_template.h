/*
 * Applying keys to the tags. It defines probe() and resolve(). Define first:
 *
 *     KERNEL                          the attributes that every function needs
 *     find_way(tags, ways, tag)       the way whose tag, as a read's, is `tag`; else `ways` or more
 *     oldest_way(stamps, ways)        the lowest way with the least stamp
 */
#include "hierarchy/front/origin.h"
#include "hierarchy/front/tags.h"

enum {
    GROUP = 4 /* keys in one turn of the loop */
};

/* Sends the fill and the victim of a miss that is certain, and takes no branch on either. */
KERNEL CMI_INLINE void send_down(cmi_front *front, const cmi_front_side *side, uint64_t key,
                                 uint64_t victim)
{
    const uint64_t line_mask = ~side->offset_mask, code = cmi_key_code(key);
    const size_t is_dirty = ~victim & CMI_KEY_READS, fills = !(code & CMI_EVENT_WHOLE_LINE);
    cmi_event *out = front->events + front->event_count;
    front->event_count += fills + is_dirty;
    front->misses[code]++;
    front->write_backs[code] += is_dirty;
    out[0] = (cmi_event){.address = key & line_mask, .code = CMI_EVENT_NEXT_LEVEL};
    out[fills] = side->write_back;
    out[fills].address = victim & line_mask;
}

/* With `is_simple`: a demand access, to a set that a mask chooses and one vector holds. */
KERNEL CMI_INLINE void search_set(cmi_front *front, unsigned core, uint64_t key, uint32_t type,
                                  uint32_t now, bool is_simple, bool sends_down)
{
    const cmi_front_core *own = &front->cores[core];
    const cmi_front_side *side = &front->sides[cmi_event_side(cmi_key_code(key))];
    const uint32_t ways = side->ways;
    if (is_simple)
        CMI_ASSUME(ways <= CMI_SLOT_SLACK);
    size_t first = is_simple ? side->first_slot + (key >> side->line_bits & side->index.mask) * ways
                             : cmi_tags_first_slot(side, key);
    uint64_t tag = cmi_key_tag(key);

    uint32_t way = find_way(own->tags + first, ways, tag | CMI_KEY_READS);
    bool is_held = way < ways;
    if (!is_held)
        way = oldest_way(own->stamps + first, ways);
    size_t slot = first + way;
    uint64_t old_tag = own->tags[slot];
    own->stamps[slot] = now;
    *cmi_front_hint(front, own, key) = (uint16_t)slot;

    bool passes = is_held && cmi_key_passes(tag, old_tag);
    if (passes && type != CMI_EVENT_PREFETCH) /* the back counts prefetches, even those that hit */
        return;
    own->tags[slot] = passes ? old_tag : tag;

    cmi_event *queued = front->events + front->event_count;
    if (sends_down && type == CMI_EVENT_DEMAND) {
        if (is_held)
            return;
        if (CMI_LIKELY(old_tag != 0 && !front->inherits[slot])) {
            send_down(front, side, key, old_tag);
            if (CMI_UNLIKELY(front->rules.finds_pcs))
                cmi_origin_find(front, core, key, now, queued);
            return;
        }
    }
    uint32_t place = is_held ? CMI_EVENT_HELD : old_tag ? CMI_EVENT_REPLACES : CMI_EVENT_FRESH;
    front->events[front->event_count++] =
        cmi_event_of(key & ~side->offset_mask, cmi_key_code(key) | place | type, way, core);
    if (CMI_UNLIKELY(front->rules.finds_pcs))
        cmi_origin_find(front, core, key, now, queued);
    if (sends_down)
        cmi_tags_hand_over(front, slot, old_tag);
    else if (front->rules.snoops && !passes)
        cmi_tags_snoop(front, core, key);
    else if (front->rules.hears && !is_held)
        cmi_front_drain(front);
}

KERNEL static CMI_NOINLINE void search_any_set(cmi_front *front, unsigned core, uint64_t key,
                                               uint32_t type, uint32_t now)
{
    search_set(front, core, key, type, now, false, front->rules.sends_down);
}

KERNEL static CMI_NOINLINE void search_and_name(cmi_front *front, unsigned core, uint64_t key,
                                                uint32_t now)
{
    search_set(front, core, key, CMI_EVENT_DEMAND, now, true, false);
}

KERNEL static CMI_NOINLINE void search_and_send(cmi_front *front, uint64_t key, uint32_t now)
{
    search_set(front, 0, key, CMI_EVENT_DEMAND, now, true, true);
}

/* The work for a key that its hint did not settle. Out of line, or the probe's values spill. */
KERNEL static CMI_NOINLINE void resolve(cmi_front *front, unsigned core, uint64_t key,
                                        uint32_t type, uint32_t now)
{
    if (!front->has_simple_sets || type != CMI_EVENT_DEMAND)
        search_any_set(front, core, key, type, now);
    else if (front->rules.sends_down)
        search_and_send(front, key, now);
    else
        search_and_name(front, core, key, now);
}

KERNEL CMI_INLINE void probe_keys(cmi_front *front, unsigned core, const uint64_t *keys,
                                  size_t count, const char *ahead)
{
    const cmi_front_core own = front->cores[core];
    const unsigned hint_shift = front->hint_shift;
    const uint64_t hint_mask = front->hint_mask;
    uint32_t clock = front->clock;
    front->clock += (uint32_t)count;

    for (const uint64_t *end = keys + count / GROUP * GROUP; keys < end;
         keys += GROUP, clock += GROUP) {
#pragma GCC unroll 4
        for (unsigned i = 0; i < GROUP; i++) {
            if (ahead && i != 0) {
                cmi_prefetch(ahead);
                ahead += CMI_HOST_LINE;
            }
            uint64_t key = keys[i];
            uint32_t slot = own.hints[(key >> hint_shift) & hint_mask];
            if (CMI_LIKELY(cmi_key_passes(key, own.tags[slot])))
                own.stamps[slot] = clock + i + 1;
            else
                resolve(front, core, key, CMI_EVENT_DEMAND, clock + i + 1);
        }
    }
    for (unsigned i = 0; i < count % GROUP; i++)
        resolve(front, core, keys[i], CMI_EVENT_DEMAND, clock + i + 1);
}

/* Blocks have nothing to prefetch, and their loop has no register to spare. */
KERNEL static void probe(cmi_front *front, unsigned core, const uint64_t *keys, size_t count,
                         const void *ahead)
{
    if (ahead)
        probe_keys(front, core, keys, count, ahead);
    else
        probe_keys(front, core, keys, count, NULL);
}
