/* Taking, restoring and reading snapshots. */
#include "snapshot/snapshot.h"

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "cache/set.h"
#include "hierarchy/amend.h"
#include "hierarchy/hierarchy.h"
#include "hierarchy/inspect.h"

cm_status cmi_snapshot_wrap(cm_status status, cmi_state *state, cm_snapshot **out)
{
    if (status == CM_OK)
        status = cmi_state_require_sound(state);
    cm_snapshot *snapshot = status == CM_OK ? cmi_alloc(1, sizeof *snapshot) : NULL;
    if (!snapshot) {
        cmi_state_free(state);
        return status == CM_OK ? CM_ERROR_MEMORY : status;
    }
    snapshot->state = state;
    *out = snapshot;
    return CM_OK;
}

cm_status cm_snapshot_take(const cm_hierarchy *h, cm_snapshot **out)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(out);
    cmi_state *state;
    CMI_TRY(cmi_hierarchy_copy_state(h, &state));
    cmi_attachments_hold(&state->attachments, NULL); /* they were of an earlier moment */
    return cmi_snapshot_wrap(CM_OK, state, out);
}

void cm_snapshot_free(cm_snapshot *snapshot)
{
    if (snapshot)
        cmi_state_free(snapshot->state);
    free(snapshot);
}

cm_status cm_hierarchy_restore(cm_hierarchy *h, const cm_snapshot *snapshot)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(snapshot);
    CMI_TRY(cmi_hierarchy_require_idle(h));
    CMI_TRY(cmi_config_require_equal(&h->config, &snapshot->state->config));
    cmi_state *state;
    CMI_TRY(cmi_state_copy(snapshot->state, &h->config, h->journal_budget != 0, &state));
    cmi_state_resume(state);
    cmi_hierarchy_adopt(h, state);
    return CM_OK;
}

const cm_config *cm_snapshot_config(const cm_snapshot *snapshot)
{
    return snapshot ? &snapshot->state->config : NULL;
}

cm_status cm_snapshot_window(const cm_snapshot *snapshot, cm_window *window)
{
    CMI_REQUIRE(snapshot);
    cm_window ours = cmi_state_window(snapshot->state);
    return cmi_sized_write(window, &ours);
}

cm_status cmi_snapshot_select(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                              cmi_selection *selection)
{
    if (!snapshot || !cache)
        return cmi_fail(CM_ERROR_ARGUMENT, "the snapshot or the cache's name is null");
    return cmi_state_select(snapshot->state, cache, core, selection);
}

cm_status cmi_require_one_instance(const cmi_selection *selection)
{
    if (selection->count == 1)
        return CM_OK;
    return cmi_fail(CM_ERROR_ARGUMENT, "each core has its own %s; name one core",
                    selection->first->cache.spec->name);
}

cm_status cm_snapshot_counters(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                               cm_counters *counters)
{
    cmi_selection selection;
    CMI_TRY(cmi_snapshot_select(snapshot, cache, core, &selection));
    cm_counters sum = cmi_selection_counters(&selection);
    return cmi_sized_write(counters, &sum);
}

cm_status cm_snapshot_fill(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                           cm_fill *fill)
{
    cmi_selection selection;
    CMI_TRY(cmi_snapshot_select(snapshot, cache, core, &selection));
    cm_fill sum = cmi_selection_fill(&selection);
    return cmi_sized_write(fill, &sum);
}

static cm_line *list_lines(const cmi_node *node, cmi_aged_way *list, cm_line *out)
{
    const cmi_cache *cache = &node->cache;
    CMI_FOR_TOUCHED_SETS (number, cache) {
        cmi_set set = cmi_cache_set_at(cache, number);
        uint32_t count = cmi_set_list(cache, set, list);
        for (uint32_t rank = 0; rank < count; rank++)
            *out++ = (cm_line){
                .address = cmi_set_lines(cache, set)[list[rank].way] << cache->line_bits,
                .set = number,
                .rank = rank,
                .core = (uint16_t)node->core,
                .flags = cmi_set_flags(cache, set)[list[rank].way] & ~CM_LINE_UNUSED,
            };
    }
    return out;
}

cm_status cm_snapshot_lines(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                            cm_line **lines, size_t *count)
{
    CMI_REQUIRE(lines);
    CMI_REQUIRE(count);
    cmi_selection selection;
    CMI_TRY(cmi_snapshot_select(snapshot, cache, core, &selection));

    cm_line *all = cmi_resize(NULL, cmi_selection_fill(&selection).valid, sizeof *all);
    cmi_aged_way *list = cmi_set_list_new(&selection.first->cache);
    if (!all || !list) {
        free(all);
        free(list);
        return CM_ERROR_MEMORY;
    }
    cm_line *end = all;
    for (unsigned i = 0; i < selection.count; i++)
        end = list_lines(cmi_selected(&selection, i), list, end);
    free(list);
    *lines = all;
    *count = (size_t)(end - all);
    return CM_OK;
}
