/* Finds gem5's caches by following the ports down from each CPU, since names are the user's. */
#include "config/import/gem5.h"

#include <string.h>

#include "base/alloc.h"
#include "input/line.h"

typedef struct object {
    cmi_part *part;  /* of a cache that has been reached */
    unsigned search; /* the last that came by */
} object;

typedef struct wiring {
    cmi_machine *machine;
    cmi_ini ini;
    object *objects;             /* for each section */
    const cmi_section **pending; /* what the search has yet to pass through */
    size_t pending_count;
    unsigned search;
    const cmi_section *found; /* the cache that the search has come to */
} wiring;

static const char *value(const wiring *w, const cmi_section *section, const char *key)
{
    return cmi_ini_value(&w->ini, section, key);
}

static object *object_of(const wiring *w, const cmi_section *section)
{
    return &w->objects[section - w->ini.sections];
}

static bool has_type(const wiring *w, const cmi_section *section, const char *types)
{
    const char *type = value(w, section, "type");
    return cmi_span_among((cmi_span){type, type + strlen(type)}, types);
}

static bool is_cache(const wiring *w, const cmi_section *section)
{
    return has_type(w, section, "cache basecache noncoherentcache") ||
           (*value(w, section, "assoc") && *value(w, section, "cpu_side"));
}

/* `peer` is OBJECT.PORT, perhaps with an index. Behind a bridge lie only devices. */
static cm_status visit_peer(wiring *w, const char *peer, size_t length)
{
    size_t port = length;
    while (port > 0 && peer[port - 1] != '.')
        port--;
    if (port == 0)
        return CM_OK; /* "None" */
    const cmi_section *section = cmi_ini_section(&w->ini, peer, port - 1);
    if (!section)
        return cmi_fail(CM_ERROR_CONFIG, "the port %.*s has no section; is the file cut short?",
                        (int)length, peer);
    if (is_cache(w, section)) {
        if (strncmp(peer + port, "cpu_side", strlen("cpu_side")) != 0 || section == w->found)
            return CM_OK;
        if (w->found)
            return cmi_fail(CM_ERROR_UNSUPPORTED,
                            "%s and %s divide the addresses of one level, which has no "
                            "counterpart; write a specification, perhaps with slices=N",
                            w->found->name, section->name);
        w->found = section;
    } else if (object_of(w, section)->search != w->search &&
               !strstr(value(w, section, "type"), "Bridge")) {
        object_of(w, section)->search = w->search;
        w->pending[w->pending_count++] = section;
    }
    return CM_OK;
}

static cm_status visit_peers(wiring *w, const char *peers)
{
    for (; *peers; peers += strspn(peers, " \t")) {
        size_t length = strcspn(peers, " \t");
        CMI_TRY(visit_peer(w, peers, length));
        peers += length;
    }
    return CM_OK;
}

/* Sets `found` to the next cache beyond a port, through any crossbars and monitors, or to null. */
static cm_status search_below(wiring *w, const cmi_section *from, const char *port)
{
    static const char *const downward[] = {"mem_side_ports", "mem_side_port", "mem_side", "master"};
    w->search++;
    w->found = NULL;
    CMI_TRY(visit_peers(w, value(w, from, port)));
    while (w->pending_count > 0) {
        const cmi_section *section = w->pending[--w->pending_count];
        for (size_t i = 0; i < CMI_COUNT_OF(downward); i++)
            CMI_TRY(visit_peers(w, value(w, section, downward[i])));
        if (has_type(w, section, "bus")) /* until 2012, it had one list for both directions */
            CMI_TRY(visit_peers(w, value(w, section, "port")));
    }
    return CM_OK;
}

