/* What a specification means, and how it prints back. */
#include <stdio.h>
#include <stdlib.h>

#include "base/compiler.h"
#include "config/config.h"
#include "support/random.h"
#include "support/suite.h"

static cm_config *parse(const char *spec)
{
    cm_config *config = NULL;
    expect(cm_config_parse(spec, &config) == CM_OK, "%s: %s", spec, cm_last_error());
    return config;
}

static const struct {
    const char *spec;
    const char *canonical; /* null if `spec` is */
} spellings[] = {
    {"l1i=32K:8,l1d=32K:8,l2=2M:8", NULL},
    {"l1i=32K:8,l1d=48K:12,l2=1280K:20,l3=12M:16:srrip:exclusive,cores=4", NULL},
    {"l1i=32K:8,l1d=32K:8,l2=2M:8,protocol=gem5", NULL},
    {"l1=4K:full,line=32", NULL},
    {"l1i=8K:2:line=32,l1d=16K:4:line=32,l2=1M:4", NULL},
    {"l1d=192:1", NULL},
    {"l1=1:1,line=1,seed=18446744073709551615", NULL},
    {"l1=4K:4:policy=my_own-2:policy-bytes=256", NULL},
    {"l1=4K:4,tlb=8:full:page=1T,stlb=1536:12:plru:page=1T:shared,page=2M,cores=2", NULL},
    {"l1=4K:4,l2=64K:4:index=xor:slices=4:interleave=4K:latency=9", NULL},
    {"l1=4K:4:drrip:rrip-bits=3:rrip-hit=decrement:rrip-percent=0", NULL},
    {"l1=4K:4:write-through:no-allocate:prefetch=tagged:prefetch-distance=4", NULL},
    {"l1=4K:4,translate=first-touch,memory-latency=0,classify", NULL},
    {"l1=32768:8", "l1=32K:8"},
    {"l1=32kB:8", "l1=32K:8"},
    {"L1=32KiB:8:LRU", "l1=32K:8"},
    {"l1=32768B:08", "l1=32K:8"},
    {"l1=1.25M:20", "l1=1280K:20"},
    {"l1=0.500000000000000000000000000G:8", "l1=512M:8"},
    {"l1=512:8", "l1=512:full"},
    {"l1=64:full", "l1=64:1"},
    {"\xef\xbb\xbf l2=1M:8 # l3=4M:8 \xc3\xa9\r\n\tl1d=4K:2#x\r,,l1i=4K:1,",
     "l1i=4K:1,l1d=4K:2,l2=1M:8"},
    {"l1=4K:4:line=32,l2=8K:4:line=32", "l1=4K:4,l2=8K:4,line=32"},
    {"line=32,l1=4K:4,l2=8K:4:line=64", "l1=4K:4:line=32,l2=8K:4"},
    {"l1=4K:4:policy=fifo", "l1=4K:4:fifo"},
    {"l1=4K:4:write-back:write-allocate:private:prefetch=none:index=modulo:latency=4", "l1=4K:4"},
    {"l1=4K:4:slices=1:interleave=4K,cores=1,protocol=plain,seed=0,page=4K", "l1=4K:4"},
    {"l1=4K:4,l2=8K:4:shared,l3=16K:4:private", "l1=4K:4,l2=8K:4,l3=16K:4"},
    {"l1=4K:4,l2=8K:4:private,l3=16K:4:shared,cores=2", "l1=4K:4,l2=8K:4,l3=16K:4,cores=2"},
    {"l1=4K:4,l2=8K:4:shared,l3=16K:4,l4=32K:4,cores=2",
     "l1=4K:4,l2=8K:4:shared,l3=16K:4:shared,l4=32K:4,cores=2"},
    {"l1=4K:4,dtlb=2K:4,stlb=4K:4:shared", "l1=4K:4,dtlb=2048:4,stlb=4096:4"},
    {"DEFAULT", "l1i=32K:8,l1d=32K:8,l2=2M:8"},
    {"preset=default,l2=1M:4,l3=8M:16", "l1i=32K:8,l1d=32K:8,l2=1M:4,l3=8M:16"},
    {"protocol=plain,gem5,l1=8K:2", "l1=8K:2,l2=2M:8"},
    {"default,line=128", "l1i=32K:8,l1d=32K:8,l2=2M:8,line=128"},
    {"champsim,tlb=32:full",
     "l1i=32K:8,l1d=48K:12,l2=512K:8:write-hit=ignore,l3=2M:16:write-hit=ignore,"
     "tlb=32:full,stlb=1536:12"},
};

