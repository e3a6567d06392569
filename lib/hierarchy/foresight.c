#include "hierarchy/foresight.h"

#include "base/error.h"

#define FOR_NODES_WITH_OPT(node, back)                                                             \
    for (cmi_node *node = (back)->nodes; node < (back)->nodes + (back)->node_count; node++)        \
        if (node->cache.spec->policy == CMI_POLICY_opt)

/* The highest level with a future that is not known; CMI_MAX_LEVELS if there is none. */
static unsigned first_blind_level(const cmi_state *state)
{
    unsigned level = CMI_MAX_LEVELS;
    for (unsigned i = 0; i < state->chain_count; i++)
        FOR_NODES_WITH_OPT (node, &state->chains[i].back)
            if (node->cache.future.phase == CMI_FUTURE_UNKNOWN)
                level = (unsigned)cmi_min(level, node->level);
    return level;
}

bool cmi_needs_foresight(const cm_hierarchy *h)
{
    if (h->state->span.seen.references != 0)
        return false;
    for (unsigned i = 0; i < h->state->chain_count; i++) {
        const cmi_back *back = &h->state->chains[i].back;
        for (size_t node = 0; node < back->node_count; node++)
            if (back->nodes[node].cache.warm_ways != 0)
                return false;
    }
    return first_blind_level(h->state) != CMI_MAX_LEVELS;
}

/* Moves the futures of `from` to the same caches of `to`, which have none. */
static void move_futures(cmi_state *to, cmi_state *from)
{
    for (unsigned i = 0; i < from->chain_count; i++) {
        const cmi_back *back = &from->chains[i].back;
        FOR_NODES_WITH_OPT (node, back) {
            to->chains[i].back.nodes[node - back->nodes].cache.future = node->cache.future;
            node->cache.future = (cmi_future){0};
        }
    }
}

static cm_status record(cm_hierarchy *scout, unsigned level, cmi_rehearsal *rehearse, void *context)
{
    const cmi_state *state = scout->state;
    for (unsigned i = 0; i < state->chain_count; i++)
        FOR_NODES_WITH_OPT (node, &state->chains[i].back)
            if (node->level >= level)
                node->cache.future.phase = CMI_FUTURE_RECORDING;
    CMI_TRY(rehearse(scout, context));

    /* What reaches a lower level will change, once this one chooses its victims. */
    for (unsigned i = 0; i < state->chain_count; i++) {
        FOR_NODES_WITH_OPT (node, &state->chains[i].back) {
            if (node->level == level)
                CMI_TRY(cmi_future_finish(&node->cache.future));
            else if (node->level > level)
                cmi_future_clear(&node->cache.future);
        }
    }
    return CM_OK;
}

static cm_status foresee_level(cm_hierarchy *h, unsigned level, cmi_rehearsal *rehearse,
                               void *context)
{
    cm_hierarchy *scout;
    CMI_TRY(cm_hierarchy_new(&h->config, &scout));
    move_futures(scout->state, h->state);
    cm_status status = CM_OK;
    if (h->translator)
        status =
            cm_hierarchy_set_translation(scout, h->translator->translate, h->translator->context);
    if (status == CM_OK)
        status = record(scout, level, rehearse, context);
    if (status == CM_OK)
        move_futures(h->state, scout->state);
    cm_hierarchy_free(scout);
    return status;
}

cm_status cmi_foresee(cm_hierarchy *h, cmi_rehearsal *rehearse, void *context)
{
    cm_status status = CM_OK;
    for (unsigned level;
         status == CM_OK && (level = first_blind_level(h->state)) != CMI_MAX_LEVELS;)
        status = foresee_level(h, level, rehearse, context);
    for (unsigned i = 0; status != CM_OK && i < h->state->chain_count; i++)
        FOR_NODES_WITH_OPT (node, &h->state->chains[i].back)
            cmi_future_clear(&node->cache.future);
    return status;
}
