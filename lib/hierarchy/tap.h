/* A tap collects the requests that leave one level, for a host's listener. */
#ifndef CMI_HIERARCHY_TAP_H
#define CMI_HIERARCHY_TAP_H

#include <cachemerge/request.h>

#include "hierarchy/back.h"

enum {
    CMI_TAP_BATCH = 1024
};

/* A state's fault while its listener runs, so that a call from there changes nothing. */
#define CMI_IN_LISTENER CM_ERROR_CANCELLED

typedef struct cmi_tap {
    cm_request_fn hear;
    void *context;
    cm_status status; /* with which the listener stopped */
    bool sets_error;  /* the listener is the library's, and has said why */
    unsigned level;   /* from 0 */
    bool is_last;
    bool has_positions;
    uint64_t begun; /* instructions; a request is of the last of them */
    size_t count;
    cm_request requests[CMI_TAP_BATCH];
} cmi_tap;

/* `cause` has the core and the origin. */
void cmi_tap_add(cmi_back *back, const cmi_event *cause, cm_request_kind kind, uint64_t address,
                 uint64_t size);

/* Gives the listener, if any, what has been collected. CM_OK, or the status that it stopped with.
 */
cm_status cmi_tap_deliver(cmi_back *back);

/* Tells a tap, which may be null, how many instructions have begun. */
static inline void cmi_tap_start(cmi_tap *tap, uint64_t end)
{
    if (tap)
        tap->begun = end;
}

#endif
