/* Numbers pieces of text in order of first appearance. A zeroed struct is an empty table. */
#ifndef CMI_TRACE_TEXT_NAMES_H
#define CMI_TRACE_TEXT_NAMES_H

#include "base/map.h"
#include "input/line.h"

typedef struct cmi_names {
    cmi_map places; /* from a hash to one more than an offset in `entries` */
    char *entries;
    size_t size;
    size_t capacity;
} cmi_names;

/* Names are the same only if all their bytes are. */
cm_status cmi_names_number(cmi_names *names, cmi_span name, uint64_t *number);

void cmi_names_clear(cmi_names *names);

#endif
