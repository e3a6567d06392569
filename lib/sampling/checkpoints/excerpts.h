/* The short traces: each interval with its lead-in, which may overlap those before it. */
#ifndef CMI_SAMPLING_CHECKPOINTS_EXCERPTS_H
#define CMI_SAMPLING_CHECKPOINTS_EXCERPTS_H

#include <cachemerge/writer.h>

#include "sampling/folder.h"
#include "warmup/samples.h"

enum {
    CMI_MOST_OPEN_EXCERPTS = 256
};

typedef struct cmi_excerpts {
    const char *folder;
    const char *extension; /* null if none are wanted */
    uint64_t lead_in;
    cm_trace *warned; /* hears what the format lost */
    const cm_plan *plan;
    size_t finished;
    size_t opened;
    cm_writer *writers[CMI_MOST_OPEN_EXCERPTS]; /* a ring, by interval */
} cmi_excerpts;

cmi_file_name cmi_excerpt_name(const cmi_excerpts *excerpts, size_t interval);

/* Where an interval's trace begins; CM_UNBOUNDED if there is no such trace. */
uint64_t cmi_excerpt_start(const cmi_excerpts *excerpts, size_t interval);

/* These refuse before the long passes what would fail in them. The second needs the plan. */
cm_status cmi_excerpts_check_format(const cmi_excerpts *excerpts);
cm_status cmi_excerpts_check_overlap(const cmi_excerpts *excerpts);

/* Opens those that begin by `position`. */
cm_status cmi_excerpts_reach(cmi_excerpts *excerpts, uint64_t position);

/* Writes to those that are open. */
cm_status cmi_excerpts_write(cmi_excerpts *excerpts, const cm_ref *refs, size_t count);

/* At the end of an interval: finishes its trace, if it has one. */
cm_status cmi_excerpts_finish_next(cmi_excerpts *excerpts);

/* Removes those that are not finished. */
void cmi_excerpts_destroy(cmi_excerpts *excerpts);

#endif
