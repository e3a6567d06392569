/* Finds out which column of a table holds what: from the user's list, its header, or its rows. */
#include <stdio.h>
#include <string.h>

#include "trace/format/csv.h"

enum {
    HEADER_LINES = CMI_TEXT_TITLE_LINES + 1 /* that are searched for one */
};

static size_t column_headed(const cmi_csv_row *row, cmi_span heading)
{
    size_t size = cmi_span_size(heading);
    for (size_t i = 0; i < row->count; i++)
        if (cmi_span_size(row->cells[i]) == size &&
            cmi_same_letters(row->cells[i].at, heading.at, size))
            return i + 1;
    return 0;
}

/* The place of the addresses or objects in a header, or 0. A key serves if there is neither. */
static size_t subject_of(const cmi_csv_row *row)
{
    size_t key = 0;
    for (size_t i = 0; i < row->count; i++) {
        if (cmi_csv_role_of(row->cells[i]) <= CMI_CSV_OBJECT)
            return i + 1;
        if (row->count > 1 && cmi_csv_heading_among(row->cells[i], "key"))
            key = i + 1;
    }
    return key;
}

/* Between blanks, `size (in bits)` is one heading. */
static bool split_header(cmi_span line, size_t indent, char delimiter, cmi_csv_row *header)
{
    if (cmi_csv_split(line, indent, delimiter, header))
        return false;
    size_t count = 0;
    bool in_remark = false;
    for (size_t i = 0; i < header->count; i++) {
        cmi_span cell = header->cells[i];
        bool may_join = delimiter == CMI_CSV_BLANKS && count > 0 && cell.at < cell.end;
        if (may_join && (in_remark || *cell.at == '(' || *cell.at == '[')) {
            header->cells[count - 1].end = cell.end;
            in_remark = cell.end[-1] != ')' && cell.end[-1] != ']';
        } else {
            header->cells[count++] = cell;
        }
    }
    header->count = count;
    return true;
}

static bool is_header(const cmi_csv_row *row, const cmi_csv_wishes *wished)
{
    if (!wished->any)
        return subject_of(row) > 0;
    for (cmi_csv_role role = 0; role < CMI_CSV_ROLES; role++)
        if (wished->headings[role].end && !column_headed(row, wished->headings[role]))
            return false;
    return true;
}

/* Sets the delimiter and the width if the line is a header. `marks` are the delimiters to try. */
static bool try_header(cmi_span line, size_t indent, const cmi_csv_wishes *wished,
                       const char *marks, cmi_csv_layout *layout, cmi_csv_row *header)
{
    for (const char *mark = marks; *mark; mark++) {
        /* A lone heading has no delimiter, and its rows are then read as if by commas. */
        if ((*mark != ',' && !memchr(line.at, *mark, cmi_span_size(line))) ||
            !split_header(line, indent, *mark, header) || !is_header(header, wished))
            continue;
        layout->delimiter = *mark;
        layout->width = header->count;
        return true;
    }
    return false;
}

/* The same for the first lines, and sets the leading lines. */
static bool find_header(const cmi_preview *preview, const cmi_csv_wishes *wished, const char *marks,
                        cmi_csv_layout *layout, cmi_csv_row *header)
{
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_span line;
    for (size_t count = 1; count <= HEADER_LINES && cmi_preview_next_line(&lines, &line); count++) {
        if (try_header(line, lines.indent, wished, marks, layout, header)) {
            layout->leading_lines = count;
            return true;
        }
    }
    return false;
}

/* NumPy writes the header as a comment, just above the first row. */
static bool find_commented_header(const cmi_preview *preview, const cmi_csv_wishes *wished,
                                  cmi_csv_layout *layout, cmi_csv_row *header)
{
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_span line;
    cmi_csv_row row;
    return cmi_preview_next_line(&lines, &line) && cmi_span_take(&lines.comment, "#") &&
           try_header(lines.comment, 0, wished, ";,", layout, header) &&
           !cmi_csv_split(line, 0, layout->delimiter, &row) && row.count == header->count;
}

