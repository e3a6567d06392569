/*
 * Several designs that see the same references. Those with the same first level form a group: one
 * front records for all of them, a stretch at a time, and each plays the recording.
 */
#ifndef CMI_FEED_ENSEMBLE_H
#define CMI_FEED_ENSEMBLE_H

#include "feed/recording.h"

typedef struct cmi_design_group {
    size_t model; /* its first design */
    cmi_front_purpose purpose;
    bool is_direct; /* a recording would not do, or save nothing; its designs see the references */
} cmi_design_group;

/* A recorder for each group of an ensemble. They are consumers, as a single one is. */
typedef struct cmi_recorders {
    cmi_recorder **each; /* null for a group that is left out */
    size_t count;
    bool are_timed;
} cmi_recorders;

/* Zeroes can be destroyed. */
typedef struct cmi_ensemble {
    cm_hierarchy **designs; /* these are up to date only when the ensemble is settled */
    size_t *group_of;
    size_t count;
    cmi_design_group *groups;
    size_t group_count;
    cmi_recorders recorders;
    cmi_stopwatch *watches; /* by design; set by cmi_ensemble_time() */
} cmi_ensemble;

/* Makes room for `most` designs. Add each, and then start. */
cm_status cmi_ensemble_init(cmi_ensemble *ensemble, size_t most);
/* The design keeps a journal, unless the budget is 0. All have the same cores. */
cm_status cmi_ensemble_add(cmi_ensemble *ensemble, const cm_config *config,
                           uint64_t journal_budget);
cm_status cmi_ensemble_start(cmi_ensemble *ensemble);
void cmi_ensemble_destroy(cmi_ensemble *ensemble);

/* Consumers whose context is an ensemble. Blocks cannot be timed. */
cmi_block_consumer cmi_ensemble_feed_blocks;
cmi_consumer cmi_ensemble_feed_refs;

/* Plays what has been recorded and not yet played. */
cm_status cmi_ensemble_settle(cmi_ensemble *ensemble);

/* Has a settled ensemble time each design from now on; or, given null, no longer. */
void cmi_ensemble_time(cmi_ensemble *ensemble, cmi_stopwatch *watches);

/* Applies references to one hierarchy, and times them. */
cm_status cmi_time_refs(cm_hierarchy *h, const cm_ref *refs, size_t count, cmi_stopwatch *watch);

/* For every group, or only for those that are not direct. On failure, destroy them. */
cm_status cmi_recorders_init(cmi_recorders *recorders, const cmi_ensemble *ensemble, bool for_all);
void cmi_recorders_destroy(cmi_recorders *recorders);

cmi_block_consumer cmi_recorders_take_blocks;
cmi_consumer cmi_recorders_take_refs;

uint64_t cmi_recorders_bytes(const cmi_recorders *recorders);

/* As cmi_recorder_cut(), into an array with an empty recording for each group. */
cm_status cmi_recorders_cut(cmi_recorders *recorders, cmi_recording *out);

#endif
