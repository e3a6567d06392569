/* Names and keywords, which are ASCII. <ctype.h> and strcasecmp() would follow the host's locale.
 */
#ifndef CMI_BASE_ASCII_H
#define CMI_BASE_ASCII_H

#include <stdbool.h>
#include <string.h>

static inline char cmi_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Whether strncasecmp() would give 0 in the C locale. */
static inline bool cmi_same_letters(const char *a, const char *b, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (cmi_lower(a[i]) != cmi_lower(b[i]))
            return false;
        if (a[i] == '\0')
            break;
    }
    return true;
}

/* Whether `text` is `word`, without regard to letter case. */
static inline bool cmi_is_spelling_of(const char *text, const char *word)
{
    return cmi_same_letters(text, word, strlen(word) + 1);
}

/* Cuts the spaces and tabs off both ends, in place. */
static inline char *cmi_trim(char *text)
{
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t", text[length - 1]))
        text[--length] = '\0';
    return text;
}

/* The bytes of UTF-8's byte-order mark that come before `text` proper: 3 or 0. */
static inline size_t cmi_byte_order_mark_size(const char *text)
{
    return strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
}

#endif
