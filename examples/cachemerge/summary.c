#include "summary.h"

#include <string.h>

#include <cachemerge/branch.h>

#include "command.h"
#include "files.h"
#include "message.h"

enum {
    MOST_COLUMNS = 48
};

/* A hierarchy or a snapshot: taking one of the other would copy every line. */
typedef struct state {
    const cm_hierarchy *hierarchy;
    const cm_snapshot *snapshot;
    const cm_config *config;
    cm_config_info info;
    cm_window window;
    bool has_prefetches;
} state;

/* Keys stand beside their values here, so that the two cannot drift apart. */
typedef struct row {
    column columns[MOST_COLUMNS + 1];
    cell cells[MOST_COLUMNS];
    size_t width;
} row;

static void add(row *r, const char *key, cell value, bool in_text)
{
    r->columns[r->width] = (column){.key = key, .not_in_text = !in_text};
    r->cells[r->width++] = value;
}

static cm_cache_info cache_at(const state *s, size_t index)
{
    cm_cache_info cache = CM_INIT(cm_cache_info);
    check(cm_config_cache(s->config, index, &cache));
    return cache;
}

static cm_counters counters_of(const state *s, const char *cache, uint32_t core)
{
    cm_counters counters = CM_INIT(cm_counters);
    check(s->snapshot ? cm_snapshot_counters(s->snapshot, cache, core, &counters)
                      : cm_hierarchy_counters(s->hierarchy, cache, core, &counters));
    return counters;
}

static cell fill_of(const state *s, const char *cache, uint32_t core)
{
    cm_fill fill = CM_INIT(cm_fill);
    check(s->snapshot ? cm_snapshot_fill(s->snapshot, cache, core, &fill)
                      : cm_hierarchy_fill(s->hierarchy, cache, core, &fill));
    return cell_ratio(fill.valid, fill.lines);
}

static cell per_thousand(const state *s, uint64_t count)
{
    uint64_t instructions = s->window.instructions;
    return instructions ? cell_real(1000.0 * (double)count / (double)instructions, 2) : cell_none();
}

static row describe_predictor(const state *s, uint32_t core)
{
    cm_branch_counters c = CM_INIT(cm_branch_counters);
    check(s->snapshot ? cm_snapshot_branch_counters(s->snapshot, core, &c)
                      : cm_hierarchy_branch_counters(s->hierarchy, core, &c));
    row r = {0};
    if (core != CM_ALL_CORES)
        add(&r, "core", cell_index(core), true);
    add(&r, "branches", cell_count(c.branches), true);
    add(&r, "conditional", cell_count(c.conditional), true);
    add(&r, "taken", cell_count(c.taken), false);
    add(&r, "mispredictions", cell_count(c.mispredictions), true);
    add(&r, "branch_mpki", per_thousand(s, c.mispredictions), true);
    add(&r, "direction_misses", cell_count(c.direction_misses), true);
    add(&r, "target_misses", cell_count(c.target_misses), true);
    add(&r, "return_misses", cell_count(c.return_misses), true);
    return r;
}

static row describe(const state *s, const char *cache, uint32_t core)
{
    cm_counters c = counters_of(s, cache, core);
    row r = {0};
    add(&r, "cache", cell_text(cache), true);
    if (core != CM_ALL_CORES)
        add(&r, "core", cell_index(core), true);
    add(&r, "accesses", cell_count(c.accesses), true);
    add(&r, "misses", cell_count(c.misses), true);
    add(&r, "miss_ratio", cell_ratio(c.misses, c.accesses), true);
    add(&r, "mpki", per_thousand(s, c.misses), true);
    if (s->info.classify) {
        add(&r, "compulsory", cell_count(c.compulsory), true);
        add(&r, "capacity", cell_count(c.capacity), true);
        add(&r, "conflict", cell_count(c.conflict), true);
    }
    add(&r, "writebacks", cell_count(c.writebacks), true);
    add(&r, "bytes_read", cell_size(c.bytes_read), true);
    add(&r, "bytes_written", cell_size(c.bytes_written), true);
    add(&r, "prefetches", cell_count(c.prefetches), s->has_prefetches);
    add(&r, "prefetch_misses", cell_count(c.prefetch_misses), s->has_prefetches);
    add(&r, "useful_prefetches", cell_count(c.useful_prefetches), s->has_prefetches);
    add(&r, "unused_prefetches", cell_count(c.unused_prefetches), false);
    add(&r, "writes", cell_count(c.writes), false);
    add(&r, "write_misses", cell_count(c.write_misses), false);
    add(&r, "cold_misses", cell_count(c.cold_misses), false);
    add(&r, "evictions", cell_count(c.evictions), false);
    add(&r, "invalidations", cell_count(c.invalidations), false);
    add(&r, "fill", fill_of(s, cache, core), true);
    return r;
}

static void report_totals(const state *s)
{
    for (size_t i = 0; i < s->info.caches; i++) {
        row r = describe(s, cache_at(s, i).name, CM_ALL_CORES);
        if (i == 0)
            report_keyed_table("caches", r.columns);
        report_row(r.cells);
    }
}

/* CSV is one table: a predictor's row has columns of its own, which are empty for a cache. */
static row widened(const state *s, row r, bool is_cache)
{
    row other = is_cache ? describe_predictor(s, 0) : describe(s, cache_at(s, 0).name, 0);
    for (size_t i = 0; i < other.width; i++)
        other.cells[i] = cell_none();
    row wide = is_cache ? r : other;
    const row *branches = is_cache ? &other : &r;
    for (size_t i = 1; i < branches->width; i++)
        add(&wide, branches->columns[i].key, branches->cells[i], true);
    if (!is_cache) {
        wide.cells[0] = cell_text("predictor");
        wide.cells[1] = r.cells[0];
    }
    return wide;
}

