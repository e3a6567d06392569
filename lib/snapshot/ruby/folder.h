/* A new folder of files, which is removed with them unless it is finished. */
#ifndef CMI_SNAPSHOT_RUBY_FOLDER_H
#define CMI_SNAPSHOT_RUBY_FOLDER_H

#include <cachemerge/base.h>

typedef struct cmi_new_folder {
    const char *path; /* borrowed */
    char **files;
    size_t count;
    size_t capacity;
} cmi_new_folder;

/* Fails if `path` exists. After a success, call cmi_new_folder_close(). */
cm_status cmi_new_folder_open(cmi_new_folder *folder, const char *path);

/* Gives the path for a file that the caller will write. The folder owns the text. */
cm_status cmi_new_folder_add(cmi_new_folder *folder, const char *name, const char **path);

/* Copies each regular file of `from` but one. With links, gem5 could overwrite both at once. */
cm_status cmi_new_folder_copy(cmi_new_folder *folder, const char *from, const char *except);

void cmi_new_folder_close(cmi_new_folder *folder, bool is_finished);

#endif
