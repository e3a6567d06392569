/* One line of a text trace, and its fields. */
#ifndef CMI_INPUT_LINE_H
#define CMI_INPUT_LINE_H

#include <cachemerge/base.h>

#include "base/ascii.h"
#include "base/compiler.h"

typedef struct cmi_span {
    const char *at;
    const char *end;
} cmi_span;

typedef enum cmi_line_kind {
    CMI_LINE_RECORD,
    CMI_LINE_NOTE,    /* belongs to the format, but holds no access */
    CMI_LINE_FOREIGN, /* does not even start like a record: a title, or a program's output */
    CMI_LINE_BAD      /* starts like a record; `problem` says what is wrong */
} cmi_line_kind;

typedef struct cmi_line {
    cmi_span rest;       /* what the parser has not used yet */
    size_t indent;       /* tabs before it, which in a table are empty cells */
    const char *warning; /* static; something about a good record that the user should know */
    cm_status status;    /* of a bad line */
    char problem[240];
} cmi_line;

/* A piece of a user's file, made safe and short for a message. */
typedef struct cmi_quote {
    char text[72];
} cmi_quote;

cmi_quote cmi_span_quote(cmi_span span);

static inline size_t cmi_span_size(cmi_span span)
{
    return (size_t)(span.end - span.at);
}

/* These compare without regard to letter case. `word` is in lower case. */
bool cmi_span_is(cmi_span span, const char *word);
bool cmi_span_take(cmi_span *span, const char *word);

/* Whether the span is one of `words`, which have spaces between them. */
bool cmi_span_among(cmi_span span, const char *words);

/* Takes what comes before the first `mark`, or everything, and drops the mark. */
cmi_span cmi_span_cut(cmi_span *span, char mark);

/* Drops blanks of all kinds, and byte-order marks, from both ends. */
cmi_span cmi_span_trim(cmi_span span);

/* Takes the next field that blanks or a `#` end; it is empty if there is none. */
cmi_span cmi_span_field(cmi_span *span);

/* Whether a trimmed span is empty or a comment. */
bool cmi_span_says_nothing(cmi_span span);

/* The same for a whole line. A row that starts with a cell such as `#N/A` or `#` is no comment. */
bool cmi_span_is_idle_line(cmi_span line);

/* As cmi_span_trim(), and counts the tabs that it drops from the start. */
cmi_span cmi_span_trim_line(cmi_span line, size_t *indent);

/* Reads a whole span as an unsigned number in base 10, or in base 16 with an optional `0x`. */
bool cmi_span_number(cmi_span span, unsigned base, uint64_t *value);

/* Sets the line's problem, and yields CMI_LINE_BAD. */
cmi_line_kind cmi_line_bad(cmi_line *line, const char *format, ...) CMI_PRINTF(2, 3);

/* Makes the failure of a call the line's problem, and yields CMI_LINE_BAD. */
cmi_line_kind cmi_line_failed(cmi_line *line, cm_status status);

/* As cmi_span_number(), but sets the line's problem, in which the field is called `what`. */
bool cmi_line_number(cmi_line *line, cmi_span field, unsigned base, const char *what,
                     uint64_t *value);

#endif
