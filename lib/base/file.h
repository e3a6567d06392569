/* Checked file I/O. Short and interrupted transfers are resumed; messages name the file. */
#ifndef CMI_BASE_FILE_H
#define CMI_BASE_FILE_H

#include <sys/types.h>

#include "base/inputs.h"

/* Opens `path` for reading; "-" gives a duplicate of standard input. The caller closes it. */
cm_status cmi_file_open(const char *path, int *descriptor);

/* Reads `size` bytes, or fewer only at the end of the file. */
cm_status cmi_file_read(int descriptor, const char *name, void *buffer, size_t size, size_t *got);

/* Reads a whole file of at most `limit` bytes and puts a zero byte after it. The caller frees. */
cm_status cmi_file_read_all(const char *path, size_t limit, char **data, size_t *size);

/* False too if `path` is no regular file, or cannot be read. */
bool cmi_file_starts_with(const char *path, const char *text);

/*
 * A file that appears whole or not at all: it is written under a temporary name, then renamed.
 * "-" is standard output; that, a pipe or a device is written in place.
 */
typedef struct cmi_output {
    int descriptor;
    char *path;
    char *temporary; /* null when writing in place */
    cmi_file_kind kind;
    uint64_t era; /* in which it was opened */
    pid_t owner;  /* the only process that may write it, unless 0 */
} cmi_output;

/* Refuses to replace an input, as cachemerge/output.h says. The first is for a CMI_TABLE_FILE. */
cm_status cmi_output_open(cmi_output *output, const char *path);
cm_status cmi_output_open_as(cmi_output *output, const char *path, cmi_file_kind kind);

cm_status cmi_output_write(cmi_output *output, const void *data, size_t size);

/* Optional. Does all of a commit but the rename, so that several files can change together. */
cm_status cmi_output_close(cmi_output *output);

/* Each of these ends the output, whatever it returns. */
cm_status cmi_output_commit(cmi_output *output);
void cmi_output_discard(cmi_output *output);

/* Opens, writes and commits a CMI_UNGUARDED_FILE. */
cm_status cmi_file_write_all(const char *path, const void *data, size_t size);

#endif
