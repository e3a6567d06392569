/*
 * QEMU's execlog plugin: `CPU, 0xPC, 0xOPCODE, "DISASSEMBLY"`, then `, load, 0xADDRESS` or the same
 * with `store` for each access, and `, NAME -> 0xVALUE` for each watched register that changed. In
 * system mode a device's name, or RAM, follows each address. Nothing has a size.
 */
#include "trace/formats.h"
#include "trace/text/text.h"

typedef struct execlog_reader {
    cmi_text text;
    uint16_t core; /* of the line */
} execlog_reader;

static cmi_span take_item(cmi_span *line)
{
    return cmi_span_trim(cmi_span_cut(line, ','));
}

static bool has_prefix(cmi_span item)
{
    return cmi_span_take(&item, "0x");
}

/* The disassembly is not escaped, but nothing after it has a quote. */
static bool take_disassembly(cmi_span *line)
{
    *line = cmi_span_trim(*line);
    if (!cmi_span_take(line, "\""))
        return false;
    const char *after = line->end;
    while (after > line->at && after[-1] != '"')
        after--;
    if (after == line->at)
        return false;
    line->at = after;
    return true;
}

static cmi_line_kind parse(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    uint64_t cpu;
    uint64_t pc;
    if (!cmi_span_number(take_item(&line->rest), 10, &cpu))
        return CMI_LINE_FOREIGN;
    cmi_span pc_item = take_item(&line->rest);
    bool has_opcode = has_prefix(take_item(&line->rest));
    cmi_span quoted = cmi_span_trim(line->rest);
    /* Many tables start with the same three numbers. */
    if (!has_prefix(pc_item) || (!reader && !cmi_span_take(&quoted, "\"")))
        return CMI_LINE_FOREIGN;
    if (!cmi_line_number(line, pc_item, 16, "instruction's address", &pc))
        return CMI_LINE_BAD;
    if (!has_opcode || !take_disassembly(&line->rest))
        return cmi_line_bad(line, "an opcode and a disassembly in quotes must follow the address");
    if (cpu > UINT16_MAX)
        return cmi_line_bad(line, "the CPU's number is past the limit of 65535");

    *record = cmi_record_of(CM_FETCH, pc, 1);
    record->ref.core = (uint16_t)cpu;
    if (reader)
        ((execlog_reader *)reader->state)->core = record->ref.core;
    return CMI_LINE_RECORD;
}

static bool is_register(cmi_span item)
{
    cmi_span_field(&item);
    return cmi_span_take(&item, "->");
}

/* Takes the name after an address, which may have commas. It is empty in user mode. */
static cmi_span take_device(cmi_span *line)
{
    cmi_span device = {line->at, line->at};
    for (cmi_span rest = *line; rest.at < rest.end; *line = rest) {
        cmi_span item = take_item(&rest);
        if (cmi_span_among(item, "load store") || is_register(item))
            break;
        device.end = item.end;
    }
    return cmi_span_trim(device);
}

static cmi_line_kind parse_more(cmi_reader *reader, cmi_line *line, cmi_record *record)
{
    cmi_span item = take_item(&line->rest);
    if (item.at == item.end || is_register(item))
        return CMI_LINE_NOTE;
    bool is_store = cmi_span_is(item, "store");
    if (!is_store && !cmi_span_is(item, "load"))
        return cmi_line_bad(line, "'%s' is not load, store or a register",
                            cmi_span_quote(item).text);
    uint64_t address;
    if (!cmi_line_number(line, take_item(&line->rest), 16, "address", &address))
        return CMI_LINE_BAD;

    cmi_span device = take_device(&line->rest);
    if (cmi_span_is(device, "ram")) {
        cmi_reader_warn_once(reader, "in system mode, data addresses are physical but those of "
                                     "instructions are virtual");
    } else if (device.at < device.end) {
        cmi_reader_warn(reader, "skipped an access to the device '%s', which no cache holds",
                        cmi_span_quote(device).text);
        return CMI_LINE_NOTE;
    }
    *record = cmi_record_of(is_store ? CM_WRITE : CM_READ, address, 1);
    record->ref.core = ((const execlog_reader *)reader->state)->core;
    return CMI_LINE_RECORD;
}

static const cmi_text_syntax syntax = {
    .example = "0, 0x402000, 0xf9400001, \"ldr x1, [x0]\", load, 0x00606000",
    .shares_file = true,
    .is_unmistakable = true,
    .parse = parse,
    .parse_more = parse_more,
};

const cmi_format cmi_format_execlog = {
    .name = "execlog",
    .summary = "QEMU's execlog plugin",
    .name_hints = "execlog",
    .state_size = sizeof(execlog_reader),
    .open = cmi_text_open,
    .read = cmi_text_read,
    .text = &syntax,
};
