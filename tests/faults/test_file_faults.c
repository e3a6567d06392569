/* Saving and loading each kind of file but traces, as memory, reads and writes fail. */
#include <stdio.h>
#include <sys/stat.h>

#include "faults/files.h"
#include "sampling/leftovers.h"
#include "snapshot/sections.h"
#include "support/sampled.h"

#define SPEC "l1=128:2,l2=1K:4"

/* Tries a call that writes `path` until it succeeds. */
#define save(path, call)                                                                           \
    while (fails(call))                                                                            \
    expect_old_file_alone(path)

static const char *old_file(const char *name)
{
    return file_with(name, bytes_of(OLD_CONTENT));
}

JOB(save_and_load_snapshot, WRITES)
{
    cm_snapshot *snapshot = warmed_window(SPEC, 0, PROGRAM_LENGTH);
    const char *path = old_file("state.cms");
    save(path, cm_snapshot_save(snapshot, path));
    make(cm_snapshot, loaded, cm_snapshot_load(path, &loaded));
    note_snapshot(loaded);
}

JOB(save_and_load_plan, WRITES)
{
    make(cm_plan, plan, cm_plan_spread(0, 10000000, NULL, &plan));
    const char *path = old_file("plan.csv");
    save(path, cm_plan_save(plan, path));
    make(cm_plan, loaded, cm_plan_load(path, &loaded));
    note_plan(loaded);
}

JOB(save_and_load_histogram, WRITES)
{
    cm_histogram *histogram = program_histogram();
    const char *path = old_file("histogram.csv");
    save(path, cm_histogram_save(histogram, path));
    make(cm_histogram, loaded, cm_histogram_load(path, &loaded));
    note_histogram(loaded);
}

JOB(save_and_load_timeline, WRITES)
{
    cm_timeline *timeline = program_intervals().timeline;
    const char *path = old_file("timeline.csv");
    save(path, cm_timeline_save(timeline, path));
    make(cm_timeline, loaded, cm_timeline_load(path, &loaded));
    note_timeline(loaded);
}

JOB(measure_and_save_sites, WRITES)
{
    cm_hierarchy *h;
    cm_config *config = parsed(SPEC);
    in_peace(expect_ok(cm_hierarchy_new(config, &h)));
    own(h);
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    make_once(cm_sites, sites, cm_sites_measure(h, trace, 0, PROGRAM_LENGTH, NULL, &sites));
    const char *names[PROGRAM_LENGTH];
    for (size_t i = 0; i < PROGRAM_LENGTH; i++)
        names[i] = i % 2 ? "odd" : "even";
    make(cm_sites, groups, cm_sites_group(sites, names, NULL, &groups));

    const char *path = old_file("profile");
    save(path, cm_sites_save(groups, NULL, NULL, path));
    written profile = content_of(path);
    note_bytes(profile.bytes, profile.size);
}

static const char *const vector_names[] = {
    "vectors.bb",     "vectors.bb.zst",
#ifdef CMI_HAVE_LZMA
    "vectors.bb.xz",
#endif
#ifdef CMI_HAVE_BZIP2
    "vectors.bb.bz2",
#endif
#ifdef CMI_HAVE_ZLIB
    "vectors.bb.gz",
#endif
};

JOB(save_and_load_vectors, WRITES)
{
    cm_vectors *vectors = program_intervals().vectors;
    const char *path = old_file(vector_names[variant]);
    save(path, cm_vectors_save(vectors, path));
    make(cm_vectors, loaded, cm_vectors_load(path, &loaded));
    note_vectors(loaded);
}

JOB(open_vectors_or_trace, READS)
{
    const char *bb = file_with("either.bb", bytes_of("T:1:5 :2:5\nT:2:10\n"));
    const char *din = file_with("either.din", bytes_of("2 400\n0 10\n"));
    cm_trace *no_trace = NULL;
    cm_vectors *no_vectors = NULL;
    make(cm_vectors, vectors, cm_intervals_open(bb, NULL, &vectors, &no_trace));
    make(cm_trace, trace, cm_intervals_open(din, NULL, &no_vectors, &trace));
    expect(vectors && trace && !no_trace && !no_vectors, "the files were mistaken");
    note_vectors(vectors);
}

/* New intervals with old weights would load, and be wrong. Only a failed rename may leave those. */
JOB(save_and_load_selection, WRITES)
{
    const cm_interval chosen[] = {{3, 0.25, 1, 0}, {0, 0.75, 0, 0}};
    make(cm_selection, selection, cm_selection_new(chosen, 2, &selection));
    const char *simpoints = old_file("run.simpoints"), *weights = old_file("run.weights");
    while (fails(cm_selection_save(selection, simpoints, weights))) {
        bool is_last_step = strstr(cm_last_error(), "cannot rename") != NULL;
        expect_old_file_alone(weights);
        if (!is_last_step)
            expect_old_file_alone(simpoints);
    }
    make(cm_selection, loaded, cm_selection_load(simpoints, weights, &loaded));
    note_selection(loaded);
}

