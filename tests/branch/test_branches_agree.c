/* However a run is fed, cut, saved or shared out, its predictors and listener equal the model's. */
#include <stdio.h>
#include <stdlib.h>

#include "support/branch_program.h"
#include "support/suite.h"
#include "support/written_trace.h"

#define CACHES "l1i=256:2,l1d=256:2,l2=1K:4"

typedef struct hearing {
    cm_branch *branches;
    size_t count;
} hearing;

typedef struct trial {
    rng rng;
    model_branch_config config;
    predictor_spec spec;
    branch_program *program;
    cm_blocks *table;
    size_t reset_at; /* the reference before which the counters are reset; SIZE_MAX for none */
    hearing heard;
} trial;

static cm_status hear(void *context, const cm_branch *branches, size_t count)
{
    hearing *heard = context;
    expect(count > 0, "a batch is empty");
    memcpy(heard->branches + heard->count, branches, count * sizeof *branches);
    heard->count += count;
    return CM_OK;
}

static trial begin(int seed)
{
    trial t = {.rng = rng_seeded((uint64_t)seed), .reset_at = SIZE_MAX};
    t.config = random_predictor(&t.rng, rng_percent(&t.rng, 50) ? 1 : 3);
    t.spec = predictor_spec_of(CACHES, &t.config);
    t.program = branch_program_new(&t.rng, t.config.cores, 1 + rng_below(&t.rng, 1500));
    t.heard.branches = calloc(t.program->count, sizeof(cm_branch));
    expect_ok(cm_blocks_new(&t.table));
    for (const program_block *b = t.program->blocks; b < t.program->blocks + PROGRAM_BLOCKS; b++)
        expect_ok(cm_blocks_add(t.table, b->refs, b->length, NULL));
    return t;
}

static void end(trial *t)
{
    branch_program_free(t->program);
    cm_blocks_free(t->table);
    free(t->heard.branches);
}

static cm_hierarchy *hierarchy_of(const char *spec)
{
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse(spec, &config));
    expect_ok(cm_hierarchy_new(config, &h));
    cm_config_free(config);
    return h;
}

/* Frees the hierarchy, and gives its state as it comes back from a file. */
static cm_snapshot *saved(cm_hierarchy *h)
{
    cm_snapshot *taken, *loaded;
    void *bytes;
    size_t size;
    expect_ok(cm_snapshot_take(h, &taken));
    expect_ok(cm_snapshot_encode(taken, &bytes, &size));
    expect_ok(cm_snapshot_decode(bytes, size, &loaded));
    cm_free(bytes);
    cm_snapshot_free(taken);
    cm_hierarchy_free(h);
    return loaded;
}

/* Feeds whole blocks from the reference `from` on, if one starts there. Returns where it got to. */
static size_t feed_blocks(trial *t, cm_hierarchy *h, size_t from, size_t to)
{
    const branch_program *p = t->program;
    size_t first = 0;
    while (p->starts[first] < from)
        first++;
    if (p->starts[first] != from)
        return from;
    size_t last = first;
    while (last < p->runs && p->starts[last + 1] <= to &&
           p->refs[p->starts[last]].core == p->refs[from].core)
        last++;
    uint64_t *addresses = calloc(p->starts[last] - from + 1, sizeof *addresses);
    cm_block_batch batch = {sizeof batch, p->numbers + first, last - first, addresses,
                            .core = p->refs[from].core};
    for (size_t i = from; i < p->starts[last]; i++)
        if (p->refs[i].kind <= CM_WRITE)
            addresses[batch.address_count++] = p->refs[i].address;
    expect_ok(cm_warm_blocks(h, t->table, &batch));
    free(addresses);
    return p->starts[last];
}

/* In batches of every size, as references, single accesses and blocks. */
static void feed(trial *t, cm_hierarchy *h, size_t from, size_t to)
{
    while (from < to) {
        if (from == t->reset_at)
            expect_ok(cm_hierarchy_reset_counters(h));
        size_t stop = from + 1 + rng_below(&t->rng, rng_percent(&t->rng, 80) ? 10 : 6000);
        stop = from < t->reset_at && t->reset_at < stop ? t->reset_at : stop;
        stop = stop < to ? stop : to;
        size_t reached = rng_percent(&t->rng, 70) ? feed_blocks(t, h, from, stop) : from;
        if (reached == from && rng_percent(&t->rng, 70))
            expect_ok(cm_access(h, &t->program->refs[reached++], NULL));
        else if (reached == from)
            expect_ok(cm_warm(h, t->program->refs + from, (reached = stop) - from));
        from = reached;
    }
}

