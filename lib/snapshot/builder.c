/* Snapshots made from a host's own lines. */
#include <inttypes.h>

#include "base/alloc.h"
#include "base/error.h"
#include "hierarchy/amend.h"
#include "hierarchy/inspect.h"
#include "hierarchy/protocol.h"
#include "snapshot/snapshot.h"
#include "snapshot/ways.h"

struct cm_builder {
    cmi_state *state;
};

cm_status cm_builder_new(const cm_config *config, cm_builder **out)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_require_callbacks(config));
    if (config->first_touch)
        return cmi_fail(CM_ERROR_CONFIG, "a host's lines come without the pages that "
                                         "translate=first-touch needs; leave that item out");
    cm_builder *builder = cmi_alloc(1, sizeof *builder);
    cm_status status = builder ? cmi_state_new(config, &builder->state) : CM_ERROR_MEMORY;
    if (status == CM_OK)
        *out = builder;
    else
        free(builder);
    return status;
}

void cm_builder_free(cm_builder *builder)
{
    if (builder)
        cmi_state_free(builder->state);
    free(builder);
}

/* The caches of one name, as they are being filled. */
typedef struct target {
    cmi_selection selection;
    unsigned cores;
    uint8_t possible_flags;
} target;

static cm_status find_target(cm_builder *builder, const char *cache, target *found)
{
    CMI_REQUIRE(builder);
    CMI_REQUIRE(cache);
    const cmi_state *state = builder->state;
    CMI_TRY(cmi_state_select(state, cache, CM_ALL_CORES, &found->selection));
    found->cores = state->config.cores;
    found->possible_flags =
        cmi_possible_flags(&state->chains[found->selection.chain].back, found->selection.first);
    return CM_OK;
}

/* These two return why the line cannot be added, or null. */
static const char *check_line(const target *to, uint16_t core, uint16_t flags)
{
    if (core >= to->cores)
        return "is of a core that the configuration lacks";
    if (flags != CM_LINE_INVALIDATED && (flags & ~to->possible_flags))
        return "has a flag that this cache does not keep";
    return NULL;
}

static const char *add_line(cmi_node *node, cm_line line)
{
    cmi_cache *cache = &node->cache;
    cmi_spot spot = cmi_node_find(node, line.address);
    uint32_t warm = cmi_set_warm_ways(cache, spot.set);
    if (line.reserved != 0)
        return "needs `reserved` at 0";
    if (line.flags != CM_LINE_INVALIDATED && spot.way != CMI_NO_WAY)
        return "is there already";
    if (warm == cache->ways)
        return "does not fit: its set is full";

    if (line.flags == CM_LINE_INVALIDATED)
        cmi_set_warm_to(cache, spot.set, warm + 1);
    else
        cmi_set_fill(cache, spot.set, warm, spot.line, (uint8_t)line.flags);
    return NULL;
}

static cm_status refuse(const char *cache, size_t index, uint64_t address, const char *fault)
{
    return cmi_fail(CM_ERROR_ARGUMENT, "%s: line %zu (0x%" PRIx64 ") %s", cache, index, address,
                    fault);
}

cm_status cm_builder_add(cm_builder *builder, const char *cache, const cm_line *lines, size_t count)
{
    if (count != 0)
        CMI_REQUIRE(lines);
    target to;
    CMI_TRY(find_target(builder, cache, &to));
    for (size_t i = 0; i < count; i++) {
        const char *fault = check_line(&to, lines[i].core, lines[i].flags);
        if (!fault)
            fault = add_line(cmi_selected(&to.selection, lines[i].core), lines[i]);
        if (fault)
            return refuse(cache, i, lines[i].address, fault);
    }
    return CM_OK;
}

cm_status cm_builder_add_ways(cm_builder *builder, const char *cache, const cm_way *ways,
                              size_t count)
{
    if (count != 0)
        CMI_REQUIRE(ways);
    target to;
    CMI_TRY(find_target(builder, cache, &to));
    for (size_t i = 0; i < count; i++) {
        const char *fault = check_line(&to, ways[i].core, ways[i].flags);
        if (!fault)
            fault = cmi_add_way(&cmi_selected(&to.selection, ways[i].core)->cache, &ways[i]);
        if (fault)
            return refuse(cache, i, ways[i].address, fault);
    }
    return CM_OK;
}

cm_status cm_builder_set_policy_state(cm_builder *builder, const char *cache, uint32_t core,
                                      const void *data, size_t size)
{
    CMI_REQUIRE(builder);
    CMI_REQUIRE(cache);
    CMI_REQUIRE(data);
    cmi_selection selection;
    CMI_TRY(cmi_state_select(builder->state, cache, core, &selection));
    CMI_TRY(cmi_require_one_instance(&selection));
    return cmi_set_policy_bytes(&selection.first->cache, data, size);
}

cm_status cm_builder_place(cm_builder *builder, uint64_t start, uint64_t end)
{
    CMI_REQUIRE(builder);
    if (end < start)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the window ends at %" PRIu64 ", before its start at %" PRIu64, end, start);
    cmi_time_span span = {.start = start, .placed = true, .seen = {.instructions = end - start}};
    cmi_state_stand_for(builder->state, span);
    return CM_OK;
}

cm_status cm_builder_snapshot(const cm_builder *builder, cm_snapshot **out)
{
    CMI_REQUIRE(builder);
    CMI_REQUIRE(out);
    cmi_state *state;
    CMI_TRY(cmi_state_copy(builder->state, &builder->state->config, false, &state));
    cmi_branch_unit_drop_stream(&state->branches);
    cmi_gem5_make_coherent(&state->chains[CMI_CACHES].back);
    return cmi_snapshot_wrap(CM_OK, state, out);
}
