/* protocol=gem5 and gem5-2016: the classic caches in atomic mode. All lines have one size. */
#include "hierarchy/protocol.h"

typedef enum request {
    LOAD,
    SOFTWARE_PREFETCH,
    READ_SHARED,
    READ_CLEAN,
    /* Those from here on need write permission. */
    STORE,
    STORE_WHOLE_LINE,
    READ_EXCLUSIVE,
    UPGRADE,
    INVALIDATE
} request;

typedef struct answer {
    cmi_reply reply; /* `dirty` is gem5's "cache responding" */
    bool shared;
} answer;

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

static answer access_lower(cmi_back *back, cmi_node *node, uint64_t address, request asked,
                           bool shared);

CMI_INLINE bool needs_permission(request asked)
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
    if (!back->rules.snoops || !node->is_private)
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

/* --- Victims --- */

static void send_lower_victim(cmi_back *back, cmi_node *node, cmi_victim victim);

static void accept_write_back(cmi_back *back, cmi_node *node, cmi_victim line)
{
    cmi_spot spot = cmi_node_look_up(node, line.address, CMI_UNSTEERED);
    if (spot.way != CMI_NO_WAY)
        *cmi_spot_flags(node, spot) |= line.flags;
    else
        send_lower_victim(back, node, cmi_node_install(node, &spot, line.flags, CMI_UNSTEERED));
}

CMI_INLINE void announce_clean_victim(cmi_back *back, const cmi_node *node, uint64_t address)
{
    for (cmi_node *lower = node->below; lower; lower = lower->below)
        if (cmi_node_look_up(lower, address, CMI_UNSTEERED).way != CMI_NO_WAY ||
            snoop_crossbar(back, lower, address, LOOK).found)
            return;
}

CMI_INLINE void send_victim(cmi_back *back, cmi_node *node, cmi_victim victim)
{
    if (!victim.exists)
        return;

    bool dirty = victim.flags & CM_LINE_DIRTY;
    if (!dirty) {
        bool carries_data = node->cache.spec->writeback_clean;
        if ((!carries_data && !node->below) ||
            (node->level != 0 && cmi_is_held_above(back, node, victim.address)) ||
            snoop_crossbar(back, node, victim.address, LOOK).found)
            return;
        if (!carries_data) {
            announce_clean_victim(back, node, victim.address);
            return;
        }
    }
    node->counters.writebacks += dirty;
    node->counters.bytes_written += cmi_node_line_size(node);
    if (node->below)
        accept_write_back(back, node->below, victim);
}

static void send_lower_victim(cmi_back *back, cmi_node *node, cmi_victim victim)
{
    send_victim(back, node, victim);
}

void cmi_gem5_write_back(cmi_node *node)
{
    for (cmi_node *lower = node->below; lower; lower = lower->below)
        lower->counters.bytes_written += cmi_node_line_size(lower);
}

/* --- Requests --- */

CMI_INLINE request request_for_miss(const cmi_node *node, request asked, bool is_present)
{
    if (asked == STORE_WHOLE_LINE)
        return INVALIDATE;
    if (is_present)
        return UPGRADE;
    if (needs_permission(asked))
        return READ_EXCLUSIVE;
    return !node->cache.spec->serves_data || cmi_node_is_exclusive(node) ? READ_CLEAN : READ_SHARED;
}

CMI_INLINE answer send_down(cmi_back *back, cmi_node *node, uint64_t address, request asked,
                            bool shared)
{
    bool writes = needs_permission(asked);
    if (asked != UPGRADE && asked != INVALIDATE)
        node->counters.bytes_read += cmi_node_line_size(node);

    snoop_result snooped = snoop_crossbar(back, node, address, writes ? REMOVE : DOWNGRADE);
    shared |= snooped.found && !writes;
    if (node->below && !snooped.answered)
        return access_lower(back, node->below, address, asked, shared);

    /* An owner without write permission cannot know that the other branches have no copy. */
    if (writes && snooped.answered && !snooped.answered_writable)
        for (const cmi_node *lower = node->below; lower; lower = lower->below)
            snoop_crossbar(back, lower, address, REMOVE);
    answer result = {cmi_reply_from(node->below), shared};
    result.reply.dirty = snooped.answered;
    return result;
}

