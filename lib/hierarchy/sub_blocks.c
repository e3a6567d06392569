/*
 * The plain step for a cache that tracks sub-blocks. Each request has its own address, and its size
 * in `detail`. No such cache snoops, and none has an inclusive or exclusive level.
 */
#include "cache/sub_blocks.h"
#include "hierarchy/plain_step.h"

enum {
    MINSTD_MULTIPLIER = 48271,
    MINSTD_MODULUS = INT32_MAX
};

static unsigned sub_block_bits(const cmi_cache *cache)
{
    return cache->line_bits - cache->spec->sub_block_shift;
}

static CMI_NOINLINE cmi_reply send(cmi_step step, const cmi_event *cause, uint64_t address,
                                   uint32_t code, uint64_t size)
{
    return send_down(step, cause, address, code, size, true);
}

static uint32_t dirty_sub_blocks(const cmi_cache *cache, cmi_sub_blocks line, uint8_t flags)
{
    return flags & CM_LINE_DIRTY ? cmi_all_sub_blocks(cache) & ~(line.absent | line.clean) : 0;
}

/* Each run of dirty sub-blocks is one write, and the last goes first. */
static void write_back(cmi_step step, const cmi_event *cause, uint64_t address, uint32_t dirty)
{
    unsigned bits = sub_block_bits(&step.node->cache);
    step.node->counters.writebacks += dirty != 0;
    while (dirty != 0) {
        unsigned last = 31 - (unsigned)__builtin_clz(dirty), first = last;
        while (first > 0 && (dirty >> (first - 1) & 1))
            first--;
        dirty &= ~cmi_sub_block_range(first, last);
        send(step, cause, address + ((uint64_t)first << bits), CMI_EVENT_WRITES | WRITES_BACK,
             (uint64_t)(last - first + 1) << bits);
    }
}

void cmi_sub_blocks_clean(cmi_back *back, cmi_node *node, cmi_spot spot)
{
    cmi_sub_blocks *line = cmi_sub_blocks_at(&node->cache, spot.set, spot.way);
    uint32_t dirty = dirty_sub_blocks(&node->cache, *line, *cmi_spot_flags(node, spot));
    line->clean = *cmi_spot_flags(node, spot) = 0;
    cmi_event cause = cmi_event_of(0, 0, 0, node->core);
    write_back(cmi_step_at(back, node, CMI_EVERYTHING), &cause, spot.line << node->cache.line_bits,
               dirty);
}

/* All caches draw from the generator of the first one that has it, as Dinero IV's share one. */
static bool is_aborted(const cmi_back *back, unsigned percent)
{
    cmi_node *owner = back->core_count > 1 ? back->first_shared : back->nodes;
    while (!(owner->features & CMI_SUB_BLOCKS))
        owner++;
    uint64_t last = owner->cache.abort_draw % (MINSTD_MODULUS - 1) + 1;
    uint64_t next = last * MINSTD_MULTIPLIER % MINSTD_MODULUS;
    owner->cache.abort_draw = (uint32_t)(next - 1);
    return next / (MINSTD_MODULUS / 100) < percent;
}

/* Chooses the prefetch that follows a read, and tells whether there is one. */
static bool plan_prefetch(cmi_step step, const cmi_event *read, cmi_event *prefetch)
{
    const cmi_cache_spec *spec = step.node->cache.spec;
    uint64_t size = UINT64_C(1) << sub_block_bits(&step.node->cache);
    uint64_t offset_mask = cmi_node_line_size(step.node) - 1;
    uint64_t next = (read->address & -size) + spec->prefetch_distance * size;
    if (spec->prefetch_edge == CMI_EDGE_WRAP)
        next = (read->address & ~offset_mask) | (next & offset_mask);
    else if (next < read->address ||
             (spec->prefetch_edge == CMI_EDGE_STOP && (next ^ read->address) > offset_mask))
        return false;
    *prefetch = (cmi_event){next, CMI_EVENT_OWN_PREFETCH | (read->code & CMI_EVENT_CODE_SIDE),
                            read->core, (uint32_t)size, read->origin | CM_PREFETCH};
    return spec->prefetch_abort == 0 || !is_aborted(step.back, spec->prefetch_abort);
}

static bool starts_prefetch(const cmi_cache_spec *spec, bool missed, bool is_first_use)
{
    return spec->prefetcher == CMI_PREFETCH_ALWAYS ||
           (spec->prefetcher != CMI_PREFETCH_NEVER && (missed || is_first_use));
}

/* What a request comes to among the sub-blocks of its line. */
typedef struct sub_block_use {
    plain_use line;
    uint64_t address, size; /* of the sub-blocks that it touches */
    uint32_t touched;
    bool covers;       /* it writes all their bytes */
    bool allocates;    /* should it miss */
    bool is_first_use; /* of them all, since a prefetch */
    uint32_t victims_dirty;
} sub_block_use;

