/*
 * SHiP-PC (Wu et al., MICRO 2011): SRRIP, but a line comes in as distant if the lines that its
 * instruction brought before were evicted without a hit.
 */
#include "cache/module.h"
#include "cache/way_bytes.h"

enum {
    SIGNATURE_BITS = 14,
    SIGNATURES = 1 << SIGNATURE_BITS,
    HAS_SIGNATURE = SIGNATURES, /* these two stand beside a line's signature */
    WAS_REUSED = 2 * SIGNATURES,

    /* A counter is stored less its first value, modulo its range, so that it starts at zero. */
    COUNTER_RANGE = 8,
    FIRST_COUNT = 1,
    DISTANT = 3
};

/* A set's state is a word for each way, and then a re-reference prediction for each. */
static uint16_t *histories_of(const cm_policy_set *set)
{
    return set->state;
}

static uint8_t *predictions_of(const cm_policy_set *set)
{
    return (uint8_t *)(histories_of(set) + set->ways);
}

static uint8_t *counter_of(const cm_policy_set *set, unsigned history)
{
    return (uint8_t *)set->cache_state + history % SIGNATURES;
}

static unsigned count_in(const uint8_t *counter)
{
    return (*counter + FIRST_COUNT) % COUNTER_RANGE;
}

static void hit(void *context, const cm_policy_set *set, uint32_t way)
{
    (void)context;
    if (set->request->kind == CM_ACCESS_WRITE_BACK)
        return;
    unsigned history = histories_of(set)[way] |= WAS_REUSED;
    uint8_t *counter = counter_of(set, history);
    *counter += ((history & HAS_SIGNATURE) != 0) & (count_in(counter) != COUNTER_RANGE - 1);
    predictions_of(set)[way] = 0;
}

static void fill(void *context, const cm_policy_set *set, uint32_t way)
{
    (void)context;
    bool has_pc = set->request->kind != CM_ACCESS_WRITE_BACK;
    unsigned history = has_pc * (cmi_signature_of(set->request, SIGNATURE_BITS) | HAS_SIGNATURE);
    histories_of(set)[way] = (uint16_t)history;
    predictions_of(set)[way] = DISTANT - (has_pc & (count_in(counter_of(set, history)) != 0));
}

/* Ages the set until some line is distant, and gives the first such. */
static uint32_t most_distant(uint8_t *predictions, uint32_t ways)
{
    for (unsigned round = 0; round <= DISTANT; round++) {
        for (uint32_t first = 0; first < ways; first += CMI_WAYS_AT_ONCE) {
            uint64_t found =
                cmi_way_bytes_signs(cmi_way_bytes_load(predictions + first) == DISTANT);
            if (found != 0 && first + (uint32_t)__builtin_ctzll(found) < ways)
                return first + (uint32_t)__builtin_ctzll(found);
        }
        for (uint32_t way = 0; way < ways; way++)
            predictions[way]++;
    }
    return 0; /* only a forged file has no value in range */
}

static uint32_t victim(void *context, const cm_policy_set *set)
{
    (void)context;
    uint32_t way = most_distant(predictions_of(set), set->ways);
    unsigned history = histories_of(set)[way];
    uint8_t *counter = counter_of(set, history);
    *counter -=
        ((history & (HAS_SIGNATURE | WAS_REUSED)) == HAS_SIGNATURE) & (count_in(counter) != 0);
    return way;
}

static cm_policy describe(cmi_cache *cache)
{
    return (cm_policy){.state_size = cache->ways * (sizeof(uint16_t) + sizeof(uint8_t)),
                       .cache_state_size = SIGNATURES,
                       .hit = hit,
                       .fill = fill,
                       .victim = victim};
}

const cmi_policy cmi_policy_ship = {CMI_MODULE_POLICY(describe)};
