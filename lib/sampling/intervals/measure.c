/* One pass over a trace, which gives each interval its vector and its row of MPKI. */
#include <inttypes.h>
#include <stdio.h>

#include <cachemerge/intervals.h>

#include "base/sized.h"
#include "feed/source.h"
#include "feed/terms.h"
#include "sampling/intervals/blocks.h"
#include "sampling/intervals/misses.h"
#include "sampling/intervals/repeats.h"
#include "trace/lead_in.h"
#include "trace/trace.h"
#include "warmup/walk.h"

/* If a larger share of the run than this is left out, that is worth a warning. */
#define NOTABLE_SHARE 0.01

typedef struct pass {
    cmi_window_run run;
    cmi_lead_in lead_in;
    uint64_t length;
    cm_vectors *vectors; /* each of these two is null unless it is wanted */
    cm_timeline *timeline;
    cmi_block_counter blocks;
    cmi_repeats repeats;
    cmi_miss_counter misses;
} pass;

static cm_status consume(void *context, const cm_ref *refs, size_t count)
{
    pass *p = context;
    if (p->vectors)
        CMI_TRY(cmi_blocks_count(&p->blocks, refs, count));
    return p->timeline ? cmi_misses_count(&p->misses, refs, count) : CM_OK;
}

static cm_status consume_blocks(void *context, const cmi_block_batch *batch)
{
    pass *p = context;
    if (p->vectors)
        CMI_TRY(cmi_repeats_count(&p->repeats, &p->blocks, batch));
    return p->timeline ? cmi_misses_count_blocks(&p->misses, batch) : CM_OK;
}

static cm_status end_interval(pass *p)
{
    if (p->vectors) {
        p->vectors->length = p->length;
        cmi_repeats_settle(&p->repeats, &p->blocks);
        CMI_TRY(cmi_blocks_end_interval(&p->blocks, p->length, p->vectors));
    }
    if (p->timeline) {
        p->timeline->length = p->length;
        CMI_TRY(cmi_misses_end_interval(&p->misses));
    }
    return CM_OK;
}

/* Measures every whole interval, and gives the start of the rest. */
static cm_status cut_whole_intervals(pass *p, uint64_t *start)
{
    cmi_window_run *run = &p->run;
    uint64_t known_end = cmi_trace_info_of(run->trace).instructions;
    uint64_t end = cmi_min(run->to, known_end);
    if (known_end != CM_UNBOUNDED && end > run->from)
        CMI_TRY(cmi_check_interval_count((end - run->from) / p->length));

    cmi_walk walk;
    CMI_TRY(cmi_walk_begin(&walk, run->trace, &run->options, end));
    walk.until = run->from;
    for (*start = run->from;; *start += p->length) {
        uint64_t room = run->to - *start;
        uint64_t until = *start + cmi_min(p->length, room);
        CMI_TRY(cmi_walk_blocks(&walk, *start, until, consume_blocks, consume, p));
        if (room < p->length || cm_trace_position(run->trace) < until)
            return CM_OK;
        CMI_TRY(end_interval(p));
    }
}

static cm_status cut(pass *p)
{
    cmi_window_run *run = &p->run;
    uint64_t start;
    const cm_ref *none;
    size_t count;
    CMI_TRY(cut_whole_intervals(p, &start));
    CMI_TRY(cmi_window_next(run, &none, &count)); /* warns if the trace ended early */
    uint64_t end = cmi_min(cm_trace_position(run->trace), run->to);
    if (start > run->from) {
        if ((double)(end - start) > NOTABLE_SHARE * (double)(start - run->from))
            cmi_reader_warn(run->trace->reader,
                            "the last %" PRIu64 " instructions make no whole interval, and are "
                            "left out",
                            end - start);
        return CM_OK;
    }
    if (end <= start)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "%s: there are no instructions to cut into intervals from %" PRIu64,
                        run->trace->name, start);
    cmi_reader_warn(run->trace->reader,
                    "the run is shorter than one interval of %" PRIu64 " instructions; give a "
                    "smaller length",
                    p->length);
    p->length = end - start;
    return end_interval(p);
}

static cm_status warm(void *misses, const cm_ref *refs, size_t count)
{
    return cmi_misses_count(misses, refs, count);
}

static cm_status warm_blocks(void *misses, const cmi_block_batch *batch)
{
    return cmi_misses_count_blocks(misses, batch);
}

