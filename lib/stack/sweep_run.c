/* Driving a sweep through a trace. Its evaluators are what threads share out. */
#include <inttypes.h>
#include <stdatomic.h>

#include "base/sized.h"
#include "feed/source.h"
#include "feed/terms.h"
#include "hierarchy/state.h"
#include "stack/feeder.h"
#include "stack/space.h"
#include "stack/sweep.h"
#include "trace/trace.h"

typedef struct sweep_run {
    cm_sweep *sweep;
    cm_trace *trace;
    atomic_bool evaluator_failed;
} sweep_run;

static void warn_of_folding(const cm_sweep *sweep, cm_trace *trace, const cm_ref *refs,
                            size_t count)
{
    unsigned highest = 0;
    for (size_t i = 0; i < count; i++)
        highest = (unsigned)cmi_max(highest, refs[i].core);
    if (highest < sweep->fewest_cores || trace->warned_of_folding)
        return;
    trace->warned_of_folding = true;
    cmi_reader_warn(trace->reader, "has more threads than a design has cores, so they are folded "
                                   "onto those; cores=N in the space gives more");
}

static cm_status feed_evaluator(void *context, size_t index, const cm_ref *refs, size_t count)
{
    sweep_run *run = context;
    const cmi_evaluator *evaluator = &run->sweep->evaluators[index];
    cm_status status = evaluator->method->feed(evaluator->state, refs, count);
    if (status != CM_OK)
        run->evaluator_failed = true;
    return status;
}

static void advance(void *context, const cm_ref *refs, size_t count, uint64_t instructions)
{
    const sweep_run *run = context;
    warn_of_folding(run->sweep, run->trace, refs, count);
    cmi_sweep_advance(run->sweep, instructions, count);
}

static cm_status check_folding(void *context, const cm_ref *refs, size_t count)
{
    const sweep_run *run = context;
    warn_of_folding(run->sweep, run->trace, refs, count);
    return CM_OK;
}

static cm_status feed_blocks(void *context, const cmi_block_batch *batch)
{
    sweep_run *run = context;
    cm_sweep *sweep = run->sweep;
    for (size_t i = 0; i < sweep->evaluator_count; i++) {
        const cmi_evaluator *evaluator = &sweep->evaluators[i];
        cm_status status = evaluator->method->feed_blocks(evaluator->state, batch);
        if (status != CM_OK) {
            run->evaluator_failed = true;
            return status;
        }
    }
    cmi_sweep_advance(sweep, batch->instructions, batch->references);
    bool may_fold = cmi_block_batch_cores(batch) > sweep->fewest_cores;
    return may_fold && !run->trace->warned_of_folding
               ? cmi_block_batch_feed(*batch, check_folding, run)
               : CM_OK;
}

static bool is_fresh(const cm_sweep *sweep)
{
    return sweep->window.references == 0 && sweep->uncounted_references == 0;
}

static cm_status place(cm_sweep *sweep, uint64_t position, bool allow_gap)
{
    cm_window *window = &sweep->window;
    if (is_fresh(sweep)) {
        window->start = window->end = position;
        window->placed = true;
    } else if (window->placed && window->end != position && !allow_gap) {
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the sweep ends at instruction %" PRIu64 ", but the window starts at "
                        "%" PRIu64 "; start there, or set allow_gap",
                        window->end, position);
    } else if (window->placed && window->end != position) {
        cmi_time_span span = {.seen.instructions = window->end - window->start};
        cmi_time_span_jump(&span, position);
        window->caveats |= span.caveats;
        window->placed = span.placed;
        window->start = span.start;
        window->end = cmi_time_span_end(&span);
    }
    return CM_OK;
}

static void note_source(cm_sweep *sweep, cm_trace *trace)
{
    cmi_fingerprint here = cmi_trace_fingerprint(trace);
    if (is_fresh(sweep))
        sweep->source = here;
    if (cmi_fingerprints_conflict(&sweep->source, &here))
        sweep->window.caveats |= CM_CAVEAT_MIXED;
    cmi_fingerprint_extend(&sweep->source, &here);
}

static cm_status run_stretch(void *context, cmi_window_run *window, bool is_lead_in)
{
    cm_sweep *sweep = context;
    CMI_TRY(place(sweep, cm_trace_position(window->trace), window->options.allow_gap));
    note_source(sweep, window->trace);
    sweep_run run = {.sweep = sweep, .trace = window->trace};
    const cmi_feeder feeder = {sweep->evaluator_count, sweep->threads, &run,
                               feed_evaluator,         advance,        feed_blocks};
    const cmi_trace_terms callers = {window->trace->fold, window->trace->marks_pcs};
    if (sweep->wants_pcs)
        cmi_trace_ask_for_pcs(window->trace);
    cm_status status = cmi_feeder_run(&feeder, window);
    cmi_trace_put_back(window->trace, callers);
    if (run.evaluator_failed)
        sweep->fault = status;
    if (status == CM_OK)
        note_source(sweep, window->trace);
    return status == CM_OK && is_lead_in ? cmi_sweep_reset_counters(sweep) : status;
}

static cm_status count_last_level(cm_sweep *sweep, size_t design, cm_counters *counters)
{
    cm_config *config;
    CMI_TRY(cmi_sweep_config(sweep, design, &config));
    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    cm_status status = CM_OK;
    if (chain->cache_count > 0)
        status =
            cm_sweep_counters(sweep, design, chain->caches[chain->cache_count - 1].name, counters);
    cm_config_free(config);
    return status;
}

static cm_status warn_if_cold(cm_sweep *sweep, const cmi_window_run *window)
{
    for (size_t design = 0; design < cm_space_count(sweep->space); design++) {
        cm_counters last = CM_INIT(cm_counters);
        CMI_TRY(count_last_level(sweep, design, &last));
        if (cmi_lead_in_falls_short(sweep->lead_in, window->from, last.cold_misses, last.misses)) {
            cmi_warn_of_cold_start(sweep->lead_in, window, "some designs' last level");
            break;
        }
    }
    return CM_OK;
}

static cm_status warn_of_unserved(cm_sweep *sweep, cm_trace *trace)
{
    cm_config *first;
    CMI_TRY(cmi_sweep_config(sweep, 0, &first));
    cmi_warn_of_unserved(trace, first);
    cm_config_free(first);
    return CM_OK;
}

cm_status cm_sweep_run(cm_sweep *sweep, cm_trace *trace, uint64_t from, uint64_t to,
                       const cm_run_options *options)
{
    CMI_REQUIRE(sweep);
    CMI_REQUIRE(trace);
    CMI_TRY(cmi_sweep_check(sweep));
    cmi_window_run window = {.trace = trace, .from = from, .to = to};
    CMI_TRY(cmi_sized_read(&window.options, options));
    bool starts = is_fresh(sweep);
    if (starts && cmi_space_stream(sweep->space) == CM_STREAM_ALL)
        CMI_TRY(warn_of_unserved(sweep, trace));
    CMI_TRY(
        cmi_lead_in_run(starts ? sweep->lead_in : (cmi_lead_in){0}, &window, run_stretch, sweep));
    return starts && from > 0 ? warn_if_cold(sweep, &window) : CM_OK;
}
