#include "planning.h"

#include <string.h>

#include "program.h"
#include "tool.h"

cm_plan *load_plan(const plan_arguments *arguments, const char *trace_path)
{
    if (!arguments->path)
        return NULL;
    if (strcmp(arguments->path, "-") == 0 && strcmp(trace_path, "-") == 0)
        fail("the trace and the plan cannot both be standard input");
    cm_plan *plan;
    check(cm_plan_load(arguments->path, &plan));
    for (size_t i = 0; cm_plan_warning(plan, i); i++)
        warn("%s: %s", arguments->path, cm_plan_warning(plan, i));
    return plan;
}

static cm_trace_info describe(const cm_trace *trace)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    check(cm_trace_describe(trace, &info));
    return info;
}

cm_plan *spread_plan(const plan_arguments *arguments, const trace_arguments *window,
                     const cm_trace *trace)
{
    uint64_t length = describe(trace).instructions;
    uint64_t to = window->to < length ? window->to : length;
    if (to <= window->from)
        return NULL;
    cm_plan_options options = {
        .struct_size = sizeof options,
        .samples = arguments->samples ? arguments->samples : CM_DEFAULT_SAMPLES,
        .length = arguments->length ? arguments->length : CM_DEFAULT_SAMPLE_LENGTH,
        .seed = arguments->seed,
        .random = arguments->random || arguments->has_seed,
    };
    cm_plan *plan;
    check(cm_plan_spread(window->from, to, &options, &plan));
    if (cm_plan_count(plan) < options.samples || cm_plan_samples(plan)->length < options.length)
        warn("%s samples of %s do not fit in %s instructions; taking %s of %s",
             format_count(options.samples).text, format_count(options.length).text,
             format_count(to - window->from).text, format_count(cm_plan_count(plan)).text,
             format_count(cm_plan_samples(plan)->length).text);
    return plan;
}

cm_trace *make_seekable(cm_trace *trace, uint64_t to)
{
    cm_trace_info info = describe(trace);
    if (info.seeks_fast && info.instructions != CM_UNBOUNDED)
        return trace;
    if (is_program(trace)) {
        progress_begin("counting", "instructions", trace);
        check(cm_trace_seek(trace, to));
        return trace;
    }
    cm_trace *copy;
    cm_run_options progress = progress_begin("copying", "instructions", trace);
    check(cm_trace_spool(trace, to, &progress, &copy));
    close_trace(trace);
    return copy;
}
