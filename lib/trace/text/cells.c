#include "trace/text/cells.h"

#include <string.h>

static const struct {
    const char *words;
    cm_kind kind;
} kinds[] = {
    {"read r load l ld rd get readreq lw p_mem_rd", CM_READ},
    {"write w store s st wr set put writereq sw p_mem_wr", CM_WRITE},
    {"fetch i ifetch inst instr instruction p_fetch", CM_FETCH},
    {"prefetch", CM_PREFETCH},
    {"prefetch-code", CM_PREFETCH_CODE},
    {"clean", CM_CLEAN},
    {"invalidate", CM_INVALIDATE},
    {"flush", CM_FLUSH},
    {"mark", CM_MARK},
};

/* Takes a cell that starts with a quote. Two quotes in a row stand for one. */
static bool take_quoted(cmi_span *line, cmi_span *cell)
{
    for (const char *at = line->at + 1; at < line->end; at++) {
        if (*at != '"')
            continue;
        if (at + 1 == line->end || at[1] != '"') {
            *cell = (cmi_span){line->at + 1, at};
            line->at = at + 1;
            return true;
        }
        at++;
    }
    return false;
}

static cmi_span take_bare(cmi_span *line, char delimiter)
{
    if (delimiter != CMI_CSV_BLANKS)
        return cmi_span_cut(line, delimiter);
    cmi_span cell = cmi_span_field(line);
    if (cmi_span_says_nothing(*line))
        line->at = line->end;
    return cell;
}

const char *cmi_csv_split(cmi_span line, size_t indent, char delimiter, cmi_csv_row *row)
{
    size_t i = 0;
    for (; delimiter == '\t' && i < cmi_min(indent, CMI_CSV_MOST_COLUMNS); i++)
        row->cells[i] = (cmi_span){line.at, line.at};
    for (row->count = 0; line.at < line.end; i++) {
        while (line.at < line.end && *line.at == ' ')
            line.at++;
        cmi_span cell;
        if (line.at == line.end || *line.at != '"')
            cell = take_bare(&line, delimiter);
        else if (!take_quoted(&line, &cell))
            return "a quote is not closed; a cell cannot span lines";
        else if (delimiter != CMI_CSV_BLANKS &&
                 cmi_span_size(cmi_span_trim(cmi_span_cut(&line, delimiter))) > 0)
            return "text follows a closing quote";

        cell = cmi_span_trim(cell);
        if (i < CMI_CSV_MOST_COLUMNS)
            row->cells[i] = cell;
        if (cell.at < cell.end)
            row->count = i + 1;
    }
    return row->count > CMI_CSV_MOST_COLUMNS ? "there are more columns than the limit of 256"
                                             : NULL;
}

bool cmi_cell_kind(cmi_span cell, cm_kind *kind, bool *then_write)
{
    /* The usual words need no search through their synonyms. */
    static const char *const usual[] = {
        [CM_READ] = "read", [CM_WRITE] = "write", [CM_FETCH] = "fetch"};
    for (*kind = CM_READ; *kind <= CM_FETCH; ++*kind)
        if (cell.at < cell.end && *cell.at == *usual[*kind] && cmi_span_is(cell, usual[*kind]))
            return true;
    for (size_t i = 0; i < CMI_COUNT_OF(kinds); i++) {
        if (cmi_span_among(cell, kinds[i].words)) {
            *kind = kinds[i].kind;
            return true;
        }
    }
    *kind = CM_READ;
    *then_write = cmi_span_among(cell, "modify m rmw");
    return *then_write;
}

bool cmi_cell_is_numeric(cmi_span cell)
{
    bool has_digit = false;
    for (const char *at = cell.at; at < cell.end; at++) {
        bool is_sign = *at == '-' && (at == cell.at || cmi_lower(at[-1]) == 'e');
        bool is_exponent = cmi_lower(*at) == 'e' && at + 1 < cell.end && strchr("+-", at[1]);
        if (*at >= '0' && *at <= '9')
            has_digit = true;
        else if (!is_sign && !is_exponent && !strchr("+., ", *at))
            return false;
    }
    return has_digit;
}

bool cmi_csv_is_data(const cmi_csv_row *row)
{
    size_t numbers = 0;
    size_t kind_words = 0;
    size_t other_words = 0;
    bool has_prefix = false;
    for (size_t i = 0; i < row->count; i++) {
        cmi_span cell = row->cells[i];
        uint64_t value;
        cm_kind kind;
        bool then_write;
        if (cmi_span_number(cell, 16, &value) || cmi_cell_is_numeric(cell)) {
            numbers++;
            has_prefix |= cmi_span_take(&cell, "0x");
        } else if (cmi_cell_kind(cell, &kind, &then_write)) {
            kind_words++;
        } else {
            other_words += cell.at < cell.end;
        }
    }
    return numbers > 0 && (has_prefix ? 2 : 1) * (numbers + kind_words) > other_words;
}
