#include "config/import/machine.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "config/words.h"

#define refuse(...) cmi_fail(CM_ERROR_UNSUPPORTED, __VA_ARGS__)

enum {
    PATH_ROOM = 96
};

static void append_list(char *text, size_t size, const char *format, va_list values)
    CMI_PRINTF(3, 0);
static void append(char *text, size_t size, const char *format, ...) CMI_PRINTF(3, 4);

static void append_list(char *text, size_t size, const char *format, va_list values)
{
    size_t length = strlen(text);
    vsnprintf(text + length, size - length, format, values);
}

static void append(char *text, size_t size, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    append_list(text, size, format, values);
    va_end(values);
}

cm_status cmi_machine_add(cmi_machine *machine, const char *name, unsigned level, cmi_part **out)
{
    if (level >= CMI_MAX_LEVELS)
        return cmi_fail(CM_ERROR_CONFIG, "%s is at level %u; the limit is %d", name, level + 1,
                        CMI_MAX_LEVELS);
    if (machine->part_count == CMI_MAX_PARTS)
        return cmi_fail(CM_ERROR_LIMIT, "there are more caches than the limit of %d",
                        CMI_MAX_PARTS);
    *out = &machine->parts[machine->part_count++];
    append((*out)->name, sizeof(*out)->name, "%s", name);
    return CM_OK;
}

void cmi_part_append(cmi_part *part, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    append_list(part->fields, sizeof part->fields, format, values);
    va_end(values);
}

static cmi_note *find_note(cmi_machine *machine, const char *remark)
{
    for (size_t i = 0; i < machine->note_count; i++)
        if (strcmp(machine->notes[i].remark, remark) == 0)
            return &machine->notes[i];
    return NULL;
}

/* The last note takes whatever the others have no room for. */
static cmi_note *note_for(cmi_machine *machine, const char *remark)
{
    if (!find_note(machine, remark) && machine->note_count >= CMI_MAX_CONFIG_WARNINGS - 1)
        remark = "still more has no counterpart";
    cmi_note *known = find_note(machine, remark);
    if (known)
        return known;
    cmi_note *note = &machine->notes[machine->note_count++];
    append(note->remark, sizeof note->remark, "%s", remark);
    return note;
}

void cmi_machine_note(cmi_machine *machine, const char *name, const char *format, ...)
{
    char remark[CMI_PART_TEXT_SIZE] = "";
    va_list values;
    va_start(values, format);
    append_list(remark, sizeof remark, format, values);
    va_end(values);

    cmi_note *note = note_for(machine, remark);
    size_t length = strlen(note->names);
    if (length > 0 && length + strlen(", ") + strlen(name) >= sizeof note->names)
        note->unnamed++;
    else
        append(note->names, sizeof note->names, "%s%s", length > 0 ? ", " : "", name);
}

void cmi_machine_write_warnings(const cmi_machine *machine, const char *path,
                                cmi_config_warnings *warnings)
{
    size_t length = strlen(path);
    bool is_long = length > PATH_ROOM;
    for (const cmi_note *note = machine->notes; note < machine->notes + machine->note_count;
         note++) {
        char *text = warnings->texts[warnings->count++];
        append(text, CMI_CONFIG_WARNING_SIZE, "%s%s: %s", is_long ? "..." : "",
               is_long ? path + length - PATH_ROOM : path, note->names);
        if (note->unnamed > 0)
            append(text, CMI_CONFIG_WARNING_SIZE, " and %zu more", note->unnamed);
        append(text, CMI_CONFIG_WARNING_SIZE, ": %s", note->remark);
    }
}

/* The caches of one role: the one that each core uses, or null. */
typedef struct row {
    cmi_part *of_core[CMI_MAX_CORES];
    unsigned cores;
} row;

static const char *name_of(const cmi_part *part)
{
    return part ? part->name : "memory";
}

static bool is_shared(const row *r)
{
    for (unsigned core = 1; core < r->cores; core++)
        if (r->of_core[core] != r->of_core[0])
            return false;
    return r->cores > 1;
}

