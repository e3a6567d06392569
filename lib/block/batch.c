#include "block/batch.h"

#include "base/error.h"
#include "block/copy.h"

static void drop(cmi_block_batch *batch, const cmi_block_batch *first)
{
    batch->numbers += first->count;
    batch->addresses += first->address_count;
    batch->count -= first->count;
    batch->address_count -= first->address_count;
    batch->references -= first->references;
    batch->instructions -= first->instructions;
}

static cmi_block_batch none_of(const cmi_block_batch *batch)
{
    cmi_block_batch none = *batch;
    none.count = none.address_count = none.references = none.instructions = 0;
    return none;
}

cmi_block_batch cmi_block_batch_take(cmi_block_batch *batch, size_t count)
{
    cmi_block_batch first = count == batch->count ? *batch : none_of(batch);
    while (first.count < count)
        cmi_block_batch_grow(&first, &batch->table->blocks[batch->numbers[first.count]]);
    drop(batch, &first);
    return first;
}

size_t cmi_block_batch_within(const cmi_block_batch *batch, uint64_t instructions)
{
    if (batch->instructions <= instructions)
        return batch->count;
    for (size_t count = 0;; count++) {
        uint32_t next = batch->table->blocks[batch->numbers[count]].instructions;
        if (next > instructions)
            return count;
        instructions -= next;
    }
}

/*
 * Two flat passes, so that no branch depends on a single reference: copy the blocks and list their
 * places, then store the addresses. Copies overshoot a block's end, and the next overwrites that.
 */
CMI_INLINE size_t expand(cmi_block_batch *batch, cm_ref *room, cmi_width width)
{
    const cm_blocks table = *batch->table;
    cmi_block_batch done = none_of(batch);
    uint16_t places[CMI_EXPANSION_ROOM];
    for (size_t most = batch->count; done.count < most && done.references < CMI_EXPANSION_GOAL;) {
        const cmi_block block = table.blocks[done.numbers[done.count]];
        cmi_copy_steps(room + done.references, table.refs + block.first_ref,
                       block.length * sizeof *room, CMI_BLOCK_STEP * sizeof *room, width);
        size_t i = 0;
        do {
            cmi_copy_halves(places + done.address_count + i, table.places + block.first_place + i,
                            (uint16_t)done.references);
        } while (CMI_UNLIKELY((i += CMI_BLOCK_STEP) < block.addresses));
        cmi_block_batch_grow(&done, &block);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < done.address_count; i++)
        room[places[i]].address = done.addresses[i]; /* NOLINT(clang-analyzer-core.*): copied */
    drop(batch, &done);
    return done.references;
}

CMI_AT_EACH_WIDTH(size_t, expand, (cmi_block_batch * batch, cm_ref *room), batch, room);

size_t cmi_block_batch_expand(cmi_block_batch *batch, cm_ref room[CMI_EXPANSION_ROOM])
{
    size_t count = expand_at[cmi_width_up_to(CMI_WIDTH_AVX512)](batch, room);
    if (batch->core != 0 || (batch->fold != 0 && batch->table->highest_core >= batch->fold))
        for (size_t i = 0; i < count; i++)
            room[i].core = cmi_block_core(batch, room[i].core);
    return count;
}

cm_status cmi_block_batch_feed(cmi_block_batch batch, cmi_consumer *consume, void *context)
{
    cm_ref room[CMI_EXPANSION_ROOM];
    while (batch.count > 0)
        CMI_TRY(consume(context, room, cmi_block_batch_expand(&batch, room)));
    return CM_OK;
}
