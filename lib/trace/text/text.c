#include "trace/text/text.h"

#include <inttypes.h>
#include <stdio.h>

#include "trace/text/doubts.h"
#include "trace/text/scan.h"

enum {
    PROBE_LINES = 200,
    STARTS_AT_ONCE = 8,
    TEXT_CHECK_BYTES = 128,
    BATCH_SLACK = 16 /* a batch with less room than this is full enough */
};

/* Old Macs, and some spreadsheets still, end a line with a bare carriage return. */
static char terminator_of(const cmi_preview *preview)
{
    bool bare_returns =
        !memchr(preview->bytes, '\n', preview->size) && memchr(preview->bytes, '\r', preview->size);
    return bare_returns ? '\r' : '\n';
}

cmi_preview_lines cmi_preview_lines_of(const cmi_preview *preview)
{
    const char *at = (const char *)preview->bytes;
    cmi_preview_lines lines = {.rest = {at, at + preview->size},
                               .terminator = terminator_of(preview)};
    while (!preview->whole && lines.rest.end > at && lines.rest.end[-1] != lines.terminator)
        lines.rest.end--;
    return lines;
}

static bool uncomment(cmi_span *line, size_t *indent)
{
    if (!cmi_span_take(line, "#") && !cmi_span_take(line, "//"))
        return false;
    *line = cmi_span_trim(*line);
    *indent = 0;
    return true;
}

bool cmi_preview_next_line(cmi_preview_lines *lines, cmi_span *line)
{
    while (lines->rest.at < lines->rest.end) {
        *line = cmi_span_trim_line(cmi_span_cut(&lines->rest, lines->terminator), &lines->indent);
        if (lines->of_comments && !uncomment(line, &lines->indent))
            continue;
        if (!cmi_span_is_idle_line(*line))
            return true;
        if (line->at < line->end)
            lines->comment = *line;
    }
    return false;
}

bool cmi_preview_is_text(const cmi_preview *preview)
{
    return !memchr(preview->bytes, '\0', cmi_min(preview->size, TEXT_CHECK_BYTES));
}

cmi_fit cmi_text_probe(const cmi_text_syntax *syntax, const cmi_preview *preview)
{
    if (!cmi_preview_is_text(preview))
        return CMI_FIT_NONE;
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    size_t good = 0;
    size_t bad = 0;
    size_t foreign = 0;
    cmi_line line;
    while (good + bad < PROBE_LINES && cmi_preview_next_line(&lines, &line.rest)) {
        cmi_record record;
        cmi_line_kind kind = syntax->parse(NULL, &line, &record);
        good += kind == CMI_LINE_RECORD || kind == CMI_LINE_NOTE;
        bad += kind == CMI_LINE_BAD;
        foreign += kind == CMI_LINE_FOREIGN && good + bad > 0;
    }
    if (good > bad && good >= bad + (syntax->shares_file ? 0 : foreign))
        return syntax->is_unmistakable ? CMI_FIT_CERTAIN : CMI_FIT_PLAUSIBLE;
    return good + bad > foreign ? CMI_FIT_DAMAGED : CMI_FIT_NONE;
}

size_t cmi_text_misfits(const cmi_text_syntax *syntax, const cmi_preview *preview)
{
    cmi_preview_lines lines = cmi_preview_lines_of(preview);
    size_t misfits = 0;
    cmi_line line;
    for (size_t i = 0; i < CMI_SURVEY_LINES && cmi_preview_next_line(&lines, &line.rest); i++) {
        cmi_record record;
        cmi_line_kind kind = syntax->parse(NULL, &line, &record);
        misfits += kind == CMI_LINE_BAD || kind == CMI_LINE_FOREIGN;
    }
    return misfits;
}

void cmi_text_start(cmi_text *text, const cmi_preview *preview)
{
    text->terminator = (uint8_t)terminator_of(preview);
}

cm_status cmi_text_open(cmi_reader *reader)
{
    cmi_text *text = reader->state;
    const cmi_text_syntax *syntax = reader->format->text;
    cmi_preview preview;
    CMI_TRY(cmi_stream_preview(reader->stream, &preview));
    cmi_text_start(text, &preview);
    text->survey = cmi_survey_of(&preview);
    if (reader->options->format)
        return CM_OK;
    snprintf(text->guess, sizeof text->guess,
             "the format was guessed to be %s, and --format gives another", reader->format->name);
    if (!syntax->is_unmistakable)
        cmi_text_raise_doubts(reader, &preview, &text->survey);
    return CM_OK;
}

