/* Keeps a running program's list of modules, as it maps and unmaps their code. */
#ifndef CMI_TRACE_PROGRAM_MAPPINGS_H
#define CMI_TRACE_PROGRAM_MAPPINGS_H

#include "trace/modules.h"

/* A zeroed struct has none. */
typedef struct cmi_mappings {
    cmi_modules modules;
    size_t *present; /* the indices of those that are still loaded */
    size_t present_count;
    size_t present_capacity;
    bool is_incomplete; /* there were more than CMI_MAX_MODULES */
} cmi_mappings;

/* Takes the path, the range, the offset and the time from `module`, and reads the rest. */
cm_status cmi_mappings_map(cmi_mappings *mappings, cm_module module);

cm_status cmi_mappings_unmap(cmi_mappings *mappings, uint64_t start, uint64_t end, uint64_t time);
void cmi_mappings_clear(cmi_mappings *mappings);

#endif
