#include "parallel/digest.h"

#include "base/alloc.h"
#include "base/error.h"
#include "feed/blocks.h"
#include "hierarchy/amend.h"
#include "hierarchy/front/front.h"
#include "hierarchy/record.h"

enum {
    HAND_SIZE = 128 /* events that are dealt to a shard before they are encoded */
};

typedef struct hand {
    size_t count;
    cmi_event events[HAND_SIZE];
} hand;

struct cmi_digester {
    cmi_digest_terms *terms;
    unsigned chain_count;
    unsigned hand_count; /* one for each shard, if there are several */
    cmi_digest *digest;  /* null between stretches */
    bool keeps_journal;
    uint64_t events;
    cm_status fault;
    cmi_summary *filters[CMI_CHAINS]; /* null where the front's events are kept as they are */
    cmi_journal logs[CMI_CHAINS];     /* of the filters */
    cmi_front fronts[CMI_CHAINS];
    cmi_branch_finder finder; /* it has no sink if the state wants no branches */
    hand hands[];
};

/* --- Keeping events --- */

static void record(cmi_digester *d, cmi_journal *journal, const cmi_event *events, size_t count)
{
    if (d->fault == CM_OK)
        d->fault = cmi_journal_record(journal, events, count);
}

static void play_hand(cmi_digester *d, unsigned shard)
{
    record(d, &d->digest->by_shard[shard], d->hands[shard].events, d->hands[shard].count);
    d->hands[shard].count = 0;
}

CMI_INLINE void deal(cmi_digester *d, unsigned shard, const cmi_event *event)
{
    hand *h = &d->hands[shard];
    h->events[h->count++] = *event;
    if (CMI_UNLIKELY(h->count == HAND_SIZE))
        play_hand(d, shard);
}

/* Whether there is still a point in keeping events. */
static bool count_events(cmi_digester *d, size_t count)
{
    d->events += count;
    return d->events <= CMI_MOST_DIGEST_EVENTS;
}

static void keep_for_caches(void *context, const cmi_event *events, size_t count)
{
    cmi_digester *d = context;
    if (!count_events(d, count))
        return;
    if (d->keeps_journal || d->hand_count == 0)
        record(d, &d->digest->journals[CMI_CACHES], events, count);

    const cmi_groups groups = d->terms->shards->groups;
    for (size_t i = 0; d->hand_count != 0 && i < count; i++) {
        unsigned own = cmi_shard_of(&groups, &events[i]);
        if (CMI_LIKELY(own != CMI_EVERY_SHARD))
            deal(d, own, &events[i]);
        else
            for (unsigned shard = 0; shard < d->hand_count; shard++)
                deal(d, shard, &events[i]);
    }
}

static void keep_for_tlbs(void *context, const cmi_event *events, size_t count)
{
    cmi_digester *d = context;
    if (count_events(d, count))
        record(d, &d->digest->journals[CMI_TLBS], events, count);
}

static cmi_event_sink *keeper_of(cmi_chain_id chain)
{
    return chain == CMI_CACHES ? keep_for_caches : keep_for_tlbs;
}

static void summarise(void *filters, const cmi_event *events, size_t count)
{
    cmi_summary_take(filters, events, count, NULL);
}

/* --- A digester's life --- */

void cmi_digest_terms_init(cmi_digest_terms *terms, const cmi_shards *shards,
                           cmi_front_purpose purpose)
{
    *terms = (cmi_digest_terms){.shards = shards, .purpose = purpose, .spare_bytes = INT64_MAX};
    for (unsigned i = 0; i < shards->state->chain_count; i++)
        terms->empty[i] = cmi_journal_like(&shards->state->chains[i].journal);
}

static cm_status equip_chain(cmi_digester *d, cmi_chain_id id)
{
    const cmi_digest_terms *terms = d->terms;
    const cm_config *config = &terms->shards->state->config;
    if (!terms->summarises || cmi_filtered_levels(config, id) == 0)
        return cmi_front_init(&d->fronts[id], config, id, terms->purpose, keeper_of(id), d);
    d->logs[id] = terms->empty[id];
    CMI_TRY(cmi_summary_new(config, id, &d->logs[id], NULL, NULL, &d->filters[id]));
    return cmi_front_init(&d->fronts[id], config, id, terms->purpose, summarise, d->filters[id]);
}

