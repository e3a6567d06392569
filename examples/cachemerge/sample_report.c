#include "sample_report.h"

#include <stdlib.h>
#include <string.h>

#include "tool.h"

typedef struct cache_names {
    const char **names;
    size_t count;
} cache_names;

static void add_name(cache_names *caches, const char *name)
{
    for (size_t i = 0; i < caches->count; i++)
        if (strcmp(caches->names[i], name) == 0)
            return;
    caches->names =
        (const char **)reallocate((void *)caches->names, caches->count + 1, sizeof(char *));
    caches->names[caches->count++] = name;
}

/* Those that any of the designs has. A predictor is reported as a cache of branches. */
static cache_names names_of(const cm_config *const *configs, size_t count)
{
    cache_names caches = {0};
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t design = 0; design < count; design++) {
        for (size_t i = 0; cm_config_cache(configs[design], i, &cache) == CM_OK; i++)
            add_name(&caches, cache.name);
        cm_config_info info = CM_INIT(cm_config_info);
        if (cm_config_describe(configs[design], &info) == CM_OK && info.predictor)
            add_name(&caches, "predictor");
    }
    return caches;
}

static cm_sampling_info info_of(const cm_sampling *sampling)
{
    cm_sampling_info info = CM_INIT(cm_sampling_info);
    check(cm_sampling_describe(sampling, &info));
    return info;
}

static cm_sample_result result_at(const cm_sampling *sampling, size_t index)
{
    cm_sample_result result = CM_INIT(cm_sample_result);
    check(cm_sampling_result(sampling, index, &result));
    return result;
}

/* Between these come the accesses and the misses of each cache. */
enum {
    FIXED_COLUMNS = 12,
    ORIGIN_COLUMNS = 2, /* so that the CSV is a whole plan */
    DESIGN_COLUMNS = 2  /* these come first, if there are several designs */
};

static cm_plan_origin origin_of(const cm_sampling *sampling)
{
    cm_plan *plan;
    cm_plan_origin origin = CM_INIT(cm_plan_origin);
    check(cm_sampling_plan(sampling, &plan));
    check(cm_plan_describe(plan, &origin));
    cm_plan_free(plan);
    return origin;
}

static void fill_row(const cm_sampling *sampling, size_t index, cache_names caches, cell *row)
{
    cm_sample_result r = result_at(sampling, index);
    const cell fixed[FIXED_COLUMNS] = {
        cell_count(r.start),
        cell_count(r.length),
        cell_real(r.weight, 4),
        cell_count(r.warmup),
        cell_count(r.warmed),
        cell_count(r.history),
        r.windows > 0 ? cell_count(r.windows) : cell_none(),
        r.stop != CM_STOP_NONE ? cell_text(cm_stop_name(r.stop)) : cell_none(),
        cell_count(r.instructions),
        cell_real(r.cycles, 0),
        cell_real(r.ipc, 4),
        cell_real(r.optimistic_ipc, 4),
    };
    memcpy(row, fixed, sizeof fixed);
    for (size_t i = 0; i < caches.count; i++) {
        cm_counters counters = CM_INIT(cm_counters);
        bool exists = cm_sampling_counters(sampling, index, caches.names[i], &counters) == CM_OK;
        row[FIXED_COLUMNS + 2 * i] = exists ? cell_count(counters.accesses) : cell_none();
        row[FIXED_COLUMNS + 2 * i + 1] = exists ? cell_count(counters.misses) : cell_none();
    }
}

