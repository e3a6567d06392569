#include "tallying.h"

#include <cachemerge/tally.h>

#include "tool.h"

static cm_plan *copy_plan(const cm_tally *tally)
{
    cm_tally_info info = CM_INIT(cm_tally_info);
    cm_plan_origin origin = CM_INIT(cm_plan_origin);
    cm_plan *plan;
    check(cm_tally_describe(tally, &info));
    check(cm_plan_describe(info.plan, &origin));
    check(cm_plan_with_origin(info.plan, &origin, &plan));
    return plan;
}

void take_tally(const tally_arguments *arguments, const plan_arguments *placing,
                const trace_arguments *window, sample_run *job)
{
    if (window->to <= window->from)
        fail("there are no instructions to sample in that window");
    cm_tally_options options = {sizeof options, job->plan, placing->length, window->from,
                                window->to};
    cm_run_options progress = progress_begin("counting", "instructions", job->trace);
    cm_tally *tally;
    check(cm_tally_trace(job->trace, job->designs.configs[0], &options, &progress, &tally));
    if (!job->plan) {
        cm_tally *all = tally;
        check(cm_tally_draw(all, placing->samples, placing->seed, &tally));
        cm_tally_free(all);
        job->plan = copy_plan(tally);
    }
    if (arguments->path)
        check(cm_tally_save(tally, arguments->path));
    cm_tally_free(tally);
}
