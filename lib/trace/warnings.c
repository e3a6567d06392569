#include "trace/warnings.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "trace/reader.h"

enum {
    NAME_ROOM = 256,
    COUNT_ROOM = 48
};

static cmi_warning *find_kind(cmi_warnings *warnings, const char *kind)
{
    for (size_t i = 0; i < warnings->count; i++)
        if (warnings->kinds[i].kind == kind || strcmp(warnings->kinds[i].kind, kind) == 0)
            return &warnings->kinds[i];
    return NULL;
}

void cmi_reader_warn_once(cmi_reader *reader, const char *text)
{
    if (!find_kind(reader->warnings, text))
        cmi_reader_warn_as(reader, text, "%s", text);
}

void cmi_reader_warn_as(cmi_reader *reader, const char *kind, const char *format, ...)
{
    cmi_warnings *warnings = reader->warnings;
    cmi_warning *warning = find_kind(warnings, kind);
    if (warning) {
        warning->seen++;
        return;
    }
    if (warnings->count == CMI_WARNING_KINDS)
        return;

    warning = &warnings->kinds[warnings->count++];
    *warning = (cmi_warning){.kind = kind, .seen = 1, .shown = 1};
    size_t used =
        (size_t)snprintf(warning->text, sizeof warning->text, "%.*s: ", NAME_ROOM, warnings->name);
    va_list values;
    va_start(values, format);
    vsnprintf(warning->text + used, sizeof warning->text - COUNT_ROOM - used, format, values);
    va_end(values);
    warning->length = strlen(warning->text);
}

void cmi_warnings_settle(cmi_warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++) {
        cmi_warning *warning = &warnings->kinds[i];
        if (warning->seen > warning->shown) {
            warning->shown = warning->seen;
            snprintf(warning->text + warning->length, COUNT_ROOM, " (and %" PRIu64 " more like it)",
                     warning->shown - 1);
        }
    }
}

void cmi_warnings_rewind(cmi_warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++)
        warnings->kinds[i].seen = 0;
}

void cmi_warnings_withdraw(cmi_warnings *warnings, const char *kind)
{
    cmi_warning *warning = find_kind(warnings, kind);
    if (warning)
        *warning = warnings->kinds[--warnings->count];
}
