/* The inner loop of an LRU stack, inline so that each kernel can build it. */
#ifndef CMI_STACK_LRU_USE_H
#define CMI_STACK_LRU_USE_H

#include "stack/lru_stack.h"

enum {
    CMI_SPARSE_ENTRIES = 1 << 15, /* up to here, short probes are worth more than the memory */
    CMI_PREFETCH_AHEAD = 12
};

CMI_INLINE size_t cmi_lru_home(const cmi_lru_stack *stack, uint64_t line)
{
    return (size_t)((cmi_hash(line) >> 32) * stack->capacity >> 32);
}

CMI_INLINE size_t cmi_lru_next(const cmi_lru_stack *stack, size_t at)
{
    return at + 1 == stack->capacity ? 0 : at + 1;
}

/* The entry that holds `line`, or the free one where it would go. */
CMI_INLINE cmi_stack_entry *cmi_lru_probe(const cmi_lru_stack *stack, uint64_t line)
{
    size_t at = cmi_lru_home(stack, line);
    while (stack->entries[at].line != line && stack->entries[at].stamp != 0)
        at = cmi_lru_next(stack, at);
    return &stack->entries[at];
}

/* The first hole is above the line, so it takes the push, and the line's place becomes a hole. */
uint32_t cmi_lru_fill_hole(cmi_lru_stack *stack, uint32_t stamp);

/* Gives the distance of the line in `entry`, and takes it out of the order. */
CMI_INLINE uint32_t cmi_lru_take(cmi_lru_stack *stack, const cmi_stack_entry *entry, bool has_holes)
{
    if (has_holes && stack->hole_count != 0 && stack->holes[0] > entry->stamp)
        return cmi_lru_fill_hole(stack, entry->stamp);
    if (CMI_LIKELY(entry->stamp != 0))
        return cmi_stamps_visit(&stack->stamps, entry->stamp, true);
    stack->lines++;
    return CMI_FIRST_USE;
}

CMI_INLINE void cmi_lru_use_lines(cmi_lru_stack *restrict stack, const uint64_t *lines,
                                  const bool *swaps, size_t count, uint32_t *distances,
                                  bool has_holes)
{
    bool is_large = stack->capacity > (size_t)CMI_SPARSE_ENTRIES * 2;
    size_t prefetches = is_large && count > CMI_PREFETCH_AHEAD ? count - CMI_PREFETCH_AHEAD : 0;
    cmi_stack_entry nothing;
    cmi_stack_entry *top = &nothing;
    for (size_t i = 0; i < count; i++) {
        if (i < prefetches)
            cmi_prefetch(&stack->entries[cmi_lru_home(stack, lines[i + CMI_PREFETCH_AHEAD])]);
        uint64_t line = lines[i];
        uint32_t swap = swaps[i];
        cmi_stack_entry *entry = cmi_lru_probe(stack, line);
        distances[i] = cmi_lru_take(stack, entry, has_holes);
        uint32_t stamp = ++stack->stamps.newest;
        top->stamp = stamp - 1 + swap;
        *entry = (cmi_stack_entry){line, stamp - swap};
        cmi_stack_entry *const tops[] = {entry, top};
        top = tops[swap];
    }
}

#endif
