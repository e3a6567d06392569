/* Numbers as text, several times faster than printf. Each call returns the end of what it wrote. */
#ifndef CMI_TRACE_WRITER_DIGITS_H
#define CMI_TRACE_WRITER_DIGITS_H

#include <stdint.h>

static inline char *cmi_put_hex(char *at, uint64_t value)
{
    char *end = at + (67 - __builtin_clzll(value | 1)) / 4;
    for (char *digit = end; digit > at; value /= 16)
        *--digit = "0123456789abcdef"[value % 16];
    return end;
}

static inline char *cmi_put_decimal(char *at, uint64_t value)
{
    char *end = at + 1;
    for (uint64_t rest = value; rest >= 10; rest /= 10)
        end++;
    for (char *digit = end; digit > at; value /= 10)
        *--digit = (char)('0' + value % 10);
    return end;
}

#endif
