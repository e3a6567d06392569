#include "report.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "interrupt.h"
#include "message.h"
#include "progress.h"
#include "report_writer.h"

static const report_writer *writer;
static table open_table;
static cell *row_cells;

cell cell_ratio(uint64_t part, uint64_t whole)
{
    return whole ? cell_percent((double)part / (double)whole) : cell_none();
}

static bool is_real(cell value)
{
    return value.type == CELL_REAL || value.type == CELL_PERCENT;
}

/* So that no writer meets a NaN, an infinity or a null text. */
static cell printable(cell value)
{
    bool is_missing =
        is_real(value) ? !isfinite(value.real) : value.type == CELL_TEXT && !value.text;
    return is_missing ? cell_none() : value;
}

number_text exact_number(cell value)
{
    number_text result;
    if (!is_real(value)) {
        snprintf(result.text, sizeof result.text,
                 value.type == CELL_ADDRESS ? "0x%" PRIx64 : "%" PRIu64, value.whole);
        return result;
    }
    /* The fewest digits that read back as the same double. */
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(result.text, sizeof result.text, "%.*g", digits, value.real);
        if (strtod(result.text, NULL) == value.real)
            break;
    }
    return result;
}

static void close_table(void)
{
    if (!open_table.columns)
        return;
    writer->end_table(&open_table);
    free(open_table.columns);
    free(row_cells);
    open_table = (table){0};
}

void report_begin(report_style style)
{
    progress_erase();
    writer = style.json ? &json_writer : style.csv ? &csv_writer : &text_writer;
    writer->begin_group(NULL);
    if (is_asked_to_stop() && !style.csv)
        report_field("interrupted", cell_flag(true));
}

void report_field(const char *key, cell value)
{
    close_table();
    writer->field(key, printable(value));
}

void report_group_begin(const char *key)
{
    close_table();
    writer->begin_group(key);
}

void report_group_end(void)
{
    close_table();
    writer->end_group(false);
}

static void begin_table(const char *key, const column *columns, bool keyed)
{
    close_table();
    size_t width = 0;
    while (columns[width].key)
        width++;
    open_table = (table){key, allocate(width, sizeof *columns), width, keyed};
    memcpy(open_table.columns, columns, width * sizeof *columns);
    row_cells = allocate(width, sizeof *row_cells);
    writer->begin_table(&open_table);
}

void report_table(const char *key, const column *columns)
{
    begin_table(key, columns, false);
}

void report_keyed_table(const char *key, const column *columns)
{
    begin_table(key, columns, true);
}

void report_row(const cell *cells)
{
    for (size_t i = 0; i < open_table.width; i++)
        row_cells[i] = printable(cells[i]);
    writer->row(&open_table, row_cells);
    check_output();
}

static struct {
    void (*print)(const void *context);
    const void *context;
} appendix;

void report_append(void (*print)(const void *context), const void *context)
{
    appendix.print = print;
    appendix.context = context;
}

void report_end(void)
{
    if (appendix.print)
        appendix.print(appendix.context);
    appendix.print = NULL;
    close_table();
    writer->end_group(true);
    fflush(stdout);
    check_output();
}
