#include "trace/program/run.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "trace/warnings.h"

enum {
    WAIT_MILLISECONDS = 20
};

static cm_status report_progress(const cmi_run *run)
{
    const cm_program_options *options = run->options;
    const ring *shared = run->channel.shared;
    uint64_t position = run->records.position;
    if (shared)
        position = cmi_max(position, __atomic_load_n(&shared->position, __ATOMIC_RELAXED));
    position = cmi_min(position, run->goal);
    if (options->progress && !options->progress(options->progress_context, position, run->goal))
        return cmi_fail(CM_ERROR_CANCELLED, "cancelled at instruction %" PRIu64, position);
    return CM_OK;
}

static cm_status launch(cmi_run *run, const cmi_command *command, const cmi_words *line,
                        bool is_first)
{
    cmi_launch how = {line->all, command->environment.all, command->directory, {-1, -1}};
    cm_status status = cmi_command_open_files(command, is_first, how.files);
    if (status == CM_OK)
        status = cmi_process_start(&run->process, &how);
    for (int i = 0; i < 2; i++)
        if (how.files[i] >= 0)
            close(how.files[i]);
    return status;
}

static uint64_t tracer_magic(const cmi_run *run)
{
    return __atomic_load_n(&run->channel.shared->tracer_magic, __ATOMIC_RELAXED);
}

static bool has_spoken(cmi_run *run)
{
    if (run->tracer->writes_text)
        return cmi_lackey_log_has_begun(&run->log);
    if (tracer_magic(run) == 0)
        cmi_channel_wait(&run->channel);
    return tracer_magic(run) != 0;
}

static cm_status await_tracer(cmi_run *run, const char *path)
{
    for (;;) {
        bool is_gone = cmi_process_wait(&run->process, 0);
        if (has_spoken(run))
            break;
        CMI_TRY(report_progress(run));
        if (is_gone)
            return cmi_fail(CM_ERROR_UNSUPPORTED, "%s %s", path,
                            run->tracer->silence ? run->tracer->silence
                                                 : "ended without running the program");
    }
    if (!run->tracer->writes_text && tracer_magic(run) != RING_MAGIC)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "the %s tracer is of another version of the library",
                        run->tracer->name);
    return CM_OK;
}

cm_status cmi_run_start(cmi_run *run, const cmi_tracer *tracer, const cmi_command *command,
                        bool is_first)
{
    run->tracer = tracer;
    CMI_TRY(report_progress(run));
    char channel[CMI_CHANNEL_PATH_SIZE];
    CMI_TRY(tracer->writes_text ? cmi_lackey_log_open(&run->log, channel)
                                : cmi_channel_open(&run->channel, channel));
    cmi_run_want_from(run, run->wanted_from);
    cmi_words line = {0};
    cm_status status = tracer->prepare(command, channel, &line);
    if (status == CM_OK)
        status = launch(run, command, &line, is_first);
    if (status == CM_OK)
        status = await_tracer(run, line.all[0]);
    cmi_words_clear(&line);
    if (status == CM_OK && tracer->caveat)
        cmi_reader_warn_once(run->reader, tracer->caveat);
    return status;
}

void cmi_run_stop(cmi_run *run)
{
    cmi_process_stop(&run->process);
    cmi_channel_close(&run->channel);
    cmi_lackey_log_close(&run->log);
    cmi_records_clear(&run->records);
    run->wanted_from = 0;
    run->has_ended = false;
}

void cmi_run_want_from(cmi_run *run, uint64_t position)
{
    run->wanted_from = cmi_max(run->wanted_from, position);
    if (run->channel.shared)
        __atomic_store_n(&run->channel.shared->wanted_from, run->wanted_from, __ATOMIC_RELAXED);
}

static cm_status finish(cmi_run *run)
{
    while (!cmi_process_wait(&run->process, WAIT_MILLISECONDS))
        CMI_TRY(report_progress(run));
    run->has_ended = true;
    /* A signal that stopped the caller has often ended the program too. */
    CMI_TRY(report_progress(run));
    return cmi_run_judge_ending(run);
}

static cm_status take_chunk(cmi_run *run)
{
    const ring_chunk *chunk;
    while (!(chunk = cmi_channel_take(&run->channel, run->process.has_ended))) {
        if (run->process.has_ended)
            return finish(run);
        cmi_channel_wait(&run->channel);
        if ((chunk = cmi_channel_take(&run->channel, false)))
            break;
        cmi_process_wait(&run->process, 0);
        CMI_TRY(report_progress(run));
    }
    cmi_run_warn_of_children(run);
    if (run->channel.taken % RING_CHUNKS == 0)
        CMI_TRY(report_progress(run));
    return cmi_records_begin(&run->records, chunk);
}

/* A kind of warning needs static text, so the tracer's take these in turn. */
static void pass_on_warning(cmi_run *run)
{
    static const char *const kinds[] = {"tracer 1", "tracer 2", "tracer 3", "tracer 4"};
    const cmi_warnings *given = run->reader->warnings;
    size_t used = 0;
    run->records.has_warning = false;
    for (size_t i = 0; i < given->count; i++) {
        if (strstr(given->kinds[i].text, run->records.text))
            return;
        used += used + 1 < CMI_COUNT_OF(kinds) && given->kinds[i].kind == kinds[used];
    }
    cmi_reader_warn_as(run->reader, kinds[used], "%s", run->records.text);
}

static cm_status read_records(cmi_run *run, cmi_batch *batch)
{
    cmi_records *records = &run->records;
    uint64_t before = records->position;
    CMI_TRY(cmi_records_read(records, batch));
    if (records->has_warning)
        pass_on_warning(run);
    if (records->mappings.is_incomplete)
        cmi_reader_warn_once(run->reader, "loads too many modules; the later ones are not listed");
    if (cmi_batch_is_empty(batch) && records->position > cmi_max(before, run->wanted_from))
        return cmi_fail(CM_ERROR_FORMAT,
                        "instruction %" PRIu64 ": the tracer skipped what was wanted", before);
    return CM_OK;
}

static cm_status read_text(cmi_run *run, cmi_batch *batch)
{
    CMI_TRY(report_progress(run));
    CMI_TRY(cmi_lackey_log_read(&run->log, batch));
    run->records.position += batch->instructions;
    if (batch->count > 0)
        return CM_OK;
    run->records.phase = CMI_PHASE_ENDED;
    return finish(run);
}

cm_status cmi_run_read(cmi_run *run, cmi_batch *batch)
{
    while (cmi_batch_is_empty(batch) && !run->has_ended) {
        if (run->tracer->writes_text)
            CMI_TRY(read_text(run, batch));
        else
            CMI_TRY(run->records.count > 0 ? read_records(run, batch) : take_chunk(run));
    }
    return CM_OK;
}
