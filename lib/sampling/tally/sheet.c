#include "sampling/tally/sheet.h"

#include <string.h>

#include "base/error.h"
#include "base/inputs.h"
#include "base/number.h"
#include "textfile/lines.h"
#include "trace/text/text.h"

cmi_span cmi_sheet_cell(const cmi_sheet *sheet, size_t column)
{
    static const char nothing[] = "";
    return column < sheet->row.count ? sheet->row.cells[column] : (cmi_span){nothing, nothing};
}

/* A cell that is too long, or holds a zero byte, must not pass for its beginning. */
static cmi_cell_text text_of(cmi_span span)
{
    cmi_cell_text copy = {{0}};
    size_t size = cmi_min(cmi_span_size(span), sizeof copy.text - 1);
    for (size_t i = 0; i < size; i++)
        copy.text[i] = (char)(span.at[i] ? span.at[i] : '?');
    if (size < cmi_span_size(span))
        copy.text[size - 1] = '?';
    return copy;
}

static cmi_cell_text heading_of(cmi_span span)
{
    cmi_cell_text heading = text_of(span);
    for (char *at = heading.text; *at; at++)
        *at = (char)(*at == ' ' ? '_' : cmi_lower(*at));
    return heading;
}

cmi_cell_text cmi_sheet_text(const cmi_sheet *sheet, size_t column)
{
    return text_of(cmi_sheet_cell(sheet, column));
}

cm_status cmi_sheet_count(const cmi_sheet *sheet, size_t column, uint64_t *count)
{
    if (cmi_read_count(cmi_sheet_text(sheet, column).text, count) != CM_OK)
        return cmi_fail_at(CM_ERROR_FORMAT, "column '%s'", sheet->headings[column].text);
    return CM_OK;
}

/* The words may be joined in any way, as in "Chosen By" or "chosenBy". */
static bool is_same_name(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, "_-.");
        b += strspn(b, "_-.");
        if (*a != *b || *a == '\0')
            return *a == *b;
    }
}

cm_status cmi_sheet_find(const cmi_sheet *sheet, const char *name, size_t *column)
{
    cmi_cell_text wanted = heading_of((cmi_span){name, name + strlen(name)});
    *column = CMI_NO_COLUMN;
    for (size_t i = 0; i < sheet->width; i++) {
        if (!is_same_name(sheet->headings[i].text, wanted.text))
            continue;
        if (*column != CMI_NO_COLUMN)
            return cmi_fail(CM_ERROR_FORMAT, "two columns are called '%s'", wanted.text);
        *column = i;
    }
    return CM_OK;
}

static const char *split(cmi_span line, char delimiter, cmi_csv_row *row)
{
    size_t indent;
    line = cmi_span_trim_line(line, &indent);
    return cmi_csv_split(line, indent, delimiter, row);
}

static bool split_header(cmi_sheet *sheet, cmi_span line)
{
    static const char delimiters[] = {',', ';', '\t', '|', CMI_CSV_BLANKS};
    for (size_t i = 0; i < sizeof delimiters; i++) {
        if (split(line, delimiters[i], &sheet->row) || sheet->row.count < 2)
            continue;
        for (size_t column = 0; column < sheet->row.count; column++) {
            if (cmi_span_is(sheet->row.cells[column], "start")) {
                sheet->delimiter = delimiters[i];
                return true;
            }
        }
    }
    return false;
}

static cm_status fail_for_header(void)
{
    return cmi_fail(CM_ERROR_FORMAT,
                    "expected a header of up to %d columns, with one called 'start'",
                    CMI_CSV_MOST_COLUMNS);
}

static cm_status take_header(cmi_sheet *sheet, cmi_span line)
{
    if (!split_header(sheet, line))
        return ++sheet->titles > CMI_TEXT_TITLE_LINES ? fail_for_header() : CM_OK;
    sheet->width = sheet->row.count;
    for (size_t i = 0; i < sheet->width; i++)
        sheet->headings[i] = heading_of(sheet->row.cells[i]);
    CMI_TRY(cmi_sheet_find(sheet, "start", &sheet->start_column));
    return sheet->take_header(sheet);
}

static cm_status take_line(void *context, cmi_span line)
{
    cmi_sheet *sheet = context;
    if (!sheet->delimiter)
        return take_header(sheet, line);
    const char *problem = split(line, sheet->delimiter, &sheet->row);
    if (problem)
        return cmi_fail(CM_ERROR_FORMAT, "%s", problem);
    if (sheet->row.count == 0)
        return CM_OK;
    if (sheet->row.count > sheet->width)
        return cmi_fail(CM_ERROR_FORMAT, "has %zu cells, and the header has %zu", sheet->row.count,
                        sheet->width);
    uint64_t start;
    CMI_TRY(cmi_sheet_count(sheet, sheet->start_column, &start));
    return sheet->take_row(sheet, start);
}

cm_status cmi_sheet_read(cmi_sheet *sheet, const char *path)
{
    CMI_TRY(cmi_lines_read(path, take_line, sheet, &sheet->may_be_cut));
    if (!sheet->delimiter) {
        cm_status status = fail_for_header();
        return cmi_fail_at(status, "%s", cmi_lines_name(path));
    }
    cmi_input_note(path, CMI_TABLE_FILE);
    return CM_OK;
}
