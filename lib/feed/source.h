/* Ties the window of a hierarchy to the trace that warms it. */
#ifndef CMI_FEED_SOURCE_H
#define CMI_FEED_SOURCE_H

#include <cachemerge/trace.h>

#include "trace/fingerprint.h"

/* Records that the window of `h` has come to the present position of `trace`. */
void cmi_note_source(cm_hierarchy *h, cm_trace *trace);

/*
 * The same for caches that were warmed piecemeal, forgetting what the pieces noted, which depends
 * on the threads. They are approximate if they were, or if `skipped_references`.
 */
void cmi_restate_source(cm_hierarchy *h, const cmi_fingerprint *source, bool skipped_references);

/* Warns, once for a trace, of references that no first-level cache serves. */
void cmi_warn_of_unserved(cm_trace *trace, const cm_config *config);

#endif
