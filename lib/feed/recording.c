#include "feed/recording.h"

#include "base/alloc.h"
#include "base/error.h"
#include "feed/blocks.h"
#include "hierarchy/amend.h"

enum {
    KIND_BITS = 4, /* the low bits of a cause */
    KIND_MASK = (1 << KIND_BITS) - 1
};

_Static_assert((int)CM_MARK <= (int)KIND_MASK, "a cause has room for every kind");

uint64_t cmi_recording_bytes(const cmi_recording *recording)
{
    uint64_t bytes = recording->cause_count * sizeof *recording->causes;
    for (unsigned i = 0; i < CMI_CHAINS; i++)
        bytes += recording->journals[i].bytes;
    return bytes;
}

void cmi_recording_clear(cmi_recording *recording)
{
    for (unsigned i = 0; i < CMI_CHAINS; i++)
        cmi_journal_clear(&recording->journals[i]);
    free(recording->causes);
    *recording = (cmi_recording){0};
}

cm_status cmi_recording_extend(cmi_recording *early, const cmi_recording *late)
{
    for (unsigned i = 0; i < CMI_CHAINS; i++) {
        if (early->journals[i].chunk_capacity == 0)
            early->journals[i] = cmi_journal_like(&late->journals[i]);
        CMI_TRY(cmi_journal_extend(&early->journals[i], &late->journals[i]));
    }
    early->seen.instructions += late->seen.instructions;
    early->seen.references += late->seen.references;
    early->is_summary |= late->is_summary;
    return CM_OK;
}

cm_status cmi_recording_summarise(cmi_recording *recording, const cmi_state *model)
{
    for (unsigned i = 0; i < model->chain_count; i++) {
        /* The front's own design may have had other levels below the second. */
        recording->journals[i].coder = cmi_journal_like(&model->chains[i].journal).coder;
        CMI_TRY(cmi_summarise(&model->config, i, &recording->journals[i]));
    }
    recording->is_summary = true;
    return CM_OK;
}

/* --- Playing --- */

typedef struct player {
    cmi_back *back;
    cmi_stopwatch *watch;
    const uint32_t *cause; /* the one that is under way, or next */
    size_t causes_left;
    size_t played; /* of its events */
    cmi_reply reply;
} player;

static void play_events(void *context, const cmi_event *events, size_t count)
{
    player *p = context;
    while (count > 0 && p->causes_left > 0) {
        size_t all = *p->cause >> KIND_BITS, taken = cmi_min(count, all - p->played);
        cmi_back_apply(p->back, events, taken, &p->reply);
        events += taken;
        count -= taken;
        p->played += taken;
        if (p->played < all)
            return;
        cmi_stopwatch_add(p->watch, *p->cause++ & KIND_MASK, p->reply.level,
                          p->reply.optimistic_level);
        p->causes_left--;
        p->played = 0;
        p->reply = (cmi_reply){0};
    }
    cmi_back_apply(p->back, events, count, NULL);
}

cm_status cmi_recording_apply(const cmi_recording *recording, cmi_state *state,
                              cmi_stopwatch *watch)
{
    const cmi_journal *journals[CMI_CHAINS];
    for (unsigned i = 0; i < state->chain_count; i++) {
        player p = {.back = &state->chains[i].back, .watch = watch, .cause = recording->causes};
        p.causes_left = watch && i == CMI_CACHES ? recording->cause_count : 0;
        if (recording->is_summary)
            CMI_TRY(cmi_back_expect_summary(p.back));
        journals[i] = &recording->journals[i];
        cmi_journal_replay(journals[i], play_events, &p);
    }
    cmi_record_extend(state, journals, recording->is_summary);
    cmi_state_advance(state, recording->seen);
    if (watch)
        watch->instructions += recording->seen.instructions;
    return cmi_state_require_sound(state);
}

cm_status cmi_recording_play(const cmi_recording *recording, cm_hierarchy *h, cmi_stopwatch *watch)
{
    cmi_hierarchy_close_fronts(h);
    cm_status status = cmi_recording_apply(recording, h->state, watch);
    cmi_hierarchy_open_fronts(h);
    return status;
}

/* --- Recording --- */

typedef struct track {
    cmi_journal *journal;
    cmi_journal blank;
    bool is_out_of_memory;
} track;

struct cmi_recorder {
    cmi_recording recording;
    unsigned cores;
    unsigned chain_count;
    track tracks[CMI_CHAINS];
    cmi_front fronts[CMI_CHAINS];
};

static void keep_events(void *context, const cmi_event *events, size_t count)
{
    track *t = context;
    t->is_out_of_memory =
        t->is_out_of_memory || cmi_journal_record(t->journal, events, count) != CM_OK;
}

static cm_status require_whole(const cmi_recorder *recorder)
{
    for (unsigned i = 0; i < recorder->chain_count; i++)
        if (recorder->tracks[i].is_out_of_memory)
            return cmi_fail(CM_ERROR_MEMORY, "out of memory for the first level's events");
    return CM_OK;
}

