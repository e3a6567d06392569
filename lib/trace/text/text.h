/*
 * The layer under every text format. It finds the lines, and deals with encodings, line ends,
 * blank lines, comments and titles, so that a format only has to parse one trimmed line.
 */
#ifndef CMI_TRACE_TEXT_TEXT_H
#define CMI_TRACE_TEXT_TEXT_H

#include <string.h>

#include "input/line.h"
#include "input/recode.h"
#include "trace/record.h"
#include "trace/text/survey.h"

enum {
    CMI_TEXT_TITLE_LINES = 20, /* foreign lines that may come before the first record */
    CMI_TEXT_INDEX_LINES = 512,
    CMI_TEXT_GUESS_SIZE = 256
};

/* The state of a text format starts with this. */
typedef struct cmi_text {
    uint64_t line;   /* the number of the last that was taken */
    uint64_t titles; /* foreign lines before the first record */
    bool started;    /* there was a record or a note */
    uint8_t terminator;
    bool reads_comments; /* as records */
    cmi_record record;
    cmi_span more;         /* of the line, for parse_more() */
    uint64_t instructions; /* in the batch so far */

    /* The next lines, as offsets from the stream's `next`. Line i lies between starts i and i+1. */
    size_t next_line;
    size_t line_count;
    uint32_t starts[1 + CMI_TEXT_INDEX_LINES + 64 + 8];

    /* For errors. */
    char guess[CMI_TEXT_GUESS_SIZE]; /* empty if the user named the format */
    cmi_survey survey;
} cmi_text;

typedef struct cmi_text_syntax {
    const char *example;  /* of a record, for messages */
    bool shares_file;     /* with a program's own output, which is skipped with a warning */
    bool is_unmistakable; /* no other format has such lines */
    bool bare_hex;        /* addresses are hexadecimal without 0x, so a decimal one passes too */

    /*
     * Parses a trimmed line that is not a comment. A record comes from cmi_record_of(). `reader` is
     * null while the format is being detected.
     */
    cmi_line_kind (*parse)(cmi_reader *reader, cmi_line *line, cmi_record *record);

    /*
     * Optional, for lines of several records. After a record, it is called for as long as some of
     * the line is left, and gives the next record or a note.
     */
    cmi_line_kind (*parse_more)(cmi_reader *reader, cmi_line *line, cmi_record *record);

    /* Optional; the fast path, which calls cmi_text_take_plain(). */
    void (*take_plain)(cmi_reader *reader, cmi_batch *batch);
} cmi_text_syntax;

/* Iterates over the whole lines of a preview that are neither blank nor comments. */
typedef struct cmi_preview_lines {
    cmi_span rest;
    char terminator;
    bool of_comments; /* gives the comments instead, without their # */
    size_t indent;    /* of the last line, as in cmi_line */
    cmi_span comment; /* the last that was passed over */
} cmi_preview_lines;

cmi_preview_lines cmi_preview_lines_of(const cmi_preview *preview);
bool cmi_preview_next_line(cmi_preview_lines *lines, cmi_span *line);
bool cmi_preview_is_text(const cmi_preview *preview);

cmi_fit cmi_text_probe(const cmi_text_syntax *syntax, const cmi_preview *preview);

/* Counts the lines that are not of the format, among those that a survey looks at. */
size_t cmi_text_misfits(const cmi_text_syntax *syntax, const cmi_preview *preview);

/* In place of cmi_text_open(), for a format that judges its own content and names its own guess. */
void cmi_text_start(cmi_text *text, const cmi_preview *preview);

/* A text format's open() and read(). */
cm_status cmi_text_open(cmi_reader *reader);
cm_status cmi_text_read(cmi_reader *reader, cmi_batch *batch);

/*
 * Takes a record that is spelled exactly as the format's own tools write it from `*at`, and makes
 * one or two references on core 0. Returns their number, or 0 to leave the line to parse(), as also
 * happens if the record stops short of `end`. It may read on into the stream's padding.
 */
typedef size_t cmi_plain_parser(const uint8_t **at, const uint8_t *end, cm_ref *refs);

/* Starts a read, a write or a fetch with one copy, which is faster than setting each field. */
CMI_INLINE void cmi_plain_start(cm_ref *ref, unsigned kind)
{
    static const cm_ref blanks[] = {
        [CM_READ] = {.kind = CM_READ},
        [CM_WRITE] = {.kind = CM_WRITE},
        [CM_FETCH] = {.kind = CM_FETCH, .instructions = 1},
    };
    memcpy(ref, &blanks[kind], sizeof *ref);
}

/* Takes lines while they are plain. Their starts are known, so the processor overlaps them. */
CMI_INLINE void cmi_text_take_plain(cmi_reader *reader, cmi_batch *batch, cmi_plain_parser *parse)
{
    cmi_text *text = reader->state;
    const uint8_t *base = reader->stream->next;
    const uint32_t *first = text->starts + text->next_line;
    const uint32_t *last =
        first + cmi_min(text->line_count - text->next_line, cmi_batch_space(batch) / 2);
    const uint32_t *start = first;
    cm_ref *ref = batch->room + batch->count;
    uint64_t instructions = 0;
    for (; start < last; start++) {
        const uint8_t *at = base + start[0];
        const uint8_t *end = base + start[1] - 1;
        size_t count = parse(&at, end, ref);
        if (CMI_UNLIKELY(count == 0))
            break;
        if (CMI_UNLIKELY(at != end) && (*at != '\r' || at + 1 != end))
            break;
        instructions += ref->instructions;
        ref += count;
    }
    batch->count = (size_t)(ref - batch->room);
    text->instructions += instructions;
    text->next_line += (size_t)(start - first);
    text->line += (uint64_t)(start - first);
}

#endif
