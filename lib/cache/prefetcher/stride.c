/* The reference prediction table of Chen and Baer (IEEE Transactions on Computers, 1995), by lines.
 */
#include "cache/prefetcher.h"

enum {
    ENTRY_BITS = 8
};

typedef enum confidence {
    EMPTY,
    INITIAL,
    TRANSIENT,
    STEADY,
    NO_PREDICTION,
    CONFIDENCES
} confidence;

typedef struct entry {
    uint64_t pc;
    uint64_t address; /* the last */
    uint64_t stride;  /* in bytes, modulo 2^64 */
    uint64_t confidence;
} entry;

/* By whether the stride was right. */
static const uint8_t transitions[CONFIDENCES][2] = {
    [INITIAL] = {TRANSIENT, STEADY},
    [TRANSIENT] = {NO_PREDICTION, STEADY},
    [STEADY] = {INITIAL, STEADY},
    [NO_PREDICTION] = {NO_PREDICTION, TRANSIENT},
};

static size_t access(void *context, const cm_prefetch_trigger *trigger, uint64_t *addresses)
{
    (void)context;
    const uint64_t pc = trigger->request->pc, address = trigger->request->address;
    entry *e = (entry *)trigger->state + (cmi_hash(pc) >> (64 - ENTRY_BITS));
    if (e->pc != pc || e->confidence == EMPTY || e->confidence >= CONFIDENCES) {
        *e = (entry){pc, address, 0, INITIAL};
        return 0;
    }
    const uint64_t step = address - e->address;
    if (step == 0)
        return 0;

    const bool was_right = step == e->stride;
    e->address = address;
    e->stride = e->confidence == STEADY ? e->stride : step;
    e->confidence = transitions[e->confidence][was_right];
    if (e->confidence != STEADY)
        return 0;

    const bool is_down = step > INT64_MAX;
    size_t count = 0;
    for (uint32_t i = 0; i < trigger->degree; i++)
        count += cmi_address_away(address, trigger->distance + i, is_down ? -step : step, is_down,
                                  addresses + count);
    return count;
}

const cm_prefetcher cmi_prefetcher_stride = {.state_size = sizeof(entry) << ENTRY_BITS,
                                             .access = access};