static bool find_any_header(const cmi_preview *preview, const cmi_csv_wishes *wished,
                            cmi_csv_layout *layout, cmi_csv_row *header)
{
    return find_header(preview, wished, CMI_CSV_DELIMITERS, layout, header) ||
           find_commented_header(preview, wished, layout, header) ||
           find_header(preview, wished, " ", layout, header);
}

/* Takes the next row that has a cell, from what rows_of() gave. */
static bool next_row(cmi_preview_lines *lines, const cmi_csv_layout *layout, cmi_csv_row *row)
{
    for (cmi_span line; cmi_preview_next_line(lines, &line);)
        if (!cmi_csv_split(line, lines->indent, layout->delimiter, row) && row->count > 0)
            return true;
    return false;
}

static cmi_preview_lines rows_of(const cmi_preview *preview, const cmi_csv_layout *layout)
{
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    lines.of_comments = layout->commented;
    cmi_span line;
    for (size_t i = 0; i < layout->leading_lines; i++)
        cmi_preview_next_line(&lines, &line);
    return lines;
}

/* The title of another format may read like a header, but no row of the table follows it. */
static bool is_borne_out(const cmi_preview *preview, const cmi_csv_layout *layout,
                         const cmi_csv_row *header)
{
    size_t place = subject_of(header);
    cmi_preview_lines lines = rows_of(preview, layout);
    cmi_csv_row row;
    uint64_t address;
    if (!next_row(&lines, layout, &row))
        return true;
    if (place > row.count)
        return false;
    return cmi_span_number(row.cells[place - 1], 16, &address) ||
           (cmi_csv_role_of(header->cells[place - 1]) != CMI_CSV_ADDRESS &&
            row.count == header->count);
}

/* Blanks part prose too, so such a header counts only if it is all known and nothing else fits. */
static bool has_header_between_blanks(const cmi_preview *preview)
{
    cmi_csv_layout layout = {0};
    cmi_csv_row header;
    if (!find_header(preview, &(cmi_csv_wishes){0}, " ", &layout, &header))
        return false;
    for (size_t i = 0; i < header.count; i++)
        if (cmi_csv_role_of(header.cells[i]) == CMI_CSV_ROLES && !cmi_csv_is_idle(header.cells[i]))
            return false;
    return is_borne_out(preview, &layout, &header);
}

cmi_fit cmi_csv_probe(const cmi_preview *preview)
{
    cmi_csv_layout layout = {0};
    cmi_csv_row header;
    if (!cmi_preview_is_text(preview))
        return CMI_FIT_NONE;
    if (!find_header(preview, &(cmi_csv_wishes){0}, CMI_CSV_DELIMITERS, &layout, &header) &&
        !find_commented_header(preview, &(cmi_csv_wishes){0}, &layout, &header))
        return has_header_between_blanks(preview) ? CMI_FIT_DAMAGED : CMI_FIT_NONE;
    return is_borne_out(preview, &layout, &header) ? CMI_FIT_PLAUSIBLE : CMI_FIT_DAMAGED;
}

/* Drops the second of any two roles that exclude each other, and gives the last such pair. */
static const cmi_csv_role *drop_rivals(cmi_csv_layout *layout)
{
    static const cmi_csv_role rivals[][2] = {
        {CMI_CSV_ADDRESS, CMI_CSV_OBJECT},
        {CMI_CSV_KIND, CMI_CSV_WRITE},
        {CMI_CSV_CORE, CMI_CSV_THREAD},
    };
    const cmi_csv_role *pair = NULL;
    for (size_t i = 0; i < CMI_COUNT_OF(rivals); i++) {
        if (layout->columns[rivals[i][0]].place && layout->columns[rivals[i][1]].place) {
            pair = rivals[i];
            layout->columns[pair[1]].place = 0;
        }
    }
    return pair;
}

