/* protocol=gem5 and gem5-2016: the classic caches in atomic mode. All lines have one size. */
#include "hierarchy/protocol.h"

/* Below the first level, a request has its command in `detail`. */
typedef enum command {
    LOAD,
    SOFTWARE_PREFETCH,
    READ_SHARED,
    READ_CLEAN,
    /* Those from here on need write permission. */
    STORE,
    STORE_WHOLE_LINE,
    READ_EXCLUSIVE,
    UPGRADE,
    INVALIDATE,

    /* Victims, with the line's flags from VICTIM_FLAGS_AT on. */
    WRITE_BACK,
    CLEAN_EVICT,

    COMMAND_BITS = 0xf,
    IS_SHARED = 0x10, /* a cache that was snooped on the way has the line */
    VICTIM_FLAGS_AT = 8
} command;

typedef struct snoop_result {
    bool found;
    bool answered;
    bool answered_writable;
} snoop_result;

typedef enum snoop_action {
    LOOK,
    DOWNGRADE,
    REMOVE
} snoop_action;

CMI_INLINE bool needs_permission(command asked)
{
    return asked >= STORE;
}

/* --- Snoops --- */

static void snoop_cache(cmi_node *node, uint64_t address, snoop_action action, snoop_result *result)
{
    cmi_spot spot = cmi_node_find(node, address);
    if (spot.way == CMI_NO_WAY)
        return;

    uint8_t *flags = cmi_spot_flags(node, spot);
    result->found = true;
    if (*flags & CM_LINE_DIRTY) {
        result->answered = true;
        result->answered_writable |= (*flags & CM_LINE_WRITABLE) != 0;
    }
    if (action == DOWNGRADE)
        *flags &= ~CM_LINE_WRITABLE;
    else if (action == REMOVE)
        cmi_node_remove(node, spot);
}

static CMI_NOINLINE snoop_result snoop_holders(cmi_back *back, const cmi_node *node,
                                               uint64_t address, snoop_action action,
                                               uint64_t holders)
{
    snoop_result result = {0};
    bool has_other_cores = !node->below || !node->below->is_private;
    CMI_FOR_CORES (core, holders, back->core_count) {
        const cmi_core *owner = &back->cores[core];
        for (unsigned i = 0; i < owner->node_count; i++) {
            cmi_node *other = owner->nodes[i];
            bool is_beside =
                core == node->core ? other != node && other->level == node->level : has_other_cores;
            if (is_beside)
                snoop_cache(other, address, action, &result);
        }
        if (action == LOOK && result.found)
            break;
    }
    return result;
}

/* Snoops the other caches on the crossbar below `node`, and all that are above those. */
CMI_INLINE snoop_result snoop_crossbar(cmi_back *back, const cmi_node *node, uint64_t address,
                                       snoop_action action)
{
    if (!(node->features & CMI_SNOOPS))
        return (snoop_result){0};

    uint64_t others = cmi_other_core_bits(node->core, back->core_count);
    if (node->below && node->below->is_private)
        others = 0;
    if (node->level == 0)
        others |= cmi_sharer_bit(node->core, node->cache.spec->serves_data ? CMI_CODE : CMI_DATA);
    uint64_t holders = cmi_sharers_at(&back->sharers, address)->holders & others;
    return holders ? snoop_holders(back, node, address, action, holders) : (snoop_result){0};
}

static bool is_on_another_branch(cmi_back *back, const cmi_node *node, uint64_t address)
{
    for (; node; node = node->below)
        if (snoop_crossbar(back, node, address, LOOK).found)
            return true;
    return false;
}

void cmi_gem5_make_coherent(cmi_back *back)
{
    if (back->protocol == CMI_PROTOCOL_PLAIN)
        return;
    cmi_back_learn_sharers(back);
    for (cmi_node *node = back->nodes; node < back->nodes + back->node_count && node->is_private;
         node++) {
        const cmi_cache *cache = &node->cache;
        CMI_FOR_TOUCHED_SETS (number, cache) {
            cmi_set set = cmi_cache_set_at(cache, number);
            uint8_t *flags = cmi_set_flags(cache, set);
            for (uint32_t way = 0, warm = cmi_set_warm_ways(cache, set); way < warm; way++)
                if ((flags[way] & CM_LINE_WRITABLE) &&
                    is_on_another_branch(back, node,
                                         cmi_set_lines(cache, set)[way] << cache->line_bits))
                    flags[way] &= ~CM_LINE_WRITABLE;
        }
    }
}

