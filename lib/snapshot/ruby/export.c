/* Writes a snapshot into a copy of a gem5 checkpoint, as Ruby's cache trace. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/file.h"
#include "base/path.h"
#include "base/sized.h"
#include "snapshot/ruby/folder.h"
#include "snapshot/ruby/records.h"
#include "textfile/printer.h"

#define INDEX_FILE   "m5.cpt"
#define TRACE_ENDING ".cache.gz"

enum {
    LONGEST_INDEX = 1 << 30,
    TICKS_PER_RECORD = 1000000 /* a microsecond, which is well above a miss to memory */
};

typedef struct export_job {
    const char *folder;
    cm_ruby_options options;
    char *text;
    cmi_gem5_checkpoint checkpoint;
    cmi_ruby_records records;
    char section[CMI_GEM5_NAME_SIZE + sizeof ".cache_hierarchy.ruby_system"];
    uint64_t new_tick;
} export_job;

static cm_status read_index(export_job *job)
{
    char *path = cmi_path_join(job->folder, INDEX_FILE);
    if (!path)
        return CM_ERROR_MEMORY;
    size_t size;
    cm_status status = cmi_file_read_all(path, LONGEST_INDEX, &job->text, &size);
    if (status == CM_OK) {
        status =
            cmi_gem5_checkpoint_parse((cmi_span){job->text, job->text + size}, &job->checkpoint);
        if (status != CM_OK)
            cmi_prefix_error("%s", path);
    }
    free(path);
    return status;
}

static cm_status name_section(export_job *job)
{
    const char *given = job->options.ruby_system, *system = job->checkpoint.system;
    if (!given) {
        snprintf(job->section, sizeof job->section, "%s.%s", system,
                 strcmp(system, "board") == 0 ? "cache_hierarchy.ruby_system" : "ruby");
        return CM_OK;
    }
    cmi_span name = {given, given + strlen(given)};
    size_t length = strlen(system);
    if (!cmi_gem5_is_name(name) || strncmp(given, system, length) != 0 || given[length] != '.')
        return cmi_fail(CM_ERROR_ARGUMENT, "'%s' is not the path of an object within %s",
                        cmi_span_quote(name).text, system);
    snprintf(job->section, sizeof job->section, "%s", given);
    return CM_OK;
}

static cm_status place_stores(export_job *job)
{
    cmi_gem5_checkpoint *checkpoint = &job->checkpoint;
    size_t given = job->options.memory_start_count;
    if (given == 0 && checkpoint->knows_starts)
        return CM_OK;
    if (given != checkpoint->store_count || !job->options.memory_starts)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "%s: give %zu memory start%s: the first address of each store, which "
                        "only a checkpoint of syscall emulation tells",
                        job->folder, checkpoint->store_count,
                        checkpoint->store_count == 1 ? "" : "s");
    for (size_t i = 0; i < given; i++) {
        cmi_gem5_range *range = &checkpoint->stores[i].range;
        if (checkpoint->knows_starts && range->start != job->options.memory_starts[i])
            return cmi_fail(CM_ERROR_MISMATCH, "%s: store %zu starts at %#" PRIx64, job->folder, i,
                            range->start);
        range->start = job->options.memory_starts[i];
    }
    return CM_OK;
}

static cm_status list_records(export_job *job, const cm_snapshot *snapshot)
{
    cm_config_info info = CM_INIT(cm_config_info);
    CMI_TRY(cm_config_describe(cm_snapshot_config(snapshot), &info));
    if (job->checkpoint.processors != info.cores)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "%s has %" PRIu64 " cores, but the snapshot has %" PRIu32, job->folder,
                        job->checkpoint.processors, info.cores);
    /* A controller with no sequencer borrows the first that there is. */
    if (info.cores == 1 && job->options.controller_count == 0)
        return cmi_ruby_records_list(snapshot, (const uint32_t[]){0}, &job->records);
    if (job->options.controller_count != info.cores || !job->options.controllers)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "give the number of Ruby's controller for each of the %" PRIu32 " cores",
                        info.cores);
    for (uint32_t core = 0; core < info.cores; core++)
        if (job->options.controllers[core] > INT32_MAX)
            return cmi_fail(CM_ERROR_ARGUMENT, "Ruby has no controller %" PRIu32,
                            job->options.controllers[core]);
    return cmi_ruby_records_list(snapshot, job->options.controllers, &job->records);
}

