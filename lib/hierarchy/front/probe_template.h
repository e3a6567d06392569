/*
 * Applying keys to the tags. It defines probe() and resolve(). Define first:
 *
 *     KERNEL                          the attributes that every function needs
 *     find_way(tags, ways, tag)       the way whose tag, as a read's, is `tag`; else `ways` or more
 *     oldest_way(stamps, ways)        the lowest way with the least stamp
 */
#include "hierarchy/front/kernel.h"
#include "hierarchy/front/tags.h"

enum {
    GROUP = 4 /* keys in one turn of the loop */
};

/* With `is_simple`: a demand access, to a set that a mask chooses and one vector holds. */
KERNEL CMI_INLINE void search_set(cmi_front *front, unsigned core, uint64_t key, uint32_t type,
                                  uint32_t now, bool is_simple)
{
    const cmi_front_core own = front->cores[core];
    uint32_t code = cmi_key_code(key);
    const cmi_front_side *side = &front->sides[cmi_event_side(code)];
    if (is_simple)
        CMI_ASSUME(side->index.is_mask && side->ways <= CMI_SLOT_SLACK);
    uint32_t first = cmi_tags_first_slot(side, key);
    uint64_t *tags = own.tags + first;
    uint64_t tag = cmi_key_tag(key);

    uint32_t place = CMI_EVENT_HELD;
    uint32_t way = find_way(tags, side->ways, tag | CMI_KEY_READS);
    bool passes = false;
    if (way < side->ways) {
        passes = cmi_key_passes(tag, tags[way]);
    } else {
        way = oldest_way(own.stamps + first, side->ways);
        place = tags[way] != 0 ? CMI_EVENT_REPLACES : CMI_EVENT_FRESH;
    }
    own.stamps[first + way] = now;
    *cmi_front_hint(front, &own, key) = (uint16_t)(first + way);

    if (passes && type != CMI_EVENT_PREFETCH) /* the back counts prefetches, even those that hit */
        return;

    front->events[front->event_count++] =
        (cmi_event){key & ~side->offset_mask, code | place | type, (uint16_t)way, (uint16_t)core};
    if (!passes) {
        tags[way] = tag;
        if (front->rules.snoops)
            cmi_tags_snoop(front, core, key);
    }
}

KERNEL static CMI_NOINLINE void search_any_set(cmi_front *front, unsigned core, uint64_t key,
                                               uint32_t type, uint32_t now)
{
    search_set(front, core, key, type, now, false);
}

/* The work for a key that its hint did not settle. Out of line, or the probe's values spill. */
KERNEL static CMI_NOINLINE void resolve(cmi_front *front, unsigned core, uint64_t key,
                                        uint32_t type, uint32_t now)
{
    if (front->has_simple_sets && type == CMI_EVENT_DEMAND)
        search_set(front, core, key, CMI_EVENT_DEMAND, now, true);
    else
        search_any_set(front, core, key, type, now);
}

KERNEL static void probe(cmi_front *front, unsigned core, uint64_t *keys, size_t count,
                         const void *ahead)
{
    const cmi_front_core own = front->cores[core];
    const unsigned hint_shift = front->hint_shift;
    const uint64_t hint_mask = front->hint_mask;
    const char *prefetched = ahead ? ahead : (const void *)keys;
    const size_t prefetch_step = ahead ? CMI_HOST_LINE : 0;
    uint32_t clock = front->clock;

    /* Repeating the last key changes nothing, and makes the groups whole. */
    for (; count % GROUP != 0; count++)
        keys[count] = keys[count - 1];
    front->clock += (uint32_t)count;

    for (const uint64_t *end = keys + count; keys < end; keys += GROUP, clock += GROUP) {
#pragma GCC unroll 4
        for (unsigned i = 0; i < GROUP; i++) {
            if (i != 0) {
                cmi_prefetch(prefetched);
                prefetched += prefetch_step;
            }
            uint64_t key = keys[i];
            uint32_t slot = own.hints[(key >> hint_shift) & hint_mask];
            if (CMI_LIKELY(cmi_key_passes(key, own.tags[slot])))
                own.stamps[slot] = clock + i + 1;
            else
                resolve(front, core, key, CMI_EVENT_DEMAND, clock + i + 1);
        }
    }
}
