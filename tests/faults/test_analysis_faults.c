/* Curves, sweeps, profiles, sampled runs and intervals, as memory runs out. */
#include "faults/program.h"
#include "support/sampled.h"

#define SPEC "l1=128:2,l2=1K:4"

static const cm_sample samples[] = {{60, 20, 1, 0}, {200, 20, 1, 0}};

/* Odd variants have a second thread. */
static uint32_t threads_of(int variant)
{
    return variant % 2 ? 2 : 1;
}

JOB(measure_curve, ALLOCATES)
{
    bool is_sampled = variant >= 2;
    size_t length = is_sampled ? 2000 : PROGRAM_LENGTH, count;
    cm_curve_options options = {sizeof options, .sample_lines = is_sampled ? 256 : 0,
                                .threads = threads_of(variant)};
    cm_curve_info info = CM_INIT(cm_curve_info);
    cm_trace *trace = program_trace(length);
    make(cm_curve, curve, cm_curve_new(&options, &curve));
    if (fails(cm_curve_feed(curve, program(), HALF))) {
        expect(still_fails(cm_curve_describe(curve, &info)), "a spoilt curve goes on");
        give_up();
    }
    for (info.accesses = HALF; fails(cm_curve_run(curve, trace, info.accesses, length, NULL));)
        if (still_fails(cm_curve_describe(curve, &info)))
            give_up();

    make(cm_curve_point, points, cm_curve_points(curve, NULL, 0, &points, &count));
    note_bytes(points, count * sizeof *points);
    make(cm_curve_point, point, cm_curve_points(curve, &(uint64_t){5}, 1, &point, &count));
    note(*point);
    if (!is_sampled) {
        make(cm_histogram, histogram, cm_curve_histogram(curve, &histogram));
        note_histogram(histogram);
    }
}

JOB(expand_space, ALLOCATES)
{
    const char *text = "l1=128..512:2/4;l1=128:1,l2=1K:2:/srrip";
    make(cm_space, space, cm_space_parse(text, CM_STREAM_DATA, &space));
    make(cm_space, slice, cm_space_slice(space, 1, cm_space_count(space) - 1, &slice));
    for (size_t i = 0; i < cm_space_count(slice); i++)
        note_text(cm_space_design(slice, i));
}

/* One for each way that designs share work. */
static const char *const spaces[] = {"l1=128/256:2", "l1=128:2,l2=512/1K:2:exclusive",
                                     "l1=128:2,l2=512/1K:2", "l1=128:2,l2=512:2:fifo,classify"};

static cm_space *space_of(const char *text)
{
    cm_space *space;
    in_peace(expect_ok(cm_space_parse(text, CM_STREAM_ALL, &space)));
    own(space);
    return space;
}

/* Gives up if the failure was one that spoils a sweep. */
static uint64_t end_of(const cm_sweep *sweep)
{
    cm_window window = CM_INIT(cm_window);
    if (still_fails(cm_sweep_window(sweep, &window)))
        give_up();
    return window.end;
}

JOB(sweep_designs, ALLOCATES)
{
    cm_space *space = space_of(spaces[variant / 2]);
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_sweep_options options = {sizeof options, .threads = threads_of(variant)};
    make(cm_sweep, sweep, cm_sweep_new(space, &options, &sweep));
    for (uint64_t from = 0; fails(cm_sweep_run(sweep, trace, from, HALF, NULL));)
        from = end_of(sweep);
    while (fails(cm_sweep_feed(sweep, program() + HALF, HALF)))
        expect(end_of(sweep) == HALF, "a failed batch was counted");

    for (size_t design = 0; design < cm_space_count(space); design++) {
        cm_counters counters = CM_INIT(cm_counters);
        cm_snapshot *snapshot = NULL;
        while (fails(cm_sweep_counters(sweep, design, "l1", &counters)))
            end_of(sweep);
        while (fails(cm_sweep_snapshot(sweep, design, &snapshot)))
            end_of(sweep);
        own(snapshot);
        note(counters);
        note_snapshot(snapshot);
    }
}

JOB(price_designs, ALLOCATES)
{
    cm_space *space = space_of(spaces[2]);
    make(cm_cost_model, prices,
         cm_cost_model_parse("cache read=1 write=2\nmemory read=8 write=9", &prices));
    cm_sweep *sweep;
    in_peace(expect_ok(cm_sweep_new(space, NULL, &sweep)));
    own(sweep);
    in_peace(expect_ok(cm_sweep_feed(sweep, program(), PROGRAM_LENGTH)));
    cm_cost costs[2];
    for (size_t design = 0; design < 2; design++)
        while (fails(cm_sweep_cost(sweep, design, prices, &costs[design])))
            end_of(sweep);
    retry(cm_cost_mark_pareto(costs, 2));
    note(costs);
}

