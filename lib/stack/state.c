#include "stack/state.h"

#include "base/error.h"
#include "hierarchy/amend.h"
#include "hierarchy/hierarchy.h"

static cm_status add_first_level(cm_builder *builder, const cmi_stack_design *design,
                                 const char *name)
{
    const cmi_geometry *geometry = design->geometry;
    for (uint32_t set = 0; set < geometry->first_sets; set++) {
        cm_line lines[CMI_MAX_STACK_WAYS];
        size_t count = cmi_way_stack_list(&design->first->stack, set, geometry->first_ways,
                                          geometry->line_bits, lines);
        for (cm_line *line = lines; design->second && line < lines + count; line++)
            if (line->flags == 0 &&
                cmi_exclusive_came_dirty(design->exclusive, design->second, geometry->second_ways,
                                         cmi_key_of(line->address >> geometry->line_bits)))
                line->flags = CM_LINE_DIRTY;
        CMI_TRY(cm_builder_add(builder, name, lines, count));
    }
    return CM_OK;
}

static cm_status add_second_level(cm_builder *builder, const cmi_stack_design *design,
                                  const char *name)
{
    const cmi_geometry *geometry = design->geometry;
    for (uint32_t set = 0; set < geometry->second_sets; set++) {
        cm_line lines[CMI_MAX_STACK_WAYS];
        size_t count = cmi_way_stack_list(&design->second->stack, set, geometry->second_ways,
                                          geometry->line_bits, lines);
        CMI_TRY(cm_builder_add(builder, name, lines, count));
    }
    return CM_OK;
}

static cm_status snapshot_of_lines(const cmi_stack_design *design, const cm_config *config,
                                   cm_snapshot **out)
{
    const cmi_cache_spec *caches = config->chains[CMI_CACHES].caches;
    cm_builder *builder;
    CMI_TRY(cm_builder_new(config, &builder));
    cm_status status = add_first_level(builder, design, caches[0].name);
    if (status == CM_OK)
        status = add_second_level(builder, design, caches[1].name);
    if (status == CM_OK)
        status = cm_builder_snapshot(builder, out);
    cm_builder_free(builder);
    return status;
}

cm_status cmi_stack_design_state(const cmi_stack_design *design, const cm_config *config,
                                 const cm_window *window, cm_hierarchy **out)
{
    cm_snapshot *lines;
    CMI_TRY(snapshot_of_lines(design, config, &lines));
    cm_hierarchy *h = NULL;
    cm_status status = cm_hierarchy_new(config, &h);
    if (status == CM_OK)
        status = cm_hierarchy_restore(h, lines);
    cm_snapshot_free(lines);
    if (status != CM_OK) {
        cm_hierarchy_free(h);
        return status;
    }

    cmi_back *back = &h->state->chains[CMI_CACHES].back;
    for (size_t level = 0; level < back->node_count; level++)
        cmi_node_add_counters(&back->nodes[level], &design->counters[level]);
    cmi_state_advance(h->state, (cmi_progress){window->instructions, window->references});
    *out = h;
    return CM_OK;
}