void cmi_gem5_write_back(cmi_back *back, cmi_node *node, uint64_t address)
{
    if (back->tap && back->tap->level >= node->level)
        cmi_tap_add(back, &(cmi_event){.core = (uint16_t)node->core}, CM_REQUEST_WRITE_BACK,
                    address, cmi_node_line_size(node));
    for (cmi_node *lower = node->below; lower; lower = lower->below)
        lower->counters.bytes_written += cmi_node_line_size(lower);
}

/* --- The step; see stage.h. A reply's `dirty` is gem5's "cache responding". --- */

CMI_INLINE snoop_result snoop(cmi_step step, uint64_t address, snoop_action action)
{
    return cmi_uses(step, CMI_SNOOPS) ? snoop_crossbar(step.back, step.node, address, action)
                                      : (snoop_result){0};
}

CMI_INLINE cmi_reply send_down(cmi_step step, const cmi_event *cause, uint64_t address,
                               uint32_t detail)
{
    uint16_t code = (uint16_t)step.node->level_below;
    return cmi_step_below(step, &(cmi_event){address, code, cause->core, detail, cause->origin});
}

CMI_INLINE void send_victim(cmi_step step, const cmi_event *cause, cmi_victim victim)
{
    cmi_node *node = step.node;
    bool dirty = victim.flags & CM_LINE_DIRTY;
    bool carries_data = dirty | cmi_uses(step, CMI_SENDS_CLEAN);
    bool has_cache_below = cmi_uses(step, CMI_OVER_A_CACHE);
    if (!victim.exists || (!has_cache_below && !carries_data))
        return;
    bool is_elsewhere = (cmi_uses(step, CMI_LOWER) && !dirty &&
                         cmi_is_held_above(step.back, node, victim.address)) ||
                        snoop(step, victim.address, LOOK).found;
    if (CMI_UNLIKELY(is_elsewhere) && !dirty)
        return;
    node->counters.writebacks += dirty;
    node->counters.bytes_written += (uint64_t)carries_data << step.node->cache.line_bits;
    if (cmi_uses(step, CMI_HEARD) && carries_data)
        cmi_tap_add(step.back, cause, dirty ? CM_REQUEST_WRITE_BACK : CM_REQUEST_CLEAN_VICTIM,
                    victim.address, cmi_node_line_size(node));
    if (has_cache_below)
        send_down(step, cause, victim.address,
                  (CLEAN_EVICT - carries_data) | (uint32_t)victim.flags << VICTIM_FLAGS_AT);
}

CMI_INLINE void accept_victim(cmi_step step, const cmi_event *victim)
{
    bool carries_data = (victim->detail & COMMAND_BITS) == WRITE_BACK;
    uint8_t flags = (uint8_t)(victim->detail >> VICTIM_FLAGS_AT);
    cmi_step_show(step, victim, true);
    cmi_spot spot = cmi_node_look_up(step.node, victim->address);
    if (CMI_LIKELY(spot.way != CMI_NO_WAY))
        *cmi_spot_flags(step.node, spot) |= flags & -carries_data;
    else if (carries_data)
        send_victim(step, victim, cmi_node_install(step.node, &spot, flags, CMI_UNPLACED));
    else if (cmi_uses(step, CMI_OVER_A_CACHE) && !snoop(step, victim->address, LOOK).found)
        send_down(step, victim, victim->address, CLEAN_EVICT);
}

CMI_INLINE command command_for_miss(cmi_step step, command asked, bool is_present)
{
    if (CMI_UNLIKELY(asked == STORE_WHOLE_LINE))
        return INVALIDATE;
    if (CMI_UNLIKELY(is_present))
        return UPGRADE;
    bool is_clean = !step.node->cache.spec->serves_data | cmi_uses(step, CMI_EXCLUDES);
    return needs_permission(asked) ? READ_EXCLUSIVE : READ_SHARED + is_clean;
}

