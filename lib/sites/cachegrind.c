/* Writes sites in Cachegrind's format, which is also a part of Callgrind's. */
#include <inttypes.h>
#include <string.h>

#include "base/alloc.h"
#include "base/bytes.h"
#include "base/error.h"
#include "hierarchy/counters.h"
#include "sites/sites.h"
#include "textfile/printer.h"

#define UNKNOWN "???"

/* Callgrind's grammar allows only letters and digits in the name of an event. */
static const struct {
    const char *name;
    size_t offset;
} events[] = {
    {"Accesses", offsetof(cm_counters, accesses)},
    {"Misses", offsetof(cm_counters, misses)},
    {"Writes", offsetof(cm_counters, writes)},
    {"WriteMisses", offsetof(cm_counters, write_misses)},
    {"Writebacks", offsetof(cm_counters, writebacks)},
};

enum {
    EVENTS = sizeof events / sizeof *events
};

typedef struct entry {
    const char *file;
    const char *function; /* null if the PC stands for it */
    uint64_t line;
    size_t site;
} entry;

static const char *or_unknown(const char *text)
{
    return text && *text ? text : UNKNOWN;
}

static int by_function(const entry *a, const entry *b)
{
    int order = strcmp(a->file, b->file);
    if (order != 0)
        return order;
    if (a->function && b->function)
        return strcmp(a->function, b->function);
    return (a->site > b->site) - (a->site < b->site);
}

static int by_line(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    int order = by_function(a, b);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

/* The format has no way to quote a line's end. */
static void print_field(cmi_printer *printer, const char *key, const char *text)
{
    cmi_print(printer, "%s", key);
    for (;;) {
        size_t length = strcspn(text, "\r\n");
        cmi_print_bytes(printer, text, length);
        if (text[length] == '\0')
            break;
        cmi_print(printer, "?");
        text += length + 1;
    }
    cmi_print(printer, "\n");
}

static void print_header(cmi_printer *printer, const cm_config *config, const char *command)
{
    print_field(printer, "desc: Caches: ", config->text);
    print_field(printer, "cmd: ", or_unknown(command));
    cmi_print(printer, "events: Ir");
    for (const cmi_chain_spec *chain = config->chains; chain < config->chains + CMI_CHAINS; chain++)
        for (unsigned i = 0; i < chain->cache_count; i++)
            for (size_t event = 0; event < EVENTS; event++)
                cmi_print(printer, " %s%s", chain->caches[i].name, events[event].name);
    cmi_print(printer, "\n");
}

static void print_sums(cmi_printer *printer, const cm_sites *sites, const entry *first,
                       const entry *end)
{
    uint64_t instructions = 0;
    for (const entry *e = first; e < end; e++)
        instructions += sites->all[e->site].instructions;
    cmi_print(printer, " %" PRIu64, instructions);
    for (size_t cache = 0; cache < sites->caches; cache++) {
        cm_counters sum = {0};
        for (const entry *e = first; e < end; e++)
            cmi_counters_add(&sum, &cmi_sites_row(sites, e->site)[cache]);
        for (size_t event = 0; event < EVENTS; event++)
            cmi_print(printer, " %" PRIu64, cmi_load64((const char *)&sum + events[event].offset));
    }
    cmi_print(printer, "\n");
}

static void print_entries(cmi_printer *printer, const cm_sites *sites, const entry *entries)
{
    const entry *end = entries + sites->count;
    for (const entry *first = entries, *next = entries; first < end; first = next) {
        while (next < end && by_line(first, next) == 0)
            next++;
        if (first == entries || by_function(first - 1, first) != 0) {
            print_field(printer, "fl=", first->file);
            if (first->function)
                print_field(printer, "fn=", first->function);
            else
                cmi_print(printer, "fn=0x%" PRIx64 "\n", sites->all[first->site].pc);
        }
        cmi_print(printer, "%" PRIu64, first->line);
        print_sums(printer, sites, first, next);
    }
    cmi_print(printer, "summary:");
    print_sums(printer, sites, entries, end);
}

cm_status cm_sites_save(const cm_sites *sites, const cm_source_line *lines, const char *command,
                        const char *path)
{
    CMI_REQUIRE(sites);
    CMI_REQUIRE(path);
    entry *entries = cmi_alloc(sites->count, sizeof *entries);
    if (!entries)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < sites->count; i++)
        entries[i] = lines ? (entry){or_unknown(lines[i].file), or_unknown(lines[i].function),
                                     lines[i].line, i}
                           : (entry){UNKNOWN, sites->all[i].name, 0, i};
    qsort(entries, sites->count, sizeof *entries, by_line);

    cmi_printer *printer;
    cm_status status = cmi_printer_open(path, &printer);
    if (status == CM_OK) {
        print_header(printer, &sites->config, command);
        print_entries(printer, sites, entries);
        status = cmi_printer_commit(printer);
    }
    free(entries);
    return status;
}
