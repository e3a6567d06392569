/* Applying events to a back: translation, and the choice between the pipeline and a protocol. */
#include "hierarchy/exclusive.h"
#include "hierarchy/gem5_usual.h"
#include "hierarchy/hits.h"
#include "hierarchy/pipeline.h"
#include "hierarchy/protocol.h"

static uint64_t page_mask(const cmi_back *back)
{
    return (UINT64_C(1) << back->page_bits) - 1;
}

static uint64_t in_frame(const cmi_back *back, uint64_t frame, uint64_t address)
{
    return frame << back->page_bits | (address & page_mask(back));
}

/* The first access to a page is never absorbed, so events meet pages in the trace's own order. */
static uint64_t translate(cmi_back *back, uint64_t address)
{
    uint64_t page = address >> back->page_bits;
    uint64_t frame = cmi_map_get(&back->frames, page);
    if (frame == 0) {
        frame = back->frames.count + 1;
        if (cmi_map_put(&back->frames, page, frame) != CM_OK)
            *back->fault = CM_ERROR_MEMORY;
    }
    return in_frame(back, frame - 1, address);
}

static void maintain(cmi_back *back, cmi_event event)
{
    uint64_t first = event.address, last = cmi_last_byte(event.address, event.detail);
    if (!back->first_touch || (event.code & CMI_EVENT_ALL_LINES)) {
        cmi_maintain(back, event.code, first, last);
        return;
    }
    for (;;) {
        uint64_t end = cmi_min(last, first | page_mask(back));
        uint64_t frame = cmi_map_get(&back->frames, first >> back->page_bits);
        if (frame != 0)
            cmi_maintain(back, event.code, in_frame(back, frame - 1, first),
                         in_frame(back, frame - 1, end));
        if (end == last)
            return;
        first = end + 1;
    }
}

static void tally(cmi_back *back, cmi_event event)
{
    cm_counters *counters = &cmi_first_level_of(back, event)->counters;
    counters->accesses += event.address;
    if (event.code & CMI_EVENT_WRITES)
        counters->writes += event.address;
}

static void apply_other(cmi_back *back, cmi_event event)
{
    switch (event.code & CMI_EVENT_TYPE) {
    case CMI_EVENT_MAINTENANCE:
        maintain(back, event);
        break;
    case CMI_EVENT_TALLY:
        tally(back, event);
        break;
    default:
        for (size_t i = 0; i < back->node_count; i++)
            back->nodes[i].counters = (cm_counters){0};
    }
}

void cmi_back_apply(cmi_back *back, const cmi_event *events, size_t count, cmi_reply *reply)
{
    if (back->rules.snoops &&
        (!back->sharers_are_known || cmi_sharers_are_stale(&back->sharers, back->private_lines)))
        cmi_back_learn_sharers(back);

    for (size_t i = 0; i < count; i++) {
        if (back->is_pipelined && !reply)
            i += cmi_pipeline_apply(back, events + i, count - i);
        else if (back->is_usual_gem5 && !reply)
            i += cmi_gem5_apply_usual(back, events + i, count - i);
        else if (back->swaps_lines && !reply)
            i += cmi_exclusive_apply(back, events + i, count - i);
        else if (back->takes_hits)
            i += cmi_hits_apply(back, events + i, count - i);
        if (i == count)
            return;

        cmi_event event = events[i];
        if (CMI_UNLIKELY(event.code >= CMI_EVENT_MAINTENANCE)) {
            apply_other(back, event);
            continue;
        }
        if (back->first_touch)
            event.address = translate(back, event.address);
        else if (back->first_shared && count - i > CMI_PIPELINE_LOOKAHEAD)
            cmi_cache_prefetch(&back->first_shared->cache,
                               events[i + CMI_PIPELINE_LOOKAHEAD].address);
        cmi_reply served = back->protocol == CMI_PROTOCOL_PLAIN ? cmi_plain_access(back, event)
                                                                : cmi_gem5_access(back, event);
        /* Hits add nothing, and a front that closes sends some even for what is no access. */
        if (reply && (served.level > 1 || served.cold))
            *reply = cmi_reply_furthest(*reply, served);
    }
}

static bool accepts_access(const cmi_back *back, const cmi_event *event, const cmi_node *node)
{
    bool writes = event->code & CMI_EVENT_WRITES;
    if (writes && (event->code & (CMI_EVENT_TYPE | CMI_EVENT_CODE_SIDE)))
        return false;
    if (event->code & CMI_EVENT_PLACE)
        return node->way_of && event->detail < node->cache.ways;
    if (!writes || !back->rules.passes_writes)
        return true;
    uint64_t size = cmi_node_line_size(node);
    return event->detail != 0 && event->address % size + event->detail <= size;
}

bool cmi_back_accepts(const cmi_back *back, const cmi_event *event)
{
    uint32_t type = event->code & CMI_EVENT_TYPE;
    if (event->core >= back->core_count || type > CMI_EVENT_RESET)
        return false;
    if (type == CMI_EVENT_MAINTENANCE || type == CMI_EVENT_RESET)
        return true;
    const cmi_node *node = cmi_first_level_of(back, *event);
    return node && (type == CMI_EVENT_TALLY || accepts_access(back, event, node));
}
