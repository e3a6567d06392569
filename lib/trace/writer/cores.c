#include "trace/writer/cores.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"

static bool take_number(const char **text, size_t *number)
{
    const char *start = *text + strspn(*text, " ");
    const char *at = start;
    for (*number = 0; *at >= '0' && *at <= '9' && *number < CMI_CORE_NUMBERS; at++)
        *number = *number * 10 + (size_t)(*at - '0');
    *text = at + strspn(at, " ");
    return at > start && *number < CMI_CORE_NUMBERS;
}

static bool take_range(const char **text, size_t *first, size_t *last)
{
    if (!take_number(text, first))
        return false;
    *last = *first;
    if (**text != '-')
        return true;
    ++*text;
    return take_number(text, last) && *last >= *first;
}

static cm_status choose(cmi_core_choice *choice, const char *list)
{
    for (const char *at = list;; at++) {
        size_t first, last;
        if (!take_range(&at, &first, &last) || (*at != ',' && *at != '\0'))
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "cores '%.64s': expected numbers up to %d, as in 0,2-3", list,
                            UINT16_MAX);
        for (size_t core = first; core <= last; core++) {
            if (choice->is_chosen[core])
                return cmi_fail(CM_ERROR_ARGUMENT, "cores '%.64s': %zu is given twice", list, core);
            choice->is_chosen[core] = true;
            choice->new_number[core] = (uint16_t)choice->count++;
        }
        if (*at == '\0')
            return CM_OK;
    }
}

cm_status cmi_core_choice_parse(const char *list, cmi_core_choice **out)
{
    cmi_core_choice *choice = cmi_alloc(1, sizeof *choice);
    cm_status status = choice ? choose(choice, list) : CM_ERROR_MEMORY;
    if (status == CM_OK)
        *out = choice;
    else
        free(choice);
    return status;
}

size_t cmi_core_choice_apply(cmi_core_choice *choice, const cm_ref *refs, size_t count,
                             cm_ref *kept)
{
    size_t size = 0;
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        if (!choice->is_chosen[ref->core])
            continue;
        choice->was_seen[ref->core] = true;
        kept[size] = *ref;
        kept[size++].core = choice->new_number[ref->core];
    }
    return size;
}

size_t cmi_core_choice_absent(const cmi_core_choice *choice, size_t *lowest)
{
    size_t absent = 0;
    for (size_t core = 0; core < CMI_CORE_NUMBERS; core++)
        if (choice->is_chosen[core] && !choice->was_seen[core] && absent++ == 0)
            *lowest = core;
    return absent;
}