static const char *const foreign_configs[] = {
    "[cpu]\ndcache_port=l1.cpu_side\n[l1]\ntype=Cache\nsize=1024\nassoc=2\n",
#ifdef CMI_HAVE_JANSSON
    ("{\"type\": \"Root\", \"cpu\": {\"path\": \"cpu\", \"dcache_port\": \"l1.cpu_side\"},"
     "\"l1\": {\"path\": \"l1\", \"type\": \"Cache\", \"size\": 1024, \"assoc\": 2}}"),
    "{\"L1D\": {\"sets\": 32}, \"LLC\": {\"replacement\": \"a_policy_with_a_long_name\"}}",
#endif
};

JOB(load_foreign_config, READS)
{
    const char *path = file_with("config", bytes_of(foreign_configs[variant]));
    make(cm_config, config, cm_config_load(path, &config));
    note_bytes(cm_config_text(config), strlen(cm_config_text(config)));
}

JOB(write_chosen_cores_compressed, WRITES)
{
    cm_writer_options options = {.struct_size = sizeof options, .cores = "0"};
    const char *path = old_file("chosen.csv.zst");
    make(cm_writer, writer, cm_writer_open(path, &options, &writer));
    attempt(cm_writer_write(writer, program(), 100));
    attempt(cm_writer_flush(writer));
    attempt(cm_writer_write(writer, program(), 100));
    attempt(cm_writer_finish(writer));
    written file = content_of(path);
    note_bytes(file.bytes, file.size);
}

JOB(load_settings, READS)
{
    const char *spec = file_with("spec", bytes_of("l1=128:2\nl2=1K:4\n"));
    const char *designs = file_with("space", bytes_of("l1=128:2\nl2=1K/2K:4\n"));
    const char *costs = file_with("costs", bytes_of("cache latency=2\nmemory latency=90\n"));
    make(cm_config, config, cm_config_load(spec, &config));
    make(cm_space, space, cm_space_load(designs, CM_STREAM_ALL, &space));
    make(cm_cost_model, prices, cm_cost_model_load(costs, &prices));

    cm_sweep *sweep;
    cm_cost cost;
    in_peace(expect_ok(cm_sweep_new(space, NULL, &sweep)));
    own(sweep);
    in_peace(expect_ok(cm_sweep_feed(sweep, program(), PROGRAM_LENGTH)));
    in_peace(expect_ok(cm_sweep_cost(sweep, 1, prices, &cost)));
    note_text(cm_config_text(config));
    note(cost);
}

JOB(save_sample_states, WRITES)
{
    const char *folder = job_path("states");
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_config *config = parsed(SPEC);
    make(cm_plan, plan, cm_plan_new(&(cm_sample){HALF, 20, 1, 0}, 1, &plan));
    make(cm_sampling, run,
         try_sampling(trace, config, plan, (cm_warmup_options){.method = "full"},
                      (cm_sampling_options){.snapshots = folder}, &run));
    const char *manifest = old_file("states/manifest.csv");
    save(manifest, cm_sampling_save_manifest(run, folder));
    written listed = content_of(manifest), state = content_of(job_path("states/sample-000000.cms"));
    note_bytes(listed.bytes, listed.size);
    note_bytes(state.bytes, state.size);
}

JOB(set_aside_a_larger_run, ALLOCATES | 1 << FAULT_DEVICE)
{
    const char *folder = job_path("larger"), *aside = job_path("larger/sample-000001.cms.old");
    in_peace(mkdir(folder, S_IRWXU); remove(aside));
    file_with("larger/sample-000001.cms", bytes_of(CMI_SNAPSHOT_SIGNATURE));
    size_t moved;
    retry(cmi_set_aside_leftovers(folder, 1, &moved));
    expect(holds(aside, bytes_of(CMI_SNAPSHOT_SIGNATURE)), "the snapshot was not set aside");
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of files", &tests);
    tcase_add_test(tests, save_and_load_snapshot);
    tcase_add_test(tests, save_and_load_plan);
    tcase_add_test(tests, save_and_load_histogram);
    tcase_add_test(tests, save_and_load_timeline);
    tcase_add_test(tests, measure_and_save_sites);
    tcase_add_loop_test(tests, save_and_load_vectors, 0, sizeof vector_names / sizeof(char *));
    tcase_add_test(tests, open_vectors_or_trace);
    tcase_add_test(tests, save_and_load_selection);
    tcase_add_loop_test(tests, load_foreign_config, 0, sizeof foreign_configs / sizeof(char *));
    tcase_add_test(tests, write_chosen_cores_compressed);
    tcase_add_test(tests, load_settings);
    tcase_add_test(tests, save_sample_states);
    tcase_add_test(tests, set_aside_a_larger_run);
    return suite;
}
