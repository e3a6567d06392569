/* The built-in metric: a fixed cost for each instruction, and a stall for each first-level miss. */
#ifndef CMI_WARMUP_TIMING_H
#define CMI_WARMUP_TIMING_H

#include "feed/recording.h"
#include "warmup/walk.h"

typedef struct cmi_latencies {
    double base_cpi;
    uint32_t stall[CM_MARK + 1][CM_LEVEL_MEMORY + 1]; /* by kind of reference, then by level */
} cmi_latencies;

typedef struct cmi_timing {
    uint64_t instructions;
    double cycles;
    double optimistic_cycles;
} cmi_timing;

void cmi_latencies_init(cmi_latencies *latencies, const cm_config *config, double base_cpi);

static inline cmi_stopwatch cmi_stopwatch_for(const cmi_latencies *latencies)
{
    return (cmi_stopwatch){.stall = latencies->stall};
}

/* After a sample has run. CM_ERROR_MISMATCH if it turned out to hold no instruction. */
cm_status cmi_read_stopwatch(const cmi_latencies *latencies, const cmi_walk *walk,
                             const cm_sample *sample, const cmi_stopwatch *watch,
                             cmi_timing *timing);

/* Runs a sample on `caches`, and then does that. */
cm_status cmi_time_sample(const cmi_latencies *latencies, cmi_walk *walk, const cm_sample *sample,
                          cm_hierarchy *caches, cmi_timing *timing);

#endif
