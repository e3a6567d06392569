#include "hierarchy/straight.h"

#include "cache/set.h"

/* Four counts share one word. A batch is too short to overflow a field. */
#define ONE(field) (UINT64_C(1) << 16 * (field))

enum {
    WRITEBACKS,
    MISSES,
    WRITE_MISSES,
    UNFILLED /* misses that wrote a whole line */
};

static uint64_t count_of(uint64_t counts, unsigned field)
{
    return (uint16_t)(counts / ONE(field));
}

/* Takes every miss to have replaced a line. */
static void add_counts(cmi_node *node, uint64_t counts)
{
    cm_counters *counters = &node->counters;
    uint64_t misses = count_of(counts, MISSES), writebacks = count_of(counts, WRITEBACKS);
    counters->misses += misses;
    counters->evictions += misses;
    counters->write_misses += count_of(counts, WRITE_MISSES);
    counters->writebacks += writebacks;
    counters->bytes_written += writebacks << node->cache.line_bits;
    counters->bytes_read += (misses - count_of(counts, UNFILLED)) << node->cache.line_bits;
}

/* --- The first level --- */

/* What an event does, by its code. All zero if it is not for this stage. */
typedef struct effect {
    uint64_t counts;
    uint8_t is_named;
    uint8_t fills;
    uint8_t evicts;
    uint8_t kept_flags;
} effect;

static const effect effects[CMI_EVENT_QUIET_READ] = {
    [CMI_EVENT_REPLACES] = {ONE(MISSES), 1, 1, 1, 0},
    [CMI_EVENT_REPLACES | CMI_EVENT_CODE_SIDE] = {ONE(MISSES), 1, 1, 1, 0},
    [CMI_EVENT_REPLACES | CMI_EVENT_WRITES] = {ONE(MISSES) + ONE(WRITE_MISSES), 1, 1, 1, 0},
    [CMI_EVENT_REPLACES | CMI_EVENT_WRITES |
        CMI_EVENT_WHOLE_LINE] = {ONE(MISSES) + ONE(WRITE_MISSES) + ONE(UNFILLED), 1, 0, 1, 0},
    [CMI_EVENT_HELD | CMI_EVENT_WRITES] = {0, 1, 0, 0, UINT8_MAX},
    [CMI_EVENT_HELD | CMI_EVENT_WRITES | CMI_EVENT_WHOLE_LINE] = {0, 1, 0, 0, UINT8_MAX},
};

CMI_INLINE size_t take_named(cmi_back *back, const cmi_event *events, size_t count,
                             cmi_requests *sent, bool snoops)
{
    const unsigned core = events->core;
    cmi_node *const *first = back->cores[core].first;
    uint64_t counts[CMI_SIDES] = {0};
    uint64_t *out = sent->items + sent->count;

    const cmi_event *event = events;
    for (const cmi_event *end = events + count; event != end; event++) {
        uint32_t code = event->code;
        if (CMI_UNLIKELY(code >= CMI_COUNT_OF(effects) || !effects[code].is_named ||
                         event->core != core))
            break;
        const effect *does = &effects[code];
        const cmi_node *node = first[cmi_event_side(code)];
        const cmi_cache *cache = &node->cache;
        uint64_t address = event->address, line = address >> cache->line_bits;
        cmi_set set = cmi_cache_set_at(cache, (uint32_t)(line & cache->index.mask));
        size_t way = node->way_of[set.number * cache->ways + event->detail];
        if (CMI_UNLIKELY(!cmi_set_is_valid(set, way) ||
                         (snoops && !cmi_pipeline_admits(back, *event))))
            break;

        uint8_t *flags = &cmi_set_flags(cache, set)[way];
        uint64_t *held = &cmi_set_lines(cache, set)[way];
        uint64_t victim = *held << cache->line_bits;
        uint64_t writes_back = *flags & does->evicts * CM_LINE_DIRTY;
        *held = line;
        *flags = (*flags & does->kept_flags) | (code & CMI_EVENT_WRITES) * CM_LINE_DIRTY;
        cmi_set_fingerprints(set)[way] = cmi_fingerprint_of(line);

        counts[cmi_event_side(code)] += does->counts + writes_back * ONE(WRITEBACKS);
        *out = address & ~(uint64_t)CMI_REQUEST_MASK;
        out += does->fills;
        *out = victim | (code & CMI_REQUEST_CODE_SIDE) | CMI_REQUEST_WRITES;
        out += writes_back;
    }

    sent->count = (size_t)(out - sent->items);
    for (unsigned side = 0; side < CMI_SIDES; side++)
        if (counts[side] != 0)
            add_counts(first[side], counts[side]);
    return (size_t)(event - events);
}

