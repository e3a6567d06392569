/*
 * Wires ChampSim's caches as its config/parse.py does. A cache is known by its name, and takes each
 * key from the first that has it: the list "caches", its core, the top of the file, the defaults.
 */
#include "config/import/champsim.h"

#ifdef CMI_HAVE_JANSSON

#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"

typedef enum role {
    L1I,
    L1D,
    ITLB,
    DTLB,
    L2C,
    STLB,
    PTW,
    ROLES
} role;

static const char *const role_keys[ROLES] = {"L1I", "L1D", "ITLB", "DTLB", "L2C", "STLB", "PTW"};

typedef struct label {
    char text[CMI_PART_TEXT_SIZE];
} label;

typedef struct wiring {
    cmi_machine *machine;
    json_t *root;
    json_t *keys; /* of each cache, by its name */
    uint64_t units[CMI_CHAINS];
    label names[CMI_MAX_CORES][ROLES];
    cmi_champsim_cache caches[CMI_MAX_PARTS]; /* for each part */
    bool translates[CMI_MAX_PARTS];
} wiring;

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static cm_status out_of_memory(void)
{
    return cmi_fail(CM_ERROR_MEMORY, "out of memory for Jansson");
}

/* Gives the cache `name` those keys of `more` that it lacks. `more` may be null. */
static cm_status offer_keys(wiring *w, const char *name, json_t *more)
{
    if (strlen(name) >= CMI_PART_TEXT_SIZE)
        return cmi_fail(CM_ERROR_LIMIT, "a name has at most %d characters", CMI_PART_TEXT_SIZE - 1);
    if (!json_object_get(w->keys, name) && json_object_set_new(w->keys, name, json_object()) != 0)
        return out_of_memory();
    json_t *keys = json_object_get(w->keys, name);
    const char *key;
    json_t *value;
    json_object_foreach(more, key, value)
    {
        if (!json_object_get(keys, key) && json_object_set(keys, key, value) != 0)
            return out_of_memory();
    }
    return CM_OK;
}

static cm_status offer_listed(wiring *w, const char *list_key)
{
    const json_t *list = json_object_get(w->root, list_key);
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *entry = json_array_get(list, i);
        if (!text_of(entry, "name"))
            return cmi_fail(CM_ERROR_CONFIG, "entry %zu of \"%s\" has no \"name\"", i, list_key);
        CMI_TRY(offer_keys(w, text_of(entry, "name"), entry));
    }
    return CM_OK;
}

/* A core names a cache, describes it, or says nothing. */
static cm_status offer_core(wiring *w, unsigned index, const json_t *core)
{
    for (role r = 0; r < ROLES; r++) {
        label usual;
        if (text_of(core, "name"))
            snprintf(usual.text, sizeof usual.text, "%s_%s", text_of(core, "name"), role_keys[r]);
        else
            snprintf(usual.text, sizeof usual.text, "cpu%u_%s", index, role_keys[r]);
        json_t *own = json_object_get(core, role_keys[r]);
        json_t *common = json_object_get(w->root, role_keys[r]);
        if (common && !json_is_object(common))
            return cmi_fail(CM_ERROR_CONFIG, "\"%s\" must be an object", role_keys[r]);
        const char *name = json_is_string(own) ? json_string_value(own) : text_of(own, "name");
        snprintf(w->names[index][r].text, sizeof usual.text, "%s", name ? name : usual.text);

        const char *described = text_of(json_object_size(own) > 0 ? own : common, "name");
        CMI_TRY(offer_keys(w, described ? described : usual.text, own));
        CMI_TRY(offer_keys(w, described ? described : usual.text, common));
    }
    return CM_OK;
}

static cm_status offer_lower_level(wiring *w, const char *name, const char *lower)
{
    CMI_TRY(offer_keys(w, name, NULL));
    json_t *keys = json_object_get(w->keys, name);
    if (!json_object_get(keys, "lower_level") &&
        json_object_set_new(keys, "lower_level", json_string(lower)) != 0)
        return out_of_memory();
    return CM_OK;
}