static sub_block_use measure(const cmi_cache *cache, const cmi_event *asked)
{
    unsigned bits = sub_block_bits(cache), last_index = (1U << cache->spec->sub_block_shift) - 1;
    uint64_t first = asked->address >> bits, last = (asked->address + asked->detail - 1) >> bits;
    bool writes = asked->code & CMI_EVENT_WRITES;
    sub_block_use use = {
        .line.lookup = {.writes = writes,
                        .is_prefetch = (asked->code & (CMI_EVENT_TYPE | CMI_EVENT_OWN_PREFETCH)) >=
                                       CMI_EVENT_PREFETCH},
        .address = first << bits,
        .size = (last - first + 1) << bits,
        .touched = cmi_sub_block_range(first & last_index, last & last_index),
    };
    use.covers = writes && use.size == asked->detail;
    use.allocates =
        !writes || !(cache->spec->no_allocate || (cache->spec->allocates_whole && !use.covers));
    return use;
}

/* Looks the line up and updates it. Afterwards, `allocates` tells whether a miss was taken in. */
static void use_sub_blocks(cmi_step step, const cmi_event *asked, sub_block_use *use)
{
    cmi_node *node = step.node;
    const cmi_cache *cache = &node->cache;
    const uint32_t all = cmi_all_sub_blocks(cache);
    cmi_spot before = cmi_node_find(node, asked->address);
    uint8_t old_flags = before.way == CMI_NO_WAY ? 0 : *cmi_spot_flags(node, before);

    cmi_event request = *asked;
    request.code = (uint16_t)((asked->code & ~CMI_EVENT_WHOLE_LINE) |
                              (use->covers ? CMI_EVENT_WHOLE_LINE : 0));
    use_any(step, &request, &use->line);
    if (use->line.lookup.missed && !use->line.allocated) {
        use->allocates = false;
        return;
    }
    cmi_sub_blocks *line = cmi_sub_blocks_at(cache, use->line.spot.set, use->line.spot.way);
    if (use->line.allocated) {
        use->victims_dirty = dirty_sub_blocks(cache, *line, use->line.victim.flags);
        *line = (cmi_sub_blocks){.absent = all};
    }

    uint32_t dirty = dirty_sub_blocks(cache, *line, old_flags),
             lacked = use->touched & line->absent;
    use->line.lookup.missed = lacked != 0;
    use->is_first_use = (use->touched & ~line->unused) == 0;
    if (lacked == 0 || use->allocates) {
        line->absent &= ~lacked;
        if (!use->line.lookup.is_prefetch)
            line->unused &= ~use->touched;
        else if (cache->spec->prefetcher == CMI_PREFETCH_TAGGED)
            line->unused |= lacked;
        if (use->line.lookup.writes && !cache->spec->write_through &&
            !(asked->code & CMI_EVENT_IS_CLEAN))
            dirty |= use->touched;
    }
    line->clean = dirty ? all & ~dirty : 0;
    *cmi_spot_flags(node, use->line.spot) = dirty ? CM_LINE_DIRTY : 0;
}

cmi_reply cmi_sub_blocks_step(cmi_back *back, cmi_node *node, const cmi_event *asked)
{
    const cmi_step step = cmi_step_at(back, node, CMI_EVERYTHING & ~CMI_CLASSIFIES);
    const cmi_cache_spec *spec = node->cache.spec;
    sub_block_use use = measure(&node->cache, asked);
    bool twin_allocates = use.allocates;
    cmi_step_show(step, asked, is_write_back(step, asked));
    use_sub_blocks(step, asked, &use);

    const cmi_lookup lookup = use.line.lookup;
    cmi_step_count(step, use.line.spot.line, lookup);
    node->counters.evictions += use.line.victim.exists;
    if (node->classifier)
        cmi_classifier_see(node->classifier, use.line.spot.line, use.touched, twin_allocates,
                           lookup.missed, lookup.is_prefetch ? NULL : &node->counters);
    cmi_event prefetch;
    bool prefetches =
        !(asked->code & (CMI_EVENT_WRITES | CMI_EVENT_TYPE | CMI_EVENT_OWN_PREFETCH)) &&
        starts_prefetch(spec, lookup.missed, use.is_first_use) &&
        plan_prefetch(step, asked, &prefetch);

    cmi_reply reply = cmi_reply_from(node);
    bool passes_by = lookup.missed && !use.allocates;
    if (spec->victim_first)
        write_back(step, asked, use.line.victim.address, use.victims_dirty);
    if (lookup.missed && !(lookup.writes && (passes_by || use.covers)))
        reply =
            send(step, asked, use.address,
                 asked->code & CMI_EVENT_TYPE ? CMI_EVENT_QUIET_READ : CMI_EVENT_DEMAND, use.size);
    if (lookup.writes && !(asked->code & CMI_EVENT_IS_CLEAN) &&
        (passes_by || spec->write_through)) {
        cmi_reply below = send(step, asked, asked->address, CMI_EVENT_WRITES, asked->detail);
        reply = passes_by ? below : reply;
    }
    if (!spec->victim_first)
        write_back(step, asked, use.line.victim.address, use.victims_dirty);
    if (prefetches)
        cmi_sub_blocks_step(back, node, &prefetch);
    return cmi_reply_through(node, lookup.cold, reply);
}
