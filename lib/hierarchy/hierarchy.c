/* A hierarchy's life, settings and queries. warm.c feeds it. */
#include "hierarchy/hierarchy.h"

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "hierarchy/counters.h"
#include "hierarchy/inspect.h"
#include "hierarchy/node.h"

void cmi_hierarchy_choose_access_path(cm_hierarchy *h)
{
    bool absorbs = h->fronts[CMI_CACHES].rules.keeps_tags && h->state->chain_count == 1 &&
                   !h->translator && !h->tap && !h->dates_requests && h->state->fault == CM_OK &&
                   !cmi_branch_unit_is_on(&h->state->branches) &&
                   !h->fronts[CMI_CACHES].rules.finds_pcs;
    h->absorbed_kinds = absorbs ? CM_FETCH + 1 : 0;
}

void cmi_hierarchy_close_fronts(cm_hierarchy *h)
{
    for (unsigned i = 0; i < h->state->chain_count; i++) {
        cmi_front_close(&h->fronts[i]);
        h->state->chains[i].back.listener = NULL;
    }
    cmi_record_close(h->state);
}

void cmi_hierarchy_open_fronts(cm_hierarchy *h)
{
    cmi_state *state = h->state;
    if (h->tap || state->chains[CMI_CACHES].back.tap)
        cmi_back_set_tap(&state->chains[CMI_CACHES].back, &state->config, h->tap);
    if (h->tap && state->has_summary)
        cmi_record_drop(state);
    if (h->wants_summary && !h->tap && state->journal_state == CM_JOURNAL_KEPT) {
        state->journal_state = CM_JOURNAL_NONE;
        state->has_summary = true;
        state->summary_seams = state->chains[CMI_CACHES].journal.bytes ? CMI_SEAMS_TO_JOIN : 0;
    }
    cmi_record_fit(state);
    cmi_record_open(state);
    h->purpose = cmi_record_purpose(state);
    for (unsigned i = 0; i < state->chain_count; i++) {
        cmi_front *front = &h->fronts[i];
        const cmi_back *back = &state->chains[i].back;
        bool is_regular = cmi_inclusion_holds(back) && !(back->tap && back->tap->level == 0);
        cmi_front_serve(front, &h->config, i, is_regular ? h->purpose : CMI_FOR_JOURNAL);
        front->sink_context = &state->chains[i];
        state->chains[i].back.listener = front->rules.hears ? front : NULL;
    }
    cmi_hierarchy_choose_access_path(h);
}

cm_status cmi_hierarchy_check_fault(cm_hierarchy *h)
{
    if (h->state->fault != CM_OK) {
        h->absorbed_kinds = 0;
    } else if (h->purpose != CMI_FOR_THIS_STATE &&
               (h->purpose != cmi_record_purpose(h->state) || cmi_record_is_too_large(h->state))) {
        cmi_hierarchy_close_fronts(h);
        cmi_hierarchy_open_fronts(h);
    }
    CMI_TRY(cmi_state_require_sound(h->state));
    CMI_TRY(cmi_tap_deliver(&h->state->chains[CMI_CACHES].back));
    return cmi_branch_listener_status(&h->state->branches.listener);
}

void cmi_hierarchy_adopt(cm_hierarchy *h, cmi_state *state)
{
    if (h->state)
        state->branches.listener = h->state->branches.listener;
    cmi_state_free(h->state);
    h->state = state;
    state->journal_budget = h->journal_budget;
    for (unsigned i = 0; i < state->chain_count; i++)
        cmi_front_forget(&h->fronts[i]);
    cmi_hierarchy_open_fronts(h);
}

cm_status cmi_hierarchy_copy_state(const cm_hierarchy *h, cmi_state **out)
{
    CMI_TRY(cmi_state_require_sound(h->state));
    cmi_state *copy;
    CMI_TRY(cmi_state_copy(h->state, &h->config, true, &copy));
    for (unsigned i = 0; i < copy->chain_count; i++)
        cmi_front_report(&h->fronts[i], cmi_chain_receive, &copy->chains[i]);
    cmi_record_close(copy);
    cmi_record_fit(copy);
    *out = copy;
    return CM_OK;
}