static cm_status offer_defaults(wiring *w, const label *names)
{
    static const role lower[] = {[L1I] = L2C, [L1D] = L2C, [ITLB] = STLB, [DTLB] = STLB};
    for (role r = L1I; r <= DTLB; r++)
        CMI_TRY(offer_lower_level(w, names[r].text, names[lower[r]].text));
    CMI_TRY(offer_lower_level(w, names[L2C].text, "LLC"));
    CMI_TRY(offer_lower_level(w, names[STLB].text, names[PTW].text));
    return offer_lower_level(w, names[PTW].text, names[L1D].text);
}

static cm_status collect_keys(wiring *w)
{
    json_t *last_level = json_object_get(w->root, "LLC");
    if (last_level && !json_is_object(last_level))
        return cmi_fail(CM_ERROR_CONFIG, "\"LLC\" must be an object");
    CMI_TRY(offer_listed(w, "caches"));
    CMI_TRY(offer_listed(w, "cache")); /* its name until 2023 */
    CMI_TRY(offer_listed(w, "ptws"));

    /* Each of the cores that are given is repeated in place, as often as it takes. */
    const json_t *cores = json_object_get(w->root, "ooo_cpu");
    if (cores && json_array_size(cores) == 0)
        return cmi_fail(CM_ERROR_CONFIG, "\"ooo_cpu\" must be a list of one or more cores");
    size_t given = cores ? json_array_size(cores) : 1;
    size_t repeats = (w->machine->cores + given - 1) / given;
    for (unsigned i = 0; i < w->machine->cores; i++)
        CMI_TRY(offer_core(w, i, json_array_get(cores, i / repeats)));

    if (last_level)
        json_object_del(w->keys, "LLC");
    const char *name = text_of(last_level, "name");
    CMI_TRY(offer_keys(w, name ? name : "LLC", last_level));
    CMI_TRY(offer_keys(w, "LLC", NULL));
    if (name && strcmp(name, "LLC") != 0)
        cmi_machine_note(w->machine, name, "\"LLC\" has another name, so it is used only by that");
    for (unsigned i = 0; i < w->machine->cores; i++)
        CMI_TRY(offer_defaults(w, w->names[i]));
    return CM_OK;
}

static cmi_champsim_cache *find_cache(wiring *w, const char *name)
{
    for (size_t i = 0; name && i < w->machine->part_count; i++)
        if (strcmp(w->machine->parts[i].name, name) == 0)
            return &w->caches[i];
    return NULL;
}

/* Adds the caches from a core's first level down to memory, its page walker, or a known one. */
static cm_status add_path(wiring *w, const label *names, role top, cmi_part **link)
{
    cmi_chain_id chain = top == ITLB || top == DTLB ? CMI_TLBS : CMI_CACHES;
    const char *name = names[top].text;
    for (unsigned level = 0; name && strcmp(name, "DRAM") != 0; level++) {
        cmi_champsim_cache *cache = find_cache(w, name);
        if (cache) {
            cache->inputs++;
            *link = cache->part;
            break;
        }
        if (strcmp(name, names[PTW].text) == 0)
            break;
        const json_t *keys = json_object_get(w->keys, name);
        if (!keys)
            return cmi_fail(CM_ERROR_CONFIG, "a \"lower_level\" is \"%s\", but no cache is", name);
        CMI_TRY(cmi_machine_add(w->machine, name, level, link));
        w->caches[w->machine->part_count - 1] = (cmi_champsim_cache){
            w->machine, keys, *link, chain, level, top == L1I, 1, w->units[chain]};
        link = &(*link)->below;
        name = text_of(keys, "lower_level");
    }
    return CM_OK;
}

/* A cache also sends to the TLB at its own level, and that counts towards the TLB's sets. */
static void count_translations(wiring *w, const cmi_part *cache, const cmi_part *tlb)
{
    const cmi_part *parts = w->machine->parts;
    for (; cache && tlb && !w->translates[cache - parts]; cache = cache->below, tlb = tlb->below) {
        w->translates[cache - parts] = true;
        w->caches[tlb - parts].inputs++;
    }
}

