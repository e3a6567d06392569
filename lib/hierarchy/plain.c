/* protocol=plain: Dinero IV's behaviour, with inclusion and with invalidation between cores. */
#include "hierarchy/protocol.h"

typedef enum operation {
    READ,
    QUIET_READ, /* starts no prefetch */
    HARDWARE_PREFETCH,
    SOFTWARE_PREFETCH,
    WRITE,
    CLEAN_WRITE_BACK
} operation;

/* Some bytes within one line of the cache that receives them. */
typedef struct request {
    uint64_t address;
    uint64_t size;
    operation operation;
} request;

static cmi_reply access_cache(cmi_back *back, cmi_node *node, request asked, cmi_steer steer);
static cmi_reply access_exclusive(cmi_back *back, cmi_node *node, request asked);

static bool is_write(operation asked)
{
    return asked == WRITE || asked == CLEAN_WRITE_BACK;
}

static request whole_line(const cmi_node *node, uint64_t address, operation asked)
{
    uint64_t size = cmi_node_line_size(node);
    return (request){address & ~(size - 1), size, asked};
}

/* Gives `node`, or memory if that is null, bytes that may span several of its lines. */
static cmi_reply deliver(cmi_back *back, cmi_node *node, request asked)
{
    if (!node)
        return cmi_reply_from(NULL);

    cmi_reply reply = {0};
    uint64_t line_size = cmi_node_line_size(node);
    do {
        request piece = asked;
        piece.size = cmi_min(asked.size, line_size - asked.address % line_size);
        reply = cmi_reply_furthest(reply, cmi_node_is_exclusive(node)
                                              ? access_exclusive(back, node, piece)
                                              : access_cache(back, node, piece, CMI_UNSTEERED));
        asked.address += piece.size;
        asked.size -= piece.size;
    } while (asked.size != 0);
    return reply;
}

static cmi_reply send_down(cmi_back *back, cmi_node *sender, request asked)
{
    if (is_write(asked.operation))
        sender->counters.bytes_written += asked.size;
    else
        sender->counters.bytes_read += asked.size;
    return deliver(back, sender->below, asked);
}

void cmi_plain_write_back(cmi_back *back, cmi_node *node, uint64_t address)
{
    deliver(back, node->below, whole_line(node, address, WRITE));
}

/* --- Inclusion --- */

typedef struct recall {
    uint64_t size;
    bool was_dirty;
} recall;

static bool recall_from(cmi_node *upper, uint64_t address, void *context)
{
    recall *state = context;
    for (uint64_t offset = 0; offset < state->size; offset += cmi_node_line_size(upper)) {
        cmi_spot spot = cmi_node_find(upper, address + offset);
        if (spot.way != CMI_NO_WAY) {
            state->was_dirty |= cmi_node_clean(upper, spot);
            cmi_node_remove(upper, spot);
        }
    }
    return false;
}

/* Removes a line of `node` from the caches above, and tells whether any part was dirty there. */
static bool back_invalidate(cmi_back *back, const cmi_node *node, uint64_t address)
{
    recall state = {.size = cmi_node_line_size(node)};
    cmi_any_node_above(back, node, address, recall_from, &state);
    return state.was_dirty;
}

static bool take_from_exclusive_levels(const cmi_node *node, uint64_t address)
{
    bool was_dirty = false;
    for (cmi_node *lower = node->below; lower; lower = lower->below) {
        cmi_spot spot = cmi_node_find(lower, address);
        if (cmi_node_is_exclusive(lower) && spot.way != CMI_NO_WAY) {
            was_dirty |= *cmi_spot_flags(lower, spot) & CM_LINE_DIRTY;
            cmi_node_remove(lower, spot);
        }
    }
    return was_dirty;
}

/* --- Allocation --- */

static cmi_victim install(cmi_back *back, cmi_node *node, cmi_spot *spot, uint8_t flags,
                          cmi_steer steer)
{
    cmi_victim victim = cmi_node_install(node, spot, flags, steer);
    if (victim.exists && node->cache.spec->inclusion == CMI_INCLUSIVE &&
        back_invalidate(back, node, victim.address))
        victim.flags |= CM_LINE_DIRTY;
    return victim;
}

