/* Tables with a reference in each row. csv_layout.c finds out which column holds what. */
#include "trace/format/csv.h"

#include <inttypes.h>
#include <stdio.h>

#include "trace/formats.h"
#include "trace/text/names.h"

enum {
    BITS_PER_BYTE = 8
};

typedef struct csv_reader {
    cmi_text text;
    cmi_csv_layout layout;
    size_t lines_seen; /* but for blank lines and comments */
    cmi_csv_row row;
    cmi_map cores;
    cmi_map large_ids;
    cmi_names object_names;
    cmi_names thread_names;
    cmi_record held; /* a row that is a footer unless another follows; see hold_totals() */
    bool holds_total;
} csv_reader;

cmi_span cmi_csv_cell(const cmi_csv_row *row, const cmi_csv_layout *layout, cmi_csv_role role)
{
    static const char nothing[] = "";
    size_t column = layout->columns[role].place;
    return column > 0 && column <= row->count ? row->cells[column - 1]
                                              : (cmi_span){nothing, nothing};
}

bool cmi_csv_is_name(cmi_span cell)
{
    uint64_t value;
    cmi_span digits = cell;
    return cell.at < cell.end && !(*cell.at == '#' && !cmi_span_is_idle_line(cell)) &&
           !cmi_cell_is_numeric(cell) &&
           !(cmi_span_take(&digits, "0x") && cmi_span_number(cell, 16, &value));
}

static bool convert_unit(const cmi_csv_column *column, cmi_line *line, const char *what,
                         uint64_t *value)
{
    if (column->scale > 1 && __builtin_mul_overflow(*value, column->scale, value)) {
        cmi_line_bad(line, "the %s times %" PRIu64 " is past 64 bits", what, column->scale);
        return false;
    }
    if (column->in_bits && *value % BITS_PER_BYTE != 0) {
        cmi_line_bad(line, "%" PRIu64 " bits are no whole number of bytes", *value);
        return false;
    }
    if (column->in_bits)
        *value /= BITS_PER_BYTE;
    return true;
}

/* Leaves `value` alone if the table has no such column. */
static bool read_number(const csv_reader *csv, cmi_line *line, cmi_csv_role role, uint64_t most,
                        uint64_t *value)
{
    const cmi_csv_column *column = &csv->layout.columns[role];
    if (!column->place)
        return true;
    const char *what = cmi_csv_role_name(role);
    if (!cmi_notation_read(column->notation, line, cmi_csv_cell(&csv->row, &csv->layout, role),
                           what, value) ||
        !convert_unit(column, line, what, value))
        return false;
    if (*value > most)
        cmi_line_bad(line, "the %s %" PRIu64 " is past the limit of %" PRIu64, what, *value, most);
    return *value <= most;
}

static bool read_truth(cmi_line *line, cmi_span cell, cm_kind *kind)
{
    *kind = cmi_span_among(cell, "1 true t yes y") ? CM_WRITE : CM_READ;
    if (*kind == CM_WRITE || cmi_span_among(cell, "0 false f no n"))
        return true;
    cmi_line_bad(line, "'%s' is not 0, 1, true or false", cmi_span_quote(cell).text);
    return false;
}

static bool read_kind(const csv_reader *csv, cmi_line *line, cm_kind *kind, bool *then_write)
{
    const cmi_csv_layout *layout = &csv->layout;
    if (layout->columns[CMI_CSV_WRITE].place)
        return read_truth(line, cmi_csv_cell(&csv->row, layout, CMI_CSV_WRITE), kind);
    if (!layout->columns[CMI_CSV_KIND].place)
        return true;

    cmi_span cell = cmi_csv_cell(&csv->row, layout, CMI_CSV_KIND);
    if (cmi_cell_kind(cell, kind, then_write))
        return true;
    if (cmi_span_among(cell, "28 88 2a 8a")) { /* SCSI's commands */
        *kind = cmi_span_among(cell, "28 88") ? CM_READ : CM_WRITE;
        return true;
    }
    if (cmi_span_among(cell, "0 1 2")) {
        *kind = (cm_kind)(*cell.at - '0');
        line->warning = "the kinds 0, 1 and 2 are taken as read, write and fetch, as in din";
        return true;
    }
    cmi_line_bad(line,
                 "the kind '%s' is not read, write, modify, fetch, prefetch, prefetch-code, clean, "
                 "invalidate, flush or mark",
                 cmi_span_quote(cell).text);
    return false;
}

static bool is_total(cmi_span cell)
{
    return cmi_span_among(cell, "total totals sum");
}

