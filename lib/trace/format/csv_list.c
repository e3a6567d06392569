/* The roles that a table's columns can have, and the `columns` option that lists them. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "trace/format/csv.h"

enum {
    LONGEST_NAME = 40
};

static const struct {
    const char *name;
    const char *headings;
} roles[CMI_CSV_ROLES] = {
    [CMI_CSV_ADDRESS] = {"address", "address addr vaddr paddr memaddr memaddress memoryaddress "
                                    "virtualaddress physicaladdress dataaddress"},
    [CMI_CSV_OBJECT] = {"object", "object objid objectid lbn lba"},
    [CMI_CSV_KIND] = {"kind", "kind type op operation access accesstype rw readwrite cmd command"},
    [CMI_CSV_WRITE] = {"write", "write iswrite isstore"},
    [CMI_CSV_SIZE] = {"size", "size bytes length len sizebytes accesssize"},
    [CMI_CSV_INSTRUCTIONS] = {"instructions", "instructions"},
    [CMI_CSV_CORE] = {"core", "core coreid cpu cpuid"},
    [CMI_CSV_THREAD] = {"thread", "thread threadid tid"},
    [CMI_CSV_FLAGS] = {"flags", "flags"},
};

/* Columns that hold no part of a reference. */
static const char idle_headings[] = "- pc ip time timestamp timestampns tick cycle index";

const char *cmi_csv_role_name(cmi_csv_role role)
{
    return roles[role].name;
}

bool cmi_csv_heading_among(cmi_span heading, const char *words)
{
    char name[LONGEST_NAME];
    size_t size = 0;
    for (const char *at = heading.at; at < heading.end && *at != '(' && *at != '['; at++) {
        if (size == sizeof name)
            return false;
        if (!strchr(" _-/.", *at))
            name[size++] = *at;
    }
    return size > 0 && cmi_span_among((cmi_span){name, name + size}, words);
}

cmi_csv_role cmi_csv_role_of(cmi_span heading)
{
    cmi_csv_role role = 0;
    while (role < CMI_CSV_ROLES && !cmi_csv_heading_among(heading, roles[role].headings))
        role++;
    return role;
}

bool cmi_csv_is_pc(cmi_span heading)
{
    return cmi_csv_heading_among(heading, "pc ip");
}

bool cmi_csv_is_idle(cmi_span heading)
{
    return cmi_csv_heading_among(heading, idle_headings);
}

static cm_status refuse_item(cmi_span item, const char *problem)
{
    return cmi_fail(CM_ERROR_ARGUMENT, "columns: '%s' %s", cmi_span_quote(item).text, problem);
}

static cm_status parse_suffix(cmi_span item, cmi_span suffix, cmi_csv_role role,
                              cmi_csv_column *column)
{
    if (cmi_span_among(suffix, "hex dec")) {
        column->notation = cmi_span_is(suffix, "hex") ? CMI_NOTATION_HEX : CMI_NOTATION_DECIMAL;
        return CM_OK;
    }
    if (cmi_span_is(suffix, "text")) {
        column->is_text = true;
        return role == CMI_CSV_OBJECT || role == CMI_CSV_THREAD
                   ? CM_OK
                   : refuse_item(item, "cannot be text; only objects and threads can");
    }
    if (cmi_span_is(suffix, "bits")) {
        column->in_bits = true;
        return role == CMI_CSV_SIZE ? CM_OK
                                    : refuse_item(item, "cannot be in bits; only sizes can");
    }
    if (!cmi_span_take(&suffix, "x") || !cmi_span_number(suffix, 10, &column->scale) ||
        column->scale == 0)
        return refuse_item(item, "has a base other than hex or dec, and is not text, bits or a "
                                 "factor such as x4");
    return role == CMI_CSV_ADDRESS || role == CMI_CSV_SIZE || role == CMI_CSV_INSTRUCTIONS
               ? CM_OK
               : refuse_item(item, "cannot have a factor; addresses, sizes and instructions can");
}

static void place_pc(cmi_span column, cmi_span suffixes, size_t place, cmi_csv_layout *layout,
                     cmi_csv_wishes *wished)
{
    uint64_t number = place;
    if (column.at < column.end && !cmi_span_number(column, 10, &number))
        wished->pc_heading = column;
    else
        layout->pc.place = number;
    if (cmi_span_among(suffixes, "hex dec"))
        layout->pc.notation =
            cmi_span_is(suffixes, "hex") ? CMI_NOTATION_HEX : CMI_NOTATION_DECIMAL;
}

/* An item is `ROLE[=NUMBER|=HEADING][:SUFFIX]...`. With no `=`, its place is its column. */
static cm_status parse_item(cmi_span item, size_t place, cmi_csv_layout *layout,
                            cmi_csv_wishes *wished)
{
    cmi_span suffixes = item;
    cmi_span column = cmi_span_cut(&suffixes, ':');
    cmi_span name = cmi_span_trim(cmi_span_cut(&column, '='));
    column = cmi_span_trim(column);
    if (cmi_csv_is_pc(name))
        place_pc(column, suffixes, place, layout, wished);
    if (name.at == name.end || cmi_span_among(name, idle_headings))
        return CM_OK;
    cmi_csv_role role = cmi_csv_role_of(name);
    if (role == CMI_CSV_ROLES)
        return refuse_item(item, "is not address, object, kind, write, size, instructions, core, "
                                 "thread or flags, nor pc, time or - for a column to skip");
    if (layout->columns[role].place || wished->headings[role].end)
        return refuse_item(item, "is given twice");
    while (suffixes.at < suffixes.end)
        CMI_TRY(parse_suffix(item, cmi_span_cut(&suffixes, ':'), role, &layout->columns[role]));

    uint64_t number = place;
    if (column.at < column.end && !cmi_span_number(column, 10, &number)) {
        wished->headings[role] = column;
        wished->any = true;
    } else if (number == 0 || number > CMI_CSV_MOST_COLUMNS) {
        return refuse_item(item, "is not in a column from 1 to 256");
    } else {
        layout->columns[role].place = number;
    }
    return CM_OK;
}

cm_status cmi_csv_parse_list(const char *list, cmi_csv_layout *layout, cmi_csv_wishes *wished)
{
    cmi_span rest = {list, list + strlen(list)};
    for (size_t place = 1; rest.at < rest.end; place++)
        CMI_TRY(parse_item(cmi_span_trim(cmi_span_cut(&rest, ',')), place, layout, wished));
    return CM_OK;
}

cmi_csv_list cmi_csv_spell_list(const cmi_csv_layout *layout)
{
    cmi_csv_list list = {{0}};
    size_t used = 0;
    for (cmi_csv_role role = 0; role < CMI_CSV_ROLES; role++) {
        const cmi_csv_column *column = &layout->columns[role];
        if (column->place == 0)
            continue;
        char factor[sizeof ":x18446744073709551615"] = "";
        if (column->scale > 0)
            snprintf(factor, sizeof factor, ":x%" PRIu64, column->scale);
        const char *base = column->is_text                            ? ":text"
                           : column->notation == CMI_NOTATION_HEX     ? ":hex"
                           : column->notation == CMI_NOTATION_DECIMAL ? ":dec"
                                                                      : "";
        used += (size_t)snprintf(list.text + used, sizeof list.text - used, "%s%s=%zu%s%s%s",
                                 used ? "," : "", roles[role].name, column->place, base,
                                 column->in_bits ? ":bits" : "", factor);
    }
    return list;
}