/* Gets the data of a line that `node` has just installed for `asked`. */
static cmi_reply fill(cmi_back *back, cmi_node *node, request asked, cmi_spot spot)
{
    bool needs_data = !is_write(asked.operation) || asked.size < cmi_node_line_size(node);
    cmi_reply reply = cmi_reply_from(node);
    if (needs_data ||
        (node->has_inclusion_below && cmi_inclusive_level_lacks(node, asked.address))) {
        bool is_quiet = asked.operation == QUIET_READ || asked.operation == SOFTWARE_PREFETCH;
        reply =
            send_down(back, node, whole_line(node, asked.address, is_quiet ? QUIET_READ : READ));
    } else if (node->has_inclusion_below) {
        reply.dirty = take_from_exclusive_levels(node, asked.address);
    }

    /* A dirty bit comes only from an exclusive hit, which evicts nothing: `spot` still holds. */
    if (reply.dirty)
        *cmi_spot_flags(node, spot) |= CM_LINE_DIRTY;
    reply.dirty = false;
    return reply;
}

static void send_victim(cmi_back *back, cmi_node *node, cmi_victim victim);

static void accept_victim(cmi_back *back, cmi_node *exclusive, uint64_t address, uint8_t dirty)
{
    request data = whole_line(exclusive, address, WRITE);
    if (cmi_is_held_above(back, exclusive, address)) {
        if (dirty)
            send_down(back, exclusive, data);
        return;
    }
    cmi_spot spot = cmi_node_look_up(exclusive, address, CMI_UNSTEERED);
    if (spot.way != CMI_NO_WAY) {
        *cmi_spot_flags(exclusive, spot) |= dirty;
        return;
    }
    cmi_victim victim = install(back, exclusive, &spot, dirty, CMI_UNSTEERED);
    fill(back, exclusive, data, spot);
    send_victim(back, exclusive, victim);
}

static void send_victim(cmi_back *back, cmi_node *node, cmi_victim victim)
{
    if (!victim.exists)
        return;
    uint8_t dirty = victim.flags & CM_LINE_DIRTY;
    node->counters.writebacks += dirty;
    if (cmi_node_is_exclusive(node->below)) {
        node->counters.bytes_written += cmi_node_line_size(node);
        accept_victim(back, node->below, victim.address, dirty);
    } else if (dirty) {
        send_down(back, node, whole_line(node, victim.address, WRITE));
    } else if (node->cache.spec->writeback_clean && node->below) {
        send_down(back, node, whole_line(node, victim.address, CLEAN_WRITE_BACK));
    }
}

/* --- Coherence --- */

typedef enum snoop_action {
    FIND_DIRTY,
    CLEAN,
    REMOVE
} snoop_action;

/* Acts on the other cores' copies of a line. Only FIND_DIRTY ever gives true. */
static bool snoop(cmi_back *back, unsigned requester, uint64_t address, snoop_action action)
{
    /* A line that an exclusive level hands up can be dirty where nobody wrote it. */
    const cmi_region *region = cmi_sharers_at(&back->sharers, address);
    uint64_t mask =
        action == REMOVE || back->has_exclusive_level ? region->holders : region->writers;
    mask &= cmi_other_core_bits(requester, back->core_count);

    CMI_FOR_CORES (core, mask, back->core_count) {
        for (unsigned i = 0; core != requester && i < back->cores[core].node_count; i++) {
            cmi_node *node = back->cores[core].nodes[i];
            cmi_spot spot = cmi_node_find(node, address);
            if (spot.way == CMI_NO_WAY)
                continue;
            if (action == FIND_DIRTY && (*cmi_spot_flags(node, spot) & CM_LINE_DIRTY))
                return true;
            if (action == CLEAN && cmi_node_clean(node, spot))
                deliver(back, back->first_shared, whole_line(node, address, WRITE));
            if (action == REMOVE)
                cmi_node_remove(node, spot);
        }
    }
    return false;
}

/* --- Accesses --- */

static void prefetch_after(cmi_back *back, cmi_node *node, uint64_t line)
{
    uint64_t next = line + node->cache.spec->prefetch_distance;
    if (next < line || next > UINT64_MAX >> node->cache.line_bits)
        return;

    uint64_t address = next << node->cache.line_bits;
    if (back->rules.snoops && node->is_private) {
        if (snoop(back, node->core, address, FIND_DIRTY))
            return;
        cmi_sharers_note(&back->sharers, address, cmi_core_bits(node->core), false);
    }
    access_cache(back, node, whole_line(node, address, HARDWARE_PREFETCH), CMI_UNSTEERED);
}

