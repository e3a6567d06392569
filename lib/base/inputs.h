/*
 * Remembers which files this process has read, and as what, so that no result replaces what it came
 * from. A file that has changed since is a new one. No lock is held, so fork() is safe.
 */
#ifndef CMI_BASE_INPUTS_H
#define CMI_BASE_INPUTS_H

#include <cachemerge/output.h>

typedef enum cmi_file_kind {
    CMI_TRACE_FILE,
    CMI_SNAPSHOT_FILE,
    CMI_SETTINGS_FILE,
    CMI_HISTOGRAM_FILE,
    CMI_PLAN_FILE,
    CMI_TIMELINE_FILE,
    CMI_VECTORS_FILE,
    CMI_SELECTION_FILE,
    CMI_TABLE_FILE, /* each of the five above is this too */
    CMI_FILE_KINDS,
    CMI_UNGUARDED_FILE = CMI_FILE_KINDS /* an output that the caller has checked */
} cmi_file_kind;

/* Zeroes are a file that needs no guard, such as a pipe. */
typedef struct cmi_input {
    uint64_t key;
    uint64_t read_in; /* an era */
} cmi_input;

/* Call this once `path` has proved to be of that kind. "-" is standard input. */
cmi_input cmi_input_note(const char *path, cmi_file_kind kind);

/* Says that an input is still being read. It is cheap enough for every batch. */
void cmi_input_touch(cmi_input *input);

bool cmi_input_was_read(const char *path);

/* Starts an era, as each new output does, and gives its number. */
uint64_t cmi_inputs_new_era(void);

/* Refuses to replace `path` with a file of `kind` that has been in the making since `era`. */
cm_status cmi_inputs_protect(const char *path, cmi_file_kind kind, uint64_t era);

/* Whether two outputs, which need not exist yet, would be one file. */
bool cmi_is_same_output(const char *a, const char *b);

#endif
