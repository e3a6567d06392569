#include "hierarchy/front/pass.h"

void cmi_pass_piece(cmi_front *front, unsigned core, uint32_t code, uint64_t address, uint64_t size)
{
    const cmi_front_rules *rules = &front->rules;
    unsigned side = cmi_event_side(code);
    const cmi_cache_spec *spec = rules->first[side];
    uint64_t offset_mask = front->sides[side].offset_mask, last_byte = address | offset_mask;
    bool writes = code & CMI_EVENT_WRITES;
    if (core != front->newest_core || (writes && rules->snoops_sibling))
        cmi_pass_forget(front);
    front->newest_core = core;
    if (code == side * CMI_EVENT_CODE_SIDE && front->newest[side] == last_byte && last_byte != 0)
        return;

    /* A write may pass the cache by, and a prefetch leaves a mark that the next read removes. */
    bool is_settled = writes ? !spec->no_allocate
                             : (code & CMI_EVENT_TYPE) != CMI_EVENT_PREFETCH ||
                                   spec->prefetcher == CMI_PREFETCH_NEVER;
    front->newest[side] = rules->drops_repeats[side] && is_settled ? last_byte : 0;
    front->events[front->event_count++] =
        (writes && rules->passes_writes) || cmi_tracks_sub_blocks(spec)
            ? cmi_event_of(address, code, (uint32_t)size, core)
            : cmi_event_of(address & ~offset_mask, code, 0, core);
}

/* Counts a prefetch for each read that was dropped. Near the last address, there is none. */
static bool count_prefetches(cmi_front *front, const cmi_sifted *sifted)
{
    const uint64_t near_the_end = UINT64_MAX - (uint64_t)CMI_MAX_PREFETCH_DISTANCE * CMI_MAX_LINE;
    uint64_t kept = 0, highest = 0;
    for (size_t i = 0; i < sifted->key_count; i++) {
        kept +=
            UINT64_C(1) << (cmi_key_code(sifted->keys[i]) & ~CMI_EVENT_WHOLE_LINE) * CMI_TALLY_BITS;
        highest = cmi_max(highest, sifted->keys[i]);
    }
    for (unsigned side = 0; side < CMI_SIDES && highest < near_the_end; side++) {
        unsigned code = side * CMI_EVENT_CODE_SIDE;
        if (front->rules.counts_prefetches[side])
            front->prefetches[side] +=
                sifted->tallies[code] - (uint16_t)(kept >> code * CMI_TALLY_BITS);
    }
    return highest < near_the_end;
}

/* Leaves at most two equal keys in a row on a side, and returns how many are left in all. */
static size_t drop_second_repeats(uint64_t *keys, size_t count)
{
    uint64_t latest[CMI_SIDES] = {0}, repeated[CMI_SIDES] = {0}, *out = keys;
    for (const uint64_t *next = keys; next != keys + count; next++) {
        uint64_t key = *out = *next;
        size_t side = key / CMI_EVENT_CODE_SIDE % CMI_SIDES;
        out += repeated[side] != key;
        repeated[side] = key & -(uint64_t)(latest[side] == key);
        latest[side] = key;
    }
    return (size_t)(out - keys);
}

/* Gives the events of writes, none of which was dropped, the bytes that their keys have lost. */
static void restore_bytes(const cmi_front *front, const cm_ref *refs, size_t count,
                          cmi_event *events, size_t event_count)
{
    uint16_t write_refs[CMI_SIFT_BLOCK + 1], write_events[CMI_MOST_KEYS + 1];
    size_t writes = 0, pieces = 0;
    for (size_t i = 0; i < count; i++) {
        write_refs[writes] = (uint16_t)i;
        writes += refs[i].kind == CM_WRITE;
    }
    for (size_t i = 0; i < event_count; i++) {
        write_events[pieces] = (uint16_t)i;
        pieces += (events[i].code & CMI_EVENT_WRITES) != 0;
    }
    for (size_t i = 0, write = 0; i < pieces && write < writes; i++) {
        const cm_ref *ref = &refs[write_refs[write]];
        cmi_event *event = &events[write_events[i]];
        uint64_t end = cmi_last_byte(ref->address, ref->size);
        uint64_t last = cmi_min(end, event->address | front->sides[CMI_DATA].offset_mask);
        event->address = cmi_max(event->address, ref->address);
        event->detail = (uint32_t)(last - event->address + 1);
        write += last == end;
    }
}

bool cmi_pass_keys(cmi_front *front, const cm_ref *refs, size_t count, cmi_sifted *sifted)
{
    const cmi_front_rules *rules = &front->rules;
    const unsigned core = refs->core;
    if (rules->sifts_everything) {
        if (rules->drops_second_repeats)
            sifted->key_count = drop_second_repeats(sifted->keys, sifted->key_count);
    } else if ((rules->counts_prefetches[CMI_DATA] || rules->counts_prefetches[CMI_CODE]) &&
               !count_prefetches(front, sifted)) {
        return false;
    }

    const uint64_t line_masks[] = {~front->sides[CMI_DATA].offset_mask,
                                   ~front->sides[CMI_CODE].offset_mask};
    cmi_event *out = front->events + front->event_count;
    for (const uint64_t *key = sifted->keys, *end = key + sifted->key_count; key != end; key++) {
        uint32_t code = cmi_key_code(*key);
        *out++ = cmi_event_of(*key & line_masks[cmi_event_side(code)], code, 0, core);
    }
    if (rules->passes_writes)
        restore_bytes(front, refs, count, front->events + front->event_count, sifted->key_count);
    front->event_count += sifted->key_count;
    cmi_pass_forget(front);
    return true;
}
