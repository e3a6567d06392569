/*
 * From blocks straight to accesses of lines, with no references in between. A key is the last byte
 * of a line, with the code of the access's kind flipped in its low bits. A block is compiled once
 * into its keys, less the fetches that repeat a line; running it only adds its data addresses.
 */
#ifndef CMI_BLOCK_KEYS_H
#define CMI_BLOCK_KEYS_H

#include "block/batch.h"
#include "block/copy.h"

enum {
    CMI_KEYED_KINDS = CM_FETCH + 1, /* reads, writes and fetches */
    CMI_LEAST_KEYED_LINE_BITS = 3,
    CMI_KEY_GOAL = 768,
    CMI_MOST_BLOCK_KEYS = 255,
    CMI_KEY_STEP = 16, /* copied at a time */
    CMI_KEY_ROOM = 2 * (CMI_KEY_GOAL + CMI_MOST_BLOCK_KEYS) + CMI_KEY_STEP
};

typedef struct cmi_key_rules {
    uint8_t data_line_bits;
    uint8_t code_line_bits;
    uint8_t codes[CMI_KEYED_KINDS]; /* each below 4 */
    bool takes_data;
    bool takes_code;
    bool keeps_sides_apart; /* so that a fetch is a repeat even if data came between */
} cmi_key_rules;

/* The blocks of one table under one set of rules. The table owns it. */
typedef struct cmi_key_program cmi_key_program;

/* The keys whose access goes on into the next line, in order, before those lines have keys. */
typedef struct cmi_straddles {
    size_t count;
    uint16_t places[CMI_KEY_GOAL + CMI_MOST_BLOCK_KEYS];
} cmi_straddles;

/* Accesses of one core, in program order. */
typedef struct cmi_keys {
    _Alignas(CMI_HOST_LINE) uint64_t keys[CMI_KEY_ROOM];
    unsigned core;
    size_t count;
    uint64_t tallies[CMI_KEYED_KINDS]; /* accesses of each kind that is taken, with the repeats */

    /* What they were made of; see key_origin.h. */
    const cmi_key_program *program;
    const cm_blocks *table;
    const uint32_t *numbers;
    size_t block_count;
    cmi_straddles straddles;
} cmi_keys;

/* It may overwrite the keys, and a few past them. */
typedef cm_status cmi_key_consumer(void *context, cmi_keys *keys);

/* Compiles the blocks that are new since the last call with these rules. */
cm_status cmi_key_program_of(cm_blocks *table, cmi_key_rules rules, const cmi_key_program **out);

/*
 * Keys are made of blocks of one core that hold only marks and plain reads, writes and fetches,
 * none of which can reach three lines or write a whole one. Any other block is expanded for
 * `consume`, in its turn. Only a consumer can fail. Threads may share a program.
 */
cm_status cmi_key_program_run(const cmi_key_program *program, const cmi_block_batch *batch,
                              cmi_width width, cmi_key_consumer *consume_keys,
                              cmi_consumer *consume, void *context);

#endif
