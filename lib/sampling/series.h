/* A series: one hierarchy goes through the warm-ups and samples of some parts of a run, in turn. */
#ifndef CMI_SAMPLING_SERIES_H
#define CMI_SAMPLING_SERIES_H

#include "sampling/results.h"

/* What the series of a run share. Each writes only to the entries of its own samples. */
typedef struct cmi_schedule {
    cmi_warm_job job;
    const char *snapshots;
    uint64_t *lengths; /* as the method chose them; 0 until then, if it decides as it warms */
    uint64_t *begins;  /* where warming must be under way, for this sample or a later one */
    cm_sampling *results;
} cmi_schedule;

/* Whether overlapping warm-ups are run as one. */
static inline bool cmi_shares_warming(const cmi_warm_job *job)
{
    return job->warmup.method->choose && !job->warmup.isolate;
}

/* Measures the samples from `first`, which depends on none before it, up to `end`. */
cm_status cmi_run_series(const cmi_schedule *schedule, size_t first, size_t end, cmi_walk *walk);

#endif