CMI_INLINE cm_request_kind kind_of_request(command asked)
{
    if (asked >= UPGRADE)
        return CM_REQUEST_UPGRADE;
    return needs_permission(asked) ? CM_REQUEST_EXCLUSIVE_READ : CM_REQUEST_READ;
}

CMI_INLINE cmi_reply ask_below(cmi_step step, const cmi_event *cause, command asked, bool shared)
{
    cmi_node *node = step.node;
    bool writes = needs_permission(asked);
    node->counters.bytes_read += (uint64_t)(asked < UPGRADE) << step.node->cache.line_bits;

    snoop_result snooped = snoop(step, cause->address, writes ? REMOVE : DOWNGRADE);
    shared |= snooped.found & !writes;
    if (cmi_uses(step, CMI_HEARD) && !snooped.answered)
        cmi_tap_add(step.back, cause, kind_of_request(asked), cause->address,
                    cmi_node_line_size(node));
    if (cmi_uses(step, CMI_OVER_A_CACHE) && !snooped.answered)
        return send_down(step, cause, cause->address, asked | shared * IS_SHARED);

    /* An owner without write permission cannot know that the other branches have no copy. */
    if (snooped.answered && writes && !snooped.answered_writable)
        for (const cmi_node *lower = node->below; lower; lower = lower->below)
            snoop_crossbar(step.back, lower, cause->address, REMOVE);
    cmi_reply reply = cmi_reply_from(node->below);
    reply.dirty = snooped.answered;
    reply.shared = shared;
    return reply;
}

/* Answers from a line with the given flags, and tells whether the cache gives the line up. */
CMI_INLINE bool satisfy(cmi_step step, command asked, uint8_t *flags, cmi_reply *reply)
{
    if (!cmi_uses(step, CMI_LOWER)) {
        *flags |= needs_permission(asked) * CM_LINE_DIRTY;
        return false;
    }
    bool hands_over =
        (asked == READ_EXCLUSIVE) | (asked == UPGRADE) |
        ((asked == READ_SHARED) & ((*flags & CM_LINE_WRITABLE) != 0) & !reply->shared);
    reply->dirty = hands_over & *flags & CM_LINE_DIRTY;
    reply->shared |= !hands_over & !needs_permission(asked);
    *flags &= ~(hands_over * CM_LINE_DIRTY);
    return asked == INVALIDATE ||
           (cmi_uses(step, CMI_GEM5_2016) && hands_over && needs_permission(asked));
}

CMI_INLINE cmi_reply access_line(cmi_step step, const cmi_event *request, command asked,
                                 bool shared)
{
    cmi_node *node = step.node;
    cmi_placement placement = cmi_placement_of(request);
    cmi_step_show(step, request, false);
    cmi_spot spot = cmi_node_hit(node, cmi_step_find(step, request->address, placement), placement);
    bool is_present = spot.way != CMI_NO_WAY;
    uint8_t flags = is_present ? *cmi_spot_flags(node, spot) : 0;
    cmi_lookup lookup = {
        .writes = needs_permission(asked),
        .is_prefetch = asked == SOFTWARE_PREFETCH,
        .missed = (!is_present) | (needs_permission(asked) & !(flags & CM_LINE_WRITABLE)),
        .cold = !is_present && cmi_set_has_cold_way(&step.node->cache, spot.set),
    };
    cmi_step_count(step, spot.line, lookup);

    cmi_reply reply = cmi_reply_from(node);
    if (lookup.missed) {
        if (cmi_uses(step, CMI_SNOOPS) && !cmi_uses(step, CMI_LOWER))
            cmi_sharers_note(&step.back->sharers, request->address,
                             cmi_sharer_bit(request->core, cmi_event_side(request->code)), false);
        bool passes_through = asked == INVALIDATE || (asked == UPGRADE && !is_present);
        command down = passes_through ? asked : command_for_miss(step, asked, is_present);
        reply = cmi_reply_through(node, lookup.cold, ask_below(step, request, down, shared));
        if (CMI_UNLIKELY(passes_through)) {
            if (is_present)
                cmi_node_remove(node, spot);
            reply.shared = shared;
            return reply;
        }
        flags |= (CM_LINE_WRITABLE | reply.dirty * CM_LINE_DIRTY) * !reply.shared;
    }

    reply.shared = shared;
    bool gives_up = satisfy(step, asked, &flags, &reply);
    cmi_victim victim = {0};
    if (is_present)
        *cmi_spot_flags(node, spot) = flags;
    else if (cmi_uses(step, CMI_EXCLUDES))
        return reply;
    else
        victim = cmi_node_install(node, &spot, flags, placement);
    if (CMI_UNLIKELY(gives_up || (cmi_uses(step, CMI_EXCLUDES) && !(flags & CM_LINE_DIRTY))))
        cmi_node_remove(node, spot);
    send_victim(step, request, victim);
    return reply;
}