cm_status cmi_recorder_new(const cm_hierarchy *model, cmi_front_purpose purpose, cmi_recorder **out)
{
    cmi_recorder *recorder = cmi_alloc(1, sizeof *recorder);
    if (!recorder)
        return CM_ERROR_MEMORY;
    recorder->cores = model->config.cores;
    recorder->chain_count = model->state->chain_count;
    cm_status status = CM_OK;
    for (unsigned i = 0; status == CM_OK && i < recorder->chain_count; i++) {
        track *t = &recorder->tracks[i];
        t->journal = &recorder->recording.journals[i];
        *t->journal = t->blank = cmi_journal_like(&model->state->chains[i].journal);
        status = cmi_front_init(&recorder->fronts[i], &model->config, i, purpose, keep_events, t);
    }
    if (status == CM_OK)
        *out = recorder;
    else
        cmi_recorder_free(recorder);
    return status;
}

void cmi_recorder_free(cmi_recorder *recorder)
{
    if (!recorder)
        return;
    for (unsigned i = 0; i < CMI_CHAINS; i++)
        cmi_front_destroy(&recorder->fronts[i]);
    cmi_recording_clear(&recorder->recording);
    free(recorder);
}

static cm_status record_from_chain(cmi_recorder *recorder, unsigned first, const cm_ref *refs,
                                   size_t count)
{
    for (unsigned i = first; i < recorder->chain_count; i++) {
        uint64_t *instructions = i == CMI_CACHES ? &recorder->recording.seen.instructions : NULL;
        if (cmi_front_run(&recorder->fronts[i], refs, count,
                          instructions ? instructions : &(uint64_t){0}) < count)
            return cmi_refs_check(refs, count, recorder->cores);
    }
    recorder->recording.seen.references += count;
    return require_whole(recorder);
}

cm_status cmi_record_refs(void *context, const cm_ref *refs, size_t count)
{
    return record_from_chain(context, CMI_CACHES, refs, count);
}

cm_status cmi_record_blocks(void *context, const cmi_block_batch *batch)
{
    cmi_recorder *recorder = context;
    if (cmi_block_batch_cores(batch) > recorder->cores)
        return cmi_block_batch_feed(*batch, cmi_record_refs, recorder);
    CMI_TRY(cmi_feed_fronts(recorder->fronts, recorder->chain_count, batch));
    recorder->recording.seen.instructions += batch->instructions;
    recorder->recording.seen.references += batch->references;
    return require_whole(recorder);
}

/* A front that finds PCs must see even the hits. */
static bool can_absorb(const cmi_front *front)
{
    return front->rules.keeps_tags && !front->rules.finds_pcs;
}

static cm_status record_cause(cmi_recorder *recorder, const cm_ref *ref)
{
    cmi_recording *r = &recorder->recording;
    cmi_front *front = &recorder->fronts[CMI_CACHES];
    if (can_absorb(front) && cmi_front_absorb_straddle(front, ref))
        return CM_OK;
    CMI_TRY(cmi_refs_check(ref, 1, recorder->cores));
    uint64_t before = r->journals[CMI_CACHES].events;
    cmi_front_take(front, ref);
    cmi_front_drain(front);
    uint64_t events = r->journals[CMI_CACHES].events - before;
    if (events == 0)
        return CM_OK;
    CMI_TRY(cmi_reserve(&r->causes, &r->cause_capacity, r->cause_count + 1, sizeof *r->causes));
    r->causes[r->cause_count++] = (uint32_t)events << KIND_BITS | ref->kind;
    return CM_OK;
}

cm_status cmi_record_timed_refs(void *context, const cm_ref *refs, size_t count)
{
    cmi_recorder *recorder = context;
    cmi_front *front = &recorder->fronts[CMI_CACHES];
    const bool absorbs = can_absorb(front);
    uint64_t instructions = 0;
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        instructions += ref->instructions;
        if (!absorbs || !cmi_front_absorb(front, ref))
            CMI_TRY(record_cause(recorder, ref));
    }
    recorder->recording.seen.instructions += instructions;
    return record_from_chain(recorder, CMI_TLBS, refs, count);
}

const cmi_recording *cmi_recorder_peek(const cmi_recorder *recorder)
{
    return &recorder->recording;
}

cm_status cmi_recorder_cut(cmi_recorder *recorder, cmi_recording *out)
{
    cmi_recording next = {0};
    for (unsigned i = 0; i < recorder->chain_count; i++) {
        cmi_front_close(&recorder->fronts[i]);
        cmi_journal_seal(recorder->tracks[i].journal);
        next.journals[i] = recorder->tracks[i].blank;
    }
    *out = recorder->recording;
    out->is_summary = recorder->fronts[CMI_CACHES].rules.sends_down ||
                      recorder->fronts[CMI_TLBS].rules.sends_down;
    recorder->recording = next;
    return require_whole(recorder);
}
