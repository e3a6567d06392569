/* What ship, hawkeye, opt and the prefetchers achieve, and what they refuse. */
#include <stdio.h>
#include <stdlib.h>

#include <cachemerge/prefetcher.h>

#include "support/random.h"
#include "support/worked.h"

enum {
    LINE = 64
};

static cm_counters counters_after(const char *spec, const char *cache, const cm_ref *refs,
                                  size_t count)
{
    cm_hierarchy *h = hierarchy_of(spec);
    expect_ok(cm_warm(h, refs, count));
    cm_snapshot *state = encoded_and_decoded(frozen(h));
    cm_counters counters = counters_of(state, cache);
    cm_snapshot_free(state);
    return counters;
}

static uint64_t misses_under(const char *geometry, const char *policy, const cm_ref *refs,
                             size_t count)
{
    char spec[64];
    snprintf(spec, sizeof spec, "l1d=%s:%s", geometry, policy);
    return counters_after(spec, "l1d", refs, count).misses;
}

static cm_ref *add_read(cm_ref *next, uint64_t pc, uint64_t line)
{
    next[0] = (cm_ref){.address = pc, .instructions = 1, .kind = CM_MARK};
    next[1] = (cm_ref){.address = line * LINE};
    return next + 2;
}

/* Tries every victim at every miss. `held` has a bit for each line in a set of three ways. */
static uint64_t fewest_misses(const cm_ref *refs, const cm_ref *end, unsigned held)
{
    if (refs == end)
        return 0;
    unsigned wanted = 1U << refs->address / LINE;
    if ((held & wanted) || __builtin_popcount(held) < 3)
        return !(held & wanted) + fewest_misses(refs + 1, end, held | wanted);
    uint64_t fewest = UINT64_MAX;
    for (unsigned rest = held; rest != 0; rest &= rest - 1) {
        uint64_t misses = 1 + fewest_misses(refs + 1, end, (held & ~(rest & -rest)) | wanted);
        fewest = misses < fewest ? misses : fewest;
    }
    return fewest;
}

START_TEST(opt_is_the_optimum_and_no_policy_beats_it)
{
    static const char *const others[] = {"lru",   "fifo",  "plru",  "random", "nmru",   "nru",
                                         "srrip", "brrip", "drrip", "ship",   "hawkeye"};
    rng r = rng_seeded(17);
    for (int trial = 0; trial < 60; trial++) {
        cm_ref refs[15];
        for (size_t i = 0; i < 15; i++)
            refs[i] =
                (cm_ref){.address = rng_below(&r, 6) * LINE, .kind = (uint8_t)rng_below(&r, 2)};
        uint64_t best = misses_under("192:3", "opt", refs, 15);
        ck_assert_uint_eq(best, fewest_misses(refs, refs + 15, 0));
        for (size_t i = 0; i < sizeof others / sizeof *others; i++)
            expect(misses_under("192:3", others[i], refs, 15) >= best, "%s beats opt", others[i]);
    }
}
END_TEST

START_TEST(ship_and_hawkeye_keep_what_scans_push_out_of_lru)
{
    enum {
        ROUNDS = 50,
        REUSED = 128,
        SCANNED = 256
    };
    cm_ref *refs = calloc((size_t)ROUNDS * (REUSED + SCANNED), 2 * sizeof *refs), *next = refs;
    for (uint64_t round = 0; round < ROUNDS; round++) {
        for (uint64_t i = 0; i < REUSED; i++) {
            next = add_read(next, 0x400, i);
            next = add_read(next, 0x500, REUSED + round * SCANNED + 2 * i);
            next = add_read(next, 0x500, REUSED + round * SCANNED + 2 * i + 1);
        }
    }
    size_t count = (size_t)(next - refs);
    ck_assert_uint_eq(misses_under("16K:8", "lru", refs, count),
                      (uint64_t)ROUNDS * (REUSED + SCANNED));
    ck_assert_uint_eq(misses_under("16K:8", "opt", refs, count), ROUNDS * SCANNED + REUSED);
    ck_assert_uint_lt(misses_under("16K:8", "ship", refs, count), ROUNDS * SCANNED + 5 * REUSED);
    ck_assert_uint_lt(misses_under("16K:8", "hawkeye", refs, count), ROUNDS * SCANNED + 5 * REUSED);
    free(refs);
}
END_TEST

