/* Driving a curve through a trace: in windows side by side if it seeks cheaply, else pipelined. */
#include <inttypes.h>
#include <stdio.h>

#include "base/error.h"
#include "base/sized.h"
#include "config/number.h"
#include "parallel/cursors.h"
#include "parallel/cuts.h"
#include "parallel/tasks.h"
#include "stack/curve.h"
#include "stack/feeder.h"

/* In references. A join costs two uses for each line of the window, so long ones are cheaper. */
enum {
    SHORTEST_WINDOW = 1 << 12,
    LONGEST_WINDOW = 1 << 22,
    LONGEST_SAMPLED_WINDOW = 1 << 20, /* at first, such a window keeps nearly every access */
    WINDOWS_PER_THREAD = 8
};

typedef struct partition {
    cm_curve *curve;
    cmi_window_run *run;
    cmi_cuts cuts;
    uint64_t joined;    /* the instruction that the curve has reached */
    cm_trace **cursors; /* by worker */
} partition;

/* `task` is null where nothing can abandon the work. */
static cm_status feed_window(cm_curve *curve, const partition *p, size_t window, cm_trace *cursor,
                             const cmi_task *task)
{
    cmi_slice slice;
    CMI_TRY(cmi_slice_enter(&slice, &p->cuts, window, cursor));
    const cm_ref *refs;
    size_t count;
    do {
        if (task && cmi_task_is_abandoned(task))
            return cmi_fail(CM_ERROR_CANCELLED, "the window was abandoned");
        cmi_block_batch blocks;
        cmi_slice_next_blocks(&slice, &blocks);
        count = blocks.count;
        if (count > 0) {
            CMI_TRY(cmi_curve_apply_blocks(curve, &blocks));
        } else {
            CMI_TRY(cmi_slice_next(&slice, &refs, &count));
            CMI_TRY(cmi_curve_apply(curve, refs, count));
        }
    } while (count > 0 && !curve->met_invalidation);
    curve->position = cm_trace_position(cursor);
    return CM_OK;
}

static cm_status analyse(void *context, const cmi_task *task, void **result)
{
    const partition *p = context;
    cm_curve *window;
    CMI_TRY(cmi_curve_new_window(p->curve, &window));
    cm_status status = feed_window(window, p, task->index, p->cursors[task->worker], task);
    if (status == CM_OK)
        *result = window;
    else
        cm_curve_free(window);
    return status;
}

static cm_status report(void *context)
{
    const partition *p = context;
    const cm_run_options *options = &p->run->options;
    if (options->progress && !options->progress(options->progress_context, p->joined, p->cuts.end))
        return cmi_fail(CM_ERROR_CANCELLED, "cancelled at instruction %" PRIu64, p->joined);
    return CM_OK;
}

static cm_status join(void *context, size_t index, void *result)
{
    partition *p = context;
    cm_curve *window = result;
    cm_status status = window->met_invalidation
                           ? feed_window(p->curve, p, index, p->cursors[0], NULL)
                           : cmi_curve_join(p->curve, window);
    cm_curve_free(window);
    p->joined = p->curve->position;
    return status == CM_OK ? report(p) : status;
}

static void discard(void *context, void *result)
{
    (void)context;
    cm_curve_free(result);
}

static cm_status run_windows(partition *p)
{
    const cmi_job job = {
        .task_count = p->cuts.count,
        .threads = p->curve->threads,
        .context = p,
        .run = analyse,
        .join = join,
        .discard = discard,
        .idle = report,
    };
    CMI_TRY(cmi_run_with_cursors(&job, p->run->trace, &p->cursors));
    return cm_trace_seek(p->run->trace, p->cuts.end);
}

/* Leaves the trace at the first instruction that it has not done. */
static cm_status run_side_by_side(cm_curve *curve, cmi_window_run *run)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    CMI_TRY(cm_trace_describe(run->trace, &info));
    uint64_t share = info.references / curve->threads / WINDOWS_PER_THREAD;
    uint64_t longest = curve->sample ? LONGEST_SAMPLED_WINDOW : LONGEST_WINDOW;
    uint64_t references = cmi_min(cmi_max(share, SHORTEST_WINDOW), longest);
    partition p = {.curve = curve, .run = run, .joined = cm_trace_position(run->trace)};
    p.cuts = cmi_cuts_of(run->trace, run->to, 0, references);
    return p.cuts.count > 1 ? run_windows(&p) : CM_OK;
}

static cm_status consume(void *curve, size_t consumer, const cm_ref *refs, size_t count)
{
    (void)consumer;
    return cmi_curve_apply(curve, refs, count);
}

static cm_status consume_blocks(void *curve, const cmi_block_batch *batch)
{
    return cmi_curve_apply_blocks(curve, batch);
}

static cm_status run_stretch(void *context, cmi_window_run *run, bool is_lead_in)
{
    cm_curve *curve = context;
    curve->has_begun = true;
    if (curve->threads > 1)
        CMI_TRY(run_side_by_side(curve, run));
    const cmi_feeder feeder = {.consumers = 1,
                               .threads = curve->threads,
                               .context = curve,
                               .consume = consume,
                               .consume_blocks = consume_blocks};
    CMI_TRY(cmi_feeder_run(&feeder, run));
    if (is_lead_in)
        cmi_curve_reset_counts(curve);
    return CM_OK;
}

/* A first use is a cold miss in a cache that the lines since the start have not filled. */
static cm_status warn_if_cold(const cm_curve *curve, const cmi_window_run *run)
{
    cm_curve_info info = CM_INIT(cm_curve_info);
    cm_curve_point *points;
    size_t count, i = 0;
    CMI_TRY(cm_curve_describe(curve, &info));
    CMI_TRY(cm_curve_points(curve, NULL, 0, &points, &count));
    for (; i < count; i++) {
        uint64_t held_before = info.depth - cmi_min(info.depth, info.first_uses);
        uint64_t room = points[i].lines - cmi_min(points[i].lines, held_before);
        if (cmi_lead_in_falls_short(curve->lead_in, run->from, cmi_min(info.first_uses, room),
                                    points[i].misses))
            break;
    }
    if (i < count) {
        char caches[64];
        snprintf(caches, sizeof caches, "sizes from %s up",
                 cmi_format_size(points[i].lines * info.line_size).text);
        cmi_warn_of_cold_start(curve->lead_in, run, caches);
    }
    cm_free(points);
    return CM_OK;
}

cm_status cm_curve_run(cm_curve *curve, cm_trace *trace, uint64_t from, uint64_t to,
                       const cm_run_options *options)
{
    CMI_REQUIRE(curve);
    CMI_REQUIRE(trace);
    CMI_TRY(cmi_curve_check(curve));
    cmi_window_run run = {.trace = trace, .from = from, .to = to};
    CMI_TRY(cmi_sized_read(&run.options, options));
    bool starts = !curve->has_begun;
    CMI_TRY(cmi_lead_in_run(starts ? curve->lead_in : (cmi_lead_in){0}, &run, run_stretch, curve));
    return starts && from > 0 ? warn_if_cold(curve, &run) : CM_OK;
}