static cm_status add_core(wiring *w, unsigned index)
{
    const label *names = w->names[index];
    cmi_top *caches = &w->machine->tops[CMI_CACHES][index];
    cmi_top *tlbs = &w->machine->tops[CMI_TLBS][index];
    CMI_TRY(add_path(w, names, L1I, &caches->code));
    CMI_TRY(add_path(w, names, L1D, &caches->data));
    CMI_TRY(add_path(w, names, ITLB, &tlbs->code));
    CMI_TRY(add_path(w, names, DTLB, &tlbs->data));
    /* A first-level TLB hears from its cache, and not from the core. */
    if (tlbs->code && tlbs->data) {
        w->caches[tlbs->code - w->machine->parts].inputs--;
        w->caches[tlbs->data - w->machine->parts].inputs--;
    }
    count_translations(w, caches->code, tlbs->code);
    count_translations(w, caches->data, tlbs->data);
    const json_t *walker = json_object_get(w->keys, names[PTW].text);
    cmi_champsim_cache *walked = find_cache(w, text_of(walker, "lower_level"));
    if (walked)
        walked->inputs++;
    return CM_OK;
}

static cm_status read_settings(wiring *w)
{
    uint64_t cores = 1;
    w->units[CMI_CACHES] = CMI_DEFAULT_LINE;
    w->units[CMI_TLBS] = CMI_DEFAULT_PAGE;
    CMI_TRY(cmi_champsim_number(w->root, "num_cores", &cores));
    CMI_TRY(cmi_champsim_number(w->root, "block_size", &w->units[CMI_CACHES]));
    CMI_TRY(cmi_champsim_number(w->root, "page_size", &w->units[CMI_TLBS]));
    if (cores > CMI_MAX_CORES)
        return cmi_fail(CM_ERROR_LIMIT, "there are more cores than the limit of %d", CMI_MAX_CORES);
    w->machine->cores = (unsigned)cores;
    snprintf(w->machine->settings, sizeof w->machine->settings, "line=%" PRIu64 ",page=%" PRIu64,
             w->units[CMI_CACHES], w->units[CMI_TLBS]);
    return CM_OK;
}

static cm_status read_machine(wiring *w)
{
    static const char *const left_out[] = {"DIB", "PTW", "ptws", "virtual_memory"};
    CMI_TRY(read_settings(w));
    CMI_TRY(collect_keys(w));
    for (unsigned i = 0; i < w->machine->cores; i++)
        CMI_TRY(add_core(w, i));
    for (size_t i = 0; i < w->machine->part_count; i++) {
        cm_status status = cmi_champsim_describe(&w->caches[i]);
        if (status != CM_OK)
            return cmi_fail_at(status, "%s", w->machine->parts[i].name);
    }
    for (size_t i = 0; i < CMI_COUNT_OF(left_out); i++)
        if (json_object_get(w->root, left_out[i]))
            cmi_machine_note(w->machine, left_out[i], "left out, having no counterpart");
    return CM_OK;
}

bool cmi_is_champsim_json(const json_t *root)
{
    static const char *const others[] = {
        "LLC",       "caches",          "ooo_cpu",         "num_cores",      "block_size",
        "page_size", "executable_name", "physical_memory", "virtual_memory", "branch_predictor"};
    for (role r = 0; r < ROLES; r++)
        if (json_object_get(root, role_keys[r]))
            return true;
    for (size_t i = 0; i < CMI_COUNT_OF(others); i++)
        if (json_object_get(root, others[i]))
            return true;
    return json_is_object(root) && json_object_size(root) == 0;
}

cm_status cmi_machine_from_champsim(cmi_machine *machine, json_t *root)
{
    wiring *w = cmi_alloc(1, sizeof *w);
    if (!w)
        return CM_ERROR_MEMORY;
    w->machine = machine;
    w->root = root;
    w->keys = json_object();
    cm_status status = w->keys ? read_machine(w) : out_of_memory();
    json_decref(w->keys);
    free(w);
    return status;
}

#endif
