#include "interval_report.h"

#include <math.h>
#include <stdlib.h>

#include "picture.h"
#include "tool.h"

typedef struct estimates {
    cm_timeline_info timeline; /* no columns if there are none */
    double mpki[CM_MAX_TIMELINE_COLUMNS];
    bool has_truth;
    double truth[CM_MAX_TIMELINE_COLUMNS];
    cm_score score;
} estimates;

/* A user's file may hold only the chosen intervals, whose mean is no truth. */
static bool covers_run(const described_run *run, size_t rows, size_t chosen)
{
    return run->intervals ? rows == run->intervals : rows > chosen;
}

static estimates estimate(const described_run *run, const cm_selection *selection, size_t chosen)
{
    estimates e = {.timeline = CM_INIT(cm_timeline_info), .score = CM_INIT(cm_score)};
    if (!run->timeline)
        return e;
    if (cm_timeline_estimate(run->timeline, selection, e.mpki) != CM_OK) {
        warn("there are no estimates: %s", cm_last_error());
        return e;
    }
    check(cm_timeline_describe(run->timeline, &e.timeline));
    e.has_truth = covers_run(run, e.timeline.intervals, chosen) &&
                  cm_timeline_estimate(run->timeline, NULL, e.truth) == CM_OK;
    if (e.has_truth)
        check(cm_score_estimates(e.mpki, e.truth, e.timeline.columns, &e.score));
    return e;
}

static void report_chosen(const described_run *run, const cm_selection_info *info)
{
    report_table("intervals", (const column[]){{.key = "index"},
                                               {.key = "weight"},
                                               {.key = "cluster"},
                                               {.key = "start", .not_in_text = run->length == 0},
                                               {0}});
    for (const cm_interval *i = info->chosen; i < info->chosen + info->count; i++)
        report_row(
            (cell[]){cell_index(i->index), cell_real(i->weight, 6), cell_index(i->cluster),
                     run->length ? cell_count(run->from + i->index * run->length) : cell_none()});
}

static void report_estimates(const estimates *e)
{
    report_table("estimates", (const column[]){{.key = "last_level"},
                                               {.key = "mpki", .heading = "estimated MPKI"},
                                               {.key = "whole_run", .not_in_text = !e->has_truth},
                                               {.key = "error", .not_in_text = !e->has_truth},
                                               {0}});
    for (size_t i = 0; i < e->timeline.columns; i++)
        report_row(
            (cell[]){cell_text(e->timeline.names[i]), cell_real(e->mpki[i], 4),
                     e->has_truth ? cell_real(e->truth[i], 4) : cell_none(),
                     e->truth[i] > 0 ? cell_percent(e->mpki[i] / e->truth[i] - 1) : cell_none()});
    if (!e->has_truth)
        return;
    report_group_begin("score");
    report_field("mean_error", cell_percent(e->score.mean_error));
    report_field("max_error", cell_percent(e->score.max_error));
    report_field("closeness", cell_real(e->score.closeness, 4));
    report_field("order", cell_count(e->score.order));
    report_field("pairs", cell_count(e->score.pairs));
    report_group_end();
}

/* Null if there is no timeline. The caller frees. */
static char *list_columns(const cm_timeline *timeline)
{
    if (!timeline)
        return NULL;
    cm_timeline_info info = CM_INIT(cm_timeline_info);
    check(cm_timeline_describe(timeline, &info));
    char *list = format_text("%s", info.names[0]);
    for (size_t i = 1; i < info.columns; i++) {
        char *longer = format_text("%s, %s", list, info.names[i]);
        free(list);
        list = longer;
    }
    return list;
}

void report_intervals(const described_run *run, const cm_selection *selection, const char *method,
                      report_style style)
{
    cm_selection_info info = CM_INIT(cm_selection_info);
    check(cm_selection_describe(selection, &info));
    estimates e = estimate(run, selection, info.count);
    char *columns = list_columns(run->timeline);

    report_begin(style);
    report_field("method", cell_text(method));
    report_field("length", run->length ? cell_count(run->length) : cell_none());
    report_field("run_intervals", run->intervals ? cell_count(run->intervals) : cell_none());
    report_field("bic", cell_real(info.bic, 2));
    if (columns)
        report_field("mpki_columns", cell_text(columns));
    report_chosen(run, &info);
    if (e.timeline.columns > 0)
        report_estimates(&e);
    report_end();
    free(columns);
}

void draw_intervals(const described_run *run, const cm_selection *selection, const char *path)
{
    cm_selection_info info = CM_INIT(cm_selection_info);
    check(cm_selection_describe(selection, &info));
    estimates e = estimate(run, selection, info.count);
    if (e.timeline.columns == 0)
        fail("cannot draw %s without the MPKI of every chosen interval", path);
    picture_begin("timeline");
    picture_text("cache", run->cache);
    picture_text("name", e.timeline.names[0]);
    picture_number("start", (double)run->from);
    picture_number("length", (double)run->length);
    picture_number("means", e.has_truth ? e.truth[0] : NAN);
    picture_number("means", e.mpki[0]);
    for (size_t i = 0; i < e.timeline.intervals; i++)
        picture_number("mpki", e.timeline.mpki[i * e.timeline.columns]);
    for (const cm_interval *i = info.chosen; i < info.chosen + info.count; i++) {
        picture_number("index", (double)i->index);
        picture_number("weight", i->weight);
    }
    picture_end(path);
}
