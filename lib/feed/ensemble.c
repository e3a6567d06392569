#include "feed/ensemble.h"

#include "base/alloc.h"
#include "base/error.h"
#include "feed/blocks.h"
#include "feed/branches.h"

enum {
    TIMED_BATCH = 1024,
    /* Long enough that the front's cold start does not count, nor loading each design's sets. */
    STRETCH_BYTES = 1 << 20
};

/* --- Recorders --- */

cm_status cmi_recorders_init(cmi_recorders *recorders, const cmi_ensemble *ensemble, bool for_all)
{
    *recorders = (cmi_recorders){.each = cmi_alloc(ensemble->group_count, sizeof(cmi_recorder *))};
    if (!recorders->each)
        return CM_ERROR_MEMORY;
    recorders->count = ensemble->group_count;
    for (size_t i = 0; i < recorders->count; i++) {
        const cmi_design_group *group = &ensemble->groups[i];
        if (for_all || !group->is_direct)
            CMI_TRY(cmi_recorder_new(ensemble->designs[group->model], group->purpose,
                                     &recorders->each[i]));
    }
    return CM_OK;
}

void cmi_recorders_destroy(cmi_recorders *recorders)
{
    for (size_t i = 0; i < recorders->count; i++)
        cmi_recorder_free(recorders->each[i]);
    free((void *)recorders->each);
    *recorders = (cmi_recorders){0};
}

cm_status cmi_recorders_take_blocks(void *context, const cmi_block_batch *batch)
{
    const cmi_recorders *recorders = context;
    for (size_t i = 0; i < recorders->count; i++)
        if (recorders->each[i])
            CMI_TRY(cmi_record_blocks(recorders->each[i], batch));
    return CM_OK;
}

cm_status cmi_recorders_take_refs(void *context, const cm_ref *refs, size_t count)
{
    const cmi_recorders *recorders = context;
    cmi_consumer *record = recorders->are_timed ? cmi_record_timed_refs : cmi_record_refs;
    for (size_t i = 0; i < recorders->count; i++)
        if (recorders->each[i])
            CMI_TRY(record(recorders->each[i], refs, count));
    return CM_OK;
}

uint64_t cmi_recorders_bytes(const cmi_recorders *recorders)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < recorders->count; i++)
        if (recorders->each[i])
            bytes += cmi_recording_bytes(cmi_recorder_peek(recorders->each[i]));
    return bytes;
}

cm_status cmi_recorders_cut(cmi_recorders *recorders, cmi_recording *out)
{
    for (size_t i = 0; i < recorders->count; i++)
        if (recorders->each[i])
            CMI_TRY(cmi_recorder_cut(recorders->each[i], &out[i]));
    return CM_OK;
}

/* --- Grouping --- */

static bool can_share_front(const cm_hierarchy *a, const cm_hierarchy *b)
{
    return cmi_can_record(&a->config) && cmi_can_record(&b->config) &&
           cmi_require_journal_fits(&a->config, &b->config) == CM_OK &&
           cmi_require_journal_fits(&b->config, &a->config) == CM_OK;
}

/* 0 if there is no second level. */
static uint64_t second_line_size(const cmi_chain_spec *chain)
{
    for (unsigned i = 0; i < chain->cache_count; i++)
        if (chain->caches[i].level == 1)
            return UINT64_C(1) << chain->caches[i].line_bits;
    return 0;
}

/* A front may then send its certain misses past the first level, as it does for one design. */
static bool can_share_requests(const cm_hierarchy *model, const cm_hierarchy *h)
{
    bool can = h->journal_budget == 0;
    for (unsigned i = 0; i < h->state->chain_count; i++)
        can = can &&
              cmi_front_rules_for(&model->config, i, CMI_FOR_ANY_STATE).sends_down ==
                  cmi_front_rules_for(&h->config, i, CMI_FOR_ANY_STATE).sends_down &&
              second_line_size(&model->config.chains[i]) == second_line_size(&h->config.chains[i]);
    return can;
}

static void join_group(cmi_ensemble *e, size_t design)
{
    const cm_hierarchy *h = e->designs[design];
    size_t index = 0;
    while (index < e->group_count && !can_share_front(e->designs[e->groups[index].model], h))
        index++;
    cmi_design_group *group = &e->groups[index];
    if (index == e->group_count) {
        *group = (cmi_design_group){.model = design, .purpose = CMI_FOR_ANY_STATE};
        group->is_direct =
            !cmi_can_record(&h->config) || !cmi_front_rules_of(&h->config, CMI_CACHES).keeps_tags;
        e->group_count++;
    }
    if (!can_share_requests(e->designs[group->model], h))
        group->purpose = CMI_FOR_JOURNAL;
    e->group_of[design] = index;
}

