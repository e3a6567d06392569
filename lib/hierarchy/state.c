#include "hierarchy/state.h"

#include "base/alloc.h"
#include "base/error.h"
#include "hierarchy/record.h"
#include "hierarchy/tap.h"

static cm_status init_chain(cmi_state *state, cmi_chain_id id)
{
    cmi_chain *chain = &state->chains[state->chain_count++];
    chain->state = state;
    CMI_TRY(cmi_back_init(&chain->back, &state->config, id, &state->fault));

    const cmi_front_rules *rules = &chain->back.rules;
    chain->journal.coder.writes_origins = rules->finds_pcs;
    for (unsigned side = 0; side < CMI_SIDES; side++)
        if (rules->first[side] && !(side == CMI_DATA && rules->passes_writes) &&
            !cmi_tracks_sub_blocks(rules->first[side]))
            chain->journal.coder.shifts[side] = (uint8_t)rules->first[side]->line_bits;

    /* A lower level can be sent any line of a level above it. */
    unsigned shift = UINT8_MAX;
    for (const cmi_node *node = chain->back.nodes;
         node < chain->back.nodes + chain->back.node_count; node++) {
        shift = (unsigned)cmi_min(shift, node->cache.line_bits);
        if (node->level != 0)
            chain->journal.coder.shifts[cmi_stream_of(node->level * CMI_EVENT_NEXT_LEVEL)] =
                (uint8_t)shift;
    }
    return CM_OK;
}

static cm_status finish(cm_status status, cmi_state *state, cmi_state **out)
{
    if (status == CM_OK)
        *out = state;
    else
        cmi_state_free(state);
    return status;
}

cm_status cmi_state_new(const cm_config *config, cmi_state **out)
{
    cmi_state *state = cmi_alloc(1, sizeof *state);
    if (!state)
        return CM_ERROR_MEMORY;
    state->config = *config;
    cm_status status = init_chain(state, CMI_CACHES);
    if (status == CM_OK && config->chains[CMI_TLBS].cache_count != 0)
        status = init_chain(state, CMI_TLBS);
    if (status == CM_OK)
        status = cmi_branch_unit_init(&state->branches, &state->config.branches, config->cores,
                                      &state->fault);
    return finish(status, state, out);
}

void cmi_state_free(cmi_state *state)
{
    if (!state)
        return;
    for (unsigned i = 0; i < state->chain_count; i++) {
        cmi_summary_free(state->chains[i].filters);
        cmi_back_destroy(&state->chains[i].back);
        cmi_journal_clear(&state->chains[i].journal);
    }
    cmi_branch_unit_destroy(&state->branches);
    cmi_attachments_hold(&state->attachments, NULL);
    free(state);
}

static cm_status copy_contents(cmi_state *copy, const cmi_state *source, bool with_journal)
{
    if (with_journal) {
        copy->journal_state = source->journal_state;
        copy->journal_budget = source->journal_budget;
        copy->has_summary = source->has_summary;
        copy->summary_seams = source->summary_seams;
    }
    CMI_TRY(cmi_branch_unit_copy(cmi_next_branches(copy), &source->branches));
    copy->span = source->span;
    cmi_attachments_hold(&copy->attachments, source->attachments);
    for (unsigned i = 0; i < source->chain_count; i++) {
        cmi_chain *to = &copy->chains[i];
        const cmi_chain *from = &source->chains[i];
        if (from->filters)
            CMI_TRY(cmi_summary_new(&copy->config, i, &to->journal, &to->back, from->filters,
                                    &to->filters));
        to->undated = with_journal ? from->undated : 0;
        CMI_TRY(cmi_back_copy(&to->back, &from->back));
        if (with_journal)
            CMI_TRY(cmi_journal_extend(&to->journal, &from->journal));
    }
    return CM_OK;
}

cm_status cmi_state_copy(const cmi_state *source, const cm_config *config, bool with_journal,
                         cmi_state **out)
{
    cmi_state *copy;
    CMI_TRY(cmi_state_new(config, &copy));
    return finish(copy_contents(copy, source, with_journal), copy, out);
}

