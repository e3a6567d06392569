/* protocol=gem5 and gem5-2016. All caches have one line size. */
#include "model/hierarchy.h"

typedef enum command {
    /* From the processor */
    LOAD,
    SOFTWARE_PREFETCH,
    STORE,
    WHOLE_LINE_STORE,
    /* From a cache */
    SHARED_READ,
    CLEAN_READ,
    EXCLUSIVE_READ,
    UPGRADE,
    INVALIDATION
} command;

typedef struct packet {
    command command;
    uint64_t address;
    bool shared;
    bool dirty; /* a dirty bit comes up with the answer */
} packet;

static cm_outcome receive(model *m, model_cache *cache, packet *request);

static bool needs_permission(command c)
{
    return c == STORE || c == WHOLE_LINE_STORE || c == EXCLUSIVE_READ || c == UPGRADE ||
           c == INVALIDATION;
}

static bool is_exclusive(const model_cache *cache)
{
    return cache->config.inclusion == MODEL_EXCLUSIVE;
}

/* Whether `other` is a sibling of `cache` on the crossbar below it, or above such a sibling. */
static bool is_beside(const model_cache *other, const model_cache *cache)
{
    while (other && other->config.level < cache->config.level)
        other = other->next;
    return other && other != cache && !other->config.is_tlb && other->next == cache->next;
}

/* Victims */

static bool is_held_beside(const model *m, const model_cache *cache, uint64_t address)
{
    for_each_cache (other, m)
        if (is_beside(other, cache) && model_cache_find(other, address))
            return true;
    return false;
}

static void announce(const model *m, const model_cache *cache, uint64_t address)
{
    for (; cache->next && !is_held_beside(m, cache, address); cache = cache->next) {
        cache->next->serves_write_back = true;
        if (model_cache_touch(cache->next, address))
            return;
    }
}

static void send_victim(model *m, model_cache *cache, const model_way *victim);

static void take_writeback(model *m, model_cache *cache, const model_way *line)
{
    model_way victim = {0};
    cache->serves_write_back = true;
    model_way *way = model_cache_touch(cache, line->address);
    if (!way)
        way = model_cache_insert(cache, line->address, &victim);
    way->dirty |= line->dirty;
    way->writable |= line->writable;
    send_victim(m, cache, &victim);
}

static void send_victim(model *m, model_cache *cache, const model_way *victim)
{
    if (!victim->valid)
        return;
    if (!victim->dirty && (model_is_held_above(m, cache, victim->address) ||
                           is_held_beside(m, cache, victim->address)))
        return;
    if (!victim->dirty && !cache->config.writeback_clean) {
        announce(m, cache, victim->address);
        return;
    }
    cache->counters.writebacks += victim->dirty;
    cache->counters.bytes_written += cache->config.line;
    if (cache->next)
        take_writeback(m, cache->next, victim);
}

/* Crossbars */

/* Snoops every other branch of the crossbar below `cache`. Returns the line that answered. */
static model_way snoop(model *m, const model_cache *cache, packet *request)
{
    model_way owner = {0};
    for_each_cache (other, m) {
        model_way *way = is_beside(other, cache) ? model_cache_find(other, request->address) : NULL;
        if (!way)
            continue;
        if (way->dirty)
            owner = *way;
        if (needs_permission(request->command)) {
            request->dirty |= model_cache_remove(other, request->address);
        } else {
            way->writable = false;
            request->shared = true;
        }
    }
    return owner;
}

static cm_outcome send_down(model *m, model_cache *cache, packet *request)
{
    if (request->command != UPGRADE && request->command != INVALIDATION)
        cache->counters.bytes_read += cache->config.line;

    model_way owner = snoop(m, cache, request);
    if (!owner.valid && cache->next)
        return receive(m, cache->next, request);
    if (owner.valid && !owner.writable && needs_permission(request->command))
        for (const model_cache *below = cache->next; below; below = below->next)
            snoop(m, below, request);
    return model_served_by(cache->next);
}

