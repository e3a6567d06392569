/* The requests that a cache will get, learnt in a pass of their own. */
#ifndef CMI_CACHE_FUTURE_H
#define CMI_CACHE_FUTURE_H

#include <cachemerge/base.h>

#include "base/compiler.h"

#define CMI_MOST_FORESEEN (UINT32_C(1) << 30)
#define CMI_NEVER_AGAIN   UINT32_MAX

typedef enum cmi_future_phase {
    CMI_FUTURE_UNKNOWN,
    CMI_FUTURE_RECORDING,
    CMI_FUTURE_KNOWN
} cmi_future_phase;

typedef union cmi_foreseen {
    uint64_t address; /* while recording */
    struct {
        uint32_t next;  /* the number of the line's next request */
        uint32_t check; /* of the address */
    };
} cmi_foreseen;

/* A zeroed one is unknown. */
typedef struct cmi_future {
    cmi_future_phase phase;
    cmi_foreseen *requests;
    size_t count;
    size_t capacity;
} cmi_future;

static inline uint32_t cmi_future_check_of(uint64_t address)
{
    return (uint32_t)(cmi_hash(address) >> 32);
}

cm_status cmi_future_record(cmi_future *future, uint64_t address);

/* Makes what has been recorded known. After a failure it is only fit to be cleared. */
cm_status cmi_future_finish(cmi_future *future);

void cmi_future_clear(cmi_future *future);

#endif