static bool read_id(csv_reader *csv, cmi_line *line, cmi_csv_role role, cmi_names *names,
                    uint64_t *id)
{
    cmi_span cell = cmi_csv_cell(&csv->row, &csv->layout, role);
    if (!csv->layout.columns[role].is_text || cell.at == cell.end) {
        if (read_number(csv, line, role, UINT64_MAX, id))
            return true;
        if (cmi_csv_is_name(cell)) {
            cmi_csv_layout wanted = csv->layout;
            wanted.columns[role].is_text = true;
            cmi_line_bad(line, "the %s '%s' is not a number; for names, give --columns %s",
                         cmi_csv_role_name(role), cmi_span_quote(cell).text,
                         cmi_csv_spell_list(&wanted).text);
        }
        return false;
    }
    /* Any text passes for a name, so nothing else would tell of a footer. */
    if (csv->layout.width > 1 && csv->row.count == 1 &&
        cmi_span_size(cell) == cmi_span_size(line->rest))
        line->warning = "has only one cell, which is taken for a name";
    else if (role != CMI_CSV_OBJECT && is_total(cell))
        line->warning = "looks like a total, but is taken for a request";
    cm_status status = cmi_names_number(names, cell, id);
    if (status != CM_OK)
        cmi_line_failed(line, status);
    return status == CM_OK;
}

/* Objects and threads have names, or numbers of any size, which stand for addresses and cores. */
static cmi_line_kind read_names(csv_reader *csv, cmi_line *line, cm_ref *ref)
{
    bool has_object = csv->layout.columns[CMI_CSV_OBJECT].place;
    bool has_thread = csv->layout.columns[CMI_CSV_THREAD].place;
    uint64_t object = 0;
    uint64_t thread = 0;
    if ((has_object && !read_id(csv, line, CMI_CSV_OBJECT, &csv->object_names, &object)) ||
        (has_thread && !read_id(csv, line, CMI_CSV_THREAD, &csv->thread_names, &thread)))
        return CMI_LINE_BAD;
    cm_status status = CM_OK;
    if (has_object)
        status = cmi_address_of_object(&csv->large_ids, object, &ref->address);
    if (status == CM_OK && has_thread)
        status = cmi_core_of_thread(&csv->cores, thread, &ref->core);
    return status == CM_OK ? CMI_LINE_RECORD : cmi_line_failed(line, status);
}

static void read_pc(const csv_reader *csv, cmi_record *record)
{
    const cmi_csv_column *column = &csv->layout.pc;
    unsigned base = column->notation == CMI_NOTATION_HEX ? 16 : 10;
    record->has_pc = column->place != 0 && column->place <= csv->row.count &&
                     cmi_span_number(csv->row.cells[column->place - 1], base, &record->pc);
}

static cmi_line_kind read_row(csv_reader *csv, cmi_line *line, cmi_record *record)
{
    const uint64_t all_flags = CM_REF_ALL_LINES | (CM_REF_ALL_LINES - 1);
    cm_kind kind = CM_READ;
    bool then_write = false;
    if (!read_kind(csv, line, &kind, &then_write))
        return CMI_LINE_BAD;
    *record = cmi_record_of(kind, 0, 1);
    record->then_write = then_write;

    uint64_t instructions = record->ref.instructions;
    uint64_t core = 0;
    uint64_t flags = 0;
    if (!read_number(csv, line, CMI_CSV_ADDRESS, UINT64_MAX, &record->ref.address) ||
        !read_number(csv, line, CMI_CSV_SIZE, UINT64_MAX, &record->size) ||
        !read_number(csv, line, CMI_CSV_INSTRUCTIONS, UINT16_MAX, &instructions) ||
        !read_number(csv, line, CMI_CSV_CORE, UINT16_MAX, &core) ||
        !read_number(csv, line, CMI_CSV_FLAGS, all_flags, &flags))
        return CMI_LINE_BAD;
    record->ref.instructions = (uint16_t)instructions;
    record->ref.core = (uint16_t)core;
    record->ref.flags = (uint8_t)flags;
    read_pc(csv, record);
    return read_names(csv, line, &record->ref);
}

static bool has_known_heading(const cmi_csv_row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        cmi_csv_role role = cmi_csv_role_of(row->cells[i]);
        if (role != CMI_CSV_ROLES && role != CMI_CSV_WRITE) /* `write` is a kind too */
            return true;
    }
    return false;
}

/* Where the columns are numbered, a header is a title: its address has no digit first. */
static bool is_title(const csv_reader *csv)
{
    const cmi_csv_layout *layout = &csv->layout;
    if (layout->width > 0)
        return false;
    if (layout->is_guessed)
        return !cmi_csv_is_data(&csv->row);
    cmi_csv_role role = layout->columns[CMI_CSV_OBJECT].place ? CMI_CSV_OBJECT : CMI_CSV_ADDRESS;
    cmi_span cell = cmi_csv_cell(&csv->row, layout, role);
    if (cell.at == cell.end)
        return true;
    if (layout->columns[role].is_text)
        return has_known_heading(&csv->row);
    uint64_t value;
    return !cmi_span_number(cell, 16, &value) && (*cell.at < '0' || *cell.at > '9');
}

