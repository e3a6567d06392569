/*
 * Resimulating a window's start. Once the true state equals the cold run's at the same point, the
 * two go on alike: the late window's last state is the true one, and its counters are off by as
 * much as the cold run's were at that point.
 */
#include <inttypes.h>

#include <cachemerge/seam.h>

#include "base/refs.h"
#include "base/sized.h"
#include "feed/terms.h"
#include "hierarchy/amend.h"
#include "hierarchy/hierarchy.h"
#include "parallel/windows.h"
#include "snapshot/snapshot.h"
#include "trace/trace.h"
#include "trace/window.h"

enum {
    /*
     * Comparing costs as much as the caches are large, so the stretch between two comparisons grows
     * with what has been resimulated, of which at most this fraction is in vain.
     */
    STRETCH_FRACTION = 4,
    SHORTEST_STRETCH = 16
};

struct cm_seam {
    cm_hierarchy *h;
    cm_hierarchy *twin; /* started cold */
    const cm_snapshot *late;
    cmi_time_span joined; /* of `h` at the window's end */
    uint64_t references;
    uint64_t next_comparison;
    bool is_done;
};

/* No set can have forgotten its start in much fewer references than the largest cache has lines. */
static uint64_t first_stretch(const cmi_state *state)
{
    uint64_t lines = SHORTEST_STRETCH;
    const cmi_back *back = &state->chains[CMI_CACHES].back;
    for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++)
        lines = cmi_max(lines, node->cache.valid_lines);
    return lines;
}

static cm_status new_twin(const cm_hierarchy *h, cm_hierarchy **out)
{
    CMI_TRY(cm_hierarchy_new(&h->config, out));
    const cmi_translator *translator = h->translator;
    return translator
               ? cm_hierarchy_set_translation(*out, translator->translate, translator->context)
               : CM_OK;
}

cm_status cm_seam_new(cm_hierarchy *h, const cm_snapshot *late, cm_seam **out)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(late);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_state_require_sound(h->state));
    CMI_TRY(cmi_require_next_window(h->state, late->state));
    cm_seam *seam = cmi_alloc(1, sizeof *seam);
    if (!seam)
        return CM_ERROR_MEMORY;
    *seam = (cm_seam){.h = h, .late = late, .joined = h->state->span};
    cmi_time_span_extend(&seam->joined, &late->state->span);
    seam->next_comparison = cmi_time_span_is_blank(&h->state->span) ? 0 : first_stretch(h->state);

    cm_status status = new_twin(h, &seam->twin);
    if (status == CM_OK)
        *out = seam;
    else
        cm_seam_free(seam);
    return status;
}

void cm_seam_free(cm_seam *seam)
{
    if (seam)
        cm_hierarchy_free(seam->twin);
    free(seam);
}

uint64_t cm_seam_references(const cm_seam *seam)
{
    return seam ? seam->references : 0;
}

static void correct_counters(cmi_back *late, const cmi_back *real, const cmi_back *cold)
{
    for (size_t n = 0; n < late->node_count; n++) {
        cm_counters missing = real->nodes[n].counters;
        for (unsigned i = 0; i < CMI_COUNTERS; i++)
            cmi_counter_set(&missing, i,
                            cmi_counter(&missing, i) - cmi_counter(&cold->nodes[n].counters, i));
        cmi_node_add_counters(&late->nodes[n], &missing);
    }
}

static cm_status skip_to_end(cm_seam *seam, const cmi_state *real, const cmi_state *cold)
{
    cmi_state *end;
    CMI_TRY(cmi_state_copy(seam->late->state, &seam->h->config, false, &end));
    for (unsigned i = 0; i < end->chain_count; i++)
        correct_counters(&end->chains[i].back, &real->chains[i].back, &cold->chains[i].back);
    cmi_state_stand_for(end, seam->joined);
    cmi_hierarchy_adopt(seam->h, end);
    seam->is_done = true;
    return CM_OK;
}

/* A predictor is not corrected, and a listener must hear the whole window. */
static bool may_skip(const cm_hierarchy *h)
{
    return !cmi_branch_unit_is_on(&h->state->branches) && !h->tap;
}

/* Of caches with the same lines. cm_snapshot_compare() overlooks a flag that old files lack. */
static bool have_same_flags(const cmi_cache *cache, const cmi_cache *other)
{
    CMI_FOR_TOUCHED_SETS (number, cache) {
        cmi_set ours = cmi_cache_set_at(cache, number), theirs = cmi_cache_set_at(other, number);
        for (uint32_t way = 0, warm = cmi_set_warm_ways(cache, ours); way < warm; way++) {
            if (!cmi_set_is_valid(ours, way))
                continue;
            uint32_t their_way = cmi_set_find(other, theirs, cmi_set_lines(cache, ours)[way]);
            if (cmi_set_flags(cache, ours)[way] != cmi_set_flags(other, theirs)[their_way])
                return false;
        }
    }
    return true;
}

