/* Applying events to a back: each goes to the stage of its level, and what that queues follows. */
#include "hierarchy/counters.h"
#include "hierarchy/protocol.h"
#include "hierarchy/summary.h"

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

static void maintain(cmi_back *back, const cmi_event *event)
{
    uint64_t first = event->address, last = cmi_last_byte(event->address, event->detail);
    if (!back->first_touch || (event->code & CMI_EVENT_ALL_LINES)) {
        cmi_maintain(back, event->code, first, last);
        return;
    }
    for (;;) {
        uint64_t end = cmi_min(last, first | page_mask(back));
        uint64_t frame = cmi_map_get(&back->frames, first >> back->page_bits);
        if (frame != 0)
            cmi_maintain(back, event->code, in_frame(back, frame - 1, first),
                         in_frame(back, frame - 1, end));
        if (end == last)
            return;
        first = end + 1;
    }
}

CMI_INLINE void sync_way(cmi_back *back, const cmi_event *event)
{
    cmi_node *node = cmi_node_for(back, event);
    cmi_spot spot = cmi_named_spot(cmi_step_at(back, node, CMI_EVERYTHING), event);
    if (CMI_UNLIKELY(!cmi_set_is_valid(spot.set, spot.way))) {
        *back->fault = CM_ERROR_FORMAT;
        return;
    }
    uint8_t kept = event->code & CMI_EVENT_INHERITS ? *cmi_spot_flags(node, spot) : 0;
    cmi_set_fill(&node->cache, spot.set, spot.way, spot.line,
                 kept | (event->code & CMI_EVENT_WRITES) * CM_LINE_DIRTY);
}

static void apply_note(cmi_back *back, const cmi_event *event)
{
    cmi_node *node = cmi_node_for(back, event);
    switch (event->code & CMI_EVENT_TYPE) {
    case CMI_EVENT_SYNC:
        sync_way(back, event);
        break;
    case CMI_EVENT_MAINTENANCE:
        if (back->summary)
            cmi_summary_maintain(back->summary, event);
        else
            maintain(back, event);
        break;
    case CMI_EVENT_TALLY:
        if (back->tap)
            back->tap->begun += event->detail;
        node->counters.accesses += event->address;
        node->counters.writes += event->code & CMI_EVENT_WRITES ? event->address : 0;
        break;
    case CMI_EVENT_COUNT:
        cmi_counter_set(&node->counters, event->detail,
                        cmi_counter(&node->counters, event->detail) + event->address);
        break;
    default:
        if (!(event->code & CMI_EVENT_LEAVES_PC))
            for (size_t i = 0; i < back->node_count; i++)
                back->nodes[i].counters = (cm_counters){0};
        else if (back->rules.finds_pcs)
            back->cores[event->core].origin = event->address;
        if (back->summary)
            cmi_summary_log(back->summary, event);
    }
}

CMI_INLINE const cmi_stage *stage_of(const cmi_node *node, const cmi_event *request)
{
    return node->stages[(request->code & CMI_EVENT_PLACE) != 0];
}

cmi_reply cmi_back_take(cmi_back *back, const cmi_event *event)
{
    if (CMI_UNLIKELY(!cmi_event_is_access(event->code))) {
        apply_note(back, event);
        return (cmi_reply){0};
    }
    if (CMI_UNLIKELY(event->code & CMI_EVENT_DOUBT))
        return cmi_summary_doubt(back->summary, event);

    cmi_node *node = cmi_node_for(back, event);
    if (CMI_LIKELY(!back->first_touch))
        return stage_of(node, event)->step(back, node, event);
    cmi_event physical = *event;
    if (node->level == 0)
        physical.address = translate(back, event->address);
    return stage_of(node, event)->step(back, node, &physical);
}

static void apply_in_batches(cmi_back *back, const cmi_event *next, size_t count)
{
    cmi_event queue[CMI_MOST_QUEUED];
    for (const cmi_event *end = next + count; next != end;) {
        if ((next->code & CMI_EVENT_TYPE) == CMI_EVENT_SYNC) {
            sync_way(back, next++);
            continue;
        }
        if (cmi_event_is_access(next->code) && next->code < CMI_EVENT_DOUBT) {
            cmi_node *node = cmi_node_for(back, next);
            cmi_batch_fn *batch = stage_of(node, next)->batch;
            cmi_event *queued = queue;
            size_t taken = batch ? batch(back, node, next, (size_t)(end - next), &queued) : 0;
            if (queued != queue)
                apply_in_batches(back, queue, (size_t)(queued - queue));
            next += taken;
            if (taken != 0)
                continue;
        }
        if (back->first_shared && !back->first_touch)
            cmi_cache_prefetch(&back->first_shared->cache, cmi_ahead_of(next, end)->address);
        cmi_back_take(back, next++);
    }
}

void cmi_back_apply(cmi_back *back, const cmi_event *events, size_t count, cmi_reply *reply)
{
    if (back->rules.snoops &&
        (!back->sharers_are_known || cmi_sharers_are_stale(&back->sharers, back->private_lines)))
        cmi_back_learn_sharers(back);
    if (!reply) {
        apply_in_batches(back, events, count);
        return;
    }
    for (const cmi_event *event = events; event < events + count; event++) {
        cmi_reply served = cmi_back_take(back, event);
        if (cmi_reply_counts(event, served))
            *reply = cmi_reply_furthest(*reply, served);
    }
}

/* --- Events from a file --- */

static bool accepts_access(const cmi_back *back, const cmi_event *event, const cmi_node *node)
{
    uint32_t code = event->code;
    bool writes = code & CMI_EVENT_WRITES;
    if (writes ? code & (CMI_EVENT_TYPE | CMI_EVENT_CODE_SIDE)
               : node->level && code & CMI_EVENT_WHOLE_LINE)
        return false;
    if (code & CMI_EVENT_PLACE)
        return event->detail < node->cache.ways;
    bool writes_part =
        writes && !(code & CMI_EVENT_WHOLE_LINE) && (node->level || back->rules.passes_writes);
    if (!writes_part && !(node->features & CMI_SUB_BLOCKS))
        return true;
    uint64_t size = cmi_node_line_size(node);
    return event->detail != 0 && event->address % size + event->detail <= size;
}

bool cmi_back_accepts(const cmi_back *back, const cmi_event *event, bool is_of_summary)
{
    uint32_t type = event->code & CMI_EVENT_TYPE;
    unsigned level = cmi_event_level(event->code);
    unsigned filters = is_of_summary ? back->filtered_levels : 0;
    if (event->core >= back->core_count || event->code >= CMI_EVENT_OWN_PREFETCH || level > filters)
        return false;
    if (type == CMI_EVENT_MAINTENANCE || type == CMI_EVENT_RESET)
        return level == 0 && event->detail <= UINT16_MAX;

    const cmi_node *node = cmi_node_for(back, event);
    bool has_filter = level < filters || (level == 0 && back->rules.keeps_tags);
    if (!node || (level != 0 && (type == CMI_EVENT_PREFETCH || type == CMI_EVENT_TALLY)))
        return false;
    if (type == CMI_EVENT_SYNC || type == CMI_EVENT_COUNT)
        return level < filters &&
               event->detail < (type == CMI_EVENT_SYNC ? node->cache.ways : CMI_COUNTERS);
    return type == CMI_EVENT_TALLY ||
           ((has_filter || !(event->code & CMI_EVENT_PLACE)) && accepts_access(back, event, node));
}
