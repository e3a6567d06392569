/*
 * Sifting one reference at a time: the portable kernel, and the vector kernels' way out.
 *
 * An access is a repeat if it has the key of the access before it, or of the one before that with
 * the other side in between, as in fetch, load, fetch. Dropping is optional, since the probe would
 * absorb the hit too, so two references of history are enough.
 */
#ifndef CMI_HIERARCHY_FRONT_SIFT_SCALAR_H
#define CMI_HIERARCHY_FRONT_SIFT_SCALAR_H

#include "hierarchy/front/kernel.h"

typedef struct sift_state {
    uint64_t *out;
    uint64_t before_last, last; /* the keys of the two latest accesses */
    uint64_t instructions;
    uint64_t tallies;
    cmi_sifted *sifted;
    const cm_ref *first_ref;
} sift_state;

/* Notes `ref` as near the next `count` keys from `out`. Later notes overwrite any too many. */
CMI_INLINE void note_near_ref(const sift_state *state, const uint64_t *out, const cm_ref *ref,
                              size_t count)
{
    uint16_t *near_refs = state->sifted->near_refs + (out - state->sifted->keys);
    const uint16_t place = (uint16_t)(ref - state->first_ref);
#pragma GCC unroll 16
    for (size_t i = 0; i < count; i++)
        near_refs[i] = place;
}

/* How much care the rule needs. Each loop is built once for each of these. */
typedef enum sift_shape {
    EVEN,       /* the sides are alike and independent, or there is only a unified one */
    SNOOPING,   /* they are alike, and snoop each other */
    ADJACENT,   /* they are alike, and one's miss can cost the other any line */
    EVERYTHING, /* they are alike, and nothing is a repeat */
    READS,      /* they are alike, and only a read is ever a repeat */
    UNEVEN      /* their lines differ, or one is missing */
} sift_shape;

CMI_INLINE sift_shape shape_of(const cmi_front *front)
{
    if (!cmi_front_has_even_sides(front))
        return UNEVEN;
    if (front->rules.sifts_everything)
        return EVERYTHING;
    if (front->rules.passes_writes)
        return READS;
    if (front->rules.hears)
        return ADJACENT;
    return front->rules.snoops_sibling ? SNOOPING : EVEN;
}

CMI_INLINE bool is_repeat(const sift_state *state, uint64_t key, sift_shape shape)
{
    uint64_t between = state->last ^ key;
    bool passes_between = shape != ADJACENT && (between & CMI_EVENT_CODE_SIDE);
    if (shape == EVERYTHING || (shape == READS && !(key & CMI_KEY_READS)))
        return false;
    if (shape == SNOOPING)
        passes_between &= between > CMI_KEY_BITS; /* a snoop of this very line is no bystander */
    return (between == 0) | (passes_between & (state->before_last == key));
}

/* Two lines, or all of one. */
CMI_INLINE bool sift_large(sift_state *state, const cm_ref *ref, uint64_t offset_mask,
                           uint32_t code)
{
    uint64_t end = cmi_last_byte(ref->address, ref->size);
    uint64_t first = cmi_key(ref->address, offset_mask, code),
             last = cmi_key(end, offset_mask, code);
    if (last - first > offset_mask + 1)
        return false;

    uint64_t whole = code & CMI_EVENT_WRITES ? CMI_EVENT_WHOLE_LINE : 0;
    bool starts_line = (ref->address & offset_mask) == 0, ends_line = (~end & offset_mask) == 0;
    bool straddles = first != last;
    *state->out++ = first ^ (starts_line && (straddles || ends_line) ? whole : 0);
    if (straddles)
        *state->out++ = last ^ (ends_line ? whole : 0);

    state->tallies += (uint64_t)(1 + straddles) << (code * CMI_TALLY_BITS);
    state->before_last = 0;
    state->last = last;
    return true;
}

CMI_INLINE bool sift_one(const cmi_front *front, unsigned core, sift_state *state,
                         const cm_ref *ref, sift_shape shape)
{
    if (CMI_UNLIKELY(!cmi_ref_is_ordinary(ref) || ref->core != core))
        return false;

    if (CMI_UNLIKELY(front->rules.finds_pcs))
        note_near_ref(state, state->out, ref, 2);
    uint32_t code = ref->kind & front->code_mask;
    const cmi_front_side *side = &front->sides[shape == UNEVEN ? cmi_event_side(code) : CMI_DATA];
    uint64_t offset_mask = side->offset_mask;
    bool exists = shape != UNEVEN || side->ways != 0;
    if (CMI_UNLIKELY((ref->address & offset_mask) + ref->size > offset_mask)) {
        if (exists && !sift_large(state, ref, offset_mask, code))
            return false;
    } else {
        uint64_t key = cmi_key(ref->address, offset_mask, code);
        *state->out = key;
        state->out += exists & !is_repeat(state, key, shape);
        state->tallies += UINT64_C(1) << (code * CMI_TALLY_BITS);
        state->before_last = state->last;
        state->last = key;
    }
    state->instructions += ref->instructions;
    return true;
}

CMI_INLINE size_t sift_each(const cmi_front *front, unsigned core, sift_state *state,
                            const cm_ref *refs, size_t count, sift_shape shape)
{
    size_t done = 0;
    while (done < count && sift_one(front, core, state, &refs[done], shape))
        done++;
    return done;
}

CMI_INLINE void finish_sifting(const sift_state *state, cmi_sifted *sifted)
{
    sifted->key_count = (size_t)(state->out - sifted->keys);
    sifted->instructions = state->instructions;
    for (unsigned code = 0; code < CMI_TALLIES; code++)
        sifted->tallies[code] = (uint16_t)(state->tallies >> (code * CMI_TALLY_BITS));
}

#endif
