/* Listeners to the requests that leave a level, and filtered traces. */
#include <stdio.h>
#include <stdlib.h>

#include "base/compiler.h"
#include "support/scenario.h"
#include "support/worked.h"

typedef struct heard {
    cm_request *requests;
    size_t count;
    cm_status answer;
    cm_hierarchy *meddles_with;
} heard;

static void meddle(cm_hierarchy *h)
{
    const cm_ref ref = {0};
    expect_error(cm_warm(h, &ref, 1), CM_ERROR_ARGUMENT, "listener");
    expect_error(cm_access(h, &ref, NULL), CM_ERROR_ARGUMENT, "listener");
    expect_error(cm_hierarchy_reset(h), CM_ERROR_ARGUMENT, "listener");
    expect_error(cm_hierarchy_keep_journal(h, 1), CM_ERROR_ARGUMENT, "listener");
    expect_error(cm_hierarchy_listen_requests(h, NULL, NULL, NULL), CM_ERROR_ARGUMENT, "listener");
}

static cm_status keep(void *context, const cm_request *requests, size_t count)
{
    heard *all = context;
    all->requests = realloc(all->requests, (all->count + count) * sizeof *requests);
    expect(all->requests && count > 0, "an empty batch, or no memory");
    memcpy(all->requests + all->count, requests, count * sizeof *requests);
    all->count += count;
    if (all->meddles_with)
        meddle(all->meddles_with);
    return all->answer;
}

static cm_hierarchy *listened(cm_hierarchy *h, uint32_t level, bool positions, heard *all)
{
    cm_listen_options options = {sizeof options, level, positions};
    expect_ok(cm_hierarchy_listen_requests(h, &options, keep, all));
    return h;
}

static unsigned levels_of(const model_config *config)
{
    unsigned levels = 0;
    for (unsigned i = 0; i < config->count; i++)
        levels = config->caches[i].is_tlb ? levels : config->caches[i].level + 1;
    return levels;
}

static bool are_the_same(const heard *a, const heard *b)
{
    return a->count == b->count &&
           (a->count == 0 || memcmp(a->requests, b->requests, a->count * sizeof *a->requests) == 0);
}

/* With one core and the plain protocol, all that a level counts is heard below it. */
static void expect_the_models_bytes(const scenario *s, const model *m, unsigned level,
                                    const heard *all)
{
    uint64_t read = 0, written = 0;
    for (const cm_request *r = all->requests; r < all->requests + all->count; r++) {
        read += r->kind <= CM_REQUEST_EXCLUSIVE_READ ? r->size : 0;
        written += r->kind >= CM_REQUEST_WRITE && r->kind < CM_REQUEST_CLEAN ? r->size : 0;
    }
    for (unsigned i = 0; i < s->config.count; i++) {
        const model_cache_config *cache = &s->config.caches[i];
        if (cache->inclusion == MODEL_INCLUSIVE)
            return; /* it takes dirty lines from above with no request */
        if (!cache->is_tlb && cache->level + 1 == level) {
            read -= model_counters(m, cache->name, 0).bytes_read;
            written -= model_counters(m, cache->name, 0).bytes_written;
        }
    }
    expect_in(s, read == 0 && written == 0, "the bytes below level %u differ", level);
}

PROPERTY(batches_single_accesses_and_journals_are_heard_alike, 100)
{
    random_fetch_options(&s->rng, &s->config, (unsigned)rng_below(&s->rng, 8));
    scenario_reparse(s);
    uint32_t level = 1 + (uint32_t)rng_below(&s->rng, levels_of(&s->config));
    heard live = {0}, replayed = {0}, dated = {0}, single = {0};
    cm_hierarchy *h[] = {listened(scenario_hierarchy(s, false), level, false, &live),
                         listened(scenario_hierarchy(s, false), level, false, &replayed),
                         listened(scenario_hierarchy(s, true), level, true, &dated),
                         listened(scenario_hierarchy(s, false), level, false, &single)};
    cm_snapshot *journal = scenario_window(s, 0, s->count);
    scenario_warm(s, h[0], 0, s->count);
    expect_ok_in(s, cm_hierarchy_replay(h[1], journal));
    scenario_warm(s, h[2], 0, s->count);
    for (uint64_t i = 0, begun = 0; i < s->count; i++) {
        size_t next = single.count;
        expect_ok_in(s, cm_access(h[3], &s->refs[i], NULL));
        for (begun += s->refs[i].instructions; next < single.count; next++) {
            expect_in(s,
                      next < dated.count && dated.requests[next].position == begun - (begun != 0),
                      "request %zu has a wrong position", next);
            dated.requests[next].position = 0;
        }
    }
    expect_in(s,
              are_the_same(&live, &single) && are_the_same(&replayed, &single) &&
                  are_the_same(&dated, &single),
              "level %u is heard otherwise", level);

    model *m = scenario_model(s, s->count);
    bool has_peers = s->config.protocol != MODEL_PLAIN && level == 1;
    if (s->config.cores == 1 && !has_peers)
        expect_the_models_bytes(s, m, level, &live);
    for (size_t i = 0; i < CMI_COUNT_OF(h); i++) {
        expect_agreement(s, hierarchy_versus_model(h[i], m));
        cm_hierarchy_free(h[i]);
    }
    model_free(m);
    cm_snapshot_free(journal);
    free(live.requests), free(replayed.requests), free(dated.requests), free(single.requests);
}

