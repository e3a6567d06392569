#include "block/log.h"

#include <string.h>

#include "block/copy.h"

enum {
    PREFETCH_WORDS = 256 /* the words come from another core, and the walk cannot run ahead */
};

CMI_INLINE size_t read_log(cm_blocks *table, const uint64_t *words, size_t count,
                           cmi_log_room *room, cmi_block_batch *out, cmi_width width)
{
    const cmi_block *blocks = table->blocks;
    const size_t known = table->count;
    const uint64_t *at = words, *last = words + count;
    uint32_t *numbers = room->numbers;
    uint64_t *to = room->addresses, references = 0, instructions = 0;
    for (const uint64_t *goal = words + cmi_min(count, CMI_LOG_GOAL); at < goal;) {
        __builtin_prefetch(at + PREFETCH_WORDS);
        uint64_t word = *(const volatile uint64_t *)at;
        uint32_t number = (uint32_t)word;
        if (CMI_UNLIKELY(number >= known))
            break;
        const cmi_block *block = &blocks[number];
        size_t length = word >> 32, addresses = block->addresses, left = (size_t)(last - at);
        /* Hidden from the compiler, which would make the next step wait for the table again. */
        size_t checked_length = length;
        __asm__("" : "+r"(checked_length));
        if (CMI_UNLIKELY(checked_length != 1 + addresses)) {
            if (word != number)
                break;
            CMI_BARRIER();
            length = 1 + addresses;
        }
        if (CMI_LIKELY(length + CMI_BLOCK_STEP <= left))
            cmi_copy_steps(to, at + 1, addresses * sizeof *to, CMI_BLOCK_STEP * sizeof *to, width);
        else if (length <= left)
            memcpy(to, at + 1, addresses * sizeof *to);
        else
            break;
        references += block->length;
        instructions += block->instructions;
        *numbers++ = number;
        to += addresses;
        at += length;
    }
    *out = (cmi_block_batch){.table = table,
                             .numbers = room->numbers,
                             .addresses = room->addresses,
                             .count = (size_t)(numbers - room->numbers),
                             .address_count = (size_t)(to - room->addresses),
                             .references = references,
                             .instructions = instructions};
    return (size_t)(at - words);
}

CMI_AT_EACH_WIDTH(size_t, read_log,
                  (cm_blocks * table, const uint64_t *words, size_t count, cmi_log_room *room,
                   cmi_block_batch *batch),
                  table, words, count, room, batch);

size_t cmi_block_log_read(cm_blocks *table, const uint64_t *words, size_t count, cmi_log_room *room,
                          cmi_block_batch *batch)
{
    return read_log_at[cmi_width_up_to(CMI_WIDTH_AVX512)](table, words, count, room, batch);
}
