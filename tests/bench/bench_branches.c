/* Branch predictors: their cost against the default hierarchy, their stream, and their misses. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/bench.h"

#define TIMED "default,predictor=gshare,btb=2K:4,ras=64"

enum {
    REFERENCES = 40 * 1000 * 1000
};

static cm_snapshot *state_of(const workload *w, const char *spec, size_t *saved_size)
{
    cm_hierarchy *h = warmed_on_file(w, spec);
    cm_snapshot *snapshot;
    void *bytes;
    must(cm_snapshot_take(h, &snapshot));
    must(cm_snapshot_encode(snapshot, &bytes, saved_size));
    cm_free(bytes);
    cm_hierarchy_free(h);
    return snapshot;
}

/* Prints a predictor's MPKI, and returns the number of branches. */
static uint64_t print_misses(const cm_snapshot *stream, const char *predictor)
{
    char spec[96];
    snprintf(spec, sizeof spec, "default,predictor=%s,btb=2K:4,ras=64", predictor);
    cm_config *config;
    cm_snapshot *state;
    cm_branch_counters counters = CM_INIT(cm_branch_counters);
    cm_window window = CM_INIT(cm_window);
    must(cm_config_parse(spec, &config));
    must(cm_retarget(stream, config, &state));
    must(cm_snapshot_branch_counters(state, CM_ALL_CORES, &counters));
    must(cm_snapshot_window(state, &window));
    printf(" %.2f |", 1000.0 * (double)counters.mispredictions / (double)window.instructions);
    cm_snapshot_free(state);
    cm_config_free(config);
    return counters.branches;
}

int main(int argc, char **argv)
{
    printf("Speeds are of `" TIMED "` against `default`.\n\n"
           "| Trace | From references | From the file | And with the stream | MPKI: bimodal | "
           "gshare | hybrid | Bits a branch |\n|---|--:|--:|--:|--:|--:|--:|--:|\n");
    geomean means[3] = {0};
    double all_bits = 0, all_branches = 0;
    for (int i = 1; i < argc; i++) {
        workload w = workload_load(argv[i], REFERENCES);
        contestant c[] = {{time_warm, NULL, 0},
                          {time_warm, TIMED, 0},
                          {time_warm_file, NULL, 0},
                          {time_warm_file, TIMED, 0},
                          {time_warm_file, TIMED ",keep-branches", 0}};
        race(&w, c, sizeof c / sizeof *c);
        printf("| %s | %.2f |", w.name, geomean_add(&means[0], c[0].seconds / c[1].seconds));
        printf(" %.2f |", geomean_add(&means[1], c[2].seconds / c[3].seconds));
        printf(" %.2f |", geomean_add(&means[2], c[2].seconds / c[4].seconds));

        size_t without, with;
        cm_snapshot_free(state_of(&w, "default", &without));
        cm_snapshot *stream = state_of(&w, "default,keep-branches", &with);
        print_misses(stream, "bimodal");
        print_misses(stream, "gshare");
        double branches = (double)print_misses(stream, "hybrid");
        double bits = 8.0 * (double)(with - without);
        printf(" %.2f |\n", bits / branches);
        all_bits += bits;
        all_branches += branches;
        cm_snapshot_free(stream);
        workload_free(&w);
    }
    printf("| **all** | **%.2f** | **%.2f** | **%.2f** | | | | **%.2f** |\n", geomean_of(means[0]),
           geomean_of(means[1]), geomean_of(means[2]), all_bits / all_branches);
    return EXIT_SUCCESS;
}