/* Answers from a line with the given flags, and tells whether the cache gives the line up. */
CMI_INLINE bool satisfy(const cmi_back *back, request asked, uint8_t *flags, answer *result)
{
    bool hands_over = asked == READ_EXCLUSIVE || asked == UPGRADE ||
                      (asked == READ_SHARED && (*flags & CM_LINE_WRITABLE) && !result->shared);
    result->reply.dirty = hands_over && (*flags & CM_LINE_DIRTY);
    if (hands_over)
        *flags &= ~CM_LINE_DIRTY;
    else if (asked == READ_SHARED || asked == READ_CLEAN)
        result->shared = true;
    else if (asked == STORE || asked == STORE_WHOLE_LINE)
        *flags |= CM_LINE_DIRTY;
    return asked == INVALIDATE ||
           (back->protocol == CMI_PROTOCOL_GEM5_2016 && hands_over && needs_permission(asked));
}

CMI_INLINE answer access_cache(cmi_back *back, cmi_node *node, uint64_t address, request asked,
                               bool shared, cmi_steer steer)
{
    cmi_spot spot = cmi_node_look_up(node, address, steer);
    bool is_present = spot.way != CMI_NO_WAY;
    uint8_t old_flags = is_present ? *cmi_spot_flags(node, spot) : 0, flags = old_flags;
    cmi_lookup lookup = {
        .writes = needs_permission(asked),
        .is_prefetch = asked == SOFTWARE_PREFETCH,
        .missed = !is_present || (needs_permission(asked) && !(flags & CM_LINE_WRITABLE)),
        .cold = !is_present && cmi_set_has_cold_way(&node->cache, spot.set),
    };
    cmi_node_count(node, spot.line, lookup);

    answer result = {cmi_reply_from(node), shared};
    if (lookup.missed) {
        bool passes_through = asked == INVALIDATE || (asked == UPGRADE && !is_present);
        request down = passes_through ? asked : request_for_miss(node, asked, is_present);
        answer from_below = send_down(back, node, address, down, shared);
        result.reply = cmi_reply_through(node, lookup.cold, from_below.reply);
        if (passes_through) {
            if (is_present)
                cmi_node_remove(node, spot);
            return result;
        }
        if (!from_below.shared)
            flags |= CM_LINE_WRITABLE | (from_below.reply.dirty ? CM_LINE_DIRTY : 0);
    }

    bool gives_up = satisfy(back, asked, &flags, &result);
    cmi_victim victim = {0};
    if (!is_present && cmi_node_is_exclusive(node))
        return result;
    if (!is_present)
        victim = cmi_node_install(node, &spot, flags, steer);
    else if (flags != old_flags)
        *cmi_spot_flags(node, spot) = flags;
    if (gives_up || (cmi_node_is_exclusive(node) && !(flags & CM_LINE_DIRTY)))
        cmi_node_remove(node, spot);
    send_victim(back, node, victim);
    return result;
}

static answer access_lower(cmi_back *back, cmi_node *node, uint64_t address, request asked,
                           bool shared)
{
    return access_cache(back, node, address, asked, shared, CMI_UNSTEERED);
}

cmi_reply cmi_gem5_access(cmi_back *back, cmi_event event)
{
    request asked = (event.code & CMI_EVENT_TYPE) == CMI_EVENT_PREFETCH ? SOFTWARE_PREFETCH : LOAD;
    if (event.code & CMI_EVENT_WRITES)
        asked = event.code & CMI_EVENT_WHOLE_LINE ? STORE_WHOLE_LINE : STORE;
    if (back->rules.snoops)
        cmi_sharers_note(&back->sharers, event.address,
                         cmi_sharer_bit(event.core, cmi_event_side(event.code)), false);
    return access_cache(back, cmi_first_level_of(back, event), event.address, asked, false,
                        cmi_steer_of(event))
        .reply;
}
