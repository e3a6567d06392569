/*
 * Designs with the same first level. That level alone sees the references, a stretch at a time and
 * from cold, and its journal is replayed into each design's own hierarchy: an exact merge.
 * Where a journal would save nothing, each design sees the references itself.
 */
#include <cachemerge/merge.h>

#include "base/alloc.h"
#include "base/error.h"
#include "config/draft.h"
#include "feed/blocks.h"
#include "hierarchy/front/rules.h"
#include "stack/evaluator.h"

enum {
    BATCH = 4096,
    STRETCH_BYTES = 1 << 20 /* of journal: long enough for the cold start not to count */
};

typedef struct replay_evaluator {
    cm_hierarchy *front; /* null if the designs see the references */
    cm_hierarchy **designs;
    size_t count;
    unsigned cores;
    cm_ref folded[BATCH];
} replay_evaluator;

static void keep_first_level(cm_config *config)
{
    cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    while (chain->levels > 1 && chain->caches[chain->cache_count - 1].level > 0) {
        chain->cache_count--;
        chain->levels--;
    }
    cmi_config_write_text(config);
}

/* The key is the front's specification, or the design's own if a front would not pay. */
static cm_status claim(const cm_config *config, cmi_member *member)
{
    cm_config front = *config;
    if (cmi_front_rules_of(config, CMI_CACHES).keeps_tags)
        keep_first_level(&front);
    member->method = &cmi_replay_evaluator;
    member->key = cmi_duplicate_text(front.text);
    return member->key ? CM_OK : CM_ERROR_MEMORY;
}

static cm_status new_hierarchy(const char *spec, cm_hierarchy **out)
{
    cm_config *config;
    CMI_TRY(cm_config_parse(spec, &config));
    cm_status status = cm_hierarchy_new(config, out);
    cm_config_free(config);
    return status == CM_OK ? CM_OK : cmi_fail_at(status, "the design '%s'", spec);
}

static cm_status create(const cmi_member *members, size_t count, void **out)
{
    replay_evaluator *evaluator = *out = cmi_alloc(1, sizeof *evaluator);
    if (!evaluator || !(evaluator->designs = cmi_alloc(count, sizeof(cm_hierarchy *))))
        return CM_ERROR_MEMORY;
    for (; evaluator->count < count; evaluator->count++)
        CMI_TRY(
            new_hierarchy(members[evaluator->count].spec, &evaluator->designs[evaluator->count]));
    const cm_config *config = cm_hierarchy_config(evaluator->designs[0]);
    evaluator->cores = config->cores;
    if (count == 1 || !cmi_front_rules_of(config, CMI_CACHES).keeps_tags)
        return CM_OK;
    CMI_TRY(new_hierarchy(members->key, &evaluator->front));
    return cm_hierarchy_keep_journal(evaluator->front, CM_UNBOUNDED);
}

static void destroy(void *opaque)
{
    replay_evaluator *evaluator = opaque;
    for (size_t i = 0; i < evaluator->count; i++)
        cm_hierarchy_free(evaluator->designs[i]);
    free(evaluator->designs);
    cm_hierarchy_free(evaluator->front);
    free(evaluator);
}

/* The journal has no budget, so only a lack of memory can have dropped it. */
static cm_status require_journal(const cm_window *window)
{
    if (window->journal != CM_JOURNAL_KEPT)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for the journal of a sweep");
    return CM_OK;
}

static cm_status replay(replay_evaluator *evaluator)
{
    cm_snapshot *stretch;
    CMI_TRY(cm_snapshot_take(evaluator->front, &stretch));
    cm_window window = CM_INIT(cm_window);
    cm_status status = cm_snapshot_window(stretch, &window);
    if (status == CM_OK)
        status = require_journal(&window);
    for (size_t i = 0; i < evaluator->count && status == CM_OK; i++)
        status = cm_hierarchy_replay(evaluator->designs[i], stretch);
    cm_snapshot_free(stretch);
    return status == CM_OK ? cm_hierarchy_reset(evaluator->front) : status;
}

static cm_status replay_past(replay_evaluator *evaluator, uint64_t journal_bytes)
{
    cm_window window = CM_INIT(cm_window);
    CMI_TRY(cm_hierarchy_window(evaluator->front, &window));
    CMI_TRY(require_journal(&window));
    return window.references != 0 && window.journal_bytes >= journal_bytes ? replay(evaluator)
                                                                           : CM_OK;
}

static cm_status drain(void *opaque)
{
    replay_evaluator *evaluator = opaque;
    return evaluator->front ? replay_past(evaluator, 0) : CM_OK;
}

static const cm_ref *fold_cores(replay_evaluator *evaluator, const cm_ref *refs, size_t count)
{
    unsigned highest = 0;
    for (size_t i = 0; i < count; i++)
        highest |= refs[i].core;
    if (highest < evaluator->cores)
        return refs;
    for (size_t i = 0; i < count; i++) {
        evaluator->folded[i] = refs[i];
        evaluator->folded[i].core = (uint16_t)(refs[i].core % evaluator->cores);
    }
    return evaluator->folded;
}

static cm_status feed(void *opaque, const cm_ref *refs, size_t count)
{
    replay_evaluator *evaluator = opaque;
    for (size_t at = 0; at < count; at += BATCH) {
        size_t size = cmi_min(count - at, BATCH);
        const cm_ref *batch = fold_cores(evaluator, refs + at, size);
        if (evaluator->front) {
            CMI_TRY(cm_warm(evaluator->front, batch, size));
            CMI_TRY(replay_past(evaluator, STRETCH_BYTES));
        } else {
            for (size_t i = 0; i < evaluator->count; i++)
                CMI_TRY(cm_warm(evaluator->designs[i], batch, size));
        }
    }
    return CM_OK;
}

static cm_status feed_blocks(void *opaque, const cmi_block_batch *batch)
{
    replay_evaluator *evaluator = opaque;
    if (cmi_block_batch_cores(batch) > evaluator->cores)
        return cmi_block_batch_feed(*batch, feed, evaluator);
    if (evaluator->front) {
        CMI_TRY(cmi_feed_blocks(evaluator->front, batch));
        return replay_past(evaluator, STRETCH_BYTES);
    }
    for (size_t i = 0; i < evaluator->count; i++)
        CMI_TRY(cmi_feed_blocks(evaluator->designs[i], batch));
    return CM_OK;
}

static cm_status reset_counters(void *opaque)
{
    replay_evaluator *evaluator = opaque;
    for (size_t i = 0; i < evaluator->count; i++)
        CMI_TRY(cm_hierarchy_reset_counters(evaluator->designs[i]));
    return CM_OK;
}

static cm_status counters(const void *opaque, size_t member, const cm_config *config,
                          const char *cache, cm_counters *out)
{
    (void)config;
    const replay_evaluator *evaluator = opaque;
    return cm_hierarchy_counters(evaluator->designs[member], cache, CM_ALL_CORES, out);
}

static cm_status state(const void *opaque, size_t member, const cm_config *config,
                       const cm_window *window, cm_hierarchy **out)
{
    (void)config;
    (void)window;
    const replay_evaluator *evaluator = opaque;
    return cm_hierarchy_clone(evaluator->designs[member], out);
}

const cmi_evaluator_type cmi_replay_evaluator = {claim, create,         destroy,  feed, feed_blocks,
                                                 drain, reset_counters, counters, state};