/* Builds a hierarchy around `state`, which it takes over even on failure. */
static cm_status wrap(cmi_state *state, cm_hierarchy **out)
{
    cm_hierarchy *h = cmi_alloc(1, sizeof *h);
    cm_status status = h ? CM_OK : CM_ERROR_MEMORY;
    if (h) {
        h->config = state->config;
        h->journal_budget = state->journal_budget;
    }
    for (unsigned i = 0; status == CM_OK && i < state->chain_count; i++)
        status =
            cmi_front_init(&h->fronts[i], &h->config, i, CMI_FOR_JOURNAL, cmi_chain_receive, NULL);
    if (status != CM_OK) {
        cmi_state_free(state);
        cm_hierarchy_free(h);
        return status;
    }
    cmi_hierarchy_adopt(h, state);
    *out = h;
    return CM_OK;
}

cm_status cm_hierarchy_new(const cm_config *config, cm_hierarchy **out)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_require_callbacks(config));
    cmi_state *state;
    CMI_TRY(cmi_state_new(config, &state));
    return wrap(state, out);
}

cm_status cm_hierarchy_clone(const cm_hierarchy *h, cm_hierarchy **out)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(out);
    cmi_state *state;
    cm_hierarchy *clone;
    CMI_TRY(cmi_hierarchy_copy_state(h, &state));
    CMI_TRY(wrap(state, &clone));
    clone->wants_summary = h->wants_summary;

    cm_status status = CM_OK;
    if (h->translator)
        status =
            cm_hierarchy_set_translation(clone, h->translator->translate, h->translator->context);
    if (status == CM_OK)
        *out = clone;
    else
        cm_hierarchy_free(clone);
    return status;
}

void cm_hierarchy_free(cm_hierarchy *h)
{
    if (!h)
        return;
    for (unsigned i = 0; i < CMI_CHAINS; i++)
        cmi_front_destroy(&h->fronts[i]);
    cmi_state_free(h->state);
    free(h->translator);
    free(h->tap);
    free(h);
}

const cm_config *cm_hierarchy_config(const cm_hierarchy *h)
{
    return h ? &h->config : NULL;
}

static cm_status keep_record(cm_hierarchy *h, uint64_t budget, bool wants_summary)
{
    CMI_REQUIRE(h);
    CMI_TRY(cmi_hierarchy_require_idle(h));
    const char *what = wants_summary ? "summary" : "journal";
    if (budget == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a %s's budget must be above 0 bytes", what);
    if (!cmi_time_span_is_blank(&h->state->span))
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "a %s must cover the whole window: ask for it before warming or "
                        "restoring, or after a reset",
                        what);
    cmi_hierarchy_close_fronts(h);
    h->wants_summary = wants_summary && cmi_state_can_summarise(h->state);
    h->journal_budget = h->state->journal_budget = budget;
    h->state->journal_state = CM_JOURNAL_KEPT;
    h->state->has_summary = false;
    cmi_hierarchy_open_fronts(h);
    return CM_OK;
}

cm_status cm_hierarchy_keep_journal(cm_hierarchy *h, uint64_t budget)
{
    return keep_record(h, budget, false);
}

cm_status cm_hierarchy_keep_summary(cm_hierarchy *h, uint64_t budget)
{
    return keep_record(h, budget, true);
}

cm_status cm_hierarchy_place(cm_hierarchy *h, uint64_t start)
{
    CMI_REQUIRE(h);
    CMI_TRY(cmi_hierarchy_require_idle(h));
    cmi_time_span *span = &h->state->span;
    if (start + span->seen.instructions < start || start == CM_UNBOUNDED)
        return cmi_fail(CM_ERROR_ARGUMENT, "a window cannot end past instruction 2^64 - 1");
    span->start = start;
    span->placed = true;
    return CM_OK;
}

static cm_status require_translatable(const cm_config *config)
{
    if (config->first_touch)
        return cmi_fail(CM_ERROR_CONFIG, "the configuration already has translate=first-touch");
    const cmi_chain_spec *specs = &config->chains[CMI_CACHES];
    for (unsigned i = 0; i < specs->cache_count; i++)
        if (specs->caches[i].line_bits > config->page_bits)
            return cmi_fail(CM_ERROR_CONFIG,
                            "%s has lines larger than a page; raise page=", specs->caches[i].name);
    return CM_OK;
}

