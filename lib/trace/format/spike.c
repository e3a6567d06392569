/*
 * Spike's commit log: `core HART: PRIVILEGE 0xPC (0xINSTRUCTION)`, the registers that were written,
 * `mem 0xADDRESS` for each load, and `mem 0xADDRESS 0xVALUE` for each store. Every number is padded
 * to its width, which gives the size of all but a load. Old versions print no `core HART:`.
 */
#include "trace/formats.h"
#include "trace/text/text.h"

/* The major opcodes that read memory. */
enum {
    LOAD = 0x03,
    LOAD_FLOAT_OR_VECTOR = 0x07,
    ATOMIC = 0x2f,
    SYSTEM = 0x73
};

typedef struct instruction {
    uint32_t bits; /* the first 32 */
    uint16_t hart;
    unsigned register_size;
    unsigned element_size; /* of vectors, if the line gives it */
    bool writes_float;
} instruction;

typedef struct spike_reader {
    cmi_text text;
    instruction current;
} spike_reader;

static unsigned bits_of(const instruction *insn, unsigned first, unsigned count)
{
    return insn->bits >> first & ((1U << count) - 1);
}

static unsigned compressed_load_size(const instruction *insn)
{
    switch (bits_of(insn, 13, 3)) {
    case 1: /* c.fld */
        return 8;
    case 2: /* c.lw */
        return 4;
    case 3: /* c.flw or c.ld */
        return insn->writes_float ? 4 : 8;
    case 4: /* c.lbu, or c.lh and c.lhu */
        return 1 + bits_of(insn, 10, 1);
    default: /* cm.pop and c.sspopchk */
        return insn->register_size;
    }
}

static unsigned load_size(const instruction *insn)
{
    if (bits_of(insn, 0, 2) != 3)
        return compressed_load_size(insn);
    unsigned width = bits_of(insn, 12, 3);
    switch (bits_of(insn, 0, 7)) {
    case LOAD:
        return 1U << (width & 3);
    case ATOMIC:
        return 1U << width;
    case LOAD_FLOAT_OR_VECTOR:
        if (width >= 1 && width <= 4)
            return 1U << width;
        /* The width of an indexed vector load is that of its indices. */
        return bits_of(insn, 26, 1) ? insn->element_size : 1U << (width & 3);
    case SYSTEM: /* sspopchk, or the hypervisor's loads */
        return bits_of(insn, 31, 1) ? insn->register_size : 1U << bits_of(insn, 26, 2);
    default:
        return 1;
    }
}

/* The bytes of a number such as 0x00ff, or 0 if it is none. Old versions do not pad one byte. */
static unsigned size_of_value(cmi_span value)
{
    if (!cmi_span_take(&value, "0x"))
        return 0;
    for (const char *at = value.at; at < value.end; at++)
        if ((*at < '0' || *at > '9') && (cmi_lower(*at) < 'a' || cmi_lower(*at) > 'f'))
            return 0;
    return (unsigned)(cmi_span_size(value) + 1) / 2;
}

static bool take_hart(cmi_span *line, uint64_t *hart)
{
    cmi_span rest = *line;
    if (!cmi_span_take(&rest, "core"))
        return false;
    cmi_span number = cmi_span_cut(&rest, ':');
    if (number.end == line->end || !cmi_span_number(cmi_span_trim(number), 10, hart))
        return false;
    *line = rest;
    return true;
}

/* A record follows on the same line if the program printed something without a newline. */
static bool find_hart(cmi_line *line, uint64_t *hart)
{
    for (cmi_span rest = line->rest; rest.at < rest.end; rest.at++) {
        if (*rest.at == 'c' && take_hart(&rest, hart)) {
            line->rest = rest;
            line->warning = "skipped the text before the record";
            return true;
        }
    }
    return false;
}

static bool read_encoding(cmi_span field, uint32_t *bits, unsigned *size)
{
    if (!cmi_span_take(&field, "(") || field.at == field.end || field.end[-1] != ')')
        return false;
    field.end--;
    *size = size_of_value(field);
    uint64_t value = 0;
    bool fits = *size > 0 && cmi_span_number(field, 16, &value);
    *bits = (uint32_t)value;
    return fits;
}

