/* cm_counters as an array, for the code that treats all counts alike. */
#ifndef CMI_HIERARCHY_COUNTERS_H
#define CMI_HIERARCHY_COUNTERS_H

#include <cachemerge/hierarchy.h>

#include "base/bytes.h"
#include "journal/event.h"

enum {
    CMI_COUNTERS = (sizeof(cm_counters) - offsetof(cm_counters, accesses)) / sizeof(uint64_t),
    CMI_FIRST_COUNTERS = 15 /* those that every snapshot has */
};

static inline size_t cmi_counter_offset(unsigned index)
{
    return offsetof(cm_counters, accesses) + index * sizeof(uint64_t);
}

static inline uint64_t cmi_counter(const cm_counters *counters, unsigned index)
{
    return cmi_load64((const char *)counters + cmi_counter_offset(index));
}

static inline void cmi_counter_set(cm_counters *counters, unsigned index, uint64_t value)
{
    cmi_store64((char *)counters + cmi_counter_offset(index), value);
}

static inline void cmi_counters_add(cm_counters *sum, const cm_counters *more)
{
    for (unsigned i = 0; i < CMI_COUNTERS; i++)
        cmi_counter_set(sum, i, cmi_counter(sum, i) + cmi_counter(more, i));
}

/* Writes an event for each counter that is not zero, for the cache that `code` names. */
static inline size_t cmi_count_events(const cm_counters *counters, uint32_t code,
                                      cmi_event events[CMI_COUNTERS])
{
    size_t count = 0;
    for (unsigned i = 0; i < CMI_COUNTERS; i++)
        if (cmi_counter(counters, i) != 0)
            events[count++] = cmi_event_of(cmi_counter(counters, i), CMI_EVENT_COUNT | code, i, 0);
    return count;
}

#endif