/* Returns the columns, whose texts must last until the report ends. */
static column *report_table_of_samples(const cm_sampling *const *results,
                                       const cm_config *const *configs, size_t designs,
                                       cache_names caches)
{
    cm_sample_result first = result_at(results[0], 0);
    cm_plan_origin origin = origin_of(results[0]);
    const column fixed[FIXED_COLUMNS] = {
        {.key = "start"},
        {.key = "length", .not_in_text = true},
        {.key = "weight"},
        {.key = "warmup"},
        {.key = "warmed"},
        {.key = "history", .not_in_text = true},
        {.key = "windows", .not_in_text = first.windows == 0},
        {.key = "stop", .not_in_text = first.stop == CM_STOP_NONE},
        {.key = "instructions", .not_in_text = true},
        {.key = "cycles", .not_in_text = true},
        {.key = "ipc", .heading = "IPC"},
        {.key = "optimistic_ipc", .heading = "optimistic"},
    };
    size_t width = FIXED_COLUMNS + 2 * caches.count;
    column *all = allocate(DESIGN_COLUMNS + width + ORIGIN_COLUMNS + 1, sizeof *all);
    column *columns = all + DESIGN_COLUMNS;
    all[0] = (column){.key = "design"};
    all[1] = (column){.key = "config", .not_in_text = true};
    memcpy(columns, fixed, sizeof fixed);
    for (size_t i = 0; i < 2 * caches.count; i++)
        columns[FIXED_COLUMNS + i] =
            (column){format_text("%s_%s", caches.names[i / 2], i % 2 ? "misses" : "accesses"),
                     .not_in_text = true};
    columns[width] = (column){"chosen_by", .not_in_text = true};
    columns[width + 1] = (column){"run_instructions", .not_in_text = true};
    report_table("samples", designs > 1 ? all : columns);

    cell *cells = allocate(DESIGN_COLUMNS + width + ORIGIN_COLUMNS, sizeof *cells);
    cell *row = cells + DESIGN_COLUMNS;
    row[width] = cell_text(cm_choice_name(origin.chosen_by));
    row[width + 1] = origin.run_instructions ? cell_count(origin.run_instructions) : cell_none();
    for (size_t design = 0; design < designs; design++) {
        cells[0] = cell_index(design);
        cells[1] = cell_text(cm_config_text(configs[design]));
        for (size_t i = 0, count = info_of(results[design]).samples; i < count; i++) {
            fill_row(results[design], i, caches, row);
            report_row(designs > 1 ? cells : row);
        }
    }
    free(cells);
    return all;
}

static void free_columns(column *columns, cache_names caches)
{
    for (size_t i = 0; i < 2 * caches.count; i++)
        free((char *)columns[DESIGN_COLUMNS + FIXED_COLUMNS + i].key);
    free(columns);
    free((void *)caches.names);
}

static cm_estimate estimate_of(const cm_sampling *sampling, cm_metric metric, const char *cache,
                               const cm_estimate_options *promise)
{
    cm_estimate estimate = CM_INIT(cm_estimate);
    check(cm_sampling_estimate(sampling, metric, cache, promise, &estimate));
    return estimate;
}

/* clang-format off */
#define CACHE_COLUMNS(shows_margins)                                                               \
    {.key = "cache"},                                                                              \
    {.key = "mpki", .heading = "MPKI"},                                                            \
    {.key = "mpki_margin", .heading = "margin", .not_in_text = !(shows_margins)},                  \
    {.key = "miss_ratio"},                                                                         \
    {.key = "miss_ratio_margin", .heading = "margin", .not_in_text = !(shows_margins)}
/* clang-format on */

enum {
    CACHE_CELLS = 5
};

static void estimate_cache(const cm_sampling *sampling, const char *cache,
                           const cm_estimate_options *promise, cell *row)
{
    cm_estimate mpki = estimate_of(sampling, CM_METRIC_MPKI, cache, promise);
    cm_estimate ratio = estimate_of(sampling, CM_METRIC_MISS_RATIO, cache, promise);
    const cell cells[CACHE_CELLS] = {cell_text(cache), cell_real(mpki.value, 3),
                                     cell_real(mpki.margin, 3), cell_percent(ratio.value),
                                     cell_percent(ratio.margin)};
    memcpy(row, cells, sizeof cells);
}

static void report_estimates(const cm_sampling *sampling, cache_names caches,
                             const cm_estimate_options *promise, report_style style)
{
    cm_estimate ipc = estimate_of(sampling, CM_METRIC_IPC, NULL, promise);
    cm_estimate optimistic = estimate_of(sampling, CM_METRIC_OPTIMISTIC_IPC, NULL, promise);
    report_field("ipc", cell_real(ipc.value, 4));
    /* Programs get every key, with the mark. People get no figure that they must not quote. */
    bool shows_margins = ipc.margin_applies || !is_text_report(style);
    report_field("margin_applies", cell_flag(ipc.margin_applies));
    if (shows_margins)
        report_field("ipc_margin", cell_real(ipc.margin, 4));
    report_field("optimistic_ipc", cell_real(optimistic.value, 4));
    if (shows_margins) {
        report_field("confidence", cell_percent(promise->confidence));
        report_field("wanted_error", cell_percent(promise->wanted_error));
        report_field("samples_needed",
                     ipc.samples_needed ? cell_count(ipc.samples_needed) : cell_none());
    }

    report_keyed_table("caches", (const column[]){CACHE_COLUMNS(shows_margins), {0}});
    for (size_t i = 0; i < caches.count; i++) {
        cell row[CACHE_CELLS];
        estimate_cache(sampling, caches.names[i], promise, row);
        report_row(row);
    }
}