cm_status cm_hierarchy_set_translation(cm_hierarchy *h, cm_translate_fn translate, void *context)
{
    CMI_REQUIRE(h);
    CMI_TRY(cmi_hierarchy_require_idle(h));
    cmi_translator *translator = NULL;
    if (translate) {
        CMI_TRY(require_translatable(&h->config));
        translator = cmi_alloc(1, sizeof *translator);
        if (!translator)
            return CM_ERROR_MEMORY;
        translator->translate = translate;
        translator->context = context;
        translator->page_bits = h->config.page_bits;
    }
    free(h->translator);
    h->translator = translator;
    cmi_hierarchy_choose_access_path(h);
    return CM_OK;
}

cm_status cm_hierarchy_flush(cm_hierarchy *h)
{
    CMI_REQUIRE(h);
    CMI_TRY(cmi_state_require_sound(h->state));
    cmi_tap_start(h->tap, cmi_time_span_end(&h->state->span));
    cmi_front_take(&h->fronts[CMI_CACHES], &(cm_ref){.kind = CM_CLEAN, .flags = CM_REF_ALL_LINES});
    cmi_front_drain(&h->fronts[CMI_CACHES]);
    h->state->span.is_used = true;
    return cmi_hierarchy_check_fault(h);
}

cm_status cm_hierarchy_reset(cm_hierarchy *h)
{
    CMI_REQUIRE(h);
    CMI_TRY(cmi_hierarchy_require_idle(h));
    cmi_state *cold;
    CMI_TRY(cmi_state_new(&h->config, &cold));
    cold->journal_state = h->journal_budget ? CM_JOURNAL_KEPT : CM_JOURNAL_NONE;
    cmi_hierarchy_adopt(h, cold);
    return CM_OK;
}

cm_status cm_hierarchy_reset_counters(cm_hierarchy *h)
{
    CMI_REQUIRE(h);
    cmi_state *state = h->state;
    CMI_TRY(cmi_state_require_sound(state));
    for (unsigned i = 0; i < state->chain_count; i++) {
        cmi_front_forget_counts(&h->fronts[i]);
        cmi_chain_receive(&state->chains[i], &(cmi_event){.code = CMI_EVENT_RESET}, 1);
    }
    cmi_branch_unit_reset_counters(cmi_next_branches(state));
    state->span.is_used = state->span.was_reset = true;
    state->span.seen_at_reset = state->span.seen;
    return cmi_hierarchy_check_fault(h);
}

void cmi_hierarchy_add_unreported(const cm_hierarchy *h, cmi_chain_id id, const cmi_node *node,
                                  cm_counters *counters)
{
    const cmi_chain *chain = &h->state->chains[id];
    if (node->level == 0)
        cmi_front_add_counts(&h->fronts[id], node->core, !node->cache.spec->serves_data, counters);
    if (chain->filters)
        cmi_counters_add(counters,
                         cmi_summary_counters(chain->filters, (size_t)(node - chain->back.nodes)));
}

cm_status cm_hierarchy_counters(const cm_hierarchy *h, const char *cache, uint32_t core,
                                cm_counters *counters)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(cache);
    cmi_selection selection;
    CMI_TRY(cmi_state_select(h->state, cache, core, &selection));
    cm_counters sum = cmi_selection_counters(&selection);
    for (unsigned i = 0; i < selection.count; i++)
        cmi_hierarchy_add_unreported(h, selection.chain, cmi_selected(&selection, i), &sum);
    return cmi_sized_write(counters, &sum);
}

cm_status cm_hierarchy_fill(const cm_hierarchy *h, const char *cache, uint32_t core, cm_fill *fill)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(cache);
    cmi_selection selection;
    CMI_TRY(cmi_state_select(h->state, cache, core, &selection));
    cm_fill ours = cmi_selection_fill(&selection);
    return cmi_sized_write(fill, &ours);
}

cm_status cm_hierarchy_window(const cm_hierarchy *h, cm_window *window)
{
    CMI_REQUIRE(h);
    cm_window ours = cmi_state_window(h->state);
    return cmi_sized_write(window, &ours);
}
