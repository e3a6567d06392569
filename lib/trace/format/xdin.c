/* Extended din: `LETTER ADDRESS SIZE`, both numbers hexadecimal. */
#include "trace/format/dinero.h"
#include "trace/formats.h"
#include "trace/text/scan.h"
#include "trace/text/text.h"

/* One more than Dinero's number for the letter, so that every other byte is 0. */
static const uint8_t types[256] = {
    ['r'] = 1, ['w'] = 2, ['i'] = 3, ['m'] = 4, ['c'] = 5, ['v'] = 6,
    ['R'] = 1, ['W'] = 2, ['I'] = 3, ['M'] = 4, ['C'] = 5, ['V'] = 6,
};

typedef struct xdin_reader {
    cmi_text text;
    bool base_in_doubt; /* the format was guessed, and no size has told its base yet */
} xdin_reader;

static void warn_of_decimal_sizes(cmi_reader *reader)
{
    ((xdin_reader *)reader->state)->base_in_doubt = false;
    cmi_reader_warn(reader, "the sizes look decimal, but the format was guessed to be xdin, where "
                            "they are hexadecimal; if they are decimal, give --columns "
                            "kind,address:hex,size");
}

/* No x86 instruction has 16 bytes or more, but some have 10 to 15. */
static void judge_size(cmi_reader *reader, unsigned type, cmi_span size)
{
    uint64_t value;
    bool is_decimal = cmi_span_number(size, 10, &value);
    if (is_decimal && type == CM_FETCH && value >= 10 && value <= 15)
        warn_of_decimal_sizes(reader);
    else if (!is_decimal || (type == CM_FETCH && value > 15))
        ((xdin_reader *)reader->state)->base_in_doubt = false;
}

static cmi_line_kind parse(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    cmi_span letter = cmi_span_field(&line->rest);
    cmi_span address_field = cmi_span_field(&line->rest);
    cmi_span size_field = cmi_span_field(&line->rest);
    uint64_t address;
    uint64_t size;
    if (cmi_span_size(letter) != 1)
        return CMI_LINE_FOREIGN;
    unsigned type = types[(uint8_t)*letter.at] - 1U;
    if (type >= CMI_DINERO_TYPES) {
        if (*letter.at <= '9' || !cmi_span_number(address_field, 16, &address) ||
            !cmi_span_number(size_field, 16, &size))
            return CMI_LINE_FOREIGN;
        return cmi_line_bad(line, "the type '%s' is not one of r, w, i, m, c and v",
                            cmi_span_quote(letter).text);
    }
    if (!cmi_line_number(line, address_field, 16, "address", &address) ||
        !cmi_line_number(line, size_field, 16, "size", &size))
        return CMI_LINE_BAD;

    if (!cmi_span_says_nothing(line->rest))
        line->warning = "the text after the size is ignored, as in Dinero";
    if (reader && ((const xdin_reader *)reader->state)->base_in_doubt)
        judge_size(reader, type, size_field);
    *record = cmi_dinero_record(type, address, size);
    return CMI_LINE_RECORD;
}

CMI_INLINE size_t parse_plain(const uint8_t **at, const uint8_t *end, cm_ref *ref)
{
    unsigned kind = types[**at] - 1U;
    if (kind >= CMI_DINERO_ACCESS_TYPES || (*at)[1] != ' ')
        return 0;
    *at += 2;
    cmi_plain_start(ref, kind);
    return cmi_scan_address(at, &ref->address) && cmi_scan_size(at, end, ' ', 16, &ref->size);
}

/* Leaves to parse() the fetches that tell the base, however late the first comes. */
CMI_INLINE size_t parse_plain_in_doubt(const uint8_t **at, const uint8_t *end, cm_ref *ref)
{
    size_t count = parse_plain(at, end, ref);
    return count > 0 && CMI_LIKELY(ref->size * ref->instructions <= 9);
}

static void take_plain(cmi_reader *reader, cmi_batch *batch)
{
    if (((const xdin_reader *)reader->state)->base_in_doubt)
        cmi_text_take_plain(reader, batch, parse_plain_in_doubt);
    else
        cmi_text_take_plain(reader, batch, parse_plain);
}

/* Home-made traces look just like this format, but have decimal sizes. */
static cm_status open_xdin(cmi_reader *reader)
{
    if (reader->options->format)
        return cmi_text_open(reader);
    cmi_preview preview;
    CMI_TRY(cmi_stream_preview(reader->stream, &preview));
    cmi_preview_lines lines = cmi_preview_lines_of(&preview);
    size_t decimal = 0;
    size_t hexadecimal = 0;
    bool has_letters = false;
    for (cmi_span line; cmi_preview_next_line(&lines, &line);) {
        bool is_fetch = cmi_span_is(cmi_span_field(&line), "i");
        cmi_span_field(&line);
        cmi_span size = cmi_span_field(&line);
        if (cmi_span_size(size) == 1) {
            has_letters |= cmi_span_among(size, "a b c d e f");
            hexadecimal += *size.at > '9';
            continue;
        }
        decimal += cmi_span_among(size, "12 16 24 32 48 64 128 256 512");
        hexadecimal += !is_fetch && cmi_span_among(size, "10 20 40 80");
    }
    ((xdin_reader *)reader->state)->base_in_doubt = !has_letters;
    if (decimal > hexadecimal)
        warn_of_decimal_sizes(reader);
    return cmi_text_open(reader);
}

static const cmi_text_syntax syntax = {
    .example = "r 7ffd8c7c 8",
    .bare_hex = true,
    .parse = parse,
    .take_plain = take_plain,
};

const cmi_format cmi_format_xdin = {
    .name = "xdin",
    .summary = "Dinero's extended text, with sizes",
    .name_hints = "xdin din",
    .state_size = sizeof(xdin_reader),
    .open = open_xdin,
    .read = cmi_text_read,
    .text = &syntax,
};
