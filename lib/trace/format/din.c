/* Traditional din: `LABEL ADDRESS`, both hexadecimal. Every access is one aligned 4-byte word. */
#include "trace/format/dinero.h"
#include "trace/formats.h"
#include "trace/text/scan.h"
#include "trace/text/text.h"

#define WORD_SIZE 4
#define WORD_MASK (~(uint64_t)(WORD_SIZE - 1))

static cmi_line_kind parse(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    (void)reader;
    cmi_span label_field = cmi_span_field(&line->rest);
    cmi_span address_field = cmi_span_field(&line->rest);
    uint64_t label;
    uint64_t address;
    if (!cmi_span_number(label_field, 16, &label) || *label_field.at > '9')
        return CMI_LINE_FOREIGN;
    if (label >= CMI_DINERO_TYPES) {
        if (!cmi_span_number(address_field, 16, &address))
            return CMI_LINE_FOREIGN;
        return cmi_line_bad(line, "the label '%s' is not one of 0 to 5",
                            cmi_span_quote(label_field).text);
    }
    if (!cmi_line_number(line, address_field, 16, "address", &address))
        return CMI_LINE_BAD;

    if (!cmi_span_says_nothing(line->rest))
        line->warning = "the text after the address is ignored, as in Dinero; the size is always 4";
    else if (label == CMI_DINERO_COPY_BACK)
        line->warning = "label 4 copies back one line, as in Dinero IV; Dinero III flushed all";
    *record = cmi_dinero_record((unsigned)label, address & WORD_MASK, WORD_SIZE);
    return CMI_LINE_RECORD;
}

CMI_INLINE size_t parse_plain(const uint8_t **at, const uint8_t *end, cm_ref *ref)
{
    (void)end;
    unsigned kind = (unsigned)cmi_load16(*at) - ('0' | ' ' << 8);
    *at += 2;
    uint64_t address;
    if (kind >= CMI_DINERO_ACCESS_TYPES || !cmi_scan_address(at, &address))
        return 0;
    cmi_plain_start(ref, kind);
    ref->address = address & WORD_MASK;
    ref->size = WORD_SIZE;
    return 1;
}

static void take_plain(cmi_reader *reader, cmi_batch *batch)
{
    cmi_text_take_plain(reader, batch, parse_plain);
}

static const cmi_text_syntax syntax = {
    .example = "2 408ed4",
    .bare_hex = true,
    .parse = parse,
    .take_plain = take_plain,
};

const cmi_format cmi_format_din = {
    .name = "din",
    .summary = "Dinero's traditional text",
    .name_hints = "din",
    .state_size = sizeof(cmi_text),
    .open = cmi_text_open,
    .read = cmi_text_read,
    .text = &syntax,
};