void report_samples(const cm_sampling *sampling, const cm_config *config,
                    const cm_estimate_options *promise, report_style style)
{
    cm_sampling_info info = info_of(sampling);
    cache_names caches = names_of(&config, 1);
    cm_plan_origin origin = origin_of(sampling);

    report_begin(style);
    column *columns = report_table_of_samples(&sampling, &config, 1, caches);
    report_field("config", cell_text(cm_config_text(config)));
    report_field("method", cell_text(info.method));
    report_field("chosen_by", cell_text(cm_choice_name(origin.chosen_by)));
    report_field("warmed_instructions", cell_count(info.warmed_instructions));
    report_field("measured_instructions", cell_count(info.measured_instructions));
    report_estimates(sampling, caches, promise, style);
    report_end();
    free_columns(columns, caches);
}

static void report_caches_of_designs(cm_sampling *const *results, const design_list *designs,
                                     const cm_estimate_options *promise, bool shows_margins)
{
    report_table("caches", (const column[]){{.key = "design"}, CACHE_COLUMNS(shows_margins), {0}});
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t design = 0; design < designs->count; design++) {
        for (size_t i = 0; cm_config_cache(designs->configs[design], i, &cache) == CM_OK; i++) {
            cell row[1 + CACHE_CELLS] = {cell_index(design)};
            estimate_cache(results[design], cache.name, promise, row + 1);
            report_row(row);
        }
    }
}

void report_designs(cm_sampling *const *results, const design_list *designs,
                    const cm_estimate_options *promise, report_style style)
{
    cache_names caches = names_of(configs_of(designs), designs->count);
    cm_sampling_info info = info_of(results[0]);
    bool has_margins = estimate_of(results[0], CM_METRIC_IPC, NULL, promise).margin_applies;
    bool shows_margins = has_margins || !is_text_report(style);

    report_begin(style);
    column *columns = report_table_of_samples((const cm_sampling *const *)results,
                                              configs_of(designs), designs->count, caches);
    report_field("method", cell_text(info.method));
    report_field("chosen_by", cell_text(cm_choice_name(origin_of(results[0]).chosen_by)));
    report_field("margin_applies", cell_flag(has_margins));
    if (shows_margins) {
        report_field("confidence", cell_percent(promise->confidence));
        report_field("wanted_error", cell_percent(promise->wanted_error));
    }
    report_table(
        "designs",
        (const column[]){{.key = "design"},
                         {.key = "ipc", .heading = "IPC"},
                         {.key = "ipc_margin", .heading = "margin", .not_in_text = !shows_margins},
                         {.key = "optimistic_ipc", .heading = "optimistic"},
                         {.key = "samples_needed", .not_in_text = true},
                         {.key = "warmed_instructions", .not_in_text = true},
                         {.key = "measured_instructions", .not_in_text = true},
                         {.key = "config"},
                         {0}});
    for (size_t i = 0; i < designs->count; i++) {
        cm_estimate ipc = estimate_of(results[i], CM_METRIC_IPC, NULL, promise);
        cm_estimate optimistic = estimate_of(results[i], CM_METRIC_OPTIMISTIC_IPC, NULL, promise);
        info = info_of(results[i]);
        report_row((cell[]){cell_index(i), cell_real(ipc.value, 4), cell_real(ipc.margin, 4),
                            cell_real(optimistic.value, 4),
                            ipc.samples_needed ? cell_count(ipc.samples_needed) : cell_none(),
                            cell_count(info.warmed_instructions),
                            cell_count(info.measured_instructions),
                            cell_text(cm_config_text(designs->configs[i]))});
    }
    report_caches_of_designs(results, designs, promise, shows_margins);
    report_end();
    free_columns(columns, caches);
}
