#include "snapshot/ruby/folder.h"

#include <dirent.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/file.h"
#include "base/path.h"

cm_status cmi_new_folder_open(cmi_new_folder *folder, const char *path)
{
    *folder = (cmi_new_folder){.path = path};
    return mkdir(path, 0777) == 0 ? CM_OK : cmi_fail_system(errno, "cannot create %s", path);
}

cm_status cmi_new_folder_add(cmi_new_folder *folder, const char *name, const char **path)
{
    CMI_TRY(cmi_reserve(&folder->files, &folder->capacity, folder->count + 1, sizeof(char *)));
    char *joined = cmi_path_join(folder->path, name);
    if (!joined)
        return CM_ERROR_MEMORY;
    *path = folder->files[folder->count++] = joined;
    return CM_OK;
}

static cm_status pour(int descriptor, const char *from, cmi_output *output)
{
    char buffer[1 << 15];
    for (size_t got = sizeof buffer; got == sizeof buffer;) {
        CMI_TRY(cmi_file_read(descriptor, from, buffer, sizeof buffer, &got));
        CMI_TRY(cmi_output_write(output, buffer, got));
    }
    return cmi_output_commit(output);
}

static cm_status copy_if_regular(cmi_new_folder *folder, const char *from, const char *name)
{
    struct stat about;
    if (stat(from, &about) != 0)
        return cmi_fail_system(errno, "cannot open %s", from);
    if (!S_ISREG(about.st_mode))
        return CM_OK;
    const char *to;
    CMI_TRY(cmi_new_folder_add(folder, name, &to));
    int descriptor;
    CMI_TRY(cmi_file_open(from, &descriptor));
    cmi_output output;
    cm_status status = cmi_output_open_as(&output, to, CMI_UNGUARDED_FILE);
    if (status == CM_OK) {
        status = pour(descriptor, from, &output);
        cmi_output_discard(&output);
    }
    close(descriptor);
    return status;
}

static cm_status copy_entries(cmi_new_folder *folder, DIR *listing, const char *from,
                              const char *except)
{
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        if (!entry)
            return errno ? cmi_fail_system(errno, "cannot read %s", from) : CM_OK;
        if (strcmp(entry->d_name, except) == 0)
            continue;
        char *file = cmi_path_join(from, entry->d_name);
        cm_status status = file ? copy_if_regular(folder, file, entry->d_name) : CM_ERROR_MEMORY;
        free(file);
        CMI_TRY(status);
    }
}

cm_status cmi_new_folder_copy(cmi_new_folder *folder, const char *from, const char *except)
{
    DIR *listing = opendir(from);
    if (!listing)
        return cmi_fail_system(errno, "cannot open %s", from);
    cm_status status = copy_entries(folder, listing, from, except);
    closedir(listing);
    return status;
}

void cmi_new_folder_close(cmi_new_folder *folder, bool is_finished)
{
    for (size_t i = 0; i < folder->count; i++) {
        if (!is_finished)
            unlink(folder->files[i]);
        free(folder->files[i]);
    }
    free(folder->files);
    if (!is_finished)
        rmdir(folder->path);
}
