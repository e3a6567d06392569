/* Chooses how threads share the warming of a trace. */
#include "base/sized.h"
#include "base/thread.h"
#include "feed/source.h"
#include "hierarchy/hierarchy.h"
#include "parallel/partition.h"
#include "parallel/relay.h"
#include "trace/trace.h"

/* Goes on alone from `position`; even at the end, that gives the last report and warnings. */
static cm_status finish(cm_hierarchy *h, const cmi_window_run *run, uint64_t position)
{
    cm_run_options options = run->options;
    options.struct_size = sizeof options;
    options.allow_gap = true; /* the start has been checked */
    return cm_warm_trace(h, run->trace, position, run->to, &options);
}

static cm_status warm_batch(void *h, const cm_ref *refs, size_t count)
{
    return cmi_hierarchy_feed(h, refs, count);
}

static cm_status warm_from_start(cm_hierarchy *h, cmi_window_run *run,
                                 const cm_parallel_options *parallel)
{
    /* The seams show in a journal, so there even one thread cuts the trace as several would. */
    bool wants_cuts = parallel->threads > 1 || h->state->journal_state == CM_JOURNAL_KEPT;
    cmi_cuts cuts = cmi_partition_cuts(h, run->trace, run->to, parallel->window_length);
    if (cuts.count > 1 && wants_cuts) {
        CMI_TRY(cmi_partition_warm(h, run->trace, &cuts, parallel, &run->options));
        return finish(h, run, cuts.end);
    }
    if (cuts.count == 0 && parallel->threads > 1 && !cmi_has_host_policy(&h->config) &&
        !run->trace->reader->is_made_apart) {
        CMI_TRY(cmi_relay(run, warm_batch, h));
        cmi_note_source(h, run->trace);
        return CM_OK;
    }
    return finish(h, run, run->from);
}

cm_status cm_warm_parallel(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                           const cm_parallel_options *parallel, const cm_run_options *options)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(trace);
    cm_parallel_options sharing;
    cmi_window_run run = {.trace = trace, .from = from, .to = to};
    CMI_TRY(cmi_sized_read(&sharing, parallel));
    CMI_TRY(cmi_sized_read(&run.options, options));
    CMI_TRY(cmi_check_thread_count(sharing.threads));
    CMI_TRY(cmi_state_require_sound(h->state));
    CMI_TRY(cmi_window_enter(&run));
    if (h->translator || cm_trace_position(trace) < from)
        return cm_warm_trace(h, trace, from, to, options);

    /* An empty window places the hierarchy, or refuses a gap. */
    cm_run_options placing = {.struct_size = sizeof placing, .allow_gap = run.options.allow_gap};
    CMI_TRY(cm_warm_trace(h, trace, from, from, &placing));

    uint32_t callers_fold = cmi_trace_fold_onto(trace, h->config.cores);
    cm_status status = warm_from_start(h, &run, &sharing);
    trace->fold = callers_fold;
    return status;
}
