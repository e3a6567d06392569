/* Builds the hierarchy, routes references into it, and reports on it. */
#include "model/hierarchy.h"

#include <stdlib.h>
#include <string.h>

static bool serves_core(const model_cache *cache, uint32_t core)
{
    return cache->config.shared || core == CM_ALL_CORES || cache->core == core;
}

static model_cache *next_level(const model *m, const model_cache *cache)
{
    for_each_cache (other, m)
        if (model_config_is_above(&cache->config, &other->config) &&
            serves_core(other, cache->core))
            return other;
    return NULL;
}

model *model_new(const model_config *config)
{
    model *m = model_allocate(1, sizeof *m);
    m->config = *config;
    m->caches = model_allocate((size_t)config->count * config->cores + 1, sizeof(model_cache *));

    size_t count = 0;
    for (unsigned level = 0; level < config->count; level++) {
        for (unsigned core = 0; core < config->cores; core++) {
            for (unsigned i = 0; i < config->count; i++) {
                const model_cache_config *c = &config->caches[i];
                if (c->level == level && (core == 0 || !c->shared))
                    m->caches[count++] = model_cache_new(c, core, config->seed, config->classify);
            }
        }
    }
    for_each_cache (cache, m) {
        cache->next = next_level(m, cache);
        cache->cause = &m->cause;
    }
    return m;
}

void model_free(model *m)
{
    for_each_cache (cache, m)
        model_cache_free(cache);
    free(m->caches);
    model_table_clear(&m->frames);
    free(m);
}

const model_config *model_config_of(const model *m)
{
    return &m->config;
}

/* References */

static bool is_maintenance(const cm_ref *ref)
{
    return ref->kind == CM_CLEAN || ref->kind == CM_INVALIDATE || ref->kind == CM_FLUSH;
}

static model_span span_of(const cm_ref *ref)
{
    uint64_t more = ref->size ? ref->size - 1U : 0;
    return (model_span){ref->address,
                        ref->address > UINT64_MAX - more ? UINT64_MAX : ref->address + more};
}

static model_cache *first_level(const model *m, const cm_ref *ref, bool tlb)
{
    bool code = ref->kind == CM_FETCH || ref->kind == CM_PREFETCH_CODE;
    for_each_cache (cache, m) {
        const model_cache_config *c = &cache->config;
        if (c->level == 0 && c->is_tlb == tlb && cache->core == ref->core &&
            (code ? c->serves_code : c->serves_data))
            return cache;
    }
    return NULL;
}

static cm_outcome access_lines(model *m, model_cache *cache, const cm_ref *ref, model_span span)
{
    bool plain = cache->config.is_tlb || m->config.protocol == MODEL_PLAIN;
    cm_outcome outcome = {0};
    model_span piece;
    for_each_piece (piece, span, cache->config.line)
        outcome = model_furthest(outcome, plain ? model_plain_access(m, cache, ref, piece)
                                                : model_gem5_access(m, cache, ref, piece));
    return outcome;
}

/* Makes a span within one page physical. Returns false if the page has no frame. */
static bool translate(model *m, const cm_ref *ref, model_span *span)
{
    uint64_t size = m->config.page;
    uint64_t page = span->first / size;
    uint64_t frame;
    if (m->config.translate) {
        frame = m->config.translate(m->config.translate_context, ref->core, page);
    } else {
        uint64_t *entry = model_table_at(&m->frames, page);
        if (!*entry && is_maintenance(ref))
            return false;
        if (!*entry)
            *entry = ++m->frame_count;
        frame = *entry - 1;
    }
    *span = (model_span){frame * size + span->first % size, frame * size + span->last % size};
    return true;
}

static cm_outcome apply_physical(model *m, const cm_ref *ref, model_span span)
{
    if (!is_maintenance(ref))
        return access_lines(m, first_level(m, ref, false), ref, span);
    model_maintain(m, ref->kind, &span);
    return (cm_outcome){0};
}

static cm_outcome apply_virtual(model *m, const cm_ref *ref)
{
    if (!m->config.first_touch && !m->config.translate)
        return apply_physical(m, ref, span_of(ref));
    cm_outcome outcome = {0};
    model_span piece;
    for_each_piece (piece, span_of(ref), m->config.page)
        if (translate(m, ref, &piece))
            outcome = model_furthest(outcome, apply_physical(m, ref, piece));
    return outcome;
}