JOB(sweep_after_warming, ALLOCATES)
{
    cm_space *space = space_of(spaces[variant]);
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_sweep_options options = {sizeof options, .warmup = "fixed:30"};
    make(cm_sweep, sweep, cm_sweep_new(space, &options, &sweep));
    if (fails(cm_sweep_run(sweep, trace, HALF, CM_UNBOUNDED, NULL)))
        give_up();
    make_once(cm_snapshot, snapshot, cm_sweep_snapshot(sweep, 0, &snapshot));
    note_snapshot(snapshot);
}

JOB(annotate_plan_and_columns, ALLOCATES)
{
    cm_plan_origin origin = {sizeof origin, 1000, CM_CHOICE_RANDOM};
    make(cm_plan, bare, cm_plan_new(samples, 2, &bare));
    make(cm_plan, plan, cm_plan_with_origin(bare, &origin, &plan));
    note_plan(plan);
    bool is_mpki[2];
    retry(cm_timeline_find_mpki((const char *[]){"lru", "cycles"}, 2, is_mpki));
    expect(is_mpki[0] && !is_mpki[1], "the wrong column holds MPKI");
}

JOB(sample_sets, ALLOCATES)
{
    cm_config *config = parsed("l1=512:2,l2=2K:2");
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_set_estimate estimate = CM_INIT(cm_set_estimate);
    make(cm_set_sample, sample, cm_set_sample_new(config, NULL, &sample));
    retry(cm_set_sample_feed(sample, program(), HALF));
    retry(cm_set_sample_run(sample, trace, HALF, CM_UNBOUNDED, NULL));
    retry(cm_set_sample_estimate(sample, "l2", 0.95, &estimate));
    note(estimate);
}

static void note_profile(const cm_reuse *profile)
{
    for (cm_reuse_kind kind = CM_REUSE_INSTRUCTION; kind <= CM_REUSE_BOUNDARY; kind++) {
        make(cm_histogram, all, cm_reuse_histogram(profile, CM_ALL_SAMPLES, kind, &all));
        make(cm_histogram, last, cm_reuse_histogram(profile, 1, kind, &last));
        note_histogram(all);
        note_histogram(last);
    }
    uint64_t warmups[2];
    retry(cm_reuse_mrrl(profile, 1, 0.9, &warmups[0]));
    retry(cm_reuse_blrl(profile, 1, 0.9, &warmups[1]));
    note(warmups);
}

JOB(profile_reuse, ALLOCATES)
{
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_reuse_options options = {sizeof options, samples, 2, .threads = threads_of(variant)};
    make(cm_reuse, early, cm_reuse_new(&options, &early));
    if (fails(cm_reuse_feed(early, program(), HALF))) {
        expect(still_fails(cm_reuse_feed(early, program(), 1)), "a spoilt profile goes on");
        give_up();
    }
    options.start = HALF;
    make(cm_reuse, late, cm_reuse_new(&options, &late));
    attempt(cm_reuse_run(late, trace, CM_UNBOUNDED, NULL));
    attempt(cm_reuse_merge(early, late));
    note_profile(early);
}

/* Long enough to be cut into windows, of which a failure must discard those that are ready. */
JOB(analyse_in_windows, ALLOCATES)
{
    cm_trace *trace = program_trace(LONGEST_PROGRAM);
    cm_histogram *histogram = NULL;
    if (variant == 0) {
        cm_curve_options options = {sizeof options, .line_size = 1024, .threads = 2};
        make(cm_curve, curve, cm_curve_new(&options, &curve));
        attempt(cm_curve_run(curve, trace, 0, CM_UNBOUNDED, NULL));
        retry(cm_curve_histogram(curve, &histogram));
    } else {
        cm_reuse_options options = {sizeof options, .line_size = 1024, .threads = 2};
        make(cm_reuse, profile, cm_reuse_new(&options, &profile));
        attempt(cm_reuse_run(profile, trace, 2500, NULL));
        retry(cm_reuse_histogram(profile, CM_ALL_SAMPLES, CM_REUSE_DATA, &histogram));
    }
    own(histogram);
    note_histogram(histogram);
}

