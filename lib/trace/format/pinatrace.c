/*
 * Pin's example tools: `PC: R ADDRESS`, then perhaps a decimal size and a value. Users edit these
 * tools, so the PC may be missing and `; TID: N` may follow.
 */
#include "trace/formats.h"
#include "trace/text/notation.h"
#include "trace/text/text.h"

typedef struct pin_reader {
    cmi_text text;
    cmi_notation bare_notation; /* of lines with no PC; the others are printed with %p */
    cmi_map cores;
} pin_reader;

static bool take_pc(cmi_span *line, uint64_t *value)
{
    cmi_span rest = *line;
    cmi_span pc = cmi_span_cut(&rest, ':');
    if (pc.end == line->end || !cmi_span_number(cmi_span_trim(pc), 16, value))
        return false;
    *line = rest;
    return true;
}

static bool read_address(const pin_reader *pin, cmi_line *line, cmi_span field, bool has_pc,
                         uint64_t *address)
{
    *address = 0;
    if (cmi_span_is(field, "(nil)"))
        return true;
    cmi_notation notation = has_pc || !pin ? CMI_NOTATION_HEX : pin->bare_notation;
    return cmi_notation_read(notation, line, field, "address", address);
}

static cmi_line_kind read_thread(pin_reader *pin, cmi_line *line, uint16_t *core)
{
    cmi_span rest = cmi_span_trim(line->rest);
    if (cmi_span_says_nothing(rest))
        return CMI_LINE_RECORD;
    uint64_t thread;
    if (!cmi_span_take(&rest, "tid:"))
        return cmi_line_bad(line, "'%s' follows the record", cmi_span_quote(rest).text);
    if (!cmi_line_number(line, cmi_span_field(&rest), 10, "thread", &thread))
        return CMI_LINE_BAD;
    if (!cmi_span_says_nothing(rest))
        return cmi_line_bad(line, "'%s' follows the thread", cmi_span_quote(rest).text);
    cm_status status = pin ? cmi_core_of_thread(&pin->cores, thread, core) : CM_OK;
    return status == CM_OK ? CMI_LINE_RECORD : cmi_line_failed(line, status);
}

static cmi_line_kind parse(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    pin_reader *pin = reader ? reader->state : NULL;
    cmi_span access = cmi_span_cut(&line->rest, ';');
    uint64_t pc = 0;
    bool has_pc = take_pc(&access, &pc);
    cmi_span letter = cmi_span_field(&access);
    bool is_write = cmi_span_is(letter, "w");
    if (!is_write && !cmi_span_is(letter, "r"))
        return CMI_LINE_FOREIGN;

    uint64_t address;
    uint64_t size = 1;
    if (!read_address(pin, line, cmi_span_field(&access), has_pc, &address))
        return CMI_LINE_BAD;
    if (cmi_span_says_nothing(access)) {
        if (access.at < access.end)
            line->rest.at = line->rest.end; /* the semicolon was in a comment */
    } else if (!has_pc) {
        return cmi_line_bad(line, "'%s' follows the address", cmi_span_quote(access).text);
    } else if (!cmi_line_number(line, cmi_span_field(&access), 10, "size", &size)) {
        return CMI_LINE_BAD;
    }
    *record = cmi_record_of(is_write ? CM_WRITE : CM_READ, address, size);
    record->has_pc = has_pc;
    record->pc = pc;
    return read_thread(pin, line, &record->ref.core);
}

static cm_status open_pin(cmi_reader *reader)
{
    reader->marks = CMI_MARKS_ABSENT;
    cmi_preview preview;
    CMI_TRY(cmi_stream_preview(reader->stream, &preview));
    cmi_preview_lines lines = cmi_preview_lines_of(&preview);
    cmi_notation_votes votes = {0};
    for (cmi_span line; cmi_preview_next_line(&lines, &line);) {
        cmi_span access = cmi_span_cut(&line, ';');
        if (cmi_span_among(cmi_span_field(&access), "r w"))
            cmi_notation_vote(&votes, cmi_span_field(&access));
    }
    ((pin_reader *)reader->state)->bare_notation =
        cmi_notation_settle(&votes, reader, "give --columns kind,address:hex");
    return cmi_text_open(reader);
}

static void close_pin(cmi_reader *reader)
{
    cmi_map_clear(&((pin_reader *)reader->state)->cores);
}

static const cmi_text_syntax syntax = {
    .example = "0x400810: R 0x602040",
    .parse = parse,
};

const cmi_format cmi_format_pinatrace = {
    .name = "pinatrace",
    .summary = "Pin's pinatrace.out",
    .name_hints = "pinatrace",
    .state_size = sizeof(pin_reader),
    .open = open_pin,
    .read = cmi_text_read,
    .close = close_pin,
    .text = &syntax,
};