START_TEST(prints_one_canonical_form)
{
    const char *canonical = spellings[_i].canonical ? spellings[_i].canonical : spellings[_i].spec;
    cm_config *config = parse(spellings[_i].spec);
    cm_config *again = parse(canonical);
    ck_assert_str_eq(cm_config_text(config), canonical);
    ck_assert_mem_eq(config, again, sizeof *config);
    cm_config_free(again);
    cm_config_free(config);
}
END_TEST

START_TEST(fills_in_defaults)
{
    cm_config *config =
        parse("l1=3K:3:nru,l2=60K:5:brrip,l3=1M:8,l4=2M:8,tlb=8:2,stlb=64:4,cores=2");
    const cmi_cache_spec *caches = config->chains[CMI_CACHES].caches;
    const cmi_cache_spec *tlbs = config->chains[CMI_TLBS].caches;
    static const unsigned latencies[] = {4, 14, 40, 80};
    for (unsigned level = 0; level < CMI_MAX_LEVELS; level++) {
        ck_assert_uint_eq(caches[level].level, level);
        ck_assert_uint_eq(caches[level].latency, latencies[level]);
        ck_assert_uint_eq(caches[level].shared, level == 3);
        ck_assert_uint_eq(caches[level].interleave_bits, 6);
        ck_assert_uint_eq(caches[level].slices, 1);
        ck_assert_uint_eq(caches[level].prefetch_distance, 1);
    }
    ck_assert_uint_eq(caches[0].sets, 16);
    ck_assert_uint_eq(caches[0].rrip_bits, 1);
    ck_assert_uint_eq(caches[1].sets, 192);
    ck_assert_uint_eq(caches[1].policy, CMI_POLICY_brrip);
    ck_assert_uint_eq(caches[1].rrip_bits, 2);
    ck_assert_uint_eq(caches[1].rrip_percent, 3);
    ck_assert(tlbs[0].line_bits == 12 && tlbs[0].latency == 0);
    ck_assert(!tlbs[1].shared && tlbs[1].latency == 8);
    ck_assert_uint_eq(config->memory_latency, 200);
    cm_config_free(config);
}
END_TEST

START_TEST(choices_reach_their_enumerators)
{
    cm_config *config = parse("l1i=4K:4:prefetch=always,l1d=4K:4:prefetch=miss,"
                              "l2=8K:4:prefetch=tagged:inclusive,l3=16K:4:exclusive");
    const cmi_cache_spec *caches = config->chains[CMI_CACHES].caches;
    ck_assert_int_eq(caches[0].prefetcher, CMI_PREFETCH_ALWAYS);
    ck_assert_int_eq(caches[1].prefetcher, CMI_PREFETCH_ON_MISS);
    ck_assert_int_eq(caches[2].prefetcher, CMI_PREFETCH_TAGGED);
    ck_assert_int_eq(caches[2].inclusion, CMI_INCLUSIVE);
    ck_assert_int_eq(caches[3].inclusion, CMI_EXCLUSIVE);
    cm_config_free(config);

    config = parse("merging-8m");
    ck_assert_int_eq(config->protocol, CMI_PROTOCOL_GEM5_2016);
    cm_config_free(config);
    config = parse("gem5");
    ck_assert_int_eq(config->protocol, CMI_PROTOCOL_GEM5);
    cm_config_free(config);
}
END_TEST

#define BAD(spec, words)                                                                           \
    {                                                                                              \
        spec, CM_ERROR_CONFIG, words                                                               \
    }
#define LARGE(spec, words)                                                                         \
    {                                                                                              \
        spec, CM_ERROR_LIMIT, words                                                                \
    }

