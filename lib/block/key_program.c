#include "block/key_program.h"

#include <string.h>

#include "base/alloc.h"
#include "base/bytes.h"
#include "base/error.h"
#include "base/refs.h"

/* How one kind of reference becomes keys. */
typedef struct recipe {
    _Alignas(CMI_HOST_LINE) uint64_t offset_mask;
    uint64_t code;
    uint64_t tally;   /* of one access */
    uint64_t keeps;   /* all ones if the latest line of code is still that afterwards */
    uint64_t becomes; /* all ones if its own line is that */
    int64_t largest;  /* size that is keyed; -1 if none is */
    uint64_t is_taken;
} recipe;

static void write_recipes(cmi_key_rules rules, recipe recipes[CM_MARK + 1])
{
    for (unsigned kind = CMI_KEYED_KINDS; kind < CM_MARK; kind++)
        recipes[kind] = (recipe){.largest = -1};
    for (unsigned kind = 0; kind < CMI_KEYED_KINDS; kind++) {
        bool is_code = kind == CM_FETCH, is_taken = is_code ? rules.takes_code : rules.takes_data;
        uint64_t line = UINT64_C(1) << (is_code ? rules.code_line_bits : rules.data_line_bits);
        recipes[kind] =
            (recipe){.offset_mask = line - 1,
                     .code = rules.codes[kind],
                     .tally = (uint64_t)is_taken << kind * CMI_KEY_TALLY_BITS,
                     .keeps = !is_code && (rules.keeps_sides_apart || !is_taken) ? UINT64_MAX : 0,
                     .becomes = is_code ? UINT64_MAX : 0,
                     .largest = (int64_t)line - (kind == CM_WRITE),
                     .is_taken = is_taken};
    }
    recipes[CM_MARK] = (recipe){.keeps = UINT64_MAX, .largest = UINT16_MAX};
}

/* Code and data alternate with no pattern, so no branch tells them apart. */
static CMI_NOINLINE cmi_keyed_block compile_keys(const recipe *recipes, const cm_ref *refs,
                                                 size_t length, uint64_t *keys,
                                                 uint8_t *keys_before)
{
    const cmi_keyed_block not_keyed = {.core = CMI_NOT_KEYED};
    const uint32_t core = refs->core;
    uint64_t latest_code = 0, tallies = 0;
    uint32_t oddities = 0; /* the bits of any core but the first, with every kind and flag */
    size_t count = 0;
    for (size_t i = 0; i < length; i++) {
        const recipe *r = &recipes[refs[i].kind];
        uint64_t address = refs[i].address, size = refs[i].size, line = address | r->offset_mask;
        oddities |= cmi_load32((const char *)&refs[i] + offsetof(cm_ref, core)) ^ core;
        keys_before[i] = (uint8_t)count;
        keys[count] = line ^ r->code;
        count += r->is_taken & (line != (latest_code & r->becomes));
        tallies += r->tally;
        if (CMI_UNLIKELY((int64_t)((address & r->offset_mask) + size) > r->largest)) {
            if ((int64_t)size > r->largest)
                return not_keyed;
            if (cmi_last_byte(address, size) > line) {
                line += r->offset_mask + 1;
                keys[count] = line ^ r->code;
                count += r->is_taken;
                tallies += r->tally;
            }
        }
        latest_code = (latest_code & r->keeps) | (line & r->becomes);
    }
    if ((uint16_t)oddities != 0 || oddities >> 24 > CMI_BRANCH_FLAGS || count > CMI_MOST_BLOCK_KEYS)
        return not_keyed;
    return (cmi_keyed_block){.tallies = tallies, .core = (uint16_t)core, .keys = (uint16_t)count};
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
        p.blocks[number] = keyed;

        size_t end =
            block.first_place + (keyed.keys > 0 && p.rules.takes_data ? block.addresses : 0);
        for (size_t i = block.first_place; i < end; i++) {
            uint32_t place = table->places[i], size = refs[place].size;
            p.keys[key_count + keys_before[place]] ^=
                CMI_KEY_HAS_ADDRESS | (uint64_t)(size - (size != 0)) << CMI_KEY_REACH_SHIFT;
        }
        key_count += keyed.keys;
    }
    program->key_count = key_count;
    program->view.count = table->count;
}

static void free_program(cmi_block_view *view)
{
    cmi_key_program *program = (cmi_key_program *)view;
    free(program->blocks);
    free(program->keys);
    free(program->keys_before);
    free(program);
}

static cm_status make_room(cmi_key_program *p, const cm_blocks *table)
{
    size_t new_refs = table->ref_count - table->blocks[p->view.count].first_ref;
    CMI_TRY(cmi_reserve(&p->blocks, &p->block_capacity, table->count, sizeof *p->blocks));
    CMI_TRY(cmi_reserve(&p->keys, &p->key_capacity, p->key_count + 2 * new_refs + CMI_KEY_STEP,
                        sizeof *p->keys));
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
