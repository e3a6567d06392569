/* What a summary costs to keep and to merge, and how it grows with its window. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/bench.h"

enum {
    REFERENCES = 100 * 1000 * 1000,
    LONGER = 10, /* the long window is this many laps of the trace, each in memory of its own */
    LAP_BITS = 50
};

enum {
    WARM,
    SUMMARISED,
    MERGE,
    MERGE_AND_SAVE,
    LONG_MERGE,
    CONTESTANTS
};

enum {
    COLUMNS = 5
};

static void move_by(const workload *w, uint64_t distance)
{
    for (cm_ref *ref = w->refs; ref < w->refs + w->count; ref++)
        ref->address += distance;
}

static cm_snapshot *summarise(const workload *w, unsigned laps)
{
    cm_hierarchy *h = hierarchy_of(NULL);
    cm_snapshot *snapshot;
    must(cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    for (unsigned lap = 0; lap < laps; lap++) {
        must(cm_warm(h, w->refs, w->count));
        if (laps > 1)
            move_by(w, UINT64_C(1) << LAP_BITS);
    }
    if (laps > 1)
        move_by(w, 0 - ((uint64_t)laps << LAP_BITS));
    must(cm_snapshot_take(h, &snapshot));
    cm_hierarchy_free(h);
    return snapshot;
}

static double time_summarised(const workload *w, const void *unused)
{
    (void)unused;
    double start = cpu_seconds();
    cm_snapshot_free(summarise(w, 1));
    return cpu_seconds() - start;
}

static double time_merging(cm_snapshot *const *windows, bool saves)
{
    cm_snapshot *merged;
    void *bytes = NULL;
    double start = cpu_seconds();
    must(cm_merge(windows[0], windows[1], CM_MERGE_EXACT, &merged));
    if (saves)
        must(cm_snapshot_encode(merged, &bytes, &(size_t){0}));
    cm_free(bytes);
    cm_snapshot_free(merged);
    return cpu_seconds() - start;
}

static double time_merge(const workload *w, const void *windows)
{
    (void)w;
    return time_merging(windows, false);
}

static double time_merge_and_save(const workload *w, const void *windows)
{
    (void)w;
    return time_merging(windows, true);
}

static double bytes_of(const cm_snapshot *snapshot)
{
    cm_window window = CM_INIT(cm_window);
    must(cm_snapshot_window(snapshot, &window));
    return (double)window.summary_bytes;
}

static void measure(const workload *w, geomean *means)
{
    cm_snapshot *one = summarise(w, 1), *longer = summarise(w, LONGER);
    cm_snapshot *alike[] = {one, one}, *unlike[] = {one, longer};
    contestant c[CONTESTANTS] = {
        [WARM] = {.run = time_warm},
        [SUMMARISED] = {.run = time_summarised},
        [MERGE] = {.run = time_merge, .argument = alike},
        [MERGE_AND_SAVE] = {.run = time_merge_and_save, .argument = alike},
        [LONG_MERGE] = {.run = time_merge, .argument = unlike},
    };
    race(w, c, CONTESTANTS);

    const double ratios[COLUMNS] = {
        c[SUMMARISED].seconds / c[WARM].seconds,     c[MERGE].seconds / c[WARM].seconds,
        c[MERGE_AND_SAVE].seconds / c[WARM].seconds, bytes_of(longer) / bytes_of(one),
        c[LONG_MERGE].seconds / c[MERGE].seconds,
    };
    printf("| %s | %.0f |", w->name, bytes_of(one) / 1024);
    for (size_t i = 0; i < COLUMNS; i++)
        printf(" %.3f |", geomean_add(&means[i], ratios[i]));
    printf("\n");
    cm_snapshot_free(one);
    cm_snapshot_free(longer);
}

int main(int argc, char **argv)
{
    printf(
        "| Trace | Summary, KiB | Time with summary | Merge : warming | With saving | Bytes, ten "
        "times as long | Merge, ten times as long |\n|---|--:|--:|--:|--:|--:|--:|\n");
    geomean means[COLUMNS] = {0};
    for (int i = 1; i < argc; i++) {
        workload w = workload_load(argv[i], REFERENCES);
        measure(&w, means);
        workload_free(&w);
    }
    printf("| **geometric mean** | |");
    for (size_t i = 0; i < COLUMNS; i++)
        printf(" **%.3f** |", geomean_of(means[i]));
    printf("\n");
    return EXIT_SUCCESS;
}
