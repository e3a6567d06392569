/* protocol=plain, with inclusion, several cores and prefetchers. */
#include "model/hierarchy.h"

typedef enum request_kind {
    READ,
    QUIET_READ, /* starts no prefetch, here or below */
    HARDWARE_PREFETCH,
    SOFTWARE_PREFETCH,
    WRITE,
    CLEAN_WRITEBACK
} request_kind;

typedef struct answer {
    cm_outcome outcome;
    bool dirty; /* an exclusive level handed up its dirty bit */
} answer;

static answer request(model *m, model_cache *cache, request_kind kind, model_span span);
static void send_victim(model *m, model_cache *cache, const model_way *victim);

static bool is_write(request_kind kind)
{
    return kind == WRITE || kind == CLEAN_WRITEBACK;
}

static bool is_prefetch(request_kind kind)
{
    return kind == HARDWARE_PREFETCH || kind == SOFTWARE_PREFETCH;
}

static model_lookup counted_as(request_kind kind)
{
    if (is_prefetch(kind))
        return MODEL_COUNT_PREFETCH;
    return is_write(kind) ? MODEL_COUNT_WRITE : MODEL_COUNT_READ;
}

static answer send_down(model *m, model_cache *cache, request_kind kind, model_span span)
{
    uint64_t *bytes = is_write(kind) ? &cache->counters.bytes_written : &cache->counters.bytes_read;
    *bytes += span.last - span.first + 1;
    return request(m, cache->next, kind, span);
}

/* Inclusion */

/* Removes the bytes of one of `cache`'s lines above it, and says whether any were dirty. */
static bool back_invalidate(model *m, const model_cache *cache, uint64_t address)
{
    bool dirty = false;
    model_span piece;
    for_each_cache (upper, m) {
        if (!model_is_above(upper, cache))
            continue;
        for_each_piece (piece, model_line_span(cache, address), upper->config.line) {
            if (model_cache_remove(upper, piece.first)) {
                model_cache_count_writeback(upper);
                dirty = true;
            }
        }
    }
    return dirty;
}

static bool inclusive_level_lacks(const model_cache *cache, uint64_t address)
{
    for (const model_cache *below = cache->next; below; below = below->next)
        if (below->config.inclusion == MODEL_INCLUSIVE && !model_cache_find(below, address))
            return true;
    return false;
}

/* Says whether any of the copies was dirty. */
static bool drop_exclusive_copies(const model_cache *cache, uint64_t address)
{
    bool dirty = false;
    for (model_cache *below = cache->next; below; below = below->next)
        if (below->config.inclusion == MODEL_EXCLUSIVE)
            dirty |= model_cache_remove(below, address);
    return dirty;
}

/* Gets the bytes of a line that `cache` has just allocated, unless they came with the request. */
static cm_outcome fill(model *m, model_cache *cache, request_kind kind, model_span piece)
{
    answer below = {.outcome = model_served_by(cache)};
    if (is_write(kind) && model_covers_line(cache, piece) &&
        !inclusive_level_lacks(cache, piece.first)) {
        below.dirty = drop_exclusive_copies(cache, piece.first);
    } else {
        bool quiet = kind == QUIET_READ || kind == SOFTWARE_PREFETCH;
        below = send_down(m, cache, quiet ? QUIET_READ : READ, model_line_span(cache, piece.first));
    }
    if (below.dirty)
        model_cache_find(cache, piece.first)->dirty = true;
    return below.outcome;
}

static void take_victim(model *m, model_cache *exclusive, const model_way *line)
{
    model_span span = model_line_span(exclusive, line->address);
    if (model_is_held_above(m, exclusive, line->address)) {
        if (line->dirty)
            send_down(m, exclusive, WRITE, span);
        return;
    }
    model_way *present = model_cache_touch(exclusive, line->address);
    if (present) {
        present->dirty |= line->dirty;
        return;
    }
    model_way victim;
    model_cache_insert(exclusive, line->address, &victim)->dirty = line->dirty;
    fill(m, exclusive, WRITE, span);
    send_victim(m, exclusive, &victim);
}

static void send_victim(model *m, model_cache *cache, const model_way *victim)
{
    if (!victim->valid)
        return;
    model_span span = model_line_span(cache, victim->address);
    cache->counters.writebacks += victim->dirty;
    if (cache->next && cache->next->config.inclusion == MODEL_EXCLUSIVE) {
        cache->counters.bytes_written += cache->config.line;
        take_victim(m, cache->next, victim);
    } else if (victim->dirty) {
        send_down(m, cache, WRITE, span);
    } else if (cache->config.writeback_clean && cache->next) {
        send_down(m, cache, CLEAN_WRITEBACK, span);
    }
}

