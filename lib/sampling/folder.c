#include "sampling/folder.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/number.h"
#include "base/path.h"
#include "feed/source.h"
#include "sampling/leftovers.h"
#include "sampling/origin.h"
#include "sampling/results.h"
#include "trace/trace.h"
#include "warmup/adaptive.h"

#define MANIFEST_NAME "manifest.csv"

cmi_file_name cmi_snapshot_name(size_t sample)
{
    cmi_file_name name;
    snprintf(name.text, sizeof name.text, "sample-%06zu.cms", sample);
    return name;
}

cmi_file_name cmi_design_folder_name(size_t design)
{
    cmi_file_name name;
    snprintf(name.text, sizeof name.text, "design-%zu", design);
    return name;
}

cm_status cmi_make_folder(const char *folder)
{
    struct stat found;
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return cmi_fail_system(errno, "cannot make the folder %s", folder);
    if (stat(folder, &found) == 0 && !S_ISDIR(found.st_mode))
        return cmi_fail_system(ENOTDIR, "cannot write in the folder %s", folder);
    if (access(folder, W_OK | X_OK) != 0)
        return cmi_fail_system(errno, "cannot write in the folder %s", folder);
    return CM_OK;
}

cm_status cmi_prepare_folder(const char *folder, size_t samples, cm_trace *trace)
{
    size_t moved;
    CMI_TRY(cmi_set_aside_leftovers(folder, samples, &moved));
    if (moved > 0)
        cmi_reader_warn(trace->reader,
                        "files in %s that are not of this run were renamed to NAME.old: %zu",
                        folder, moved);
    CMI_TRY(cmi_make_folder(folder));
    char *path = cmi_path_join(folder, MANIFEST_NAME);
    if (!path)
        return CM_ERROR_MEMORY;
    cm_status status = CM_OK;
    if (unlink(path) != 0 && errno != ENOENT)
        status = cmi_fail_system(errno, "cannot write in the folder %s", folder);
    free(path);
    return status;
}

cm_status cmi_save_sample_state(cm_hierarchy *caches, const cmi_trace_place *place,
                                bool skipped_references, const char *folder, size_t index)
{
    CMI_TRY(cmi_place_end(caches, place->position));
    cmi_restate_source(caches, &place->source, skipped_references);
    cm_snapshot *snapshot;
    CMI_TRY(cm_snapshot_take(caches, &snapshot));
    char *path = cmi_path_join(folder, cmi_snapshot_name(index).text);
    cm_status status = path ? cm_snapshot_save(snapshot, path) : CM_ERROR_MEMORY;
    free(path);
    cm_snapshot_free(snapshot);
    return status;
}

void cmi_warn_of_lost_journal(cm_trace *trace, const char *folder)
{
    cmi_reader_warn_as(trace->reader, "lost journal",
                       "a journal outgrew its budget, so some snapshots in %s cannot be retargeted",
                       folder);
}

cm_status cmi_manifest_open(const char *folder, cmi_printer **out)
{
    char *path = cmi_path_join(folder, MANIFEST_NAME);
    cm_status status = path ? cmi_printer_open(path, out) : CM_ERROR_MEMORY;
    free(path);
    return status;
}

void cmi_manifest_begin_row(cmi_printer *printer, const cm_sample *sample, uint64_t warmup)
{
    cmi_print(printer, "%" PRIu64 ",%" PRIu64 ",%s,%" PRIu64 ",", sample->start, sample->length,
              cmi_format_real(sample->weight).text, warmup);
}

cm_status cm_sampling_save_manifest(const cm_sampling *sampling, const char *folder)
{
    CMI_REQUIRE(sampling);
    CMI_REQUIRE(folder);
    cmi_printer *printer;
    CMI_TRY(cmi_manifest_open(folder, &printer));
    cmi_print(printer, CMI_MANIFEST_HEADER "," CMI_ORIGIN_HEADER "\n");
    for (size_t i = 0; i < sampling->count; i++) {
        const cm_sample_result *result = &sampling->samples[i].result;
        cm_sample sample = {result->start, result->length, .weight = result->weight};
        cmi_manifest_begin_row(printer, &sample, result->warmup);
        cmi_print(printer, "%s", cmi_snapshot_name(result->index).text);
        cmi_print_origin(printer, sampling->origin);
    }
    return cmi_printer_commit(printer);
}
