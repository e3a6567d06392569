/* The target for tallies and a simulator's results. One file serves as both. */
#include <math.h>

#include "fuzz/target.h"

static void check_estimate(const cm_tally *tally, const double *figures, const double *baseline)
{
    cm_run_estimate estimate = CM_INIT(cm_run_estimate);
    if (!accepts(cm_tally_estimate(tally, figures, baseline, NULL, &estimate)))
        return;
    require(estimate.margin_applies || (isnan(estimate.margin) && estimate.warning));
    require(!(estimate.margin < 0) && !(estimate.enough && estimate.more_windows > 0));
}

static bool run(input in)
{
    memory_file file = file_holding(in);
    cm_tally *tally, *drawn;
    bool accepted = accepts(cm_tally_load(file.path, &tally));
    file_close(file);
    if (!accepted)
        return false;
    cm_tally_info info = CM_INIT(cm_tally_info);
    require_ok(cm_tally_describe(tally, &info));
    double *figures = calloc(cm_plan_count(info.plan), sizeof *figures);
    require(figures);
    file = file_holding(in);
    accepted = accepts(cm_tally_read_figures(tally, file.path, NULL, figures));
    file_close(file);
    if (accepted) {
        check_estimate(tally, figures, NULL);
        check_estimate(tally, figures, figures);
    }
    if (accepts(cm_tally_draw(tally, 8, 0, &drawn)))
        cm_tally_free(drawn);
    free(figures);
    cm_tally_free(tally);
    return accepted;
}

static const char *const texts[] = {
    "start,length,cpi\n0,10,1.5\n20,10,2\n40,10,\n",
    "Results\r\nStart;Length;Weight;Stratum;IPC\r\n0;1k;1;0;2\r\n2k;1k;1;0;3\r\n4k;1k;2;1;0.5\r\n",
};

static void write_seed(FILE *out, unsigned number)
{
    if (number < COUNT_OF(texts)) {
        fputs(texts[number], out);
        return;
    }
    fputs("start,length,cycles,l2_misses,total_l2_misses,total_instructions,chosen_by\n", out);
    for (unsigned i = 0; i < 12; i++)
        fprintf(out, "%u,10,%u,%u,99,120,random\n", 10 * i, 10 + i * i, i);
}

const fuzz_target fuzz_tally = {"tally", run, write_seed, COUNT_OF(texts) + 1};
