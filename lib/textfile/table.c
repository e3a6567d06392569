#include "textfile/table.h"

#include <string.h>

#include "base/alloc.h"
#include "base/ascii.h"
#include "base/error.h"
#include "base/inputs.h"
#include "input/line.h"
#include "textfile/whole.h"

#define SEPARATORS ",;\t"

enum {
    LARGEST_FILE = 1 << 30,
    MOST_FIELDS = 256,
    IGNORED = CMI_TABLE_COLUMNS
};

typedef struct layout {
    char separator;
    size_t width;                /* 0 until the header is read */
    uint8_t column[MOST_FIELDS]; /* for each field of a row */
} layout;

/* As strsep(), but a field may be in quotes, which it loses. */
static char *next_field(char **rest, char separator)
{
    char *field = *rest, *kept = field, *at = field;
    for (bool is_quoted = false; *at != '\0' && (is_quoted || *at != separator); at++) {
        if (*at == '"')
            is_quoted = !is_quoted;
        else
            *kept++ = *at;
    }
    *rest = *at == '\0' ? NULL : at + 1;
    *kept = '\0';
    return cmi_trim(field);
}

/* Lines end in LF, CR or both. */
static char *next_line(char **rest)
{
    char *line = *rest, *end = line + strcspn(line, "\r\n");
    *rest = *end == '\0' ? NULL : end + 1 + (end[0] == '\r' && end[1] == '\n');
    *end = '\0';
    return line;
}

static bool is_comment(const char *line)
{
    return *line == '#' && cmi_span_is_idle_line((cmi_span){line, line + strlen(line)});
}

static cm_status bad_header(const cmi_table_reader *reader, const char *fault, const char *name)
{
    return cmi_fail(CM_ERROR_FORMAT, "%s column '%.40s'; the first line must be a header, as in %s",
                    fault, name, reader->example);
}

/* The words of a column's name may be joined in any way, as in "Chosen By" or "chosenBy". */
static bool names_column(const char *name, const char *column)
{
    for (; *column; column++) {
        if (*column == '_')
            name += strspn(name, "_- .");
        else if (cmi_lower(*name++) != *column)
            return false;
    }
    return *name == '\0';
}

static cm_status read_header(const cmi_table_reader *reader, char *line, layout *table)
{
    const char *separator = strpbrk(line, SEPARATORS), *unknown = NULL;
    bool seen[CMI_TABLE_COLUMNS] = {false};
    table->separator = *(separator ? separator : SEPARATORS);
    while (line) {
        if (table->width == MOST_FIELDS)
            return cmi_fail(CM_ERROR_LIMIT, "more columns than the limit of %d", MOST_FIELDS);
        const char *name = next_field(&line, table->separator);
        uint8_t column = 0;
        while (column < reader->column_count && !names_column(name, reader->columns[column]))
            column++;
        if (column == reader->column_count) {
            column = IGNORED;
            unknown = unknown || *name == '\0' ? unknown : name;
        } else if (seen[column]) {
            return bad_header(reader, "repeated", name);
        } else {
            seen[column] = true;
        }
        table->column[table->width++] = column;
    }
    for (size_t column = 0; column < reader->expected; column++) {
        if (!seen[column] && unknown)
            return bad_header(reader, "unknown", unknown);
        if (!seen[column] && column < reader->required)
            return bad_header(reader, "missing", reader->columns[column]);
    }
    return CM_OK;
}

static cm_status read_row(const cmi_table_reader *reader, char *line, const layout *table)
{
    const char *fields[CMI_TABLE_COLUMNS + 1] = {NULL};
    size_t count = 0;
    for (; line && count < table->width; count++)
        fields[table->column[count]] = next_field(&line, table->separator);
    if (line || count < table->width)
        return cmi_fail(CM_ERROR_FORMAT, "expected %zu fields, as in the header", table->width);
    cm_status status = reader->row(reader->context, fields);
    return status == CM_ERROR_ARGUMENT ? CM_ERROR_FORMAT : status;
}

static cm_status read_lines(const cmi_table_reader *reader, char *text)
{
    text += cmi_byte_order_mark_size(text);
    layout table = {0};
    for (size_t number = 1; text; number++) {
        char *line = next_line(&text);
        char first = line[strspn(line, " " SEPARATORS)];
        if (first == '\0' || is_comment(line))
            continue;
        cm_status status =
            table.width ? read_row(reader, line, &table) : read_header(reader, line, &table);
        if (status != CM_OK)
            return cmi_fail_at(status, "line %zu", number);
        if (!text && reader->may_be_cut)
            *reader->may_be_cut = true;
    }
    if (table.width == 0)
        return cmi_fail(CM_ERROR_FORMAT, "the file is empty; expected a header, as in %s",
                        reader->example);
    return CM_OK;
}

cm_status cmi_table_read(const char *path, const cmi_table_reader *reader)
{
    char *text;
    CMI_TRY(cmi_text_load(path, LARGEST_FILE, CM_ERROR_FORMAT, &text));
    cm_status status = read_lines(reader, text);
    free(text);
    if (status != CM_OK)
        return cmi_fail_at(status, "%s", path);
    cmi_input_note(path, CMI_TABLE_FILE);
    return CM_OK;
}
