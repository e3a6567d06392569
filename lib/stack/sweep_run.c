/* Driving a sweep through a trace. Its evaluators are what threads share out. */
#include <inttypes.h>
#include <stdatomic.h>

#include "base/sized.h"
#include "stack/feeder.h"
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

static cm_status place(cm_window *window, uint64_t position, bool allow_gap)
{
    if (window->references == 0) {
        window->start = window->end = position;
        window->placed = true;
    } else if (window->placed && window->end != position && !allow_gap) {
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the sweep ends at instruction %" PRIu64 ", but the window starts at "
                        "%" PRIu64 "; start there, or set allow_gap",
                        window->end, position);
    }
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
    CMI_TRY(cmi_window_enter(&window));
    CMI_TRY(place(&sweep->window, cm_trace_position(trace), window.options.allow_gap));

    sweep_run run = {.sweep = sweep, .trace = trace};
    const cmi_feeder feeder = {sweep->evaluator_count, sweep->threads, &run, feed_evaluator,
                               advance};
    cm_status status = cmi_feeder_run(&feeder, &window);
    if (run.evaluator_failed)
        sweep->fault = status;
    return status;
}
