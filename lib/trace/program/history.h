/*
 * Finds out whether the runs of a program differ. Time is cut into stretches of equal length, and
 * each keeps a digest of its data addresses from the first run that read all of it. When they would
 * be too many, stretches are joined in pairs, so the memory is fixed.
 */
#ifndef CMI_TRACE_PROGRAM_HISTORY_H
#define CMI_TRACE_PROGRAM_HISTORY_H

#include <pthread.h>

#include "trace/reader.h"

enum {
    CMI_HISTORY_STRETCHES = 4096
};

/* Fletcher's sums, which feel the order of the addresses and yet can be joined. */
typedef struct cmi_address_digest {
    uint64_t count;
    uint64_t sum;
    uint64_t sum_of_sums;
    bool is_whole;
} cmi_address_digest;

/* Runs on several threads may share one. */
typedef struct cmi_history {
    pthread_mutex_t lock;
    uint64_t stretch; /* instructions in each */
    uint64_t reached; /* by the run that went furthest */
    uint64_t length;  /* or CM_UNBOUNDED until a run has ended */
    cmi_address_digest digests[CMI_HISTORY_STRETCHES];
} cmi_history;

/* One run's progress through a stretch. A zeroed struct is at the start of the run. */
typedef struct cmi_witness {
    uint64_t start;    /* of what `digest` covers */
    uint64_t position; /* its end */
    uint64_t goal;     /* the end of the stretch */
    cmi_address_digest digest;
} cmi_witness;

void cmi_history_init(cmi_history *history);
void cmi_history_destroy(cmi_history *history);

/* Where reading must begin for a whole stretch to be compared before `instruction`. */
uint64_t cmi_history_lead_in(cmi_history *history, uint64_t instruction);

/* Both fail with CM_ERROR_MISMATCH. A batch begins at `position`, which may follow a skip. */
cm_status cmi_history_see(cmi_history *history, cmi_witness *witness, uint64_t position,
                          const cmi_batch *batch);
cm_status cmi_history_end(cmi_history *history, const cmi_witness *witness, uint64_t length);

#endif
