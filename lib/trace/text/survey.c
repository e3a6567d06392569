#include "trace/text/survey.h"

#include <inttypes.h>
#include <stdio.h>

#include "trace/text/notation.h"
#include "trace/text/text.h"

enum {
    DELIMITER_LINES = 2 * (CMI_TEXT_TITLE_LINES + 1),
    NONE = CMI_SURVEY_COLUMNS,
    LARGEST_COUNT = 0xfff, /* of the digits, read as hexadecimal */
    LARGEST_PREFIXED_COUNT = 0x10,
    LARGEST_SIZE = 4096
};

typedef struct column {
    cmi_notation_votes votes;
    size_t kind_words;
    size_t other_words;
    size_t sizes; /* decimal powers of two */
    uint64_t largest;
    uint64_t last;
    bool falls; /* as no time does */
} column;

typedef struct tally {
    size_t rows;
    size_t titles;
    size_t strays; /* later lines that are no rows, or are unlike the others of their kind */
    size_t width;
    bool headed;                /* the last title has a cell for each column */
    size_t widths[CM_MARK + 1]; /* a write often has a value that a read lacks */
    column columns[CMI_SURVEY_COLUMNS];
} tally;

/* How much a column looks like addresses. */
typedef enum rank {
    NO_NUMBERS,
    SMALL,
    RISING_DECIMAL,
    DECIMAL,
    SMALL_PREFIXED,
    HEXADECIMAL
} rank;

/* The first of the delimiters that most of the first lines have. */
static char guess_delimiter(cmi_preview_lines all)
{
    for (const char *mark = CMI_CSV_DELIMITERS; *mark; mark++) {
        cmi_preview_lines lines = all;
        size_t count = 0;
        size_t with_mark = 0;
        for (cmi_span line; count < DELIMITER_LINES && cmi_preview_next_line(&lines, &line);
             count++)
            with_mark += memchr(line.at, *mark, cmi_span_size(line)) != NULL;
        if (2 * with_mark >= count && with_mark > 0)
            return *mark;
    }
    return CMI_CSV_BLANKS;
}

static void count_number(column *c, cmi_span cell, uint64_t value)
{
    cmi_notation_vote(&c->votes, cell);
    c->falls |= value < c->last;
    c->last = value;
    c->largest = cmi_max(c->largest, value);
    uint64_t size;
    c->sizes += cmi_span_number(cell, 10, &size) && size > 0 && size <= LARGEST_SIZE &&
                (size & (size - 1)) == 0;
}

/* Spreadsheets and data frames write 8 as 8.0 or 8E+00. */
static void count_real(column *c, cmi_span cell)
{
    cmi_line unused;
    uint64_t value;
    if (!cmi_notation_read(CMI_NOTATION_DECIMAL, &unused, cell, "cell", &value))
        return;
    char digits[sizeof "18446744073709551615"];
    cmi_span whole = {digits, digits + snprintf(digits, sizeof digits, "%" PRIu64, value)};
    if (cmi_span_number(whole, 16, &value))
        count_number(c, whole, value);
}

static void count_row(tally *t, const cmi_csv_row *row)
{
    cm_kind row_kind = CM_READ;
    for (size_t i = 0; i < cmi_min(row->count, CMI_SURVEY_COLUMNS); i++) {
        cmi_span cell = row->cells[i];
        uint64_t value;
        cm_kind kind;
        bool then_write;
        if (cmi_span_number(cell, 16, &value)) {
            count_number(&t->columns[i], cell, value);
        } else if (cmi_cell_kind(cell, &kind, &then_write)) {
            t->columns[i].kind_words++;
            row_kind = kind;
        } else if (cmi_cell_is_numeric(cell)) {
            count_real(&t->columns[i], cell);
        } else {
            t->columns[i].other_words += cell.at < cell.end;
        }
    }
    if (t->widths[row_kind] == 0)
        t->widths[row_kind] = row->count;
    t->strays += row->count != t->widths[row_kind];
    t->width = cmi_max(t->width, cmi_min(row->count, CMI_SURVEY_COLUMNS));
    t->rows++;
}

typedef bool row_test(const cmi_csv_row *row);

/* Such as `red,10`, which is too much like a title to be read without being asked. */
static bool is_name_and_number(const cmi_csv_row *row)
{
    return row->count == 2 &&
           cmi_cell_is_numeric(row->cells[0]) != cmi_cell_is_numeric(row->cells[1]);
}