cm_status cmi_digester_new(cmi_digest_terms *terms, cmi_digester **out)
{
    unsigned hands = terms->shards->split ? cmi_shard_count(terms->shards) : 0;
    cmi_digester *d = cmi_alloc(1, sizeof *d + hands * sizeof *d->hands);
    if (!d)
        return CM_ERROR_MEMORY;
    d->terms = terms;
    d->hand_count = hands;
    d->chain_count = terms->shards->state->chain_count;
    for (unsigned i = 0; i < d->chain_count; i++) {
        cm_status status = equip_chain(d, i);
        if (status != CM_OK) {
            cmi_digester_free(d);
            return status;
        }
    }
    *out = d;
    return CM_OK;
}

void cmi_digester_free(cmi_digester *d)
{
    if (!d)
        return;
    for (unsigned i = 0; i < CMI_CHAINS; i++) {
        cmi_front_destroy(&d->fronts[i]);
        cmi_summary_free(d->filters[i]);
        cmi_journal_clear(&d->logs[i]);
    }
    cmi_digest_free(d->digest);
    free(d);
}

/* --- Reading --- */

bool cmi_digester_has_overflowed(const cmi_digester *d)
{
    return d->events + d->logs[CMI_CACHES].events + d->logs[CMI_TLBS].events >
               CMI_MOST_DIGEST_EVENTS ||
           (d->digest && d->digest->branches.fault == CM_ERROR_LIMIT);
}

static cm_status take_bytes(cmi_digester *d)
{
    cmi_digest *digest = d->digest;
    uint64_t bytes = 0;
    for (unsigned i = 0; i < d->chain_count; i++)
        bytes += digest->journals[i].bytes + d->logs[i].bytes;
    for (unsigned shard = 0; shard < d->hand_count; shard++)
        bytes += digest->by_shard[shard].bytes;
    if (bytes <= digest->bytes)
        return CM_OK;

    /* By the chunk, so that threads seldom meet here. */
    int64_t more = (int64_t)cmi_round_up(bytes - digest->bytes, CMI_CHUNK_CAPACITY);
    digest->bytes += (uint64_t)more;
    if (atomic_fetch_sub(&d->terms->spare_bytes, more) < more)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory: the threads hold too many events");
    return CM_OK;
}

static cm_status require_whole(cmi_digester *d)
{
    if (cmi_digester_has_overflowed(d))
        return cmi_fail(CM_ERROR_LIMIT, "the window has too many events to hold");
    CMI_TRY(d->fault);
    CMI_TRY(d->digest->branches.fault);
    for (unsigned i = 0; i < d->chain_count; i++)
        if (d->filters[i])
            CMI_TRY(cmi_summary_status(d->filters[i]));
    return take_bytes(d);
}

static cm_status begin_stretch(cmi_digester *d)
{
    d->digest = cmi_alloc(1, sizeof *d->digest);
    if (!d->digest)
        return CM_ERROR_MEMORY;
    d->digest->terms = d->terms;
    for (unsigned i = 0; i < d->chain_count; i++)
        d->digest->journals[i] = d->terms->empty[i];
    for (unsigned shard = 0; shard < d->hand_count; shard++)
        d->digest->by_shard[shard] = d->terms->empty[CMI_CACHES];
    d->keeps_journal = d->terms->keeps_journal;
    d->events = 0;
    const cmi_state *state = d->terms->shards->state;
    if (cmi_branch_unit_is_on(&state->branches))
        d->finder = cmi_branch_list_finder(&d->digest->branches, state->config.cores == 1);
    return CM_OK;
}

/* A trace gives only valid references, and has folded their cores, so a front takes them all. */
static void feed(cmi_digester *d, const cm_ref *refs, size_t count)
{
    cmi_front_run(&d->fronts[CMI_CACHES], refs, count, &d->digest->seen.instructions);
    if (d->chain_count > CMI_TLBS)
        cmi_front_run(&d->fronts[CMI_TLBS], refs, count, &(uint64_t){0});
    if (d->finder.sink)
        cmi_find_branches(&d->finder, refs, count);
    d->digest->seen.references += count;
}

