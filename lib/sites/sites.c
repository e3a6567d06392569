/* Reading, grouping and ranking sites. */
#include "sites/sites.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "hierarchy/counters.h"

void cm_sites_free(cm_sites *sites)
{
    if (!sites)
        return;
    for (size_t i = 0; i < sites->count; i++)
        free(sites->all[i].name);
    free(sites->all);
    free(sites->counters);
    free(sites);
}

size_t cm_sites_count(const cm_sites *sites)
{
    return sites ? sites->count : 0;
}

static cm_status require_site(const cm_sites *sites, size_t index)
{
    if (index < sites->count)
        return CM_OK;
    return cmi_fail(CM_ERROR_ARGUMENT, "there is no site %zu among %zu", index, sites->count);
}

static cm_status find_column(const cm_sites *sites, const char *cache, size_t *column)
{
    cmi_cache_place place;
    CMI_TRY(cmi_config_find(&sites->config, cache, &place));
    *column = cmi_column_of(&sites->config, place);
    return CM_OK;
}

cm_status cm_sites_get(const cm_sites *sites, size_t index, cm_site *site)
{
    CMI_REQUIRE(sites);
    CMI_TRY(require_site(sites, index));
    const cmi_site *found = &sites->all[index];
    cm_site ours = {sizeof ours, found->name ? found->name : "", found->pc, found->instructions,
                    found->module};
    return cmi_sized_write(site, &ours);
}

cm_status cm_sites_counters(const cm_sites *sites, size_t index, const char *cache,
                            cm_counters *counters)
{
    CMI_REQUIRE(sites);
    CMI_REQUIRE(cache);
    size_t column;
    CMI_TRY(require_site(sites, index));
    CMI_TRY(find_column(sites, cache, &column));
    return cmi_sized_write(counters, &cmi_sites_row(sites, index)[column]);
}

/* --- Groups --- */

enum {
    RANKED_BY = CMI_MAX_LEVELS + 3 /* the chosen cache, every cache, and instructions */
};

/* A site that is being sorted; or, once it has a size, the group that starts with it. */
typedef struct member {
    const char *name;
    uint64_t pc;
    size_t index;
    size_t first, size;
    uint64_t weights[RANKED_BY];
} member;

static int order_of(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_name(const void *left, const void *right)
{
    const member *a = left, *b = right;
    int order = strcmp(a->name, b->name);
    return order ? order : order_of(a->index, b->index);
}

static int by_rank(const void *left, const void *right)
{
    const member *a = left, *b = right;
    for (size_t i = 0; i < RANKED_BY; i++)
        if (a->weights[i] != b->weights[i])
            return order_of(b->weights[i], a->weights[i]);
    return a->pc != b->pc ? order_of(a->pc, b->pc) : order_of(a->index, b->index);
}

static void add_weights(const cm_sites *sites, size_t index, size_t column, uint64_t *weights)
{
    const cm_counters *row = cmi_sites_row(sites, index);
    *weights++ += row[column].misses;
    for (size_t i = sites->config.chains[CMI_CACHES].cache_count; i-- > 0;)
        *weights++ += row[i].misses;
    *weights += sites->all[index].instructions;
}

/*
 * Turns `members`, one for each site, into the ranked groups, and returns how many. `order` gets
 * the sites' indices, with those of each group together.
 */
static size_t rank_groups(const cm_sites *sites, const char *const *names, size_t column,
                          member *members, size_t *order)
{
    for (size_t i = 0; i < sites->count; i++)
        members[i] = (member){names ? names[i] : sites->all[i].name, sites->all[i].pc, .index = i};
    if (names)
        qsort(members, sites->count, sizeof *members, by_name);

    size_t groups = 0;
    for (size_t i = 0; i < sites->count; i++) {
        order[i] = members[i].index;
        if (!names || groups == 0 || strcmp(members[i].name, members[groups - 1].name) != 0) {
            members[groups] = members[i];
            members[groups++].first = i;
        }
        members[groups - 1].size++;
        add_weights(sites, order[i], column, members[groups - 1].weights);
    }
    qsort(members, groups, sizeof *members, by_rank);
    return groups;
}

static cm_status add_up(const cm_sites *sites, const member *groups, size_t count,
                        const size_t *order, cm_sites *sums)
{
    sums->config = sites->config;
    sums->caches = sites->caches;
    sums->all = cmi_alloc(count, sizeof *sums->all);
    sums->counters = cmi_alloc(count * sums->caches, sizeof *sums->counters);
    if (!sums->all || !sums->counters)
        return CM_ERROR_MEMORY;

    for (const member *group = groups; group < groups + count; group++) {
        cm_counters *row = cmi_sites_row(sums, sums->count);
        cmi_site *sum = &sums->all[sums->count++];
        *sum = (cmi_site){.pc = group->pc, .module = sites->all[group->index].module};
        for (size_t i = group->first; i < group->first + group->size; i++) {
            sum->instructions += sites->all[order[i]].instructions;
            for (size_t cache = 0; cache < sums->caches; cache++)
                cmi_counters_add(&row[cache], &cmi_sites_row(sites, order[i])[cache]);
        }
        sum->name = group->name ? cmi_duplicate_text(group->name) : NULL;
        if (group->name && !sum->name)
            return CM_ERROR_MEMORY;
    }
    return CM_OK;
}

cm_status cm_sites_group(const cm_sites *sites, const char *const *names, const char *cache,
                         cm_sites **out)
{
    CMI_REQUIRE(sites);
    CMI_REQUIRE(out);
    size_t column = sites->config.chains[CMI_CACHES].cache_count - 1;
    if (cache)
        CMI_TRY(find_column(sites, cache, &column));
    for (size_t i = 0; names && i < sites->count; i++)
        if (!names[i])
            return cmi_fail(CM_ERROR_ARGUMENT, "the name for site %zu is null", i);

    member *members = cmi_alloc(sites->count, sizeof *members);
    size_t *order = cmi_alloc(sites->count, sizeof *order);
    cm_sites *sums = cmi_alloc(1, sizeof *sums);
    cm_status status = CM_ERROR_MEMORY;
    if (members && order && sums)
        status =
            add_up(sites, members, rank_groups(sites, names, column, members, order), order, sums);
    free(members);
    free(order);
    if (status == CM_OK)
        *out = sums;
    else
        cm_sites_free(sums);
    return status;
}