static void count_lines(cmi_preview_lines lines, char delimiter, row_test *is_row, tally *t)
{
    *t = (tally){0};
    size_t title_width = 0;
    cmi_csv_row row;
    cmi_span line;
    for (size_t i = 0; i < CMI_SURVEY_LINES && cmi_preview_next_line(&lines, &line); i++) {
        bool is_split = !cmi_csv_split(line, lines.indent, delimiter, &row);
        if (is_split && is_row(&row)) {
            count_row(t, &row);
        } else if (t->rows == 0) {
            t->titles++;
            title_width = is_split ? row.count : 0;
        } else if (!lines.of_comments) {
            t->strays += !is_split || row.count > 0;
        }
    }
    t->headed = title_width == t->width;
}

/* A few damaged rows must not hide the layout; the reader will name them. */
static bool nearly_all(size_t some, size_t all)
{
    return some >= all - all / 10;
}

static size_t numbers_in(const column *c)
{
    return c->votes.prefixed + c->votes.lettered + c->votes.decimal;
}

static rank rank_of(const tally *t, size_t index)
{
    const column *c = &t->columns[index];
    if (!nearly_all(numbers_in(c), t->rows))
        return NO_NUMBERS;
    if (c->votes.prefixed > 0)
        return c->largest > LARGEST_PREFIXED_COUNT ? HEXADECIMAL : SMALL_PREFIXED;
    if (c->largest <= LARGEST_COUNT)
        return SMALL;
    if (c->votes.lettered > 0)
        return HEXADECIMAL;
    return c->falls ? DECIMAL : RISING_DECIMAL;
}

/* Among equals, an address follows its kind, and else a PC. */
static size_t find_address(const tally *t, size_t kind, size_t taken)
{
    size_t best = NONE;
    for (size_t i = 0; i < t->width; i++) {
        if (i == kind || i == taken || rank_of(t, i) == NO_NUMBERS)
            continue;
        if (best == NONE || rank_of(t, i) > rank_of(t, best) ||
            (rank_of(t, i) == rank_of(t, best) && best != kind + 1))
            best = i;
    }
    return best;
}

static bool are_rivals(const tally *t, size_t best, size_t next)
{
    rank first = rank_of(t, best);
    rank second = rank_of(t, next);
    if (first == HEXADECIMAL && t->columns[best].votes.prefixed == 0)
        return second >= DECIMAL; /* digits alone may be hexadecimal too */
    return first == second || (first == DECIMAL && second == RISING_DECIMAL);
}

/* Counts the columns of words such as `load`, and gives the last. */
static size_t find_kind_words(const tally *t, size_t *kind)
{
    size_t found = 0;
    for (size_t i = 0; i < t->width; i++) {
        if (nearly_all(t->columns[i].kind_words, t->rows)) {
            *kind = i;
            found++;
        }
    }
    return found;
}

/* The column of din's labels that is nearest before the address, or else the first after it. */
static size_t find_kind_numbers(const tally *t, size_t address)
{
    size_t kind = NONE;
    for (size_t i = 0; i < t->width && (i < address || kind == NONE); i++)
        if (i != address && t->columns[i].votes.decimal == t->rows &&
            t->columns[i].largest <= CM_FETCH)
            kind = i;
    return kind;
}

/* Counts of other instructions are small too, but are not all powers of two. */
static size_t find_size(const tally *t, size_t kind, size_t address)
{
    const uint64_t smallest_word = 4;
    size_t size = address + 1 + (kind == address + 1);
    if (size >= t->width)
        return NONE;
    const column *c = &t->columns[size];
    bool fits = c->sizes + c->other_words == t->rows && c->sizes > c->other_words &&
                c->largest >= smallest_word;
    return fits ? size : NONE;
}

static size_t find_names(const tally *t)
{
    for (size_t i = 0; i < t->width; i++)
        if (nearly_all(t->columns[i].other_words, t->rows))
            return i;
    return NONE;
}

static void spell(const tally *t, bool commented, size_t kind, size_t address,
                  char list[CMI_SURVEY_LIST_SIZE])
{
    size_t size = find_size(t, kind, address);
    const char *address_item = rank_of(t, address) == NO_NUMBERS        ? "object"
                               : t->columns[address].votes.lettered > 0 ? "address:hex"
                                                                        : "address";
    size_t used = (size_t)snprintf(list, CMI_SURVEY_LIST_SIZE, "%s", commented ? "-," : "");
    for (size_t i = 0; i < t->width; i++) {
        const char *item = i == address ? address_item
                           : i == kind  ? "kind"
                           : i == size  ? "size"
                                        : "-";
        used +=
            (size_t)snprintf(list + used, CMI_SURVEY_LIST_SIZE - used, "%s%s", i ? "," : "", item);
    }
}