static const struct {
    const char *spec;
    cm_status status;
    const char *words;
} refusals[] = {
    BAD("", "names no cache"),
    BAD("cores=4,itlb=64:4", "names no cache"),
    BAD("l1=4K:4:lur", "in 'l1=4K:4:lur': unknown option 'lur'; did you mean 'lru'?"),
    BAD("l1=4K:4:policy=lur", "did you mean 'lru'?"),
    BAD("l1=4K:4:policy=glider", "needs policy-bytes"),
    BAD("l1=4K:4:policy=a.b:policy-bytes=1", "a policy's name"),
    BAD("l1=4K:4:write_through", "did you mean 'write-through'?"),
    BAD("l1=4K:4:zzz", "choose from lru, fifo"),
    BAD("l1=4K:4:", "unknown option ''"),
    BAD("l1=4K:4,core=2", "did you mean 'cores'?"),
    BAD("l1=4K:4,protocol=gem", "did you mean 'gem5'?"),
    BAD("chamsim", "did you mean 'champsim'?"),
    BAD("preset=intel", "choose from default, gem5"),
    BAD("l5=4K:4", "unknown item 'l5'"),
    BAD("l1=4K:4,fifo", "join it to that cache"),
    BAD("l1=4K:4:cores=2", "whole hierarchy"),
    BAD("l1=4K:4,tlb=8:2:write-through", "no option of a TLB"),
    BAD("l1 = 4K:4", "with no spaces"),
    BAD("l1=4K", "l1=SIZE:WAYS"),
    BAD("l1=4K:4,cores", "needs a value"),
    BAD("l1=4K:4,classify=0", "takes no value"),
    BAD("l1=4K:4\xc2\xa0l2=8K:4", "byte 0xc2"),
    BAD("l1=4X:4", "expected a size"),
    BAD("l1=-4K:4", "expected a size"),
    BAD("l1=4.K:4", "expected a size"),
    BAD("l1=1.3K:1", "whole number of bytes"),
    BAD("l1=64.5:1", "whole number of bytes"),
    BAD("l1=0:1", "whole lines"),
    BAD("l1=100:1", "whole lines"),
    BAD("l1=4K:0", "number of ways"),
    BAD("l1=4K:lru", "number of ways"),
    BAD("l1=4K:128", "128 ways need more"),
    BAD("l1=4K:4294967300", "ways need more"),
    BAD("l1=64K:12", "nearest sizes are 65280 and 66048"),
    BAD("l1=4K:4,line=48", "power of two"),
    BAD("l1=4K:4,cores=0", "from 1 to 256"),
    BAD("l1=4K:4,cores=2x", "whole number"),
    BAD("l1=4K:4,l1=4K:4", "given twice"),
    BAD("l1=4K:4,l1d=4K:4", "l1d contradicts l1"),
    BAD("l1=4K:4,seed=1,seed=1", "given twice"),
    BAD("gem5,champsim", "given twice"),
    BAD("l1=4K:4:lru:fifo", "'fifo' contradicts 'lru'"),
    BAD("l1=4K:4:write-back:write-through", "contradicts"),
    BAD("l1=4K:4,l2=8K:4:inclusive:exclusive", "contradicts"),
    BAD("l2=8K:4", "level 1"),
    BAD("l1=4K:4,l3=8K:4", "level 2"),
    BAD("l1=4K:4,stlb=64:4", "needs a TLB"),
    BAD("l1=4K:4,tlb=0:full", "entries"),
    BAD("l1=4K:4,tlb=8:2:page=2M,stlb=64:4", "in 'stlb=64:4': its page"),
    BAD("l1=4K:4:rrip-bits=2", "lru takes no rrip-bits"),
    BAD("l1=4K:4:nru:rrip-hit=zero", "nru takes no rrip-hit"),
    BAD("l1=4K:4:srrip:rrip-percent=5", "srrip takes no rrip-percent"),
    BAD("l1=4K:4:policy=lru:policy-bytes=8", "takes no policy-bytes"),
    BAD("l1=4K:4:prefetch-distance=2", "needs prefetch="),
    BAD("l1=4K:4:slices=3", "divide the 16 sets"),
    BAD("l1=4K:4:interleave=128", "needs slices"),
    BAD("l1=4K:4:slices=2:interleave=32", "at least the line"),
    BAD("l1=4K:4:shared", "cannot be shared"),
    BAD("l1=4K:4,l2=8K:4:shared,l3=16K:4:private,cores=2", "below the shared l2"),
    BAD("l1=4K:4:inclusive", "lower level"),
    BAD("l1i=4K:4:line=128,l1d=4K:4,l2=8K:4:inclusive", "l1i has line=128"),
    BAD("l1=4K:4:line=32,l2=8K:4,l3=16K:4:exclusive", "l1 has line=32"),
    BAD("l1=4K:4,l2=8K:4:exclusive:prefetch=miss", "cannot have prefetch"),
    BAD("l1=4K:4,l2=8K:4:exclusive:write-through", "cannot have write-through"),
    BAD("l1=4K:4,l2=8K:4:exclusive:no-allocate", "cannot have no-allocate"),
    BAD("l1=4K:4,l2=8K:4:exclusive:write-hit=ignore", "cannot have write-hit=ignore"),
    BAD("l1=4K:4:write-hit=ignore", "put it on a lower level"),
    BAD("gem5,l2=1M:8:write-hit=ignore", "have no write-hit=ignore"),
    BAD("l1=4K:4:line=128,l2=8K:4:line=1", "1/64"),
    BAD("l1i=4K:4:line=32,l1d=4K:4,cores=2", "private caches need one line size"),
    BAD("gem5,l2=1M:8:line=128", "need one line size"),
    BAD("gem5,l2=1M:8:inclusive", "have no inclusive"),
    BAD("merging-2m,l1d=4K:4:write-through", "have no write-through"),
    BAD("l1=4K:4,page=32,translate=first-touch", "larger than the page"),
    LARGE("l1=18446744073709551616:1", "64 bits"),
    LARGE("l1=16777216T:1", "64 bits"),
    LARGE("l1=4K:4,seed=18446744073709551616", "64 bits"),
    LARGE("l1=65G:8", "2^30 lines"),
    LARGE("l1=2G:8,cores=256", "2^32 lines"),
    LARGE("l1=4K:4,cores=257", "from 1 to 256"),
    LARGE("l1=1M:4,line=64K", "from 1 to 32K"),
    LARGE("l1=4K:4,page=2T", "from 1 to 1T"),
    LARGE("l1=4K:4,tlb=2M:4", "entries"),
    LARGE("l1=4K:4:srrip:rrip-bits=8", "from 1 to 7"),
    LARGE("l1=4K:4:policy=own:policy-bytes=257", "so 256"),
};

