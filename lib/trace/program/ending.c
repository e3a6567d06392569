/* Tells the user what a run left out, and how it ended. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

#include "trace/program/run.h"
#include "trace/warnings.h"

static const char children_warning[] = "started other processes, which are not recorded%s";

/* Gives ": cc1, as", or nothing if no child has called exec. */
static void list_children(const ring *shared, char *list, size_t size)
{
    char names[RING_CHILD_NAMES][RING_CHILD_NAME_SIZE];
    memcpy(names, shared->child_names, sizeof names);
    size_t used = 0;
    list[0] = '\0';
    for (size_t i = 0; i < RING_CHILD_NAMES; i++) {
        names[i][RING_CHILD_NAME_SIZE - 1] = '\0';
        bool is_new = names[i][0] != '\0';
        for (size_t earlier = 0; earlier < i; earlier++)
            is_new &= strcmp(names[earlier], names[i]) != 0;
        if (is_new)
            used += (size_t)snprintf(list + used, size - used, "%s %s", used ? "," : ":", names[i]);
    }
}

/* The reader may stop at any point, so the warning is rewritten as names come in. */
void cmi_run_warn_of_children(cmi_run *run)
{
    const ring *shared = run->channel.shared;
    if (__atomic_load_n(&shared->children, __ATOMIC_RELAXED) == 0)
        return;
    char list[RING_CHILD_NAMES * (RING_CHILD_NAME_SIZE + 2)];
    list_children(shared, list, sizeof list);
    cmi_warnings_withdraw(run->reader->warnings, children_warning);
    cmi_reader_warn(run->reader, children_warning, list);
}

static cm_status cut_short(const cmi_run *run, const char *how)
{
    if (!run->options->recover)
        return cmi_fail(CM_ERROR_IO, "%s, after %" PRIu64 " instructions", how,
                        run->records.position);
    cmi_reader_warn(run->reader, "%s, after %" PRIu64 " instructions", how, run->records.position);
    return CM_OK;
}

cm_status cmi_run_judge_ending(const cmi_run *run)
{
    int status = run->process.wait_status;
    const cmi_records *records = &run->records;
    char how[CMI_WARNING_SIZE];
    if (records->phase == CMI_PHASE_EXEC) {
        snprintf(how, sizeof how, "replaced itself with %.256s, where the %s tracer cannot follow",
                 records->text, run->tracer->name);
        return cut_short(run, how);
    }
    if (WIFSIGNALED(status)) {
        snprintf(how, sizeof how, "was killed by signal %d (%s)%s", WTERMSIG(status),
                 strsignal(WTERMSIG(status)),
                 records->phase == CMI_PHASE_ENDED
                     ? ""
                     : " with no notice to the tracer, so the last references may be missing");
        return cut_short(run, how);
    }
    if (records->phase != CMI_PHASE_ENDED)
        return cmi_fail(CM_ERROR_IO,
                        "the %s tracer failed with status %d, after %" PRIu64 " instructions",
                        run->tracer->name, WEXITSTATUS(status), records->position);
    if (WEXITSTATUS(status) != 0)
        cmi_reader_warn(run->reader, "exited with status %d", WEXITSTATUS(status));
    return CM_OK;
}
