/* Hierarchies, snapshots, merges and seams, as memory runs out. */
#include "faults/program.h"
#include "parallel/partition.h"
#include "support/worked.h"

static const char *const specs[] = {
    "l1i=128:2,l1d=128:2,l2=256:2:srrip,cores=2,protocol=gem5,dtlb=2:2:page=64",
    "l1=256:4:fifo,l2=8K:full:inclusive",
    "l1=128:2,l2=256:2,page=64,translate=first-touch,classify", /* its tables grow */
};

enum {
    SPECS = sizeof specs / sizeof *specs,
    FIXED_SPECS = SPECS - 1
};

static uint64_t next_page(void *context, uint32_t core, uint64_t page)
{
    (void)context, (void)core;
    return page + 1;
}

static uint64_t same_page(void *context, uint32_t core, uint64_t page)
{
    return next_page(context, core, page) - 1;
}

/* After a fault in a batch, the state says that it is unusable until it is replaced. */
static void expect_spoilt(cm_hierarchy *h)
{
    cm_snapshot *snapshot;
    cm_counters counters = CM_INIT(cm_counters);
    expect(still_fails(cm_warm(h, program(), 1)) && still_fails(cm_access(h, program(), NULL)) &&
               still_fails(cm_hierarchy_flush(h)) && still_fails(cm_snapshot_take(h, &snapshot)) &&
               still_fails(cm_hierarchy_counters(h, "l2", 0, &counters)),
           "a spoilt hierarchy goes on");
}

JOB(configure, ALLOCATES)
{
    make(cm_config, config, cm_config_parse(specs[variant], &config));
    make(cm_config, preset, cm_config_parse("champsim", &preset));
    note_text(cm_config_text(config));
    note_text(cm_config_text(preset));
}

static bool warming_fails(cm_hierarchy *h)
{
    cm_outcome outcomes[HALF];
    if (fails(cm_warm(h, program(), HALF)) || fails(cm_access(h, program() + HALF, NULL)) ||
        fails(cm_access_batch(h, program() + HALF, HALF, outcomes)) || fails(cm_hierarchy_flush(h)))
        return true;
    note(outcomes);
    return false;
}

JOB(warm, ALLOCATES)
{
    cm_config *config = parsed(specs[variant]);
    make(cm_hierarchy, h, cm_hierarchy_new(config, &h));
    retry(cm_hierarchy_keep_journal(h, CM_DEFAULT_JOURNAL_BUDGET));
    if (variant < FIXED_SPECS)
        retry(cm_hierarchy_set_translation(h, next_page, NULL));
    while (warming_fails(h)) {
        expect_spoilt(h);
        expect_ok(cm_hierarchy_reset(h));
    }
    make(cm_hierarchy, clone, cm_hierarchy_clone(h, &clone));
    make(cm_snapshot, snapshot, cm_snapshot_take(h, &snapshot));
    note_hierarchy(clone);
    note_snapshot(snapshot);
}

JOB(replace_state, ALLOCATES)
{
    cm_snapshot *early = warmed_window(specs[variant], 0, HALF);
    cm_snapshot *late = warmed_window(specs[variant], HALF, PROGRAM_LENGTH);
    cm_hierarchy *h = cold_hierarchy(specs[variant]);
    in_peace(expect_ok(cm_hierarchy_restore(h, late)));
    while (fails(cm_hierarchy_restore(h, early)))
        expect(!difference_between(frozen_copy(h), late), "a failed restore changed the state");
    while (fails(cm_hierarchy_replay(h, late))) {
        expect_spoilt(h);
        expect_ok(cm_hierarchy_restore(h, early));
    }
    retry(cm_hierarchy_reset_counters(h));
    note_hierarchy(h);

    cm_snapshot *before = frozen_copy(h);
    while (fails(cm_hierarchy_reset(h)))
        expect(!difference_between(frozen_copy(h), before), "a failed reset changed the state");
    note_hierarchy(h);
}

JOB(inspect, ALLOCATES)
{
    cm_snapshot *early = warmed_window(specs[variant], 0, HALF);
    cm_snapshot *late = warmed_window(specs[variant], HALF, PROGRAM_LENGTH);
    size_t size, count;
    make(void, bytes, cm_snapshot_encode(early, &bytes, &size));
    make(cm_snapshot, decoded, cm_snapshot_decode(bytes, size, &decoded));
    make(cm_line, lines, cm_snapshot_lines(decoded, "l2", CM_ALL_CORES, &lines, &count));
    cm_difference difference = CM_INIT(cm_difference);
    retry(cm_snapshot_compare(decoded, late, NULL, &difference));
    note_bytes(bytes, size);
    note_snapshot(decoded);
    note_bytes(lines, count * sizeof *lines);
    note_bytes(&difference, offsetof(cm_difference, equal));
}

