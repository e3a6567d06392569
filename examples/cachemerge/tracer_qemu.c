/* Records through the library's QEMU tracer. */
#include <cachemerge/live.h>

#include "process.h"
#include "tool.h"
#include "tracer.h"

char *record_with_qemu(const record_request *request, record_result *result)
{
    record_bar bar = {.request = request};
    cm_program_options options = CM_INIT(cm_program_options);
    options.tracer = "qemu";
    options.recover = true;
    options.progress = update_record_bar;
    options.progress_context = &bar;
    cm_trace *trace = NULL;
    cm_status status = cm_trace_from_program((const char *const *)request->words, &options, &trace);
    if (status == CM_ERROR_UNSUPPORTED)
        return format_text("%s", cm_last_error());
    if (status != CM_OK)
        fail_in_library();

    cm_writer *writer = open_writer(request->output, NULL);
    cm_run_options run = {
        .struct_size = sizeof run, .progress = update_record_bar, .progress_context = &bar};
    status = copy_window(trace, request->from, request->to, &run, writer, &result->length);
    progress_erase();
    close_recording(writer, status, result->length);
    cm_program_info info = CM_INIT(cm_program_info);
    if (cm_trace_describe_program(trace, &info) == CM_OK)
        result->wait_status = info.exit_status > 0 ? info.exit_status << 8 : info.signal;
    close_trace(trace);
    return NULL;
}
