/*
 * A digest is all that the join of a stretch of the trace needs: the events of fronts that start
 * cold, or a summary of them. They wait encoded, which takes an eighth of the memory.
 */
#ifndef CMI_PARALLEL_DIGEST_H
#define CMI_PARALLEL_DIGEST_H

#include "branch/list.h"
#include "parallel/cuts.h"
#include "parallel/shards.h"
#include "parallel/tasks.h"

enum {
    CMI_MOST_DIGEST_EVENTS = 1 << 22
};

/* What all the digests of a job share. It must outlive them, and their digesters. */
typedef struct cmi_digest_terms {
    const cmi_shards *shards;
    cmi_front_purpose purpose;
    bool summarises;
    cmi_journal empty[CMI_CHAINS];
    atomic_bool keeps_journal;
    atomic_int_least64_t spare_bytes; /* once they are spent, reading gives CM_ERROR_MEMORY */
} cmi_digest_terms;

typedef struct cmi_digest {
    cmi_digest_terms *terms;
    cmi_progress seen;
    uint64_t bytes;                   /* that it has taken from the terms */
    cmi_journal journals[CMI_CHAINS]; /* the caches' is empty if only the shards need the events */
    cmi_journal by_shard[CMI_MAX_SHARDS]; /* empty unless there are several */
    cmi_branch_list branches;
    atomic_uint_least64_t applied; /* a bit for each shard */
} cmi_digest;

/* What one thread makes digests with. After any call on it fails, it is only fit to be freed. */
typedef struct cmi_digester cmi_digester;

/* With no limit on the bytes, and neither summaries nor a journal. */
void cmi_digest_terms_init(cmi_digest_terms *terms, const cmi_shards *shards,
                           cmi_front_purpose purpose);

cm_status cmi_digester_new(cmi_digest_terms *terms, cmi_digester **out);
void cmi_digester_free(cmi_digester *digester);

/* Adds a window to the stretch. If that has too many events, stops early with CM_ERROR_LIMIT. */
cm_status cmi_digester_read(cmi_digester *digester, const cmi_slice *slice, const cmi_task *task);

/* Ends a stretch of one window or more. Fails as reading does. */
cm_status cmi_digester_finish(cmi_digester *digester, cmi_digest **out);

/* Whether a CM_ERROR_LIMIT was for too many events. */
bool cmi_digester_has_overflowed(const cmi_digester *digester);

/* Applies one shard's events, and the TLBs' with shard 0. Shards can work on distinct threads. */
cm_status cmi_digest_apply(cmi_digest *digest, unsigned shard);

/* Once every shard has been applied: lengthens the state's window and journal, and runs its
 * branches. */
void cmi_digest_commit(const cmi_digest *digest);

/* In place of those two, for a state in one shard whose summary is open. */
cm_status cmi_digest_add_to_summary(const cmi_digest *digest);

void cmi_digest_free(cmi_digest *digest);

#endif
