/* Runs of several designs, as memory and writes fail. */
#include "faults/files.h"

enum {
    LENGTH = 120,
    DESIGNS = 2
};

static const cm_sample samples[] = {{30, 10, 1, 0}, {90, 10, 3, 0}};

static cm_trace *loop(void)
{
    static cm_ref refs[LENGTH];
    for (uint64_t i = 0; i < LENGTH; i++)
        refs[i] = (cm_ref){.address = i * i % 23 * 64, .instructions = 1, .kind = CM_FETCH};
    cm_trace *trace;
    in_peace(expect_ok(cm_trace_from_refs(refs, LENGTH, &trace)));
    own(trace);
    return trace;
}

JOB(sample_designs, ALLOCATES)
{
    const cm_config *configs[DESIGNS] = {parsed("l1=128:2,l2=1K:8"), parsed("l1=128:2,l2=256:2")};
    cm_adaptive_options adaptive = {sizeof adaptive, .first_warmup = 20};
    cm_warmup_options warmup = {sizeof warmup, variant ? "adaptive" : "full",
                                .adaptive = &adaptive};
    cm_sampling_options options = {sizeof options, .warmup = &warmup};
    make(cm_plan, plan, cm_plan_new(samples, 2, &plan));
    cm_sampling *results[DESIGNS];
    retry(cm_sample_designs(loop(), configs, DESIGNS, plan, &options, NULL, results));
    for (size_t i = 0; i < DESIGNS; i++) {
        cm_counters counters = CM_INIT(cm_counters);
        own(results[i]);
        expect_ok(cm_sampling_counters(results[i], 1, "l2", &counters));
        note(counters);
    }
}

/* Each failed call is resumed, and must reach the counts of an undisturbed one. */
JOB(make_checkpoints, ALLOCATES | 1 << FAULT_FULL)
{
    const cm_config *configs[DESIGNS] = {parsed("l1=128:2,l2=1K:8"), parsed("l1=128:2,l2=256:2")};
    const char *folder = job_path("study");
    make(cm_plan, plan, cm_plan_new(samples, 2, &plan));
    cm_checkpoints_options options = {sizeof options, plan, .traces = "din", .lead_in = 70,
                                      .resume = true};
    make(cm_checkpoints, made,
         cm_checkpoints_make(loop(), configs, DESIGNS, folder, &options, NULL, &made));
    double mpki[2];
    expect_ok(cm_checkpoints_mpki(made, 1, "l2", &mpki[0], &mpki[1]));
    note(mpki);
    written trace = content_of(job_path("study/trace-000001.din"));
    note_bytes(trace.bytes, trace.size);
}

JOB(sweep_plan, ALLOCATES)
{
    cm_sweep_options options = {sizeof options, .warmup = "fixed:10"};
    cm_counters counters = CM_INIT(cm_counters);
    make(cm_plan, plan, cm_plan_new(samples, 2, &plan));
    make(cm_space, space, cm_space_parse("l1=128:2,l2=256/1K:2", CM_STREAM_ALL, &space));
    make(cm_sweep, sweep, cm_sweep_new(space, &options, &sweep));
    attempt(cm_sweep_run_plan(sweep, loop(), plan, NULL));
    retry(cm_sweep_counters(sweep, 1, "l2", &counters));
    note(counters);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of studies", &tests);
    tcase_add_loop_test(tests, sample_designs, 0, 2);
    tcase_add_test(tests, make_checkpoints);
    tcase_add_test(tests, sweep_plan);
    return suite;
}
