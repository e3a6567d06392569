/* Snapshots made from a host's own lines. */
#include <inttypes.h>

#include "base/alloc.h"
#include "base/error.h"
#include "hierarchy/inspect.h"
#include "hierarchy/protocol.h"
#include "snapshot/snapshot.h"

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

/* Returns why the line cannot be added, or null once it has been. */
static const char *add_line(cmi_node *node, uint8_t possible_flags, cm_line line)
{
    cmi_cache *cache = &node->cache;
    cmi_spot spot = cmi_node_find(node, line.address);
    uint32_t warm = cmi_set_warm_ways(cache, spot.set);
    if (line.reserved != 0)
        return "needs `reserved` at 0";
    if (line.flags != CM_LINE_INVALIDATED && (line.flags & ~possible_flags))
        return "has a flag that this cache does not keep";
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

cm_status cm_builder_add(cm_builder *builder, const char *cache, const cm_line *lines, size_t count)
{
    CMI_REQUIRE(builder);
    CMI_REQUIRE(cache);
    if (count != 0)
        CMI_REQUIRE(lines);
    cmi_selection selection;
    CMI_TRY(cmi_state_select(builder->state, cache, CM_ALL_CORES, &selection));
    uint8_t possible_flags =
        cmi_possible_flags(&builder->state->chains[selection.chain].back, selection.first);

    for (size_t i = 0; i < count; i++) {
        const char *fault =
            lines[i].core >= builder->state->config.cores
                ? "is of a core that the configuration lacks"
                : add_line(cmi_selected(&selection, lines[i].core), possible_flags, lines[i]);
        if (fault)
            return cmi_fail(CM_ERROR_ARGUMENT, "%s: line %zu (0x%" PRIx64 ") %s", cache, i,
                            lines[i].address, fault);
    }
    return CM_OK;
}

cm_status cm_builder_place(cm_builder *builder, uint64_t start, uint64_t end)
{
    CMI_REQUIRE(builder);
    if (end < start)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the window ends at %" PRIu64 ", before its start at %" PRIu64, end, start);
    builder->state->span =
        (cmi_time_span){.start = start, .placed = true, .seen = {.instructions = end - start}};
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
