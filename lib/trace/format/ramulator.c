/*
 * Ramulator's CPU traces: `GAP ADDRESS [WRITE-BACK]`, where the gap counts the other instructions
 * before a read. Numbers are decimal, unless an address has 0x. In the unfiltered traces of
 * Ramulator 1, R or W stands in the third place.
 */
#include <inttypes.h>

#include "trace/format/dinero.h"
#include "trace/formats.h"
#include "trace/text/notation.h"
#include "trace/text/text.h"

enum {
    LINE_SIZE = 64,
    SMALLEST_USUAL_ADDRESS = 4096,
    ENOUGH_ROWS = 5
};

typedef struct request {
    uint64_t instructions; /* the gap, and the access itself */
    uint64_t address;
    uint64_t write_back;
    cm_kind kind;
    bool has_write_back;
} request;

typedef struct ramulator_reader {
    cmi_text text;
    request left; /* what is not yet given of the line */
} ramulator_reader;

static bool read_address(cmi_line *line, cmi_span field, const char *what, uint64_t *address)
{
    return cmi_notation_read(CMI_NOTATION_UNSETTLED, line, field, what, address);
}

static cmi_line_kind read_request(cmi_line *line, request *r)
{
    cmi_span rest = line->rest;
    uint64_t gap;
    if (!cmi_span_number(cmi_span_field(&rest), 10, &gap))
        return CMI_LINE_FOREIGN;
    *r = (request){.instructions = gap + 1, .kind = CM_READ};
    cmi_span address = cmi_span_field(&rest);
    if (!read_address(line, address, "address", &r->address))
        return address.at<address.end && * address.at> '9' &&
                       !cmi_span_number(address, 16, &r->address)
                   ? CMI_LINE_FOREIGN
                   : CMI_LINE_BAD;
    if (gap > UINT32_MAX)
        return cmi_line_bad(line, "a gap of %" PRIu64 " instructions is past the limit of 2^32 - 1",
                            gap);
    if (cmi_span_says_nothing(rest))
        return CMI_LINE_RECORD;

    cmi_span third = cmi_span_field(&rest);
    r->kind = cmi_span_is(third, "w") ? CM_WRITE : CM_READ;
    r->has_write_back = !cmi_span_among(third, "r w");
    if (r->has_write_back && !read_address(line, third, "write-back address", &r->write_back))
        return CMI_LINE_BAD;
    if (!cmi_span_says_nothing(rest))
        return cmi_line_bad(line, "'%s' follows the record", cmi_span_quote(rest).text);
    return CMI_LINE_RECORD;
}

/* Marks carry what the access cannot of a long gap. The line is used up with its last record. */
static cmi_line_kind give(request *left, cmi_line *line, cmi_record *record)
{
    uint16_t instructions = (uint16_t)cmi_min(left->instructions, UINT16_MAX);
    left->instructions -= instructions;
    if (left->instructions > 0)
        *record = cmi_record_of(CM_MARK, 0, 0);
    else if (instructions > 0)
        *record = cmi_record_of(left->kind, left->address, 1);
    else
        *record = cmi_record_of(CM_WRITE, left->write_back, 1);
    record->ref.instructions = instructions;
    if (left->instructions == 0 && (instructions == 0 || !left->has_write_back))
        line->rest.at = line->rest.end;
    return CMI_LINE_RECORD;
}

static cmi_line_kind parse(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    request unkept;
    request *r = reader ? &((ramulator_reader *)reader->state)->left : &unkept;
    cmi_line_kind kind = read_request(line, r);
    return kind == CMI_LINE_RECORD ? give(r, line, record) : kind;
}

static cmi_line_kind parse_more(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    return give(&((ramulator_reader *)reader->state)->left, line, record);
}

static const cmi_text_syntax syntax = {
    .example = "9 196608 65536",
    .parse = parse,
    .parse_more = parse_more,
};

