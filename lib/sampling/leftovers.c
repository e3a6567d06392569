#include "sampling/leftovers.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "base/path.h"
#include "sampling/folder.h"
#include "snapshot/sections.h"

#define SAMPLE_PREFIX "sample-"

static bool is_later_sample(const char *name, size_t samples)
{
    if (strncmp(name, SAMPLE_PREFIX, strlen(SAMPLE_PREFIX)) != 0)
        return false;
    const char *number = name + strlen(SAMPLE_PREFIX);
    size_t digits = strspn(number, "0123456789");
    return digits >= 6 && strcmp(number + digits, ".cms") == 0 &&
           strtoull(number, NULL, 10) >= samples;
}

static cm_status rename_aside(const char *path, size_t *moved)
{
    char aside[PATH_MAX + sizeof ".old.4294967295"];
    struct stat taken;
    snprintf(aside, sizeof aside, "%s.old", path);
    for (unsigned n = 2; lstat(aside, &taken) == 0; n++)
        snprintf(aside, sizeof aside, "%s.old.%u", path, n);
    if (rename(path, aside) == 0)
        ++*moved;
    else if (errno != ENOENT)
        return cmi_fail_system(errno, "cannot rename %s, which is not of this run", path);
    return CM_OK;
}

static cm_status visit(const char *folder, const char *name, size_t samples, size_t *moved)
{
    bool is_manifest = strcmp(name, "manifest.csv") == 0;
    if (!is_manifest && !is_later_sample(name, samples))
        return CM_OK;
    char *path = cmi_path_join(folder, name);
    if (!path)
        return CM_ERROR_MEMORY;
    bool is_in_the_way =
        is_manifest ? cmi_input_was_read(path) || !cmi_file_starts_with(path, CMI_MANIFEST_HEADER)
                    : cmi_file_starts_with(path, CMI_SNAPSHOT_SIGNATURE);
    cm_status status = is_in_the_way ? rename_aside(path, moved) : CM_OK;
    free(path);
    return status;
}

cm_status cmi_set_aside_leftovers(const char *folder, size_t samples, size_t *moved)
{
    *moved = 0;
    DIR *listing = opendir(folder);
    if (!listing) /* making or writing the folder will tell of anything else */
        return errno == ENOMEM || errno == EIO ? cmi_fail_system(errno, "cannot list %s", folder)
                                               : CM_OK;
    cm_status status = CM_OK;
    while (status == CM_OK) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        if (!entry && errno == 0)
            break;
        status = entry ? visit(folder, entry->d_name, samples, moved)
                       : cmi_fail_system(errno, "cannot list %s", folder);
    }
    closedir(listing);
    return status;
}