static cm_status check_roles(cmi_csv_layout *layout, cm_status failure)
{
    const cmi_csv_role *pair = drop_rivals(layout);
    if (pair)
        return cmi_fail(failure, "there are columns for both %s and %s; choose, as in --columns %s",
                        cmi_csv_role_name(pair[0]), cmi_csv_role_name(pair[1]),
                        cmi_csv_spell_list(layout).text);
    if (!layout->columns[CMI_CSV_ADDRESS].place && !layout->columns[CMI_CSV_OBJECT].place)
        return cmi_fail(failure, "columns: one has to be the address or the object");
    if (layout->columns[CMI_CSV_OBJECT].place)
        layout->columns[CMI_CSV_SIZE].place = 0;
    return CM_OK;
}

/* Gives a role to a column whose heading only hints at it, if no other column has that role. */
static void place_unknown_heading(cmi_reader *reader, const cmi_csv_row *header, size_t place,
                                  const cmi_survey *survey, cmi_csv_layout *layout)
{
    cmi_csv_column *columns = layout->columns;
    cmi_span heading = header->cells[place - 1];
    if (place == subject_of(header)) {
        columns[CMI_CSV_OBJECT].place = place;
    } else if (!columns[CMI_CSV_SIZE].place && cmi_csv_is_size_with_unit(heading)) {
        columns[CMI_CSV_SIZE].place = place;
    } else if (!columns[CMI_CSV_KIND].place && !columns[CMI_CSV_WRITE].place &&
               survey->kind_place == place && survey->delimiter == layout->delimiter) {
        columns[CMI_CSV_KIND].place = place;
        cmi_reader_warn(reader, "the column '%s' is taken for the kind",
                        cmi_span_quote(heading).text);
    } else if (!layout->pc.place && cmi_csv_is_pc(heading)) {
        layout->pc.place = place;
    } else if (heading.at < heading.end && !cmi_csv_is_idle(heading)) {
        cmi_reader_warn(reader, "the column '%s' is not used", cmi_span_quote(heading).text);
    }
}

static cm_status follow_header(cmi_reader *reader, const cmi_csv_row *header,
                               const cmi_survey *survey, cmi_csv_layout *layout)
{
    cmi_csv_column *columns = layout->columns;
    size_t twin = 0;
    for (size_t place = 1; place <= header->count; place++) {
        cmi_csv_role role = cmi_csv_role_of(header->cells[place - 1]);
        if (role < CMI_CSV_ROLES && !columns[role].place)
            columns[role].place = place;
        else if (role < CMI_CSV_ROLES && !twin)
            twin = place;
    }
    for (size_t place = 1; place <= header->count; place++)
        if (cmi_csv_role_of(header->cells[place - 1]) == CMI_CSV_ROLES)
            place_unknown_heading(reader, header, place, survey, layout);
    /* Other tools have flags of their own. Ours come with a column of instructions. */
    if (!columns[CMI_CSV_INSTRUCTIONS].place && columns[CMI_CSV_FLAGS].place) {
        cmi_reader_warn(reader, "the column 'flags' is not used");
        columns[CMI_CSV_FLAGS].place = 0;
    }
    if (twin) {
        cmi_csv_role role = cmi_csv_role_of(header->cells[twin - 1]);
        cmi_quote first = cmi_span_quote(cmi_csv_cell(header, layout, role));
        drop_rivals(layout);
        return cmi_fail(
            CM_ERROR_FORMAT,
            "the columns '%s' and '%s' could both be the %s; choose, as in --columns %s",
            first.text, cmi_span_quote(header->cells[twin - 1]).text, cmi_csv_role_name(role),
            cmi_csv_spell_list(layout).text);
    }
    if (!columns[CMI_CSV_KIND].place && !columns[CMI_CSV_WRITE].place)
        cmi_reader_warn(reader, "no column gives the kind, so every row is a read");
    CMI_TRY(check_roles(layout, CM_ERROR_FORMAT));
    return cmi_csv_follow_units(reader, header, layout);
}

