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
    cmi_block_batch batch = {
        .table = table, .numbers = room->numbers, .addresses = room->addresses};
    size_t at = 0;
    for (size_t goal = cmi_min(count, CMI_LOG_GOAL); at < goal;) {
        __builtin_prefetch(words + at + PREFETCH_WORDS);
        uint64_t word = *(const volatile uint64_t *)&words[at];
        uint32_t number = (uint32_t)word;
        if (CMI_UNLIKELY(number >= known))
            break;
        const cmi_block block = blocks[number];
        const uint64_t *from = &words[at + 1];
        uint64_t *to = &room->addresses[batch.address_count];
        size_t end = at + (word >> 32);
        /* Hidden from the compiler, which would make the next step wait for the table again. */
        size_t checked_end = end;
        __asm__("" : "+r"(checked_end));
        if (checked_end != at + 1 + block.addresses) {
            if (word != number)
                break;
            CMI_BARRIER();
            end = at + 1 + block.addresses;
        }
        if (CMI_LIKELY(end + CMI_BLOCK_STEP <= count)) {
            cmi_copy_steps(to, from, block.addresses * sizeof *to, CMI_BLOCK_STEP * sizeof *to,
                           width);
        } else if (end <= count) {
            memcpy(to, from, block.addresses * sizeof *to);
        } else {
            break;
        }
        room->numbers[batch.count] = number;
        cmi_block_batch_grow(&batch, &block);
        at = end;
    }
    *out = batch;
    return at;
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
