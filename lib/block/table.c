#include "block/table.h"

#include "base/alloc.h"
#include "base/error.h"
#include "base/refs.h"

cm_status cm_blocks_new(cm_blocks **out)
{
    CMI_REQUIRE(out);
    cm_blocks *table = cmi_alloc(1, sizeof *table);
    if (!table)
        return CM_ERROR_MEMORY;
    *out = table;
    return CM_OK;
}

void cmi_block_table_destroy(cm_blocks *table)
{
    while (table->views) {
        cmi_block_view *view = table->views;
        table->views = view->next;
        view->free(view);
    }
    free(table->blocks);
    free(table->refs);
    free(table->places);
    *table = (cm_blocks){0};
}

void cm_blocks_free(cm_blocks *blocks)
{
    if (blocks)
        cmi_block_table_destroy(blocks);
    free(blocks);
}

void cmi_block_table_clear(cm_blocks *table)
{
    table->count = table->ref_count = table->place_count = 0;
    table->highest_core = 0;
    table->has_fixed_data = false;
    for (cmi_block_view *view = table->views; view; view = view->next)
        view->count = 0;
}

cm_status cmi_block_table_reserve(cm_blocks *table, size_t blocks, size_t refs, size_t places)
{
    CMI_TRY(cmi_reserve(&table->blocks, &table->capacity, table->count + blocks + 1,
                        sizeof *table->blocks));
    CMI_TRY(cmi_reserve(&table->refs, &table->ref_capacity,
                        table->ref_count + refs + CMI_BLOCK_STEP, sizeof *table->refs));
    return cmi_reserve(&table->places, &table->place_capacity,
                       table->place_count + places + CMI_BLOCK_STEP, sizeof *table->places);
}

cm_status cm_blocks_add(cm_blocks *blocks, const cm_ref *refs, size_t count, uint32_t *number)
{
    CMI_REQUIRE(blocks);
    if (count == 0 || count > CM_MAX_BLOCK_LENGTH)
        return cmi_fail(count == 0 ? CM_ERROR_ARGUMENT : CM_ERROR_LIMIT,
                        "a block has from 1 to %d references, not %zu", CM_MAX_BLOCK_LENGTH, count);
    CMI_REQUIRE(refs);
    CMI_TRY(cmi_refs_check(refs, count, UINT16_MAX + 1));
    if (blocks->ref_count + count > CM_MAX_BLOCK_TABLE)
        return cmi_fail(CM_ERROR_LIMIT,
                        "a table of blocks holds at most %d references; start a new one",
                        CM_MAX_BLOCK_TABLE);
    CMI_TRY(cmi_block_table_reserve(blocks, 1, count, count));

    cmi_block block = {.first_ref = (uint32_t)blocks->ref_count,
                       .first_place = (uint32_t)blocks->place_count,
                       .length = (uint16_t)count};
    for (uint16_t i = 0; i < block.length; i++) {
        cm_ref ref = refs[i];
        ref.core = 0;
        if (ref.kind != CM_FETCH && ref.kind != CM_MARK) {
            ref.address = 0;
            blocks->places[block.first_place + block.addresses++] = i;
        }
        blocks->has_fixed_data |= ref.kind == CM_MARK;
        block.instructions += ref.instructions;
        blocks->refs[block.first_ref + i] = ref;
    }
    blocks->ref_count += block.length;
    blocks->place_count += block.addresses;
    if (number)
        *number = (uint32_t)blocks->count;
    blocks->blocks[blocks->count++] = block;
    return CM_OK;
}

cm_status cmi_block_table_view(cm_blocks *table, void (*free_view)(cmi_block_view *view),
                               uint64_t variant, size_t size, cmi_block_view **out)
{
    cmi_block_view *view = table->views;
    while (view && (view->free != free_view || view->variant != variant))
        view = view->next;
    if (!view) {
        view = cmi_alloc(1, size);
        if (!view)
            return CM_ERROR_MEMORY;
        *view = (cmi_block_view){.next = table->views, .free = free_view, .variant = variant};
        table->views = view;
    }
    *out = view;
    return CM_OK;
}
