/*
 * Counts the misses of many last levels at once. One front sees the references, and each variant
 * follows its events, which are mostly requests that go straight to the second level.
 */
#ifndef CMI_SAMPLING_INTERVALS_MISSES_H
#define CMI_SAMPLING_INTERVALS_MISSES_H

#include <cachemerge/hierarchy.h>

#include "block/batch.h"
#include "hierarchy/front/front.h"
#include "sampling/intervals/timeline.h"

enum {
    CMI_MOST_WAITING_INTERVALS = 1024
};

typedef struct cmi_miss_column {
    cm_hierarchy *caches;
    bool follows;       /* false if it must see the references, as a first level must */
    uint64_t misses;    /* up to the end of the rows that it has filled */
    cm_counters before; /* the last level's, where the first row began */
} cmi_miss_column;

typedef struct cmi_miss_counter {
    cm_timeline *timeline;
    size_t count;
    cmi_miss_column columns[CM_MAX_TIMELINE_COLUMNS];
    unsigned threads;

    cmi_front *front;  /* null if no column follows */
    cmi_event *events; /* that the followers have yet to see */
    size_t event_count;
    size_t event_capacity;
    bool has_lost_events;

    /* The last rows wait for the followers. For each, the number of events up to its end. */
    size_t waiting;
    size_t ends[CMI_MOST_WAITING_INTERVALS];
} cmi_miss_counter;

/* Starts a zeroed counter, and gives an empty timeline its columns. Destroy it even on failure. */
cm_status cmi_misses_init(cmi_miss_counter *counter, const cm_config *config,
                          const char *last_levels, unsigned threads, cm_timeline *timeline);

cm_status cmi_misses_count(cmi_miss_counter *counter, const cm_ref *refs, size_t count);
cm_status cmi_misses_count_blocks(cmi_miss_counter *counter, const cmi_block_batch *batch);

/* Leaves all that was counted so far out of the rows, of which there are none yet. */
cm_status cmi_misses_end_lead_in(cmi_miss_counter *counter);

/* The misses of a column since then, and how many were cold. The rows must be complete. */
cm_status cmi_misses_total(const cmi_miss_counter *counter, size_t index, uint64_t *misses,
                           uint64_t *cold_misses);

/* Adds a row to the timeline, whose length is set. */
cm_status cmi_misses_end_interval(cmi_miss_counter *counter);

/* Completes the rows. */
cm_status cmi_misses_catch_up(cmi_miss_counter *counter);

void cmi_misses_destroy(cmi_miss_counter *counter);

#endif