static cm_snapshot *dated_window(scenario *s, size_t from, size_t to)
{
    cm_hierarchy *h = scenario_hierarchy(s, true);
    cm_listen_options options = {sizeof options, .positions = true};
    size_t cut = scenario_cut(s, from, to);
    expect_ok_in(s, cm_hierarchy_listen_requests(h, &options, NULL, NULL));
    expect_ok_in(s, cm_hierarchy_place(h, 1000 + scenario_instructions(s, from)));
    scenario_warm(s, h, from, cut);
    for (size_t i = cut; i < to; i++)
        expect_ok_in(s, cm_access(h, &s->refs[i], NULL));
    return encoded_and_decoded(frozen(h));
}

PROPERTY(merged_journals_keep_their_positions, 50)
{
    size_t cut = scenario_cut(s, 0, s->count);
    cm_snapshot *journal = merged_exactly(dated_window(s, 0, cut), dated_window(s, cut, s->count));
    uint32_t level = 1 + (uint32_t)rng_below(&s->rng, levels_of(&s->config));
    heard live = {0}, replayed = {0};
    cm_hierarchy *h = listened(scenario_hierarchy(s, false), level, true, &live);
    cm_hierarchy *other = listened(scenario_hierarchy(s, false), level, true, &replayed);
    expect_ok_in(s, cm_hierarchy_place(h, 1000));
    scenario_warm(s, h, 0, s->count);
    expect_ok_in(s, cm_hierarchy_replay(other, journal));
    expect_in(s, are_the_same(&live, &replayed), "level %u is heard otherwise", level);
    scenario_finish(s, journal, s->count);
    cm_hierarchy_free(h);
    cm_hierarchy_free(other);
    cm_snapshot_free(journal);
    free(live.requests), free(replayed.requests);
}

/* The index of the last cache, if it can stand alone behind a trace; else 0. */
static unsigned lone_cache_of(const model_config *config)
{
    unsigned levels = levels_of(config), last = 0;
    for (unsigned i = 0; i < config->count && !config->caches[i].is_tlb; last = i++)
        if (config->caches[i].inclusion != MODEL_NON_INCLUSIVE)
            return 0;
    return levels > 1 && config->protocol == MODEL_PLAIN &&
                   (config->cores == 1 || config->caches[last].shared)
               ? last
               : 0;
}

static bool has_lone_cache(const model_config *config)
{
    return lone_cache_of(config) != 0;
}

PROPERTY(a_filtered_trace_gives_a_lone_cache_the_next_levels_counts, 80)
{
    scenario_require(s, has_lone_cache);
    random_fetch_options(&s->rng, &s->config, (unsigned)rng_below(&s->rng, 6));
    for (unsigned i = 0; i < s->config.count; i++)
        s->config.caches[i].writeback_clean = false;
    model_cache_config *last = &s->config.caches[lone_cache_of(&s->config)];
    last->ignores_write_hits = false;
    last->prefetch_abort = 0;
    last->policy = last->policy <= MODEL_PLRU ? last->policy : MODEL_SRRIP; /* no draws */
    scenario_reparse(s);

    char *path = scratch_path(rng_percent(&s->rng, 70) ? "filtered.cmt" : "filtered.csv");
    cm_hierarchy *h = scenario_hierarchy(s, false);
    cm_trace *trace;
    cm_writer *writer;
    cm_filter_options filter = {sizeof filter, last->level, rng_percent(&s->rng, 50)};
    expect_ok_in(s, cm_trace_from_refs(s->refs, s->count, &trace));
    expect_ok_in(s, cm_writer_open(path, NULL, &writer));
    expect_ok_in(s, cm_filter_trace(h, trace, 0, CM_UNBOUNDED, writer, &filter, NULL));
    expect_ok_in(s, cm_writer_finish(writer));
    cm_writer_free(writer);
    cm_trace_free(trace);

    model_config alone = model_empty_config();
    alone.classify = s->config.classify;
    model_cache_config *lone = model_add_cache(&alone, "l1", 1, 1, 1);
    *lone = *last;
    strcpy(lone->name, "l1");
    lone->level = 0;
    cm_hierarchy *below = hierarchy_of(spec_text_of(&alone).text);
    expect_ok_in(s, cm_trace_open(path, NULL, &trace));
    expect_ok_in(s, cm_warm_trace(below, trace, 0, CM_UNBOUNDED, NULL));
    cm_trace_free(trace);

    cm_snapshot *whole = frozen(h), *part = frozen(below);
    cm_counters expected = counters_of(whole, last->name), counted = counters_of(part, "l1");
    expect_in(s, memcmp(&expected, &counted, sizeof counted) == 0, "%s differs", last->name);
    expect_in(s, window_of(whole).end == window_of(part).end, "%s", "the lengths differ");
    cm_snapshot_free(whole);
    cm_snapshot_free(part);
    remove(path);
    free(path);
}