static cm_status feed_blocks(cmi_digester *d, const cmi_block_batch *blocks)
{
    d->digest->seen.instructions += blocks->instructions;
    d->digest->seen.references += blocks->references;
    if (d->finder.sink)
        CMI_TRY(cmi_find_block_branches(&d->finder, blocks));
    return cmi_feed_fronts(d->fronts, d->chain_count, blocks);
}

cm_status cmi_digester_read(cmi_digester *d, const cmi_slice *slice, const cmi_task *task)
{
    if (!d->digest)
        CMI_TRY(begin_stretch(d));
    for (;;) {
        CMI_TRY(require_whole(d));
        if (cmi_task_is_abandoned(task))
            return cmi_fail(CM_ERROR_CANCELLED, "the window was abandoned");
        cmi_block_batch blocks;
        cmi_slice_next_blocks(slice, &blocks);
        if (blocks.count > 0) {
            CMI_TRY(feed_blocks(d, &blocks));
            continue;
        }
        const cm_ref *refs;
        size_t count;
        CMI_TRY(cmi_slice_next(slice, &refs, &count));
        if (count == 0)
            return CM_OK;
        feed(d, refs, count);
    }
}

cm_status cmi_digester_finish(cmi_digester *d, cmi_digest **out)
{
    for (unsigned i = 0; i < d->chain_count; i++) {
        cmi_front_close(&d->fronts[i]);
        if (d->filters[i]) {
            cmi_summary_close(d->filters[i]);
            CMI_TRY(require_whole(d));
            cmi_journal_replay(&d->logs[i], keeper_of(i), d);
            cmi_journal_clear(&d->logs[i]);
        }
        cmi_journal_seal(&d->digest->journals[i]);
    }
    for (unsigned shard = 0; shard < d->hand_count; shard++) {
        play_hand(d, shard);
        cmi_journal_seal(&d->digest->by_shard[shard]);
    }
    CMI_TRY(require_whole(d));
    *out = d->digest;
    d->digest = NULL;
    return CM_OK;
}

/* --- Joining --- */

static void apply(void *back, const cmi_event *events, size_t count)
{
    cmi_back_apply(back, events, count, NULL);
}

cm_status cmi_digest_apply(cmi_digest *digest, unsigned shard)
{
    const cmi_shards *shards = digest->terms->shards;
    cmi_back *back = cmi_shard_back(shards, shard);
    digest->applied |= UINT64_C(1) << shard;
    if (shard == 0)
        cmi_journal_replay(&digest->journals[CMI_TLBS], apply,
                           &shards->state->chains[CMI_TLBS].back);
    cmi_journal_replay(shards->split ? &digest->by_shard[shard] : &digest->journals[CMI_CACHES],
                       apply, back);
    CMI_TRY(*back->fault);
    return shard == 0 ? shards->state->fault : CM_OK;
}

static void lengthen(cmi_state *state, const cmi_digest *digest)
{
    cmi_branch_unit_take(cmi_next_branches(state), digest->branches.events, digest->branches.count);
    cmi_state_advance(state, digest->seen);
}

void cmi_digest_commit(const cmi_digest *digest)
{
    cmi_state *state = digest->terms->shards->state;
    lengthen(state, digest);
    cmi_record_extend(state, (const cmi_journal *[]){&digest->journals[0], &digest->journals[1]},
                      false);
    if (cmi_record_is_too_large(state))
        cmi_record_fit(state);
    digest->terms->keeps_journal = cmi_state_has_record(state);
}

cm_status cmi_digest_add_to_summary(const cmi_digest *digest)
{
    cmi_state *state = digest->terms->shards->state;
    for (unsigned i = 0; i < state->chain_count; i++)
        cmi_journal_replay(&digest->journals[i], cmi_chain_receive, &state->chains[i]);
    lengthen(state, digest);
    if (state->has_summary && cmi_record_is_too_large(state)) {
        cmi_record_close(state);
        cmi_record_drop(state);
    }
    return state->fault;
}

void cmi_digest_free(cmi_digest *digest)
{
    if (!digest)
        return;
    for (unsigned i = 0; i < CMI_CHAINS; i++)
        cmi_journal_clear(&digest->journals[i]);
    for (unsigned shard = 0; shard < CMI_MAX_SHARDS; shard++)
        cmi_journal_clear(&digest->by_shard[shard]);
    digest->terms->spare_bytes += (int64_t)digest->bytes;
    free(digest->branches.events);
    free(digest);
}
