#include "sampling/intervals/blocks.h"

#include "base/alloc.h"

enum {
    STRETCH = 1024, /* references that are taken at a time */
    PLACES = 1 << 16
};

/* A fetch within a stretch: the instructions before it, times PLACES, plus its place there. */
typedef uint64_t position;

static CMI_NOINLINE cm_status number_block(cmi_block_counter *counter, uint64_t block,
                                           uint64_t *number)
{
    *number = counter->numbers.count + 1;
    if (*number > CM_MAX_BLOCK)
        return cmi_fail(CM_ERROR_LIMIT, "the trace has more than the limit of %d basic blocks",
                        CM_MAX_BLOCK);
    CMI_TRY(cmi_reserve(&counter->counts, &counter->count_capacity, *number + 1, sizeof(uint64_t)));
    CMI_TRY(
        cmi_reserve(&counter->touched, &counter->touched_capacity, *number + 1, sizeof(uint32_t)));
    counter->counts[*number] = 0;
    return cmi_map_put(&counter->numbers, block, *number);
}

cm_status cmi_blocks_credit(cmi_block_counter *counter, uint64_t address, uint64_t instructions,
                            uint32_t *number)
{
    uint64_t found = cmi_map_get(&counter->numbers, address);
    if (CMI_UNLIKELY(found == 0))
        CMI_TRY(number_block(counter, address, &found));
    counter->touched[counter->touched_count] = *number = (uint32_t)found;
    counter->touched_count += counter->counts[found] == 0;
    counter->counts[found] += instructions;
    return CM_OK;
}

CMI_INLINE cm_status credit(cmi_block_counter *counter, uint64_t block, uint64_t instructions)
{
    return CMI_LIKELY(instructions != 0)
               ? cmi_blocks_credit(counter, block, instructions, &(uint32_t){0})
               : CM_OK;
}

/* Kinds and jumps are the least predictable things in a trace, so neither filter branches. */

static size_t find_fetches(const cm_ref *refs, size_t count, position *fetches, position *end)
{
    size_t found = 0;
    position now = 0;
#pragma GCC unroll 4
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        fetches[found] = now;
        found += ref->kind == CM_FETCH;
        now += (position)ref->instructions * PLACES + 1;
    }
    *end = now;
    return found;
}

static size_t keep_block_starts(cmi_block_counter *counter, const cm_ref *refs, position *fetches,
                                size_t count)
{
    size_t kept = 0;
    uint64_t previous = counter->previous;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const cm_ref *fetch = &refs[fetches[i] % PLACES];
        fetches[kept] = fetches[i];
        kept += cmi_starts_basic_block(fetch->address, previous);
        previous = cmi_previous_after(fetch);
    }
    counter->previous = previous;
    return kept;
}

static cm_status count_stretch(cmi_block_counter *counter, const cm_ref *refs, size_t count)
{
    position starts[STRETCH], end;
    size_t found = find_fetches(refs, count, starts, &end);
    if (found > 0 && !counter->has_fetches) {
        counter->has_fetches = true;
        counter->previous = refs[starts[0] % PLACES].address + CMI_FAR_AWAY;
    }
    found = keep_block_starts(counter, refs, starts, found);

    uint64_t block = counter->block, credited = 0;
    for (size_t i = 0; i < found; i++) {
        CMI_TRY(credit(counter, block, starts[i] / PLACES - credited));
        block = refs[starts[i] % PLACES].address;
        credited = starts[i] / PLACES;
    }
    counter->block = block;
    return credit(counter, block, end / PLACES - credited);
}

cm_status cmi_blocks_count(cmi_block_counter *counter, const cm_ref *refs, size_t count)
{
    for (size_t done = 0; done < count; done += STRETCH)
        CMI_TRY(count_stretch(counter, refs + done, cmi_min(count - done, STRETCH)));
    return CM_OK;
}

cm_status cmi_blocks_end_interval(cmi_block_counter *counter, uint64_t length, cm_vectors *vectors)
{
    /* One reference may carry so many instructions that a whole interval lies inside it. */
    if (counter->touched_count == 0)
        CMI_TRY(credit(counter, counter->block, length));
    for (size_t i = 0; i < counter->touched_count; i++) {
        uint32_t number = counter->touched[i];
        CMI_TRY(cmi_vectors_add(vectors, number, (double)counter->counts[number]));
        counter->counts[number] = 0;
    }
    counter->touched_count = 0;
    return cmi_vectors_end_interval(vectors);
}

void cmi_blocks_destroy(cmi_block_counter *counter)
{
    cmi_map_clear(&counter->numbers);
    free(counter->counts);
    free(counter->touched);
}
