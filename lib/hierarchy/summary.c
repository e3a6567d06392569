#include "hierarchy/summary.h"

#include "base/alloc.h"
#include "base/error.h"
#include "hierarchy/counters.h"
#include "hierarchy/node.h"

enum {
    LOG_BATCH = 256
};

struct cmi_summary {
    cmi_back filters;
    cmi_back *real;
    cmi_journal *log;
    cm_status status;
    bool replies; /* the real caches must answer each request at once */
    cmi_aged_way *ways;
    size_t count;
    cmi_event logged[LOG_BATCH];
};

/* --- The log --- */

static void flush(cmi_summary *s)
{
    if (s->status == CM_OK)
        s->status = cmi_journal_record(s->log, s->logged, s->count);
    if (s->real && !s->replies)
        cmi_back_apply(s->real, s->logged, s->count, NULL);
    s->count = 0;
}

cmi_reply cmi_summary_log(cmi_summary *s, const cmi_event *event)
{
    if (s->count == LOG_BATCH)
        flush(s);
    cmi_event *logged = &s->logged[s->count++];
    *logged = *event;
    logged->code &= ~CMI_EVENT_DOUBT;
    return s->replies ? cmi_back_take(s->real, logged) : (cmi_reply){0};
}

static cmi_reply log_request(cmi_back *back, cmi_node *node, const cmi_event *request)
{
    /* A size that says nothing would only lengthen the record. */
    cmi_event logged = *request;
    (void)node;
    if ((request->code & (CMI_EVENT_WRITES | CMI_EVENT_WHOLE_LINE)) != CMI_EVENT_WRITES)
        logged.detail = 0;
    return cmi_summary_log(back->summary, &logged);
}

const cmi_stage cmi_summary_log_stage = {"log", CMI_EVERYTHING, CMI_PORTABLE, 0, log_request, NULL};

static uint32_t code_of(const cmi_node *node)
{
    return node->level * CMI_EVENT_NEXT_LEVEL |
           (node->cache.spec->serves_data ? 0 : CMI_EVENT_CODE_SIDE);
}

/* Makes the real set agree with the filter's. Below the first level, that then starts cold. */
static void sync_set(cmi_summary *s, cmi_node *node, uint32_t number)
{
    cmi_cache *cache = &node->cache;
    cmi_set set = cmi_cache_set_at(cache, number);
    const uint8_t *flags = cmi_set_flags(cache, set);
    uint32_t count = cmi_set_list(cache, set, s->ways), first = 0;

    /* The real set already has the oldest lines as they are, if they came in this order. */
    while (node->level != 0 && first < count && flags[s->ways[first].way] == CMI_LINE_INHERITS &&
           (first == 0 || s->ways[first].way > s->ways[first - 1].way))
        first++;
    for (const cmi_aged_way *next = s->ways + first; next < s->ways + count; next++) {
        uint32_t code = CMI_EVENT_SYNC | code_of(node) |
                        (flags[next->way] & CM_LINE_DIRTY ? CMI_EVENT_WRITES : 0) |
                        (flags[next->way] & CMI_LINE_INHERITS ? CMI_EVENT_INHERITS : 0);
        cmi_event sync = cmi_event_of(cmi_set_lines(cache, set)[next->way] << cache->line_bits,
                                      code, next->way, 0);
        cmi_summary_log(s, &sync);
    }
    if (node->level != 0)
        cmi_set_clear(cache, set);
}

/* --- How far a doubt reaches --- */

/* The bytes `first` to `last`, and those any number of periods away; only they if that is 0. */
typedef struct reach {
    uint64_t first;
    uint64_t last;
    uint64_t period;
} reach;

#define EVERYWHERE ((reach){.period = 1})