static answer look_up_exclusive(model *m, model_cache *cache, request_kind kind, model_span piece)
{
    bool cold = model_cache_is_cold(cache, piece.first);
    model_way *way = model_cache_touch(cache, piece.first);
    model_cache_count(cache, piece.first, counted_as(kind), way != NULL);

    answer result = {.outcome = model_served_by(cache)};
    if (!way)
        result = send_down(m, cache, kind, piece);
    else if (is_write(kind))
        way->dirty = true;
    else
        result.dirty = model_cache_remove(cache, piece.first);
    if (cold)
        result.outcome = model_cold_miss(cache, result.outcome);
    return result;
}

/* Several cores */

static bool is_of_another_core(const model_cache *other, const model_cache *cache)
{
    return !other->config.is_tlb && !cache->config.is_tlb && !other->config.shared &&
           !cache->config.shared && other->core != cache->core;
}

static bool is_dirty_in_another_core(const model *m, const model_cache *cache, uint64_t address)
{
    for_each_cache (other, m) {
        const model_way *way =
            is_of_another_core(other, cache) ? model_cache_find(other, address) : NULL;
        if (way && way->dirty)
            return true;
    }
    return false;
}

static void clean_into(model *m, model_cache *cache, uint64_t address, model_cache *target)
{
    model_way *way = model_cache_find(cache, address);
    if (!way || !way->dirty)
        return;
    way->dirty = false;
    model_cache_count_writeback(cache);
    model_cause cause = m->cause;
    m->cause = (model_cause){0};
    request(m, target, WRITE, model_line_span(cache, address));
    m->cause = cause;
}

static void clean_other_cores(model *m, const model_cache *cache, uint64_t address)
{
    model_cache *first_shared = cache->next;
    while (first_shared && !first_shared->config.shared)
        first_shared = first_shared->next;
    for (unsigned core = 0; core < m->config.cores; core++)
        for_each_cache (other, m)
            if (other->core == core && is_of_another_core(other, cache))
                clean_into(m, other, address, first_shared);
}

static void remove_from_other_cores(model *m, const model_cache *cache, uint64_t address)
{
    for_each_cache (other, m)
        if (is_of_another_core(other, cache))
            model_cache_remove(other, address);
}

/* One cache */

static bool prefetcher_fires(const model_cache *cache, const model_way *way)
{
    switch (cache->config.prefetcher) {
    case MODEL_PREFETCH_ALWAYS:
        return true;
    case MODEL_PREFETCH_ON_MISS:
        return !way;
    case MODEL_PREFETCH_TAGGED:
        return !way || way->prefetched;
    default:
        return false;
    }
}

static void prefetch(model *m, model_cache *cache, model_span span)
{
    if (is_dirty_in_another_core(m, cache, span.first))
        return;
    model_cause cause = m->cause;
    m->cause.is_prefetch = true;
    request(m, cache, HARDWARE_PREFETCH, span);
    m->cause = cause;
}

static void prefetch_by_table(model *m, model_cache *cache, uint64_t address, bool missed,
                              bool is_first_use)
{
    uint64_t lines[32 + 1];
    size_t count = model_prefetcher_wants(cache, address, missed, is_first_use, lines);
    for (size_t i = 0; i < count; i++)
        prefetch(m, cache, model_line_span(cache, lines[i]));
}

static void prefetch_after(model *m, model_cache *cache, uint64_t address)
{
    uint64_t distance = cache->config.prefetch_distance * cache->config.line;
    if (address <= UINT64_MAX - distance)
        prefetch(m, cache, model_line_span(cache, address + distance));
}

static model_way *allocate(model *m, model_cache *cache, uint64_t address, model_way *victim)
{
    model_way *way = model_cache_insert(cache, address, victim);
    if (victim->valid && cache->config.inclusion == MODEL_INCLUSIVE)
        victim->dirty |= back_invalidate(m, cache, victim->address);
    return way;
}

/* Sub-blocks */

