/* Blocks give what their references give: to a hierarchy, to a writer, and out of a trace. */
#include <stdlib.h>

#include "block/log.h"
#include "support/block_program.h"
#include "support/worked.h"

/* The runs [from, to), mostly as blocks. */
static cm_snapshot *warm_runs(scenario *s, const block_program *p, size_t from, size_t to)
{
    cm_hierarchy *h = scenario_hierarchy(s, true);
    expect_ok_in(s, cm_hierarchy_place(h, scenario_instructions(s, p->runs[from].first_ref)));
    while (from < to) {
        size_t first_ref = p->runs[from].first_ref;
        cm_block_batch batch = block_program_batch(s, p, &from, to);
        if (rng_percent(&s->rng, 10))
            scenario_warm(s, h, first_ref, p->runs[from].first_ref);
        else
            expect_ok_in(s, cm_warm_blocks(h, p->table, &batch));
    }
    return scenario_freeze(s, h);
}

PROPERTY(blocks_warm_and_merge_as_the_model_does, 250)
{
    block_program p = block_program_of(s);
    size_t end = scenario_cut(s, p.count / 2, p.count), cut = scenario_cut(s, 0, end);
    cm_snapshot *early = warm_runs(s, &p, 0, cut);
    cm_snapshot *merged = merged_exactly(early, warm_runs(s, &p, cut, end));
    scenario_finish(s, merged, p.runs[end].first_ref);
    cm_snapshot_free(merged);
    block_program_free(&p);
}

static void expect_references(const scenario *s, const cm_ref *refs, size_t count, size_t at)
{
    expect_in(s, at + count <= s->count && memcmp(refs, s->refs + at, count * sizeof *refs) == 0,
              "the %zu references from %zu differ", count, at);
}

PROPERTY(a_batch_expands_to_its_references, 40)
{
    block_program p = block_program_of(s);
    for (size_t next = 0; next < p.count;) {
        size_t from = p.runs[next].first_ref, count;
        cm_block_batch batch = block_program_batch(s, &p, &next, p.count);
        expect_ok_in(s, cm_blocks_expand(p.table, &batch, NULL, 0, &count));
        expect_in(s, from + count == p.runs[next].first_ref, "%zu references", count);
        cm_ref *refs = malloc(count * sizeof *refs);
        expect_ok_in(s, cm_blocks_expand(p.table, &batch, refs, count, &count));
        expect_references(s, refs, count, from);
        free(refs);
    }
    block_program_free(&p);
}

typedef struct log_check {
    const scenario *s;
    size_t at;
} log_check;

static cm_status check_next(void *context, const cm_ref *refs, size_t count)
{
    log_check *check = context;
    expect_references(check->s, refs, count, check->at);
    check->at += count;
    return CM_OK;
}

/* The words come in pieces that may end inside a block, and the last is no block's number. */
static void check_log(scenario *s, const block_program *p, size_t from, size_t to)
{
    static cmi_log_room room;
    size_t count = 0, all = to - from + p->runs[to].first_address - p->runs[from].first_address;
    uint64_t *words = malloc((all + 1) * sizeof *words);
    for (const block_run *run = p->runs + from; run < p->runs + to; run++) {
        words[count++] = run->number;
        for (size_t i = run->first_address; i < run[1].first_address; i++)
            words[count++] = p->addresses[i];
    }
    words[count] = p->table->count;

    log_check check = {s, p->runs[from].first_ref};
    for (size_t at = 0; at < count;) {
        cmi_block_batch batch;
        size_t offered = scenario_cut(s, 0, count + 1 - at), first = check.at;
        at += cmi_block_log_read(p->table, words + at, offered, &room, &batch);
        batch.core = p->runs[from].core;
        expect_ok_in(s, cmi_block_batch_feed(batch, check_next, &check));
        uint64_t instructions =
            scenario_instructions(s, check.at) - scenario_instructions(s, first);
        expect_in(s, batch.references == check.at - first && batch.instructions == instructions,
                  "the batch from %zu is miscounted", first);
    }
    expect_in(s, check.at == p->runs[to].first_ref, "the log ends at %zu", check.at);
    free(words);
}