static cm_status check_alike(const row *r)
{
    const cmi_part *first = r->of_core[0];
    for (unsigned core = 1; core < r->cores; core++) {
        const cmi_part *other = r->of_core[core];
        if (!first != !other)
            return refuse("one core has %s where another has %s; all must have the same caches",
                          name_of(first), name_of(other));
        if (first && strcmp(first->fields, other->fields) != 0)
            return refuse("%s is %s, but %s is %s; all cores must have the same caches",
                          first->name, first->fields, other->name, other->fields);
    }
    return CM_OK;
}

/* `role` is a slot but for its name. */
static cm_status write_row(const row *r, cmi_slot role, char *spec)
{
    CMI_TRY(check_alike(r));
    const cmi_part *first = r->of_core[0];
    if (!first)
        return CM_OK;
    bool shared = is_shared(r);
    if (shared && role.level == 0)
        return refuse("%s is the first level of several cores; each must have its own",
                      first->name);
    for (unsigned core = 0; core < (shared ? 1 : r->cores); core++) {
        if (r->of_core[core]->is_placed)
            return refuse("%s must serve one core or all, and at one level",
                          r->of_core[core]->name);
        r->of_core[core]->is_placed = true;
    }
    const char *sharing = shared ? ":shared" : ":private";
    for (const cmi_slot *slot = cmi_slots; slot < cmi_slots + CMI_SLOTS; slot++) {
        if (slot->chain == role.chain && slot->level == role.level &&
            slot->serves_code == role.serves_code && slot->serves_data == role.serves_data) {
            append(spec, CMI_CONFIG_TEXT_SIZE, "%s=%s%s,", slot->name, first->fields,
                   role.level > 0 ? sharing : "");
            return CM_OK;
        }
    }
    return refuse("%s is at level %u, which has no counterpart", first->name, role.level + 1);
}

/* Leaves the second level in `next`. */
static cm_status write_first_level(const cmi_machine *machine, cmi_chain_id chain, row *next,
                                   char *spec)
{
    row code = {.cores = machine->cores};
    row data = {.cores = machine->cores};
    bool is_unified = true;
    for (unsigned core = 0; core < machine->cores; core++) {
        cmi_top top = machine->tops[chain][core];
        if (top.code && top.data && top.code->below != top.data->below)
            return refuse("%s leads to %s, but %s leads to %s; they must share a next level",
                          top.code->name, name_of(top.code->below), top.data->name,
                          name_of(top.data->below));
        code.of_core[core] = top.code;
        data.of_core[core] = top.data;
        const cmi_part *either = top.data ? top.data : top.code;
        next->of_core[core] = either ? either->below : NULL;
        is_unified &= top.code == top.data;
    }
    if (!is_unified)
        CMI_TRY(write_row(&code, (cmi_slot){NULL, chain, 0, true, false}, spec));
    return write_row(&data, (cmi_slot){NULL, chain, 0, is_unified, true}, spec);
}

static cm_status write_chain(const cmi_machine *machine, cmi_chain_id chain, char *spec)
{
    row r = {.cores = machine->cores};
    CMI_TRY(write_first_level(machine, chain, &r, spec));
    for (unsigned level = 1;; level++) {
        CMI_TRY(write_row(&r, (cmi_slot){NULL, chain, level, true, true}, spec));
        if (!r.of_core[0])
            return CM_OK;
        for (unsigned core = 0; core < r.cores; core++)
            r.of_core[core] = r.of_core[core]->below;
    }
}

cm_status cmi_machine_write_spec(cmi_machine *machine, char spec[CMI_CONFIG_TEXT_SIZE])
{
    for (cmi_chain_id chain = 0; chain < CMI_CHAINS; chain++)
        CMI_TRY(write_chain(machine, chain, spec));
    append(spec, CMI_CONFIG_TEXT_SIZE, "cores=%u,%s", machine->cores, machine->settings);
    return CM_OK;
}
