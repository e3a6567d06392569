/* A timeline as CSV: the column `interval`, and a column of MPKI for each cache. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/inputs.h"
#include "base/number.h"
#include "sampling/intervals/columns.h"
#include "textfile/lines.h"
#include "textfile/printer.h"
#include "trace/format/csv.h"

#define UNMEASURED    "na n/a #n/a nan null none -"
#define FORMULA_MARKS "=+-@\t'"
#define EXAMPLE       "'interval,lru,srrip'"

enum {
    INDEX = CM_MAX_TIMELINE_COLUMNS,
    SKIPPED
};

typedef struct table {
    cm_timeline *timeline;
    char delimiter; /* 0 until the header is read */
    size_t titles;
    size_t width;
    size_t index_at;
    size_t roles[CMI_CSV_MOST_COLUMNS]; /* a column of the timeline, INDEX or SKIPPED */
    cmi_csv_row row;
} table;

static const char *split(cmi_span line, char delimiter, cmi_csv_row *row)
{
    size_t indent;
    line = cmi_span_trim_line(line, &indent);
    return cmi_csv_split(line, indent, delimiter, row);
}

static bool split_header(table *t, cmi_span line)
{
    static const char delimiters[] = {',', ';', '\t', '|', CMI_CSV_BLANKS};
    for (size_t i = 0; i < sizeof delimiters; i++) {
        if (split(line, delimiters[i], &t->row) || t->row.count < 2)
            continue;
        for (t->index_at = 0; t->index_at < t->row.count; t->index_at++)
            if (cmi_span_among(t->row.cells[t->index_at], CMI_INDEX_NAMES)) {
                t->delimiter = delimiters[i];
                t->width = t->row.count;
                return true;
            }
    }
    return false;
}

/* Undoes what print_name() does. */
static cm_status add_column(cm_timeline *timeline, cmi_span cell)
{
    char name[CMI_LONGEST_COLUMN_NAME + 2];
    size_t size = 0;
    if (cmi_span_size(cell) > 1 && cell.at[0] == '\'' && strchr(FORMULA_MARKS, cell.at[1]))
        cell.at++;
    for (const char *at = cell.at; at < cell.end && size < sizeof name - 1; at++) {
        name[size++] = *at;
        at += at[0] == '"' && at + 1 < cell.end && at[1] == '"';
    }
    name[size] = '\0';
    return cmi_timeline_add_column(timeline, name);
}

static cm_status take_header(table *t, cmi_span line)
{
    if (!split_header(t, line)) {
        line = cmi_span_trim(line);
        bool is_data = *line.at >= '0' && *line.at <= '9';
        if (is_data || ++t->titles > CMI_TEXT_TITLE_LINES)
            return cmi_fail(CM_ERROR_FORMAT, "'%s' comes before any header, such as " EXAMPLE,
                            cmi_span_quote(line).text);
        return CM_OK;
    }
    bool is_mpki[CMI_CSV_MOST_COLUMNS];
    cmi_find_mpki_columns(t->row.cells, t->width, is_mpki);
    /* R calls the row numbers X. */
    is_mpki[0] = is_mpki[0] && !cmi_span_among(t->row.cells[0], "x");
    for (size_t i = 0; i < t->width; i++) {
        cmi_span cell = t->row.cells[i];
        if (i == t->index_at) {
            t->roles[i] = INDEX;
        } else if (cmi_span_among(cell, CMI_INDEX_NAMES)) {
            return cmi_fail(CM_ERROR_FORMAT, "two columns give the interval; drop one");
        } else if (!is_mpki[i]) {
            cmi_note_skipped_column(t->timeline, cell);
            t->roles[i] = SKIPPED;
        } else {
            t->roles[i] = t->timeline->columns;
            CMI_TRY(add_column(t->timeline, cell));
        }
    }
    if (t->timeline->columns == 0)
        return cmi_fail(CM_ERROR_FORMAT, "the header has no column of MPKI, as in " EXAMPLE);
    return CM_OK;
}