/* What tells this format from din, and from other tables of numbers. */
typedef struct evidence {
    size_t rows;
    size_t long_gaps;   /* which are no labels of din */
    size_t rare_labels; /* which din has, but seldom uses */
    size_t write_backs;
    size_t unaligned;   /* addresses within a line */
    size_t unlike_din;  /* addresses that, as hexadecimal, lie within a word */
    size_t hexadecimal; /* addresses with 0x, or padded with zeros */
    size_t alien;       /* third fields that are no address of a line */
    size_t falls;       /* of the gap, which a time would not have */
    uint64_t gap;
    uint64_t longest_gap;
    uint64_t highest;
} evidence;

static void weigh(evidence *e, cmi_span line, const request *r)
{
    cmi_span_field(&line);
    cmi_span address = cmi_span_field(&line);
    uint64_t gap = r->instructions - 1;
    bool is_write_back = r->has_write_back && r->write_back >= SMALLEST_USUAL_ADDRESS &&
                         (r->write_back % LINE_SIZE == 0 || gap >= CMI_DINERO_ACCESS_TYPES ||
                          r->address % LINE_SIZE != 0);
    e->rows++;
    e->long_gaps += gap >= CMI_DINERO_TYPES;
    e->rare_labels += gap >= CMI_DINERO_ACCESS_TYPES;
    e->write_backs += is_write_back && r->write_back % LINE_SIZE == 0;
    e->unaligned += r->address % LINE_SIZE != 0;
    e->unlike_din += r->address % 10 % 4 != 0;
    e->hexadecimal += cmi_span_size(address) > 1 && *address.at == '0';
    e->alien += !is_write_back && !cmi_span_says_nothing(line);
    e->falls += gap < e->gap;
    e->gap = gap;
    e->longest_gap = cmi_max(e->longest_gap, gap);
    e->highest = cmi_max(e->highest, r->address);
}

static evidence evidence_in(const cmi_preview *preview)
{
    evidence e = {0};
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    cmi_line line;
    for (size_t i = 0; i < CMI_SURVEY_LINES && cmi_preview_next_line(&lines, &line.rest); i++) {
        request r;
        cmi_line_kind kind = read_request(&line, &r);
        if (kind == CMI_LINE_RECORD)
            weigh(&e, line.rest, &r);
        e.alien += kind == CMI_LINE_BAD;
    }
    return e;
}

static bool is_convincing(const evidence *e)
{
    bool is_timed = e->rows >= ENOUGH_ROWS && e->falls == 0 && e->long_gaps > 0;
    if (e->alien > e->rows / 10 || e->highest <= e->longest_gap || is_timed)
        return false;
    bool is_wide = e->highest >= SMALLEST_USUAL_ADDRESS;
    if (e->hexadecimal > 0)
        return is_wide && e->long_gaps > 1 && 4 * e->long_gaps > e->rows;
    if (e->long_gaps > 0)
        return is_wide || e->unaligned == 0;
    return is_wide && (e->write_backs > 0 || (e->unaligned == 0 && e->unlike_din > 0) ||
                       (e->rows >= ENOUGH_ROWS && 4 * e->rare_labels > e->rows));
}

static cmi_fit probe(const cmi_preview *preview)
{
    if (cmi_text_probe(&syntax, preview) != CMI_FIT_PLAUSIBLE)
        return CMI_FIT_NONE;
    evidence e = evidence_in(preview);
    return is_convincing(&e) ? CMI_FIT_PLAUSIBLE : CMI_FIT_NONE;
}

static cm_status open_ramulator(cmi_reader *reader)
{
    reader->marks = CMI_MARKS_PRESENT;
    cmi_preview preview;
    CMI_TRY(cmi_stream_preview(reader->stream, &preview));
    evidence e = evidence_in(&preview);
    if (!reader->options->format && e.rows > 0 && e.long_gaps == 0)
        cmi_reader_warn(reader,
                        "the format was guessed to be ramulator, since the addresses look "
                        "decimal; if the first column is the kind, give --format din%s",
                        e.rare_labels > 0 ? "" : " or --columns kind,address:dec");
    return cmi_text_open(reader);
}

const cmi_format cmi_format_ramulator = {
    .name = "ramulator",
    .summary = "Ramulator's CPU traces",
    .name_hints = "ramulator",
    .state_size = sizeof(ramulator_reader),
    .probe = probe,
    .open = open_ramulator,
    .read = cmi_text_read,
    .text = &syntax,
};