JOB(add_histograms, ALLOCATES)
{
    cm_histogram *histogram = program_histogram();
    size_t count;
    uint64_t median;
    make(cm_histogram, sum, cm_histogram_add(histogram, histogram, &sum));
    make(cm_bin, bins, cm_histogram_bins(sum, &bins, &count));
    retry(cm_histogram_percentile(sum, 0.5, &median));
    note_bytes(bins, count * sizeof *bins);
    note(median);
}

JOB(search_warmup, ALLOCATES)
{
    cm_adaptive_options options = {sizeof options, .first_warmup = HALF / 2,
                                   .merging = (cm_adaptive_merging)variant};
    cm_adaptive_step step = CM_INIT(cm_adaptive_step);
    cm_config *config = parsed(SPEC);
    make(cm_adaptive, search, cm_adaptive_new(config, PROGRAM_LENGTH, &options, &search));
    while (cm_adaptive_describe(search, &step) == CM_OK && step.stop == CM_STOP_NONE) {
        cm_hierarchy *caches;
        retry(cm_adaptive_feed(search, program() + step.start, step.end - step.start));
        attempt(cm_adaptive_merge(search, NULL, &caches));
        retry(cm_adaptive_report(search, 1, 2));
    }
    /* A journal that memory cannot hold is dropped, and that only costs warming. */
    note_lines(cm_adaptive_state(search), "l2");
}

static cm_plan *two_samples(void)
{
    cm_plan *plan;
    in_peace(plan = plan_of(samples, 2));
    own(plan);
    return plan;
}

static void note_sampling(const cm_sampling *sampling)
{
    for (size_t i = 0; i < 2; i++) {
        cm_sample_result result = result_of(sampling, i);
        cm_counters counters = CM_INIT(cm_counters);
        expect_ok(cm_sampling_counters(sampling, i, "l2", &counters));
        note(result.start);
        note(result.warmup);
        note(result.cycles);
        note(counters);
    }
}

static int method_count(void)
{
    int count = 0;
    while (cm_warmup_name((size_t)count))
        count++;
    return count;
}

/* Each method runs on one thread. The variant after the last runs the default on two. */
JOB(run_samples, ALLOCATES)
{
    const char *name = cm_warmup_name((size_t)variant);
    cm_adaptive_options adaptive = {sizeof adaptive, .first_warmup = 50};
    cm_warmup_options warmup = {.method = name && strcmp(name, "fixed") == 0 ? "fixed:30" : name,
                                .adaptive = &adaptive};
    cm_sampling_options options = {.threads = name ? 1 : 2};
    cm_trace *trace = program_trace(2 * (size_t)PROGRAM_LENGTH);
    cm_config *config = parsed(SPEC);
    cm_plan *plan = two_samples();
    make(cm_sampling, run, try_sampling(trace, config, plan, warmup, options, &run));
    note_sampling(run);
}

/* To go back in a stream, a run has to copy it. */
JOB(run_samples_of_stream, ALLOCATES)
{
    cm_adaptive_options adaptive = {sizeof adaptive, .first_warmup = HALF};
    cm_warmup_options warmup = {.adaptive = &adaptive};
    cm_config *config = parsed(SPEC);
    cm_plan *plan = two_samples();
    cm_trace *trace;
    in_peace(trace = stream_of(program(), PROGRAM_LENGTH, CM_OK));
    own(trace);
    make_once(cm_sampling, run,
              try_sampling(trace, config, plan, warmup, (cm_sampling_options){0}, &run));
    note_sampling(run);
}

JOB(choose_lengths, ALLOCATES)
{
    static const char *const methods[] = {"blrl", "mse", "nsl"};
    cm_warmup_options options = {sizeof options, .method = methods[variant]};
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_config *config = parsed(SPEC);
    cm_plan *plan = two_samples();
    uint64_t lengths[2] = {0};
    while (fails(cm_warmup_lengths(trace, config, plan, &options, NULL, lengths)))
        expect(lengths[0] == 0 && lengths[1] == 0, "a failed call gave lengths");
    note(lengths);
}

static cm_sampling *one_sample(size_t index)
{
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_config *config = parsed(SPEC);
    cm_plan *plan = two_samples();
    cm_sampling *part;
    in_peace(expect_ok(try_sampling(trace, config, plan, (cm_warmup_options){.method = "cold"},
                                    (cm_sampling_options){.first = index, .count = 1}, &part)));
    own(part);
    return part;
}

