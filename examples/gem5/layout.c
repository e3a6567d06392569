#include "layout.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* The caches of one role: the one that each core uses, or null. */
typedef struct row {
    layout_cache *of_core[LAYOUT_MAX_CORES];
    size_t cores;
} row;

__attribute__((format(printf, 2, 3))) static void append(char *text, const char *format, ...)
{
    size_t length = strlen(text);
    va_list values;
    va_start(values, format);
    vsnprintf(text + length, LAYOUT_TEXT_SIZE - length, format, values);
    va_end(values);
}

/* Replaces the text with a reason, and is false. */
#define REFUSE(text, ...) ((text)[0] = '\0', append(text, __VA_ARGS__), false)

static const char *path_of(const layout_cache *cache)
{
    return cache ? cache->path : "memory";
}

static const char *policy_of(const layout_cache *cache)
{
    return cache->policy ? cache->policy : "";
}

static bool are_alike(const layout_cache *a, const layout_cache *b)
{
    return a->size == b->size && a->ways == b->ways && a->is_exclusive == b->is_exclusive &&
           a->writes_back_clean == b->writes_back_clean && strcmp(policy_of(a), policy_of(b)) == 0;
}

static bool is_shared(const row *caches)
{
    for (size_t core = 1; core < caches->cores; core++)
        if (caches->of_core[core] != caches->of_core[0])
            return false;
    return caches->cores > 1;
}

static bool add_row(const row *caches, const char *role, char *text)
{
    const layout_cache *first = caches->of_core[0];
    size_t instances = is_shared(caches) ? 1 : caches->cores;
    for (unsigned core = 0; core < instances; core++) {
        layout_cache *cache = caches->of_core[core];
        if (cache->role)
            return REFUSE(text,
                          "%s is both the %s of core %u and the %s of core %u; a cache must serve "
                          "one core or all, at one level",
                          cache->path, cache->role, cache->core, role, core);
        if (!are_alike(cache, first))
            return REFUSE(
                text,
                "%s and %s differ in size, assoc, policy, clusivity or writeback_clean; every "
                "core must have the same %s",
                first->path, cache->path, role);
        cache->role = role;
        cache->core = core;
    }
    append(text, "%s=%" PRIu64 ":%u%s%s%s%s,", role, first->size, first->ways, policy_of(first),
           first->is_exclusive ? ":exclusive" : "",
           first->writes_back_clean ? ":writeback-clean" : "",
           is_shared(caches) ? ":shared" : ":private");
    return true;
}

static row row_of(layout_cache *const *caches, size_t count)
{
    row result = {.cores = count};
    for (size_t core = 0; core < count; core++)
        result.of_core[core] = caches[core];
    return result;
}

static bool add_first_level(const row *code, const row *data, char *text)
{
    if (code->cores == data->cores &&
        memcmp(code->of_core, data->of_core, sizeof code->of_core) == 0)
        return add_row(data, "l1", text);

    for (size_t core = 0; core < code->cores && core < data->cores; core++) {
        const layout_cache *icache = code->of_core[core], *dcache = data->of_core[core];
        if (icache->below != dcache->below)
            return REFUSE(text, "%s leads to %s, but %s leads to %s; they must share a next level",
                          icache->path, path_of(icache->below), dcache->path,
                          path_of(dcache->below));
    }
    return (code->cores == 0 || add_row(code, "l1i", text)) &&
           (data->cores == 0 || add_row(data, "l1d", text));
}

static bool add_lower_levels(row caches, char *text)
{
    static const char *const roles[LAYOUT_MAX_LEVELS] = {NULL, "l2", "l3", "l4"};
    for (unsigned level = 1;; level++) {
        const layout_cache *first = caches.of_core[0];
        for (size_t core = 0; core < caches.cores; core++) {
            const layout_cache *cache = caches.of_core[core];
            if (!cache->below != !first->below)
                return REFUSE(text,
                              "%s leads to %s, but %s leads to %s; every core must have as many "
                              "levels",
                              first->path, path_of(first->below), cache->path,
                              path_of(cache->below));
            caches.of_core[core] = cache->below;
        }
        if (!first->below)
            return true;
        if (level == LAYOUT_MAX_LEVELS)
            return REFUSE(text, "%s is at level %u; the limit is %d", first->below->path, level + 1,
                          LAYOUT_MAX_LEVELS);
        if (!add_row(&caches, roles[level], text))
            return false;
    }
}

static bool make_canonical(char *text)
{
    cm_config *config;
    if (cm_config_parse(text, &config) != CM_OK)
        return REFUSE(text, "%s", cm_last_error());
    snprintf(text, LAYOUT_TEXT_SIZE, "%s", cm_config_text(config));
    cm_config_free(config);
    return true;
}

bool layout_describe(const layout *caches, char text[LAYOUT_TEXT_SIZE])
{
    size_t icaches = caches->icache_count, dcaches = caches->dcache_count;
    size_t cores = dcaches ? dcaches : icaches;
    if (cores == 0 || cores > LAYOUT_MAX_CORES || (icaches != 0 && icaches != cores))
        return REFUSE(text,
                      "there are %zu icaches and %zu dcaches; give one for each of 1 to %d cores",
                      icaches, dcaches, LAYOUT_MAX_CORES);

    text[0] = '\0';
    row code = row_of(caches->icaches, icaches), data = row_of(caches->dcaches, dcaches);
    if (!add_first_level(&code, &data, text) || !add_lower_levels(dcaches ? data : code, text))
        return false;
    append(text, "line=%u,cores=%zu,protocol=gem5", caches->line_size, cores);
    return make_canonical(text);
}