START_TEST(a_write_back_has_its_address_and_the_pc_that_replaced_it)
{
    const cm_ref refs[] = {{.address = 0x400, .instructions = 1, .kind = CM_FETCH},
                           {.address = 0x1008, .kind = CM_WRITE},
                           {.address = 0x404, .instructions = 1, .kind = CM_FETCH},
                           {.address = 0x2000, .kind = CM_READ}};
    static const cm_request expected[] = {
        {0x1000, 0x400, 70, 64, 0, CM_REQUEST_READ, CM_WRITE},
        {0x2000, 0x404, 71, 64, 0, CM_REQUEST_READ, CM_READ},
        {0x1000, 0x404, 71, 64, 0, CM_REQUEST_WRITE_BACK, CM_READ}};
    heard all = {0};
    cm_hierarchy *h = listened(hierarchy_of("l1d=64:1,keep-pcs"), 0, true, &all);
    expect_ok(cm_hierarchy_place(h, 70));
    expect_ok(cm_warm(h, refs, 4));
    ck_assert_uint_eq(all.count, 3);
    ck_assert(all.requests && memcmp(all.requests, expected, sizeof expected) == 0);
    cm_hierarchy_free(h);
    free(all.requests);
}
END_TEST

START_TEST(a_listener_that_misbehaves_leaves_the_state_sound)
{
    static cm_ref refs[3000];
    for (size_t i = 0; i < CMI_COUNT_OF(refs); i++)
        refs[i].address = 64 * i;
    cm_hierarchy *h = hierarchy_of("l1=256:2,l2=1K:2"), *quiet = hierarchy_of("l1=256:2,l2=1K:2");
    heard all = {.answer = _i ? (cm_status)99 : CM_ERROR_CANCELLED, .meddles_with = h};
    listened(h, 0, false, &all);
    expect_error(cm_warm(h, refs, 3000), _i ? CM_ERROR_ARGUMENT : CM_ERROR_CANCELLED, "stopped");
    ck_assert_uint_lt(all.count, 3000);
    expect_ok(cm_hierarchy_listen_requests(h, NULL, NULL, NULL));
    expect_ok(cm_warm(h, refs, 9));
    expect_ok(cm_warm(quiet, refs, 3000));
    expect_ok(cm_warm(quiet, refs, 9));
    cm_snapshot *ours = frozen(h), *theirs = frozen(quiet);
    ck_assert_pstr_eq(difference_between(ours, theirs), NULL);
    cm_snapshot_free(ours);
    cm_snapshot_free(theirs);
    free(all.requests);
}
END_TEST

START_TEST(what_cannot_be_heard_is_refused)
{
    const char *spec = "l1=256:2,l2=1K:2";
    heard all = {0};
    cm_hierarchy *h = hierarchy_of(spec);
    cm_listen_options third = {sizeof third, 3, false};
    expect_error(cm_hierarchy_listen_requests(h, &third, keep, &all), CM_ERROR_ARGUMENT, "level 3");
    expect_ok(cm_hierarchy_keep_summary(h, CM_UNBOUNDED));
    expect_error(cm_hierarchy_listen_requests(h, NULL, keep, &all), CM_ERROR_UNSUPPORTED,
                 "summary");
    cm_snapshot *summary = frozen(h), *journal = state_after(spec, "A");

    h = listened(journalling_hierarchy_of(spec), 0, false, &all);
    expect_error(cm_hierarchy_replay(h, summary), CM_ERROR_NO_JOURNAL, "summary");
    expect_error(cm_hierarchy_replay(listened(h, 0, true, &all), journal), CM_ERROR_UNSUPPORTED,
                 "positions");
    expect_ok(cm_hierarchy_restore(h, summary));
    script many = script_of("A B C D E F G H I J K L M N O P Q R S T U V W X Y Z");
    expect_ok(cm_warm(h, many.refs, many.count));
    ck_assert_uint_eq(all.count, many.count);
    cm_hierarchy_free(h);
    cm_snapshot_free(summary);
    cm_snapshot_free(journal);
    free(all.requests);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("requests", &tests);
    tcase_add_test(tests, batches_single_accesses_and_journals_are_heard_alike);
    tcase_add_test(tests, merged_journals_keep_their_positions);
    tcase_add_test(tests, a_filtered_trace_gives_a_lone_cache_the_next_levels_counts);
    tcase_add_test(tests, a_write_back_has_its_address_and_the_pc_that_replaced_it);
    tcase_add_loop_test(tests, a_listener_that_misbehaves_leaves_the_state_sound, 0, 2);
    tcase_add_test(tests, what_cannot_be_heard_is_refused);
    return suite;
}