/* Numbered columns need no header, but one above them may still give their units. */
static void find_unused_header(const cmi_preview *preview, const cmi_csv_layout *layout,
                               cmi_csv_row *header)
{
    cmi_csv_layout found = {0};
    if (find_any_header(preview, &(cmi_csv_wishes){0}, &found, header) &&
        found.delimiter == layout->delimiter)
        return;
    cmi_preview_lines lines = rows_of(preview, layout);
    header->count = 0;
    cmi_csv_row row;
    for (size_t i = 0; i < HEADER_LINES && next_row(&lines, layout, &row); i++) {
        if (cmi_csv_is_data(&row)) {
            header->count = header->count == row.count ? row.count : 0;
            return;
        }
        *header = row;
    }
    header->count = 0;
}

/* The # is column 1, unless the list has a use for that column. */
static void read_comments(cmi_reader *reader, cmi_csv_layout *layout)
{
    layout->commented = true;
    bool counts = true;
    for (cmi_csv_role role = 0; role < CMI_CSV_ROLES; role++)
        counts &= layout->columns[role].place != 1;
    for (cmi_csv_role role = 0; role < CMI_CSV_ROLES; role++)
        layout->columns[role].place -= counts && layout->columns[role].place > 0;
    layout->pc.place -= counts && layout->pc.place > 0;
    cmi_reader_warn(reader, "the comments are read as rows, and their mark is %s",
                    counts ? "column 1" : "no column");
}

static cm_status follow_list(cmi_reader *reader, const char *list, const cmi_preview *preview,
                             const cmi_survey *survey, cmi_csv_layout *layout)
{
    cmi_csv_wishes wished = {0};
    CMI_TRY(cmi_csv_parse_list(list, layout, &wished));
    cmi_csv_row header;
    if (wished.any) {
        if (!find_any_header(preview, &wished, layout, &header))
            return cmi_fail(CM_ERROR_FORMAT, "none of the first %d lines has the headings in '%s'",
                            HEADER_LINES, list);
        for (cmi_csv_role role = 0; role < CMI_CSV_ROLES; role++)
            if (wished.headings[role].end)
                layout->columns[role].place = column_headed(&header, wished.headings[role]);
    } else {
        layout->delimiter = survey->delimiter;
        if (survey->commented)
            read_comments(reader, layout);
        find_unused_header(preview, layout, &header);
    }
    if (wished.pc_heading.end)
        layout->pc.place = column_headed(&header, wished.pc_heading);
    CMI_TRY(check_roles(layout, CM_ERROR_ARGUMENT));
    return cmi_csv_follow_units(reader, &header, layout);
}

static bool is_too_wide(const cmi_preview *preview)
{
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_span line;
    cmi_csv_row row;
    if (!cmi_preview_next_line(&lines, &line))
        return false;
    for (const char *mark = CMI_CSV_DELIMITERS; *mark; mark++)
        if (cmi_csv_split(line, lines.indent, *mark, &row) && row.count > CMI_CSV_MOST_COLUMNS)
            return true;
    return false;
}

static cm_status follow_survey(cmi_reader *reader, const cmi_preview *preview,
                               const cmi_survey *survey, cmi_csv_layout *layout)
{
    if (is_too_wide(preview))
        return cmi_fail(CM_ERROR_FORMAT, "the first row has more columns than the limit of %d",
                        CMI_CSV_MOST_COLUMNS);
    if (!survey->sure)
        return cmi_fail(CM_ERROR_FORMAT, "line 1: no header names a column of addresses; %s",
                        cmi_survey_advice(survey).text);
    cmi_reader_warn(reader, "no header names the columns, so --columns %s is assumed%s",
                    survey->columns,
                    !survey->kind_place ? ", and every row is a read"
                    : strchr(survey->columns, '-')
                        ? "; a - skips a column, which could be the size, core or instructions"
                        : "");
    *layout = (cmi_csv_layout){.is_guessed = true};
    return follow_list(reader, survey->columns, preview, survey, layout);
}

/* Prose, such as `memory address trace`, can pass for a header. */
static bool is_only_a_title(const cmi_preview *preview, const cmi_survey *survey,
                            const cmi_csv_layout *layout, const cmi_csv_row *header)
{
    return survey->delimiter != layout->delimiter ||
           (layout->delimiter == CMI_CSV_BLANKS && !is_borne_out(preview, layout, header));
}

