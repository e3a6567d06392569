#include "block/key_origin.h"

#include "base/refs.h"
#include "block/key_program.h"

static const cm_ref *last_pc_before(cmi_key_walk *walk, size_t end)
{
    const cmi_keys *keys = walk->keys;
    for (size_t block = end; block-- > walk->searched;) {
        const cm_ref *refs = cmi_block_refs(keys->table, keys->numbers[block]);
        const cm_ref *pc =
            cmi_last_to_give_pc(refs, refs + keys->table->blocks[keys->numbers[block]].length);
        if (pc) {
            walk->pc = pc;
            break;
        }
    }
    walk->searched = end;
    return walk->pc;
}

cmi_key_origin cmi_key_walk_to(cmi_key_walk *walk, size_t key)
{
    const cmi_keys *keys = walk->keys;
    const cmi_straddles *straddles = &keys->straddles;
    while (walk->straddles < straddles->count &&
           straddles->places[walk->straddles] + walk->straddles < key)
        walk->straddles++;

    size_t offset = key - walk->straddles - walk->first_key;
    const uint32_t *number = keys->numbers + walk->block;
    for (const cmi_keyed_block *blocks = keys->program->blocks; offset >= blocks[*number].keys;)
        offset -= blocks[*number++].keys;
    walk->block = (size_t)(number - keys->numbers);
    walk->first_key = key - walk->straddles - offset;

    /* The key is of the last reference that has no more keys before it. */
    const cmi_block *block = &keys->table->blocks[*number];
    const uint8_t *keys_before = keys->program->keys_before + block->first_ref;
    size_t place = 0;
    for (size_t rest = block->length; rest > 1; rest -= rest / 2)
        place += keys_before[place + rest / 2] <= offset ? rest / 2 : 0;

    const cm_ref *refs = keys->table->refs + block->first_ref;
    const cm_ref *pc = cmi_last_to_give_pc(refs, refs + place + 1);
    return (cmi_key_origin){refs + place, pc ? pc : last_pc_before(walk, walk->block)};
}

const cm_ref *cmi_key_walk_finish(cmi_key_walk *walk)
{
    return last_pc_before(walk, walk->keys->block_count);
}
