/* Chooses how threads share the warming of a trace. */
#include "base/sized.h"
#include "base/thread.h"
#include "feed/blocks.h"
#include "feed/branches.h"
#include "feed/source.h"
#include "feed/terms.h"
#include "hierarchy/hierarchy.h"
#include "parallel/partition.h"
#include "parallel/relay.h"
#include "trace/formats.h"
#include "trace/trace.h"

/* Goes on alone from `position`; even at the end, that gives the last report and warnings. */
static cm_status finish(cm_hierarchy *h, const cmi_window_run *run, uint64_t position)
{
    cm_run_options options = run->options;
    options.struct_size = sizeof options;
    options.allow_gap = true; /* the start has been checked */
    return cm_warm_trace(h, run->trace, position, run->to, &options);
}

/* A relay carries references, and to make those of a .cmt takes longer than to warm by blocks. */
static bool gains_from_relay(const cm_hierarchy *h, const cm_trace *trace)
{
    return trace->reader->format != &cmi_format_cmt && !trace->reader->is_made_apart &&
           !cmi_has_host_policy(&h->config) && !h->state->branches.listener.hear;
}

static cm_status warm_from_start(cm_hierarchy *h, cmi_window_run *run,
                                 const cm_parallel_options *parallel)
{
    cmi_scheme scheme = cmi_scheme_choose(h, run->trace, run->to, parallel);
    if (cmi_scheme_is_wanted(&scheme, h, parallel)) {
        CMI_TRY(cmi_partition_warm(h, run->trace, &scheme, &run->options));
        return finish(h, run, scheme.cuts.end);
    }
    if (scheme.cuts.count == 0 && parallel->threads > 1 && gains_from_relay(h, run->trace)) {
        CMI_TRY(cmi_relay(run, cmi_feed_refs, h));
        cmi_note_source(h, run->trace);
        cmi_warn_of_no_branches(run->trace, h);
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
    if (h->translator || h->tap || h->dates_requests || cm_trace_position(trace) < from)
        return cm_warm_trace(h, trace, from, to, options);

    /* An empty window places the hierarchy, or refuses a gap. */
    cm_run_options placing = {.struct_size = sizeof placing, .allow_gap = run.options.allow_gap};
    CMI_TRY(cm_warm_trace(h, trace, from, from, &placing));

    cmi_trace_terms callers = cmi_trace_suit(trace, &h->config);
    cm_status status = warm_from_start(h, &run, &sharing);
    cmi_trace_put_back(trace, callers);
    return status;
}
