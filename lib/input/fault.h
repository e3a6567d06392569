/* A failure that is kept until reading reaches it, perhaps on another thread. */
#ifndef CMI_INPUT_FAULT_H
#define CMI_INPUT_FAULT_H

#include "base/alloc.h"
#include "base/error.h"

typedef struct cmi_fault {
    cm_status status; /* CM_OK if there is none */
    char *message;
} cmi_fault;

static inline void cmi_fault_clear(cmi_fault *fault)
{
    free(fault->message);
    *fault = (cmi_fault){0};
}

/* Keeps `status`, if it is a failure, with this thread's message. */
static inline void cmi_fault_keep(cmi_fault *fault, cm_status status)
{
    if (status == CM_OK)
        return;
    cmi_fault_clear(fault);
    fault->message = cmi_duplicate_text(cm_last_error());
    fault->status = fault->message ? status : CM_ERROR_MEMORY;
}

/* Fails again in the same way, or gives CM_OK. */
static inline cm_status cmi_fault_raise(const cmi_fault *fault)
{
    if (fault->status == CM_OK)
        return CM_OK;
    return cmi_fail(fault->status, "%s", fault->message ? fault->message : "out of memory");
}

#endif