cm_status cmi_ensemble_init(cmi_ensemble *ensemble, size_t most)
{
    *ensemble = (cmi_ensemble){.designs = cmi_alloc(most, sizeof(cm_hierarchy *)),
                               .group_of = cmi_alloc(most, sizeof(size_t)),
                               .groups = cmi_alloc(most, sizeof(cmi_design_group))};
    return ensemble->designs && ensemble->group_of && ensemble->groups ? CM_OK : CM_ERROR_MEMORY;
}

cm_status cmi_ensemble_add(cmi_ensemble *ensemble, const cm_config *config, uint64_t journal_budget)
{
    size_t design = ensemble->count;
    CMI_TRY(cm_hierarchy_new(config, &ensemble->designs[design]));
    ensemble->count++;
    if (journal_budget != 0)
        CMI_TRY(cm_hierarchy_keep_journal(ensemble->designs[design], journal_budget));
    join_group(ensemble, design);
    return CM_OK;
}

cm_status cmi_ensemble_start(cmi_ensemble *ensemble)
{
    ensemble->groups[0].is_direct |= ensemble->count == 1;
    return cmi_recorders_init(&ensemble->recorders, ensemble, false);
}

void cmi_ensemble_destroy(cmi_ensemble *ensemble)
{
    cmi_recorders_destroy(&ensemble->recorders);
    for (size_t i = 0; i < ensemble->count; i++)
        cm_hierarchy_free(ensemble->designs[i]);
    free((void *)ensemble->designs);
    free(ensemble->group_of);
    free(ensemble->groups);
    *ensemble = (cmi_ensemble){0};
}

/* --- Feeding --- */

static cm_status settle_group(cmi_ensemble *e, size_t group)
{
    cmi_recording recording;
    cm_status status = cmi_recorder_cut(e->recorders.each[group], &recording);
    for (size_t i = e->groups[group].model; status == CM_OK && i < e->count; i++)
        if (e->group_of[i] == group)
            status =
                cmi_recording_play(&recording, e->designs[i], e->watches ? &e->watches[i] : NULL);
    cmi_recording_clear(&recording);
    return status;
}

static cm_status settle_past(cmi_ensemble *e, uint64_t bytes)
{
    for (size_t i = 0; i < e->group_count; i++) {
        if (e->groups[i].is_direct)
            continue;
        const cmi_recording *pending = cmi_recorder_peek(e->recorders.each[i]);
        if (pending->seen.references != 0 && cmi_recording_bytes(pending) >= bytes)
            CMI_TRY(settle_group(e, i));
    }
    return CM_OK;
}

cm_status cmi_ensemble_settle(cmi_ensemble *ensemble)
{
    return settle_past(ensemble, 0);
}

void cmi_ensemble_time(cmi_ensemble *ensemble, cmi_stopwatch *watches)
{
    ensemble->watches = watches;
    ensemble->recorders.are_timed = watches != NULL;
}

cm_status cmi_time_refs(cm_hierarchy *h, const cm_ref *refs, size_t count, cmi_stopwatch *watch)
{
    cm_outcome outcomes[TIMED_BATCH];
    cmi_stopwatch sum = *watch;
    uint64_t lost_before = cmi_misprediction_cycles(h);
    for (size_t done = 0; done < count; done += TIMED_BATCH) {
        size_t size = cmi_min(count - done, TIMED_BATCH);
        CMI_TRY(cm_access_batch(h, refs + done, size, outcomes));
        for (size_t i = 0; i < size; i++) {
            sum.instructions += refs[done + i].instructions;
            cmi_stopwatch_add(&sum, refs[done + i].kind, outcomes[i].level,
                              outcomes[i].optimistic_level);
        }
    }
    uint64_t lost = cmi_misprediction_cycles(h) - lost_before;
    sum.stalls += lost;
    sum.optimistic_stalls += lost;
    *watch = sum;
    return CM_OK;
}

cm_status cmi_ensemble_feed_refs(void *context, const cm_ref *refs, size_t count)
{
    cmi_ensemble *e = context;
    for (size_t i = 0; i < e->count; i++)
        if (e->groups[e->group_of[i]].is_direct)
            CMI_TRY(e->watches ? cmi_time_refs(e->designs[i], refs, count, &e->watches[i])
                               : cmi_feed_refs(e->designs[i], refs, count));
    CMI_TRY(cmi_recorders_take_refs(&e->recorders, refs, count));
    return settle_past(e, STRETCH_BYTES);
}

cm_status cmi_ensemble_feed_blocks(void *context, const cmi_block_batch *batch)
{
    cmi_ensemble *e = context;
    if (cmi_block_batch_cores(batch) > e->designs[0]->config.cores)
        return cmi_block_batch_feed(*batch, cmi_ensemble_feed_refs, e);
    for (size_t i = 0; i < e->count; i++)
        if (e->groups[e->group_of[i]].is_direct)
            CMI_TRY(cmi_feed_blocks(e->designs[i], batch));
    CMI_TRY(cmi_recorders_take_blocks(&e->recorders, batch));
    return settle_past(e, STRETCH_BYTES);
}