static cm_snapshot *window_of(trial *t, const char *spec, size_t from, size_t to)
{
    cm_hierarchy *h = hierarchy_of(spec);
    if (rng_percent(&t->rng, 50))
        expect_ok(cm_hierarchy_keep_journal(h, CM_DEFAULT_JOURNAL_BUDGET));
    else
        expect_ok(cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    feed(t, h, from, to);
    return saved(h);
}

static model_branches *modelled(const trial *t)
{
    model_branches *m = model_branches_new(&t->config);
    size_t before = t->reset_at == SIZE_MAX ? 0 : t->reset_at;
    model_branches_run(m, t->program->refs, before);
    model_branches_reset_counters(m);
    model_branches_run(m, t->program->refs + before, t->program->count - before);
    return m;
}

static void expect_heard(trial *t, const model_branches *m)
{
    size_t count;
    const cm_branch *wanted = model_branches_heard(m, &count);
    expect(t->heard.count == count, "%s: %zu heard, not %zu", t->spec.text, t->heard.count, count);
    for (size_t i = 0; i < count; i++)
        expect(memcmp(&t->heard.branches[i], &wanted[i], sizeof *wanted) == 0,
               "%s: branch %zu differs", t->spec.text, i);
    t->heard.count = 0;
}

/* Checks the state of the whole run, and its stream if it has to have one. Frees the state. */
static void expect_whole_run(trial *t, cm_snapshot *state, bool was_heard, bool has_stream)
{
    model_branches *m = modelled(t);
    for (unsigned core = 0; core < t->config.cores; core++) {
        cm_branch_counters got = CM_INIT(cm_branch_counters);
        cm_branch_counters wanted = model_branches_counters(m, core);
        expect_ok(cm_snapshot_branch_counters(state, core, &got));
        expect(memcmp(&got, &wanted, sizeof got) == 0, "%s: core %u counts otherwise", t->spec.text,
               core);
    }
    if (was_heard)
        expect_heard(t, m);
    model_branches_end(m);
    if (has_stream) {
        expect_ok(cm_snapshot_play_branches(state, hear, &t->heard));
        expect_heard(t, m);
    }
    model_branches_free(m);

    cm_snapshot *continuous = window_of(t, t->spec.text, 0, t->program->count);
    cm_difference difference = CM_INIT(cm_difference);
    expect_ok(cm_snapshot_compare(state, continuous, NULL, &difference));
    expect(difference.equal, "%s: the state is not that of one run", t->spec.text);
    cm_snapshot_free(continuous);
    cm_snapshot_free(state);
}

static size_t cut(trial *t, size_t from)
{
    size_t room = t->program->count - from;
    return from + rng_below(&t->rng, (rng_percent(&t->rng, 20) && room > 3 ? 3 : room) + 1);
}

static void maybe_reset(trial *t)
{
    if (rng_percent(&t->rng, 50))
        t->reset_at = rng_below(&t->rng, t->program->count);
}

static cm_snapshot *merged(cm_snapshot *early, cm_snapshot *late)
{
    cm_snapshot *both;
    expect_ok(cm_merge(early, late, CM_MERGE_EXACT, &both));
    cm_snapshot_free(early);
    cm_snapshot_free(late);
    return both;
}

START_TEST(a_run_equals_the_model)
{
    trial t = begin(_i);
    maybe_reset(&t);
    cm_hierarchy *h = hierarchy_of(t.spec.text);
    expect_ok(cm_hierarchy_listen_branches(h, hear, &t.heard));
    feed(&t, h, 0, t.program->count);
    expect_whole_run(&t, saved(h), true, false);
    end(&t);
}
END_TEST

START_TEST(merged_windows_equal_one_run)
{
    trial t = begin(_i);
    maybe_reset(&t);
    size_t first = cut(&t, 0), second = cut(&t, first);
    cm_snapshot *a = window_of(&t, t.spec.text, 0, first);
    cm_snapshot *b = window_of(&t, t.spec.text, first, second);
    cm_snapshot *c = window_of(&t, t.spec.text, second, t.program->count);
    expect_whole_run(&t, _i % 2 ? merged(merged(a, b), c) : merged(a, merged(b, c)), false, true);
    end(&t);
}
END_TEST

START_TEST(a_restored_clone_goes_on_with_one_run)
{
    trial t = begin(_i);
    maybe_reset(&t);
    size_t first = cut(&t, 0), second = cut(&t, first), third = cut(&t, second);
    cm_snapshot *early = window_of(&t, t.spec.text, 0, first);
    cm_snapshot *late = window_of(&t, t.spec.text, second, third);
    cm_hierarchy *h = hierarchy_of(t.spec.text), *clone;
    expect_ok(cm_hierarchy_keep_journal(h, CM_DEFAULT_JOURNAL_BUDGET));
    expect_ok(cm_hierarchy_restore(h, early));
    feed(&t, h, first, second);
    expect_ok(cm_hierarchy_clone(h, &clone));
    if (_i % 2)
        expect_ok(cm_hierarchy_replay(h, late));
    feed(&t, _i % 2 ? h : clone, _i % 2 ? third : second, t.program->count);
    cm_hierarchy_free(_i % 2 ? clone : h);
    expect_whole_run(&t, saved(_i % 2 ? h : clone), false, true);
    cm_snapshot_free(early);
    cm_snapshot_free(late);
    end(&t);
}
END_TEST

START_TEST(a_retargeted_window_equals_its_own_run)
{
    trial t = begin(_i);
    maybe_reset(&t);
    model_branch_config other = random_predictor(&t.rng, t.config.cores);
    predictor_spec source = predictor_spec_of(CACHES ",l3=4K:4", &other);
    if (_i % 3 == 1)
        source = predictor_spec_of(CACHES, &other);
    if (_i % 3 == 2)
        snprintf(source.text, sizeof source.text, CACHES ",keep-branches,cores=%u", other.cores);
    cm_hierarchy *h = hierarchy_of(source.text);
    if (_i % 3 == 0)
        expect_ok(cm_hierarchy_keep_journal(h, CM_DEFAULT_JOURNAL_BUDGET));
    if (_i % 3 == 1)
        expect_ok(cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    feed(&t, h, 0, t.program->count);

    cm_snapshot *window = saved(h), *changed;
    cm_config *config;
    expect_ok(cm_config_parse(t.spec.text, &config));
    expect_ok(cm_retarget(window, config, &changed));
    expect_whole_run(&t, changed, false, _i % 3 != 2);
    cm_config_free(config);
    cm_snapshot_free(window);
    end(&t);
}
END_TEST

START_TEST(threads_on_a_trace_equal_one_run)
{
    trial t = begin(_i);
    written file = write_refs("cmt", t.program->refs, t.program->count, 500);
    cm_trace *trace;
    expect_ok(open_written(file, _i % 8 == 7, NULL, &trace));
    cm_hierarchy *h = hierarchy_of(t.spec.text);
    if (_i % 3 == 1)
        expect_ok(cm_hierarchy_keep_journal(h, CM_DEFAULT_JOURNAL_BUDGET));
    if (_i % 3 == 2)
        expect_ok(cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    expect_ok(cm_hierarchy_listen_branches(h, hear, &t.heard));
    cm_parallel_options parallel = CM_INIT(cm_parallel_options);
    parallel.threads = 1 + (uint32_t)rng_below(&t.rng, 3);
    parallel.window_length = 50 + rng_below(&t.rng, 1000);
    expect_ok(cm_warm_parallel(h, trace, 0, CM_UNBOUNDED, &parallel, NULL));
    expect_whole_run(&t, saved(h), true, _i % 3 != 0);
    cm_trace_free(trace);
    free(file.bytes);
    end(&t);
}
END_TEST

START_TEST(a_listener_needs_no_predictor)
{
    trial t = begin(_i);
    cm_hierarchy *h = hierarchy_of(t.config.cores == 1 ? CACHES : CACHES ",cores=3");
    expect_ok(cm_hierarchy_listen_branches(h, hear, &t.heard));
    feed(&t, h, 0, t.program->count);
    model_branches *m = modelled(&t);
    expect_heard(&t, m);
    model_branches_free(m);
    cm_hierarchy_free(h);
    end(&t);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("branches agree", &tests);
    tcase_add_loop_test(tests, a_run_equals_the_model, 0, 60);
    tcase_add_loop_test(tests, merged_windows_equal_one_run, 100, 150);
    tcase_add_loop_test(tests, a_restored_clone_goes_on_with_one_run, 200, 240);
    tcase_add_loop_test(tests, a_retargeted_window_equals_its_own_run, 300, 330);
    tcase_add_loop_test(tests, threads_on_a_trace_equal_one_run, 400, 440);
    tcase_add_loop_test(tests, a_listener_needs_no_predictor, 500, 510);
    return suite;
}
