#include "hierarchy/record.h"

enum {
    /* Past its budget, a summary may have what the caches bound; real ones need a sixth of this. */
    FREE_BYTES_PER_LINE = 64,
    FREE_BYTES = 64 << 10
};

cmi_front_purpose cmi_record_purpose(const cmi_state *state)
{
    if (state->journal_state == CM_JOURNAL_KEPT)
        return CMI_FOR_JOURNAL;
    return state->has_summary ? CMI_FOR_ANY_STATE : CMI_FOR_THIS_STATE;
}

static uint64_t free_bytes(const cmi_back *back)
{
    uint64_t bytes = FREE_BYTES;
    for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++)
        if (node->level < back->filtered_levels)
            bytes += (uint64_t)node->cache.spec->sets * node->cache.ways * FREE_BYTES_PER_LINE;
    return bytes;
}

bool cmi_record_is_too_large(const cmi_state *state)
{
    uint64_t bytes = 0;
    for (const cmi_chain *chain = state->chains; chain < state->chains + state->chain_count;
         chain++) {
        if (chain->filters && cmi_summary_status(chain->filters) != CM_OK)
            return true;
        bytes += chain->journal.bytes;
    }
    return bytes > state->journal_budget &&
           (!state->has_summary ||
            bytes - state->journal_budget > free_bytes(&state->chains[CMI_CACHES].back));
}

void cmi_record_drop(cmi_state *state)
{
    for (unsigned i = 0; i < state->chain_count; i++)
        cmi_journal_clear(&state->chains[i].journal);
    state->journal_state = CM_JOURNAL_OVER_BUDGET;
    state->has_summary = false;
    state->summary_seams = 0;
}

void cmi_record_extend(cmi_state *state, const cmi_journal *const *late, bool is_summary)
{
    if (!cmi_state_has_record(state))
        return;
    if (is_summary && !state->has_summary) {
        state->journal_state = CM_JOURNAL_NONE;
        state->has_summary = true;
    }
    state->summary_seams = state->has_summary ? CMI_SEAMS_TO_JOIN : 0;
    for (unsigned i = 0; i < state->chain_count && cmi_state_has_record(state); i++)
        if (cmi_journal_extend(&state->chains[i].journal, late[i]) != CM_OK)
            cmi_record_drop(state);
}

void cmi_record_open(cmi_state *state)
{
    for (unsigned i = 0; state->has_summary && i < state->chain_count; i++) {
        cmi_chain *chain = &state->chains[i];
        state->summary_seams += !chain->filters && chain->journal.bytes != 0;
        if (!chain->filters && chain->back.filtered_levels != 0 &&
            cmi_summary_new(&state->config, i, &chain->journal, &chain->back, NULL,
                            &chain->filters) != CM_OK) {
            cmi_record_close(state);
            cmi_record_drop(state);
        }
    }
}

void cmi_record_close(cmi_state *state)
{
    bool is_whole = true, was_open = false;
    for (cmi_chain *chain = state->chains; chain < state->chains + state->chain_count; chain++) {
        cmi_chain_note_instructions(chain);
        if (chain->filters) {
            cmi_summary_close(chain->filters);
            is_whole &= cmi_summary_status(chain->filters) == CM_OK;
            was_open = true;
        }
        cmi_summary_free(chain->filters);
        chain->filters = NULL;
        cmi_journal_seal(&chain->journal);
    }
    if (was_open && !(is_whole && state->has_summary))
        cmi_record_drop(state);
}

void cmi_record_fit(cmi_state *state)
{
    bool is_too_large = cmi_record_is_too_large(state);
    if (is_too_large && state->journal_state == CM_JOURNAL_KEPT && cmi_state_can_summarise(state)) {
        state->journal_state = CM_JOURNAL_OVER_BUDGET;
        state->has_summary = true;
        state->summary_seams = CMI_SEAMS_TO_JOIN;
    }
    if (state->summary_seams >= (is_too_large ? 1 : CMI_SEAMS_TO_JOIN)) {
        for (unsigned i = 0; state->has_summary && i < state->chain_count; i++)
            if (cmi_summarise(&state->config, i, &state->chains[i].journal) != CM_OK)
                cmi_record_drop(state);
        state->summary_seams = 0;
    }
    if (cmi_record_is_too_large(state))
        cmi_record_drop(state);
}
