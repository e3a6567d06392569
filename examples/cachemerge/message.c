#include "message.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>

#include "command.h"
#include "interrupt.h"
#include "progress.h"

enum {
    LONGEST_CHARACTER = 4
};

static _Noreturn void run_out_of_memory(void)
{
    fputs("cachemerge: out of memory\n", stderr);
    _Exit(EXIT_TROUBLE);
}

void *reallocate(void *old, size_t count, size_t size)
{
    size_t bytes;
    void *memory =
        __builtin_mul_overflow(count, size, &bytes) ? NULL : realloc(old, bytes + !bytes);
    if (!memory)
        run_out_of_memory();
    return memory;
}

void *allocate(size_t count, size_t size)
{
    return memset(reallocate(NULL, count, size), 0, count * size);
}

static char *format_values(const char *format, va_list values)
{
    va_list again;
    va_copy(again, values);
    size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *text = allocate(size, 1);
    vsnprintf(text, size, format, values);
    return text;
}

char *format_text(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char *text = format_values(format, values);
    va_end(values);
    return text;
}

/* The bytes in the character at `text`; 0 if Jansson finds that it is not UTF-8. */
static size_t character_length(const char *text)
{
    if ((unsigned char)*text < 0x80)
        return 1;
    for (size_t length = 2; length <= strnlen(text, LONGEST_CHARACTER); length++) {
        json_t *character = json_stringn(text, length);
        if (character) {
            json_decref(character);
            return length;
        }
    }
    return 0;
}

char *escape_text(const char *text, bool escape_controls)
{
    char *escaped = allocate(strlen(text) + 1, sizeof "\\xNN");
    for (char *end = escaped; *text;) {
        unsigned char byte = (unsigned char)*text;
        size_t length =
            escape_controls && (byte < ' ' || byte == 0x7f) ? 0 : character_length(text);
        if (length == 0) {
            end += snprintf(end, sizeof "\\xNN", "\\x%02x", byte);
            text++;
        }
        while (length-- > 0)
            *end++ = *text++;
    }
    return escaped;
}

/* A message may quote a file's name or content, which must not drive the terminal. */
static void print_message(const char *kind, const char *format, va_list values)
{
    char *text = format_values(format, values);
    char *escaped = escape_text(text, true);
    progress_erase();
    fflush(stdout);
    fprintf(stderr, "cachemerge: %s%s\n", kind, escaped);
    free(escaped);
    free(text);
}

void warn(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_message("warning: ", format, values);
    va_end(values);
}

void fail(const char *format, ...)
{
    die_if_asked_to_stop();
    va_list values;
    va_start(values, format);
    print_message("", format, values);
    va_end(values);
    /* Not exit(): a trace's decoding thread may still be running. */
    _Exit(EXIT_TROUBLE);
}

void fail_in_library(void)
{
    fail("%s", cm_last_error());
}

void check_output(void)
{
    if (ferror(stdout))
        fail("cannot write to standard output: %s", strerror(errno));
}