PROPERTY(a_log_gives_its_blocks, 40)
{
    block_program p = block_program_of(s);
    for (size_t next = 0; next < p.count;) {
        size_t from = next;
        bool is_cut = block_program_batch(s, &p, &next, p.count).last_length != 0;
        check_log(s, &p, from, next - is_cut);
    }
    block_program_free(&p);
}

PROPERTY(a_recording_of_blocks_holds_their_references, 80)
{
    block_program p = block_program_of(s);
    written file = block_program_record(s, &p);
    cm_trace *trace;
    size_t matched;
    expect_ok_in(s, open_written(file, false, NULL, &trace));
    if (scenario_instructions(s, s->count) > 0) {
        expect_ok_in(s, read_expecting(trace, s->refs, s->count, &matched));
        expect_in(s, matched == s->count, "%zu of %zu references", matched, s->count);
    }
    cm_trace_free(trace);
    free(file.bytes);
    block_program_free(&p);
}

static cm_snapshot *warm_window(scenario *s, cm_trace *trace, const uint64_t *edges,
                                unsigned threads)
{
    cm_hierarchy *h = scenario_hierarchy(s, true);
    cm_parallel_options parallel = {sizeof parallel, .threads = threads,
                                    .window_length = 1 + (edges[1] - edges[0]) / 3};
    if (threads > 0)
        expect_ok_in(s, cm_warm_parallel(h, trace, edges[0], edges[1], &parallel, NULL));
    else
        expect_ok_in(s, cm_warm_trace(h, trace, edges[0], edges[1], NULL));
    return scenario_freeze(s, h);
}

/* Windows end inside blocks, and some threads have no core of their own. */
PROPERTY(every_window_of_a_recording_is_that_of_its_references, 150)
{
    block_program p = block_program_of(s);
    written file = block_program_record(s, &p);
    if (s->config.cores > 1 && rng_percent(&s->rng, 30)) {
        s->config.cores--;
        scenario_reparse(s);
    }
    bool as_stream = rng_percent(&s->rng, 30);
    cm_trace *recorded, *plain;
    expect_ok_in(s, open_written(file, as_stream, NULL, &recorded));
    expect_ok_in(s, cm_trace_from_refs(s->refs, s->count, &plain));

    uint64_t length = scenario_instructions(s, s->count), edges[2] = {0};
    for (int window = 0; window < 4; window++) {
        edges[0] = scenario_cut(s, edges[1], edges[1] + (length - edges[1]) / 4);
        edges[1] =
            window < 3 ? scenario_cut(s, edges[0], edges[0] + (length - edges[0]) / 2) : length;
        cm_snapshot *expected = warm_window(s, plain, edges, 0);
        cm_snapshot *got = warm_window(s, recorded, edges, (unsigned)rng_below(&s->rng, 3));
        expect_agreement(s, difference_between(got, expected));
        expect_in(s, cm_trace_position(recorded) == cm_trace_position(plain),
                  "the trace stands at %" PRIu64, cm_trace_position(recorded));
        edges[1] = cm_trace_position(plain) < length ? cm_trace_position(plain) : length;
        cm_snapshot_free(expected);
        cm_snapshot_free(got);
    }
    cm_trace_free(recorded);
    cm_trace_free(plain);
    free(file.bytes);
    block_program_free(&p);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("blocks agree", &tests);
    tcase_add_test(tests, blocks_warm_and_merge_as_the_model_does);
    tcase_add_test(tests, a_batch_expands_to_its_references);
    tcase_add_test(tests, a_log_gives_its_blocks);
    tcase_add_test(tests, a_recording_of_blocks_holds_their_references);
    tcase_add_test(tests, every_window_of_a_recording_is_that_of_its_references);
    return suite;
}
