/* Tells the kinds of file apart. */
#include "config/import/import.h"

#include "base/alloc.h"
#include "base/ascii.h"
#include "config/import/machine.h"

#define BLANKS " \t\r\n"

static const char *skip_comments(const char *text)
{
    text += cmi_byte_order_mark_size(text);
    for (text += strspn(text, BLANKS); *text == '#' || *text == ';'; text += strspn(text, BLANKS))
        text += strcspn(text, "\r\n");
    return text;
}

bool cmi_is_foreign_config(const char *text)
{
    char first = *skip_comments(text);
    /* The last three start JSON that is a fragment, has a comment or was pasted from a page. */
    return first != '\0' && strchr("[{\"/`", first);
}

static bool is_ini(const char *text)
{
    text = skip_comments(text);
    if (*text != '[')
        return false;
    char next = cmi_lower(text[1 + strspn(text + 1, " \t")]);
    return next >= 'a' && next <= 'z';
}

cm_status cmi_config_import(char *text, const char *path, cmi_imported *result)
{
    text += cmi_byte_order_mark_size(text);
    /* Nothing that matters is beyond ASCII, so the encoding of the rest need not be known. */
    for (char *at = text; *at; at++)
        if ((unsigned char)*at > 0x7f)
            *at = '?';

    cmi_machine *machine = cmi_alloc(1, sizeof *machine);
    if (!machine)
        return CM_ERROR_MEMORY;
    cm_status status =
        is_ini(text) ? cmi_machine_from_gem5(machine, text) : cmi_machine_from_json(machine, text);
    if (status == CM_OK)
        status = cmi_machine_write_spec(machine, result->spec);
    if (status == CM_OK)
        cmi_machine_write_warnings(machine, path, &result->warnings);
    free(machine);
    return status;
}
