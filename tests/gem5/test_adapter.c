/* The parts of the gem5 adapter that need no gem5 header. */
#include "../../examples/gem5/layout.h"
#include "../../examples/gem5/pieces.h"
#include "base/compiler.h"
#include "support/suite.h"

enum {
    CORES = 3
};

/* Three cores with private L2s and a shared L3, which a test may rewire. */
static layout_cache l1i[CORES], l1d[CORES], l2[CORES], l3;
static layout_cache *icaches[CORES], *dcaches[CORES];
static layout wiring;
static char text[LAYOUT_TEXT_SIZE];

static layout_cache cache_of(const char *path, uint64_t kibibytes, unsigned ways,
                             layout_cache *below)
{
    return (layout_cache){.path = path, .size = kibibytes << 10, .ways = ways, .below = below};
}

static void wire(void)
{
    static const char *const paths[CORES][3] = {{"cpu0.icache", "cpu0.dcache", "cpu0.l2"},
                                                {"cpu1.icache", "cpu1.dcache", "cpu1.l2"},
                                                {"cpu2.icache", "cpu2.dcache", "cpu2.l2"}};
    l3 = cache_of("llc", 8192, 16, NULL);
    l3.is_exclusive = true;
    for (unsigned core = 0; core < CORES; core++) {
        l1i[core] = cache_of(paths[core][0], 32, 2, &l2[core]);
        l1d[core] = cache_of(paths[core][1], 48, 12, &l2[core]);
        l2[core] = cache_of(paths[core][2], 512, 8, &l3);
        l2[core].writes_back_clean = true;
        icaches[core] = &l1i[core];
        dcaches[core] = &l1d[core];
    }
    wiring = (layout){icaches, CORES, dcaches, CORES, 64};
}

static void expect_spec(const char *spec)
{
    expect(layout_describe(&wiring, text), "%s", text);
    ck_assert_str_eq(text, spec);
}

static void expect_refusal(const char *words)
{
    expect(!layout_describe(&wiring, text), "accepted as '%s'", text);
    expect(strstr(text, words), "'%s' lacks '%s'", text, words);
    wire();
}

static void expect_place(const layout_cache *cache, const char *role, unsigned core)
{
    ck_assert_str_eq(cache->role, role);
    ck_assert_uint_eq(cache->core, core);
}

START_TEST(a_policy_is_part_of_the_specification_and_alike_on_every_core)
{
    wire();
    l3.policy = ":srrip:rrip-bits=3";
    expect(layout_describe(&wiring, text) && strstr(text, "l3=8M:16:srrip"), "%s", text);
    expect(strstr(text, "rrip-bits=3"), "%s", text);
    wire();
    l2[1].policy = ":plru";
    expect_refusal("cpu0.l2 and cpu1.l2 differ");
}
END_TEST

START_TEST(the_wiring_gives_the_specification_and_each_place)
{
    expect_spec("l1i=32K:2,l1d=48K:12,l2=512K:8:writeback-clean,l3=8M:16:exclusive,cores=3,"
                "protocol=gem5");
    for (unsigned core = 0; core < CORES; core++) {
        expect_place(&l1i[core], "l1i", core);
        expect_place(&l1d[core], "l1d", core);
        expect_place(&l2[core], "l2", core);
    }
    expect_place(&l3, "l3", 0);
}
END_TEST

START_TEST(sharing_is_read_from_the_wiring)
{
    for (unsigned core = 0; core < CORES; core++)
        l1i[core].below = l1d[core].below = &l2[1];
    expect_spec("l1i=32K:2,l1d=48K:12,l2=512K:8:writeback-clean:shared,l3=8M:16:exclusive,cores=3,"
                "protocol=gem5");
    expect_place(&l2[1], "l2", 0);

    wire();
    for (unsigned core = 0; core < CORES; core++)
        l2[core].below = NULL;
    expect_spec("l1i=32K:2,l1d=48K:12,l2=512K:8:writeback-clean:private,cores=3,protocol=gem5");
}
END_TEST