void cmi_chain_begin_instructions(cmi_chain *chain, uint64_t count)
{
    chain->undated += count;
    if (chain->back.tap)
        chain->back.tap->begun += count;
}

/* As tallies of no accesses, which change no state. */
void cmi_chain_note_instructions(cmi_chain *chain)
{
    uint32_t code = CMI_EVENT_TALLY | (chain->back.rules.first[CMI_DATA] ? 0 : CMI_EVENT_CODE_SIDE);
    while (chain->undated != 0 && chain->state->journal_state == CM_JOURNAL_KEPT) {
        cmi_event note = cmi_event_of(0, code, (uint32_t)cmi_min(chain->undated, UINT16_MAX), 0);
        chain->undated -= note.detail;
        if (cmi_journal_record(&chain->journal, &note, 1) != CM_OK)
            cmi_record_drop(chain->state);
    }
    chain->undated = 0;
}

void cmi_chain_receive(void *chain, const cmi_event *events, size_t count)
{
    cmi_chain *self = chain;
    if (CMI_UNLIKELY(self->undated != 0 && count != 0))
        cmi_chain_note_instructions(self);
    if (self->filters) {
        cmi_summary_take(self->filters, events, count, self->reply);
        return;
    }
    if (cmi_state_has_record(self->state) &&
        cmi_journal_record(&self->journal, events, count) != CM_OK)
        cmi_record_drop(self->state);
    cmi_back_apply(&self->back, events, count, self->reply);
}

static void apply_only(void *back, const cmi_event *events, size_t count)
{
    cmi_back_apply(back, events, count, NULL);
}

void cmi_time_span_meet(cmi_time_span *span, const cmi_fingerprint *source)
{
    if (cmi_fingerprints_conflict(&span->source, source))
        span->caveats |= CM_CAVEAT_MIXED;
    cmi_fingerprint_extend(&span->source, source);
}

void cmi_time_span_jump(cmi_time_span *span, uint64_t end)
{
    span->caveats |= CM_CAVEAT_GAP;
    span->placed = end >= span->seen.instructions;
    span->start = span->placed ? end - span->seen.instructions : 0;
}

void cmi_time_span_extend(cmi_time_span *span, const cmi_time_span *late)
{
    if (!span->placed && span->seen.references == 0 && span->seen.instructions == 0) {
        span->placed = late->placed;
        span->start = late->start;
    }
    span->is_used |= late->is_used;
    if (late->was_reset) {
        span->was_reset = true;
        span->seen_at_reset.instructions =
            span->seen.instructions + late->seen_at_reset.instructions;
        span->seen_at_reset.references = span->seen.references + late->seen_at_reset.references;
    }
    span->passed = cmi_max(span->passed, span->seen.instructions);
    span->seen.instructions += late->seen.instructions;
    span->seen.references += late->seen.references;

    span->caveats |= late->caveats;
    cmi_time_span_meet(span, &late->source);
    if (late->caveats & CM_CAVEAT_GAP)
        cmi_time_span_jump(span, late->placed ? cmi_time_span_end(late) : 0);
}

static void add_instructions(void *sum, const cmi_event *events, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if ((events[i].code & CMI_EVENT_TYPE) == CMI_EVENT_TALLY)
            *(uint64_t *)sum += events[i].detail;
}

static bool has_positions(const cmi_state *state)
{
    uint64_t noted = 0;
    cmi_journal_replay(&state->chains[CMI_CACHES].journal, add_instructions, &noted);
    return noted == state->span.seen.instructions;
}

static cm_status require_audible(const cmi_tap *tap, const cmi_state *late)
{
    if (tap && late->has_summary)
        return cmi_fail(CM_ERROR_NO_JOURNAL,
                        "a summary has no requests to hear; warm the window again with a journal");
    if (tap && tap->has_positions && !has_positions(late))
        return cmi_fail(
            CM_ERROR_UNSUPPORTED,
            "the journal has no positions; ask for them before warming it, or listen without");
    return CM_OK;
}

