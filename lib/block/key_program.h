/* Compiled blocks: what key_program.c makes and keys.c runs. */
#ifndef CMI_BLOCK_KEY_PROGRAM_H
#define CMI_BLOCK_KEY_PROGRAM_H

#include "block/keys.h"

enum {
    CMI_NOT_KEYED = UINT16_MAX + 1, /* in place of a core */
    CMI_KEY_TALLY_BITS = 21,
    CMI_PATCH_REACH_SHIFT = 16
};

typedef struct cmi_keyed_block {
    uint64_t tallies; /* CMI_KEY_TALLY_BITS for each kind */
    uint32_t first_key;
    uint32_t first_patch;
    uint32_t core;
    uint16_t keys;
    uint16_t addresses;
} cmi_keyed_block;

struct cmi_key_program {
    cmi_block_view view;
    cmi_key_rules rules;
    cmi_keyed_block *blocks;
    uint64_t *keys; /* that of a datum is of address 0 */
    /* For each of the table's places: its key's place in the block, below its size less one. */
    uint32_t *patches;
    /* For each of the table's references: the keys before it in its block. So a key has a PC. */
    uint8_t *keys_before;
    size_t key_count;

    size_t block_capacity;
    size_t key_capacity;
    size_t patch_capacity;
    size_t ref_capacity;
};

#endif
