/* Profiling a trace: in windows side by side, where it can seek cheaply. */
#include <inttypes.h>

#include "base/error.h"
#include "trace/trace.h"
#include "warmup/reuse.h"
#include "warmup/samples.h"
#include "warmup/walk_tasks.h"

/* In instructions. A join replays each first use of the window, so long ones are cheaper. */
enum {
    SHORTEST_WINDOW = 1 << 10,
    LONGEST_WINDOW = 1 << 22,
    WINDOWS_PER_THREAD = 8
};

typedef struct partition {
    cm_reuse *profile; /* tasks read only its samples and line size, which never change */
    cmi_walk *walk;
    uint64_t start;
    uint64_t end;
    uint64_t length; /* of a window */
} partition;

static uint64_t start_of(const partition *p, size_t window)
{
    return p->start + cmi_min(window * p->length, p->end - p->start);
}

/* The index of the first sample that ends after `time`; the count if there is none. */
static size_t sample_after(const cm_reuse *profile, uint64_t time)
{
    size_t low = 0, high = profile->sample_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (cmi_sample_end(&profile->samples[middle]) > time)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static cm_status take(void *profile, const cm_ref *refs, size_t count)
{
    return cmi_reuse_take(profile, refs, count);
}

/* Where one reference carries many instructions, a window may begin later than was asked. */
static cm_status enter(cm_reuse *profile, cmi_walk *walk)
{
    CMI_TRY(cmi_walk_window(walk, profile->end, profile->end, NULL, NULL));
    uint64_t position = cm_trace_position(walk->trace);
    if (position > profile->end && profile->start == profile->end)
        profile->start = profile->end = profile->now = position;
    return CM_OK;
}

/* A window knows only the samples that it can meet, so its size does not follow the plan's. */
static cm_status profile_window(void *context, size_t index, cmi_walk *walk, void **result)
{
    const partition *p = context;
    const cm_reuse *whole = p->profile;
    uint64_t from = start_of(p, index), to = start_of(p, index + 1);
    size_t first = sample_after(whole, from);
    size_t end = cmi_min(sample_after(whole, to + UINT16_MAX) + 1, whole->sample_count);
    cm_reuse_options options = {sizeof options, whole->samples + first, end - first,
                                UINT64_C(1) << whole->line_bits, .start = from};
    cm_reuse *window;
    CMI_TRY(cm_reuse_new(&options, &window));
    window->within_pairs = whole->within_pairs;
    cm_status status = enter(window, walk);
    if (status == CM_OK)
        status = cmi_walk_window(walk, from, to, take, window);
    if (status == CM_OK)
        *result = window;
    else
        cm_reuse_free(window);
    return status;
}

static cm_status join_window(void *context, size_t index, void *window)
{
    const partition *p = context;
    size_t first = sample_after(p->profile, start_of(p, index));
    cm_status status = cmi_reuse_absorb(p->profile, window, first);
    cm_reuse_free(window);
    return status == CM_OK ? cmi_walk_report(p->walk, start_of(p, index + 1)) : status;
}

static void discard_window(void *window)
{
    cm_reuse_free(window);
}

cm_status cmi_reuse_walk(cm_reuse *profile, cmi_walk *walk, uint64_t to)
{
    CMI_TRY(enter(profile, walk));
    uint64_t from = walk->until;
    uint64_t end = cmi_min(to, cmi_trace_info_of(walk->trace).instructions);
    bool is_long = end > from + SHORTEST_WINDOW;
    if (!is_long || !cmi_walk_can_split(walk))
        return cmi_walk_finish(walk, from, to, is_long && walk->threads > 1, take, profile);

    uint64_t share = (end - from) / walk->threads / WINDOWS_PER_THREAD;
    partition p = {profile, walk, from, end,
                   cmi_min(cmi_max(share, SHORTEST_WINDOW), LONGEST_WINDOW)};
    cmi_walk_tasks job = {(end - from - 1) / p.length + 1, &p, profile_window, join_window,
                          .discard = discard_window};
    CMI_TRY(cmi_walk_split(walk, &job));
    return cmi_walk_finish(walk, end, to, false, take, profile);
}

cm_status cm_reuse_run(cm_reuse *profile, cm_trace *trace, uint64_t to,
                       const cm_run_options *options)
{
    CMI_REQUIRE(profile);
    CMI_REQUIRE(trace);
    CMI_TRY(cmi_reuse_check(profile));
    if (to < profile->start)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the window ends at %" PRIu64 ", before its start at %" PRIu64, to,
                        profile->start);
    cmi_walk walk;
    uint64_t total = cmi_min(to, cmi_trace_info_of(trace).instructions);
    CMI_TRY(cmi_walk_begin(&walk, trace, options, total));
    walk.threads = profile->threads;
    return cmi_reuse_walk(profile, &walk, to);
}