static cm_status take_cell(cm_timeline *timeline, size_t interval, size_t column, cmi_span cell)
{
    double mpki;
    if (cell.at == cell.end || cmi_span_among(cell, UNMEASURED))
        return CM_OK;
    cm_status status = cmi_field_real(cell, "MPKI", &mpki);
    if (status != CM_OK)
        return cmi_fail_at(status, "column '%s'", timeline->names[column]);
    if (!isnan(cmi_timeline_row(timeline, interval)[column]))
        return cmi_fail(CM_ERROR_FORMAT, "interval %zu comes twice", interval);
    return cmi_timeline_set(timeline, interval, column, mpki);
}

static cm_status take_line(void *context, cmi_span line)
{
    table *t = context;
    if (!t->delimiter)
        return take_header(t, line);
    const char *problem = split(line, t->delimiter, &t->row);
    if (problem)
        return cmi_fail(CM_ERROR_FORMAT, "%s", problem);
    if (t->row.count == 0)
        return CM_OK;
    if (t->row.count > t->width || t->row.count <= t->index_at)
        return cmi_fail(CM_ERROR_FORMAT, "has %zu cells, and the header has %zu", t->row.count,
                        t->width);

    uint64_t interval;
    CMI_TRY(
        cmi_field_whole(t->row.cells[t->index_at], "interval", CM_MAX_INTERVALS - 1, &interval));
    CMI_TRY(cmi_timeline_extend(t->timeline, interval + 1));
    for (size_t i = 0; i < t->row.count; i++)
        if (t->roles[i] < INDEX)
            CMI_TRY(take_cell(t->timeline, interval, t->roles[i], t->row.cells[i]));
    return CM_OK;
}

cm_status cm_timeline_load(const char *path, cm_timeline **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    table t = {.timeline = cmi_alloc(1, sizeof(cm_timeline))};
    if (!t.timeline)
        return CM_ERROR_MEMORY;
    bool may_be_cut = false;
    cm_status status = cmi_lines_read(path, take_line, &t, &may_be_cut);
    if (status == CM_OK)
        cmi_input_note(path, CMI_TIMELINE_FILE);
    if (status == CM_OK && t.timeline->intervals == 0)
        status = cmi_fail(CM_ERROR_FORMAT, "%s: expected a header such as " EXAMPLE ", and rows",
                          cmi_lines_name(path));
    if (status == CM_OK)
        cmi_note_used_columns(t.timeline);
    if (status == CM_OK && may_be_cut)
        cmi_note_cut_line(t.timeline);
    return cmi_timeline_finish(t.timeline, status, out);
}

/* A name that a spreadsheet would take for a formula gets an apostrophe in front. */
static void print_name(cmi_printer *printer, const char *name)
{
    const char *quote = strpbrk(name, ",\"") ? "\"" : "";
    cmi_print(printer, ",%s%s", quote, strchr(FORMULA_MARKS, *name) ? "'" : "");
    for (; *name; name++)
        cmi_print(printer, "%s%c", *name == '"' ? "\"" : "", *name);
    cmi_print(printer, "%s", quote);
}

cm_status cm_timeline_save(const cm_timeline *timeline, const char *path)
{
    CMI_REQUIRE(timeline);
    CMI_REQUIRE(path);
    bool is_mpki[CM_MAX_TIMELINE_COLUMNS];
    CMI_TRY(
        cm_timeline_find_mpki((const char *const *)timeline->names, timeline->columns, is_mpki));
    for (size_t column = 0; column < timeline->columns; column++)
        if (!is_mpki[column])
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "%s: the file cannot have MPKI under the name '%s'; add _mpki to it",
                            path, timeline->names[column]);

    cmi_printer *printer;
    CMI_TRY(cmi_inputs_protect(path, CMI_TIMELINE_FILE, CM_UNBOUNDED));
    CMI_TRY(cmi_printer_open(path, &printer));
    cmi_print(printer, "interval");
    for (size_t column = 0; column < timeline->columns; column++)
        print_name(printer, timeline->names[column]);
    for (size_t interval = 0; interval < timeline->intervals; interval++) {
        const double *row = cmi_timeline_row(timeline, interval);
        cmi_print(printer, "\n%zu", interval);
        for (size_t column = 0; column < timeline->columns; column++)
            cmi_print(printer, ",%s", isnan(row[column]) ? "" : cmi_format_real(row[column]).text);
    }
    cmi_print(printer, "\n");
    return cmi_printer_commit(printer);
}