static bool have_same_prefetch_flags(const cmi_state *real, const cmi_state *cold)
{
    for (unsigned i = 0; i < real->chain_count; i++) {
        const cmi_back *back = &real->chains[i].back;
        for (size_t n = 0; n < back->node_count; n++)
            if ((back->nodes[n].features & CMI_PREFETCHES) &&
                !have_same_flags(&back->nodes[n].cache, &cold->chains[i].back.nodes[n].cache))
                return false;
    }
    return true;
}

static cm_status skip_if_agreed(cm_seam *seam, const cm_snapshot *real, const cm_snapshot *cold)
{
    cm_difference d = CM_INIT(cm_difference);
    CMI_TRY(cm_snapshot_compare(real, cold, NULL, &d));
    if (d.missing || d.extra || d.wrong_dirty || d.wrong_order || d.wrong_state ||
        !may_skip(seam->h) || !have_same_prefetch_flags(real->state, cold->state))
        return CM_OK;
    return skip_to_end(seam, real->state, cold->state);
}

/* The twin has by now repeated the whole window, which shows whether the references were right. */
static cm_status end_without_skipping(cm_seam *seam, const cm_snapshot *cold)
{
    cm_difference d = CM_INIT(cm_difference);
    CMI_TRY(cm_snapshot_compare(cold, seam->late, NULL, &d));
    if (!d.equal)
        return cmi_fail(CM_ERROR_MISMATCH, "these references do not lead to the late window's "
                                           "state; are they of another trace or window?");
    cmi_state_stand_for(seam->h->state, seam->joined);
    seam->is_done = true;
    return CM_OK;
}

static uint64_t window_references(const cm_seam *seam)
{
    return seam->late->state->span.seen.references;
}

static cm_status compare(cm_seam *seam)
{
    cm_snapshot *real = NULL, *cold = NULL;
    cm_status status = cm_snapshot_take(seam->twin, &cold);
    if (status == CM_OK && seam->references == window_references(seam))
        status = end_without_skipping(seam, cold);
    else if (status == CM_OK && (status = cm_snapshot_take(seam->h, &real)) == CM_OK)
        status = skip_if_agreed(seam, real, cold);
    cm_snapshot_free(real);
    cm_snapshot_free(cold);
    return status;
}

cm_status cm_seam_feed(cm_seam *seam, const cm_ref *refs, size_t count, bool *done)
{
    CMI_REQUIRE(seam);
    CMI_REQUIRE(done);
    if (count != 0)
        CMI_REQUIRE(refs);
    CMI_TRY(cmi_refs_check(refs, count, seam->h->config.cores));

    for (size_t taken = 0; !seam->is_done;) {
        uint64_t stop = cmi_min(seam->next_comparison, window_references(seam));
        if (seam->references == stop) {
            CMI_TRY(compare(seam));
            seam->next_comparison += cmi_max(stop / STRETCH_FRACTION, SHORTEST_STRETCH);
            continue;
        }
        if (taken == count)
            break;
        size_t step = cmi_min(count - taken, stop - seam->references);
        CMI_TRY(cm_warm(seam->twin, refs + taken, step));
        CMI_TRY(cm_warm(seam->h, refs + taken, step));
        seam->references += step;
        taken += step;
    }
    *done = seam->is_done;
    return CM_OK;
}

static cm_status feed_trace(cm_seam *seam, cmi_window_run *run)
{
    CMI_TRY(cmi_window_enter(run));
    bool done = false;
    while (!done) {
        const cm_ref *refs;
        size_t count;
        CMI_TRY(cmi_window_next(run, &refs, &count));
        CMI_TRY(cm_seam_feed(seam, refs, count, &done));
        if (count == 0 && !done)
            return cmi_fail(CM_ERROR_MISMATCH,
                            "%s: has %" PRIu64 " references in the late window, not its %" PRIu64,
                            run->trace->name, seam->references, window_references(seam));
    }
    return CM_OK;
}

cm_status cm_seam_run(cm_seam *seam, cm_trace *trace, const cm_run_options *options)
{
    CMI_REQUIRE(seam);
    CMI_REQUIRE(trace);
    const cmi_time_span *span = &seam->late->state->span;
    if (seam->references != 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "the seam has been fed already");
    if (!span->placed)
        return cmi_fail(CM_ERROR_ARGUMENT, "the late window is not placed, so it cannot be found "
                                           "in a trace; use cm_seam_feed");
    cmi_window_run run = {
        .trace = trace, .from = span->start, .to = span->start + span->seen.instructions};
    CMI_TRY(cmi_sized_read(&run.options, options));

    cmi_trace_terms callers = cmi_trace_suit(trace, &seam->h->config);
    cm_status status = feed_trace(seam, &run);
    cmi_trace_put_back(trace, callers);
    return status;
}
