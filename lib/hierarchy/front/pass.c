#include "hierarchy/front/pass.h"

void cmi_pass_init(cmi_front *front)
{
    const cmi_cache_spec *data = front->rules.first[CMI_DATA];
    for (uint32_t code = 0; code < CMI_TALLIES; code++) {
        bool may_bypass = (code & CMI_EVENT_WRITES) && data && data->no_allocate;
        front->remembered[code] =
            -(uint64_t)(front->rules.drops_repeats[cmi_event_side(code)] && !may_bypass);
    }
}

static void turn_to_core(cmi_front *front, unsigned core)
{
    if (core != front->newest_core)
        cmi_pass_forget(front);
    front->newest_core = core;
}

/* Writes an access's event, and returns whether to keep it. */
CMI_INLINE bool pass(cmi_front *front, cmi_event *event, unsigned core, uint32_t code,
                     uint64_t address, uint64_t size, uint64_t offset_mask)
{
    unsigned side = cmi_event_side(code);
    uint64_t last_byte = address | offset_mask;
    bool is_read = (code & ~CMI_EVENT_CODE_SIDE) == CMI_EVENT_DEMAND;
    bool is_repeat = is_read & (front->newest[side] == last_byte) & (last_byte != 0);
    front->newest[side] =
        last_byte & front->remembered[code & (CMI_EVENT_WRITES | CMI_EVENT_CODE_SIDE)];
    if (CMI_UNLIKELY(front->rules.snoops_sibling) && (code & CMI_EVENT_WRITES))
        front->newest[CMI_CODE] = 0;

    uint64_t keeps_bytes = -(uint64_t)(code & front->rules.passes_writes * CMI_EVENT_WRITES);
    *event = cmi_event_of(address & (~offset_mask | keeps_bytes), code,
                          (uint32_t)(size & keeps_bytes), core);
    return !is_repeat;
}

void cmi_pass_piece(cmi_front *front, unsigned core, uint32_t code, uint64_t address, uint64_t size)
{
    turn_to_core(front, core);
    front->event_count += pass(front, &front->events[front->event_count], core, code, address, size,
                               front->sides[cmi_event_side(code)].offset_mask);
    /* The line may now be marked as prefetched, which its next read changes. */
    const cmi_cache_spec *spec = front->rules.first[cmi_event_side(code)];
    if ((code & CMI_EVENT_TYPE) == CMI_EVENT_PREFETCH && spec->prefetcher != CMI_PREFETCH_NEVER)
        cmi_pass_forget(front);
}

void cmi_pass_keys(cmi_front *front, unsigned core, const uint64_t *keys, size_t count)
{
    cmi_event *queue = front->events + front->event_count;
    for (size_t i = 0; i < count; i++) {
        uint32_t code = cmi_key_code(keys[i]);
        queue[i] =
            cmi_event_of(keys[i] & ~front->sides[cmi_event_side(code)].offset_mask, code, 0, core);
    }
    front->event_count += count;
    cmi_pass_forget(front);
}

/* With `is_verbatim`, nothing is dropped, and no event needs its bytes. */
CMI_INLINE size_t pass_each(cmi_front *front, const cm_ref *refs, size_t count,
                            uint64_t *instructions, bool is_verbatim)
{
    const unsigned core = refs->core;
    const uint32_t code_mask = front->code_mask;
    cmi_event *queue = front->events + front->event_count;
    uint64_t sum = 0, tallies = 0;

    const cm_ref *ref = refs;
    for (const cm_ref *end = refs + count; ref != end; ref++) {
        uint32_t kind = cmi_ref_class(ref) ^ core << 16;
        if (CMI_UNLIKELY(kind > CM_FETCH))
            break;
        uint32_t code = kind & code_mask;
        uint64_t address = ref->address, size = ref->size, offset_mask = front->offset_masks[kind];
        if (CMI_UNLIKELY((address & offset_mask) + size > offset_mask + 1 ||
                         cmi_max(size, 1) > offset_mask))
            break;
        sum += ref->instructions;
        tallies += UINT64_C(1) << (code * CMI_TALLY_BITS);
        if (is_verbatim)
            *queue++ = cmi_event_of(address & ~offset_mask, code, 0, core);
        else
            queue += pass(front, queue, core, code, address, cmi_max(size, 1), offset_mask);
    }
    front->event_count = (size_t)(queue - front->events);
    *instructions += sum;
    for (unsigned code = 0; code < CMI_TALLIES; code++)
        front->cores[core].tallies[code] += (uint16_t)(tallies >> (code * CMI_TALLY_BITS));
    return (size_t)(ref - refs);
}

size_t cmi_pass_block(cmi_front *front, const cm_ref *refs, size_t count, uint64_t *instructions)
{
    const cmi_front_rules *rules = &front->rules;
    if (refs->core >= front->core_count)
        return 0;
    turn_to_core(front, refs->core);
    count = cmi_min(count, CMI_MOST_KEYS);
    if (rules->drops_repeats[CMI_DATA] || rules->drops_repeats[CMI_CODE] || rules->passes_writes)
        return pass_each(front, refs, count, instructions, false);
    return pass_each(front, refs, count, instructions, true);
}
