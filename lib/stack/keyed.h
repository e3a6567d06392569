/* From blocks to line accesses, for curves and way stacks. */
#ifndef CMI_STACK_KEYED_H
#define CMI_STACK_KEYED_H

#include "block/keys.h"
#include "feed/blocks.h"
#include "stack/split.h"

/* Gives keys where the lines are long enough for them, and otherwise references. */
static inline cm_status cmi_split_blocks(cmi_splitter splitter, const cmi_block_batch *batch,
                                         cmi_key_consumer *consume_keys, cmi_consumer *consume,
                                         void *context)
{
    if (splitter.line_bits < CMI_LEAST_KEYED_LINE_BITS)
        return cmi_block_batch_feed(*batch, consume, context);
    const cmi_key_rules rules = {.data_line_bits = (uint8_t)splitter.line_bits,
                                 .code_line_bits = (uint8_t)splitter.line_bits,
                                 .codes = {[CM_WRITE] = CM_WRITE},
                                 .takes_data = splitter.kinds >> CM_READ & 1,
                                 .takes_code = splitter.kinds >> CM_FETCH & 1};
    const cmi_key_program *program;
    CMI_TRY(cmi_key_program_of(batch->table, rules, &program));
    return cmi_key_program_run(program, batch, cmi_width_of_kernel(), consume_keys, consume,
                               context);
}

/* Writes the keys' lines as cmi_split_plain() does. */
static inline void cmi_lines_of_keys(cmi_splitter splitter, const uint64_t *keys, size_t count,
                                     uint64_t *lines)
{
    const uint64_t write_tag = splitter.tag_bits ? CM_WRITE : 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        lines[i] = keys[i] >> splitter.line_bits << splitter.tag_bits | (~keys[i] & write_tag);
}

/* The fetches that have no key, because they repeat the access just before. */
static inline uint64_t cmi_twins_left_out(const cmi_keys *keys)
{
    return keys->tallies[CM_READ] + keys->tallies[CM_WRITE] + keys->tallies[CM_FETCH] - keys->count;
}

#endif
