/* The target for cache specifications, design spaces, cost models and lists of cores. The first
 * byte says which. */
#include <string.h>

#include "fuzz/target.h"
#include "fuzz/workload.h"
#include "stack/choices.h"
#include "stack/text.h"

enum {
    MOST_LINES = 1 << 12,
    MOST_COMBINATIONS = 32,
    MOST_SWEPT = 4
};

static void check_canonical(const char *text)
{
    cm_config *again = config_of(text);
    require(strcmp(cm_config_text(again), text) == 0);
    cm_config_free(again);
}

static void check_config(cm_config *config, bool simulates)
{
    check_canonical(cm_config_text(config));
    cm_hierarchy *h;
    if (lines_of(config) <= MOST_LINES && simulates && accepts(cm_hierarchy_new(config, &h))) {
        exercise(h);
        cm_hierarchy_free(h);
    }
    cm_config_free(config);
}

static bool run_text(input in)
{
    char *text = text_of(in);
    cm_config *config;
    bool accepted = accepts(cm_config_parse(text, &config));
    free(text);
    if (accepted)
        check_config(config, true);
    return accepted;
}

static bool run_file(input in)
{
    memory_file file = file_holding(in);
    cm_config *config;
    bool accepted = accepts(cm_config_load(file.path, &config));
    file_close(file);
    if (accepted)
        check_config(config, false);
    return accepted;
}

/* A few ranges make thousands of designs. Those past the limit are refused at once. */
static bool is_slow_to_expand(const char *space)
{
    char *normal = cmi_text_normalise(space);
    require(normal);
    bool is_slow = false;
    for (char *rest = normal; rest && !is_slow;) {
        cmi_choices choices = {0};
        is_slow = cmi_choices_parse(&choices, strsep(&rest, ";"), "l1") == CM_OK &&
                  choices.combinations > MOST_COMBINATIONS &&
                  choices.combinations <= CMI_MAX_COMBINATIONS;
        cmi_choices_release(&choices);
    }
    free(normal);
    return is_slow;
}

static void check_costs(const cm_space *space, const cm_cost_model *model)
{
    cm_sweep *sweep;
    if (!accepts(cm_sweep_new(space, NULL, &sweep)))
        return;
    require_ok(cm_sweep_feed(sweep, small_program(), PROGRAM_LENGTH));
    for (size_t i = 0; i < cm_space_count(space); i++) {
        cm_cost cost;
        if (accepts(cm_sweep_cost(sweep, i, model, &cost)))
            require_ok(cm_cost_mark_pareto(&cost, 1));
    }
    cm_sweep_free(sweep);
}

static void check_space(const cm_space *space)
{
    uint64_t lines = 0;
    for (size_t i = 0; i < cm_space_count(space); i++) {
        cm_config *config = config_of(cm_space_design(space, i));
        require(strcmp(cm_config_text(config), cm_space_design(space, i)) == 0);
        lines += lines_of(config);
        cm_config_free(config);
    }
    if (lines <= MOST_LINES && cm_space_count(space) <= MOST_SWEPT)
        check_costs(space, NULL);
}

static bool run_space(input in)
{
    cm_stream stream = (cm_stream)(take_byte(&in) % 3);
    char *text = text_of(in);
    cm_space *space;
    bool accepted = !is_slow_to_expand(text) && accepts(cm_space_parse(text, stream, &space));
    free(text);
    if (accepted) {
        check_space(space);
        cm_space_free(space);
    }
    return accepted;
}

static bool run_cost_model(input in)
{
    memory_file file = file_holding(in);
    cm_cost_model *model;
    bool accepted = accepts(cm_cost_model_load(file.path, &model));
    file_close(file);
    if (accepted) {
        cm_space *space;
        require_ok(cm_space_parse(SMALL_CACHES, CM_STREAM_ALL, &space));
        check_costs(space, model);
        cm_space_free(space);
        cm_cost_model_free(model);
    }
    return accepted;
}

static cm_status drop_bytes(void *context, const void *bytes, size_t size)
{
    (void)context;
    (void)bytes;
    (void)size;
    return CM_OK;
}

static bool run_cores(input in)
{
    char *text = text_of(in);
    cm_writer_options options = {.struct_size = sizeof options, .format = "csv", .cores = text};
    cm_writer *writer;
    bool accepted = accepts(cm_writer_from_sink(drop_bytes, NULL, &options, &writer));
    free(text);
    if (accepted) {
        require_ok(cm_writer_write(writer, small_program(), PROGRAM_LENGTH));
        cm_writer_free(writer);
    }
    return accepted;
}

