/* The prefetchers that keep tables. */
#include "model/cache.h"

__extension__ typedef __int128 wide;

typedef struct prediction {
    bool valid;
    uint64_t pc;
    uint64_t last;
    int64_t stride;
    enum {
        INITIAL,
        TRANSIENT,
        STEADY,
        NO_PREDICTION
    } state;
} prediction;

typedef struct stream {
    uint64_t used; /* 0 if there is none */
    wide last;
    wide frontier; /* the furthest line that it has prefetched */
    int direction;
} stream;

typedef struct model_prefetch_tables {
    prediction predictions[256];
    stream streams[16];
    uint64_t clock;
} model_prefetch_tables;

static size_t want(wide address, uint64_t *lines)
{
    *lines = (uint64_t)address;
    return address >= 0 && address <= UINT64_MAX;
}

static size_t stride_wants(model_cache *cache, uint64_t address, uint64_t *lines)
{
    uint64_t pc = cache->cause->pc;
    prediction *p = &cache->tracker->predictions[pc * UINT64_C(0x9e3779b97f4a7c15) >> 56];
    if (!p->valid || p->pc != pc)
        *p = (prediction){true, pc, address, 0, INITIAL};
    if (p->last == address)
        return 0;

    int64_t step = (int64_t)(address - p->last);
    p->last = address;
    if (step == p->stride) {
        p->state = p->state == NO_PREDICTION ? TRANSIENT : STEADY;
    } else if (p->state == STEADY) {
        p->state = INITIAL;
    } else {
        p->state = p->state == INITIAL ? TRANSIENT : NO_PREDICTION;
        p->stride = step;
    }
    size_t count = 0;
    for (uint32_t i = 0; p->state == STEADY && i < cache->config.prefetch_degree; i++)
        count += want(address + (wide)step * (cache->config.prefetch_distance + i), lines + count);
    return count;
}

static size_t follow(const model_cache_config *config, stream *s, wide line, uint64_t *lines)
{
    int direction = line > s->last ? 1 : -1;
    bool is_confirmed = direction == s->direction;
    if (!is_confirmed || (s->frontier - line) * direction < 0)
        s->frontier = line;
    s->direction = direction;
    s->last = line;
    size_t count = 0;
    for (uint32_t i = 0; is_confirmed && i < config->prefetch_degree; i++)
        if ((s->frontier - line) * direction < config->prefetch_distance)
            count += want((s->frontier += direction) * config->line, lines + count);
    return count;
}

static size_t stream_wants(model_cache *cache, wide line, bool missed, uint64_t *lines)
{
    stream *streams = cache->tracker->streams, *oldest = streams;
    for (stream *s = streams; s < streams + 16; s++) {
        if (s->used && line >= s->last - 16 && line <= s->last + 16) {
            s->used = ++cache->tracker->clock;
            return line == s->last ? 0 : follow(&cache->config, s, line, lines);
        }
        if (s->used < oldest->used)
            oldest = s;
    }
    if (missed)
        *oldest = (stream){++cache->tracker->clock, line, line, 0};
    return 0;
}

size_t model_prefetcher_wants(model_cache *cache, uint64_t address, bool missed, bool is_first_use,
                              uint64_t *lines)
{
    if (!cache->tracker)
        cache->tracker = model_allocate(1, sizeof *cache->tracker);
    if (cache->config.prefetcher == MODEL_PREFETCH_STRIDE)
        return stride_wants(cache, model_cache_align(cache, address), lines);
    return missed || is_first_use ? stream_wants(cache, address / cache->config.line, missed, lines)
                                  : 0;
}
