/* One run of a program under a tracer, from its start to how it ended. */
#ifndef CMI_TRACE_PROGRAM_RUN_H
#define CMI_TRACE_PROGRAM_RUN_H

#include "trace/program/lackey_log.h"
#include "trace/program/process.h"
#include "trace/program/records.h"
#include "trace/program/tracer.h"

/* A zeroed struct has not started. */
typedef struct cmi_run {
    /* Set by the owner. */
    cmi_reader *reader; /* takes the warnings */
    const cm_program_options *options;
    uint64_t goal; /* for the progress callback */

    const cmi_tracer *tracer;
    cmi_process process;
    cmi_channel channel;
    cmi_lackey_log log;
    uint64_t wanted_from;
    bool has_ended; /* and all of it was read */
    cmi_records records;
} cmi_run;

/*
 * Returns once the tracer has spoken. CM_ERROR_UNSUPPORTED says that it cannot be used, and that
 * the program has not run. cmi_run_stop() must follow, even if this fails.
 */
cm_status cmi_run_start(cmi_run *run, const cmi_tracer *tracer, const cmi_command *command,
                        bool is_first);
void cmi_run_stop(cmi_run *run);

/* Lets the tracer leave out what comes before this position. */
void cmi_run_want_from(cmi_run *run, uint64_t position);

/* Gives the next batch, which ends at `records.position`, and is empty only at the end. */
cm_status cmi_run_read(cmi_run *run, cmi_batch *batch);

/* These two are in ending.c. The first gives an error, a warning or neither. */
cm_status cmi_run_judge_ending(const cmi_run *run);
void cmi_run_warn_of_children(cmi_run *run);

static inline bool cmi_batch_is_empty(const cmi_batch *batch)
{
    return batch->count == 0 && batch->blocks.count == 0;
}

#endif