static cmi_lookup count(cmi_node *node, cmi_spot spot, operation asked)
{
    cmi_lookup lookup = {
        .writes = is_write(asked),
        .is_prefetch = asked == HARDWARE_PREFETCH || asked == SOFTWARE_PREFETCH,
        .missed = spot.way == CMI_NO_WAY,
    };
    lookup.cold = lookup.missed && cmi_set_has_cold_way(&node->cache, spot.set);
    cmi_node_count(node, spot.line, lookup);
    return lookup;
}

static cmi_reply access_exclusive(cmi_back *back, cmi_node *node, request asked)
{
    cmi_spot spot = cmi_node_look_up(node, asked.address, CMI_UNSTEERED);
    cmi_lookup lookup = count(node, spot, asked.operation);
    if (lookup.missed)
        return cmi_reply_through(node, lookup.cold, send_down(back, node, asked));

    cmi_reply reply = cmi_reply_from(node);
    if (lookup.writes) {
        *cmi_spot_flags(node, spot) |= CM_LINE_DIRTY;
    } else {
        reply.dirty = *cmi_spot_flags(node, spot) & CM_LINE_DIRTY;
        cmi_node_remove(node, spot);
    }
    return reply;
}

static cmi_reply access_cache(cmi_back *back, cmi_node *node, request asked, cmi_steer steer)
{
    const cmi_cache_spec *spec = node->cache.spec;
    cmi_spot spot = cmi_node_ignores_hit(node, is_write(asked.operation))
                        ? cmi_node_find(node, asked.address)
                        : cmi_node_look_up(node, asked.address, steer);
    cmi_lookup lookup = count(node, spot, asked.operation);

    bool bypasses = lookup.missed && lookup.writes && spec->no_allocate;
    bool passes_on = asked.operation == WRITE && (spec->write_through || bypasses);
    uint8_t dirty = asked.operation == WRITE && !passes_on ? CM_LINE_DIRTY : 0;
    bool is_first_use = false;
    cmi_victim victim = {0};
    cmi_reply reply = cmi_reply_from(node);

    if (!lookup.missed) {
        uint8_t *flags = cmi_spot_flags(node, spot);
        is_first_use = !lookup.is_prefetch && (*flags & CM_LINE_PREFETCHED);
        if (dirty || is_first_use)
            *flags = (*flags | dirty) & ~CM_LINE_PREFETCHED;
    } else if (!bypasses) {
        bool is_marked = lookup.is_prefetch && spec->prefetcher == CMI_PREFETCH_TAGGED;
        victim = install(back, node, &spot, is_marked ? CM_LINE_PREFETCHED : dirty, steer);
        reply = fill(back, node, asked, spot);
    }
    if (passes_on) {
        cmi_reply from_below = send_down(back, node, asked);
        reply = bypasses ? from_below : reply;
    }
    send_victim(back, node, victim);

    if (spec->prefetcher != CMI_PREFETCH_NEVER && asked.operation == READ &&
        (spec->prefetcher == CMI_PREFETCH_ALWAYS || lookup.missed || is_first_use))
        prefetch_after(back, node, spot.line);
    return cmi_reply_through(node, lookup.cold, reply);
}

static request request_of(const cmi_back *back, const cmi_node *node, cmi_event event)
{
    uint32_t type = event.code & CMI_EVENT_TYPE;
    if (!(event.code & CMI_EVENT_WRITES))
        return whole_line(node, event.address,
                          type == CMI_EVENT_DEMAND       ? READ
                          : type == CMI_EVENT_QUIET_READ ? QUIET_READ
                                                         : SOFTWARE_PREFETCH);
    if (event.code & CMI_EVENT_WHOLE_LINE)
        return whole_line(node, event.address, WRITE);
    return (request){event.address, back->rules.passes_writes ? event.detail : 1, WRITE};
}

cmi_reply cmi_plain_access(cmi_back *back, cmi_event event)
{
    cmi_node *node = cmi_first_level_of(back, event);
    request asked = request_of(back, node, event);
    if (back->rules.snoops) {
        bool writes = asked.operation == WRITE;
        if (writes || !cmi_node_holds(node, asked.address))
            snoop(back, event.core, asked.address, CLEAN);
        if (writes)
            snoop(back, event.core, asked.address, REMOVE);
        cmi_sharers_note(&back->sharers, asked.address, cmi_core_bits(event.core), writes);
    }
    return access_cache(back, node, asked, cmi_steer_of(event));
}
