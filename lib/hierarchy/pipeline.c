#include "hierarchy/pipeline.h"

#include <string.h>

#include "hierarchy/hits.h"
#include "hierarchy/protocol.h"
#include "hierarchy/straight.h"

bool cmi_pipeline_suits(const cmi_back *back)
{
    bool suits = back->protocol == CMI_PROTOCOL_PLAIN && !back->first_touch;
    for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++) {
        const cmi_cache_spec *spec = node->cache.spec;
        suits &= !spec->write_through && !spec->no_allocate && !spec->writeback_clean &&
                 spec->inclusion == CMI_NON_INCLUSIVE && spec->prefetcher == CMI_PREFETCH_NEVER &&
                 !node->classifier && cmi_node_line_size(node) > CMI_REQUEST_MASK &&
                 (!node->below || node->below->cache.line_bits >= spec->line_bits);
    }
    return suits;
}

/* Installs a line that missed, and queues its fill and its victim's write-back without a branch. */
CMI_INLINE size_t miss(cmi_node *node, cmi_spot spot, bool writes, bool needs_fill, cmi_steer steer,
                       uint64_t side_bit, uint64_t *out)
{
    unsigned line_bits = node->cache.line_bits;
    cm_counters *counters = &node->counters;
    if (steer.place != CMI_EVENT_REPLACES)
        counters->cold_misses += cmi_set_has_cold_way(&node->cache, spot.set);
    cmi_victim victim = cmi_node_install(node, &spot, writes ? CM_LINE_DIRTY : 0, steer);
    bool is_dirty = victim.flags & CM_LINE_DIRTY;

    counters->misses++;
    counters->write_misses += writes;
    counters->writebacks += is_dirty;
    counters->bytes_read += (uint64_t)needs_fill << line_bits;
    counters->bytes_written += (uint64_t)is_dirty << line_bits;

    out[0] = spot.line << line_bits;
    out[needs_fill] = victim.address | side_bit | CMI_REQUEST_WRITES;
    return (size_t)needs_fill + is_dirty;
}

static bool has_named_ways(const cmi_core *core)
{
    bool has = true;
    for (unsigned side = 0; side < CMI_SIDES; side++)
        has &= !core->first[side] ||
               (core->first[side]->way_of && core->first[side]->cache.index.is_mask);
    return has;
}

static size_t run_first_level(cmi_back *back, const cmi_event *events, size_t count,
                              cmi_requests *sent)
{
    const unsigned core = events->core;
    cmi_node *const *first = back->cores[core].first;
    const bool snoops = back->rules.snoops, is_straight = has_named_ways(&back->cores[core]);
    sent->count = 0;
    size_t done = 0;
    for (; done < count; done++) {
        if (back->takes_hits)
            done += cmi_hits_apply(back, events + done, count - done);
        else if (is_straight && events[done].core == core)
            done += cmi_straight_first_level(back, events + done, count - done, sent);
        if (done == count)
            break;

        cmi_event event = events[done];
        if (CMI_UNLIKELY(event.code >= CMI_EVENT_QUIET_READ || event.core != core ||
                         (snoops && !cmi_pipeline_admits(back, event))))
            break;

        cmi_node *node = first[cmi_event_side(event.code)];
        cmi_steer steer = cmi_steer_of(event);
        bool writes = event.code & CMI_EVENT_WRITES;
        cmi_spot spot = cmi_node_look_up(node, event.address, steer);
        if (spot.way == CMI_NO_WAY)
            sent->count += miss(node, spot, writes, !(event.code & CMI_EVENT_WHOLE_LINE), steer,
                                event.code & CMI_REQUEST_CODE_SIDE, sent->items + sent->count);
        else
            *cmi_spot_flags(node, spot) |= writes;
    }
    return done;
}

/* A write-back needs no fill if the sender's line is as large as ours; `covers` is by side. */
static void run_lower_level(cmi_node *node, const bool covers[CMI_SIDES],
                            const cmi_requests *received, cmi_requests *sent)
{
    uint64_t *out = sent->items;
    uint64_t writes_seen = 0;
    for (size_t i = 0, count = received->count; i < count; i++) {
        cmi_cache_prefetch(&node->cache, received->items[i + CMI_PIPELINE_LOOKAHEAD]);
        uint64_t request = received->items[i];
        bool writes = request & CMI_REQUEST_WRITES;
        writes_seen += writes;
        cmi_spot spot = cmi_node_ignores_hit(node, writes)
                            ? cmi_node_find(node, request)
                            : cmi_node_look_up(node, request, CMI_UNSTEERED);
        if (spot.way == CMI_NO_WAY)
            out += miss(node, spot, writes, !(writes & covers[cmi_event_side((uint32_t)request)]),
                        CMI_UNSTEERED, 0, out);
        else
            *cmi_spot_flags(node, spot) |= writes;
    }
    node->counters.accesses += received->count;
    node->counters.writes += writes_seen;
    sent->count = (size_t)(out - sent->items);
}

static bool fills_line_below(const cmi_node *node)
{
    return !node || node->cache.line_bits == node->below->cache.line_bits;
}

size_t cmi_pipeline_apply(cmi_back *back, const cmi_event *events, size_t count)
{
    cmi_requests queues[2];
    size_t done = 0;
    while (done < count) {
        size_t step = run_first_level(back, events + done,
                                      cmi_min(count - done, CMI_PIPELINE_BATCH), &queues[0]);
        if (step == 0)
            break;

        cmi_node *const *first = back->cores[events[done].core].first;
        const cmi_node *upper[CMI_SIDES] = {first[CMI_DATA], first[CMI_CODE]};
        for (cmi_node *node = back->cores[events[done].core].nodes[0]->below; node;
             node = node->below) {
            bool covers[CMI_SIDES] = {fills_line_below(upper[0]), fills_line_below(upper[1])};
            cmi_requests *received = &queues[(node->level - 1) % 2];
            cmi_requests *sent = &queues[node->level % 2];
            memset(received->items + received->count, 0, CMI_PIPELINE_LOOKAHEAD * sizeof(uint64_t));
            if (covers[CMI_DATA] && covers[CMI_CODE] && cmi_straight_suits(&node->cache))
                cmi_straight_lower_level(node, received, sent);
            else
                run_lower_level(node, covers, received, sent);
            upper[0] = upper[1] = node;
        }
        done += step;
    }
    return done;
}
