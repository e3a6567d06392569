/* Structs are stored as they lie in memory: the identity holds the library's version. */
#include "sampling/checkpoints/resume.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/crc32.h"
#include "base/error.h"
#include "base/path.h"

#define MAGIC "\211CMK\r\n\032\n"

typedef struct header {
    char magic[sizeof MAGIC - 1];
    uint32_t identity;
    uint32_t chosen_by;
    uint64_t run_instructions;
    uint64_t end;
    uint64_t intervals;
} header;

/* The file is a series of records, each of a few parts and then their checksum. */
typedef struct part {
    void *bytes;
    size_t size;
} part;

enum {
    ENTRY_PARTS = 4
};

static uint32_t checksum_of(const part *parts, size_t count)
{
    uint32_t checksum = 0;
    for (size_t i = 0; i < count; i++)
        checksum = cmi_crc32(checksum, parts[i].bytes, parts[i].size);
    return checksum;
}

static cm_status write_record(cmi_output *output, const part *parts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        CMI_TRY(cmi_output_write(output, parts[i].bytes, parts[i].size));
    return cmi_output_write(output, &(uint32_t){checksum_of(parts, count)}, sizeof(uint32_t));
}

static cm_status read_record(const cmi_resume_file *file, const part *parts, size_t count,
                             bool *is_whole)
{
    size_t got;
    uint32_t checksum;
    for (size_t i = 0; i < count; i++)
        CMI_TRY(cmi_file_read(file->descriptor, file->path, parts[i].bytes, parts[i].size, &got));
    CMI_TRY(cmi_file_read(file->descriptor, file->path, &checksum, sizeof checksum, &got));
    *is_whole = got == sizeof checksum && checksum == checksum_of(parts, count);
    return CM_OK;
}

/* The totals so far, and the counts of the interval before. */
static void list_entry(const cm_checkpoints *counts, size_t interval, part parts[ENTRY_PARTS])
{
    const size_t rows[] = {counts->plan->count, interval - (interval > 0)};
    for (size_t i = 0; i < CMI_COUNT_OF(rows); i++) {
        parts[2 * i] = (part){&counts->instructions[rows[i]], sizeof(uint64_t)};
        parts[2 * i + 1] = (part){cmi_checkpoints_row(counts, rows[i]),
                                  cmi_checkpoints_width(counts) * sizeof(cm_counters)};
    }
}

cm_status cmi_resume_init(cmi_resume_file *file, const char *folder, uint32_t identity)
{
    *file = (cmi_resume_file){cmi_path_join(folder, "unfinished.cmk"), -1, .identity = identity};
    return file->path ? CM_OK : CM_ERROR_MEMORY;
}

void cmi_resume_destroy(cmi_resume_file *file)
{
    if (file->path && file->descriptor >= 0)
        close(file->descriptor);
    free(file->path);
}

static cm_status damaged(const cmi_resume_file *file)
{
    return cmi_fail(CM_ERROR_FORMAT, "%s: is damaged; start again without resuming", file->path);
}

static cm_status load_plan(cmi_resume_file *file, cm_checkpoints *counts)
{
    header head;
    bool is_whole;
    CMI_TRY(read_record(file, &(part){&head, sizeof head}, 1, &is_whole));
    if (!is_whole || memcmp(head.magic, MAGIC, sizeof head.magic) != 0 || head.intervals == 0 ||
        head.intervals > CM_MAX_SAMPLES || !cm_choice_name((cm_choice)head.chosen_by))
        return damaged(file);
    if (head.identity != file->identity)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "%s: is of a run with another trace, other designs or other options; give "
                        "the same, or start again without resuming",
                        file->path);
    file->end = head.end;
    cm_plan *plan = cmi_alloc(1, sizeof *plan);
    if (!plan)
        return CM_ERROR_MEMORY;
    *plan = (cm_plan){
        head.intervals, cmi_alloc(head.intervals, sizeof(cm_sample)),
        .origin = {sizeof plan->origin, head.run_instructions, (cm_choice)head.chosen_by}};
    CMI_TRY(cmi_checkpoints_take_plan(counts, plan));
    if (!plan->samples)
        return CM_ERROR_MEMORY;
    CMI_TRY(
        read_record(file, &(part){plan->samples, plan->count * sizeof(cm_sample)}, 1, &is_whole));
    return is_whole && cmi_samples_check(plan->samples, plan->count) == CM_OK ? CM_OK
                                                                              : damaged(file);
}

/* Entries have one size, so the file's length tells how many were written to their end. */
static cm_status load_entries(cmi_resume_file *file, cm_checkpoints *counts)
{
    part parts[ENTRY_PARTS];
    list_entry(counts, 0, parts);
    size_t size = 2 * (parts[0].size + parts[1].size) + sizeof(uint32_t);
    off_t first = lseek(file->descriptor, 0, SEEK_CUR), end = lseek(file->descriptor, 0, SEEK_END);
    if (first < 0 || end < first || lseek(file->descriptor, first, SEEK_SET) < 0)
        return cmi_fail_system(errno, "cannot seek in %s", file->path);
    counts->resumed = cmi_min((size_t)(end - first) / size, counts->plan->count);
    for (size_t i = 0; i < counts->resumed; i++) {
        bool is_whole;
        list_entry(counts, i, parts);
        CMI_TRY(read_record(file, parts, ENTRY_PARTS, &is_whole));
        if (!is_whole)
            return damaged(file);
    }
    return CM_OK;
}

cm_status cmi_resume_load(cmi_resume_file *file, cm_checkpoints *counts)
{
    file->descriptor = open(file->path, O_RDWR | O_CLOEXEC);
    if (file->descriptor < 0)
        return errno == ENOENT ? CM_OK : cmi_fail_system(errno, "cannot open %s", file->path);
    CMI_TRY(load_plan(file, counts));
    return load_entries(file, counts);
}

cm_status cmi_resume_begin(cmi_resume_file *file, const cm_checkpoints *counts)
{
    const cm_plan *plan = counts->plan;
    header head = {{0},       file->identity, plan->origin.chosen_by, plan->origin.run_instructions,
                   file->end, plan->count};
    memcpy(head.magic, MAGIC, sizeof head.magic);
    cmi_output output;
    CMI_TRY(cmi_output_open(&output, file->path));
    cm_status status = write_record(&output, &(part){&head, sizeof head}, 1);
    if (status == CM_OK)
        status = write_record(&output, &(part){plan->samples, plan->count * sizeof(cm_sample)}, 1);
    if (status != CM_OK) {
        cmi_output_discard(&output);
        return status;
    }
    CMI_TRY(cmi_output_commit(&output));
    file->descriptor = open(file->path, O_WRONLY | O_APPEND | O_CLOEXEC);
    return file->descriptor >= 0 ? CM_OK : cmi_fail_system(errno, "cannot open %s", file->path);
}

cm_status cmi_resume_add(cmi_resume_file *file, const cm_checkpoints *counts, size_t interval)
{
    part parts[ENTRY_PARTS];
    list_entry(counts, interval, parts);
    cmi_output output = {.descriptor = file->descriptor, .path = file->path};
    return write_record(&output, parts, ENTRY_PARTS);
}

cm_status cmi_resume_remove(const cmi_resume_file *file)
{
    if (unlink(file->path) != 0 && errno != ENOENT)
        return cmi_fail_system(errno, "cannot remove %s", file->path);
    return CM_OK;
}
