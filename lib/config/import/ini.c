#include "config/import/ini.h"

#include <string.h>

#include "base/alloc.h"
#include "base/ascii.h"
#include "base/error.h"

enum {
    MOST_KEYS = 4096 /* in a section, which is searched in order */
};

static char *unquote(char *text)
{
    size_t length = strlen(text);
    if (length < 2 || !strchr("\"'", text[0]) || text[length - 1] != text[0])
        return text;
    text[length - 1] = '\0';
    return text + 1;
}

static cm_status add_section(cmi_ini *ini, char *line)
{
    char *last = line + strlen(line) - 1;
    if (*last != ']')
        return cmi_fail(CM_ERROR_CONFIG, "the name of a section must end with ']'");
    *last = '\0';
    CMI_TRY(cmi_reserve(&ini->sections, &ini->capacity, ini->count + 1, sizeof *ini->sections));
    ini->sections[ini->count++] = (cmi_section){cmi_trim(line + 1), ini->entry_count, 0};
    return CM_OK;
}

static cm_status add_entry(cmi_ini *ini, char *line)
{
    char *key = strsep(&line, "=");
    if (!line || ini->count == 0)
        return cmi_fail(CM_ERROR_CONFIG,
                        "expected [SECTION] or KEY=VALUE, as in gem5's config.ini");
    cmi_section *section = &ini->sections[ini->count - 1];
    if (section->count == MOST_KEYS)
        return cmi_fail(CM_ERROR_LIMIT, "a section has at most %d keys", MOST_KEYS);
    CMI_TRY(cmi_reserve(&ini->entries, &ini->entry_capacity, ini->entry_count + 1,
                        sizeof *ini->entries));
    ini->entries[ini->entry_count++] = (cmi_ini_entry){cmi_trim(key), unquote(cmi_trim(line))};
    section->count++;
    return CM_OK;
}

/* A line ends with LF, CRLF or CR. */
static char *take_line(char **rest)
{
    char *line = *rest;
    char *end = line + strcspn(line, "\r\n");
    *rest = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
    *end = '\0';
    return cmi_trim(line);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const cmi_section *)a)->name, ((const cmi_section *)b)->name);
}

cm_status cmi_ini_parse(cmi_ini *ini, char *text)
{
    for (size_t number = 1; *text; number++) {
        char *line = take_line(&text);
        if (*line == '\0' || *line == '#' || *line == ';')
            continue;
        cm_status status = *line == '[' ? add_section(ini, line) : add_entry(ini, line);
        if (status != CM_OK)
            return cmi_fail_at(status, "line %zu", number);
    }
    if (ini->count > 0)
        qsort(ini->sections, ini->count, sizeof *ini->sections, compare_names);
    for (size_t i = 1; i < ini->count; i++)
        if (compare_names(&ini->sections[i - 1], &ini->sections[i]) == 0)
            return cmi_fail(CM_ERROR_CONFIG, "[%s] is given twice; keep one",
                            ini->sections[i].name);
    return CM_OK;
}

void cmi_ini_release(cmi_ini *ini)
{
    free(ini->sections);
    free(ini->entries);
}

const cmi_section *cmi_ini_section(const cmi_ini *ini, const char *name, size_t length)
{
    for (size_t low = 0, high = ini->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const char *other = ini->sections[middle].name;
        int order = strncmp(other, name, length);
        if (order == 0 && other[length] == '\0')
            return &ini->sections[middle];
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

/* Of a key that is repeated the last counts, as in gem5. */
const char *cmi_ini_value(const cmi_ini *ini, const cmi_section *section, const char *key)
{
    for (size_t i = section ? section->count : 0; i-- > 0;)
        if (cmi_is_spelling_of(ini->entries[section->first + i].key, key))
            return ini->entries[section->first + i].value;
    return "";
}