/* An object may be called Total, so such a row waits for the next, and is left out if it is last.
 */
static cmi_line_kind hold_totals(csv_reader *csv, cmi_line *line, cmi_record *record)
{
    const bool held_total = csv->holds_total;
    csv->holds_total = csv->layout.columns[CMI_CSV_OBJECT].is_text &&
                       is_total(cmi_csv_cell(&csv->row, &csv->layout, CMI_CSV_OBJECT));
    if (csv->holds_total)
        line->warning = "looks like a total, and is left out if it is the last row";
    if (!held_total || csv->holds_total)
        line->rest.at = line->rest.end; /* there is nothing for give_held() */
    if (!held_total && !csv->holds_total)
        return CMI_LINE_RECORD;

    cmi_record row = *record;
    *record = held_total ? csv->held : (cmi_record){0};
    csv->held = row;
    return held_total ? CMI_LINE_RECORD : CMI_LINE_NOTE;
}

static cmi_line_kind give_held(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    const csv_reader *csv = reader->state;
    *record = csv->held;
    line->rest.at = line->rest.end;
    return CMI_LINE_RECORD;
}

static bool is_markdown_fence(cmi_span line)
{
    return cmi_span_is(line, "```") || cmi_span_is(line, "~~~");
}

static cmi_line_kind parse(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    csv_reader *csv = reader->state;
    cmi_csv_layout *layout = &csv->layout;
    if (++csv->lines_seen <= layout->leading_lines)
        return csv->lines_seen == layout->leading_lines ? CMI_LINE_NOTE : CMI_LINE_FOREIGN;

    if (is_markdown_fence(line->rest)) {
        line->warning = "skipped a Markdown fence";
        return csv->text.started ? CMI_LINE_NOTE : CMI_LINE_FOREIGN;
    }
    const char *problem = cmi_csv_split(line->rest, line->indent, layout->delimiter, &csv->row);
    if (problem)
        return cmi_line_bad(line, "%s", problem);
    if (csv->row.count == 0)
        return csv->text.started ? CMI_LINE_NOTE : CMI_LINE_FOREIGN;
    if (layout->commented && !cmi_csv_is_data(&csv->row)) {
        line->warning = "skipped a comment that is no row";
        return CMI_LINE_NOTE;
    }
    if (!csv->text.started && is_title(csv))
        return CMI_LINE_FOREIGN;
    if (layout->width > 0 && csv->row.count > layout->width)
        return cmi_line_bad(line, "has %zu cells, but the header has %zu; does a cell need quotes?",
                            csv->row.count, layout->width);
    cmi_line_kind kind = read_row(csv, line, record);
    if (kind == CMI_LINE_RECORD)
        return hold_totals(csv, line, record);
    bool may_be_title = kind == CMI_LINE_BAD && line->status == CM_ERROR_FORMAT &&
                        !csv->text.started && layout->width == 0 &&
                        !layout->columns[CMI_CSV_OBJECT].is_text;
    return may_be_title && !cmi_csv_is_data(&csv->row) ? CMI_LINE_FOREIGN : kind;
}

static cm_status open_csv(cmi_reader *reader)
{
    csv_reader *csv = reader->state;
    cmi_preview preview;
    CMI_TRY(cmi_stream_preview(reader->stream, &preview));
    CMI_TRY(cmi_csv_find_layout(reader, &preview, &csv->layout));
    cmi_text_start(&csv->text, &preview);
    csv->text.reads_comments = csv->layout.commented;
    if (csv->layout.is_guessed)
        snprintf(csv->text.guess, sizeof csv->text.guess,
                 "the format was guessed to be csv, with the columns %.200s",
                 cmi_csv_spell_list(&csv->layout).text);
    else if (!reader->options->format && !reader->options->columns)
        snprintf(csv->text.guess, sizeof csv->text.guess, "read as csv, by its header");
    return CM_OK;
}

static void close_csv(cmi_reader *reader)
{
    csv_reader *csv = reader->state;
    cmi_map_clear(&csv->cores);
    cmi_map_clear(&csv->large_ids);
    cmi_names_clear(&csv->object_names);
    cmi_names_clear(&csv->thread_names);
}

static const cmi_text_syntax syntax = {
    .example = "read,0x7ffd8c7c,8",
    .parse = parse,
    .parse_more = give_held,
};

const cmi_format cmi_format_csv = {
    .name = "csv",
    .summary = "a table, with or without a header",
    .name_hints = "csv tsv",
    .state_size = sizeof(csv_reader),
    .probe = cmi_csv_probe,
    .open = open_csv,
    .read = cmi_text_read,
    .close = close_csv,
    .text = &syntax,
};
