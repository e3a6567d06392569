/* A live hierarchy: a state, and a front before each of its chains. */
#ifndef CMI_HIERARCHY_HIERARCHY_H
#define CMI_HIERARCHY_HIERARCHY_H

#include "hierarchy/front/front.h"
#include "hierarchy/record.h"
#include "hierarchy/tap.h"
#include "hierarchy/translation.h"

/* Between public calls, the fronts are drained. */
struct cm_hierarchy {
    cmi_state *state;
    uint32_t absorbed_kinds; /* 0 unless a hit in the caches' front is all that an access needs */
    uint64_t journal_budget; /* 0 if neither a journal nor a summary was asked for */
    bool wants_summary;
    bool dates_requests;        /* so references come one at a time */
    cmi_front_purpose purpose;  /* of the fronts */
    cmi_translator *translator; /* null unless the host translates */
    cmi_tap *tap;               /* null unless it listens to requests */
    cm_config config;           /* outlives every state, so callers may point into it */
    cmi_front fronts[CMI_CHAINS];
};

/* A copy of the whole state, as it would be if the fronts were closed. */
cm_status cmi_hierarchy_copy_state(const cm_hierarchy *h, cmi_state **out);

/* Takes over `state` in place of the present one. */
void cmi_hierarchy_adopt(cm_hierarchy *h, cmi_state *state);

/* As cm_warm, but with no pass to check them first: those before a bad reference stay applied. */
cm_status cmi_hierarchy_feed(cm_hierarchy *h, const cm_ref *refs, size_t count);

/* Brings the state up to date, so that events can come from elsewhere until the fronts open. */
void cmi_hierarchy_close_fronts(cm_hierarchy *h);
void cmi_hierarchy_open_fronts(cm_hierarchy *h);

/* Adds what the front and a summary's filters have counted for a cache, and not yet reported. */
void cmi_hierarchy_add_unreported(const cm_hierarchy *h, cmi_chain_id id, const cmi_node *node,
                                  cm_counters *counters);

/* Sets `absorbed_kinds`, after a change in what must hear of each reference. */
void cmi_hierarchy_choose_access_path(cm_hierarchy *h);

/* Fails within a call of the listener to requests. For calls that an unusable state allows. */
static inline cm_status cmi_hierarchy_require_idle(const cm_hierarchy *h)
{
    return h->state->fault == CMI_IN_LISTENER ? cmi_state_require_sound(h->state) : CM_OK;
}

/* Ends a batch: holds the record to its budget. CM_OK, or the fault that the batch has left. */
cm_status cmi_hierarchy_check_fault(cm_hierarchy *h);

#endif
