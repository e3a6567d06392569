#define _GNU_SOURCE /* pipe2 */

#include "trace/program/lackey_log.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "trace/trace.h"

enum {
    WAIT_MILLISECONDS = 4
};

cm_status cmi_lackey_log_open(cmi_lackey_log *log, char path[static CMI_CHANNEL_PATH_SIZE])
{
    if (pipe2(log->ends, O_CLOEXEC) != 0)
        return cmi_fail_system(errno, "cannot make a pipe for lackey");
    log->is_open = true;
    return cmi_path_of_descriptor(log->ends[1], path);
}

void cmi_lackey_log_close(cmi_lackey_log *log)
{
    cm_trace_free(log->text);
    for (int i = 0; i < 2 && log->is_open; i++)
        if (log->ends[i] >= 0)
            close(log->ends[i]);
    *log = (cmi_lackey_log){0};
}

bool cmi_lackey_log_has_begun(cmi_lackey_log *log)
{
    struct pollfd text = {.fd = log->ends[0], .events = POLLIN};
    return log->text || poll(&text, 1, WAIT_MILLISECONDS) > 0;
}

/* Opening a pipe by name waits for a writer, so ours goes only once the stream is open. */
static cm_status open_text(cmi_lackey_log *log)
{
    char path[CMI_CHANNEL_PATH_SIZE];
    cmi_stream *stream;
    CMI_TRY(cmi_path_of_descriptor(log->ends[0], path));
    CMI_TRY(cmi_stream_open(path, &stream));
    close(log->ends[1]);
    log->ends[1] = -1;
    const cm_trace_options options = {.struct_size = sizeof options, .format = "lackey"};
    return cmi_trace_open_stream(path, stream, &options, &log->text);
}

/* Valgrind ends a `rep` with one more turn, which has no data. That is dropped. */
static void take_one(cmi_lackey_log *log, cm_ref ref, cmi_batch *batch)
{
    bool is_fetch = ref.kind == CM_FETCH;
    if (log->holds_fetch && !is_fetch)
        batch->room[batch->count++] = log->last;
    log->holds_fetch = is_fetch && ref.address == log->code && log->last.kind != CM_FETCH;
    if (!log->holds_fetch)
        batch->room[batch->count++] = ref;
    if (is_fetch)
        log->code = ref.address;
    log->last = ref;
}

cm_status cmi_lackey_log_read(cmi_lackey_log *log, cmi_batch *batch)
{
    if (!log->text)
        CMI_TRY(open_text(log));
    while (batch->count == 0) {
        if (log->count == 0)
            CMI_TRY(cm_trace_next(log->text, CM_UNBOUNDED, &log->refs, &log->count));
        if (log->count == 0)
            break;
        for (; log->count > 0 && batch->count + 2 <= CMI_BATCH_CAPACITY; log->count--)
            take_one(log, *log->refs++, batch);
    }
    return cmi_batch_check(batch, 0);
}
