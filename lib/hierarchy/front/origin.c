#include "hierarchy/front/origin.h"

/* Brings the core's PC up to date with the sifted references before `end`. */
static uint64_t origin_before(cmi_front *front, unsigned core, size_t end)
{
    cmi_trail *trail = &front->trail;
    const cm_ref *pc = cmi_last_to_give_pc(trail->refs + trail->searched, trail->refs + end);
    if (pc)
        front->cores[core].origin = cmi_origin_at(pc->address);
    trail->searched = end;
    return front->cores[core].origin;
}

/*
 * Between two events no line leaves the tags. So if an earlier access since the last event had had
 * this key, and hit, this one would have hit too: the first with the key is the one.
 */
static uint64_t origin_among_refs(cmi_front *front, unsigned core, uint64_t key, size_t index)
{
    cmi_trail *trail = &front->trail;
    const uint32_t code = cmi_key_code(key) & ~CMI_EVENT_WHOLE_LINE;
    const uint64_t offset_mask = front->sides[cmi_event_side(code)].offset_mask;
    const uint64_t line_start = key & ~offset_mask;
    for (size_t at = cmi_max(trail->near_refs[index], trail->next_piece / 2);; at++) {
        const cm_ref *ref = &trail->refs[at];
        bool is_first = ref->address - line_start <= offset_mask;
        bool is_second = (ref->address < line_start) & (line_start - ref->address < ref->size);
        if ((is_first | is_second) & ((ref->kind & front->code_mask) == code) &
            (2 * at + is_second >= trail->next_piece)) {
            trail->next_piece = 2 * at + is_second + 1;
            /* Nearly always it or the one before has the PC, and a branch could not tell which. */
            const cm_ref *pc = ref - ((at != 0) & !cmi_ref_gives_pc(ref));
            if (CMI_LIKELY(cmi_ref_gives_pc(pc)))
                return cmi_origin_at(pc->address) | ref->kind;
            return origin_before(front, core, at + 1) | ref->kind;
        }
    }
}

static uint64_t origin_among_blocks(cmi_front *front, unsigned core, size_t index)
{
    cmi_key_origin found = cmi_key_walk_to(&front->trail.blocks, index);
    return (found.pc ? cmi_origin_at(found.pc->address) : front->cores[core].origin) |
           found.access->kind;
}

void cmi_origin_find(cmi_front *front, unsigned core, uint64_t key, uint32_t now, cmi_event *first)
{
    const cmi_trail *trail = &front->trail;
    size_t index = now - trail->first_stamp;
    uint64_t origin = trail->blocks.keys ? origin_among_blocks(front, core, index)
                      : trail->refs      ? origin_among_refs(front, core, key, index)
                                         : front->origin;
    /* A miss queues at most two, and the queue has room for a spare one. */
    first[0].origin = first[1].origin = origin;
}

void cmi_origin_probe_sifted(cmi_front *front, unsigned core, const cm_ref *refs, size_t count,
                             const cmi_sifted *sifted, const void *ahead)
{
    front->trail =
        (cmi_trail){.first_stamp = front->clock + 1, .refs = refs, .near_refs = sifted->near_refs};
    front->kernel->probe(front, core, sifted->keys, sifted->key_count, ahead);
    origin_before(front, core, count);
    front->trail.refs = NULL;
}

void cmi_origin_begin_keys(cmi_front *front, const cmi_keys *keys)
{
    /* The clock must not start again among them. */
    if (front->clock >= CMI_CLOCK_LIMIT - CMI_KEY_ROOM)
        cmi_front_close(front);
    front->trail = (cmi_trail){.first_stamp = front->clock + 1, .blocks.keys = keys};
}

void cmi_origin_end_keys(cmi_front *front)
{
    cmi_key_walk *walk = &front->trail.blocks;
    const cm_ref *pc = cmi_key_walk_finish(walk);
    if (pc)
        front->cores[walk->keys->core].origin = cmi_origin_at(pc->address);
    walk->keys = NULL;
}
