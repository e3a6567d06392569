/* A trace of a running program: chooses the tracer, and seeks by skipping or by running again. */
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/wait.h>

#include "base/sized.h"
#include "trace/program/history.h"
#include "trace/program/run.h"
#include "trace/trace.h"

enum {
    OBSTACLES_SIZE = 768
};

/* Shared by a trace and those reopened from it. */
typedef struct program {
    atomic_uint users;
    atomic_uint runs;
    cm_program_options options; /* without its text */
    cmi_command command;
    const cmi_tracer *tracer;
    cmi_history history;
} program;

typedef struct program_reader {
    program *program;
    cmi_witness witness;
    uint64_t given; /* the position after the last batch that the trace got */
    cmi_batch held; /* the one that a seek came to, which begins there */
    bool has_failed;
    bool was_stopped;
    cmi_run run;
    cm_ref room[CMI_BATCH_CAPACITY];
} program_reader;

static uint64_t instructions_in(const cmi_batch *batch)
{
    return batch->count > 0 ? batch->instructions : batch->blocks.instructions;
}

/* What was seen stays, but the run cannot go on, and its length says nothing of other runs. */
static cm_status stop_early(program_reader *self)
{
    cmi_process_stop(&self->run.process);
    cmi_reader_warn(self->run.reader, "was stopped after %" PRIu64 " instructions", self->given);
    self->was_stopped = true;
    return CM_OK;
}

/* Reads the next batch into `held`, and moves `given` to its start. */
static cm_status read_checked(program_reader *self)
{
    cmi_batch *batch = &self->held;
    cmi_history *history = &self->program->history;
    *batch = (cmi_batch){.room = self->room, .refs = self->room, .cores = 1};
    if (self->was_stopped)
        return CM_OK;
    cm_status status = cmi_run_read(&self->run, batch);
    self->given = self->run.records.position - instructions_in(batch);
    if (status == CM_ERROR_CANCELLED && self->program->options.cancel_ends_trace)
        return stop_early(self);
    if (status == CM_OK)
        status = cmi_batch_is_empty(batch)
                     ? cmi_history_end(history, &self->witness, self->given)
                     : cmi_history_see(history, &self->witness, self->given, batch);
    self->has_failed = status != CM_OK;
    return status;
}

static cm_status read_program(cmi_reader *reader, cmi_batch *batch)
{
    program_reader *self = reader->state;
    if (cmi_batch_is_empty(&self->held))
        CMI_TRY(read_checked(self));
    self->held.room = batch->room;
    *batch = self->held;
    self->held = (cmi_batch){0};
    self->given = self->run.records.position;
    return CM_OK;
}

static cm_status start(program_reader *self, const cmi_tracer *tracer, uint64_t wanted_from)
{
    program *p = self->program;
    cmi_run_stop(&self->run);
    cmi_run_want_from(&self->run, wanted_from);
    self->witness = (cmi_witness){0};
    self->held = (cmi_batch){0};
    self->given = 0;
    self->was_stopped = false;
    cm_status status = cmi_run_start(&self->run, tracer, &p->command, p->runs == 0);
    p->runs += status == CM_OK;
    self->has_failed = status != CM_OK;
    return status;
}

static cm_status skip_to(program_reader *self, uint64_t instruction)
{
    for (;;) {
        if (cmi_batch_is_empty(&self->held))
            CMI_TRY(read_checked(self));
        if (cmi_batch_is_empty(&self->held) || self->run.records.position > instruction)
            return CM_OK;
        self->held = (cmi_batch){0};
    }
}

/*
 * What is skipped cannot be compared. So nothing is, where another run is sure to follow, as after
 * seeking the end; or where one would differ unnoticed, since this one has used up its input.
 */
static uint64_t first_wanted(program *p, uint64_t instruction)
{
    if (instruction == CM_UNBOUNDED || (p->command.spends_input && p->runs == 1))
        return 0;
    return cmi_history_lead_in(&p->history, instruction);
}

static cm_status seek_program(cmi_reader *reader, uint64_t instruction, uint64_t *reached)
{
    program_reader *self = reader->state;
    uint64_t wanted_from = first_wanted(self->program, instruction);
    if (instruction < self->given || self->has_failed) {
        cmi_warnings_rewind(reader->warnings);
        CMI_TRY(start(self, self->program->tracer, wanted_from));
    }
    cmi_run_want_from(&self->run, wanted_from);
    self->run.goal = instruction;
    cm_status status = skip_to(self, instruction);
    self->run.goal = CM_UNBOUNDED;
    self->has_failed = status != CM_OK;
    *reached = self->given;
    return status;
}

