#include "parallel/cursors.h"

#include <string.h>

#include "base/alloc.h"
#include "trace/trace.h"

cm_status cmi_open_cursor(const cm_trace *trace, cm_trace **out)
{
    CMI_TRY(cm_trace_reopen(trace, out));
    const cmi_reader *ours = trace->reader, *theirs = (*out)->reader;
    if (theirs->format == ours->format && theirs->can_seek &&
        theirs->instructions == ours->instructions && theirs->references == ours->references)
        return CM_OK;
    cm_trace_free(*out);
    *out = NULL;
    return cmi_fail(CM_ERROR_IO, "%s: has been replaced since it was opened", trace->name);
}

static void take_warnings(cm_trace *trace, const cm_trace *cursor)
{
    cmi_warnings *ours = &trace->warnings;
    trace->warned_of_folding |= cursor->warned_of_folding;
    for (size_t i = 0; i < cursor->warnings.count; i++) {
        const cmi_warning *warning = &cursor->warnings.kinds[i];
        size_t at = 0;
        while (at < ours->count && strcmp(ours->kinds[at].kind, warning->kind) != 0)
            at++;
        if (at == ours->count && at < CMI_WARNING_KINDS)
            ours->kinds[ours->count++] = *warning;
    }
}

void cmi_close_cursor(cm_trace *trace, cm_trace *cursor)
{
    take_warnings(trace, cursor);
    cm_trace_free(cursor);
}

typedef struct cursor_set {
    cm_trace *trace;
    cm_trace **cursors;
    unsigned count;
} cursor_set;

/* All are opened afresh, since one that has run out of memory is spoilt. */
static cm_status open_cursors(void *context, unsigned count)
{
    cursor_set *set = context;
    while (set->count > 0)
        cmi_close_cursor(set->trace, set->cursors[--set->count]);
    for (; set->count < count; set->count++)
        CMI_TRY(cmi_open_cursor(set->trace, &set->cursors[set->count]));
    return CM_OK;
}

cm_status cmi_run_with_cursors(const cmi_job *job, cm_trace *trace, cm_trace ***cursors)
{
    cursor_set set = {trace, cmi_alloc(cmi_min(job->threads, job->task_count), sizeof(cm_trace *)),
                      0};
    if (!set.cursors)
        return CM_ERROR_MEMORY;
    cmi_job equipped = *job;
    equipped.equip = open_cursors;
    equipped.equipment = &set;
    *cursors = set.cursors;
    cm_status status = cmi_run_job(&equipped);
    *cursors = NULL;
    (void)open_cursors(&set, 0);
    free(set.cursors);
    return status;
}
