/* A folder of warm states, one for each sample, and the manifest that lists them. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/number.h"
#include "base/path.h"
#include "sampling/origin.h"
#include "sampling/results.h"
#include "textfile/printer.h"

#define MANIFEST_NAME "manifest.csv"

typedef struct file_name {
    char text[40];
} file_name;

static file_name snapshot_name(size_t index)
{
    file_name name;
    snprintf(name.text, sizeof name.text, "sample-%06zu.cms", index);
    return name;
}

cm_status cmi_prepare_folder(const char *folder)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return cmi_fail_system(errno, "cannot make the folder %s", folder);
    char *path = cmi_path_join(folder, MANIFEST_NAME);
    if (!path)
        return CM_ERROR_MEMORY;
    cm_status status = CM_OK;
    if (unlink(path) != 0 && errno != ENOENT)
        status = cmi_fail_system(errno, "cannot write in the folder %s", folder);
    free(path);
    return status;
}

cm_status cmi_save_sample_state(const cm_hierarchy *caches, const char *folder, size_t index)
{
    cm_snapshot *snapshot;
    CMI_TRY(cm_snapshot_take(caches, &snapshot));
    char *path = cmi_path_join(folder, snapshot_name(index).text);
    cm_status status = path ? cm_snapshot_save(snapshot, path) : CM_ERROR_MEMORY;
    free(path);
    cm_snapshot_free(snapshot);
    return status;
}

cm_status cm_sampling_save_manifest(const cm_sampling *sampling, const char *folder)
{
    CMI_REQUIRE(sampling);
    CMI_REQUIRE(folder);
    char *path = cmi_path_join(folder, MANIFEST_NAME);
    if (!path)
        return CM_ERROR_MEMORY;
    cmi_printer *printer;
    cm_status status = cmi_printer_open(path, CMI_PLAIN_TEXT, &printer);
    free(path);
    CMI_TRY(status);
    cmi_print(printer, "start,length,weight,warmup,snapshot," CMI_ORIGIN_HEADER "\n");
    for (size_t i = 0; i < sampling->count; i++) {
        const cm_sample_result *result = &sampling->samples[i].result;
        cmi_print(printer, "%" PRIu64 ",%" PRIu64 ",%s,%" PRIu64 ",%s", result->start,
                  result->length, cmi_format_real(result->weight).text, result->warmup,
                  snapshot_name(result->index).text);
        cmi_print_origin(printer, sampling->origin);
    }
    return cmi_printer_commit(printer);
}