/* Notes a line's start after each bit, and some rubbish beyond, so as not to branch on the count.
 */
CMI_INLINE void note_starts(uint32_t *starts, uint64_t ends, uint32_t offset)
{
    const uint64_t never_empty = (uint64_t)1 << 63;
    do {
#pragma GCC unroll 8
        for (int i = 0; i < STARTS_AT_ONCE; i++) {
            *starts++ = offset + 1 + (uint32_t)__builtin_ctzll(ends | never_empty);
            ends &= ends - 1;
        }
    } while (ends);
}

static size_t index_lines(cmi_text *text, const uint8_t *bytes, size_t size)
{
    size_t lines = 0;
    uint8_t terminator = text->terminator;
    for (uint32_t at = 0; at < size && lines < CMI_TEXT_INDEX_LINES; at += 64) {
        size_t count;
        note_starts(text->starts + 1 + lines, cmi_scan_for(bytes + at, terminator, &count), at);
        lines += count;
    }
    return lines;
}

/* A number that has lost its last digits is still a number, so only the line end can tell. */
static void warn_if_cut(cmi_reader *reader, size_t size)
{
    const char end_of_dos_file = '\x1a';
    const cmi_text *text = reader->state;
    const char *at = (const char *)reader->stream->next;
    if (size == 0 || at[size - 1] == '\r' || at[size - 1] == end_of_dos_file)
        return;
    size_t indent;
    cmi_span line = cmi_span_trim_line((cmi_span){at, at + size}, &indent);
    if (text->reads_comments)
        uncomment(&line, &indent);
    if (!cmi_span_is_idle_line(line))
        cmi_reader_warn(reader, "line %" PRIu64 ": has no line end, so the last record may be cut",
                        text->line + 1);
}

/* Drops the lines that were taken and finds more; none only at the end. */
static cm_status find_lines(cmi_reader *reader)
{
    cmi_text *text = reader->state;
    cmi_stream *stream = reader->stream;
    stream->next += cmi_min(text->starts[text->line_count], cmi_stream_available(stream));
    text->next_line = 0;
    for (;;) {
        size_t size = cmi_stream_available(stream);
        text->line_count = index_lines(text, stream->next, size);
        if (text->line_count > 0)
            return CM_OK;
        if (size == CMI_STREAM_WINDOW)
            return cmi_fail(CM_ERROR_LIMIT,
                            "line %" PRIu64 ": is longer than the limit of %d bytes; is this text?",
                            text->line + 1, CMI_STREAM_WINDOW - 1);
        CMI_TRY(cmi_stream_fill(stream, size + 1));
        if (cmi_stream_available(stream) == size) {
            text->starts[1] = (uint32_t)size + 1; /* as if the last line had its terminator */
            text->line_count = size > 0;
            warn_if_cut(reader, size);
            return CM_OK;
        }
    }
}

static cm_status skip_foreign_line(cmi_reader *reader, cmi_span line)
{
    cmi_text *text = reader->state;
    const cmi_text_syntax *syntax = reader->format->text;
    text->titles += !text->started;
    if (!syntax->shares_file && (text->started || text->titles > CMI_TEXT_TITLE_LINES))
        return cmi_fail(CM_ERROR_FORMAT,
                        "'%s' is no %s record, such as '%s'; mend the line or start it with #",
                        cmi_span_quote(line).text, reader->format->name, syntax->example);
    cmi_reader_warn(reader, "line %" PRIu64 ": skipped '%s', which is not a record", text->line,
                    cmi_span_quote(line).text);
    return CM_OK;
}

static cm_status keep_record(cmi_reader *reader, cmi_line_kind kind, const cmi_line *line,
                             const cmi_record *record)
{
    cmi_text *text = reader->state;
    if (kind == CMI_LINE_BAD)
        return cmi_fail(line->status, "%s", line->problem);
    CMI_TRY(cmi_record_check(record));
    if (line->warning)
        cmi_reader_warn_as(reader, line->warning, "line %" PRIu64 ": %s", text->line,
                           line->warning);
    text->started = true;
    text->record = *record;
    return CM_OK;
}