CMI_INLINE cmi_reply gem5_step(cmi_step step, const cmi_event *request)
{
    uint32_t code = request->code;
    if (!cmi_uses(step, CMI_LOWER)) {
        command read = (code & CMI_EVENT_TYPE) == CMI_EVENT_PREFETCH ? SOFTWARE_PREFETCH : LOAD;
        command write = code & CMI_EVENT_WHOLE_LINE ? STORE_WHOLE_LINE : STORE;
        return access_line(step, request, code & CMI_EVENT_WRITES ? write : read, false);
    }
    command asked = request->detail & COMMAND_BITS;
    if (asked < WRITE_BACK)
        return access_line(step, request, asked, request->detail & IS_SHARED);
    accept_victim(step, request);
    return cmi_reply_from(step.node);
}

/* --- Its instances --- */

enum {
    FIRST = CMI_MANY_WAYS | CMI_OVER_A_CACHE | CMI_SENDS_CLEAN | CMI_SNOOPS,
    NAMED = FIRST | CMI_FIRST_NAMED,
    HITS = FIRST | CMI_FIRST_UNNAMED | CMI_OTHER_POLICY | CMI_OVER_EXCLUSIVE | CMI_FEEDS_EXCLUSIVE |
           CMI_GEM5_2016,
    SHARED_LAST = CMI_LOWER | CMI_ANY_SETS,
    VARYING = CMI_EVENT_WRITES | CMI_EVENT_CODE_SIDE
};

static CMI_NOINLINE cmi_reply general(cmi_back *back, cmi_node *node, const cmi_event *request)
{
    return gem5_step(cmi_step_at(back, node, CMI_EVERYTHING), request);
}

CMI_INLINE cmi_reply shared_last(cmi_back *back, cmi_node *node, const cmi_event *request)
{
    return gem5_step(cmi_step_at(back, node, SHARED_LAST), request);
}

CMI_FAST_TARGET static size_t named_over_shared(cmi_back *back, cmi_node *node,
                                                const cmi_event *requests, size_t count,
                                                cmi_event **queue)
{
    (void)queue;
    const cmi_event *next = requests;
    for (const cmi_event *end = next + count; next != end && cmi_is_named_demand(next->code);
         next++) {
        cmi_cache_prefetch(&node->below->cache, cmi_ahead_of(next, end)->address);
        cmi_event request =
            cmi_event_narrowed(next, VARYING | CMI_EVENT_WHOLE_LINE | CMI_EVENT_PLACE);
        cmi_step step = cmi_step_at(back, cmi_node_for(back, &request), NAMED);
        step.below = shared_last;
        gem5_step(step, &request);
    }
    return (size_t)(next - requests);
}

static size_t hits(cmi_back *back, cmi_node *node, const cmi_event *requests, size_t count,
                   cmi_event **queue)
{
    (void)node, (void)queue;
    const cmi_event *next = requests;
    for (const cmi_event *end = next + count; next != end && !(next->code & ~VARYING); next++) {
        cmi_event request = cmi_event_narrowed(next, VARYING);
        cmi_step step = cmi_step_at(back, cmi_node_for(back, &request), HITS);
        if (CMI_LIKELY(cmi_step_hits(step, request.address)))
            gem5_step(step, &request);
        else
            general(back, step.node, next);
    }
    return (size_t)(next - requests);
}

const cmi_stage cmi_gem5_stages[] = {
    {"gem5 named over shared", NAMED, CMI_FAST_SET, SHARED_LAST, general, named_over_shared},
    {"gem5 hits", HITS, CMI_PORTABLE, 0, general, hits},
    {"gem5 general", CMI_EVERYTHING, CMI_PORTABLE, 0, general, NULL},
};
