/* A temporary copy of a trace, for methods that go back in one that cannot. */
#ifndef CMI_SAMPLING_SPOOL_H
#define CMI_SAMPLING_SPOOL_H

#include "warmup/walk.h"

/* Copies the walk's trace up to `to` in one pass. The walk goes on in the copy: free it after. */
cm_status cmi_walk_spool(cmi_walk *walk, uint64_t to, cm_trace **copy);

/* Gives the original the warnings that its copy has had. */
void cmi_trace_take_warnings(cm_trace *original, const cm_trace *copy);

#endif