cm_outcome model_access(model *m, const cm_ref *ref)
{
    cm_outcome outcome = {0};
    m->references++;
    m->instructions += ref->instructions;
    if (ref->kind == CM_FETCH || ref->kind == CM_MARK)
        m->pcs[ref->core] = (uint64_t)((int64_t)(ref->address << 3) >> 3);
    m->cause = (model_cause){is_maintenance(ref) ? 0 : m->pcs[ref->core],
                             ref->kind == CM_PREFETCH || ref->kind == CM_PREFETCH_CODE};

    if (is_maintenance(ref) && (ref->flags & CM_REF_ALL_LINES)) {
        model_maintain(m, ref->kind, NULL);
    } else if (is_maintenance(ref)) {
        apply_virtual(m, ref);
    } else if (ref->kind != CM_MARK) {
        if (first_level(m, ref, false))
            outcome = apply_virtual(m, ref);
        model_cache *tlb = first_level(m, ref, true);
        if (tlb)
            outcome.tlb_level = access_lines(m, tlb, ref, span_of(ref)).level;
    }
    return outcome;
}

void model_warm(model *m, const cm_ref *refs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        model_access(m, &refs[i]);
}

/* Each scout knows the futures that those before it found. */
void model_foresee(model *m, const cm_ref *refs, size_t count)
{
    model *scouts[MODEL_MAX_CACHES];
    for (unsigned level = 0; level <= 4; level++) {
        model *next = level < 4 ? scouts[level] = model_new(&m->config) : m;
        for (size_t i = 0; next->caches[i]; i++) {
            const model_cache_config *config = &next->caches[i]->config;
            if (config->policy == MODEL_OPT && config->level < level)
                model_learner_foresee(next->caches[i], scouts[config->level]->caches[i]);
        }
        if (next != m)
            model_warm(next, refs, count);
    }
    for (unsigned level = 0; level < 4; level++)
        model_free(scouts[level]);
}

void model_flush(model *m)
{
    m->cause = (model_cause){0};
    model_maintain(m, CM_CLEAN, NULL);
}

/* Reports */

void model_reset_counters(model *m)
{
    m->instructions = m->references = 0;
    for_each_cache (cache, m)
        cache->counters = (cm_counters){0};
}

uint64_t model_instructions(const model *m)
{
    return m->instructions;
}

uint64_t model_references(const model *m)
{
    return m->references;
}

static bool is_selected(const model_cache *cache, const char *name, uint32_t core)
{
    return serves_core(cache, core) && strcmp(cache->config.name, name) == 0;
}

cm_counters model_counters(const model *m, const char *cache, uint32_t core)
{
    cm_counters sum = CM_INIT(cm_counters);
    for_each_cache (instance, m) {
        if (!is_selected(instance, cache, core))
            continue;
#define ADD(field) sum.field += instance->counters.field;
        MODEL_COUNTERS(ADD)
#undef ADD
    }
    return sum;
}

static void add_set(cm_fill *fill, const model_set *set, uint32_t ways)
{
    uint64_t cold = 0;
    for (uint32_t w = 0; w < ways; w++) {
        fill->valid += set->ways[w].valid;
        cold += !set->ways[w].ever_filled;
    }
    fill->lines += ways;
    fill->cold += cold;
    fill->sets++;
    fill->cold_sets += cold > 0;
}

cm_fill model_fill(const model *m, const char *cache, uint32_t core)
{
    cm_fill fill = CM_INIT(cm_fill);
    for_each_cache (instance, m)
        if (is_selected(instance, cache, core))
            for (uint32_t set = 0; set < instance->config.sets; set++)
                add_set(&fill, &instance->sets[set], instance->config.ways);
    return fill;
}

static uint16_t flags_of(const model_way *way)
{
    return (way->dirty ? CM_LINE_DIRTY : 0) | (way->writable ? CM_LINE_WRITABLE : 0) |
           (way->prefetched ? CM_LINE_PREFETCHED : 0);
}

static size_t list_instance(const model_cache *cache, cm_line *lines)
{
    size_t count = 0;
    model_way *ways = model_allocate(cache->config.ways, sizeof *ways);
    for (uint32_t set = 0; set < cache->config.sets; set++) {
        uint32_t valid = model_policy_list(cache, &cache->sets[set], ways);
        for (uint32_t i = 0; i < valid; i++)
            lines[count++] =
                (cm_line){ways[i].address, set, i, (uint16_t)cache->core, flags_of(&ways[i]), 0};
    }
    free(ways);
    return count;
}

cm_line *model_lines(const model *m, const char *cache, uint32_t core, size_t *count)
{
    cm_line *lines = model_allocate(model_fill(m, cache, core).valid, sizeof *lines);
    *count = 0;
    for_each_cache (instance, m)
        if (is_selected(instance, cache, core))
            *count += list_instance(instance, lines + *count);
    return lines;
}
