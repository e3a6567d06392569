/* Finding the designs that can share their work. */
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "stack/sweep.h"

#define MOST_LINES (UINT64_C(1) << 32)

/* The first that claims a design gets it. */
static const cmi_evaluator_type *const methods[] = {&cmi_stack_evaluator, &cmi_replay_evaluator};

static uint64_t lines_in(const cm_config *config)
{
    uint64_t lines = 0;
    for (const cmi_chain_spec *chain = config->chains; chain < config->chains + CMI_CHAINS; chain++)
        for (const cmi_cache_spec *spec = chain->caches; spec < chain->caches + chain->cache_count;
             spec++)
            lines += (uint64_t)spec->sets * spec->ways * (spec->shared ? 1 : config->cores);
    return lines;
}

static cm_status enrol(cm_sweep *sweep, size_t design, uint64_t *lines)
{
    cm_config *config;
    CMI_TRY(cmi_sweep_config(sweep, design, &config));
    *lines += lines_in(config);
    sweep->fewest_cores = (unsigned)cmi_min(sweep->fewest_cores, config->cores);
    sweep->wants_pcs |= cmi_wants_pcs(config, CMI_CACHES) || cmi_wants_pcs(config, CMI_TLBS);

    cmi_member *member = &sweep->members[design];
    *member = (cmi_member){.design = design, .spec = cm_space_design(sweep->space, design)};
    cm_status status = CM_OK;
    for (size_t i = 0; i < CMI_COUNT_OF(methods) && !member->method && status == CM_OK; i++)
        status = methods[i]->claim(config, member);
    cm_config_free(config);
    return status;
}

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* Within a key, neighbours share most. */
static int compare_members(const void *left, const void *right)
{
    const cmi_member *a = left;
    const cmi_member *b = right;
    int order = strcmp(a->key, b->key);
    if (order == 0)
        order = compare_numbers(a->geometry.first_sets, b->geometry.first_sets);
    if (order == 0)
        order = compare_numbers(a->geometry.first_ways, b->geometry.first_ways);
    return order ? order : compare_numbers(a->design, b->design);
}

static cm_status add_evaluator(cm_sweep *sweep, const cmi_member *members, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sweep->seats[members[i].design] = (cmi_seat){sweep->evaluator_count, i};
    cmi_evaluator *evaluator = &sweep->evaluators[sweep->evaluator_count++];
    evaluator->method = members->method;
    return evaluator->method->create(members, count, &evaluator->state);
}

/* Cuts a group into as many evaluators as its share of the threads. */
static cm_status add_group(cm_sweep *sweep, const cmi_member *members, size_t count)
{
    size_t designs = cm_space_count(sweep->space);
    size_t evaluators =
        cmi_min((count * cmi_max(sweep->threads, 1) + designs - 1) / designs, count);
    for (size_t i = 0; i < evaluators; i++) {
        size_t start = count * i / evaluators;
        CMI_TRY(add_evaluator(sweep, members + start, count * (i + 1) / evaluators - start));
    }
    return CM_OK;
}

cm_status cmi_sweep_group_designs(cm_sweep *sweep)
{
    size_t count = cm_space_count(sweep->space);
    cmi_member *members = sweep->members = cmi_alloc(count, sizeof *sweep->members);
    sweep->seats = cmi_alloc(count, sizeof *sweep->seats);
    sweep->evaluators = cmi_alloc(count, sizeof *sweep->evaluators);
    if (!members || !sweep->seats || !sweep->evaluators)
        return CM_ERROR_MEMORY;

    uint64_t lines = 0;
    sweep->fewest_cores = CMI_MAX_CORES;
    for (size_t design = 0; design < count; design++)
        CMI_TRY(enrol(sweep, design, &lines));
    if (lines > MOST_LINES)
        return cmi_fail(CM_ERROR_LIMIT,
                        "the designs hold %.3g lines in all, and a sweep at most 2^32; sweep the "
                        "space in slices",
                        (double)lines);

    qsort(members, count, sizeof *members, compare_members);
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && strcmp(members[end].key, members[start].key) == 0)
            end++;
        CMI_TRY(add_group(sweep, members + start, end - start));
    }
    return CM_OK;
}
