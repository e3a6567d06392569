/* Feeds a window of a trace to a hierarchy. */
#include <inttypes.h>

#include "base/sized.h"
#include "feed/blocks.h"
#include "feed/branches.h"
#include "feed/source.h"
#include "feed/terms.h"
#include "hierarchy/amend.h"
#include "hierarchy/foresight.h"
#include "trace/trace.h"
#include "trace/window.h"

static bool has_run(const cm_window *window)
{
    return window->end > window->start || window->references > 0;
}

static cm_status check_adjacent(const cm_window *window, uint64_t start)
{
    if (window->end == start)
        return CM_OK;
    return cmi_fail(CM_ERROR_MISMATCH,
                    "the caches are warm up to instruction %" PRIu64 ", so going on from %" PRIu64
                    " would %s; start at %" PRIu64,
                    window->end, start, start > window->end ? "leave a gap" : "overlap",
                    window->end);
}

/* Moves the trace to the window's start, and ties the hierarchy to that point. */
static cm_status enter(cm_hierarchy *h, cmi_window_run *run)
{
    cm_window window = CM_INIT(cm_window);
    CMI_TRY(cm_hierarchy_window(h, &window));
    CMI_TRY(cmi_window_enter(run));
    /* This differs from `from` past the end, and inside a mark of several instructions. */
    uint64_t start = cm_trace_position(run->trace);
    if (!has_run(&window)) {
        CMI_TRY(cm_hierarchy_place(h, start));
        cmi_state_restate_source(h->state, (cmi_fingerprint){0}, h->state->span.caveats);
    } else if (window.placed && !run->options.allow_gap) {
        CMI_TRY(check_adjacent(&window, start));
    } else if (window.placed && window.end != start) {
        cmi_branch_unit_skip(cmi_next_branches(h->state));
        cmi_time_span_jump(&h->state->span, start);
    }
    cmi_note_source(h, run->trace);
    return CM_OK;
}

/* To the end of the trace, so that later windows can go on from this one. */
static cm_status rehearse(cm_hierarchy *scout, void *context)
{
    const cmi_window_run *run = context;
    cm_run_options options = run->options;
    options.struct_size = sizeof options;
    return cm_warm_trace(scout, run->trace, run->from, CM_UNBOUNDED, &options);
}

static cm_status foresee(cm_hierarchy *h, cmi_window_run *run)
{
    cm_trace_info info = cmi_trace_info_of(run->trace);
    if (!info.can_rewind)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "%s: can be read only once, and opt must read it twice to know the future; "
                        "record or convert it to a .cmt file first",
                        info.name);
    CMI_TRY(cmi_foresee(h, rehearse, run));
    return cmi_window_enter(run);
}

cm_status cm_warm_trace(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                        const cm_run_options *options)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(trace);
    cmi_window_run run = {.trace = trace, .from = from, .to = to};
    CMI_TRY(cmi_sized_read(&run.options, options));
    CMI_TRY(enter(h, &run));
    if (cmi_needs_foresight(h))
        CMI_TRY(foresee(h, &run));
    cmi_warn_of_unserved(trace, &h->config);

    cmi_trace_terms callers = cmi_trace_suit(trace, &h->config);
    cm_status status = cmi_window_feed_blocks(&run, cmi_feed_blocks, cmi_feed_refs, h);
    cmi_trace_put_back(trace, callers);
    if (status == CM_OK) {
        cmi_note_source(h, trace);
        cmi_warn_of_no_branches(trace, h);
    }
    return status;
}