cm_status cmi_state_replay(cmi_state *state, const cmi_state *late)
{
    const cmi_journal *records[CMI_CHAINS];
    CMI_TRY(require_audible(state->chains[CMI_CACHES].back.tap, late));
    if (cmi_has_predictor(&state->branches) || state->branches.listener.hear)
        CMI_TRY(cmi_require_stream(cmi_state_has_branches(late), "the window to replay"));
    for (unsigned i = 0; late->has_summary && i < state->chain_count; i++)
        CMI_TRY(cmi_back_expect_summary(&state->chains[i].back));
    if (state->span.seen.references == 0 && !state->span.placed)
        state->span.start = late->span.start; /* for the positions that a listener hears */
    cmi_tap_start(state->chains[CMI_CACHES].back.tap, cmi_time_span_end(&state->span));
    for (unsigned i = 0; i < state->chain_count; i++) {
        records[i] = &late->chains[i].journal;
        cmi_journal_replay(records[i], apply_only, &state->chains[i].back);
        if (!cmi_back_is_consistent(&state->chains[i].back))
            state->fault = CM_ERROR_FORMAT;
    }
    bool both_are_summaries = state->has_summary && late->has_summary;
    unsigned seams = state->summary_seams + 1 + late->summary_seams;
    cmi_record_extend(state, records, late->has_summary);
    if (both_are_summaries && state->has_summary)
        state->summary_seams = seams;
    cmi_branch_unit_replay(cmi_next_branches(state), &late->branches);
    cmi_time_span_extend(&state->span, &late->span);
    cmi_attachments_hold(&state->attachments, late->attachments);
    CMI_TRY(cmi_state_require_sound(state));
    CMI_TRY(cmi_tap_deliver(&state->chains[CMI_CACHES].back));
    return cmi_branch_listener_status(&state->branches.listener);
}

static cm_status require_countable(const cmi_time_span *span)
{
    if (CMI_UNLIKELY(cmi_time_span_end(span) < span->start ||
                     span->seen.instructions < span->passed))
        return cmi_fail(CM_ERROR_LIMIT, "the window ends past instruction 2^64 - 1");
    return CM_OK;
}

static const char *cause_in_caches(const cmi_state *state)
{
    for (unsigned i = 0; i < state->chain_count; i++)
        for (size_t node = 0; node < state->chains[i].back.node_count; node++)
            if (state->chains[i].back.nodes[node].cache.fault_cause)
                return state->chains[i].back.nodes[node].cache.fault_cause;
    return "a callback of the host's failed";
}

cm_status cmi_state_require_sound(const cmi_state *state)
{
    if (CMI_LIKELY(state->fault == CM_OK))
        return require_countable(&state->span);
    if (state->fault == CMI_IN_LISTENER)
        return cmi_fail(CM_ERROR_ARGUMENT, "a listener must not call into its hierarchy");
    const char *cause = cause_in_caches(state);
    if (state->branches.cause)
        cause = state->branches.cause;
    else if (state->fault == CM_ERROR_MEMORY)
        cause = "memory ran out in the middle of a batch";
    else if (state->fault == CM_ERROR_FORMAT)
        cause = "the events of a journal or summary contradict each other";
    return cmi_fail(state->fault, "%s, so the state is unusable; reset or restore it", cause);
}

static cm_status lack_callbacks(const cmi_cache_spec *spec, const char *what, const char *name)
{
    return cmi_fail(CM_ERROR_CONFIG,
                    "%s has the host's %s '%s', whose callbacks are not here; give them to a "
                    "hierarchy's configuration with cm_config_set_%s",
                    spec->name, what, name, what);
}

cm_status cmi_require_callbacks(const cm_config *config)
{
    for (const cmi_chain_spec *chain = config->chains; chain < config->chains + CMI_CHAINS; chain++)
        for (const cmi_cache_spec *spec = chain->caches; spec < chain->caches + chain->cache_count;
             spec++) {
            if (spec->policy == CMI_POLICY_HOST && !spec->host.victim)
                return lack_callbacks(spec, "policy", spec->policy_name);
            if (spec->prefetcher == CMI_PREFETCH_HOST && !spec->host_prefetcher.access)
                return lack_callbacks(spec, "prefetcher", spec->prefetcher_name);
        }
    return cmi_branch_spec_require_callbacks(&config->branches);
}
