#include "trace/window.h"

#include <inttypes.h>

#include "trace/trace.h"

/* Often enough for a progress bar on the slowest input, and free on the fastest. */
enum {
    REPORT_EVERY = 1 << 18
};

static cm_status report(cmi_window_run *run)
{
    run->unreported = 0;
    if (!run->options.progress)
        return CM_OK;
    cm_trace_info info = CM_INIT(cm_trace_info);
    CMI_TRY(cm_trace_describe(run->trace, &info));
    uint64_t total = cmi_min(run->to, info.instructions);
    uint64_t done = cmi_min(run->trace->position, total);
    if (!run->options.progress(run->options.progress_context, done, total))
        return cmi_fail(CM_ERROR_CANCELLED, "%s: cancelled at instruction %" PRIu64, info.name,
                        done);
    return CM_OK;
}

static cm_status report_if_due(cmi_window_run *run)
{
    return run->unreported >= REPORT_EVERY ? report(run) : CM_OK;
}

cm_status cmi_window_enter(cmi_window_run *run)
{
    if (run->to < run->from)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the window ends at instruction %" PRIu64 ", before its start at %" PRIu64,
                        run->to, run->from);
    CMI_TRY(cmi_trace_approach(run->trace, run->from));
    size_t count;
    do {
        CMI_TRY(report_if_due(run));
        CMI_TRY(cmi_trace_skip(run->trace, run->from, &count));
        run->unreported += count;
    } while (count > 0);
    return report(run);
}

static void warn_if_cut(const cmi_window_run *run)
{
    cm_trace *trace = run->trace;
    if (run->may_be_cut)
        return;
    if (trace->position < run->from)
        cmi_reader_warn(trace->reader,
                        "ends at instruction %" PRIu64 ", before the window starts at %" PRIu64,
                        trace->position, run->from);
    else if (trace->position < run->to && run->to != CM_UNBOUNDED)
        cmi_reader_warn(trace->reader,
                        "ends at instruction %" PRIu64 ", before the window ends at %" PRIu64,
                        trace->position, run->to);
    cmi_warnings_settle(&trace->warnings);
}

cm_status cmi_window_next(cmi_window_run *run, const cm_ref **refs, size_t *count)
{
    CMI_TRY(report_if_due(run));
    CMI_TRY(cm_trace_next(run->trace, run->to, refs, count));
    run->unreported += *count;
    if (*count > 0)
        return CM_OK;
    warn_if_cut(run);
    return report(run);
}

cm_status cmi_window_feed_whole_blocks(cmi_window_run *run, cmi_block_consumer *consume,
                                       void *context)
{
    for (;;) {
        cmi_block_batch blocks;
        CMI_TRY(report_if_due(run));
        cmi_trace_next_blocks(run->trace, run->to, &blocks);
        if (blocks.count == 0)
            return CM_OK;
        run->unreported += blocks.references;
        CMI_TRY(consume(context, &blocks));
    }
}

cm_status cmi_window_feed_blocks(cmi_window_run *run, cmi_block_consumer *consume_blocks,
                                 cmi_consumer *consume, void *context)
{
    for (;;) {
        if (consume_blocks)
            CMI_TRY(cmi_window_feed_whole_blocks(run, consume_blocks, context));
        const cm_ref *refs;
        size_t count;
        CMI_TRY(cmi_window_next(run, &refs, &count));
        if (count == 0)
            return CM_OK;
        CMI_TRY(consume(context, refs, count));
    }
}

cm_status cmi_window_feed(cmi_window_run *run, cmi_consumer *consume, void *context)
{
    return cmi_window_feed_blocks(run, NULL, consume, context);
}
