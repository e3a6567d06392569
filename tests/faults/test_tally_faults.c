/* Tallies and their estimates, as memory and files fail. */
#include "faults/files.h"

enum {
    LENGTH = 120,
    DRAWN = 10
};

static cm_tally *drawn_tally(void)
{
    static cm_ref refs[LENGTH];
    for (uint64_t i = 0; i < LENGTH; i++)
        refs[i] = (cm_ref){.address = i * i % 23 * 64, .instructions = 1, .kind = CM_FETCH};
    cm_tally_options options = {sizeof options, .length = 6};
    const cm_config *config = parsed("l1=128:2,l2=1K:8");
    make(cm_trace, trace, cm_trace_from_refs(refs, LENGTH, &trace));
    make_once(cm_tally, all, cm_tally_trace(trace, config, &options, NULL, &all));
    make(cm_tally, drawn, cm_tally_draw(all, DRAWN, 1, &drawn));
    return drawn;
}

JOB(estimate_a_run, ALLOCATES)
{
    const cm_tally *tally = drawn_tally();
    const double figures[DRAWN] = {1, 2, 3, 1, 2, 5, 1, 2, 3, 4};
    cm_run_estimate estimate = CM_INIT(cm_run_estimate);
    retry(cm_tally_estimate(tally, figures, NULL, NULL, &estimate));
    note(estimate.value);
    note(estimate.margin);
}

JOB(save_and_load_a_tally, WRITES)
{
    const cm_tally *tally = drawn_tally();
    const char *path = job_path("tally.csv");
    retry(cm_tally_save(tally, path));
    make(cm_tally, loaded, cm_tally_load(path, &loaded));
    double figures[DRAWN];
    retry(cm_tally_read_figures(loaded, path, "l2_misses", figures));
    note(figures);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of tallies", &tests);
    tcase_add_test(tests, estimate_a_run);
    tcase_add_test(tests, save_and_load_a_tally);
    return suite;
}
