/* What PCs, ship and stride cost, and the misses of the policies that papers compare. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/bench.h"

#define FIRST "l1i=32K:8,l1d=32K:8,"

enum {
    REFERENCES = 40 * 1000 * 1000,
    TIMED = 4
};

static const char *const timed[TIMED] = {"default", "default,keep-pcs", "default,l2=2M:8:ship",
                                         "default,l2=2M:8:prefetch=stride"};
static const char *const policies[] = {"lru", "ship", "hawkeye", "opt"};

static void print_mpki(const workload *w, const char *policy)
{
    char spec[96];
    snprintf(spec, sizeof spec, FIRST "l2=256K:8,l3=1M:16:%s", policy);
    cm_hierarchy *h = warmed_on_file(w, spec);
    cm_counters counters = CM_INIT(cm_counters);
    cm_window window = CM_INIT(cm_window);
    must(cm_hierarchy_counters(h, "l3", CM_ALL_CORES, &counters));
    must(cm_hierarchy_window(h, &window));
    double thousands = (double)window.instructions / 1000;
    printf(" %.2f, %.2f |", (double)(counters.misses - counters.write_misses) / thousands,
           (double)counters.misses / thousands);
    cm_hierarchy_free(h);
}

int main(int argc, char **argv)
{
    printf("Speeds are against `default`, from references and from the file. MPKI is of a 1 MiB "
           "last level, below 256 KiB: of reads, and with write-backs.\n\n"
           "| Trace | keep-pcs | ship in L2 | stride in L2 | MPKI: lru | ship | hawkeye | opt |\n"
           "|---|--:|--:|--:|--:|--:|--:|--:|\n");
    geomean means[2 * TIMED] = {0};
    for (int i = 1; i < argc; i++) {
        workload w = workload_load(argv[i], REFERENCES);
        contestant c[2 * TIMED];
        for (size_t k = 0; k < TIMED; k++) {
            c[k] = (contestant){time_warm, timed[k], 0};
            c[TIMED + k] = (contestant){time_warm_file, timed[k], 0};
        }
        race(&w, c, sizeof c / sizeof *c);
        printf("| %s |", w.name);
        for (size_t k = 1; k < TIMED; k++)
            printf(" %.2f, %.2f |", geomean_add(&means[k], c[0].seconds / c[k].seconds),
                   geomean_add(&means[TIMED + k], c[TIMED].seconds / c[TIMED + k].seconds));
        for (size_t k = 0; k < sizeof policies / sizeof *policies; k++)
            print_mpki(&w, policies[k]);
        printf("\n");
        workload_free(&w);
    }
    printf("| **all** |");
    for (size_t k = 1; k < TIMED; k++)
        printf(" **%.2f, %.2f** |", geomean_of(means[k]), geomean_of(means[TIMED + k]));
    printf(" | | | |\n");
    return EXIT_SUCCESS;
}