static cm_status parse_line(cmi_reader *reader, cmi_span untrimmed)
{
    cmi_text *text = reader->state;
    cmi_line line;
    cmi_span whole = line.rest = cmi_span_trim_line(untrimmed, &line.indent);
    line.warning = NULL;
    /* Records after a stray line end would pass for a remark or a comment. */
    char stray_end = text->terminator == '\n' ? '\r' : '\n';
    if (!reader->format->text->shares_file && memchr(whole.at, stray_end, cmi_span_size(whole)))
        return cmi_fail(CM_ERROR_FORMAT, "has a %s in its middle; give all lines the same ending",
                        stray_end == '\r' ? "carriage return" : "line feed");
    if (text->reads_comments && uncomment(&line.rest, &line.indent))
        whole = line.rest;
    if (cmi_span_is_idle_line(whole))
        return CM_OK;

    cmi_record record = {0};
    cmi_line_kind kind = reader->format->text->parse(reader, &line, &record);
    if (kind == CMI_LINE_FOREIGN)
        return skip_foreign_line(reader, whole);
    if (kind == CMI_LINE_RECORD && reader->format->text->parse_more)
        text->more = line.rest;
    return keep_record(reader, kind, &line, &record);
}

/* Adds the line's number and, if the fault may be a wrong guess, that guess. */
static cm_status explain(const cmi_text *text, cm_status status)
{
    if (text->guess[0] && (status == CM_ERROR_FORMAT || status == CM_ERROR_LIMIT)) {
        /* Further on, the columns that fit the start may not fit this line. */
        bool has_cure = text->survey.is_clean && text->line <= CMI_SURVEY_LINES;
        cmi_set_error("%s; %s%s%s", cm_last_error(), text->guess, has_cure ? "; " : "",
                      has_cure ? cmi_survey_advice(&text->survey).text : "");
    }
    return cmi_fail_at(status, "line %" PRIu64, text->line);
}

static cm_status take_more(cmi_reader *reader)
{
    cmi_text *text = reader->state;
    cmi_line line;
    line.rest = text->more;
    line.warning = NULL;
    cmi_record record = {0};
    cmi_line_kind kind = reader->format->text->parse_more(reader, &line, &record);
    text->more = line.rest;
    cm_status status = keep_record(reader, kind, &line, &record);
    return status == CM_OK ? CM_OK : explain(text, status);
}

static cm_status take_line(cmi_reader *reader)
{
    cmi_text *text = reader->state;
    const char *base = (const char *)reader->stream->next;
    const uint32_t *start = &text->starts[text->next_line++];
    text->line++;
    cm_status status = parse_line(reader, (cmi_span){base + start[0], base + start[1] - 1});
    return status == CM_OK ? CM_OK : explain(text, status);
}

static cm_status check_end(const cmi_reader *reader)
{
    const cmi_text *text = reader->state;
    if (!text->started && text->survey.commented)
        return cmi_fail(CM_ERROR_FORMAT, "holds no record: %s",
                        cmi_survey_advice(&text->survey).text);
    if (text->started || text->titles == 0)
        return CM_OK;
    return cmi_fail(CM_ERROR_FORMAT, "holds no %s record, such as '%s'; %s", reader->format->name,
                    reader->format->text->example,
                    text->guess[0] ? text->guess : "is --format right?");
}

cm_status cmi_text_read(cmi_reader *reader, cmi_batch *batch)
{
    cmi_text *text = reader->state;
    const cmi_text_syntax *syntax = reader->format->text;
    text->instructions = 0;
    while (cmi_batch_space(batch) >= BATCH_SLACK) {
        if (text->record.waiting) {
            text->instructions += text->record.ref.instructions;
            batch->cores = (uint32_t)cmi_max(batch->cores, text->record.ref.core + 1U);
            cmi_record_give(&text->record, batch);
        } else if (text->more.at != text->more.end) {
            CMI_TRY(take_more(reader));
        } else if (text->next_line == text->line_count) {
            CMI_TRY(find_lines(reader));
            if (text->line_count == 0) {
                CMI_TRY(check_end(reader));
                break;
            }
        } else {
            uint64_t line = text->line;
            if (syntax->take_plain && text->started)
                syntax->take_plain(reader, batch);
            if (text->line == line)
                CMI_TRY(take_line(reader));
        }
    }
    batch->instructions = text->instructions;
    batch->cores = (uint32_t)cmi_max(batch->cores, 1);
    return CM_OK;
}