static uint64_t greatest_common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* Widens a reach to all that shares a set of `cache` with it, since any of that may be evicted. */
static reach widen(const cmi_cache *cache, reach r)
{
    uint64_t line = UINT64_C(1) << cache->line_bits;
    if (cache->index.folds || cache->index.slices > 1)
        return EVERYWHERE;
    r = (reach){r.first & ~(line - 1), r.last | (line - 1),
                greatest_common_divisor(cache->spec->sets * line, r.period)};
    return r.period % line != 0 || r.last - r.first >= r.period - 1 ? EVERYWHERE : r;
}

static void sync_if_warm(cmi_summary *s, cmi_node *node, uint32_t number)
{
    if (node->cache.touched[number / 64] >> (number % 64) & 1)
        sync_set(s, node, number);
}

/* Syncs the sets of `node` that lie within a reach, and returns the reach of what they send. */
static reach sync_within(cmi_summary *s, cmi_node *node, reach r)
{
    const cmi_cache *cache = &node->cache;
    reach wider = widen(cache, r);
    if (r.period != 0 && wider.period == 1) {
        for (uint32_t number = 0;
             cache->warm_ways != 0 && (number = cmi_cache_next_set(cache, number)) != CMI_NO_SET;)
            sync_set(s, node, number++);
        return wider;
    }
    uint64_t first = r.first >> cache->line_bits, step = wider.period >> cache->line_bits;
    for (uint64_t i = 0; i <= (r.last >> cache->line_bits) - first; i++) {
        if (r.period == 0)
            sync_if_warm(s, node, cmi_index_set(&cache->index, first + i));
        else
            for (uint64_t number = (first + i) % step; number < cache->spec->sets; number += step)
                sync_if_warm(s, node, (uint32_t)number);
    }
    return wider;
}

static void sync_from(cmi_summary *s, cmi_node *node, reach r)
{
    for (; node && node->level < s->filters.filtered_levels; node = node->below)
        r = sync_within(s, node, r);
}

cmi_reply cmi_summary_doubt(cmi_summary *s, const cmi_event *request)
{
    const cmi_node *node = cmi_node_for(&s->filters, request);
    reach line = {request->address, request->address + node->line_size - 1, 0};
    bool victim_is_known = !(request->code & CMI_EVENT_FRESH);
    if (node->below)
        sync_from(s, node->below, victim_is_known ? line : widen(&node->cache, line));
    return request->code & CMI_EVENT_VICTIM ? (cmi_reply){0} : cmi_summary_log(s, request);
}

/* --- Maintenance --- */

static void maintain_way(cmi_node *node, uint32_t code, cmi_set set, uint32_t way)
{
    if (way == CMI_NO_WAY || !cmi_set_is_valid(set, way))
        return;
    if (code & CMI_EVENT_INVALIDATES)
        cmi_set_remove(&node->cache, set, way);
    else
        cmi_set_flags(&node->cache, set)[way] = 0;
}

/* The first filter keeps its lines, since the front above it has dropped their hits. */
static void maintain_first(cmi_summary *s, cmi_node *node, uint32_t code, reach r)
{
    cmi_cache *cache = &node->cache;
    sync_within(s, node, r);
    if (code & CMI_EVENT_ALL_LINES) {
        CMI_FOR_TOUCHED_SETS (number, cache) {
            cmi_set set = cmi_cache_set_at(cache, number);
            for (uint32_t way = 0, warm = cmi_set_warm_ways(cache, set); way < warm; way++)
                maintain_way(node, code, set, way);
        }
        return;
    }
    uint64_t first = r.first >> cache->line_bits;
    for (uint64_t i = 0; i <= (r.last >> cache->line_bits) - first; i++) {
        cmi_spot spot = cmi_node_find(node, (first + i) << cache->line_bits);
        maintain_way(node, code, spot.set, spot.way);
    }
}

void cmi_summary_maintain(cmi_summary *s, const cmi_event *event)
{
    cmi_back *filters = &s->filters;
    reach r = {event->address, cmi_last_byte(event->address, event->detail), 0};
    if (event->code & CMI_EVENT_ALL_LINES)
        r = EVERYWHERE;
    for (cmi_node *node = filters->nodes;
         node < filters->nodes + filters->node_count && node->level == 0; node++) {
        uint64_t offsets = cmi_node_line_size(node) - 1;
        maintain_first(s, node, event->code, r);
        sync_from(s, node->below, (reach){r.first & ~offsets, r.last | offsets, r.period});
    }
    cmi_summary_log(s, event);
}

