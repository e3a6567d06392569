/*
 * What a front makes of a stretch of references, with no caches behind it. A front starts cold, so
 * a recording plays exactly into any state of any design that has its first level.
 */
#ifndef CMI_FEED_RECORDING_H
#define CMI_FEED_RECORDING_H

#include "block/batch.h"
#include "hierarchy/hierarchy.h"

/* Zeroes are an empty recording. */
typedef struct cmi_recording {
    cmi_journal journals[CMI_CHAINS];
    cmi_progress seen;
    bool is_summary;
    /* If it can be timed: the kind of each reference that made events, and their number. */
    uint32_t *causes;
    size_t cause_count;
    size_t cause_capacity;
} cmi_recording;

/* Adds up the cycles that references wait. */
typedef struct cmi_stopwatch {
    const uint32_t (*stall)[CM_LEVEL_MEMORY + 1]; /* by kind of reference, then by level */
    uint64_t instructions;
    uint64_t stalls;
    uint64_t optimistic_stalls;
} cmi_stopwatch;

static inline void cmi_stopwatch_add(cmi_stopwatch *watch, unsigned kind, uint8_t level,
                                     uint8_t optimistic_level)
{
    watch->stalls += watch->stall[kind][level];
    watch->optimistic_stalls += watch->stall[kind][optimistic_level];
}

/* Whether a recording holds all that this design takes from the references. */
static inline bool cmi_can_record(const cm_config *config)
{
    return !cmi_branch_spec_is_used(&config->branches);
}

uint64_t cmi_recording_bytes(const cmi_recording *recording);
void cmi_recording_clear(cmi_recording *recording);

/* Puts `late` after `early`, which can then not be timed. */
cm_status cmi_recording_extend(cmi_recording *early, const cmi_recording *late);

/* Cuts a recording down to a size that the caches of `model` bound. It then serves only those. */
cm_status cmi_recording_summarise(cmi_recording *recording, const cmi_state *model);

/* Advances a state that has no open front. `watch` is null unless the recording can be timed. */
cm_status cmi_recording_apply(const cmi_recording *recording, cmi_state *state,
                              cmi_stopwatch *watch);

/* The same for a live hierarchy. */
cm_status cmi_recording_play(const cmi_recording *recording, cm_hierarchy *h, cmi_stopwatch *watch);

typedef struct cmi_recorder cmi_recorder;

/* `model` must outlive the recorder. */
cm_status cmi_recorder_new(const cm_hierarchy *model, cmi_front_purpose purpose,
                           cmi_recorder **out);
void cmi_recorder_free(cmi_recorder *recorder);

/* Consumers whose context is a recorder. A recording can be timed if only the last one fed it. */
cmi_block_consumer cmi_record_blocks;
cmi_consumer cmi_record_refs;
cmi_consumer cmi_record_timed_refs;

const cmi_recording *cmi_recorder_peek(const cmi_recorder *recorder);

/* Hands the recording over, even on failure, and starts the next. */
cm_status cmi_recorder_cut(cmi_recorder *recorder, cmi_recording *out);

#endif