static bool run(input in)
{
    static bool (*const parsers[])(input) = {run_text, run_file, run_space, run_cost_model,
                                             run_cores};
    return run_chosen(in, parsers, COUNT_OF(parsers));
}

static const char *const seeds[] = {
    ("0" SMALL_CACHES),
    "0l1=4K:full,line=32,classify,seed=7,memory-latency=90",
    "0l1i=1K:2:plru,l1d=768:3:write-through:no-allocate,l2=1.25K:20:nmru:inclusive,cores=2",
    "0l1=512:2:prefetch=tagged:prefetch-distance=2,l2=2K:4:private,l3=6K:4:slices=3:index=xor",
    "0l1=256:2,l2=1K:4:drrip:rrip-bits=3:rrip-hit=decrement:rrip-percent=50:exclusive",
    "0l1i=256:2:writeback-clean,l1d=256:2:fifo,l2=1K:4:random:latency=9,protocol=gem5,cores=3",
    "0l1=1K:2,itlb=4:2,dtlb=4:full:nru,stlb=16:4:page=2M,translate=first-touch,page=4kB",
    "0l1=1K:2:policy=mine:policy-bytes=8",
    "0champsim,l3=8M:16:brrip:slices=4:interleave=4KiB",
    "1\xef\xbb\xbf# Four cores\r\nL1I=32K:8 l1d=48K:12\nl2=1.25M:20\ncores=4\npreset=gem5",
    "20line=16..32,l1=128:1/2,l2=1K:4:exclusive",
    "21l1=256:2:/fifo; l1=512:full # two spaces",
    "22l1=256..1K:2,l2=4K:4:lru/srrip",
    ("3# Energies\ncache level=1 latency=1 read=0.02 write=0.03 static=0.0005\n"
     "cache size=1K ways=4 line=64 read=1e-1 write=2\n"
     "memory latency=40 transfer=1.25 read=8 write=8\nprocessor stall=0.1\n"),
    "44-7,0",
};

static void write_seed(FILE *out, unsigned number)
{
    fputs(seeds[number], out);
}

const fuzz_target fuzz_specification = {"specification", run, write_seed, COUNT_OF(seeds)};

/* Other simulators' files, which cm_config_load() tells by their content. */
static const char *const foreign_seeds[] = {
    ("[s]\ncache_line_size=32\n[s.cpu]\nicache_port=s.i.cpu_side\ndcache_port=s.d.cpu_side\n"
     "[s.i]\ntype=Cache\nsize=1024\nassoc=2\nis_read_only=true\nmem_side=s.bus.slave[0]\n"
     "[s.d]\ntype=Cache\nsize=1024\nassoc=2\ntags=s.tags\nmem_side=s.bus.slave[1]\n"
     "[s.tags]\ntype=FALRU\n[s.bus]\ntype=CoherentXBar\nmaster=s.l2.cpu_side\n"
     "[s.rrip]\ntype=BRRIPRP\nbtp=3\nnum_bits=2\n"
     "[s.duel]\ntype=DuelingRP\nreplacement_policy_a=s.rrip\nreplacement_policy_b=s.rrip\n"
     "[s.l2]\ntype=Cache\nclusivity=mostly_excl\nreplacement_policy=s.duel\nprefetcher=s.bus\n"
     "assoc=4\nsize=8192"),
#ifdef CMI_HAVE_JANSSON
    ("{\"type\":\"Root\",\"cpu\":[{\"path\":\"cpu\",\"dcache_port\":{\"peer\":\"l1.cpu_side\"}}],"
     "\"l1\":{\"path\":\"l1\",\"type\":\"Cache\",\"size\":1024,\"assoc\":2,\"prefetcher\":null}}"),
    ("{\"num_cores\":2,\"block_size\":\"64B\",\"ooo_cpu\":[{\"L1D\":{\"log2_ways\":2}}],"
     "\"L2C\":{\"size\":\"1MB\",\"prefetcher\":[\"next_line\",{\"path\":\"a/b\"}]},\"PTW\":{},"
     "\"LLC\":{\"replacement\":\"drrip\",\"lower_level\":\"L4\"},"
     "\"caches\":[{\"name\":\"L4\",\"sets\":100,\"ways\":3}]}"),
#endif
};

static void write_foreign_seed(FILE *out, unsigned number)
{
    fputs(foreign_seeds[number], out);
}

const fuzz_target fuzz_foreign_config = {"foreign_config", run_file, write_foreign_seed,
                                         COUNT_OF(foreign_seeds)};