JOB(join_results, ALLOCATES)
{
    cm_sampling *run = one_sample(0), *late = one_sample(1);
    size_t size, count;
    make(void, bytes, cm_sampling_encode(late, &bytes, &size));
    make(cm_sampling, decoded, cm_sampling_decode(bytes, size, &decoded));
    retry(cm_sampling_merge(run, decoded));
    note_sampling(run);

    cm_estimate estimate = CM_INIT(cm_estimate);
    cm_comparison comparison = CM_INIT(cm_comparison);
    retry(cm_sampling_estimate(run, CM_METRIC_MPKI, "l2", NULL, &estimate));
    retry(cm_sampling_compare(run, run, &comparison));
    make(cm_plan, plan, cm_sampling_plan(run, &plan));
    make(size_t, firsts, cm_sampling_parts(plan, NULL, &firsts, &count));
    note(estimate);
    note(comparison);
    note_plan(plan);
    note_bytes(firsts, count * sizeof *firsts);
}

JOB(make_from_arrays, ALLOCATES)
{
    const cm_interval chosen[] = {{3, 0.25, 1, 0}, {0, 0.75, 0, 0}};
    const char *const names[] = {"lru", "srrip"};
    const double mpki[] = {1, 2, 3, 4};
    cm_plan_options options = {sizeof options, .samples = 3, .length = 5, .random = true};
    make(cm_plan, given, cm_plan_new(samples, 2, &given));
    make(cm_plan, spread, cm_plan_spread(0, 100, &options, &spread));
    make(cm_selection, selection, cm_selection_new(chosen, 2, &selection));
    make(cm_plan, selected, cm_selection_plan(selection, 0, 10, &selected));
    make(cm_timeline, timeline, cm_timeline_new(names, 2, mpki, 2, &timeline));
    note_plan(given);
    note_plan(spread);
    note_plan(selected);
    note_timeline(timeline);
}

JOB(measure_intervals, ALLOCATES)
{
    cm_intervals_options options = {sizeof options, 40, parsed(SPEC), "lru,512:fifo",
                                    .threads = threads_of(variant)};
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_timeline *timeline = NULL;
    make(cm_vectors, vectors,
         cm_intervals_measure(trace, 0, CM_UNBOUNDED, &options, NULL, &vectors, &timeline));
    own(timeline);
    note_vectors(vectors);
    note_timeline(timeline);
}

JOB(select_intervals, ALLOCATES)
{
    cm_select_options options = {sizeof options, .max_k = 3, .dimensions = 3, .trials = 2};
    intervals run = program_intervals();
    double mpki[2];
    make(cm_selection, by_code, cm_select_simpoint(run.vectors, &options, &by_code));
    make(cm_selection, reweighed,
         cm_selection_reweigh(by_code, run.timeline, CM_WEIGHT_MPKI_MAX, &reweighed));
    make(cm_selection, by_caches,
         cm_select_cache_aware(run.timeline, run.vectors, &options, &by_caches));
    retry(cm_timeline_estimate(run.timeline, by_caches, mpki));
    note_selection(reweighed);
    note_selection(by_caches);
    note(mpki);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of analyses", &tests);
    tcase_add_loop_test(tests, measure_curve, 0, 4);
    tcase_add_test(tests, expand_space);
    tcase_add_loop_test(tests, sweep_designs, 0, 2 * sizeof spaces / sizeof *spaces);
    tcase_add_test(tests, price_designs);
    tcase_add_loop_test(tests, sweep_after_warming, 0, sizeof spaces / sizeof *spaces);
    tcase_add_test(tests, annotate_plan_and_columns);
    tcase_add_test(tests, sample_sets);
    tcase_add_loop_test(tests, profile_reuse, 0, 2);
    tcase_add_loop_test(tests, analyse_in_windows, 0, 2);
    tcase_add_test(tests, add_histograms);
    tcase_add_loop_test(tests, search_warmup, CM_ADAPTIVE_EXACT, CM_ADAPTIVE_NONE + 1);
    tcase_add_loop_test(tests, run_samples, 0, method_count() + 1);
    tcase_add_test(tests, run_samples_of_stream);
    tcase_add_loop_test(tests, choose_lengths, 0, 3);
    tcase_add_test(tests, join_results);
    tcase_add_test(tests, make_from_arrays);
    tcase_add_loop_test(tests, measure_intervals, 0, 2);
    tcase_add_test(tests, select_intervals);
    return suite;
}