/* Adds the caches beyond a port, down to memory or to one that is known, and gives the first. */
static cm_status add_path(wiring *w, const cmi_section *from, const char *port, cmi_part **link)
{
    bool is_code = strcmp(port, "icache_port") == 0;
    for (unsigned level = 0;; level++) {
        CMI_TRY(search_below(w, from, port));
        if (!w->found)
            return CM_OK;
        object *cache = object_of(w, w->found);
        *link = cache->part;
        if (cache->part)
            return CM_OK;
        CMI_TRY(cmi_machine_add(w->machine, w->found->name, level, &cache->part));
        *link = cache->part;
        cm_status status = cmi_gem5_describe(&(cmi_gem5_cache){
            w->machine, &w->ini, w->found, cache->part, level == 0, level == 0 && is_code});
        if (status != CM_OK)
            return cmi_fail_at(status, "%s", w->found->name);
        link = &cache->part->below;
        from = w->found;
        port = "mem_side";
    }
}

static bool is_connected(const wiring *w, const cmi_section *section, const char *port)
{
    return strchr(value(w, section, port), '.') != NULL;
}

/* A CPU that waits to be switched in is not connected. A tester has one port, for data. */
static cm_status add_if_core(wiring *w, const cmi_section *section)
{
    bool is_tester = has_type(w, section, "trafficgen pytrafficgen gupsgen memtest");
    const char *data_port = is_tester ? "port" : "dcache_port";
    if (!is_connected(w, section, data_port) && !is_connected(w, section, "icache_port"))
        return CM_OK;
    if (w->machine->cores == CMI_MAX_CORES)
        return cmi_fail(CM_ERROR_LIMIT, "there are more cores than the limit of %d", CMI_MAX_CORES);
    cmi_top *top = &w->machine->tops[CMI_CACHES][w->machine->cores++];
    /* Data first, so that a unified cache is not taken for an instruction cache. */
    CMI_TRY(add_path(w, section, data_port, &top->data));
    return add_path(w, section, "icache_port", &top->code);
}

static void note_if_left_out(wiring *w, const cmi_section *section)
{
    const char *type = value(w, section, "type");
    size_t length = strlen(type);
    if (is_cache(w, section) && !object_of(w, section)->part)
        cmi_machine_note(w->machine, section->name,
                         "left out, since no core's fetches, reads or writes go there");
    else if (length >= strlen("TLB") && strcmp(type + length - strlen("TLB"), "TLB") == 0)
        cmi_machine_note(w->machine, section->name, "gem5's TLBs and page walks are left out");
}

static cm_status read_machine(wiring *w, char *text)
{
    CMI_TRY(cmi_ini_parse(&w->ini, text));
    w->objects = cmi_alloc(w->ini.count, sizeof *w->objects);
    w->pending = cmi_alloc(w->ini.count, sizeof(const cmi_section *));
    if (!w->objects || !w->pending)
        return CM_ERROR_MEMORY;
    const cmi_section *sections = w->ini.sections;
    for (size_t i = 0; i < w->ini.count; i++)
        if (has_type(w, &sections[i], "rubysystem rubycache rubysequencer"))
            return cmi_fail(CM_ERROR_UNSUPPORTED,
                            "%s belongs to Ruby, whose protocols have no counterpart; only gem5's "
                            "classic caches are read, so write a specification of its RubyCaches",
                            sections[i].name);
    for (size_t i = 0; i < w->ini.count; i++)
        CMI_TRY(add_if_core(w, &sections[i]));
    if (w->machine->cores == 0)
        return cmi_fail(CM_ERROR_CONFIG, "nothing has an icache_port or a dcache_port, so this is "
                                         "not gem5's configuration of a system with a CPU");
    if (w->machine->part_count == 0)
        return cmi_fail(CM_ERROR_CONFIG, "no CPU has a cache; was gem5 run without --caches?");
    for (size_t i = 0; i < w->ini.count; i++)
        note_if_left_out(w, &sections[i]);
    return CM_OK;
}

cm_status cmi_machine_from_gem5(cmi_machine *machine, char *text)
{
    wiring w = {.machine = machine};
    cm_status status = read_machine(&w, text);
    cmi_ini_release(&w.ini);
    free(w.objects);
    free(w.pending);
    return status;
}