size_t cmi_straight_first_level(cmi_back *back, const cmi_event *events, size_t count,
                                cmi_requests *sent)
{
    return back->rules.snoops ? take_named(back, events, count, sent, true)
                              : take_named(back, events, count, sent, false);
}

/* --- Lower levels --- */

bool cmi_straight_suits(const cmi_cache *cache)
{
    return cache->is_narrow_lru && cache->ways <= CMI_WAYS_AT_ONCE && cache->index.is_mask &&
           !cache->spec->ignores_write_hits;
}

/* Counts a miss that found an empty way, and so replaced nothing. */
static CMI_NOINLINE void occupy(cmi_node *node, uint64_t line, uint32_t way)
{
    cmi_set set = cmi_cache_set_of(&node->cache, line);
    node->counters.cold_misses += cmi_set_has_cold_way(&node->cache, set);
    node->counters.evictions--;
    cmi_set_occupy(&node->cache, set, way);
}

/* With `is_last`, only memory is below, and nothing is sent. */
CMI_INLINE void take_requests(cmi_node *node, const cmi_requests *received, cmi_requests *sent,
                              bool is_last)
{
    const cmi_cache shape = node->cache; /* a copy, which stores to the sets cannot change */
    CMI_ASSUME(shape.index.is_mask);
    const cmi_way_bytes in_set = cmi_way_numbers() < (int8_t)shape.ways;
    uint64_t *out = sent->items;
    uint64_t counts = 0, writes_seen = 0;

    for (const uint64_t *next = received->items, *end = next + received->count; next != end;
         next++) {
        cmi_cache_prefetch(&shape, next[CMI_PIPELINE_LOOKAHEAD]);
        uint64_t line = *next >> shape.line_bits, writes = *next & CMI_REQUEST_WRITES;
        cmi_set set = cmi_cache_set_of(&shape, line);
        uint8_t *fingerprints = cmi_set_fingerprints(set), *flags = cmi_set_flags(&shape, set);
        uint8_t *ranks = cmi_set_policy_state(&shape, set);
        uint64_t *lines = cmi_set_lines(&shape, set);
        uint8_t fingerprint = cmi_fingerprint_of(line);

        /* The ways with the fingerprint come first, then the empty ways, or else the oldest. */
        cmi_way_bytes order = cmi_way_bytes_load(ranks);
        uint64_t choices = cmi_way_bytes_signs(
                               (cmi_way_bytes_load(fingerprints) == (int8_t)fingerprint) & in_set) |
                           cmi_way_bytes_signs(order < 2) << CMI_WAYS_AT_ONCE;
        unsigned choice = (unsigned)__builtin_ctzll(choices);
        uint64_t misses = choice / CMI_WAYS_AT_ONCE;
        while (CMI_UNLIKELY(((lines[choice % CMI_WAYS_AT_ONCE] ^ line) & (misses - 1)) != 0)) {
            choices &= choices - 1;
            choice = (unsigned)__builtin_ctzll(choices);
            misses = choice / CMI_WAYS_AT_ONCE;
        }
        uint32_t way = choice % CMI_WAYS_AT_ONCE;
        if (CMI_UNLIKELY(!cmi_set_is_valid(set, way)))
            occupy(node, line, way);

        uint64_t victim = lines[way] << shape.line_bits;
        uint64_t writes_back = flags[way] & misses * CM_LINE_DIRTY;
        cmi_way_bytes_store(ranks, order + ((order > (int8_t)ranks[way]) & in_set));
        ranks[way] = (uint8_t)shape.ways;
        flags[way] = (uint8_t)((flags[way] & (misses - 1)) | writes * CM_LINE_DIRTY);
        fingerprints[way] = fingerprint;
        lines[way] = line;

        writes_seen += writes;
        counts += writes_back * ONE(WRITEBACKS) + misses * ONE(MISSES) +
                  (misses & writes) * (ONE(WRITE_MISSES) + ONE(UNFILLED));
        if (!is_last) {
            *out = line << shape.line_bits;
            out += misses & ~writes;
            *out = victim | CMI_REQUEST_WRITES;
            out += writes_back;
        }
    }
    sent->count = (size_t)(out - sent->items);
    node->counters.accesses += received->count;
    node->counters.writes += writes_seen;
    add_counts(node, counts);
}

void cmi_straight_lower_level(cmi_node *node, const cmi_requests *received, cmi_requests *sent)
{
    if (node->below)
        take_requests(node, received, sent, false);
    else
        take_requests(node, received, sent, true);
}