JOB(merge_exactly, ALLOCATES)
{
    const cm_snapshot *windows[] = {warmed_window(specs[variant], 0, 50),
                                    warmed_window(specs[variant], 50, HALF),
                                    warmed_window(specs[variant], HALF, PROGRAM_LENGTH)};
    const cm_config *config = cm_snapshot_config(windows[0]);
    make(cm_snapshot, two, cm_merge(windows[0], windows[1], CM_MERGE_EXACT, &two));
    make(cm_snapshot, three, cm_merge_many(windows, 3, CM_MERGE_EXACT, &three));
    make(cm_snapshot, retargeted, cm_retarget(windows[2], config, &retargeted));
    note_snapshot(two);
    note_snapshot(three);
    note_snapshot(retargeted);
}

JOB(carry_a_hosts_state, ALLOCATES)
{
    const cm_attachment table = {"table", "bytes", 5};
    cm_snapshot *state = warmed_window(specs[0], 0, HALF);
    size_t size, count;
    make(cm_way, ways, cm_snapshot_ways(state, "l2", 0, &ways, &count));
    note_bytes(ways, count * sizeof *ways);
    make(void, policy, cm_snapshot_policy_state(state, "l2", 0, &policy, &size));
    note_bytes(policy, size);
    make(cm_snapshot, attached, cm_snapshot_attach(state, &table, 1, &attached));
    make(void, bytes, cm_snapshot_encode(attached, &bytes, &size));
    make(cm_snapshot, decoded, cm_snapshot_decode(bytes, size, &decoded));
    const cm_attachment *list;
    expect_ok(cm_snapshot_attachments(decoded, &list, &count));
    note_bytes(list->data, list->size);
}

static cm_status note_output(void *context, const void *bytes, size_t size)
{
    (void)context;
    note_bytes(bytes, size);
    return CM_OK;
}

JOB(filter_trace, ALLOCATES)
{
    cm_hierarchy *h = cold_hierarchy(specs[1]);
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    make(cm_writer, writer, cm_writer_from_sink(note_output, NULL, NULL, &writer));
    attempt(cm_filter_trace(h, trace, 0, CM_UNBOUNDED, writer, NULL, NULL));
    attempt(cm_writer_finish(writer));
}

JOB(merge_built_state, ALLOCATES)
{
    cm_snapshot *early = warmed_window(specs[variant], 0, HALF);
    const cm_line lines[] = {{.address = 64}, {.address = 640, .flags = CM_LINE_DIRTY}};
    make(cm_builder, builder, cm_builder_new(cm_snapshot_config(early), &builder));
    retry(cm_builder_add(builder, "l2", lines, 2));
    make(cm_snapshot, late, cm_builder_snapshot(builder, &late));
    make(cm_snapshot, merged, cm_merge(early, late, CM_MERGE_STATE, &merged));
    note_snapshot(merged);
}

/* A large cache is mapped, and not allocated. */
JOB(map_large_cache, ALLOCATES)
{
    cm_config *config = parsed("l1=128:2,l2=256M:16");
    make(cm_hierarchy, h, cm_hierarchy_new(config, &h));
    retry(cm_warm(h, program(), 10));
    make(cm_snapshot, snapshot, cm_snapshot_take(h, &snapshot));
    cm_counters counters = counters_of(snapshot, "l2");
    note(counters);
}

JOB(repair_seam, ALLOCATES)
{
    cm_snapshot *early = warmed_window(specs[variant], 0, HALF);
    cm_snapshot *late = warmed_window(specs[variant], HALF, PROGRAM_LENGTH);
    for (int from_trace = false; from_trace <= true; from_trace++) {
        cm_hierarchy *h = cold_hierarchy(specs[variant]);
        cm_trace *trace = program_trace(PROGRAM_LENGTH);
        in_peace(expect_ok(cm_hierarchy_restore(h, early)));
        if (variant == 1) /* the twin needs it too */
            retry(cm_hierarchy_set_translation(h, same_page, NULL));
        make(cm_seam, seam, cm_seam_new(h, late, &seam));
        bool done;
        if (from_trace)
            attempt(cm_seam_run(seam, trace, NULL));
        else
            attempt(cm_seam_feed(seam, program() + HALF, HALF, &done));
        note_hierarchy(h);
    }
}

JOB(bound_misses, ALLOCATES)
{
    const cm_snapshot *windows[] = {warmed_window("l1=1K:4", 0, HALF),
                                    warmed_window("l1=1K:4", HALF, PROGRAM_LENGTH)};
    const uint64_t misses[] = {program()[HALF - 1].address, 0};
    cm_miss_bounds bounds = CM_INIT(cm_miss_bounds);
    uint64_t hits;
    retry(cm_bound_misses(windows, 2, "l1", &bounds));
    retry(cm_resimulate_misses(windows[0], "l1", misses, 2, &hits));
    note(bounds);
    note(hits);
}

