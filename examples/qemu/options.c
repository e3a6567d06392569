#include "options.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cachemerge/base.h>

/* The text after "NAME=", or null. */
static const char *value_of(const char *argument, const char *name_and_sign)
{
    size_t length = strlen(name_and_sign);
    return strncmp(argument, name_and_sign, length) == 0 ? argument + length : NULL;
}

/* These two give what is wrong, or null. */
static const char *parse_count(const char *value, uint64_t most, uint64_t *count)
{
    errno = 0;
    *count = strtoull(value, NULL, 10);
    bool is_number = *value != '\0' && value[strspn(value, "0123456789")] == '\0';
    return is_number && errno == 0 && *count <= most ? NULL : "give a number, in decimal digits";
}

static const char *parse_option(const char *argument, options *out)
{
    const char *value;
    if ((value = value_of(argument, "from=")))
        return parse_count(value, UINT64_MAX, &out->from);
    if ((value = value_of(argument, "to=")))
        return parse_count(value, UINT64_MAX, &out->to);
    if ((value = value_of(argument, "progress=")))
        return parse_count(value, INT_MAX, &out->progress);
    if ((value = value_of(argument, "out=")))
        out->out = value;
    else if ((value = value_of(argument, "ring=")))
        out->ring = value;
    else if (!value_of(argument, "release=")) /* which emulator.c has read already */
        return "the options are out=, from=, to= and progress=";
    return NULL;
}

bool parse_options(int count, char **arguments, options *out)
{
    *out = (options){.to = CM_UNBOUNDED, .progress = NO_PROGRESS};
    for (int i = 0; i < count; i++) {
        const char *fault = parse_option(arguments[i], out);
        if (fault) {
            fprintf(stderr, "cachemerge: %s: %s\n", arguments[i], fault);
            return false;
        }
    }
    if (!out->ring != !out->out && out->from <= out->to)
        return true;
    fputs("cachemerge: the plugin needs out=FILE, and from= must not exceed to=\n", stderr);
    return false;
}
