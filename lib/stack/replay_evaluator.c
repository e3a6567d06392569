/* Any designs with the same first level, as an ensemble. */
#include "base/alloc.h"
#include "base/error.h"
#include "config/draft.h"
#include "feed/ensemble.h"
#include "stack/evaluator.h"

enum {
    BATCH = 4096
};

typedef struct replay_evaluator {
    cmi_ensemble ensemble;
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

static cm_status add_design(cmi_ensemble *ensemble, const char *spec)
{
    cm_config *config;
    CMI_TRY(cm_config_parse(spec, &config));
    cm_status status = cmi_ensemble_add(ensemble, config, 0);
    cm_config_free(config);
    return status == CM_OK ? CM_OK : cmi_fail_at(status, "the design '%s'", spec);
}

static cm_status create(const cmi_member *members, size_t count, void **out)
{
    replay_evaluator *evaluator = *out = cmi_alloc(1, sizeof *evaluator);
    if (!evaluator)
        return CM_ERROR_MEMORY;
    CMI_TRY(cmi_ensemble_init(&evaluator->ensemble, count));
    for (size_t i = 0; i < count; i++)
        CMI_TRY(add_design(&evaluator->ensemble, members[i].spec));
    evaluator->cores = evaluator->ensemble.designs[0]->config.cores;
    return cmi_ensemble_start(&evaluator->ensemble);
}

static void destroy(void *opaque)
{
    replay_evaluator *evaluator = opaque;
    cmi_ensemble_destroy(&evaluator->ensemble);
    free(evaluator);
}

static cm_status drain(void *opaque)
{
    replay_evaluator *evaluator = opaque;
    return cmi_ensemble_settle(&evaluator->ensemble);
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
        CMI_TRY(cmi_ensemble_feed_refs(&evaluator->ensemble, batch, size));
    }
    return CM_OK;
}

static cm_status feed_blocks(void *opaque, const cmi_block_batch *batch)
{
    replay_evaluator *evaluator = opaque;
    if (cmi_block_batch_cores(batch) > evaluator->cores)
        return cmi_block_batch_feed(*batch, feed, evaluator);
    return cmi_ensemble_feed_blocks(&evaluator->ensemble, batch);
}

static cm_status reset_counters(void *opaque)
{
    replay_evaluator *evaluator = opaque;
    for (size_t i = 0; i < evaluator->ensemble.count; i++)
        CMI_TRY(cm_hierarchy_reset_counters(evaluator->ensemble.designs[i]));
    return CM_OK;
}

static cm_status counters(const void *opaque, size_t member, const cm_config *config,
                          const char *cache, cm_counters *out)
{
    (void)config;
    const replay_evaluator *evaluator = opaque;
    return cm_hierarchy_counters(evaluator->ensemble.designs[member], cache, CM_ALL_CORES, out);
}

static cm_status state(const void *opaque, size_t member, const cm_config *config,
                       const cm_window *window, cm_hierarchy **out)
{
    (void)config;
    (void)window;
    const replay_evaluator *evaluator = opaque;
    return cm_hierarchy_clone(evaluator->ensemble.designs[member], out);
}

const cmi_evaluator_type cmi_replay_evaluator = {claim, create,         destroy,  feed, feed_blocks,
                                                 drain, reset_counters, counters, state};
