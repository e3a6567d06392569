/* Compiled blocks: what key_program.c makes and keys.c runs. */
#ifndef CMI_BLOCK_KEY_PROGRAM_H
#define CMI_BLOCK_KEY_PROGRAM_H

#include "block/keys.h"

enum {
    CMI_NOT_KEYED = UINT16_MAX, /* in place of a core */
    CMI_KEY_TALLY_BITS = 21,
    /* A key that waits for its address has this bit clear, and its size less one at the top. */
    CMI_KEY_HAS_ADDRESS = 4,
    CMI_KEY_REACH_SHIFT = 48
};

typedef struct cmi_keyed_block {
    uint64_t tallies; /* CMI_KEY_TALLY_BITS for each kind */
    uint32_t first_key;
    uint16_t keys;
    uint16_t core;
} cmi_keyed_block;

struct cmi_key_program {
    cmi_block_view view;
    cmi_key_rules rules;
    cmi_keyed_block *blocks;
    uint64_t *keys;
    /* For each of the table's references: the keys before it in its block. So a key has a PC. */
    uint8_t *keys_before;
    size_t key_count;

    size_t block_capacity;
    size_t key_capacity;
    size_t ref_capacity;
};

#endif