/*
 * Ruby replays from tick 0, and then goes to the checkpoint's tick. Were that earlier than the end
 * of the replay, its controllers would wait for the clock to catch up.
 */
static cm_status leave_time_for_replay(export_job *job)
{
    uint64_t needed = (uint64_t)job->records.count * TICKS_PER_RECORD;
    job->new_tick = needed > job->checkpoint.tick ? needed : job->checkpoint.tick;
    if (job->new_tick != job->checkpoint.tick && job->checkpoint.is_full_system)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "%s is at tick %" PRIu64 ", but the replay may last until %" PRIu64
                        ", and the clock of a full system cannot be moved",
                        job->folder, job->checkpoint.tick, needed);
    return CM_OK;
}

static cm_status open_in(cmi_new_folder *folder, const char *name, cmi_printer **printer)
{
    const char *path;
    CMI_TRY(cmi_new_folder_add(folder, name, &path));
    return cmi_printer_open(path, printer);
}

static cm_status write_files(const export_job *job, cmi_new_folder *output)
{
    CMI_TRY(cmi_new_folder_copy(output, job->folder, INDEX_FILE));

    char trace_file[sizeof job->section + sizeof TRACE_ENDING];
    snprintf(trace_file, sizeof trace_file, "%s" TRACE_ENDING, job->section);
    size_t trace_size = job->records.count * job->records.stride;
    cmi_printer *printer;
    CMI_TRY(open_in(output, trace_file, &printer));
    cmi_print_bytes(printer, job->records.bytes, trace_size);
    CMI_TRY(cmi_printer_commit(printer));

    cmi_span text = job->checkpoint.text, tick = job->checkpoint.tick_text;
    CMI_TRY(open_in(output, INDEX_FILE, &printer));
    cmi_print_bytes(printer, text.at, (size_t)(tick.at - text.at));
    cmi_print(printer, "%" PRIu64, job->new_tick);
    cmi_print_bytes(printer, tick.end, (size_t)(text.end - tick.end));
    cmi_print(printer, "\n[%s]\n", job->section);
    cmi_print(printer, "block_size_bytes=%zu\ncache_trace_size=%zu\ncache_trace_file=",
              job->records.line_size, trace_size);
    cmi_print(printer, "%s\n", trace_file);
    return cmi_printer_commit(printer);
}

static cm_status run(export_job *job, const cm_snapshot *snapshot, const char *output)
{
    CMI_TRY(read_index(job));
    CMI_TRY(name_section(job));
    CMI_TRY(place_stores(job));
    CMI_TRY(list_records(job, snapshot));
    CMI_TRY(leave_time_for_replay(job));
    cmi_new_folder folder;
    CMI_TRY(cmi_new_folder_open(&folder, output));
    cm_status status = cmi_ruby_records_fill(&job->records, &job->checkpoint, job->folder);
    if (status == CM_OK)
        status = write_files(job, &folder);
    cmi_new_folder_close(&folder, status == CM_OK);
    return status;
}

cm_status cm_ruby_export(const cm_snapshot *snapshot, const char *checkpoint, const char *output,
                         const cm_ruby_options *options, cm_ruby_result *result)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(checkpoint);
    CMI_REQUIRE(output);
    export_job job = {.folder = checkpoint};
    cm_ruby_result done = CM_INIT(cm_ruby_result);
    CMI_TRY(cmi_sized_read(&job.options, options));
    if (result) /* a bad one is refused before anything is written */
        CMI_TRY(cmi_sized_write(result, &done));

    cm_status status = run(&job, snapshot, output);
    free(job.text);
    free(job.records.bytes);
    CMI_TRY(status);
    done.records = job.records.lines;
    done.old_tick = job.checkpoint.tick;
    done.new_tick = job.new_tick;
    return result ? cmi_sized_write(result, &done) : CM_OK;
}