START_TEST(hawkeye_stops_ageing_at_the_limit_and_evicts_the_last_of_the_oldest)
{
    /* Each PC is new, and so friendly. Lines 16 to 21 replace 0 to 5; then 6 to 15 are alike. */
    cm_ref refs[2 * 25], *next = refs;
    for (uint64_t line = 0; line <= 22; line++)
        next = add_read(next, 0x400 + line, line);
    add_read(add_read(next, 0x500, 6), 0x501, 15);
    ck_assert_uint_eq(misses_under("1K:16", "hawkeye", refs, 48), 23);
    ck_assert_uint_eq(misses_under("1K:16", "hawkeye", refs, 50), 24);
}
END_TEST

START_TEST(stride_and_stream_cover_their_patterns)
{
    cm_ref refs[400], *next = refs;
    for (uint64_t i = 0; i < 100; i++)
        next = add_read(add_read(next, 0x400, 1000 + 37 * i), 0x500, 90000 - i);

    /* Each needs three accesses to learn a pattern. */
    cm_counters stride = counters_after("l1d=64K:8:prefetch=stride", "l1d", refs, 400);
    ck_assert_uint_eq(stride.misses, 6);
    ck_assert_uint_eq(stride.useful_prefetches, 194);
    cm_counters stream = counters_after("l1d=64K:8:prefetch=stream", "l1d", refs, 400);
    ck_assert_uint_eq(stream.misses, 103);
    ck_assert_uint_eq(stream.useful_prefetches, 97);
    cm_counters next_line = counters_after("l1d=128:2:prefetch=miss", "l1d", refs, 400);
    ck_assert_uint_eq(next_line.useful_prefetches, 0);
    ck_assert_uint_eq(next_line.unused_prefetches, 199);
}
END_TEST

START_TEST(opt_refuses_what_it_has_not_foreseen)
{
    cm_config *config;
    expect_error(cm_config_parse("l1=1K:2,l2=4K:4:opt:inclusive", &config), CM_ERROR_CONFIG,
                 "inclusive");
    expect_error(cm_config_parse("l1=1K:2:opt:prefetch=miss", &config), CM_ERROR_CONFIG,
                 "prefetcher");
    expect_error(cm_config_parse("l1=1K:2:opt,cores=2", &config), CM_ERROR_CONFIG, "snoop");

    script refs = script_of("A B C");
    cm_hierarchy *h = hierarchy_of("l1=128:2:opt");
    expect_ok(cm_warm(h, refs.refs, refs.count));
    expect_error(cm_warm(h, refs.refs, refs.count), CM_ERROR_UNSUPPORTED, "must know the future");
    expect_ok(cm_hierarchy_reset(h));
    expect_error(cm_access(h, refs.refs, NULL), CM_ERROR_UNSUPPORTED, "must know the future");
    cm_hierarchy_free(h);

    cm_snapshot *early = state_after("l1=128:2:opt", "A B"),
                *late = state_after("l1=128:2:opt", "C"), *merged;
    expect_error(cm_merge(early, late, CM_MERGE_EXACT, &merged), CM_ERROR_UNSUPPORTED, "no merge");
    cm_snapshot_free(early);
    cm_snapshot_free(late);
}
END_TEST

START_TEST(a_journal_without_pcs_says_so)
{
    cm_snapshot *source = state_after("l1=128:2,l2=1K:2", "iA B"), *target;
    cm_config *config;
    expect_ok(cm_config_parse("l1=128:2,l2=1K:2:ship", &config));
    expect_error(cm_retarget(source, config, &target), CM_ERROR_MISMATCH, "keep-pcs");
    cm_config_free(config);
    cm_snapshot_free(source);
}
END_TEST

/* --- A host's --- */

