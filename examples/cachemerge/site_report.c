#include "site_report.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "command.h"
#include "debug_file.h"
#include "interrupt.h"
#include "message.h"
#include "program.h"
#include "symbols.h"

#define UNKNOWN "???"

enum {
    TOP_IN_TEXT = 20
};

struct site_report {
    site_arguments arguments;
    report_style style;
    const char *trace;
    struct timespec recorded;
    const cm_config *config;
    symbols *symbols;
    cm_sites *groups;
};

site_report *site_report_new(const site_arguments *arguments, const char *trace, report_style style)
{
    if (arguments->profile) {
        if (is_standard_output(arguments->profile))
            fail("standard output is for the report; give --cachegrind-out another file");
        check_output_path(arguments->profile, NULL);
    }
    if (arguments->unit != BY_PC)
        require_debug_files(arguments->unit == BY_LINE ? "--by line" : "--by function");

    site_report *report = allocate(1, sizeof *report);
    *report = (site_report){*arguments, style, .trace = trace};
    struct stat file;
    if (wants_program())
        clock_gettime(CLOCK_REALTIME, &report->recorded);
    else if (stat(trace, &file) == 0 && S_ISREG(file.st_mode))
        report->recorded = file.st_mtim;
    return report;
}

void site_report_free(site_report *report)
{
    if (!report)
        return;
    symbols_free(report->symbols);
    cm_sites_free(report->groups);
    free(report);
}

/* --- Names --- */

static cm_site site_at(const cm_sites *sites, size_t index)
{
    cm_site site = CM_INIT(cm_site);
    check(cm_sites_get(sites, index, &site));
    return site;
}

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static char *function_name(location at)
{
    if (at.source.function)
        return format_text("%s", at.source.function);
    return at.module ? format_text(UNKNOWN " (%s)", base_name(at.module)) : format_text(UNKNOWN);
}

/* Code without lines goes by its function. */
static char *name_of(site_unit unit, const cm_site *site, location at)
{
    if (unit == BY_PC)
        return format_text("0x%" PRIx64, site->pc);
    if (unit == BY_LINE && at.source.file)
        return format_text("%s:%" PRIu64, at.source.file, at.source.line);
    return function_name(at);
}

/* Namesakes in different modules stay apart; but a line of a header is one line anywhere. */
static char *key_of(site_unit unit, const cm_site *site, location at)
{
    bool has_module = at.module && !(unit == BY_LINE && at.source.file);
    char *name = name_of(unit, site, at);
    char *key = format_text("%s\n%s", name, has_module ? at.module : "");
    free(name);
    return key;
}

/* --- Measuring --- */

static void free_texts(char **texts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        free(texts[i]);
    free(texts);
}

static cm_sites *group(const site_report *report, const cm_sites *sites)
{
    size_t count = cm_sites_count(sites);
    char **keys = allocate(count + 1, sizeof *keys);
    for (size_t i = 0; i < count; i++) {
        cm_site site = site_at(sites, i);
        keys[i] = key_of(report->arguments.unit, &site, locate(report->symbols, &site));
    }
    cm_sites *groups;
    check(cm_sites_group(sites, (const char *const *)keys, report->arguments.rank, &groups));
    free_texts(keys, count);
    return groups;
}

static void save_profile(const site_report *report, const cm_sites *sites)
{
    size_t count = cm_sites_count(sites);
    cm_source_line *lines = allocate(count + 1, sizeof *lines);
    char **functions = allocate(count + 1, sizeof *functions);
    for (size_t i = 0; i < count; i++) {
        cm_site site = site_at(sites, i);
        location at = locate(report->symbols, &site);
        lines[i] = at.source;
        lines[i].function = functions[i] = function_name(at);
    }
    defer_interrupts();
    check(cm_sites_save(sites, has_modules(report->symbols) ? lines : NULL, report->trace,
                        report->arguments.profile));
    stop_if_interrupted();
    resume_interrupts();
    free_texts(functions, count);
    free(lines);
}

/* Only a recording that cannot seek, or a program, may yet come up with modules. */
static void require_modules(const site_report *report, const cm_trace *trace, bool is_read)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    check(cm_trace_describe(trace, &info));
    bool may_get_some = is_program(trace) || (strcmp(info.format, "cmt") == 0 && !info.seeks_fast);
    if (report->arguments.unit == BY_PC ||
        cm_trace_module(trace, 0, &(cm_module)CM_INIT(cm_module)) || (may_get_some && !is_read))
        return;
    fail("%s names no modules, so its PCs have no functions or lines; use --by pc, or a .cmt file "
         "or --run with the tracer valgrind or qemu",
         info.name);
}