static void send_dirty_sub_blocks(model *m, model_cache *cache, model_way line)
{
    const uint64_t size = cache->config.sub_block;
    cache->counters.writebacks += line.dirty;
    for (uint64_t end = cache->config.line / size; line.dirty && end > 0; end--) {
        uint64_t start = end;
        while (start > 0 && line.sub_blocks[start - 1].dirty)
            start--;
        if (start == end)
            continue;
        send_down(m, cache, WRITE,
                  (model_span){line.address + start * size, line.address + end * size - 1});
        end = start + 1;
    }
}

static bool aborts(model *m, unsigned percent)
{
    const uint64_t modulus = 2147483647;
    if (m->abort_draw == 0)
        m->abort_draw = (uint32_t)m->config.seed % (modulus - 1) + 1;
    m->abort_draw = m->abort_draw * 48271 % modulus;
    return m->abort_draw / 21474836 < percent;
}

/* Moves `*address` on to the sub-block to prefetch, and says whether there is one. */
static bool choose_prefetch(model *m, const model_cache *cache, uint64_t *address)
{
    const model_cache_config *config = &cache->config;
    uint64_t line = model_cache_align(cache, *address);
    uint64_t offset = *address - line + config->prefetch_distance * config->sub_block;
    if (config->prefetch_edge == MODEL_WRAP)
        offset %= config->line;
    if (offset > UINT64_MAX - line ||
        (config->prefetch_edge == MODEL_STOP && offset >= config->line))
        return false;
    *address = line + offset;
    return config->prefetch_abort == 0 || !aborts(m, config->prefetch_abort);
}

static cm_outcome look_up_sub_blocks(model *m, model_cache *cache, request_kind kind,
                                     model_span piece)
{
    const model_cache_config *config = &cache->config;
    const uint64_t size = config->sub_block;
    const model_span whole = {piece.first / size * size, piece.last / size * size + (size - 1)};
    const unsigned first = (unsigned)(piece.first % config->line / size),
                   last = (unsigned)(piece.last % config->line / size);
    bool covers = is_write(kind) && whole.first == piece.first && whole.last == piece.last;
    bool allocates = !is_write(kind) || (config->allocate_whole ? covers : !config->no_allocate);
    bool cold = model_cache_is_cold(cache, piece.first);
    model_way victim = {0}, *way = is_write(kind) && config->ignores_write_hits
                                       ? model_cache_find(cache, piece.first)
                                       : model_cache_touch(cache, piece.first);
    bool hit = way != NULL, was_used = false;
    for (unsigned i = first; way && i <= last; i++) {
        hit &= way->sub_blocks[i].valid;
        was_used |= way->sub_blocks[i].used;
    }
    model_cache_count_sub_blocks(cache, whole.first, last - first + 1, counted_as(kind), hit,
                                 allocates);
    if (!way && allocates)
        way = model_cache_insert(cache, piece.first, &victim);
    for (unsigned i = first; (hit || allocates) && i <= last; i++) {
        way->sub_blocks[i].valid = true;
        way->sub_blocks[i].used |= !is_prefetch(kind);
        if (kind == WRITE && !config->write_through)
            way->dirty = way->sub_blocks[i].dirty = true;
    }
    uint64_t next = whole.first;
    bool prefetches = kind == READ &&
                      prefetcher_fires(cache, hit ? &(model_way){.prefetched = !was_used} : NULL) &&
                      choose_prefetch(m, cache, &next);

    cm_outcome outcome = model_served_by(cache);
    if (config->write_back_first)
        send_dirty_sub_blocks(m, cache, victim);
    if (!hit && allocates && !covers)
        outcome =
            send_down(m, cache, kind == QUIET_READ || kind == SOFTWARE_PREFETCH ? QUIET_READ : READ,
                      whole)
                .outcome;
    if (kind == WRITE && !hit && !allocates)
        outcome = send_down(m, cache, WRITE, piece).outcome;
    else if (kind == WRITE && config->write_through)
        send_down(m, cache, WRITE, piece);
    if (!config->write_back_first)
        send_dirty_sub_blocks(m, cache, victim);
    if (prefetches)
        prefetch(m, cache, (model_span){next, next + (size - 1)});
    return cold ? model_cold_miss(cache, outcome) : outcome;
}