static uint32_t note_and_bypass(void *last, const cm_policy_set *set)
{
    *(cm_cache_request *)last = *set->request;
    return CM_BYPASS;
}

START_TEST(a_host_sees_the_request_and_bypasses_only_if_it_said_so)
{
    cm_cache_request last;
    cm_policy policy = {.struct_size = sizeof policy,
                        .name = "opt",
                        .context = &last,
                        .victim = note_and_bypass,
                        .needs_pcs = true,
                        .may_bypass = _i};
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse("l1=1K:2,l2=64:1,cores=2", &config));
    expect_ok(cm_config_set_policy(config, "l2", &policy));
    expect_ok(cm_hierarchy_new(config, &h));
    script refs = script_of("1iB 1wC");
    ck_assert_int_eq(cm_warm(h, refs.refs, refs.count), _i ? CM_OK : CM_ERROR_ARGUMENT);
    ck_assert(last.address == UINT64_C(2) * LINE && last.pc == LINE && last.core == 1 &&
              last.kind == CM_ACCESS_WRITE);
    cm_hierarchy_free(h);
    cm_config_free(config);

    expect_ok(cm_config_parse("l1=1K:2,l2=4K:2:inclusive", &config));
    ck_assert_int_eq(cm_config_set_policy(config, "l2", &policy), _i ? CM_ERROR_CONFIG : CM_OK);
    ck_assert_int_eq(strstr(cm_config_text(config), "policy=opt:policy-bytes=0") == NULL, _i);
    cm_config_free(config);
}
END_TEST

/* Asks for one line more each time, and so at last for too many. */
static size_t ever_more(void *context, const cm_prefetch_trigger *trigger, uint64_t *addresses)
{
    (void)context;
    uint8_t count = ++*(uint8_t *)trigger->state;
    for (unsigned i = 0; i < count && i < CM_MAX_PREFETCHES; i++)
        addresses[i] = trigger->request->address + (i + 1) * trigger->line_size + 7;
    return count;
}

START_TEST(a_hosts_prefetcher_is_saved_and_checked)
{
    cm_prefetcher prefetcher = {
        .struct_size = sizeof prefetcher, .name = "more", .state_size = 1, .access = ever_more};
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse("l1=4K:4:prefetcher=more:prefetcher-bytes=1", &config));
    expect_error(cm_hierarchy_new(config, &h), CM_ERROR_CONFIG, "cm_config_set_prefetcher");
    expect_ok(cm_config_set_prefetcher(config, "l1", &prefetcher));
    expect_ok(cm_hierarchy_new(config, &h));
    const cm_ref refs[CM_MAX_PREFETCHES] = {{0}};
    expect_ok(cm_warm(h, refs, CM_MAX_PREFETCHES));
    cm_snapshot *saved = encoded_and_decoded(frozen(h));
    ck_assert_uint_eq(counters_of(saved, "l1").prefetch_misses, CM_MAX_PREFETCHES);

    expect_ok(cm_hierarchy_new(config, &h));
    expect_ok(cm_hierarchy_restore(h, saved));
    expect_error(cm_warm(h, refs, 1), CM_ERROR_ARGUMENT, "too many lines");
    cm_hierarchy_free(h);
    cm_snapshot_free(saved);
    cm_config_free(config);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("learning", &tests);
    tcase_add_test(tests, opt_is_the_optimum_and_no_policy_beats_it);
    tcase_add_test(tests, ship_and_hawkeye_keep_what_scans_push_out_of_lru);
    tcase_add_test(tests, hawkeye_stops_ageing_at_the_limit_and_evicts_the_last_of_the_oldest);
    tcase_add_test(tests, stride_and_stream_cover_their_patterns);
    tcase_add_test(tests, opt_refuses_what_it_has_not_foreseen);
    tcase_add_test(tests, a_journal_without_pcs_says_so);
    tcase_add_loop_test(tests, a_host_sees_the_request_and_bypasses_only_if_it_said_so, 0, 2);
    tcase_add_test(tests, a_hosts_prefetcher_is_saved_and_checked);
    return suite;
}
