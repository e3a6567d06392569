/* Feeding batches of references to a hierarchy. */
#include "base/error.h"
#include "base/refs.h"
#include "hierarchy/foresight.h"
#include "hierarchy/front/origin.h"

enum {
    /* A batch up to this long is in the host's cache by the time it has been checked. */
    CHEAP_TO_CHECK = 1 << 15,
    SEARCHED_TOGETHER = 1 << 14, /* so that they are still near when branches are looked for */
    /* Copying a byte of state costs about as much as checking this many bytes of references. */
    COPY_COST = 8
};

/* Events have no positions, so each reference's are applied before the next one is taken. */
static size_t feed_dated(cm_hierarchy *h, const cm_ref *refs, size_t count)
{
    cmi_front *front = &h->fronts[CMI_CACHES];
    const bool absorbs = front->rules.keeps_tags && !h->translator;
    cmi_time_span *span = &h->state->span;
    cmi_chain *chain = &h->state->chains[CMI_CACHES];
    uint64_t begun = 0, told = 0;
    cmi_tap_start(h->tap, cmi_time_span_end(span));
    const cm_ref *ref = refs;
    for (; ref < refs + count && cmi_ref_is_valid(ref, front->core_count); ref++) {
        begun += ref->instructions;
        if (front->rules.finds_pcs)
            cmi_origin_note(front, ref);
        if (absorbs && cmi_front_absorb(front, ref))
            continue;
        cmi_chain_begin_instructions(chain, begun - told);
        told = begun;
        if (h->translator)
            cmi_translate_and_run(h->translator, front, ref, 1, &(uint64_t){0});
        else
            cmi_front_take(front, ref);
        cmi_front_drain(front);
    }
    cmi_chain_begin_instructions(chain, begun - told);
    span->seen.instructions += begun;
    return (size_t)(ref - refs);
}

static size_t feed_chain(cm_hierarchy *h, cmi_chain_id chain, const cm_ref *refs, size_t count,
                         uint64_t *instructions)
{
    cmi_front *front = &h->fronts[chain];
    if (chain == CMI_CACHES && h->dates_requests)
        return feed_dated(h, refs, count);
    if (chain == CMI_CACHES && h->translator)
        cmi_translate_and_run(h->translator, front, refs, count, instructions);
    else
        count = cmi_front_run(front, refs, count, instructions);
    cmi_front_drain(front);
    return count;
}

/* Applies references up to the first invalid one, and returns how many. */
static size_t feed(cm_hierarchy *h, const cm_ref *refs, size_t count)
{
    cmi_progress *seen = &h->state->span.seen;
    const bool branches = cmi_branch_unit_is_on(&h->state->branches);
    size_t done = 0;
    while (done < count) {
        size_t wanted = cmi_min(count - done, branches ? SEARCHED_TOGETHER : CHEAP_TO_CHECK);
        cmi_branch_finder *finder = branches ? &cmi_next_branches(h->state)->finder : NULL;
        size_t taken = feed_chain(h, CMI_CACHES, refs + done, wanted, &seen->instructions);
        if (h->state->chain_count > CMI_TLBS)
            feed_chain(h, CMI_TLBS, refs + done, taken, &(uint64_t){0});
        if (finder)
            cmi_find_branches(finder, refs + done, taken);
        done += taken;
        (void)cmi_hierarchy_check_fault(h); /* for the budget; a fault stays in the state */
        if (taken < wanted)
            break;
    }
    seen->references += done;
    return done;
}

/* Whether to guard against a bad reference by a copy of the state, not by reading all twice. */
static bool is_cheaper_to_copy(const cm_hierarchy *h, size_t count)
{
    if (count <= CHEAP_TO_CHECK || h->translator || h->tap ||
        !cmi_branch_unit_can_go_back(cmi_next_branches(h->state)))
        return false;
    size_t bytes = h->config.cores * cmi_branch_tables_size(&h->config.branches);
    for (unsigned i = 0; i < h->state->chain_count; i++) {
        const cmi_back *back = &h->state->chains[i].back;
        for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++) {
            if (node->classifier || cmi_calls_host(node->cache.spec))
                return false;
            bytes += cmi_cache_resident_bytes(&node->cache);
        }
        bytes += back->frames.capacity * sizeof(cmi_map_entry);
    }
    return bytes * COPY_COST < count * sizeof(cm_ref);
}

typedef struct array {
    const cm_ref *refs;
    size_t count;
} array;

static cm_status rehearse(cm_hierarchy *scout, void *context)
{
    const array *whole = context;
    return cmi_hierarchy_feed(scout, whole->refs, whole->count);
}

cm_status cm_warm(cm_hierarchy *h, const cm_ref *refs, size_t count)
{
    CMI_REQUIRE(h);
    if (count != 0)
        CMI_REQUIRE(refs);
    CMI_TRY(cmi_state_require_sound(h->state));
    if (count != 0 && cmi_needs_foresight(h))
        CMI_TRY(cmi_foresee(h, rehearse, &(array){refs, count}));

    cmi_state *before = NULL;
    if (is_cheaper_to_copy(h, count))
        CMI_TRY(cmi_hierarchy_copy_state(h, &before));
    else
        CMI_TRY(cmi_refs_check(refs, count, h->config.cores));

    size_t done = feed(h, refs, count);
    if (done < count) {
        cmi_hierarchy_adopt(h, before);
        return cmi_refs_check(refs, done + 1, h->config.cores);
    }
    cmi_state_free(before);
    return cmi_hierarchy_check_fault(h);
}

cm_status cmi_hierarchy_feed(cm_hierarchy *h, const cm_ref *refs, size_t count)
{
    CMI_TRY(cmi_state_require_sound(h->state));
    if (h->translator)
        CMI_TRY(cmi_refs_check(refs, count, h->config.cores));
    size_t done = feed(h, refs, count);
    return done < count ? cmi_refs_check(refs, done + 1, h->config.cores)
                        : cmi_hierarchy_check_fault(h);
}
