/* The keys of one of ChampSim's caches, with the defaults of its inc/defaults.hpp. */
#include "config/import/champsim.h"

#ifdef CMI_HAVE_JANSSON

#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>

#include "base/ascii.h"
#include "config/number.h"

typedef const cmi_champsim_cache cache;

#define note(c, ...)   cmi_machine_note((c)->machine, (c)->part->name, __VA_ARGS__)
#define LARGEST_NUMBER ((uint64_t)1 << 48)

enum {
    LARGEST_LOG = 48
};

static bool read_whole(const json_t *item, uint64_t *value)
{
    if (json_is_string(item)) {
        char text[CMI_PART_TEXT_SIZE];
        snprintf(text, sizeof text, "%s", json_string_value(item));
        for (char *letter = text; *letter; letter++)
            *letter = cmi_lower(*letter);
        return cmi_parse_size(text, value) == CM_OK && *value <= LARGEST_NUMBER;
    }
    double real = json_number_value(item);
    if (!json_is_number(item) || real < 0 || real > (double)LARGEST_NUMBER)
        return false;
    *value = (uint64_t)real;
    return (double)*value == real;
}

cm_status cmi_champsim_number(const json_t *object, const char *key, uint64_t *value)
{
    const json_t *item = json_object_get(object, key);
    if (item && (!read_whole(item, value) || *value == 0))
        return cmi_fail(CM_ERROR_CONFIG, "\"%s\" must be a whole number from 1 to 2^48", key);
    return CM_OK;
}

/* The key with the logarithm wins. */
static cm_status read_either(cache *c, const char *key, const char *log_key, uint64_t *value)
{
    const json_t *item = json_object_get(c->keys, log_key);
    if (!item)
        return cmi_champsim_number(c->keys, key, value);
    uint64_t log;
    if (!read_whole(item, &log) || log > LARGEST_LOG)
        return cmi_fail(CM_ERROR_CONFIG, "\"%s\" must be a whole number from 0 to %d", log_key,
                        LARGEST_LOG);
    *value = (uint64_t)1 << log;
    return CM_OK;
}

typedef struct defaults {
    uint64_t sets_for_each_input;
    uint64_t ways;
} defaults;

/* They go by a cache's place, not by its name. A fourth level has none. */
static defaults defaults_of(cache *c)
{
    static const defaults by_level[CMI_CHAINS][CMI_MAX_LEVELS] = {
        [CMI_CACHES] = {{64, 12}, {512, 8}, {2048, 16}},
        [CMI_TLBS] = {{16, 4}, {64, 12}},
    };
    bool is_l1i = c->chain == CMI_CACHES && c->level == 0 && c->serves_code;
    return is_l1i ? (defaults){64, 8} : by_level[c->chain][c->level];
}

static cm_status describe_geometry(cache *c)
{
    defaults usual = defaults_of(c);
    uint64_t size = 0, sets = 0, ways = usual.ways;
    CMI_TRY(read_either(c, "size", "log2_size", &size));
    CMI_TRY(read_either(c, "sets", "log2_sets", &sets));
    CMI_TRY(read_either(c, "ways", "log2_ways", &ways));
    if (ways == 0 && sets > 0)
        ways = size > 0 ? size / sets / c->unit : 1;
    bool is_asked = sets > 0 || size > 0;
    if (sets == 0 && ways > 0)
        sets = size > 0 ? size / ways / c->unit : usual.sets_for_each_input * c->inputs;
    if (sets == 0 || ways == 0)
        return cmi_fail(CM_ERROR_CONFIG, "its keys leave it no sets; give \"sets\" and \"ways\"");

    uint64_t rounded = (uint64_t)1 << cmi_ceil_log2(sets);
    uint64_t total;
    if (__builtin_mul_overflow(rounded, ways, &total) ||
        __builtin_mul_overflow(total, c->chain == CMI_TLBS ? 1 : c->unit, &total))
        return cmi_fail(CM_ERROR_LIMIT, "a cache has at most 2^30 lines");
    if (is_asked && rounded != sets)
        note(c, "%" PRIu64 " sets become %" PRIu64 ", as in ChampSim", sets, rounded);
    cmi_part_append(c->part, "%" PRIu64 ":%" PRIu64, total, ways);
    return CM_OK;
}

/* A module is a path, or an object that has one. */
static const char *module_name(const json_t *module)
{
    const char *path =
        json_string_value(json_is_object(module) ? json_object_get(module, "path") : module);
    if (!path)
        return "(unnamed)";
    const char *slash = strrchr(path, '/');
    return slash && slash[1] ? slash + 1 : path;
}

static size_t module_count(const json_t *modules)
{
    return json_is_array(modules) ? json_array_size(modules) : modules != NULL;
}

static const char *module_at(const json_t *modules, size_t index)
{
    return module_name(json_is_array(modules) ? json_array_get(modules, index) : modules);
}

static void describe_policy(cache *c)
{
    const json_t *modules = json_object_get(c->keys, "replacement");
    size_t count = module_count(modules);
    /* Of several, the last chooses the victim. */
    const char *name = count > 0 ? module_at(modules, count - 1) : "lru";
    if (strcmp(name, "drrip") == 0)
        note(c, "drrip has other leader sets than ChampSim's, and treats writes as reads");
    if (strcmp(name, "srrip") == 0 || strcmp(name, "drrip") == 0 || strcmp(name, "random") == 0) {
        cmi_part_append(c->part, ":%s", name);
        return;
    }
    if (strcmp(name, "lru") != 0)
        note(c, "the policy %s has no counterpart, so lru stands in", name);
    if (c->chain == CMI_CACHES && c->level > 0)
        cmi_part_append(c->part, ":write-hit=ignore");
}

static void describe_prefetchers(cache *c)
{
    const json_t *modules = json_object_get(c->keys, "prefetcher");
    bool prefetches = false;
    for (size_t i = 0; i < module_count(modules); i++) {
        const char *name = module_at(modules, i);
        if (strcmp(name, "no") == 0 || strcmp(name, "no_instr") == 0)
            continue;
        if (c->chain == CMI_CACHES &&
            (strcmp(name, "next_line") == 0 || strcmp(name, "next_line_instr") == 0))
            prefetches = true;
        else
            note(c, "the prefetcher %s has no counterpart, and is left out", name);
    }
    if (prefetches) {
        cmi_part_append(c->part, ":prefetch=always");
        note(c, "prefetch=always stands in for next_line, and is never late or dropped");
    }
}

cm_status cmi_champsim_describe(const cmi_champsim_cache *c)
{
    CMI_TRY(describe_geometry(c));
    describe_policy(c);
    describe_prefetchers(c);
    return CM_OK;
}

#endif
