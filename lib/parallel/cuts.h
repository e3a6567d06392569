/* Where a trace is cut into windows. That never depends on the number of threads. */
#ifndef CMI_PARALLEL_CUTS_H
#define CMI_PARALLEL_CUTS_H

#include <cachemerge/trace.h>

#include "block/batch.h"

/* A cut falls every `length` instructions, or at the trace's last landmark before that. */
typedef struct cmi_cuts {
    uint64_t start;
    uint64_t end;
    uint64_t length;
    size_t count; /* of windows; 0 if the trace cannot be cut */
} cmi_cuts;

/* From the trace's position up to `to`. With a `length` of 0, windows hold about `references`. */
cmi_cuts cmi_cuts_of(const cm_trace *trace, uint64_t to, uint64_t length, uint64_t references);

/* One window, as it is read. */
typedef struct cmi_slice {
    cm_trace *cursor;
    uint64_t until;            /* an instruction */
    uint64_t until_references; /* CM_UNBOUNDED unless it ends at a landmark */
} cmi_slice;

/* Moves `cursor`, which reads the trace that was cut, to the start of a window. */
cm_status cmi_slice_enter(cmi_slice *slice, const cmi_cuts *cuts, size_t index, cm_trace *cursor);

/* As cm_trace_next(). */
cm_status cmi_slice_next(const cmi_slice *slice, const cm_ref **refs, size_t *count);

/* As cmi_trace_next_blocks(). */
void cmi_slice_next_blocks(const cmi_slice *slice, cmi_block_batch *blocks);

#endif
