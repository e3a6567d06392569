#include "hierarchy/front/tags.h"

#include <string.h>

#include "base/alloc.h"
#include "cache/set.h"

enum {
    /* Enough that two hot lines seldom share a hint, and few enough to stay in the host's cache. */
    HINTS_PER_SLOT = 8,
    MOST_HINTS = 1 << 17,
    REPORT_BATCH = 256
};

static size_t bytes_per_core(const cmi_front *front)
{
    size_t slots = front->slot_count + CMI_SLOT_SLACK;
    return slots * (sizeof(uint64_t) + sizeof(uint32_t)) +
           (front->hint_mask + 1) * sizeof(uint16_t);
}

cm_status cmi_tags_init(cmi_front *front)
{
    front->has_simple_sets = true;
    for (cmi_front_side *side = front->sides; side < front->sides + CMI_SIDES; side++) {
        side->first_slot = front->slot_count;
        front->slot_count += side->sets * side->ways;
        front->has_simple_sets &=
            side->ways == 0 || (side->index.is_mask && side->ways <= CMI_SLOT_SLACK);
    }
    uint64_t hints = cmi_min((uint64_t)front->slot_count * HINTS_PER_SLOT, MOST_HINTS);
    front->hint_mask = (UINT64_C(1) << cmi_ceil_log2(hints)) - 1;
    front->hint_shift = (unsigned)cmi_min(front->sides[0].line_bits, front->sides[1].line_bits);

    for (cmi_front_core *core = front->cores; core < front->cores + front->core_count; core++) {
        core->tags = cmi_alloc(bytes_per_core(front), 1);
        if (!core->tags)
            return CM_ERROR_MEMORY;
        core->stamps = (uint32_t *)(core->tags + front->slot_count + CMI_SLOT_SLACK);
        core->hints = (uint16_t *)(core->stamps + front->slot_count + CMI_SLOT_SLACK);
    }
    front->inherits = cmi_alloc(front->slot_count, sizeof *front->inherits);
    if (!front->inherits)
        return CM_ERROR_MEMORY;
    if (!front->rules.snoops)
        return CM_OK;
    return cmi_sharers_init(&front->sharers, front->hint_shift,
                            (uint64_t)front->slot_count * front->core_count);
}

void cmi_tags_destroy(cmi_front *front)
{
    for (unsigned core = 0; core < front->core_count; core++)
        free(front->cores[core].tags);
    free(front->inherits);
    cmi_sharers_destroy(&front->sharers);
}

void cmi_tags_clear(cmi_front *front)
{
    if (front->clock == 0)
        return;
    for (unsigned core = 0; core < front->core_count; core++)
        memset(front->cores[core].tags, 0, bytes_per_core(front));
    cmi_sharers_clear(&front->sharers);
    front->clock = 0;
}

void cmi_tags_demote(cmi_front *front, unsigned core, unsigned side, uint64_t address, bool removes)
{
    const cmi_front_side *shape = &front->sides[side];
    if (shape->ways == 0)
        return;
    uint64_t unwritten = cmi_key(address, shape->offset_mask, side * CMI_EVENT_CODE_SIDE);
    uint64_t *tags = front->cores[core].tags;
    uint32_t first = cmi_tags_first_slot(shape, address);
    for (uint32_t slot = first; slot < first + shape->ways; slot++) {
        if ((tags[slot] | CMI_KEY_READS) != unwritten)
            continue;
        tags[slot] = removes ? 0 : unwritten;
        if (removes)
            front->cores[core].stamps[slot] = 0;
    }
}

static CMI_NOINLINE void snoop_sharers(cmi_front *front, unsigned requester, uint64_t key,
                                       uint64_t sharers)
{
    unsigned own_side = cmi_event_side(cmi_key_code(key));
    CMI_FOR_CORES (core, sharers, front->core_count) {
        for (unsigned side = 0; side < CMI_SIDES; side++) {
            bool is_snooped =
                core != requester || (front->rules.snoops_sibling && side != own_side);
            if (is_snooped && (sharers & cmi_sharer_bit(core, side)))
                cmi_tags_demote(front, core, side, key, !(key & CMI_KEY_READS));
        }
    }
}

void cmi_tags_snoop(cmi_front *front, unsigned core, uint64_t key)
{
    bool writes = !(key & CMI_KEY_READS);
    uint64_t own = cmi_sharer_bit(core, cmi_event_side(cmi_key_code(key)));
    uint64_t others = cmi_other_core_bits(core, front->core_count);
    if (front->rules.snoops_sibling)
        others |= ~own;

    const cmi_region *region = cmi_sharers_at(&front->sharers, key);
    uint64_t sharers = (writes ? region->holders : region->writers) & others;
    cmi_sharers_note(&front->sharers, key, own, writes);
    if (CMI_UNLIKELY(sharers != 0))
        snoop_sharers(front, core, key, sharers);
    if (front->rules.hears)
        cmi_front_drain(front);
}

