/*
 * Hawkeye (Jain and Lin, ISCA 2016). In a few sets, OPTgen works out whether Belady's rule would
 * have kept each line until its next use. That trains a predictor by PC, which tells every set
 * whether a line is cache-friendly or cache-averse.
 */
#include "cache/module.h"

enum {
    SIGNATURE_BITS = 13,
    SIGNATURES = 1 << SIGNATURE_BITS,
    SAMPLED_SETS = 64,
    HISTORY_PER_WAY = 8,

    /* A counter has five bits with its sign, and is friendly unless negative. */
    LEAST_COUNT = -16,
    MOST_COUNT = 15,

    /* A priority is 7 less the paper's value, so that a cold way is averse. */
    AVERSE = 0,
    OLDEST_FRIENDLY = 1,
    NEWEST_FRIENDLY = 7
};

typedef struct line_state {
    uint16_t signature; /* of its last use */
    uint16_t priority;
} line_state;

/* One access to a sampled set. */
typedef struct moment {
    uint64_t address;
    uint16_t signature;
    uint16_t occupancy; /* lines that Belady's rule keeps across it */
    uint32_t is_open;   /* the line has not been used since */
} moment;

typedef struct tables {
    int8_t counters[SIGNATURES];
    uint32_t oldest[SAMPLED_SETS]; /* where each set's ring of moments starts */
    moment rings[];
} tables;

static void train(tables *t, uint16_t signature, bool is_kept)
{
    int8_t *counter = &t->counters[signature % SIGNATURES];
    *counter = (int8_t)(*counter + (is_kept ? *counter < MOST_COUNT : -(*counter > LEAST_COUNT)));
}

/* The set's number among the sampled ones, or SAMPLED_SETS and more if it is none. */
static uint32_t sample_of(const cm_policy_set *set)
{
    uint32_t index = (uint32_t)set->index, period = (uint32_t)cmi_max(1, set->sets / SAMPLED_SETS);
    return index % period == 0 ? index / period : SAMPLED_SETS;
}

/* Keeps the line of the moment `from` until that at `end`, if the set has room all the way. */
static bool keep(moment *ring, uint32_t length, uint32_t from, uint32_t end, uint32_t ways)
{
    uint32_t at = from;
    do {
        if (ring[at].occupancy >= ways)
            return false;
        at = at + 1 == length ? 0 : at + 1;
    } while (at != end);
    at = from;
    do {
        ring[at].occupancy++;
        at = at + 1 == length ? 0 : at + 1;
    } while (at != end);
    return true;
}

static void generate_opt(const cm_policy_set *set, uint32_t sample, uint16_t signature)
{
    tables *t = set->cache_state;
    const uint32_t length = HISTORY_PER_WAY * set->ways, now = t->oldest[sample] % length;
    moment *ring = t->rings + (size_t)sample * length;
    for (uint32_t at = 0; at < length; at++) {
        if (ring[at].address == set->request->address && ring[at].is_open) {
            train(t, ring[at].signature, keep(ring, length, at, now, set->ways));
            ring[at].is_open = false;
            break;
        }
    }
    if (ring[now].is_open)
        train(t, ring[now].signature, false);
    ring[now] = (moment){set->request->address, signature, 0, true};
    t->oldest[sample] = (now + 1) % length;
}

/* Learns from a request, and tells whether its line is friendly. */
static bool use(const cm_policy_set *set, line_state *line)
{
    const tables *t = set->cache_state;
    uint16_t signature = cmi_signature_of(set->request, SIGNATURE_BITS);
    uint32_t sample = sample_of(set);
    if (sample < SAMPLED_SETS)
        generate_opt(set, sample, signature);
    bool is_friendly = t->counters[signature] >= 0;
    *line = (line_state){signature, is_friendly ? NEWEST_FRIENDLY : AVERSE};
    return is_friendly;
}

static void hit(void *context, const cm_policy_set *set, uint32_t way)
{
    (void)context;
    if (set->request->kind != CM_ACCESS_WRITE_BACK)
        use(set, (line_state *)set->state + way);
}

/* Ageing stops while any line is at the limit, or the old lines would all become alike. */
static void age_others(line_state *lines, uint32_t ways, uint32_t newest)
{
    for (uint32_t way = 0; way < ways; way++)
        if (lines[way].priority == OLDEST_FRIENDLY)
            return;
    for (uint32_t way = 0; way < ways; way++)
        lines[way].priority -= way != newest && lines[way].priority != AVERSE;
}

static void fill(void *context, const cm_policy_set *set, uint32_t way)
{
    (void)context;
    line_state *lines = set->state;
    if (set->request->kind == CM_ACCESS_WRITE_BACK)
        lines[way] = (line_state){.priority = AVERSE};
    else if (use(set, &lines[way]))
        age_others(lines, set->ways, way);
}

static void invalidate(void *context, const cm_policy_set *set, uint32_t way)
{
    (void)context;
    ((line_state *)set->state)[way] = (line_state){.priority = AVERSE};
}

/* The first averse line; or else the last of the oldest, which was wrongly thought friendly. */
static uint32_t victim(void *context, const cm_policy_set *set)
{
    (void)context;
    const line_state *lines = set->state;
    uint32_t oldest = 0;
    for (uint32_t way = 1; way < set->ways && lines[oldest].priority != AVERSE; way++)
        oldest = lines[way].priority <= lines[oldest].priority ? way : oldest;
    if (lines[oldest].priority != AVERSE && sample_of(set) < SAMPLED_SETS)
        train(set->cache_state, lines[oldest].signature, false);
    return oldest;
}

static cm_policy describe(cmi_cache *cache)
{
    size_t moments = cmi_min(cache->spec->sets, SAMPLED_SETS) * HISTORY_PER_WAY * cache->ways;
    return (cm_policy){.state_size = cache->ways * sizeof(line_state),
                       .cache_state_size = sizeof(tables) + moments * sizeof(moment),
                       .hit = hit,
                       .fill = fill,
                       .invalidate = invalidate,
                       .victim = victim};
}

const cmi_policy cmi_policy_hawkeye = {CMI_MODULE_POLICY(describe)};