/* Beside a header or a column of names, a decimal column may be anything, such as a time. */
static bool is_clear(const tally *t, size_t address)
{
    if (rank_of(t, address) >= SMALL_PREFIXED)
        return true;
    for (size_t i = 0; i < t->width; i++)
        if (t->columns[i].other_words > 0)
            return false;
    return !t->headed;
}

static void judge(const tally *t, cmi_survey *survey)
{
    size_t kind = NONE;
    size_t kind_columns = find_kind_words(t, &kind);
    survey->kind_place = kind_columns == 1 ? kind + 1 : 0;
    size_t address = find_address(t, kind, NONE);
    size_t footer = t->rows > 1 && t->strays > 0;
    if (address == NONE || t->titles > CMI_TEXT_TITLE_LINES ||
        !nearly_all(t->rows + footer, t->rows + t->strays))
        return;
    if (kind == NONE)
        kind = find_kind_numbers(t, address);
    bool is_list = t->width == 1 && rank_of(t, address) >= SMALL_PREFIXED;
    if (survey->commented && kind == NONE && !(is_list && t->rows > 1))
        return;

    const column *addresses = &t->columns[address];
    size_t next = find_address(t, kind, address);
    bool has_rival = next != NONE && are_rivals(t, address, next);
    size_t names = rank_of(t, address) < SMALL_PREFIXED ? find_names(t) : NONE;
    spell(t, survey->commented, kind, names != NONE ? names : address, survey->columns);
    if (has_rival || names != NONE)
        spell(t, survey->commented, kind, names != NONE ? address : next, survey->rival);
    survey->wide_addresses = addresses->largest > LARGEST_COUNT;
    survey->hex_addresses = addresses->votes.decimal < numbers_in(addresses);
    survey->misfits =
        t->titles + t->strays + t->rows -
        cmi_min(numbers_in(addresses), kind_columns > 0 ? t->columns[kind].kind_words : t->rows);
    size_t size = find_size(t, kind, address);
    survey->is_clean =
        survey->misfits == t->titles && (size == NONE || t->columns[size].other_words == 0);
    survey->sure =
        !survey->commented && !has_rival && (kind_columns == 1 || is_list) && is_clear(t, address);
}

static cmi_survey survey_lines(cmi_preview_lines lines, char delimiter, row_test *is_row, tally *t)
{
    cmi_survey survey = {.delimiter = delimiter, .commented = lines.of_comments};
    count_lines(lines, survey.delimiter, is_row, t);
    judge(t, &survey);
    return survey;
}

cmi_survey cmi_survey_of(const cmi_preview *preview)
{
    tally t;
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_survey plain = survey_lines(lines, guess_delimiter(lines), cmi_csv_is_data, &t);
    bool has_rows = t.rows > 0;
    /* Colons occur in names and times too, so they part cells only where that brings out a kind. */
    if (!plain.sure && memchr(preview->bytes, ':', preview->size)) {
        cmi_survey by_colons = survey_lines(lines, ':', cmi_csv_is_data, &t);
        if (by_colons.sure && by_colons.kind_place && !plain.kind_place)
            return by_colons;
    }
    if (has_rows)
        return plain;
    cmi_survey named = survey_lines(lines, plain.delimiter, is_name_and_number, &t);
    named.sure = false;
    if (named.columns[0] && t.rows > t.titles)
        return named;
    lines.of_comments = true;
    cmi_survey commented = survey_lines(lines, guess_delimiter(lines), cmi_csv_is_data, &t);
    return commented.columns[0] ? commented : plain;
}

cmi_advice cmi_survey_advice(const cmi_survey *survey)
{
    cmi_advice advice;
    const char *best = survey->is_clean ? survey->columns : "";
    const char *rival = survey->is_clean ? survey->rival : "";
    snprintf(advice.text, sizeof advice.text, "%sfor a table, name its columns%s%s%s%s",
             survey->commented ? "every row starts with # or //, as a comment does; " : "",
             *best ? ", as in --columns " : " with --columns", best, *rival ? " or --columns " : "",
             rival);
    return advice;
}