void site_report_measure(const void *context, cm_hierarchy *h, cm_trace *trace,
                         const trace_arguments *window, const cm_run_options *run)
{
    site_report *report = *(site_report *const *)context;
    if (report->arguments.rank)
        check(cm_hierarchy_counters(h, report->arguments.rank, CM_ALL_CORES,
                                    &(cm_counters)CM_INIT(cm_counters)));
    require_modules(report, trace, false);
    cm_sites *sites;
    check(cm_sites_measure(h, trace, window->from, window->to, run, &sites));
    require_modules(report, trace, true);

    report->config = cm_hierarchy_config(h);
    report->symbols = symbols_of(trace, report->recorded);
    if (report->arguments.profile)
        save_profile(report, sites);
    if (report->arguments.has_unit)
        report->groups = group(report, sites);
    cm_sites_free(sites);
}

/* --- The table --- */

/* clang-format off */
#define COUNTER(field) {#field, offsetof(cm_counters, field)}
/* clang-format on */

static const struct counter {
    const char *name;
    size_t offset;
} counters[] = {
    COUNTER(accesses),
    COUNTER(misses),
    COUNTER(writes),
    COUNTER(write_misses),
    COUNTER(cold_misses),
    COUNTER(evictions),
    COUNTER(invalidations),
    COUNTER(writebacks),
    COUNTER(bytes_read),
    COUNTER(bytes_written),
    COUNTER(prefetches),
    COUNTER(prefetch_misses),
    COUNTER(useful_prefetches),
    COUNTER(unused_prefetches),
    COUNTER(compulsory),
    COUNTER(capacity),
    COUNTER(conflict),
};

enum {
    CLASSES = 3, /* the last counters, which need `classify` */
    MOST_CACHES = 8,
    MOST_COLUMNS = MOST_CACHES * COUNT_OF(counters) + 8
};

typedef struct row {
    column columns[MOST_COLUMNS + 1];
    cell cells[MOST_COLUMNS];
    char *texts[MOST_COLUMNS];
    size_t width, text_count;
} row;

static const char *keep(row *r, char *text)
{
    return r->texts[r->text_count++] = text;
}

static void clear(row *r)
{
    while (r->text_count > 0)
        free(r->texts[--r->text_count]);
}

static void add(row *r, const char *key, cell value, bool in_text)
{
    r->columns[r->width] = (column){.key = key, .not_in_text = !in_text};
    r->cells[r->width++] = value;
}

static void add_counters(const site_report *report, size_t index, bool exists, row *r)
{
    cm_config_info info = CM_INIT(cm_config_info);
    check(cm_config_describe(report->config, &info));
    for (size_t i = 0; i < info.caches; i++) {
        cm_cache_info cache = CM_INIT(cm_cache_info);
        cm_counters all = CM_INIT(cm_counters);
        check(cm_config_cache(report->config, i, &cache));
        if (exists)
            check(cm_sites_counters(report->groups, index, cache.name, &all));
        for (size_t n = 0; n < COUNT_OF(counters) - (info.classify ? 0 : CLASSES); n++) {
            uint64_t count;
            memcpy(&count, (const char *)&all + counters[n].offset, sizeof count);
            add(r, exists ? NULL : keep(r, format_text("%s_%s", cache.name, counters[n].name)),
                cell_count(count), counters[n].offset == offsetof(cm_counters, misses));
        }
    }
}

/* Past the last site it gives the columns. In text the name comes last, since it can be long. */
static row describe(const site_report *report, size_t index)
{
    const site_unit unit = report->arguments.unit;
    const bool exists = index < cm_sites_count(report->groups);
    const bool is_text = is_text_report(report->style);
    const bool shows_source = unit == BY_PC && has_modules(report->symbols);
    cm_site site = exists ? site_at(report->groups, index) : (cm_site){.module = CM_UNBOUNDED};
    location at = locate(report->symbols, &site);
    row r = {0};
    cell name = cell_text(keep(&r, name_of(unit, &site, at)));

    if (!is_text)
        add(&r, "name", name, false);
    add(&r, "instructions", cell_count(site.instructions), true);
    add_counters(report, index, exists, &r);
    if (is_text)
        add(&r, "name", name, true);
    add(&r, "module", cell_text(at.module), false);
    if (unit == BY_PC)
        add(&r, "address", at.module ? cell_address(at.address) : cell_none(), false);
    if (unit != BY_FUNCTION) {
        const char *file = at.source.file;
        add(&r, "file", cell_text(is_text && file ? base_name(file) : file), shows_source);
        add(&r, "line", file ? cell_index(at.source.line) : cell_none(), shows_source);
        add(&r, "function", cell_text(at.source.function), shows_source || unit == BY_LINE);
    }
    return r;
}

void site_report_print(const void *context)
{
    const site_report *report = context;
    const size_t count = cm_sites_count(report->groups);
    uint64_t top = report->arguments.top;
    if (!report->arguments.has_top && is_text_report(report->style))
        top = TOP_IN_TEXT;
    const size_t shown = top != 0 && top < count ? (size_t)top : count;

    row heading = describe(report, count);
    report_table("sites", heading.columns);
    for (size_t i = 0; i < shown; i++) {
        row r = describe(report, i);
        report_row(r.cells);
        clear(&r);
    }
    /* This ends the table, which borrows the heading's keys. */
    report_field("sites_not_shown", cell_count(count - shown));
    clear(&heading);
}
