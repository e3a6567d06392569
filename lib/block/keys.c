/*
 * Flat passes, so that no branch depends on a single access: copy the blocks' keys; put in the
 * addresses; and then make room for the few accesses that reach a second line.
 */
#include <string.h>

#include "base/error.h"
#include "block/key_addresses.h"

enum {
    MOST_BLOCKS = 1024, /* at a time, so that the tallies fit */
    /* After a stretch with so few keys, the next many blocks are expanded without a try. */
    SHORT_STRETCH = 16,
    EXPANDED_STRETCH = 32
};

/* Returns how many it took. Copies overshoot a block's end, and the next overwrites that. */
CMI_INLINE size_t copy_blocks(const cmi_key_program *program, const cmi_block_batch *batch,
                              uint16_t core, cmi_keys *out, cmi_width width)
{
    const cmi_keyed_block *blocks = program->blocks;
    const uint64_t *keys = program->keys;
    const uint32_t *number = batch->numbers, *end = number + cmi_min(batch->count, MOST_BLOCKS);
    size_t count = 0;
    uint64_t tallies = 0;
    for (; number < end && count < CMI_KEY_GOAL; number++) {
        const cmi_keyed_block *block = &blocks[*number];
        if (CMI_UNLIKELY(block->core != core))
            break;
        const size_t length = block->keys;
        const uint64_t *from = keys + block->first_key;
        tallies += block->tallies;
        cmi_copy_steps(out->keys + count, from, length * sizeof *from, CMI_KEY_STEP * sizeof *from,
                       width);
        count += length;
    }
    out->count = count;
    for (unsigned kind = 0; kind < CMI_KEYED_KINDS; kind++)
        out->tallies[kind] = (tallies >> kind * CMI_KEY_TALLY_BITS) % (1U << CMI_KEY_TALLY_BITS);
    return (size_t)(number - batch->numbers);
}

static void add_second_lines(cmi_keys *out, const cmi_straddles *straddles, cmi_key_rules rules)
{
    uint64_t line_size = UINT64_C(1) << rules.data_line_bits;
    size_t end = out->count;
    out->count += straddles->count;
    for (size_t count = straddles->count; count > 0; count--) {
        size_t place = straddles->places[count - 1];
        uint64_t key = out->keys[place];
        memmove(out->keys + place + 1 + count, out->keys + place + 1,
                (end - place - 1) * sizeof key);
        out->keys[place + count] = key + line_size;
        end = place + 1;
        bool reads = (~key & (line_size - 1)) == rules.codes[CM_READ];
        out->tallies[reads ? CM_READ : CM_WRITE]++;
    }
}

/* Takes blocks of `core` off the batch, and returns whether they made enough keys to pay. */
CMI_INLINE bool make_keys(const cmi_key_program *program, cmi_block_batch *batch, uint16_t core,
                          cmi_keys *out, cmi_width width)
{
    size_t blocks = copy_blocks(program, batch, core, out, width);
    size_t addresses = 0;
    out->program = program;
    out->table = batch->table;
    out->numbers = batch->numbers;
    out->block_count = blocks;
    out->straddles.count = 0;
    if (program->rules.takes_data) {
        addresses = cmi_put_addresses(out, batch->addresses, batch->address_count,
                                      program->rules.data_line_bits, &out->straddles, width);
        add_second_lines(out, &out->straddles, program->rules);
    } else {
        for (size_t i = 0; i < blocks; i++)
            addresses += batch->table->blocks[batch->numbers[i]].addresses;
    }
    batch->numbers += blocks;
    batch->count -= blocks;
    batch->addresses += addresses;
    batch->address_count -= addresses;
    return out->count >= SHORT_STRETCH;
}

CMI_AT_EACH_WIDTH(bool, make_keys,
                  (const cmi_key_program *program, cmi_block_batch *batch, uint16_t core,
                   cmi_keys *out),
                  program, batch, core, out);

cm_status cmi_key_program_run(const cmi_key_program *program, const cmi_block_batch *batch,
                              cmi_width width, cmi_key_consumer *consume_keys,
                              cmi_consumer *consume, void *context)
{
    cmi_block_batch rest = *batch; /* whose references and instructions are not kept up */
    for (bool was_short = false; rest.count > 0;) {
        uint16_t core = program->blocks[*rest.numbers].core;
        if (core == CMI_NOT_KEYED || was_short) {
            size_t count = cmi_min(rest.count, was_short ? EXPANDED_STRETCH : 1);
            CMI_TRY(cmi_block_batch_feed(cmi_block_batch_take(&rest, count), consume, context));
            was_short = rest.count > 0 && program->blocks[*rest.numbers].core == CMI_NOT_KEYED;
            continue;
        }
        cmi_keys keys;
        keys.core = cmi_block_core(batch, core);
        was_short = !make_keys_at[width](program, &rest, core, &keys);
        CMI_TRY(consume_keys(context, &keys));
    }
    return CM_OK;
}