static cm_status run_stretch(void *context, cmi_window_run *run, bool is_lead_in)
{
    pass *p = context;
    if (!is_lead_in)
        return cut(p);
    CMI_TRY(cmi_window_feed_blocks(run, warm_blocks, warm, &p->misses));
    return cmi_misses_end_lead_in(&p->misses);
}

static cm_status complete_timeline(pass *p)
{
    CMI_TRY(cmi_misses_catch_up(&p->misses));
    for (size_t column = 0; column < p->timeline->columns; column++) {
        uint64_t misses, cold_misses;
        CMI_TRY(cmi_misses_total(&p->misses, column, &misses, &cold_misses));
        if (cmi_lead_in_falls_short(p->lead_in, p->run.from, cold_misses, misses)) {
            char caches[CMI_LONGEST_COLUMN_NAME];
            snprintf(caches, sizeof caches, "the last level '%.80s'", p->timeline->names[column]);
            cmi_warn_of_cold_start(p->lead_in, &p->run, caches);
            break;
        }
    }
    return CM_OK;
}

static cm_status start_timeline_on(pass *p, const cm_config *config,
                                   const cm_intervals_options *options)
{
    cmi_warn_of_unserved(p->run.trace, config);
    p->timeline = cmi_alloc(1, sizeof *p->timeline);
    if (!p->timeline)
        return CM_ERROR_MEMORY;
    CMI_TRY(
        cmi_misses_init(&p->misses, config, options->last_levels, options->threads, p->timeline));
    for (size_t i = 0; i < p->misses.count; i++)
        cmi_trace_suit(p->run.trace, cm_hierarchy_config(p->misses.columns[i].caches));
    return CM_OK;
}

static cm_status start_timeline(pass *p, const cm_intervals_options *options)
{
    if (options->config)
        return start_timeline_on(p, options->config, options);
    cm_config *usual;
    CMI_TRY(cm_config_parse(NULL, &usual));
    cm_status status = start_timeline_on(p, usual, options);
    cm_config_free(usual);
    return status;
}

static cm_status measure(pass *p, const cm_intervals_options *options, bool wants_vectors,
                         bool wants_timeline)
{
    if (wants_timeline)
        CMI_TRY(start_timeline(p, options));
    if (wants_vectors) {
        p->vectors = cmi_alloc(1, sizeof *p->vectors);
        if (!p->vectors)
            return CM_ERROR_MEMORY;
    }
    CMI_TRY(
        cmi_lead_in_run(wants_timeline ? p->lead_in : (cmi_lead_in){0}, &p->run, run_stretch, p));
    uint64_t length = cmi_trace_info_of(p->run.trace).instructions;
    cmi_run_length run = {length == CM_UNBOUNDED ? 0 : length, .is_measured = true};
    if (wants_vectors)
        p->vectors->run = run;
    if (wants_timeline)
        p->timeline->run = run;
    if (wants_timeline)
        return complete_timeline(p);
    if (!p->blocks.has_fetches)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "%s: has no instruction fetches, so it has no basic blocks; only the "
                        "cache-aware selection can do without them",
                        p->run.trace->name);
    return CM_OK;
}

cm_status cm_intervals_measure(cm_trace *trace, uint64_t from, uint64_t to,
                               const cm_intervals_options *options, const cm_run_options *run,
                               cm_vectors **vectors, cm_timeline **timeline)
{
    CMI_REQUIRE(trace);
    if (!vectors && !timeline)
        return cmi_fail(CM_ERROR_ARGUMENT, "%s: vectors and timeline are both null", __func__);
    cm_intervals_options ours;
    pass p = {.run = {.trace = trace, .from = from, .to = to}};
    CMI_TRY(cmi_sized_read(&ours, options));
    CMI_TRY(cmi_sized_read(&p.run.options, run));
    CMI_TRY(cmi_lead_in_read(ours.warmup, &p.lead_in));
    p.length = ours.length ? ours.length : CM_DEFAULT_INTERVAL_LENGTH;

    cmi_trace_terms callers = {trace->fold, trace->marks_pcs};
    cm_status status = measure(&p, &ours, vectors != NULL, timeline != NULL);
    cmi_trace_put_back(trace, callers);
    cmi_blocks_destroy(&p.blocks);
    cmi_repeats_destroy(&p.repeats);
    cmi_misses_destroy(&p.misses);

    bool gives_vectors = status == CM_OK && p.blocks.has_fetches;
    if (status == CM_OK && vectors)
        *vectors = gives_vectors ? p.vectors : NULL;
    if (!gives_vectors)
        cm_vectors_free(p.vectors);
    return timeline ? cmi_timeline_finish(p.timeline, status, timeline) : status;
}
