#include "journal/journal.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"

enum {
    REPLAY_BATCH = 512,
    /* A chunk with room for fewer events than this is full. */
    LEAST_ROOM = 16
};

static size_t allocation_for(size_t size)
{
    return sizeof(cmi_chunk) + size + CMI_RECORD_SLACK;
}

static cmi_coder fresh_coder(const cmi_journal *journal)
{
    cmi_coder coder = {.writes_origins = journal->coder.writes_origins};
    memcpy(coder.shifts, journal->coder.shifts, sizeof coder.shifts);
    return coder;
}

static cm_status reserve_chunks(cmi_journal *journal, size_t more)
{
    return cmi_reserve(&journal->chunks, &journal->chunk_capacity, journal->chunk_count + more,
                       sizeof(cmi_chunk *));
}

static cm_status start_chunk(cmi_journal *journal, size_t capacity, cmi_chunk **out)
{
    cmi_journal_seal(journal);
    CMI_TRY(reserve_chunks(journal, 1));
    cmi_chunk *chunk = cmi_resize(NULL, allocation_for(capacity), 1);
    if (!chunk)
        return CM_ERROR_MEMORY;
    atomic_init(&chunk->owners, 1);
    chunk->size = 0;
    *out = journal->chunks[journal->chunk_count++] = chunk;
    return CM_OK;
}

static void grow_chunk(cmi_journal *journal, cmi_chunk *chunk, size_t added)
{
    chunk->size += added;
    journal->bytes += added;
    memset(chunk->bytes + chunk->size, 0, CMI_RECORD_SLACK);
}

static size_t room_in(const cmi_chunk *chunk)
{
    return (CMI_CHUNK_CAPACITY - chunk->size) / CMI_LONGEST_RECORD;
}

cm_status cmi_journal_record(cmi_journal *journal, const cmi_event *events, size_t count)
{
    for (size_t done = 0; done < count;) {
        cmi_chunk *chunk = journal->last_is_open ? journal->chunks[journal->chunk_count - 1] : NULL;
        if (!chunk || room_in(chunk) < LEAST_ROOM) {
            CMI_TRY(start_chunk(journal, CMI_CHUNK_CAPACITY, &chunk));
            journal->last_is_open = true;
            journal->coder = fresh_coder(journal);
        }
        size_t step = cmi_min(count - done,
                              cmi_events_within(&journal->coder, CMI_CHUNK_CAPACITY - chunk->size));
        uint8_t *start = chunk->bytes + chunk->size;
        uint8_t *end = cmi_encode_events(&journal->coder, events + done, step, start);
        grow_chunk(journal, chunk, (size_t)(end - start));
        done += step;
    }
    journal->events += count;
    return CM_OK;
}

cm_status cmi_journal_add_chunk(cmi_journal *journal, const uint8_t *bytes, size_t size)
{
    cmi_chunk *chunk;
    CMI_TRY(start_chunk(journal, size, &chunk));
    memcpy(chunk->bytes, bytes, size);
    grow_chunk(journal, chunk, size);
    return CM_OK;
}

cm_status cmi_journal_extend(cmi_journal *journal, const cmi_journal *later)
{
    size_t sealed = later->chunk_count - later->last_is_open;
    cmi_journal_seal(journal);
    CMI_TRY(reserve_chunks(journal, sealed));
    for (size_t i = 0; i < sealed; i++) {
        cmi_chunk *chunk = later->chunks[i];
        atomic_fetch_add_explicit(&chunk->owners, 1, memory_order_relaxed);
        journal->chunks[journal->chunk_count++] = chunk;
        journal->bytes += chunk->size;
    }
    if (later->last_is_open)
        CMI_TRY(cmi_journal_add_chunk(journal, later->chunks[sealed]->bytes,
                                      later->chunks[sealed]->size));
    journal->events += later->events;
    return CM_OK;
}

void cmi_journal_seal(cmi_journal *journal)
{
    if (!journal->last_is_open)
        return;
    journal->last_is_open = false;
    cmi_chunk **last = &journal->chunks[journal->chunk_count - 1];
    if (room_in(*last) >= LEAST_ROOM) {
        cmi_chunk *smaller = cmi_resize(*last, allocation_for((*last)->size), 1);
        if (smaller)
            *last = smaller;
    }
}

cmi_journal cmi_journal_like(const cmi_journal *model)
{
    return (cmi_journal){.coder = fresh_coder(model)};
}

void cmi_journal_clear(cmi_journal *journal)
{
    for (size_t i = 0; i < journal->chunk_count; i++)
        if (atomic_fetch_sub_explicit(&journal->chunks[i]->owners, 1, memory_order_acq_rel) == 1)
            free(journal->chunks[i]);
    free(journal->chunks);
    *journal = cmi_journal_like(journal);
}

bool cmi_journal_replay_chunk(const cmi_journal *journal, size_t index, cmi_event_sink *sink,
                              void *context)
{
    cmi_event events[REPLAY_BATCH];
    cmi_coder coder = fresh_coder(journal);
    const uint8_t *at = journal->chunks[index]->bytes, *end = at + journal->chunks[index]->size;
    while (at < end)
        sink(context, events, cmi_decode_events(&coder, &at, end, events, REPLAY_BATCH));
    return at == end;
}

void cmi_journal_replay(const cmi_journal *journal, cmi_event_sink *sink, void *context)
{
    for (size_t i = 0; i < journal->chunk_count; i++)
        cmi_journal_replay_chunk(journal, i, sink, context);
}
