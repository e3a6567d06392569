/* What other hierarchies cost, in speed and in memory, against the default one. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/bench.h"

#define FIRST_LEVEL "l1i=32K:8,l1d=32K:8,"

enum {
    REFERENCES = 16 * 1000 * 1000,
    CORES = 16,
    TURN = 10 * 1000, /* references that one core runs before the next has its turn */
    LINE = 64
};

static const char *const specs[] = {
    FIRST_LEVEL "l2=2M:8:fifo",
    FIRST_LEVEL "l2=2M:8:plru",
    FIRST_LEVEL "l2=2M:8:random",
    FIRST_LEVEL "l2=2M:8:nmru",
    FIRST_LEVEL "l2=2M:8:nru",
    FIRST_LEVEL "l2=2M:8:srrip",
    FIRST_LEVEL "l2=2M:8:brrip",
    FIRST_LEVEL "l2=2M:8:drrip",
    FIRST_LEVEL "l2=2M:8:exclusive",
    FIRST_LEVEL "l2=2M:full",
    FIRST_LEVEL "l2=2M:8,protocol=gem5",
    "l1i=32K:8,l1d=48K:12,l2=1280K:20,l3=12M:16",
    FIRST_LEVEL "l2=2M:8:inclusive",
    FIRST_LEVEL "l2=2M:8,l3=8M:16",
    FIRST_LEVEL "l2=2M:8,l3=8M:16:inclusive",
    "l1i=48K:3,l1d=32K:2,l2=1M:16",
};

enum {
    SPECS = sizeof specs / sizeof *specs
};

/* Sixteen programs side by side: each runs its own part of the trace, in its own memory. */
static workload spread_over_cores(const workload *w)
{
    size_t turns = w->count / CORES / TURN;
    workload spread = {.count = turns * CORES * TURN};
    spread.refs = must_allocate(spread.count, sizeof *spread.refs);
    for (size_t i = 0; i < spread.count; i++) {
        size_t core = i / TURN % CORES, turn = i / TURN / CORES;
        spread.refs[i] = w->refs[(core * turns + turn) * TURN + i % TURN];
        spread.refs[i].core = (uint16_t)core;
        spread.refs[i].address += (uint64_t)core << 48;
    }
    return spread;
}

static double time_cores(const workload *w, const void *spread)
{
    const workload *ours = spread;
    return time_warm(ours, FIRST_LEVEL "l2=2M:8,cores=16") * (double)w->count / (double)ours->count;
}

static void print_speeds(char **paths, int path_count)
{
    geomean means[SPECS + 1] = {0};
    for (int i = 0; i < path_count; i++) {
        workload w = workload_load(paths[i], REFERENCES), spread = spread_over_cores(&w);
        contestant c[SPECS + 2] = {[SPECS] = {.run = time_cores, .argument = &spread},
                                   [SPECS + 1] = {.run = time_warm}};
        for (size_t j = 0; j < SPECS; j++)
            c[j] = (contestant){.run = time_warm, .argument = specs[j]};
        race(&w, c, SPECS + 2);
        for (size_t j = 0; j <= SPECS; j++)
            geomean_add(&means[j], c[SPECS + 1].seconds / c[j].seconds);
        workload_free(&spread);
        workload_free(&w);
    }
    printf("| Hierarchy | Speed : the default's |\n|---|--:|\n");
    for (size_t j = 0; j <= SPECS; j++)
        printf("| `%s` | %.2f |\n", j < SPECS ? specs[j] : FIRST_LEVEL "l2=2M:8,cores=16",
               geomean_of(means[j]));
}

static double resident_bytes(void)
{
    unsigned long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file || fscanf(file, "%*u %lu", &pages) != 1) {
        fprintf(stderr, "cannot read /proc/self/statm\n");
        exit(EXIT_FAILURE);
    }
    fclose(file);
    return (double)pages * (double)sysconf(_SC_PAGESIZE);
}

static void print_memory(const char *spec, uint64_t lines)
{
    malloc_trim(0); /* or freed memory would be used again, and not show */
    double bytes = resident_bytes(), start = wall_seconds();
    cm_hierarchy *h = hierarchy_of(spec);
    double setup = wall_seconds() - start;
    for (uint64_t line = 0; line < lines; line++)
        must(cm_access(h, &(cm_ref){.address = line * LINE}, NULL));
    bytes = resident_bytes() - bytes;
    printf("| `%s` | %.2f | %.0f | %.1f | %.1f |\n", spec, setup * 1e3, (double)lines,
           bytes / (1 << 20), bytes / (double)lines);
    cm_hierarchy_free(h);
}

int main(int argc, char **argv)
{
    printf("| Hierarchy | Setup, ms | Lines filled | Resident, MiB | Bytes per line filled |\n"
           "|---|--:|--:|--:|--:|\n");
    print_memory(FIRST_LEVEL "l2=256M:8", (256 << 20) / LINE);
    print_memory(FIRST_LEVEL "l2=256M:16:srrip", (256 << 20) / LINE);
    print_memory(FIRST_LEVEL "l2=256M:1", (256 << 20) / LINE);
    print_memory(FIRST_LEVEL "l2=256M:full", (256 << 20) / LINE);
    print_memory(FIRST_LEVEL "l2=4G:16", 10000);
    printf("\n");
    print_speeds(argv + 1, argc - 1);
    return EXIT_SUCCESS;
}
