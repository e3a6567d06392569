#include "hierarchy/inspect.h"

#include "base/error.h"
#include "hierarchy/counters.h"
#include "hierarchy/record.h"

cm_status cmi_state_select(const cmi_state *state, const char *cache, uint32_t core,
                           cmi_selection *selection)
{
    const cm_config *config = &state->config;
    cmi_cache_place place;
    CMI_TRY(cmi_state_require_sound(state));
    CMI_TRY(cmi_config_find(config, cache, &place));
    if (core != CM_ALL_CORES && core >= config->cores)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no core %u: the cores are 0 to %u", core,
                        config->cores - 1);

    const cmi_chain_spec *specs = &config->chains[place.chain];
    const cmi_cache_spec *spec = &specs->caches[place.index];
    *selection = (cmi_selection){place.chain, state->chains[place.chain].back.nodes, 0, 1};
    while (selection->first->cache.spec != spec)
        selection->first++;
    if (spec->shared)
        return CM_OK;

    for (unsigned i = 0; i < specs->cache_count; i++)
        selection->stride += specs->caches[i].level == spec->level;
    if (core == CM_ALL_CORES)
        selection->count = config->cores;
    else
        selection->first = cmi_selected(selection, core);
    return CM_OK;
}

cm_counters cmi_selection_counters(const cmi_selection *selection)
{
    cm_counters sum = CM_INIT(cm_counters);
    for (unsigned i = 0; i < selection->count; i++)
        cmi_counters_add(&sum, &cmi_selected(selection, i)->counters);
    return sum;
}

cm_fill cmi_selection_fill(const cmi_selection *selection)
{
    cm_fill fill = CM_INIT(cm_fill);
    for (unsigned i = 0; i < selection->count; i++) {
        const cmi_cache *cache = &cmi_selected(selection, i)->cache;
        uint64_t sets = cache->spec->sets, lines = sets * cache->ways;
        fill.lines += lines;
        fill.valid += cache->valid_lines;
        fill.cold += lines - cache->warm_ways;
        fill.sets += sets;
        fill.cold_sets += sets - cache->warm_sets;
    }
    return fill;
}

cm_window cmi_state_window(const cmi_state *state)
{
    const cmi_time_span *span = &state->span;
    cm_window window = CM_INIT(cm_window);
    window.start = span->start;
    window.end = cmi_time_span_end(span);
    window.instructions = span->seen.instructions - span->seen_at_reset.instructions;
    window.references = span->seen.references - span->seen_at_reset.references;
    window.journal = state->journal_state;
    window.has_summary = state->has_summary;
    window.has_branches = cmi_state_has_branches(state);
    window.branch_bytes = window.has_branches ? state->branches.stream.bytes : 0;
    window.placed = span->placed;
    window.caveats = span->caveats;
    for (unsigned i = 0; i < state->chain_count; i++) {
        const cmi_journal *record = &state->chains[i].journal;
        window.journal_events += state->has_summary ? 0 : record->events;
        *(state->has_summary ? &window.summary_bytes : &window.journal_bytes) += record->bytes;
    }
    return window;
}

const char *cm_caveat_text(cm_caveat caveat)
{
    switch (caveat) {
    case CM_CAVEAT_APPROXIMATE:
        return "the state is approximate: it comes of a state merge, or of a warm-up that skips "
               "references";
    case CM_CAVEAT_MIXED:
        return "the windows come from different traces, so this is not the state of one run";
    case CM_CAVEAT_GAP:
        return "the window skips or repeats instructions, so this is not one continuous run";
    }
    return NULL;
}
