/*
 * A sequence of events, kept as chunks that decode on their own. A sealed chunk never changes and
 * is shared by reference, so snapshots and merges copy pointers and not events.
 */
#ifndef CMI_JOURNAL_JOURNAL_H
#define CMI_JOURNAL_JOURNAL_H

#include <stdatomic.h>

#include <cachemerge/base.h>

#include "journal/encoding.h"

enum {
    CMI_CHUNK_CAPACITY = 64 << 10
};

typedef struct cmi_chunk {
    atomic_size_t owners;
    size_t size;
    uint8_t bytes[]; /* followed by CMI_RECORD_SLACK more */
} cmi_chunk;

/* Zeroes, with `coder.shifts` set, are an empty journal. */
typedef struct cmi_journal {
    cmi_chunk **chunks;
    size_t chunk_count;
    size_t chunk_capacity;
    bool last_is_open; /* the last chunk is ours alone, and takes more events */
    cmi_coder coder;
    uint64_t events;
    uint64_t bytes;
} cmi_journal;

/* An empty journal for the same caches as `model`. */
cmi_journal cmi_journal_like(const cmi_journal *model);

/* After any of these three fails, the journal is only fit to be cleared. */
cm_status cmi_journal_record(cmi_journal *journal, const cmi_event *events, size_t count);
cm_status cmi_journal_extend(cmi_journal *journal, const cmi_journal *later);
/* Adds encoded bytes as a chunk. They count as no events until the caller has checked them. */
cm_status cmi_journal_add_chunk(cmi_journal *journal, const uint8_t *bytes, size_t size);

/* Ends the open chunk, and gives its spare room back. */
void cmi_journal_seal(cmi_journal *journal);
void cmi_journal_clear(cmi_journal *journal);

/* Passes every event to `sink`. */
void cmi_journal_replay(const cmi_journal *journal, cmi_event_sink *sink, void *context);

/* The same for one chunk. Returns false if it ends in the middle of a record. */
bool cmi_journal_replay_chunk(const cmi_journal *journal, size_t index, cmi_event_sink *sink,
                              void *context);

#endif