JOB(warm_on_threads, ALLOCATES)
{
    cm_parallel_options options = {sizeof options, .threads = 2, .parts = 2, .window_length = HALF};
    cm_hierarchy *h = cold_hierarchy(variant ? specs[FIXED_SPECS] : "l1=256:2,l2=1K:2");
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cm_window window = CM_INIT(cm_window);
    while (fails(cm_warm_parallel(h, trace, window.end, CM_UNBOUNDED, &options, NULL))) {
        if (still_fails(cm_warm(h, NULL, 0)))
            expect_ok(cm_hierarchy_reset(h));
        expect_ok(cm_hierarchy_window(h, &window));
    }
    note_hierarchy(h);
}

static const char summarised_spec[] = "l1i=128:2,l1d=128:2,l2=512:2,l3=1K:2:fifo,dtlb=2:2:page=64";

/* Without memory a summary is dropped, which is no failure. Else it is known by what it replays. */
static void note_summary(const cm_snapshot *snapshot)
{
    if (!window_of(snapshot).has_summary)
        give_up();
    make(cm_snapshot, replayed, cm_retarget(snapshot, cm_snapshot_config(snapshot), &replayed));
    note_snapshot(replayed);
}

/* Variant 1 gets its summary from a journal that outgrows its budget. */
JOB(summarise, ALLOCATES)
{
    cm_snapshot *early = warmed_window(summarised_spec, 0, HALF);
    make(cm_hierarchy, h, cm_hierarchy_new(cm_snapshot_config(early), &h));
    retry(variant ? cm_hierarchy_keep_journal(h, 1) : cm_hierarchy_keep_summary(h, CM_UNBOUNDED));
    retry(cm_warm(h, program() + HALF, PROGRAM_LENGTH - HALF));
    make(cm_hierarchy, clone, cm_hierarchy_clone(h, &clone));
    make(cm_snapshot, late, cm_snapshot_take(clone, &late));
    if (!window_of(late).has_summary)
        give_up();
    size_t size;
    make(void, bytes, cm_snapshot_encode(late, &bytes, &size));
    make(cm_snapshot, decoded, cm_snapshot_decode(bytes, size, &decoded));
    make(cm_snapshot, merged, cm_merge(early, decoded, CM_MERGE_EXACT, &merged));
    note_summary(merged);
}

/* Variant 1 keeps a summary of the whole. */
JOB(join_by_summaries, ALLOCATES)
{
    cm_config *config = parsed(summarised_spec);
    make(cm_hierarchy, h, cm_hierarchy_new(config, &h));
    if (variant)
        retry(cm_hierarchy_keep_summary(h, CM_UNBOUNDED));
    cm_trace *trace = program_trace(PROGRAM_LENGTH);
    cmi_scheme scheme = {cmi_cuts_of(trace, CM_UNBOUNDED, HALF / 2, 0), 2, 2, 2};
    attempt(cmi_partition_warm(h, trace, &scheme, &(cm_run_options){0}));
    make(cm_snapshot, snapshot, cm_snapshot_take(h, &snapshot));
    (variant ? note_summary : note_snapshot)(snapshot);
}

START_TEST(a_journal_with_no_budget_is_not_said_to_have_outgrown_one)
{
    cm_hierarchy *h = hierarchy_of("l1=64:1");
    expect_ok(cm_hierarchy_keep_journal(h, CM_UNBOUNDED));
    open_ledger();
    start_injecting((fault_plan){.kind = FAULT_MEMORY});
    expect_ok(cm_warm(h, &(cm_ref){0}, 1));
    close_ledger();
    cm_snapshot *state = frozen(h), *out;
    expect_error(cm_retarget(state, cm_snapshot_config(state), &out), CM_ERROR_NO_JOURNAL,
                 "when memory ran out");
    cm_snapshot_free(state);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of states", &tests);
    tcase_add_test(tests, configure);
    tcase_add_loop_test(tests, warm, 0, SPECS);
    tcase_add_loop_test(tests, replace_state, 0, SPECS);
    tcase_add_loop_test(tests, inspect, 0, SPECS);
    tcase_add_loop_test(tests, merge_exactly, 0, SPECS);
    tcase_add_loop_test(tests, merge_built_state, 0, FIXED_SPECS);
    tcase_add_test(tests, carry_a_hosts_state);
    tcase_add_test(tests, filter_trace);
    tcase_add_test(tests, map_large_cache);
    tcase_add_loop_test(tests, repair_seam, 0, SPECS);
    tcase_add_test(tests, bound_misses);
    tcase_add_loop_test(tests, warm_on_threads, 0, 2);
    tcase_add_loop_test(tests, summarise, 0, 2);
    tcase_add_loop_test(tests, join_by_summaries, 0, 2);
    tcase_add_test(tests, a_journal_with_no_budget_is_not_said_to_have_outgrown_one);
    return suite;
}