START_TEST(refuses_with_the_cause)
{
    cm_config *config = NULL;
    expect_error(cm_config_parse(refusals[_i].spec, &config), refusals[_i].status,
                 refusals[_i].words);
    ck_assert_ptr_null(config);
}
END_TEST

START_TEST(refuses_an_endless_item)
{
    char spec[2000] = "l1=";
    memset(spec + 3, '0', sizeof spec - 4);
    cm_config *config;
    expect_error(cm_config_parse(spec, &config), CM_ERROR_LIMIT, "511 characters");
}
END_TEST

static void draw_spec(rng *r, FILE *spec)
{
    static const char *const names[] = {"l1i", "l1d", "l2", "l3", "itlb", "dtlb", "stlb"};
    static const char *const shapes[] = {"6K:3", "4K:full", "1.5K:1", "64K:16"};
    static const char *const options[] = {
        "fifo",
        "nru",
        "drrip",
        "brrip:rrip-percent=50",
        "srrip:rrip-bits=1:rrip-hit=decrement",
        "policy=own:policy-bytes=3",
        "line=32",
        "page=8K",
        "shared",
        "private",
        "inclusive",
        "exclusive",
        "write-through",
        "no-allocate",
        "writeback-clean",
        "write-hit=ignore",
        "index=xor",
        "latency=14",
        "prefetch=miss:prefetch-distance=3",
        "slices=2:interleave=256",
    };
    static const char *const items[] = {
        "cores=3",
        "line=16",
        "page=1K",
        "protocol=gem5",
        "seed=7",
        "classify",
        "champsim",
        "translate=first-touch",
        "memory-latency=90",
    };
    for (size_t i = 0; i < CMI_COUNT_OF(names); i++) {
        if (rng_percent(r, 30))
            continue;
        fprintf(spec, ",%s=%s", names[i], rng_pick(r, shapes));
        while (rng_percent(r, 35))
            fprintf(spec, ":%s", rng_pick(r, options));
    }
    for (size_t i = 0; i < CMI_COUNT_OF(items); i++)
        if (rng_percent(r, 30))
            fprintf(spec, ",%s", items[i]);
}

START_TEST(the_canonical_text_loses_nothing)
{
    rng r = rng_seeded(1);
    unsigned accepted = 0;
    for (int round = 0; round < 10000; round++) {
        char spec[4096] = "";
        FILE *stream = fmemopen(spec, sizeof spec, "w");
        draw_spec(&r, stream);
        fclose(stream);
        cm_config *config;
        if (cm_config_parse(spec, &config) != CM_OK)
            continue;
        accepted++;
        cm_config *again = parse(cm_config_text(config));
        expect(memcmp((char *)config, (char *)again, sizeof *config) == 0, "%s changed", spec);
        cm_config_free(again);
        cm_config_free(config);
    }
    ck_assert_uint_gt(accepted, 1000);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("config/parse", &tests);
    tcase_add_loop_test(tests, prints_one_canonical_form, 0, CMI_COUNT_OF(spellings));
    tcase_add_test(tests, fills_in_defaults);
    tcase_add_test(tests, choices_reach_their_enumerators);
    tcase_add_loop_test(tests, refuses_with_the_cause, 0, CMI_COUNT_OF(refusals));
    tcase_add_test(tests, refuses_an_endless_item);
    tcase_add_test(tests, the_canonical_text_loses_nothing);
    return suite;
}
