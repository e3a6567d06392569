/*
 * The file that lets a killed run go on. It holds the plan, and gains an entry whenever all the
 * snapshots of an interval are saved. An entry that a kill has cut short is ignored.
 */
#ifndef CMI_SAMPLING_CHECKPOINTS_RESUME_H
#define CMI_SAMPLING_CHECKPOINTS_RESUME_H

#include "base/file.h"
#include "sampling/checkpoints/counts.h"

typedef struct cmi_resume_file {
    char *path;
    int descriptor;    /* -1 until entries can be added */
    uint32_t identity; /* a checksum of all that decides the results */
    uint64_t end;      /* of the pass that chose the intervals; 0 if there was none */
} cmi_resume_file;

cm_status cmi_resume_init(cmi_resume_file *file, const char *folder, uint32_t identity);
void cmi_resume_destroy(cmi_resume_file *file);

/* If there is a file, gives `counts` its plan and the rows so far, and sets `resumed`. */
cm_status cmi_resume_load(cmi_resume_file *file, cm_checkpoints *counts);

/* Otherwise: replaces any file with one that holds the plan of `counts`. */
cm_status cmi_resume_begin(cmi_resume_file *file, const cm_checkpoints *counts);

/* Notes the counts up to the start of `interval`. */
cm_status cmi_resume_add(cmi_resume_file *file, const cm_checkpoints *counts, size_t interval);

cm_status cmi_resume_remove(const cmi_resume_file *file);

#endif