void cmi_tags_refresh_sharers(cmi_front *front)
{
    if (!cmi_sharers_are_stale(&front->sharers, (uint64_t)front->slot_count * front->core_count))
        return;
    cmi_sharers_clear(&front->sharers);
    for (unsigned core = 0; core < front->core_count; core++) {
        const uint64_t *tags = front->cores[core].tags;
        for (const uint64_t *tag = tags; tag < tags + front->slot_count; tag++)
            if (*tag != 0)
                cmi_sharers_note(&front->sharers, *tag,
                                 cmi_sharer_bit(core, cmi_event_side(cmi_key_code(*tag))),
                                 !(*tag & CMI_KEY_READS));
    }
    front->sharers.new_bits = 0;
}

/* --- Telling the back what a way holds --- */

/* Under a front that does not send down, the back has the line already, and a read will do. */
static cmi_event sync_event(const cmi_front *front, unsigned core, size_t slot, uint32_t way,
                            uint64_t tag)
{
    uint32_t side_bit = cmi_key_code(tag) & CMI_EVENT_CODE_SIDE, code = CMI_EVENT_HELD;
    if (front->rules.sends_down)
        code = CMI_EVENT_SYNC | (cmi_key_code(tag) & CMI_EVENT_WRITES) |
               front->inherits[slot] * CMI_EVENT_INHERITS;
    return cmi_event_of(tag & ~front->sides[cmi_event_side(side_bit)].offset_mask, code | side_bit,
                        way, core);
}

void cmi_tags_hand_over(cmi_front *front, size_t slot, uint64_t old_tag)
{
    cmi_event *last = &front->events[front->event_count - 1];
    uint32_t place = last->code & CMI_EVENT_PLACE;
    if (place != CMI_EVENT_FRESH) {
        last[1] = last[0];
        last[0] = sync_event(front, 0, slot, last->detail, old_tag);
        front->event_count++;
    }
    if (place != CMI_EVENT_HELD)
        front->inherits[slot] = place == CMI_EVENT_FRESH;
}

/* Writes an event for each line of one set, oldest first, and returns how many. */
static size_t list_set(const cmi_front *front, unsigned core, const cmi_front_side *side,
                       uint32_t first, cmi_event *events)
{
    const uint64_t *tags = front->cores[core].tags + first;
    const uint32_t *stamps = front->cores[core].stamps + first;

    cmi_aged_way order[CMI_MAX_NARROW_WAYS];
    uint32_t count = 0;
    for (uint32_t way = 0; way < side->ways; way++)
        if (tags[way] != 0)
            order[count++] = (cmi_aged_way){front->clock - stamps[way], way};
    cmi_sort_oldest_first(order, count);
    for (uint32_t i = 0; i < count; i++)
        events[i] = sync_event(front, core, first + order[i].way, order[i].way, tags[order[i].way]);
    return count;
}

void cmi_tags_report(const cmi_front *front, unsigned core, cmi_event_sink *sink, void *context)
{
    cmi_event events[REPORT_BATCH + CMI_MAX_NARROW_WAYS];
    size_t count = 0;
    for (const cmi_front_side *side = front->sides;
         front->clock != 0 && side < front->sides + CMI_SIDES; side++) {
        for (uint32_t set = 0; set < side->sets; set++) {
            count +=
                list_set(front, core, side, side->first_slot + set * side->ways, events + count);
            if (count >= REPORT_BATCH) {
                sink(context, events, count);
                count = 0;
            }
        }
    }
    sink(context, events, count);
}

void cmi_tags_maintain(cmi_front *front, uint32_t code, uint64_t first, uint64_t last)
{
    for (unsigned side = 0; side < CMI_SIDES; side++) {
        const cmi_front_side *shape = &front->sides[side];
        unsigned bits = shape->line_bits;
        bool syncs = front->rules.sends_down && shape->ways != 0;
        for (uint64_t line = first >> bits; syncs && line <= last >> bits; line++) {
            if (front->event_count > CMI_DRAINED_AT)
                cmi_front_drain(front);
            front->event_count +=
                list_set(front, 0, shape, cmi_tags_first_slot(shape, line << bits),
                         front->events + front->event_count);
        }
        for (uint64_t line = first >> bits; line <= last >> bits; line++)
            for (unsigned core = 0; core < front->core_count; core++)
                cmi_tags_demote(front, core, side, line << bits, code & CMI_EVENT_INVALIDATES);
    }
}
