/* A series: some designs go through the warm-ups and samples of some parts of a run, in turn. */
#ifndef CMI_SAMPLING_SERIES_H
#define CMI_SAMPLING_SERIES_H

#include "sampling/results.h"

typedef struct cmi_sampled_design {
    const cm_config *config;
    cmi_latencies latencies;
    char *snapshots; /* its own folder, or null */
    cm_sampling *results;
    atomic_bool has_lost_journal;
} cmi_sampled_design;

/* What the series of a pass share. Each writes only to the entries of its own samples. */
typedef struct cmi_schedule {
    cmi_warm_job job; /* with the first design's caches */
    cmi_sampled_design **designs;
    size_t design_count;
    uint64_t journal_budget; /* 0 if snapshots get no journal */
    uint64_t *lengths;       /* as the method chose them; 0 if it decides as it warms */
    uint64_t *begins;        /* where warming must be under way, for this sample or a later one */
    uint64_t *branch_begins; /* the same for predictors; null if they go with the caches */
    cmi_archive *archive;    /* or null */
} cmi_schedule;

/* Whether overlapping warm-ups are run as one. */
static inline bool cmi_shares_warming(const cmi_warm_job *job)
{
    return job->warmup.method->choose && !job->warmup.isolate;
}

/* Measures the samples from `first`, which depends on none before it, up to `end`. */
cm_status cmi_run_series(const cmi_schedule *schedule, size_t first, size_t end, cmi_walk *walk);

#endif