static cmi_line_kind parse(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    uint64_t hart = 0;
    bool is_digit_first = *line->rest.at >= '0' && *line->rest.at <= '9';
    bool has_hart = take_hart(&line->rest, &hart) || find_hart(line, &hart);
    if (!has_hart && !is_digit_first)
        return CMI_LINE_FOREIGN;
    cmi_span privilege = cmi_span_field(&line->rest);
    if (!cmi_span_among(privilege, "0 1 2 3")) {
        /* These come from -l, which repeats each instruction, and tells of traps and symbols. */
        bool is_note = size_of_value(privilege) > 0 ||
                       cmi_span_among(privilege, "exception tval badaddr trigger executed >>>>");
        return has_hart && is_note ? CMI_LINE_NOTE : CMI_LINE_FOREIGN;
    }

    cmi_span pc_field = cmi_span_field(&line->rest);
    instruction insn = {.hart = (uint16_t)hart, .element_size = 1};
    insn.register_size = size_of_value(pc_field);
    uint64_t pc;
    unsigned size;
    if (insn.register_size == 0 || !cmi_span_number(pc_field, 16, &pc) ||
        !read_encoding(cmi_span_field(&line->rest), &insn.bits, &size))
        return has_hart ? cmi_line_bad(line, "0xPC and (0xINSTRUCTION) must follow the privilege")
                        : CMI_LINE_FOREIGN;
    if (hart > UINT16_MAX)
        return cmi_line_bad(line, "the hart's number is past the limit of 65535");

    *record = cmi_record_of(CM_FETCH, pc, size);
    record->ref.core = insn.hart;
    if (reader)
        ((spike_reader *)reader->state)->current = insn;
    return CMI_LINE_RECORD;
}

static cmi_line_kind read_access(const instruction *insn, cmi_line *line, cmi_record *record)
{
    uint64_t address;
    if (!cmi_line_number(line, cmi_span_field(&line->rest), 16, "address", &address))
        return CMI_LINE_BAD;
    cmi_span rest = line->rest;
    unsigned stored = size_of_value(cmi_span_field(&rest));
    if (stored > 0)
        line->rest = rest;
    *record = stored > 0 ? cmi_record_of(CM_WRITE, address, stored)
                         : cmi_record_of(CM_READ, address, load_size(insn));
    record->ref.core = insn->hart;
    return CMI_LINE_RECORD;
}

/* Registers, such as `x6`, `x 6` or `c768_mstatus`, their values, and `e32 m1 l4` for vectors. */
static bool note_state(instruction *insn, cmi_span field)
{
    const uint64_t widest_element = 1024;
    uint64_t number = 0;
    if (size_of_value(field) > 0 || cmi_span_number(field, 10, &number))
        return true;
    char letter = cmi_lower(*field.at++);
    if (letter == 'm')
        cmi_span_take(&field, "f");
    if (!strchr("xfvceml", letter) ||
        (field.at < field.end && !cmi_span_number(cmi_span_cut(&field, '_'), 10, &number)))
        return false;
    insn->writes_float |= letter == 'f';
    if (letter == 'e' && number >= 8 && number <= widest_element)
        insn->element_size = (unsigned)number / 8;
    return true;
}

static cmi_line_kind parse_more(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    instruction *insn = &((spike_reader *)reader->state)->current;
    while (!cmi_span_says_nothing(line->rest)) {
        cmi_span field = cmi_span_field(&line->rest);
        if (cmi_span_is(field, "mem"))
            return read_access(insn, line, record);
        if (!note_state(insn, field))
            return cmi_line_bad(line, "'%s' is not a register, a value or mem",
                                cmi_span_quote(field).text);
    }
    line->rest.at = line->rest.end;
    return CMI_LINE_NOTE;
}

static bool has_access(cmi_span rest)
{
    while (!cmi_span_says_nothing(rest))
        if (cmi_span_is(cmi_span_field(&rest), "mem"))
            return true;
    return false;
}

/* Two kinds of log lack the data: that of -l alone, and the commits of Spike 1.0. */
static cm_status open_spike(cmi_reader *reader)
{
    cmi_preview preview;
    CMI_TRY(cmi_stream_preview(reader->stream, &preview));
    cmi_preview_lines lines = cmi_preview_lines_of(&preview);
    bool has_notes = false;
    bool has_commits = false;
    bool has_data = false;
    for (cmi_line line; !has_data && cmi_preview_next_line(&lines, &line.rest);) {
        cmi_record record;
        cmi_line_kind kind = parse(NULL, &line, &record);
        has_notes |= kind == CMI_LINE_NOTE;
        has_commits |= kind == CMI_LINE_RECORD || kind == CMI_LINE_BAD;
        has_data = kind == CMI_LINE_RECORD && has_access(line.rest);
    }
    if (has_notes && !has_commits)
        return cmi_fail(CM_ERROR_FORMAT, "line 1: Spike's -l gives no addresses of data; run Spike "
                                         "with --log-commits");
    if (has_commits && !has_data && !preview.whole)
        cmi_reader_warn(reader, "no instruction at the start has an access; Spike 1.0 logs none");
    return cmi_text_open(reader);
}

static const cmi_text_syntax syntax = {
    .example = "core 0: 3 0x80002004 (0x0002a303) x6 0x00000007 mem 0x80006000",
    .shares_file = true,
    .is_unmistakable = true,
    .parse = parse,
    .parse_more = parse_more,
};

const cmi_format cmi_format_spike = {
    .name = "spike",
    .summary = "Spike's log with --log-commits",
    .name_hints = "spike",
    .state_size = sizeof(spike_reader),
    .open = open_spike,
    .read = cmi_text_read,
    .text = &syntax,
};