static void close_program(cmi_reader *reader)
{
    program_reader *self = reader->state;
    program *p = self->program;
    cmi_run_stop(&self->run);
    if (p && --p->users == 0) {
        cmi_command_clear(&p->command);
        cmi_history_destroy(&p->history);
        free(p);
    }
}

/* This is what keeps callers from giving each of their threads a copy of the program. */
static void describe_program(const cmi_reader *reader, cm_trace_info *info)
{
    (void)reader;
    info->seeks_fast = false;
}

static const cmi_format program_format = {
    .name = "program",
    .state_size = sizeof(program_reader),
    .read = read_program,
    .seek = seek_program,
    .close = close_program,
    .describe = describe_program,
};

static void attach(cmi_reader *reader, program *p)
{
    program_reader *self = reader->state;
    p->users++;
    self->program = p;
    self->run.reader = reader;
    self->run.options = &p->options;
    self->run.goal = CM_UNBOUNDED;
    reader->marks = CMI_MARKS_PRESENT;
    reader->can_seek = reader->is_made_apart = true;
    reader->modules = &self->run.records.mappings.modules;
}

static cm_status open_again(cm_trace *trace, const cm_trace *original, cmi_reader **out)
{
    program *p = ((const program_reader *)original->reader->state)->program;
    CMI_TRY(cmi_reader_new(trace, &program_format, out));
    attach(*out, p);
    return start((*out)->state, p->tracer, 0);
}

static cm_status start_with_best_tracer(cmi_reader *reader, const char *wanted)
{
    program_reader *self = reader->state;
    char obstacles[OBSTACLES_SIZE] = "";
    size_t used = 0;
    const cmi_tracer *tracer;
    for (size_t i = 0; (tracer = cmi_tracer_at(i)); i++) {
        if (!cmi_tracer_answers_to(tracer, wanted))
            continue;
        cm_status status = start(self, tracer, 0);
        if (status == CM_OK && used > 0 && tracer->caveat)
            cmi_reader_warn(reader, "falling back to %s: %s", tracer->name, obstacles);
        self->program->tracer = tracer;
        if (status != CM_ERROR_UNSUPPORTED)
            return status;
        used += (size_t)snprintf(obstacles + used, sizeof obstacles - used, "%s%s",
                                 used > 0 ? "; " : "", cm_last_error());
        used = cmi_min(used, sizeof obstacles - 1);
    }
    return cmi_fail(CM_ERROR_UNSUPPORTED, "cannot trace %s: %s", reader->warnings->name, obstacles);
}

static cm_status open_program(cm_trace *trace, const char *const *arguments,
                              const cm_program_options *options)
{
    CMI_TRY(cmi_reader_new(trace, &program_format, &trace->reader));
    program *p = cmi_alloc(1, sizeof *p);
    if (!p)
        return CM_ERROR_MEMORY;
    cmi_history_init(&p->history);
    p->options = (cm_program_options){.progress = options->progress,
                                      .progress_context = options->progress_context,
                                      .recover = options->recover,
                                      .cancel_ends_trace = options->cancel_ends_trace};
    attach(trace->reader, p);
    trace->open_again = open_again;
    CMI_TRY(cmi_command_fill(&p->command, arguments, options));
    CMI_TRY(start_with_best_tracer(trace->reader, options->tracer));
    return cmi_trace_start(trace);
}

cm_status cm_trace_from_program(const char *const *arguments, const cm_program_options *options,
                                cm_trace **out)
{
    CMI_REQUIRE(arguments);
    CMI_REQUIRE(arguments[0]);
    CMI_REQUIRE(out);
    cm_program_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    CMI_TRY(cmi_tracer_check_name(ours.tracer));
    cm_trace *trace;
    CMI_TRY(cmi_trace_new(arguments[0], &trace));
    return cmi_trace_finish(trace, open_program(trace, arguments, &ours), out);
}

cm_status cm_trace_describe_program(const cm_trace *trace, cm_program_info *info)
{
    CMI_REQUIRE(trace);
    if (trace->reader->format != &program_format)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s: is not a running program", trace->name);
    const program_reader *self = trace->reader->state;
    int status = self->run.process.wait_status;
    bool has_ended = self->run.has_ended && !self->was_stopped;
    cm_program_info ours = {
        .tracer = self->program->tracer->name,
        .runs = self->program->runs,
        .exit_status = has_ended && WIFEXITED(status) ? WEXITSTATUS(status) : -1,
        .signal = has_ended && WIFSIGNALED(status) ? WTERMSIG(status) : 0,
    };
    return cmi_sized_write(info, &ours);
}
