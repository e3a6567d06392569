#include "trace/program/words.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"

static cm_status make_room(cmi_words *words)
{
    CMI_TRY(cmi_reserve(&words->all, &words->capacity, words->count + 2, sizeof *words->all));
    words->all[words->count] = words->all[words->count + 1] = NULL;
    return CM_OK;
}

cm_status cmi_words_add(cmi_words *words, const char *format, ...)
{
    CMI_TRY(make_room(words));
    va_list values;
    va_start(values, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, values) + 1;
    va_end(values);
    char *word = cmi_alloc(size, 1);
    if (!word)
        return CM_ERROR_MEMORY;
    va_start(values, format);
    vsnprintf(word, size, format, values);
    va_end(values);
    words->all[words->count++] = word;
    return CM_OK;
}

cm_status cmi_words_add_all(cmi_words *words, const char *const *texts)
{
    CMI_TRY(make_room(words));
    for (; texts && *texts; texts++)
        CMI_TRY(cmi_words_add(words, "%s", *texts));
    return CM_OK;
}

const char *cmi_words_variable(const cmi_words *environment, const char *name)
{
    size_t length = strlen(name);
    for (size_t i = 0; i < environment->count; i++)
        if (strncmp(environment->all[i], name, length) == 0 && environment->all[i][length] == '=')
            return environment->all[i] + length + 1;
    return NULL;
}

void cmi_words_clear(cmi_words *words)
{
    for (size_t i = 0; i < words->count; i++)
        free(words->all[i]);
    free(words->all);
    *words = (cmi_words){0};
}
