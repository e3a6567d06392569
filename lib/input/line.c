#include "input/line.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

cmi_quote cmi_span_quote(cmi_span span)
{
    cmi_quote quote = {{0}};
    size_t most = sizeof quote.text - sizeof "...";
    size_t size = cmi_min(cmi_span_size(span), most);
    for (size_t i = 0; i < size; i++) {
        char c = (char)(span.at[i] == '\t' ? ' ' : span.at[i]);
        quote.text[i] = (char)(c >= ' ' && c <= '~' ? c : '?');
    }
    if (size < cmi_span_size(span))
        memcpy(quote.text + size, "...", sizeof "...");
    return quote;
}

bool cmi_span_take(cmi_span *span, const char *word)
{
    const char *at = span->at;
    for (; *word; word++, at++)
        if (at == span->end || cmi_lower(*at) != *word)
            return false;
    span->at = at;
    return true;
}

bool cmi_span_is(cmi_span span, const char *word)
{
    return cmi_span_take(&span, word) && span.at == span.end;
}

bool cmi_span_among(cmi_span span, const char *words)
{
    while (*words) {
        const char *at = span.at;
        for (; at != span.end && *words > ' ' && cmi_lower(*at) == *words; at++)
            words++;
        if (at == span.end && *words <= ' ')
            return true;
        while (*words && *words++ != ' ')
            continue;
    }
    return false;
}

cmi_span cmi_span_cut(cmi_span *span, char mark)
{
    const char *found = memchr(span->at, mark, cmi_span_size(*span));
    cmi_span before = {span->at, found ? found : span->end};
    span->at = found ? found + 1 : span->end;
    return before;
}

/* The size of the blank that starts at `at`, or 0. Text from Windows and the web has all these. */
static size_t blank_at(const char *at, const char *end)
{
    static const char no_break_space[] = "\xc2\xa0";
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    static const char end_of_dos_file = '\x1a';
    if (*at > ' ' && *at <= '~')
        return 0;
    if (*at == ' ' || *at == '\t' || *at == '\f' || *at == end_of_dos_file)
        return 1;
    if (end - at >= 2 && memcmp(at, no_break_space, 2) == 0)
        return 2;
    return end - at >= 3 && memcmp(at, byte_order_mark, 3) == 0 ? 3 : 0;
}

static void skip_blanks(cmi_span *span)
{
    for (size_t size; span->at < span->end && (size = blank_at(span->at, span->end));)
        span->at += size;
}

static size_t blank_at_end(cmi_span span)
{
    if (span.at == span.end || (span.end[-1] > ' ' && span.end[-1] <= '~'))
        return 0;
    if (span.end[-1] == '\r')
        return 1;
    for (size_t size = 1; size <= 3 && size <= cmi_span_size(span); size++)
        if (blank_at(span.end - size, span.end) == size)
            return size;
    return 0;
}

cmi_span cmi_span_trim(cmi_span span)
{
    skip_blanks(&span);
    for (size_t size; (size = blank_at_end(span));)
        span.end -= size;
    return span;
}

cmi_span cmi_span_field(cmi_span *span)
{
    skip_blanks(span);
    cmi_span field = {span->at, span->at};
    while (field.end < span->end && *field.end != '#' && !blank_at(field.end, span->end))
        field.end++;
    span->at = field.end;
    skip_blanks(span);
    return field;
}

bool cmi_span_says_nothing(cmi_span span)
{
    return span.at == span.end || *span.at == '#' || cmi_span_take(&span, "//");
}

bool cmi_span_is_idle_line(cmi_span line)
{
    if (!cmi_span_says_nothing(line))
        return false;
    cmi_span cell = {line.at, line.at};
    while (cell.end < line.end && !strchr(",;|\t", *cell.end))
        cell.end++;
    if (cmi_span_among(cell, "#div/0! #n/a #name? #null! #num! #ref! #value!"))
        return false;
    while (cmi_span_take(&cell, "#"))
        continue;
    return cell.at < cell.end || cell.end == line.end || *cell.end == '\t';
}

cmi_span cmi_span_trim_line(cmi_span line, size_t *indent)
{
    cmi_span trimmed = cmi_span_trim(line);
    for (*indent = 0; line.at < trimmed.at; line.at++)
        *indent += *line.at == '\t';
    return trimmed;
}

static unsigned digit_value(char c)
{
    unsigned digit = (unsigned)(c - '0');
    unsigned letter = (unsigned)((c | ' ') - 'a');
    return digit < 10 ? digit : letter < 6 ? letter + 10 : 16;
}

bool cmi_span_number(cmi_span span, unsigned base, uint64_t *value)
{
    if (base == 16)
        cmi_span_take(&span, "0x");
    uint64_t sum = 0;
    for (const char *at = span.at; at < span.end; at++) {
        unsigned digit = digit_value(*at);
        if (digit >= base || __builtin_mul_overflow(sum, base, &sum) ||
            __builtin_add_overflow(sum, digit, &sum))
            return false;
    }
    *value = sum;
    return span.at < span.end;
}

cmi_line_kind cmi_line_bad(cmi_line *line, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(line->problem, sizeof line->problem, format, values);
    va_end(values);
    line->status = CM_ERROR_FORMAT;
    return CMI_LINE_BAD;
}

cmi_line_kind cmi_line_failed(cmi_line *line, cm_status status)
{
    cmi_line_bad(line, "%s", cm_last_error());
    line->status = status;
    return CMI_LINE_BAD;
}

bool cmi_line_number(cmi_line *line, cmi_span field, unsigned base, const char *what,
                     uint64_t *value)
{
    if (cmi_span_number(field, base, value))
        return true;
    if (field.at == field.end)
        cmi_line_bad(line, "the %s is missing", what);
    else
        cmi_line_bad(line, "the %s '%s' is not a %s number of at most 64 bits", what,
                     cmi_span_quote(field).text, base == 16 ? "hexadecimal" : "decimal");
    return false;
}
