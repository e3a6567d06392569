/* The making of one set of checkpoints. */
#ifndef CMI_SAMPLING_CHECKPOINTS_STUDY_H
#define CMI_SAMPLING_CHECKPOINTS_STUDY_H

#include "sampling/checkpoints/excerpts.h"
#include "sampling/checkpoints/resume.h"

typedef struct cmi_study {
    cm_checkpoints_options options; /* with the defaults filled in */
    cm_warmup_options warmup;
    bool warms_fully;
    const char *folder;
    char **design_folders;
    cm_trace *trace; /* the caller's, which gets the warnings */
    cmi_walk walk;   /* over that or a copy */
    cm_checkpoints *counts;
    cm_sampling **sampled; /* by design, if another method has made the snapshots */
    cmi_excerpts excerpts;
    cmi_resume_file resume;
} cmi_study;

/*
 * Warms every design over the whole run, or the rest of it. It fills the rows, writes the short
 * traces, and under full warming saves the snapshots.
 */
cm_status cmi_study_warm(cmi_study *study);

cm_status cmi_study_save_manifest(const cmi_study *study);

#endif