START_TEST(a_first_level_may_be_unified_or_lack_a_side)
{
    static const struct {
        layout wiring;
        const char *spec;
    } cases[] = {
        {{dcaches, 1, dcaches, 1, 128}, "l1=48K:12,line=128,protocol=gem5"},
        {{NULL, 0, dcaches, 1, 64}, "l1d=48K:12,protocol=gem5"},
        {{icaches, 1, NULL, 0, 64}, "l1i=32K:2,protocol=gem5"},
    };
    for (size_t i = 0; i < CMI_COUNT_OF(cases); i++) {
        wire();
        l1i[0].below = l1d[0].below = NULL;
        wiring = cases[i].wiring;
        expect_spec(cases[i].spec);
    }
}
END_TEST

START_TEST(counts_of_caches_that_make_no_cores_are_refused)
{
    wiring.icache_count = 2;
    expect_refusal("2 icaches and 3 dcaches");
    wiring.icache_count = wiring.dcache_count = 0;
    expect_refusal("0 icaches and 0 dcaches");
    wiring.icache_count = wiring.dcache_count = LAYOUT_MAX_CORES + 1;
    expect_refusal("1 to 256 cores");
}
END_TEST

START_TEST(a_wiring_that_the_library_lacks_is_refused_by_name)
{
    l1d[2].ways = 6;
    expect_refusal("cpu0.dcache and cpu2.dcache differ");
    l1i[1].below = &l3;
    expect_refusal("cpu1.icache leads to llc, but cpu1.dcache leads to cpu1.l2");
    l2[2].below = NULL;
    expect_refusal("cpu0.l2 leads to llc, but cpu2.l2 leads to memory");
    l1i[1].below = l1d[1].below = &l2[0];
    expect_refusal("cpu0.l2 is both the l2 of core 0 and the l2 of core 1");

    layout_cache l5 = cache_of("fifth", 65536, 16, NULL), l4 = cache_of("fourth", 32768, 16, &l5);
    l3.below = &l4;
    expect_refusal("fifth is at level 5");
    l1d[0].is_exclusive = l1d[1].is_exclusive = l1d[2].is_exclusive = true;
    expect_refusal("exclusive");
}
END_TEST

START_TEST(a_reference_is_cut_at_line_boundaries)
{
    static const struct {
        cm_ref ref;
        piece pieces[4];
    } cases[] = {
        {{.address = 0, .size = 0}, {{0, 1}}},
        {{.address = 64, .size = 64}, {{64, 64}}},
        {{.address = 63, .size = 2}, {{63, 1}, {64, 1}}},
        {{.address = 60, .size = 100}, {{60, 4}, {64, 64}, {128, 32}}},
        {{.address = UINT64_MAX - 65, .size = 999}, {{UINT64_MAX - 65, 2}, {UINT64_MAX - 63, 64}}},
    };
    for (size_t i = 0; i < CMI_COUNT_OF(cases); i++) {
        piece part = piece_first(&cases[i].ref, 64);
        for (const piece *expected = cases[i].pieces; expected->size; expected++) {
            ck_assert_uint_eq(part.address, expected->address);
            ck_assert_uint_eq(part.size, expected->size);
            part = piece_next(&cases[i].ref, 64, part);
        }
        ck_assert_uint_eq(part.size, 0);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("gem5 adapter", &tests);
    tcase_add_checked_fixture(tests, wire, NULL);
    tcase_add_test(tests, a_policy_is_part_of_the_specification_and_alike_on_every_core);
    tcase_add_test(tests, the_wiring_gives_the_specification_and_each_place);
    tcase_add_test(tests, sharing_is_read_from_the_wiring);
    tcase_add_test(tests, a_first_level_may_be_unified_or_lack_a_side);
    tcase_add_test(tests, counts_of_caches_that_make_no_cores_are_refused);
    tcase_add_test(tests, a_wiring_that_the_library_lacks_is_refused_by_name);
    tcase_add_test(tests, a_reference_is_cut_at_line_boundaries);
    return suite;
}