static void report_predictors(const state *s, report_style style)
{
    row all = describe_predictor(s, CM_ALL_CORES);
    if (!style.csv) {
        report_group_begin("predictor");
        for (size_t i = 0; i < all.width; i++)
            report_field(all.columns[i].key, all.cells[i]);
        report_group_end();
    }
    for (uint32_t core = 0; core < s->info.cores; core++) {
        row r = describe_predictor(s, core);
        if (is_text_report(style) && s->info.cores == 1)
            return;
        if (style.csv)
            r = widened(s, r, false);
        else if (core == 0)
            report_table("predictors", r.columns);
        report_row(r.cells);
    }
}

/* A shared cache has one row, as core 0, so that the rows add up to the totals. */
static void report_instances(const state *s, report_style style)
{
    for (size_t i = 0; i < s->info.caches; i++) {
        cm_cache_info cache = cache_at(s, i);
        for (uint32_t core = 0; core < cache.instances; core++) {
            row r = describe(s, cache.name, core);
            if (style.csv && s->info.predictor)
                r = widened(s, r, true);
            if (i == 0 && core == 0)
                report_table("instances", r.columns);
            report_row(r.cells);
        }
    }
}

static void report_record(const cm_window *window, report_style style)
{
    static const char *const names[] = {
        [CM_JOURNAL_NONE] = "none",
        [CM_JOURNAL_KEPT] = "kept",
        [CM_JOURNAL_OVER_BUDGET] = "over-budget",
    };
    report_field("journal", cell_text(names[window->journal]));
    report_field("journal_events", cell_count(window->journal_events));
    report_field("journal_bytes", cell_size(window->journal_bytes));
    if (window->has_summary || !is_text_report(style)) {
        report_field("has_summary", cell_flag(window->has_summary));
        report_field("summary_bytes", cell_size(window->summary_bytes));
    }
}

/* Text names only those that apply. */
static void report_caveats(const cm_window *window, report_style style)
{
    static const struct {
        cm_caveat caveat;
        const char *key;
    } fields[] = {
        {CM_CAVEAT_APPROXIMATE, "approximate"},
        {CM_CAVEAT_MIXED, "mixed_traces"},
        {CM_CAVEAT_GAP, "has_gap"},
    };
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (window->caveats & fields[i].caveat || !is_text_report(style))
            report_field(fields[i].key, cell_flag(window->caveats & fields[i].caveat));
}

static void warn_of_caveats(const cm_window *window)
{
    if (window->caveats & CM_CAVEAT_MIXED)
        warn("%s", cm_caveat_text(CM_CAVEAT_MIXED));
    if (window->caveats & CM_CAVEAT_GAP)
        warn("%s", cm_caveat_text(CM_CAVEAT_GAP));
}

static void summarize(state *s, report_style style)
{
    s->info.struct_size = sizeof s->info;
    s->window.struct_size = sizeof s->window;
    check(cm_config_describe(s->config, &s->info));
    check(s->snapshot ? cm_snapshot_window(s->snapshot, &s->window)
                      : cm_hierarchy_window(s->hierarchy, &s->window));
    for (size_t i = 0; i < s->info.caches; i++)
        s->has_prefetches |= counters_of(s, cache_at(s, i).name, CM_ALL_CORES).prefetches > 0;

    warn_of_caveats(&s->window);
    report_begin(style);
    report_field("config", cell_text(cm_config_text(s->config)));
    report_field("start", s->window.placed ? cell_count(s->window.start) : cell_none());
    report_field("end", s->window.placed ? cell_count(s->window.end) : cell_none());
    report_field("instructions", cell_count(s->window.instructions));
    report_field("references", cell_count(s->window.references));
    report_caveats(&s->window, style);
    if (s->snapshot)
        report_record(&s->window, style);
    if (s->snapshot && s->window.has_branches)
        report_field("branch_bytes", cell_size(s->window.branch_bytes));
    if (!style.csv)
        report_totals(s);
    if (!is_text_report(style) || s->info.cores > 1)
        report_instances(s, style);
    if (s->info.predictor)
        report_predictors(s, style);
    report_end();
}

void summarize_hierarchy(const cm_hierarchy *h, report_style style)
{
    summarize(&(state){.hierarchy = h, .config = cm_hierarchy_config(h)}, style);
}

void summarize_snapshot(const cm_snapshot *snapshot, report_style style)
{
    summarize(&(state){.snapshot = snapshot, .config = cm_snapshot_config(snapshot)}, style);
}

void check_snapshot_output(const char *path, const char *input, report_style style)
{
    if (is_standard_output(path) && !is_text_report(style))
        fail("the snapshot goes to standard output, so there is no room for --json or --csv");
    const char *extension = strrchr(path, '.');
    if (extension && strcmp(extension, ".cmt") == 0)
        fail("%s is the name of a trace; a snapshot's ends in .cms", path);
    check_output_path(path, input);
}

void deliver_snapshot(const cm_snapshot *snapshot, const char *path, report_style style)
{
    cm_window window = CM_INIT(cm_window);
    check(cm_snapshot_window(snapshot, &window));
    save_snapshot(snapshot, path);
    if (window.journal == CM_JOURNAL_OVER_BUDGET && window.has_summary)
        warn("the journal outgrew its budget and became a summary: %s merges exactly, but cannot "
             "be retargeted; warm with a larger --journal-budget to keep it",
             path);
    else if (window.journal == CM_JOURNAL_OVER_BUDGET)
        warn("the journal or summary outgrew its budget and was dropped: %s can only come first in "
             "an exact merge; warm with a larger --journal-budget to keep it",
             path);
    if (is_standard_output(path))
        warn_of_caveats(&window);
    else
        summarize_snapshot(snapshot, style);
}