static cm_outcome look_up(model *m, model_cache *cache, request_kind kind, model_span piece)
{
    const model_cache_config *config = &cache->config;
    const bool is_write_back = cache->serves_write_back = is_write(kind) && config->level > 0;
    if (config->sub_block)
        return look_up_sub_blocks(m, cache, kind, piece);
    bool cold = model_cache_is_cold(cache, piece.first);
    bool touches = !is_write(kind) || !config->ignores_write_hits;
    model_way *way =
        touches ? model_cache_touch(cache, piece.first) : model_cache_find(cache, piece.first);
    bool hit = way != NULL;
    bool bypasses = !hit && ((is_write(kind) && config->no_allocate) ||
                             (config->bypasses && model_cache_is_full(cache, piece.first) &&
                              config->bypasses(model_cache_align(cache, piece.first),
                                               is_write_back ? 0 : m->cause.pc)));
    bool is_first_use = hit && way->awaits_use && !is_prefetch(kind) && !is_write_back;
    bool prefetches = kind == READ && prefetcher_fires(cache, way);
    model_cache_count(cache, piece.first, counted_as(kind), hit);

    model_way victim = {0};
    if (!hit && !bypasses) {
        way = allocate(m, cache, piece.first, &victim);
        way->prefetched = config->prefetcher == MODEL_PREFETCH_TAGGED;
        way->awaits_use = config->prefetcher != MODEL_PREFETCH_NEVER && is_prefetch(kind);
    }
    if (is_first_use) {
        way->awaits_use = false;
        cache->counters.useful_prefetches++;
    }
    if (way && !is_prefetch(kind))
        way->prefetched = false;
    if (way && kind == WRITE && !config->write_through)
        way->dirty = true;

    cm_outcome outcome = model_served_by(cache);
    if (config->write_back_first)
        send_victim(m, cache, &victim);
    if (!hit && !bypasses)
        outcome = fill(m, cache, kind, piece);
    if (bypasses && !is_write(kind))
        outcome =
            send_down(m, cache, kind == QUIET_READ || kind == SOFTWARE_PREFETCH ? QUIET_READ : READ,
                      model_line_span(cache, piece.first))
                .outcome;
    if (kind == WRITE && bypasses)
        outcome = send_down(m, cache, WRITE, piece).outcome;
    else if (kind == WRITE && config->write_through)
        send_down(m, cache, WRITE, piece);
    if (!config->write_back_first)
        send_victim(m, cache, &victim);
    if (prefetches)
        prefetch_after(m, cache, piece.first);
    if (config->prefetcher >= MODEL_PREFETCH_STRIDE && (kind == READ || kind == WRITE) &&
        !is_write_back)
        prefetch_by_table(m, cache, piece.first, !hit, is_first_use);
    return cold ? model_cold_miss(cache, outcome) : outcome;
}

/* Gives a request to `cache`, or to memory if that is null. */
static answer request(model *m, model_cache *cache, request_kind kind, model_span span)
{
    if (!cache)
        return (answer){.outcome = model_served_by(NULL)};
    /* An exclusive level has the line size of all above it, so nothing is split there. */
    if (cache->config.inclusion == MODEL_EXCLUSIVE)
        return look_up_exclusive(m, cache, kind, span);

    answer result = {0};
    model_span piece;
    for_each_piece (piece, span, cache->config.line)
        result.outcome = model_furthest(result.outcome, look_up(m, cache, kind, piece));
    return result;
}

static request_kind request_for(const model_cache *cache, const cm_ref *ref)
{
    if (ref->kind == CM_PREFETCH || ref->kind == CM_PREFETCH_CODE)
        return SOFTWARE_PREFETCH;
    if (ref->kind == CM_WRITE)
        return cache->config.is_tlb ? READ : WRITE;
    return ref->flags & CM_REF_NO_PREFETCH ? QUIET_READ : READ;
}

cm_outcome model_plain_access(model *m, model_cache *cache, const cm_ref *ref, model_span piece)
{
    request_kind kind = request_for(cache, ref);
    if (kind == WRITE || !model_cache_find(cache, piece.first))
        clean_other_cores(m, cache, piece.first);
    if (kind == WRITE)
        remove_from_other_cores(m, cache, piece.first);
    return look_up(m, cache, kind, piece);
}

void model_plain_clean(model *m, model_cache *cache, uint64_t address)
{
    model_way *way = model_cache_find(cache, address);
    if (!way || !cache->config.sub_block) {
        clean_into(m, cache, address, cache->next);
        return;
    }
    model_way line = *way;
    way->dirty = false;
    for (unsigned i = 0; i < MODEL_MAX_SUB_BLOCKS; i++)
        way->sub_blocks[i].dirty = false;
    send_dirty_sub_blocks(m, cache, line);
}
