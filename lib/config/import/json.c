/* Reads JSON. gem5's holds what its config.ini does, so it is written out as that. */
#include "config/import/machine.h"

#ifdef CMI_HAVE_JANSSON

#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"

enum {
    NUMBER_SIZE = 32
};

typedef struct flattener {
    char *text;
    size_t length;
    size_t capacity;
    json_t *objects; /* an array of those found so far */
} flattener;

static cm_status put(flattener *f, const char *text)
{
    size_t size = strlen(text);
    CMI_TRY(cmi_reserve(&f->text, &f->capacity, f->length + size + 1, 1));
    memcpy(f->text + f->length, text, size + 1);
    f->length += size;
    return CM_OK;
}

/* What the file says must not start a line, or a section. */
static cm_status put_within_line(flattener *f, const char *text)
{
    size_t start = f->length;
    CMI_TRY(put(f, text));
    for (char *at = f->text + start; (at = strpbrk(at, "\r\n"));)
        *at = ' ';
    return CM_OK;
}

static const char *path_of(const json_t *object)
{
    return json_string_value(json_object_get(object, "path"));
}

/* A child stands for its path, and gets a section later. */
static cm_status put_word(flattener *f, json_t *word)
{
    if (path_of(word)) {
        if (json_array_append(f->objects, word) != 0)
            return cmi_fail(CM_ERROR_MEMORY, "out of memory for Jansson");
        return put_within_line(f, path_of(word));
    }
    if (json_is_string(word))
        return put_within_line(f, json_string_value(word));
    if (json_is_boolean(word))
        return put(f, json_is_true(word) ? "true" : "false");
    if (!json_is_number(word))
        return put(f, "Null");
    char number[NUMBER_SIZE];
    snprintf(number, sizeof number, "%.17g", json_number_value(word));
    return put(f, number);
}

static cm_status put_value(flattener *f, json_t *value)
{
    if (json_object_get(value, "peer")) /* a port */
        value = json_object_get(value, "peer");
    if (!json_is_array(value))
        return put_word(f, value);
    for (size_t i = 0; i < json_array_size(value); i++) {
        CMI_TRY(put(f, " "));
        CMI_TRY(put_word(f, json_array_get(value, i)));
    }
    return CM_OK;
}

static cm_status put_section(flattener *f, json_t *object)
{
    CMI_TRY(put(f, "\n["));
    CMI_TRY(put_within_line(f, path_of(object) ? path_of(object) : "root"));
    CMI_TRY(put(f, "]"));
    const char *key;
    json_t *value;
    json_object_foreach(object, key, value)
    {
        CMI_TRY(put(f, "\n"));
        CMI_TRY(put_within_line(f, key + strspn(key, "[ \t")));
        CMI_TRY(put(f, "="));
        CMI_TRY(put_value(f, value));
    }
    return CM_OK;
}

static cm_status read_gem5(cmi_machine *machine, json_t *root)
{
    flattener f = {.objects = json_array()};
    cm_status status =
        f.objects ? put_section(&f, root) : cmi_fail(CM_ERROR_MEMORY, "out of memory for Jansson");
    for (size_t i = 0; status == CM_OK && i < json_array_size(f.objects); i++)
        status = put_section(&f, json_array_get(f.objects, i));
    if (status == CM_OK)
        status = cmi_machine_from_gem5(machine, f.text);
    json_decref(f.objects);
    free(f.text);
    return status;
}

static bool is_gem5(const json_t *root)
{
    const char *type = json_string_value(json_object_get(root, "type"));
    return (type && strcmp(type, "Root") == 0) || json_object_get(root, "cxx_class") ||
           path_of(json_object_get(root, "system"));
}

static cm_status read_document(cmi_machine *machine, json_t *root)
{
    if (json_array_size(root) > 1)
        return cmi_fail(CM_ERROR_CONFIG, "holds a list of %zu configurations; keep one",
                        json_array_size(root));
    if (json_is_array(root))
        root = json_array_get(root, 0);
    if (is_gem5(root))
        return read_gem5(machine, root);
    if (cmi_is_champsim_json(root))
        return cmi_machine_from_champsim(machine, root);
    return cmi_fail(CM_ERROR_CONFIG, "is JSON, but neither gem5's config.json nor ChampSim's");
}

cm_status cmi_machine_from_json(cmi_machine *machine, const char *text)
{
    /* gem5 writes integers up to 2^64 - 1, which Jansson's own would refuse. */
    json_error_t error;
    errno = 0;
    json_t *root = json_loads(text, JSON_DECODE_INT_AS_REAL, &error);
    /* Jansson may blame the text when an allocation fails, or drop a character and go on. */
    cm_status status;
    if (errno == ENOMEM)
        status = cmi_fail(CM_ERROR_MEMORY, "out of memory for Jansson");
    else if (!root)
        status = cmi_fail(CM_ERROR_CONFIG, "line %d, column %d: the JSON is malformed: %s",
                          error.line, error.column, error.text);
    else
        status = read_document(machine, root);
    json_decref(root);
    return status;
}

#else

cm_status cmi_machine_from_json(cmi_machine *machine, const char *text)
{
    (void)machine;
    (void)text;
    return cmi_fail(CM_ERROR_UNSUPPORTED, "is JSON, and this build lacks Jansson; install that "
                                          "and build again, or give gem5's config.ini");
}

#endif