/* One cache */

static command command_for_miss(const model_cache *cache, command c, bool present)
{
    if (c == WHOLE_LINE_STORE)
        return INVALIDATION;
    if (present)
        return UPGRADE;
    if (needs_permission(c))
        return EXCLUSIVE_READ;
    return !cache->config.serves_data || is_exclusive(cache) ? CLEAN_READ : SHARED_READ;
}

/* Answers from `way`, and says whether the cache gives the line up. */
static bool answer(const model *m, const model_cache *cache, model_way *way, packet *request)
{
    command c = request->command;
    if (c == STORE || c == WHOLE_LINE_STORE) {
        way->dirty = true;
    } else if (c == CLEAN_READ || (c == SHARED_READ && (!way->writable || request->shared))) {
        request->shared = true;
    } else if (c == SHARED_READ || c == EXCLUSIVE_READ || c == UPGRADE) {
        request->dirty = way->dirty;
        way->dirty = false;
    }
    if (m->config.protocol == MODEL_GEM5_2016 && (c == EXCLUSIVE_READ || c == UPGRADE))
        return true;
    return c == INVALIDATION || (is_exclusive(cache) && !way->dirty);
}

/* `way` is the line if it is there, without write permission. */
static cm_outcome miss(model *m, model_cache *cache, model_way *way, packet *request)
{
    if (request->command == INVALIDATION || (request->command == UPGRADE && !way)) {
        cm_outcome outcome = send_down(m, cache, request);
        model_cache_remove(cache, request->address);
        return outcome;
    }

    packet fill = {.command = command_for_miss(cache, request->command, way != NULL),
                   .address = request->address,
                   .shared = request->shared};
    cm_outcome outcome = send_down(m, cache, &fill);

    model_way victim = {0}, passing = {0};
    if (!way)
        way = is_exclusive(cache) ? &passing : model_cache_insert(cache, fill.address, &victim);
    if (!fill.shared) {
        way->writable = true;
        way->dirty |= fill.dirty;
    }
    if (answer(m, cache, way, request))
        model_cache_remove(cache, request->address);
    send_victim(m, cache, &victim);
    return outcome;
}

static cm_outcome receive(model *m, model_cache *cache, packet *request)
{
    bool writes = needs_permission(request->command);
    bool cold = model_cache_is_cold(cache, request->address);
    cache->serves_write_back = false;
    model_way *way = model_cache_touch(cache, request->address);
    bool hit = way && (way->writable || !writes);

    model_lookup lookup = writes ? MODEL_COUNT_WRITE : MODEL_COUNT_READ;
    if (request->command == SOFTWARE_PREFETCH)
        lookup = MODEL_COUNT_PREFETCH;
    model_cache_count(cache, request->address, lookup, hit);

    if (!hit) {
        cm_outcome outcome = miss(m, cache, way, request);
        return cold ? model_cold_miss(cache, outcome) : outcome;
    }
    if (answer(m, cache, way, request))
        model_cache_remove(cache, request->address);
    return model_served_by(cache);
}

cm_outcome model_gem5_access(model *m, model_cache *cache, const cm_ref *ref, model_span piece)
{
    packet request = {.command = LOAD, .address = piece.first};
    if (ref->kind == CM_WRITE)
        request.command = model_covers_line(cache, piece) ? WHOLE_LINE_STORE : STORE;
    else if (ref->kind == CM_PREFETCH || ref->kind == CM_PREFETCH_CODE)
        request.command = SOFTWARE_PREFETCH;
    return receive(m, cache, &request);
}

void model_gem5_clean(model_cache *cache, uint64_t address)
{
    model_way *way = model_cache_find(cache, address);
    if (!way || !way->dirty)
        return;
    way->dirty = false;
    model_cache_count_writeback(cache);
    for (model_cache *below = cache->next; below; below = below->next)
        below->counters.bytes_written += below->config.line;
}
