#include "block/key_program.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/refs.h"

/* How one kind of reference becomes keys. */
typedef struct recipe {
    uint64_t offset_mask;
    uint64_t code;
    uint64_t tally;   /* of one access */
    uint64_t keeps;   /* all ones if the latest line of code is still that afterwards */
    uint64_t becomes; /* all ones if its own line is that */
    uint32_t largest; /* size that is keyed, plus one; 0 if none is */
    uint32_t is_taken;
} recipe;

static void write_recipes(cmi_key_rules rules, recipe recipes[CM_MARK + 1])
{
    memset(recipes, 0, (CM_MARK + 1) * sizeof *recipes);
    for (unsigned kind = 0; kind < CMI_KEYED_KINDS; kind++) {
        bool is_code = kind == CM_FETCH, is_taken = is_code ? rules.takes_code : rules.takes_data;
        uint64_t line = UINT64_C(1) << (is_code ? rules.code_line_bits : rules.data_line_bits);
        recipes[kind] =
            (recipe){.offset_mask = line - 1,
                     .code = rules.codes[kind],
                     .tally = (uint64_t)is_taken << kind * CMI_KEY_TALLY_BITS,
                     .keeps = !is_code && (rules.keeps_sides_apart || !is_taken) ? UINT64_MAX : 0,
                     .becomes = is_code ? UINT64_MAX : 0,
                     .largest = (uint32_t)cmi_min(line + (kind != CM_WRITE), UINT32_MAX),
                     .is_taken = is_taken};
    }
    recipes[CM_MARK] = (recipe){.keeps = UINT64_MAX, .largest = UINT32_MAX};
}

/* Code and data alternate with no pattern, so no branch tells them apart. */
CMI_INLINE cmi_keyed_block compile_keys(const recipe *recipes, const cm_ref *refs, size_t length,
                                        uint64_t *keys, uint8_t *keys_before)
{
    const uint16_t core = refs->core;
    uint64_t latest_code = 0, tallies = 0;
    size_t count = 0;
    for (size_t i = 0; i < length; i++) {
        const cm_ref ref = refs[i];
        const recipe *r = &recipes[ref.kind];
        if (CMI_UNLIKELY(ref.size >= r->largest || ref.core != core ||
                         ref.flags > CMI_BRANCH_FLAGS || count >= CMI_MOST_BLOCK_KEYS - 1))
            return (cmi_keyed_block){.core = CMI_NOT_KEYED};
        uint64_t first = ref.address | r->offset_mask;
        uint64_t last = cmi_last_byte(ref.address, ref.size) | r->offset_mask;
        uint64_t straddles = first != last;
        keys_before[i] = (uint8_t)count;
        keys[count] = first ^ r->code;
        count += r->is_taken & (first != (latest_code & r->becomes));
        keys[count] = last ^ r->code;
        count += r->is_taken & straddles;
        tallies += r->tally << straddles;
        latest_code = (latest_code & r->keeps) | (last & r->becomes);
    }
    return (cmi_keyed_block){.tallies = tallies, .core = core, .keys = (uint16_t)count};
}

static void compile(cmi_key_program *program, const cm_blocks *table)
{
    recipe recipes[CM_MARK + 1];
    write_recipes(program->rules, recipes);
    const cmi_key_program p = *program;
    size_t key_count = p.key_count;
    for (size_t number = p.view.count; number < table->count; number++) {
        const cmi_block block = table->blocks[number];
        const cm_ref *refs = table->refs + block.first_ref;
        uint8_t *keys_before = p.keys_before + block.first_ref;
        cmi_keyed_block keyed =
            compile_keys(recipes, refs, block.length, p.keys + key_count, keys_before);
        keyed.first_key = (uint32_t)key_count;
        keyed.first_patch = block.first_place;
        keyed.addresses = block.addresses;
        key_count += keyed.keys;
        p.blocks[number] = keyed;

        size_t end = block.first_place + (keyed.core == CMI_NOT_KEYED ? 0 : block.addresses);
        for (size_t i = block.first_place; i < end; i++) {
            uint32_t place = table->places[i], size = refs[place].size;
            p.patches[i] = keys_before[place] | (size - (size != 0)) << CMI_PATCH_REACH_SHIFT;
        }
    }
    program->key_count = key_count;
    program->view.count = table->count;
}

static void free_program(cmi_block_view *view)
{
    cmi_key_program *program = (cmi_key_program *)view;
    free(program->blocks);
    free(program->keys);
    free(program->patches);
    free(program->keys_before);
    free(program);
}

static cm_status make_room(cmi_key_program *p, const cm_blocks *table)
{
    size_t new_refs = table->ref_count - table->blocks[p->view.count].first_ref;
    CMI_TRY(cmi_reserve(&p->blocks, &p->block_capacity, table->count, sizeof *p->blocks));
    CMI_TRY(cmi_reserve(&p->keys, &p->key_capacity, p->key_count + 2 * new_refs + CMI_KEY_STEP,
                        sizeof *p->keys));
    CMI_TRY(cmi_reserve(&p->patches, &p->patch_capacity, table->place_count + CMI_BLOCK_STEP,
                        sizeof *p->patches));
    return cmi_reserve(&p->keys_before, &p->ref_capacity, table->ref_count, sizeof *p->keys_before);
}

cm_status cmi_key_program_of(cm_blocks *table, cmi_key_rules rules, const cmi_key_program **out)
{
    uint64_t variant;
    _Static_assert(sizeof rules == sizeof variant, "the rules name the view");
    memcpy(&variant, &rules, sizeof variant);
    cmi_block_view *view;
    CMI_TRY(cmi_block_table_view(table, free_program, variant, sizeof(cmi_key_program), &view));
    cmi_key_program *program = (cmi_key_program *)view;
    if (view->count < table->count) {
        program->rules = rules;
        if (view->count == 0)
            program->key_count = 0;
        CMI_TRY(make_room(program, table));
        compile(program, table);
    }
    *out = program;
    return CM_OK;
}
