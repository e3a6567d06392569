/*
 * A reuse profile. The samples cut time into stretches: stretch i ends with sample i, and one more
 * follows the last. A reuse belongs to the stretch of its second use.
 */
#ifndef CMI_WARMUP_REUSE_H
#define CMI_WARMUP_REUSE_H

#include <cachemerge/reuse.h>

#include "base/map.h"
#include "histogram/histogram.h"
#include "warmup/walk.h"

enum {
    CMI_REUSE_STREAMS = CM_REUSE_BOUNDARY,
    CMI_REUSE_KINDS
};

typedef struct cmi_stretch {
    cm_histogram histograms[CMI_REUSE_KINDS];
} cmi_stretch;

/* The only uses whose latency an earlier window can change. A merge replays them. */
typedef struct cmi_first_use {
    uint64_t line;
    uint64_t time;
    cm_reuse_kind stream;
} cmi_first_use;

struct cm_reuse {
    cm_sample *samples;
    size_t sample_count;
    unsigned line_bits;
    unsigned threads;
    uint64_t start;
    uint64_t end;
    uint64_t now;      /* the instruction to which the next data reference belongs */
    bool within_pairs; /* a reuse counts only if both uses lie in one stretch */
    bool broken;       /* memory ran out in the middle of a change */

    cmi_map last_use[CMI_REUSE_STREAMS]; /* from a line to its time plus one */
    cmi_first_use *first_uses;           /* in order of time */
    size_t first_use_count;
    size_t first_use_capacity;

    cmi_stretch *stretches;
    size_t current;
    uint64_t boundary; /* the start of the sample that `now` lies in, else 0 */
    uint64_t horizon;  /* uses before it are forgotten; 0 unless `within_pairs` */
    uint64_t edge;     /* when the next sample starts or this one ends */
    cmi_tally open[CMI_REUSE_STREAMS][CMI_BINS]; /* not yet in the current stretch's histograms */
};

/* Fails for a profile that is broken. */
cm_status cmi_reuse_check(const cm_reuse *profile);

/* cm_reuse_feed() for references that a trace has checked. */
cm_status cmi_reuse_take(cm_reuse *profile, const cm_ref *refs, size_t count);

/* cm_reuse_merge() unchecked, where `late` has only some of the samples, from `first_sample` on. */
cm_status cmi_reuse_absorb(cm_reuse *early, const cm_reuse *late, size_t first_sample);

/* cm_reuse_run() as one pass of a longer call, on the walk's threads. */
cm_status cmi_reuse_walk(cm_reuse *profile, cmi_walk *walk, uint64_t to);

/* MRRL's warm-up for a branch predictor. */
cm_status cmi_reuse_branch_warmup(const cm_reuse *profile, size_t sample, double share,
                                  uint64_t *warmup);

#endif
