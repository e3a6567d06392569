#include "parallel/digest.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "feed/blocks.h"
#include "hierarchy/record.h"

static void collect(void *context, const cmi_event *events, size_t count)
{
    cmi_event_list *list = context;
    if (list->fault != CM_OK || count == 0)
        return;
    size_t needed = list->count + count;
    list->fault = needed > CMI_MOST_DIGEST_EVENTS
                      ? CM_ERROR_LIMIT
                      : cmi_reserve(&list->items, &list->capacity, needed, sizeof *events);
    if (list->fault != CM_OK)
        return;
    memcpy(list->items + list->count, events, count * sizeof *events);
    list->count = needed;
}

cm_status cmi_digester_new(const cmi_shards *shards, cmi_front_purpose purpose, cmi_digester **out)
{
    cmi_digester *digester = cmi_alloc(1, sizeof *digester);
    if (!digester)
        return CM_ERROR_MEMORY;
    digester->shards = shards;
    digester->chain_count = shards->state->chain_count;
    for (unsigned i = 0; i < digester->chain_count; i++) {
        cm_status status = cmi_front_init(&digester->fronts[i], &shards->state->config, i, purpose,
                                          collect, &digester->events[i]);
        if (status != CM_OK) {
            cmi_digester_free(digester);
            return status;
        }
    }
    *out = digester;
    return CM_OK;
}

void cmi_digester_free(cmi_digester *digester)
{
    if (!digester)
        return;
    for (unsigned i = 0; i < CMI_CHAINS; i++) {
        cmi_front_destroy(&digester->fronts[i]);
        free(digester->events[i].items);
    }
    free(digester);
}

static cm_status fault_of(const cmi_digester *digester)
{
    cm_status fault = digester->events[CMI_CACHES].fault;
    return fault != CM_OK ? fault : digester->events[CMI_TLBS].fault;
}

static void start_cold(cmi_digester *digester)
{
    digester->seen = (cmi_progress){0};
    for (unsigned i = 0; i < digester->chain_count; i++) {
        cmi_front_forget(&digester->fronts[i]);
        digester->events[i].count = 0;
        digester->events[i].fault = CM_OK;
    }
}

/* A trace gives only valid references, and has folded their cores, so a front takes them all. */
static void feed(cmi_digester *digester, const cm_ref *refs, size_t count)
{
    cmi_front_run(&digester->fronts[CMI_CACHES], refs, count, &digester->seen.instructions);
    if (digester->chain_count > CMI_TLBS)
        cmi_front_run(&digester->fronts[CMI_TLBS], refs, count, &(uint64_t){0});
    digester->seen.references += count;
}

static cm_status feed_blocks(cmi_digester *digester, const cmi_block_batch *blocks)
{
    digester->seen.instructions += blocks->instructions;
    digester->seen.references += blocks->references;
    return cmi_feed_fronts(digester->fronts, digester->chain_count, blocks);
}

cm_status cmi_digester_read(cmi_digester *digester, const cmi_slice *slice, const cmi_task *task,
                            bool *fits)
{
    start_cold(digester);
    while (fault_of(digester) == CM_OK) {
        const cm_ref *refs;
        size_t count;
        if (cmi_task_is_abandoned(task))
            return cmi_fail(CM_ERROR_CANCELLED, "the window was abandoned");
        cmi_block_batch blocks;
        cmi_slice_next_blocks(slice, &blocks);
        if (blocks.count > 0) {
            CMI_TRY(feed_blocks(digester, &blocks));
            continue;
        }
        CMI_TRY(cmi_slice_next(slice, &refs, &count));
        if (count == 0)
            break;
        feed(digester, refs, count);
    }
    for (unsigned i = 0; i < digester->chain_count; i++)
        cmi_front_close(&digester->fronts[i]);
    *fits = fault_of(digester) != CM_ERROR_LIMIT;
    return *fits ? fault_of(digester) : CM_OK;
}

void cmi_digest_init(cmi_digest *digest, const cmi_state *state)
{
    *digest = (cmi_digest){0};
    for (unsigned i = 0; i < state->chain_count; i++)
        digest->journals[i] = cmi_journal_like(&state->chains[i].journal);
}

void cmi_digest_destroy(cmi_digest *digest)
{
    for (unsigned i = 0; i < CMI_CHAINS; i++) {
        free(digest->events[i].items);
        cmi_journal_clear(&digest->journals[i]);
    }
}

static void swap(cmi_event_list *a, cmi_event_list *b)
{
    cmi_event_list kept = *a;
    *a = *b;
    *b = kept;
}

cm_status cmi_digest_make(cmi_digest *digest, cmi_digester *digester, bool with_journals)
{
    digest->seen = digester->seen;
    digest->applied = 0;
    for (unsigned i = 0; i < digester->chain_count; i++) {
        const cmi_event_list *events = &digester->events[i];
        cmi_journal_clear(&digest->journals[i]);
        if (with_journals)
            CMI_TRY(cmi_journal_record(&digest->journals[i], events->items, events->count));
        cmi_journal_seal(&digest->journals[i]);
    }
    swap(&digest->events[CMI_TLBS], &digester->events[CMI_TLBS]);

    cmi_event_list *ours = &digest->events[CMI_CACHES], *theirs = &digester->events[CMI_CACHES];
    if (cmi_shard_count(digester->shards) > 1)
        return cmi_shards_sort(digester->shards, theirs->items, theirs->count, &ours->items,
                               &ours->capacity, digest->shard_starts);
    swap(ours, theirs);
    digest->shard_starts[1] = ours->count;
    return CM_OK;
}

cm_status cmi_digest_apply(cmi_digest *digest, const cmi_shards *shards, unsigned shard)
{
    digest->applied |= UINT64_C(1) << shard;
    const cmi_event_list *pages = &digest->events[CMI_TLBS];
    if (shard == 0 && pages->count > 0)
        cmi_back_apply(&shards->state->chains[CMI_TLBS].back, pages->items, pages->count, NULL);

    size_t start = digest->shard_starts[shard], end = digest->shard_starts[shard + 1];
    if (start < end)
        CMI_TRY(
            cmi_shards_apply(shards, shard, digest->events[CMI_CACHES].items + start, end - start));
    return shard == 0 ? shards->state->fault : CM_OK;
}

void cmi_digest_commit(const cmi_digest *digest, cmi_state *state)
{
    cmi_time_span_extend(&state->span, &(cmi_time_span){.seen = digest->seen});
    cmi_record_extend(state, (const cmi_journal *[]){&digest->journals[0], &digest->journals[1]},
                      false);
    if (cmi_record_is_too_large(state))
        cmi_record_fit(state);
}