/* --- A summary's life --- */

static cm_status equip(cmi_summary *s, const cm_config *config, cmi_chain_id chain)
{
    CMI_TRY(cmi_back_init(&s->filters, config, chain, &s->status));
    cmi_back_become_filters(&s->filters, config, chain, s);
    CMI_TRY(cmi_back_expect_summary(&s->filters));
    if (s->real)
        CMI_TRY(cmi_back_expect_summary(s->real));

    const cmi_cache *widest = &s->filters.nodes->cache;
    for (size_t i = 0; i < s->filters.node_count; i++)
        if (s->filters.nodes[i].cache.ways > widest->ways)
            widest = &s->filters.nodes[i].cache;
    s->ways = cmi_set_list_new(widest);
    return s->ways ? CM_OK : CM_ERROR_MEMORY;
}

cm_status cmi_summary_new(const cm_config *config, cmi_chain_id chain, cmi_journal *log,
                          cmi_back *real, const cmi_summary *original, cmi_summary **out)
{
    cmi_summary *s = cmi_alloc(1, sizeof *s);
    if (!s)
        return CM_ERROR_MEMORY;
    s->log = log;
    s->real = real;
    cm_status status = equip(s, config, chain);
    if (status == CM_OK && original)
        status = cmi_back_copy(&s->filters, &original->filters);
    if (status == CM_OK)
        *out = s;
    else
        cmi_summary_free(s);
    return status;
}

void cmi_summary_free(cmi_summary *s)
{
    if (!s)
        return;
    cmi_back_destroy(&s->filters);
    free(s->ways);
    free(s);
}

void cmi_summary_take(cmi_summary *s, const cmi_event *events, size_t count, cmi_reply *reply)
{
    s->replies = reply != NULL;
    cmi_back_apply(&s->filters, events, count, reply);
    flush(s);
}

void cmi_summary_close(cmi_summary *s)
{
    cmi_back *filters = &s->filters;
    s->replies = false;
    for (cmi_node *node = filters->nodes; node < filters->nodes + filters->node_count; node++) {
        CMI_FOR_TOUCHED_SETS (number, &node->cache) {
            sync_set(s, node, number);
            if (node->level == 0)
                cmi_set_clear(&node->cache, cmi_cache_set_at(&node->cache, number));
        }
        cmi_event counts[CMI_COUNTERS];
        for (size_t i = cmi_count_events(&node->counters, code_of(node), counts); i-- > 0;)
            cmi_summary_log(s, &counts[i]);
        node->counters = (cm_counters){0};
    }
    flush(s);
}

cm_status cmi_summary_status(const cmi_summary *s)
{
    return s->status;
}

cmi_back *cmi_summary_filters(cmi_summary *s)
{
    return &s->filters;
}

const cm_counters *cmi_summary_counters(const cmi_summary *s, size_t node)
{
    return &s->filters.nodes[node].counters;
}

static void take_only(void *summary, const cmi_event *events, size_t count)
{
    cmi_summary_take(summary, events, count, NULL);
}

cm_status cmi_summarise(const cm_config *config, cmi_chain_id chain, cmi_journal *journal)
{
    if (cmi_filtered_levels(config, chain) == 0)
        return CM_OK;
    cmi_journal shorter = cmi_journal_like(journal);
    cmi_summary *s;
    CMI_TRY(cmi_summary_new(config, chain, &shorter, NULL, NULL, &s));
    cmi_journal_replay(journal, take_only, s);
    cmi_summary_close(s);
    cm_status status = s->status;
    cmi_summary_free(s);

    cmi_journal_seal(&shorter);
    cmi_journal_clear(status == CM_OK ? journal : &shorter);
    if (status == CM_OK)
        *journal = shorter;
    return status;
}
