/* Turns UTF-16 and UTF-32, which PowerShell and spreadsheets write, into UTF-8. */
#include <inttypes.h>

#include "input/recode.h"

enum {
    BYTE_ORDER_MARK = 0xfeff,
    UNITS_CHECKED = 64,
    LONGEST_CHARACTER = 3
};

typedef struct encoding {
    size_t width;
    bool big_endian;
} encoding;

typedef struct recoder {
    cmi_source source;
    encoding encoding;
} recoder;

static uint32_t unit_at(encoding e, const uint8_t *at)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < e.width; i++)
        unit = unit << 8 | at[e.big_endian ? i : e.width - 1 - i];
    return unit;
}

/* A binary trace can start with a byte-order mark by chance, so the text has to bear it out. */
static bool is_written_in(encoding e, const cmi_preview *preview)
{
    size_t units = cmi_min(preview->size / e.width, UNITS_CHECKED);
    bool marked = units > 0 && unit_at(e, preview->bytes) == BYTE_ORDER_MARK;
    size_t ascii = 0;
    for (size_t i = marked; i < units; i++) {
        uint32_t unit = unit_at(e, preview->bytes + i * e.width);
        if (unit < ' ' && unit != '\t' && unit != '\n' && unit != '\r')
            return false;
        ascii += unit <= '~';
    }
    return marked || ascii > units / 2;
}

/* No record needs a character past U+FFFF, so those may become replacement characters. */
static size_t put_utf8(uint32_t unit, uint8_t *out)
{
    if (unit < 0x80) {
        out[0] = (uint8_t)unit;
        return 1;
    }
    if (unit < 0x800) {
        out[0] = (uint8_t)(0xc0 | unit >> 6);
        out[1] = (uint8_t)(0x80 | (unit & 0x3f));
        return 2;
    }
    if (unit > 0xffff || (unit >= 0xd800 && unit < 0xe000))
        unit = 0xfffd;
    out[0] = (uint8_t)(0xe0 | unit >> 12);
    out[1] = (uint8_t)(0x80 | (unit >> 6 & 0x3f));
    out[2] = (uint8_t)(0x80 | (unit & 0x3f));
    return 3;
}

static cm_status read_recoded(cmi_source *source, uint8_t *buffer, size_t capacity, size_t *got)
{
    encoding e = ((recoder *)source)->encoding;
    cmi_stream *input = source->input;
    CMI_TRY(cmi_stream_fill(input, e.width));
    size_t available = cmi_stream_available(input);
    if (available > 0 && available < e.width)
        return cmi_fail(CM_ERROR_FORMAT, "byte %" PRIu64 ": the UTF-%zu text is cut short",
                        cmi_stream_offset(input), 8 * e.width);
    if (capacity < LONGEST_CHARACTER)
        return cmi_fail(CM_ERROR_LIMIT, "a line is longer than the limit; is this text?");
    for (; available >= e.width && capacity - *got >= LONGEST_CHARACTER; available -= e.width) {
        *got += put_utf8(unit_at(e, input->next), buffer + *got);
        input->next += e.width;
    }
    return CM_OK;
}

static void close_recoder(cmi_source *source)
{
    free(source);
}

cm_status cmi_text_recode(cmi_stream *stream)
{
    static const encoding encodings[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    cmi_preview preview;
    CMI_TRY(cmi_stream_preview(stream, &preview));
    for (size_t i = 0; i < CMI_COUNT_OF(encodings); i++) {
        if (!is_written_in(encodings[i], &preview))
            continue;
        recoder *r = cmi_alloc(1, sizeof *r);
        if (!r)
            return CM_ERROR_MEMORY;
        *r = (recoder){{.read = read_recoded, .close = close_recoder}, encodings[i]};
        return cmi_stream_push(stream, &r->source);
    }
    return CM_OK;
}
