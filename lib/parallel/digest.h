/* A digest is what fronts that start cold make of one window: all that its join needs. */
#ifndef CMI_PARALLEL_DIGEST_H
#define CMI_PARALLEL_DIGEST_H

#include "hierarchy/front/front.h"
#include "parallel/cuts.h"
#include "parallel/shards.h"
#include "parallel/tasks.h"

enum {
    CMI_MOST_DIGEST_EVENTS = 1 << 22 /* in a chain; 64 MiB */
};

typedef struct cmi_event_list {
    cmi_event *items;
    size_t count;
    size_t capacity;
    cm_status fault; /* CM_ERROR_LIMIT once there would be too many */
} cmi_event_list;

/* It keeps its storage from one window to the next. */
typedef struct cmi_digest {
    cmi_progress seen;
    cmi_event_list events[CMI_CHAINS]; /* the caches' are sorted by shard */
    size_t shard_starts[CMI_MAX_SHARDS + 1];
    cmi_journal journals[CMI_CHAINS];
    atomic_uint_least64_t applied; /* a bit for each shard */
} cmi_digest;

/* What one thread makes digests with. */
typedef struct cmi_digester {
    const cmi_shards *shards;
    unsigned chain_count;
    cmi_progress seen;
    cmi_event_list events[CMI_CHAINS];
    cmi_front fronts[CMI_CHAINS];
} cmi_digester;

/* `shards` must outlive the digester. */
cm_status cmi_digester_new(const cmi_shards *shards, cmi_front_purpose purpose, cmi_digester **out);
void cmi_digester_free(cmi_digester *digester);

/* Runs the fronts over a window. If it has too many events, stops early with `*fits` false. */
cm_status cmi_digester_read(cmi_digester *digester, const cmi_slice *slice, const cmi_task *task,
                            bool *fits);

/* Makes a digest of the window that was just read, with journals only if asked. */
cm_status cmi_digest_make(cmi_digest *digest, cmi_digester *digester, bool with_journals);

/* Applies one shard's events; the TLBs go with shard 0. Distinct shards work on distinct threads.
 */
cm_status cmi_digest_apply(cmi_digest *digest, const cmi_shards *shards, unsigned shard);

/* Once every shard has been applied: lengthens the state's window and its journal. */
void cmi_digest_commit(const cmi_digest *digest, cmi_state *state);

void cmi_digest_init(cmi_digest *digest, const cmi_state *state);
void cmi_digest_destroy(cmi_digest *digest);

#endif
