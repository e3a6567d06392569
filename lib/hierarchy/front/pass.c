#include "hierarchy/front/pass.h"

void cmi_pass_init(cmi_front *front)
{
    const cmi_cache_spec *data = front->rules.first[CMI_DATA];
    for (uint32_t kind = 0; kind < CMI_TALLIES; kind++) {
        uint32_t code = kind & front->code_mask, side = cmi_event_side(code);
        bool writes = code & CMI_EVENT_WRITES, may_bypass = writes && data && data->no_allocate;
        uint64_t keeps_bytes = -(uint64_t)(writes && front->rules.passes_writes);
        front->passing[kind] = (cmi_passing){
            .offset_mask = front->sides[side].offset_mask,
            .address_mask = ~front->sides[side].offset_mask | keeps_bytes,
            .size_mask = keeps_bytes,
            .remembered = -(uint64_t)(front->rules.drops_repeats[side] && !may_bypass),
            .is_kept = writes,
            .tally = UINT64_C(1) << (code * CMI_TALLY_BITS),
            .code = code,
            .side = side,
            .clears_code_side = writes && front->rules.snoops_sibling,
        };
    }
}

static void turn_to_core(cmi_front *front, unsigned core)
{
    if (core != front->newest_core)
        cmi_pass_forget(front);
    front->newest_core = core;
}

/* Writes an access's event, and returns whether to keep it. */
CMI_INLINE size_t pass(cmi_front *front, const cmi_passing *how, cmi_event *event, unsigned core,
                       uint64_t address, uint64_t size)
{
    uint64_t last_byte = address | how->offset_mask;
    uint64_t differs = (front->newest[how->side] ^ last_byte) | how->is_kept;
    *event = cmi_event_of(address & how->address_mask, how->code, (uint32_t)(size & how->size_mask),
                          core);
    front->newest[how->side] = last_byte & how->remembered;
    if (CMI_UNLIKELY(how->clears_code_side))
        front->newest[CMI_CODE] = 0;
    return differs != 0;
}

void cmi_pass_piece(cmi_front *front, unsigned core, uint32_t code, uint64_t address, uint64_t size)
{
    cmi_passing how = front->passing[code & (CMI_EVENT_WRITES | CMI_EVENT_CODE_SIDE)];
    how.code = code;
    how.is_kept |= (code & CMI_EVENT_TYPE) | ((address | how.offset_mask) == 0);
    turn_to_core(front, core);
    front->event_count +=
        pass(front, &how, &front->events[front->event_count], core, address, size);
    /* The line may now be marked as prefetched, which its next read changes. */
    const cmi_cache_spec *spec = front->rules.first[cmi_event_side(code)];
    if ((code & CMI_EVENT_TYPE) == CMI_EVENT_PREFETCH && spec->prefetcher != CMI_PREFETCH_NEVER)
        cmi_pass_forget(front);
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

bool cmi_pass_keys(cmi_front *front, unsigned core, cmi_sifted *sifted)
{
    const cmi_front_rules *rules = &front->rules;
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
    front->event_count += sifted->key_count;
    cmi_pass_forget(front);
    return true;
}

size_t cmi_pass_block(cmi_front *front, const cm_ref *refs, size_t count, uint64_t *instructions)
{
    const unsigned core = refs->core;
    if (core >= front->core_count)
        return 0;
    turn_to_core(front, core);
    cmi_event *queue = front->events + front->event_count;
    uint64_t sum = 0, tallies = 0;

    const cm_ref *ref = refs;
    for (const cm_ref *end = refs + cmi_min(count, CMI_MOST_KEYS); ref != end; ref++) {
        uint32_t kind = cmi_ref_class(ref) ^ core << 16;
        if (CMI_UNLIKELY(kind > CM_FETCH))
            break;
        const cmi_passing *how = &front->passing[kind];
        uint64_t address = ref->address, size = ref->size + (ref->size == 0);
        uint64_t room = ~address & how->offset_mask; /* after the first byte */
        if (CMI_UNLIKELY(size > how->offset_mask))
            break;
        if (CMI_UNLIKELY(size - 1 > room)) {
            if (address + room == UINT64_MAX)
                break;
            queue += pass(front, how, queue, core, address, room + 1);
            tallies += how->tally;
            address += room + 1;
            size -= room + 1;
        }
        sum += ref->instructions;
        tallies += how->tally;
        queue += pass(front, how, queue, core, address, size);
    }
    front->event_count = (size_t)(queue - front->events);
    *instructions += sum;
    for (unsigned code = 0; code < CMI_TALLIES; code++)
        front->cores[core].tallies[code] += (uint16_t)(tallies >> (code * CMI_TALLY_BITS));
    return (size_t)(ref - refs);
}
