/* A folder of warm states, one for each sample, and the manifest that lists them. */
#ifndef CMI_SAMPLING_FOLDER_H
#define CMI_SAMPLING_FOLDER_H

#include "hierarchy/hierarchy.h"
#include "textfile/printer.h"
#include "warmup/walk.h"

/* Every manifest begins so. */
#define CMI_MANIFEST_HEADER "start,length,weight,warmup,snapshot"

typedef struct cmi_file_name {
    char text[64];
} cmi_file_name;

cmi_file_name cmi_snapshot_name(size_t sample);

/* Of the folder that each of several designs gets. */
cmi_file_name cmi_design_folder_name(size_t design);

/* Makes a folder if there is none, and checks that files can be made in it. */
cm_status cmi_make_folder(const char *folder);

/*
 * Makes a folder for the snapshots of so many samples. An earlier run's manifest goes, lest it
 * describe the new files. `trace` gets a warning if anything had to be set aside.
 */
cm_status cmi_prepare_folder(const char *folder, size_t samples, cm_trace *trace);

/* Saves the state before the sample at `index` of the plan, which begins at `place`. */
cm_status cmi_save_sample_state(cm_hierarchy *caches, const cmi_trace_place *place,
                                bool skipped_references, const char *folder, size_t index);

static inline bool cmi_has_lost_journal(const cm_hierarchy *caches)
{
    return caches->state->journal_state == CM_JOURNAL_OVER_BUDGET;
}

void cmi_warn_of_lost_journal(cm_trace *trace, const char *folder);

/* Opens the manifest of a folder, and prints the first cells of a row. */
cm_status cmi_manifest_open(const char *folder, cmi_printer **out);
void cmi_manifest_begin_row(cmi_printer *printer, const cm_sample *sample, uint64_t warmup);

#endif
