/*
 * Flat passes, so that no branch depends on a single access: copy the blocks' keys and patches;
 * put in the addresses; and then make room for the few accesses that reach a second line.
 */
#include <string.h>

#include "base/error.h"
#include "block/copy.h"
#include "block/key_program.h"

enum {
    MOST_BLOCKS = 1024, /* at a time, so that the tallies fit */
    PATCH_ROOM = CMI_KEY_GOAL + CM_MAX_BLOCK_LENGTH + CMI_BLOCK_STEP,
    /* After a stretch with so few keys, the next many blocks are expanded without a try. */
    SHORT_STRETCH = 16,
    EXPANDED_STRETCH = 32
};

typedef struct stretch {
    size_t blocks;
    size_t addresses;
} stretch;

/* Copies overshoot a block's end, and the next overwrites that. */
CMI_INLINE stretch copy_blocks(const cmi_key_program *program, const cmi_block_batch *batch,
                               uint32_t core, cmi_keys *out, uint32_t *patches, bool wide)
{
    const cmi_key_program p = *program;
    const uint32_t *number = batch->numbers, *end = number + cmi_min(batch->count, MOST_BLOCKS);
    size_t count = 0, addresses = 0;
    uint64_t tallies = 0;
    for (; number < end && (count | addresses) < CMI_KEY_GOAL; number++) {
        const cmi_keyed_block *block = &p.blocks[*number];
        if (CMI_UNLIKELY(block->core != core))
            break;
        const size_t block_keys = block->keys, block_addresses = block->addresses;
        const uint64_t *its_keys = p.keys + block->first_key;
        const uint32_t *its_patches = p.patches + block->first_patch;
        tallies += block->tallies;
        size_t i = 0;
        do {
            cmi_copy_step(out->keys + count + i, its_keys + i, CMI_KEY_STEP * sizeof *p.keys, 0,
                          wide);
        } while (CMI_UNLIKELY((i += CMI_KEY_STEP) < block_keys));
        i = 0;
        do {
            cmi_copy_step(patches + addresses + i, its_patches + i,
                          CMI_BLOCK_STEP * sizeof *patches, (uint32_t)count, wide);
        } while (CMI_UNLIKELY((i += CMI_BLOCK_STEP) < block_addresses));
        count += block_keys;
        addresses += block_addresses;
    }
    out->count = count;
    for (unsigned kind = 0; kind < CMI_KEYED_KINDS; kind++)
        out->tallies[kind] = (tallies >> kind * CMI_KEY_TALLY_BITS) % (1U << CMI_KEY_TALLY_BITS);
    return (stretch){(size_t)(number - batch->numbers), addresses};
}

/* Returns how many accesses straddle, and leaves the places of their keys at the patches' start. */
CMI_INLINE size_t put_addresses(uint64_t *keys, uint32_t *patches, const uint64_t *addresses,
                                size_t count, uint64_t offset_mask)
{
    size_t straddles = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        uint64_t address = addresses[i];
        uint32_t patch = patches[i]; /* NOLINT(clang-analyzer-core.uninitialized.Assign): copied */
        keys[(uint16_t)patch] |= address & ~offset_mask;
        if (CMI_UNLIKELY((address & offset_mask) + (patch >> CMI_PATCH_REACH_SHIFT) > offset_mask))
            if ((address | offset_mask) != UINT64_MAX) /* nothing wraps */
                patches[straddles++] = (uint16_t)patch;
    }
    return straddles;
}

static void add_second_lines(cmi_keys *out, const uint32_t *places, size_t count,
                             cmi_key_rules rules)
{
    uint64_t line_size = UINT64_C(1) << rules.data_line_bits;
    size_t end = out->count;
    out->count += count;
    for (; count > 0; count--) {
        size_t place = places[count - 1];
        uint64_t key = out->keys[place];
        memmove(out->keys + place + 1 + count, out->keys + place + 1,
                (end - place - 1) * sizeof key);
        out->keys[place + count] = key + line_size;
        end = place + 1;
        bool reads = (~key & (line_size - 1)) == rules.codes[CM_READ];
        out->tallies[reads ? CM_READ : CM_WRITE]++;
    }
}

CMI_INLINE stretch make_keys(const cmi_key_program *program, const cmi_block_batch *batch,
                             uint32_t core, cmi_keys *out, bool wide)
{
    uint32_t patches[PATCH_ROOM];
    stretch done = copy_blocks(program, batch, core, out, patches, wide);
    if (program->rules.takes_data) {
        uint64_t offset_mask = (UINT64_C(1) << program->rules.data_line_bits) - 1;
        size_t straddles =
            put_addresses(out->keys, patches, batch->addresses, done.addresses, offset_mask);
        add_second_lines(out, patches, straddles, program->rules);
    }
    return done;
}

CMI_WIDE static stretch make_keys_wide(const cmi_key_program *program, const cmi_block_batch *batch,
                                       uint32_t core, cmi_keys *out)
{
    return make_keys(program, batch, core, out, true);
}

cm_status cmi_key_program_run(const cmi_key_program *program, const cmi_block_batch *batch,
                              cmi_key_consumer *consume_keys, cmi_consumer *consume, void *context)
{
    cmi_block_batch rest = *batch; /* whose sums are not kept up */
    for (bool was_short = false; rest.count > 0;) {
        uint32_t core = program->blocks[*rest.numbers].core;
        if (core == CMI_NOT_KEYED || was_short) {
            size_t count = cmi_min(rest.count, was_short ? EXPANDED_STRETCH : 1);
            CMI_TRY(cmi_block_batch_feed(cmi_block_batch_take(&rest, count), consume, context));
            was_short = rest.count > 0 && program->blocks[*rest.numbers].core == CMI_NOT_KEYED;
            continue;
        }
        cmi_keys keys;
        keys.core = cmi_block_core(batch, (uint16_t)core);
        stretch done = cmi_can_copy_wide() ? make_keys_wide(program, &rest, core, &keys)
                                           : make_keys(program, &rest, core, &keys, false);
        was_short = keys.count < SHORT_STRETCH;
        CMI_TRY(consume_keys(context, &keys));
        rest.numbers += done.blocks;
        rest.addresses += done.addresses;
        rest.count -= done.blocks;
    }
    return CM_OK;
}
