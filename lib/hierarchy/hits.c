#include "hierarchy/hits.h"

#include "base/bytes.h"
#include "hierarchy/protocol.h"

bool cmi_hits_suit(const cmi_back *back)
{
    bool suits = !back->rules.keeps_tags && !back->first_touch && !back->nodes->classifier;
    for (unsigned side = 0; side < CMI_SIDES; side++)
        suits &=
            !back->cores->first[side] || cmi_ignores_second_hits(&back->cores->first[side]->cache);
    return suits;
}

/* Whether a write hit only sets the dirty bit of a line with these flags. */
CMI_INLINE bool writes_alone(const cmi_back *back, const cmi_node *node, uint8_t flags)
{
    if (back->protocol != CMI_PROTOCOL_PLAIN)
        return flags & CM_LINE_WRITABLE;
    return !back->rules.snoops && !node->cache.spec->write_through;
}

/* Under prefetch=always: applies a read hit and its prefetch, if that hits too. */
static bool hits_with_prefetch(const cmi_back *back, cmi_node *node, cmi_spot spot)
{
    uint64_t next = spot.line + node->cache.spec->prefetch_distance;
    if (back->rules.snoops || next < spot.line || next > UINT64_MAX >> node->cache.line_bits)
        return false;
    cmi_spot ahead = cmi_node_find(node, next << node->cache.line_bits);
    if (ahead.way == CMI_NO_WAY)
        return false;
    cmi_set_hit(&node->cache, spot.set, spot.way);
    cmi_set_hit(&node->cache, ahead.set, ahead.way);
    node->counters.prefetches++;
    return true;
}

/* Applies an access if it is a hit that concerns no other cache; else changes nothing. */
CMI_INLINE bool hits_alone(const cmi_back *back, cmi_node *node, const cmi_event *event)
{
    cmi_spot spot = cmi_node_find(node, event->address);
    if (CMI_UNLIKELY(spot.way == CMI_NO_WAY))
        return false;

    uint8_t *flags = cmi_spot_flags(node, spot);
    if (CMI_UNLIKELY(*flags & CM_LINE_PREFETCHED))
        return false;
    if (event->code & CMI_EVENT_WRITES) {
        if (!writes_alone(back, node, *flags))
            return false;
        *flags |= CM_LINE_DIRTY;
    } else if (CMI_UNLIKELY(node->cache.spec->prefetcher == CMI_PREFETCH_ALWAYS)) {
        return hits_with_prefetch(back, node, spot);
    }
    cmi_set_hit(&node->cache, spot.set, spot.way);
    return true;
}

/* Applies a write that passes through the first level, if it hits there and ends in the next. */
static bool hits_through(const cmi_back *back, cmi_node *node, const cmi_event *event)
{
    cmi_node *below = node->below;
    if (!(event->code & CMI_EVENT_WRITES) || !node->cache.spec->write_through ||
        back->rules.snoops || !below || below->cache.spec->write_through ||
        below->cache.spec->ignores_write_hits || below->cache.line_bits < node->cache.line_bits)
        return false;
    cmi_spot upper = cmi_node_find(node, event->address),
             lower = cmi_node_find(below, event->address);
    if (upper.way == CMI_NO_WAY || lower.way == CMI_NO_WAY ||
        ((*cmi_spot_flags(node, upper) | *cmi_spot_flags(below, lower)) & CM_LINE_PREFETCHED))
        return false;

    cmi_set_hit(&node->cache, upper.set, upper.way);
    cmi_set_hit(&below->cache, lower.set, lower.way);
    *cmi_spot_flags(below, lower) |= CM_LINE_DIRTY;
    node->counters.bytes_written +=
        event->code & CMI_EVENT_WHOLE_LINE ? cmi_node_line_size(node) : event->detail;
    below->counters.accesses++;
    below->counters.writes++;
    return true;
}

/* Everything that a repeat of a side's latest hit still does. */
typedef struct latest_hit {
    uint64_t address;
    uint64_t rest;        /* of the event */
    uint64_t *prefetches; /* the counter, if it prefetched */
} latest_hit;

size_t cmi_hits_apply(cmi_back *back, const cmi_event *events, size_t count)
{
    latest_hit latest[CMI_SIDES] = {{.rest = UINT64_MAX}, {.rest = UINT64_MAX}};
    const cmi_event *event = events;
    for (const cmi_event *end = events + count; event != end; event++) {
        latest_hit *before = &latest[cmi_event_side(event->code)];
        uint64_t rest = cmi_load64(&event->code);
        if (((event->address ^ before->address) | (rest ^ before->rest)) == 0) {
            if (CMI_UNLIKELY(before->prefetches))
                ++*before->prefetches;
            continue;
        }

        if (CMI_UNLIKELY(event->code & (CMI_EVENT_TYPE | CMI_EVENT_PLACE)))
            break;
        cmi_node *node = cmi_first_level_of(back, *event);
        if (CMI_UNLIKELY(!hits_alone(back, node, event))) {
            if (!hits_through(back, node, event))
                break;
            before->rest = UINT64_MAX; /* a repeat would be written through again */
            continue;
        }
        bool prefetches = node->cache.spec->prefetcher == CMI_PREFETCH_ALWAYS &&
                          !(event->code & CMI_EVENT_WRITES);
        *before =
            (latest_hit){event->address, rest, prefetches ? &node->counters.prefetches : NULL};
    }
    return (size_t)(event - events);
}
