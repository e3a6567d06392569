/* The base or the unit that a heading gives, as in `address (hex)`, `size [bits]` or `size_kib`. */
#include <string.h>

#include "trace/format/csv.h"

#define BYTES "b byte bytes octets"
#define BITS  "bit bits"

static const struct {
    const char *words;
    uint64_t scale;
    bool is_certain; /* else the scale is only the likeliest */
} units[] = {
    {"kib kibibytes", 1 << 10, true},
    {"mib mebibytes", 1 << 20, true},
    {"gib gibibytes", 1 << 30, true},
    {"thousand thousands", 1000, true},
    {"million millions", 1000000, true},
    {"k kb kbyte kbytes kilobytes", 1 << 10, false},
    {"m mb mbyte mbytes megabytes", 1 << 20, false},
    {"g gb gbyte gbytes gigabytes", 1 << 30, false},
    {"kbit kbits kilobits", 125, false},
    {"mbit mbits megabits", 125000, false},
    {"halfword halfwords", 2, false},
    {"word words dword dwords elements", 4, false},
    {"qword qwords doubleword doublewords beats", 8, false},
    {"line lines cacheline cachelines block blocks", 64, false},
    {"sector sectors", 512, false},
    {"page pages", 4096, false},
};

enum {
    NO_UNIT = CMI_COUNT_OF(units)
};

typedef struct remark {
    cmi_notation notation;
    size_t unit;
    bool in_bits;
    bool in_bytes;
    bool has_number; /* as in `8-byte units` */
    bool is_unknown;
    bool has_other_base;
} remark;

static cmi_span take_word(cmi_span *text)
{
    static const char marks[] = " _-/.,:;()[]";
    while (text->at < text->end && strchr(marks, *text->at))
        text->at++;
    cmi_span word = {text->at, text->at};
    while (word.end < text->end && !strchr(marks, *word.end))
        word.end++;
    text->at = word.end;
    return word;
}

static size_t unit_of(cmi_span word)
{
    size_t unit = 0;
    while (unit < NO_UNIT && !cmi_span_among(word, units[unit].words))
        unit++;
    return unit;
}

static remark read_remark(cmi_span text)
{
    remark r = {.unit = NO_UNIT};
    for (cmi_span word = take_word(&text); word.at < word.end; word = take_word(&text)) {
        if (cmi_span_among(word, "hex hexadecimal 0x"))
            r.notation = CMI_NOTATION_HEX;
        else if (cmi_span_among(word, "dec decimal"))
            r.notation = CMI_NOTATION_DECIMAL;
        else if (cmi_span_among(word, "oct octal bin binary"))
            r.has_other_base = true;
        else if (cmi_span_among(word, BITS))
            r.in_bits = true;
        else if (cmi_span_among(word, BYTES))
            r.in_bytes = true;
        else if (unit_of(word) != NO_UNIT)
            r.unit = unit_of(word);
        else if (*word.at >= '0' && *word.at <= '9')
            r.has_number = true;
        else
            r.is_unknown |= !cmi_span_is(word, "in");
    }
    return r;
}

/* What follows the word `size` or the like, if it is a unit; else nothing. */
static cmi_span unit_after_size(cmi_span heading)
{
    for (cmi_span rest = heading; take_word(&rest).at < heading.end;) {
        if (cmi_csv_role_of((cmi_span){heading.at, rest.at}) != CMI_CSV_SIZE)
            continue;
        remark r = read_remark(rest);
        if (!r.is_unknown && (r.in_bits || r.in_bytes || r.unit != NO_UNIT))
            return rest;
    }
    return (cmi_span){heading.end, heading.end};
}

bool cmi_csv_is_size_with_unit(cmi_span heading)
{
    return cmi_span_size(unit_after_size(heading)) > 0;
}

static remark remark_of(cmi_span heading)
{
    cmi_span text = unit_after_size(heading);
    if (text.at == text.end)
        for (text = heading; text.at < text.end && *text.at != '(' && *text.at != '[';)
            text.at++;
    return read_remark(text);
}

/* Gives false if the unit is open, and then sets the likeliest. */
static bool follow_unit(const remark *r, cmi_csv_role role, cmi_csv_column *column)
{
    if (r->unit != NO_UNIT) {
        column->scale = units[r->unit].scale;
        return units[r->unit].is_certain && !r->has_number;
    }
    /* The bits of an address are its width. */
    if (role == CMI_CSV_ADDRESS)
        return true;
    column->in_bits = r->in_bits && role == CMI_CSV_SIZE;
    if (r->has_number && !column->in_bits)
        column->scale = 1;
    return !r->has_number;
}

cm_status cmi_csv_follow_units(cmi_reader *reader, const cmi_csv_row *header,
                               cmi_csv_layout *layout)
{
    cmi_csv_layout likeliest = *layout;
    cmi_csv_role open = CMI_CSV_ROLES;
    for (cmi_csv_role role = 0; role < CMI_CSV_ROLES; role++) {
        cmi_csv_column *column = &layout->columns[role];
        cmi_span heading = cmi_csv_cell(header, layout, role);
        remark r = remark_of(heading);
        if (role == CMI_CSV_KIND || role == CMI_CSV_WRITE)
            continue;
        if (r.has_other_base && column->notation == CMI_NOTATION_UNSETTLED)
            return cmi_fail(CM_ERROR_FORMAT, "the column '%s' has to be decimal or hexadecimal",
                            cmi_span_quote(heading).text);
        if (column->notation == CMI_NOTATION_UNSETTLED)
            column->notation = r.notation;
        likeliest.columns[role] = *column;
        bool has_unit =
            role == CMI_CSV_ADDRESS || role == CMI_CSV_SIZE || role == CMI_CSV_INSTRUCTIONS;
        if (!has_unit || column->scale > 0 || column->in_bits)
            continue;

        if (follow_unit(&r, role, &likeliest.columns[role]))
            *column = likeliest.columns[role];
        else
            open = role;
        if (role == CMI_CSV_SIZE && r.is_unknown && !r.in_bytes && !r.in_bits && r.unit == NO_UNIT)
            cmi_reader_warn(reader, "the column '%s' is taken to count bytes",
                            cmi_span_quote(heading).text);
    }
    if (open == CMI_CSV_ROLES)
        return CM_OK;

    cmi_quote heading = cmi_span_quote(cmi_csv_cell(header, layout, open));
    cmi_csv_list list = cmi_csv_spell_list(&likeliest);
    /* `address (line)` may just as well be the byte at which a line starts. */
    if (open == CMI_CSV_ADDRESS) {
        cmi_reader_warn(reader,
                        "the column '%s' is taken to count bytes; else say what to multiply it by, "
                        "as in --columns %s",
                        heading.text, list.text);
        return CM_OK;
    }
    return cmi_fail(CM_ERROR_FORMAT,
                    "the unit of the column '%s' is open; say what to multiply it by, as in "
                    "--columns %s",
                    heading.text, list.text);
}
