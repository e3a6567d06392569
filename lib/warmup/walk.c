#include "warmup/walk.h"

#include <inttypes.h>

#include <cachemerge/parallel.h>

#include "base/error.h"
#include "base/sized.h"
#include "feed/blocks.h"
#include "hierarchy/hierarchy.h"
#include "trace/trace.h"

enum {
    REPORT_EVERY = 1 << 16,          /* references */
    SHORTEST_SHARED_WINDOW = 1 << 21 /* instructions */
};

cm_status cmi_walk_begin(cmi_walk *walk, cm_trace *trace, const cm_run_options *run, uint64_t total)
{
    *walk = (cmi_walk){.trace = trace, .total = total, .until = CM_UNBOUNDED};
    return cmi_sized_read(&walk->run, run);
}

cm_status cmi_walk_report(cmi_walk *walk, uint64_t position)
{
    walk->furthest = cmi_max(walk->furthest, position);
    uint64_t done = cmi_min(walk->behind + walk->furthest, walk->total);
    if (walk->run.progress && !walk->run.progress(walk->run.progress_context, done, walk->total))
        return cmi_fail(CM_ERROR_CANCELLED, "cancelled at instruction %" PRIu64, walk->furthest);
    return CM_OK;
}

/* Gives the next blocks or references to their consumer, if there is one, and counts references. */
static cm_status read_next(cmi_walk *walk, cmi_block_consumer *consume_blocks,
                           cmi_consumer *consume, void *consumer, size_t *count)
{
    if (!consume)
        return cmi_trace_skip(walk->trace, walk->until, count);
    if (consume_blocks) {
        cmi_block_batch blocks;
        cmi_trace_next_blocks(walk->trace, walk->until, &blocks);
        *count = blocks.references;
        if (*count > 0)
            return consume_blocks(consumer, &blocks);
    }
    const cm_ref *refs;
    CMI_TRY(cm_trace_next(walk->trace, walk->until, &refs, count));
    return *count > 0 ? consume(consumer, refs, *count) : CM_OK;
}

static cm_status read_until(cmi_walk *walk, uint64_t until, cmi_block_consumer *consume_blocks,
                            cmi_consumer *consume, void *consumer)
{
    walk->until = until;
    size_t count, unreported = 0;
    do {
        CMI_TRY(read_next(walk, consume_blocks, consume, consumer, &count));
        unreported += count;
        if (count == 0 || unreported >= REPORT_EVERY) {
            CMI_TRY(cmi_walk_report(walk, cm_trace_position(walk->trace)));
            unreported = 0;
        }
    } while (count > 0);
    return CM_OK;
}

/*
 * A slow seek is read through, so that it shows progress and can be cancelled. A program
 * has its own progress, and skips much faster than it is read.
 */
static cm_status move_to(cmi_walk *walk, uint64_t from)
{
    if (from == walk->until)
        return CM_OK;
    if (from > cm_trace_position(walk->trace) && !cmi_trace_info_of(walk->trace).seeks_fast &&
        !walk->trace->reader->is_made_apart)
        return read_until(walk, from, NULL, NULL, NULL);
    return cm_trace_seek(walk->trace, from);
}

cm_status cmi_walk_window(cmi_walk *walk, uint64_t from, uint64_t to, cmi_consumer *consume,
                          void *consumer)
{
    return cmi_walk_blocks(walk, from, to, NULL, consume, consumer);
}

cm_status cmi_walk_blocks(cmi_walk *walk, uint64_t from, uint64_t to,
                          cmi_block_consumer *consume_blocks, cmi_consumer *consume, void *consumer)
{
    CMI_TRY(move_to(walk, from));
    return read_until(walk, to, consume_blocks, consume, consumer);
}

cm_status cmi_walk_place(cmi_walk *walk, uint64_t instruction, cmi_trace_place *place)
{
    CMI_TRY(cmi_walk_window(walk, instruction, instruction, NULL, NULL));
    place->position = cm_trace_position(walk->trace);
    place->source = cmi_trace_fingerprint(walk->trace);
    return CM_OK;
}

static bool pass_on_progress(void *walk, uint64_t done, uint64_t total)
{
    (void)total;
    return cmi_walk_report(walk, done) == CM_OK;
}

cm_run_options cmi_walk_options(cmi_walk *walk)
{
    return (cm_run_options){sizeof(cm_run_options), pass_on_progress, walk, .allow_gap = true};
}

cm_status cmi_walk_finish(cmi_walk *walk, uint64_t from, uint64_t to, bool relays,
                          cmi_consumer *consume, void *consumer)
{
    CMI_TRY(move_to(walk, from));
    cmi_window_run run = {walk->trace, from, to, .options = cmi_walk_options(walk)};
    walk->until = to;
    return relays ? cmi_relay(&run, consume, consumer) : cmi_window_feed(&run, consume, consumer);
}

static cm_status warm(void *caches, const cm_ref *refs, size_t count)
{
    return cm_warm(caches, refs, count);
}

/* cm_warm() refuses a core that the caches lack, and names it. */
static cm_status warm_blocks(void *caches, const cmi_block_batch *blocks)
{
    const cm_hierarchy *h = caches;
    return cmi_block_batch_cores(blocks) <= h->config.cores
               ? cmi_feed_blocks(caches, blocks)
               : cmi_block_batch_feed(*blocks, warm, caches);
}

cm_status cmi_walk_warm(cmi_walk *walk, uint64_t from, uint64_t to, cm_hierarchy *caches)
{
    if (walk->threads <= 1 || to - from < SHORTEST_SHARED_WINDOW)
        return cmi_walk_blocks(walk, from, to, warm_blocks, warm, caches);
    cm_parallel_options parallel = {sizeof parallel, .threads = walk->threads};
    cm_run_options options = cmi_walk_options(walk);
    walk->until = to;
    return cm_warm_parallel(caches, walk->trace, from, to, &parallel, &options);
}

void cmi_walk_next_pass(cmi_walk *walk)
{
    walk->behind += walk->furthest;
    walk->furthest = 0;
}

cm_status cmi_walk_check_sample(const cmi_walk *walk, const cm_sample *sample)
{
    uint64_t length = cmi_trace_info_of(walk->trace).instructions;
    if (sample->start >= length)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the plan has a sample at instruction %" PRIu64
                        ", but the trace ends after %" PRIu64
                        "; was the plan made for another trace?",
                        sample->start, length);
    return CM_OK;
}

cm_status cmi_walk_check_measured(const cmi_walk *walk, const cm_sample *sample,
                                  uint64_t instructions)
{
    if (instructions > 0)
        return CM_OK;
    CMI_TRY(cmi_walk_check_sample(walk, sample));
    return cmi_fail(CM_ERROR_MISMATCH,
                    "no reference begins an instruction in the sample at %" PRIu64
                    "; make the samples longer",
                    sample->start);
}
