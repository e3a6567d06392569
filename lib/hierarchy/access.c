/* Feeding references one at a time, and telling what happened to each. */
#include "base/error.h"
#include "base/refs.h"
#include "hierarchy/front/kernel.h"
#include "hierarchy/hierarchy.h"

enum {
    PREFETCHED_REFERENCES = 64
};

static bool is_access_in(const cmi_front *front, const cm_ref *ref)
{
    bool is_code = ref->kind == CM_FETCH || ref->kind == CM_PREFETCH_CODE;
    return ref->kind <= CM_PREFETCH_CODE && front->rules.first[is_code && !front->rules.is_unified];
}

static cmi_reply access_chain(cm_hierarchy *h, cmi_chain_id id, const cm_ref *ref)
{
    cmi_front *front = &h->fronts[id];
    cmi_chain *chain = &h->state->chains[id];
    uint8_t least = is_access_in(front, ref);
    cmi_reply reply = {.level = least, .optimistic_level = least};

    chain->reply = &reply;
    if (id == CMI_CACHES && h->translator)
        cmi_translate_and_run(h->translator, front, ref, 1, &(uint64_t){0});
    else if (h->absorbed_kinds != 0 || !front->rules.keeps_tags || front->rules.finds_pcs ||
             !cmi_front_absorb(front, ref))
        cmi_front_take(front, ref);
    cmi_front_drain(front);
    chain->reply = NULL;
    return reply;
}

CMI_INLINE void count_reference(cm_hierarchy *h, const cm_ref *ref)
{
    h->state->span.seen.references++;
    CMI_BARRIER(); /* gcc would pack the two additions into a vector, at twice the cost */
    h->state->span.seen.instructions += ref->instructions;
}

CMI_INLINE cm_status report_hit(cm_hierarchy *h, const cm_ref *ref, cm_outcome *outcome)
{
    count_reference(h, ref);
    if (outcome)
        *outcome = (cm_outcome){.level = 1, .optimistic_level = 1};
    return CM_OK;
}

CMI_INLINE cm_outcome outcome_of(cmi_reply served, uint8_t tlb_level)
{
    return (cm_outcome){.level = served.level,
                        .optimistic_level = served.optimistic_level,
                        .cold = served.cold,
                        .tlb_level = tlb_level};
}

static CMI_NOINLINE cm_status access_fully(cm_hierarchy *h, const cm_ref *ref, cm_outcome *outcome)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(ref);
    if (!cmi_ref_is_valid(ref, h->config.cores))
        return cmi_refs_check(ref, 1, h->config.cores);
    if (h->state->fault != CM_OK)
        return cmi_hierarchy_check_fault(h);

    if (h->dates_requests) {
        cmi_tap_start(h->tap, cmi_time_span_end(&h->state->span));
        cmi_chain_begin_instructions(&h->state->chains[CMI_CACHES], ref->instructions);
    }
    cmi_reply served = access_chain(h, CMI_CACHES, ref);
    uint8_t tlb_level = h->state->chain_count > CMI_TLBS ? access_chain(h, CMI_TLBS, ref).level : 0;
    if (cmi_branch_unit_is_on(&h->state->branches))
        cmi_find_branches(&cmi_next_branches(h->state)->finder, ref, 1);
    count_reference(h, ref);
    if (outcome)
        *outcome = outcome_of(served, tlb_level);
    return cmi_hierarchy_check_fault(h);
}

CMI_INLINE bool is_part_of_a_line(const cmi_front *front, const cm_ref *ref)
{
    uint64_t offset_mask = front->offset_masks[ref->kind];
    return is_access_in(front, ref) && ref->size <= offset_mask &&
           (ref->address & offset_mask) + ref->size <= offset_mask + 1;
}

/* A read, write or fetch of part of one line, with nothing recorded and nothing else to tell. */
static cm_status access_line(cm_hierarchy *h, const cm_ref *ref, cm_outcome *outcome)
{
    cmi_front *front = &h->fronts[CMI_CACHES];
    uint32_t code = ref->kind & front->code_mask;
    cmi_back *back = &h->state->chains[CMI_CACHES].back;
    cmi_cache_prefetch(&back->cores->lower[0]->cache, ref->address);
    cmi_front_make_room(front);
    front->cores[0].tallies[code]++;
    front->kernel->resolve(front, 0, cmi_key(ref->address, front->offset_masks[ref->kind], code),
                           CMI_EVENT_DEMAND, ++front->clock);
    cmi_reply served = {.level = 1, .optimistic_level = 1};
    for (const cmi_event *event = front->events; event < front->events + front->event_count;
         event++) {
        cmi_reply reply = cmi_back_take(back, event);
        if (cmi_reply_counts(event, reply))
            served = reply;
    }
    front->event_count = 0;
    count_reference(h, ref);
    if (outcome)
        *outcome = outcome_of(served, 0);
    return CMI_LIKELY(h->state->fault == CM_OK) ? CM_OK : cmi_hierarchy_check_fault(h);
}

/* Misses; and hits of the other cores, and on two lines, as one fetch in twenty is. */
static CMI_NOINLINE cm_status access_again(cm_hierarchy *h, const cm_ref *ref, cm_outcome *outcome)
{
    cmi_front *front = &h->fronts[CMI_CACHES];
    if (cmi_ref_class(ref) < h->absorbed_kinds && front->rules.sends_down &&
        h->purpose == CMI_FOR_THIS_STATE && is_part_of_a_line(front, ref))
        return access_line(h, ref, outcome);
    if (h->absorbed_kinds != 0 &&
        ((ref->core != 0 && cmi_front_absorb(front, ref)) || cmi_front_absorb_straddle(front, ref)))
        return report_hit(h, ref, outcome);
    return access_fully(h, ref, outcome);
}

/* Every way out is a tail call, so that a hit of core 0 needs no stack frame. */
CMI_INLINE cm_status access_one(cm_hierarchy *h, const cm_ref *ref, cm_outcome *outcome)
{
    cmi_front *front = &h->fronts[CMI_CACHES];
    uint32_t kind = cmi_ref_class(ref);
    if (CMI_LIKELY(kind < h->absorbed_kinds &&
                   cmi_front_absorb_on(front, &front->cores[0], ref, kind)))
        return report_hit(h, ref, outcome);
    return access_again(h, ref, outcome);
}

cm_status cm_access(cm_hierarchy *h, const cm_ref *ref, cm_outcome *outcome)
{
    if (CMI_UNLIKELY(!h || !ref))
        return access_fully(h, ref, outcome);
    return access_one(h, ref, outcome);
}

cm_status cm_access_batch(cm_hierarchy *h, const cm_ref *refs, size_t count, cm_outcome *outcomes)
{
    CMI_REQUIRE(h);
    if (count == 0)
        return CM_OK;
    CMI_REQUIRE(refs);
    CMI_REQUIRE(outcomes);
    CMI_TRY(cmi_refs_check(refs, count, h->config.cores));
    for (size_t i = 0; i < count; i++) {
        cmi_prefetch(&refs[cmi_min(i + PREFETCHED_REFERENCES, count - 1)]);
        CMI_TRY(access_one(h, &refs[i], &outcomes[i]));
    }
    return CM_OK;
}
