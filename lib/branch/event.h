/*
 * What passes from the finder to a unit, and what a stream holds: branches, in program order. A
 * taken branch whose target is not at hand comes in two events, so that a batch or a window may end
 * between them. Positions count from the start of the window.
 */
#ifndef CMI_BRANCH_EVENT_H
#define CMI_BRANCH_EVENT_H

#include <cachemerge/branch.h>

typedef enum cmi_branch_event {
    CMI_BRANCH_WHOLE,
    CMI_BRANCH_DEPARTURE, /* a taken branch without its target */
    CMI_BRANCH_ARRIVAL,   /* only a core and a target, for its departure if it has one */
    CMI_BRANCH_RESET      /* of the counters; it has no other field */
} cmi_branch_event;

enum {
    CMI_BRANCH_BATCH = 256 /* events at a time, at most */
};

typedef void cmi_branch_sink(void *context, const cm_branch *events, size_t count);

static inline cmi_branch_event cmi_branch_event_of(const cm_branch *event)
{
    return (cmi_branch_event)event->reserved[0];
}

static inline void cmi_branch_set_event(cm_branch *event, cmi_branch_event which)
{
    event->reserved[0] = (uint8_t)which;
}

/* The whole branch that a departure turns out to be. */
static inline cm_branch cmi_branch_arrived(cm_branch departure, uint64_t target)
{
    departure.target = target;
    cmi_branch_set_event(&departure, CMI_BRANCH_WHOLE);
    return departure;
}

static inline bool cmi_branch_is_call(const cm_branch *branch)
{
    return (unsigned)branch->type - CM_BRANCH_CALL <= CM_BRANCH_INDIRECT_CALL - CM_BRANCH_CALL;
}

#endif