static cm_status find_columns(cmi_reader *reader, const cmi_preview *preview,
                              cmi_csv_layout *layout)
{
    cmi_survey survey = cmi_survey_of(preview);
    if (reader->options->columns)
        return follow_list(reader, reader->options->columns, preview, &survey, layout);
    cmi_csv_row header;
    if (!find_any_header(preview, &(cmi_csv_wishes){0}, layout, &header) ||
        (survey.sure && is_only_a_title(preview, &survey, layout, &header)))
        return follow_survey(reader, preview, &survey, layout);
    return follow_header(reader, &header, &survey, layout);
}

static void settle_addresses(cmi_reader *reader, const cmi_preview *preview, cmi_csv_layout *layout)
{
    cmi_csv_column *column = &layout->columns[CMI_CSV_ADDRESS];
    if (!column->place || column->notation != CMI_NOTATION_UNSETTLED)
        return;
    cmi_preview_lines lines = rows_of(preview, layout);
    cmi_notation_votes votes = {0};
    for (cmi_csv_row row; next_row(&lines, layout, &row);)
        cmi_notation_vote(&votes, cmi_csv_cell(&row, layout, CMI_CSV_ADDRESS));
    column->notation = CMI_NOTATION_HEX;
    char cure[sizeof "give --columns " + sizeof(cmi_csv_list)];
    snprintf(cure, sizeof cure, "give --columns %s", cmi_csv_spell_list(layout).text);
    column->notation = cmi_notation_settle(&votes, reader, cure);
}

static void settle_pcs(const cmi_preview *preview, cmi_csv_layout *layout)
{
    cmi_csv_column *column = &layout->pc;
    if (!column->place || column->notation != CMI_NOTATION_UNSETTLED)
        return;
    cmi_preview_lines lines = rows_of(preview, layout);
    cmi_notation_votes votes = {0};
    for (cmi_csv_row row; next_row(&lines, layout, &row);)
        if (column->place <= row.count)
            cmi_notation_vote(&votes, row.cells[column->place - 1]);
    bool is_hex = votes.prefixed + votes.lettered > 0 ||
                  layout->columns[CMI_CSV_ADDRESS].notation == CMI_NOTATION_HEX;
    column->notation = is_hex ? CMI_NOTATION_HEX : CMI_NOTATION_DECIMAL;
}

/* One name makes names of a whole column, unless it may be a title above numbers. */
static void settle_names(cmi_reader *reader, const cmi_preview *preview, cmi_csv_role role,
                         cmi_csv_layout *layout)
{
    cmi_csv_column *column = &layout->columns[role];
    if (!column->place || column->is_text || column->notation != CMI_NOTATION_UNSETTLED)
        return;
    cmi_preview_lines lines = rows_of(preview, layout);
    size_t numbers = 0;
    size_t names = 0;
    cmi_span name = {0};
    for (cmi_csv_row row; next_row(&lines, layout, &row);) {
        cmi_span cell = cmi_csv_cell(&row, layout, role);
        if (cmi_csv_is_name(cell)) {
            names++;
            name = cell;
        } else if (cell.at < cell.end && numbers++ == 0 && layout->width == 0 &&
                   names <= CMI_TEXT_TITLE_LINES) {
            names = 0;
        }
    }
    column->is_text = names > 0;
    if (names > 0 && names < numbers)
        cmi_reader_warn(reader, "each %s is taken as text, though only some, such as '%s', are",
                        cmi_csv_role_name(role), cmi_span_quote(name).text);
}

cm_status cmi_csv_find_layout(cmi_reader *reader, const cmi_preview *preview,
                              cmi_csv_layout *layout)
{
    CMI_TRY(find_columns(reader, preview, layout));
    if (layout->columns[CMI_CSV_OBJECT].place)
        cmi_warn_of_objects(reader);
    settle_addresses(reader, preview, layout);
    settle_pcs(preview, layout);
    settle_names(reader, preview, CMI_CSV_OBJECT, layout);
    settle_names(reader, preview, CMI_CSV_THREAD, layout);
    return CM_OK;
}
