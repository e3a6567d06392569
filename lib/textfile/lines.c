#include "textfile/lines.h"

#include <inttypes.h>
#include <string.h>

#include "base/inputs.h"
#include "base/number.h"
#include "input/codec/codec.h"
#include "input/recode.h"

enum {
    LONGEST_LINE = 1 << 28,
    LONGEST_NUMBER = 63
};

/* A vector can be longer than the stream's window, so each line is copied out of it. */
typedef struct line_reader {
    cmi_stream *stream;
    char *text;
    size_t size;
    size_t capacity;
    bool follows_return; /* so a line feed here ends no line */
    bool is_whole;       /* the line has its end */
} line_reader;

const char *cmi_lines_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

cm_status cmi_lines_open(const char *path, cmi_stream **out)
{
    cmi_stream *stream;
    CMI_TRY(cmi_stream_open(path, &stream));
    cm_status status = cmi_stream_decompress(stream, path);
    if (status != CM_OK) {
        cmi_stream_close(stream);
        return cmi_fail_at(status, "%s", cmi_lines_name(path));
    }
    *out = stream;
    return CM_OK;
}

static cm_status append(line_reader *reader, const char *bytes, size_t size)
{
    if (memchr(bytes, '\0', size))
        return cmi_fail(CM_ERROR_FORMAT, "has a zero byte; is this text?");
    if (reader->size + size > LONGEST_LINE)
        return cmi_fail(CM_ERROR_LIMIT, "is longer than the limit of %d bytes", LONGEST_LINE);
    CMI_TRY(cmi_reserve(&reader->text, &reader->capacity, reader->size + size + 1, 1));
    memcpy(reader->text + reader->size, bytes, size);
    reader->size += size;
    reader->text[reader->size] = '\0';
    return CM_OK;
}

static cm_status next_line(line_reader *reader, bool *found)
{
    cmi_stream *stream = reader->stream;
    reader->size = 0;
    for (*found = false;;) {
        CMI_TRY(cmi_stream_fill(stream, 1));
        size_t available = cmi_stream_available(stream);
        if (available == 0)
            return CM_OK;
        const char *at = (const char *)stream->next;
        bool ends_pair = reader->follows_return && *at == '\n';
        reader->follows_return = false;
        if (ends_pair) {
            stream->next++;
            continue;
        }

        /* The stream's padding stops the search. */
        size_t size = strcspn(at, "\r\n");
        reader->is_whole = size < available && at[size] != '\0';
        CMI_TRY(append(reader, at, reader->is_whole ? size : available));
        stream->next += reader->is_whole ? size + 1 : available;
        *found = true;
        if (reader->is_whole) {
            reader->follows_return = at[size] == '\r';
            return CM_OK;
        }
    }
}

static cm_status take_lines(line_reader *reader, cmi_line_fn *take, void *context, bool *may_be_cut)
{
    CMI_TRY(cmi_text_recode(reader->stream));
    for (uint64_t number = 1;; number++) {
        bool found;
        cm_status status = next_line(reader, &found);
        if (status == CM_OK && !found)
            return CM_OK;
        if (status == CM_OK) {
            cmi_span line = {reader->text, reader->text + reader->size};
            if (cmi_span_is_idle_line(cmi_span_trim(line)))
                continue;
            *may_be_cut |= !reader->is_whole;
            status = take(context, line);
        }
        if (status != CM_OK)
            return cmi_fail_at(status == CM_ERROR_ARGUMENT ? CM_ERROR_FORMAT : status,
                               "line %" PRIu64, number);
    }
}

cm_status cmi_lines_drain(cmi_stream *stream, const char *path, cmi_line_fn *take, void *context,
                          bool *may_be_cut)
{
    line_reader reader = {.stream = stream};
    cm_status status = take_lines(&reader, take, context, may_be_cut);
    free(reader.text);
    cmi_stream_close(stream);
    if (status != CM_OK)
        return cmi_fail_at(status, "%s", cmi_lines_name(path));
    cmi_input_note(path, CMI_TABLE_FILE);
    return CM_OK;
}

cm_status cmi_lines_read(const char *path, cmi_line_fn *take, void *context, bool *may_be_cut)
{
    cmi_stream *stream;
    CMI_TRY(cmi_lines_open(path, &stream));
    return cmi_lines_drain(stream, path, take, context, may_be_cut);
}

static bool parse_real(cmi_span field, double *value)
{
    char text[LONGEST_NUMBER + 1] = "";
    cmi_span_take(&field, "+");
    if (cmi_span_size(field) > LONGEST_NUMBER)
        return false;
    memcpy(text, field.at, cmi_span_size(field));
    return cmi_read_real(text, value) == CM_OK;
}

cm_status cmi_field_real(cmi_span field, const char *what, double *value)
{
    if (field.at == field.end)
        return cmi_fail(CM_ERROR_FORMAT, "the %s is missing", what);
    if (!parse_real(field, value))
        return cmi_fail(CM_ERROR_FORMAT,
                        "the %s '%s' is not a number of 0 or more, written like 1234.5", what,
                        cmi_span_quote(field).text);
    return CM_OK;
}

cm_status cmi_field_whole(cmi_span field, const char *what, uint64_t most, uint64_t *value)
{
    /* Data frames write 7 as 7.0. But 7.000 may be seven thousand. */
    cmi_span fraction = field;
    cmi_span digits = cmi_span_cut(&fraction, '.');
    if (field.at == field.end)
        return cmi_fail(CM_ERROR_FORMAT, "the %s is missing", what);
    if (!cmi_span_number(cmi_span_is(fraction, "0") ? digits : field, 10, value))
        return cmi_fail(CM_ERROR_FORMAT, "the %s '%s' is not a whole number from 0 to %" PRIu64,
                        what, cmi_span_quote(field).text, most);
    if (*value > most)
        return cmi_fail(CM_ERROR_LIMIT, "the %s %" PRIu64 " is past the limit of %" PRIu64, what,
                        *value, most);
    return CM_OK;
}
