#include "hierarchy/state.h"

#include "base/alloc.h"
#include "base/error.h"
#include "cache/set.h"

static cm_status init_chain(cmi_state *state, cmi_chain_id id)
{
    cmi_chain *chain = &state->chains[state->chain_count++];
    chain->state = state;
    CMI_TRY(cmi_back_init(&chain->back, &state->config, id, &state->fault));

    const cmi_front_rules *rules = &chain->back.rules;
    for (unsigned side = 0; side < CMI_SIDES; side++)
        if (rules->first[side] && !(side == CMI_DATA && rules->passes_writes))
            chain->journal.coder.shifts[side] = (uint8_t)rules->first[side]->line_bits;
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
    return finish(status, state, out);
}

void cmi_state_free(cmi_state *state)
{
    if (!state)
        return;
    for (unsigned i = 0; i < state->chain_count; i++) {
        cmi_back_destroy(&state->chains[i].back);
        cmi_journal_clear(&state->chains[i].journal);
    }
    free(state);
}

static cm_status copy_contents(cmi_state *copy, const cmi_state *source, bool with_journal)
{
    copy->span = source->span;
    if (with_journal) {
        copy->journal_state = source->journal_state;
        copy->journal_budget = source->journal_budget;
    }
    for (unsigned i = 0; i < source->chain_count; i++) {
        CMI_TRY(cmi_back_copy(&copy->chains[i].back, &source->chains[i].back));
        if (with_journal)
            CMI_TRY(cmi_journal_extend(&copy->chains[i].journal, &source->chains[i].journal));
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

void cmi_state_drop_journal(cmi_state *state, cm_journal_state why)
{
    for (unsigned i = 0; i < state->chain_count; i++)
        cmi_journal_clear(&state->chains[i].journal);
    state->journal_state = why;
}

/* Running out of memory is treated as running out of budget: warming goes on. */
static void enforce_budget(cmi_state *state, cm_status growth)
{
    uint64_t bytes =
        state->chains[CMI_CACHES].journal.bytes + state->chains[CMI_TLBS].journal.bytes;
    if (growth != CM_OK || bytes > state->journal_budget)
        cmi_state_drop_journal(state, CM_JOURNAL_OVER_BUDGET);
}

void cmi_chain_receive(void *chain, const cmi_event *events, size_t count)
{
    cmi_chain *self = chain;
    if (self->state->journal_state == CM_JOURNAL_KEPT)
        enforce_budget(self->state, cmi_journal_record(&self->journal, events, count));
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

/* A miss that names its victim is taken on trust, and a journal from a file may have lied. */
static bool named_victims_fit(const cmi_back *back)
{
    for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++) {
        if (!node->way_of)
            continue;
        CMI_FOR_TOUCHED_SETS (number, &node->cache)
            if (!cmi_set_is_consistent(&node->cache, cmi_cache_set_at(&node->cache, number)))
                return false;
    }
    return true;
}

void cmi_state_replay(cmi_state *state, const cmi_state *late)
{
    for (unsigned i = 0; i < state->chain_count; i++) {
        cmi_chain *chain = &state->chains[i];
        cmi_journal_replay(&late->chains[i].journal, apply_only, &chain->back);
        if (!named_victims_fit(&chain->back))
            state->fault = CM_ERROR_FORMAT;
        if (state->journal_state == CM_JOURNAL_KEPT)
            enforce_budget(state, cmi_journal_extend(&chain->journal, &late->chains[i].journal));
    }
    cmi_time_span_extend(&state->span, &late->span);
}

static cm_status require_countable(const cmi_time_span *span)
{
    if (CMI_UNLIKELY(cmi_time_span_end(span) < span->start ||
                     span->seen.instructions < span->passed))
        return cmi_fail(CM_ERROR_LIMIT, "the window ends past instruction 2^64 - 1");
    return CM_OK;
}

cm_status cmi_state_require_sound(const cmi_state *state)
{
    if (CMI_LIKELY(state->fault == CM_OK))
        return require_countable(&state->span);
    const char *cause = "the host's policy chose a victim past the last way";
    if (state->fault == CM_ERROR_MEMORY)
        cause = "memory ran out in the middle of a batch";
    else if (state->fault == CM_ERROR_FORMAT)
        cause = "the events of a journal contradict each other";
    return cmi_fail(state->fault, "%s, so the state is unusable; reset or restore it", cause);
}

cm_status cmi_require_callbacks(const cm_config *config)
{
    for (const cmi_chain_spec *chain = config->chains; chain < config->chains + CMI_CHAINS; chain++)
        for (const cmi_cache_spec *spec = chain->caches; spec < chain->caches + chain->cache_count;
             spec++)
            if (spec->policy == CMI_POLICY_HOST && !spec->host.victim)
                return cmi_fail(CM_ERROR_CONFIG,
                                "%s has the host's policy '%s', whose callbacks are not here; give "
                                "them to a hierarchy's configuration with cm_config_set_policy",
                                spec->name, spec->policy_name);
    return CM_OK;
}
