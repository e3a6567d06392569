/* Designs of one stream and line size, evaluated by way stacks. */
#include <stdio.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "stack/evaluator.h"
#include "stack/first_level.h"
#include "stack/keyed.h"
#include "stack/state.h"

typedef struct stack_evaluator {
    const cmi_member *members;
    size_t member_count;
    cm_counters (*at_reset)[2]; /* by member and level; null if the counters were never reset */
    const cmi_stack_kernel *kernel;
    cmi_splitter splitter;
    bool sees_writes;
    cmi_first_level *levels; /* by rising number of sets */
    size_t level_count;

    uint64_t accesses; /* prefetches included */
    uint64_t writes;
    uint64_t prefetches;
    size_t pending;
    uint64_t chunk[CMI_STACK_CHUNK + CMI_KERNEL_SLACK];
    uint64_t distinct[CMI_STACK_CHUNK + CMI_KERNEL_SLACK];
} stack_evaluator;

static bool is_plain_lru(const cmi_cache_spec *spec)
{
    return spec->policy == CMI_POLICY_lru && spec->ways <= CMI_MAX_STACK_WAYS &&
           spec->line_bits >= CMI_TAG_BITS && !spec->xor_index && spec->slices == 1 &&
           !spec->write_through && !spec->no_allocate && !spec->writeback_clean &&
           !cmi_tracks_sub_blocks(spec) && spec->prefetcher == CMI_PREFETCH_NEVER;
}

static bool suits(const cm_config *config)
{
    const cmi_chain_spec *chain = &config->chains[CMI_CACHES];
    const cmi_cache_spec *first = &chain->caches[0];
    const cmi_cache_spec *second = &chain->caches[1];
    if (config->cores != 1 || config->protocol != CMI_PROTOCOL_PLAIN || config->classify ||
        config->first_touch || config->chains[CMI_TLBS].cache_count != 0 ||
        chain->cache_count != chain->levels || chain->levels == 0 || !is_plain_lru(first))
        return false;
    return chain->levels == 1 ||
           (chain->levels == 2 && is_plain_lru(second) && second->inclusion == CMI_EXCLUSIVE &&
            second->line_bits == first->line_bits);
}

static cm_status claim(const cm_config *config, cmi_member *member)
{
    if (!suits(config))
        return CM_OK;
    const cmi_cache_spec *caches = config->chains[CMI_CACHES].caches;
    cmi_geometry *geometry = &member->geometry;
    *geometry = (cmi_geometry){CM_STREAM_ALL, caches[0].line_bits, caches[0].sets, caches[0].ways,
                               .second_sets = 0};
    if (!caches[0].serves_code || !caches[0].serves_data)
        geometry->stream = caches[0].serves_code ? CM_STREAM_INSTRUCTION : CM_STREAM_DATA;
    if (config->chains[CMI_CACHES].levels == 2) {
        geometry->second_sets = caches[1].sets;
        geometry->second_ways = caches[1].ways;
    }

    char key[32];
    snprintf(key, sizeof key, "stacks %02u %s", geometry->line_bits, caches[0].name);
    member->method = &cmi_stack_evaluator;
    member->key = cmi_duplicate_text(key);
    return member->key ? CM_OK : CM_ERROR_MEMORY;
}

static void destroy(void *opaque)
{
    stack_evaluator *evaluator = opaque;
    for (size_t i = 0; i < evaluator->level_count; i++)
        cmi_first_level_release(&evaluator->levels[i]);
    free(evaluator->levels);
    free(evaluator->at_reset);
    free(evaluator);
}

/* The members come in the order of their first level's sets. */
static cm_status add_levels(stack_evaluator *evaluator, size_t count)
{
    size_t capacity = 0;
    cmi_first_level *level = NULL;
    for (size_t i = 0; i < count; i++) {
        const cmi_geometry *design = &evaluator->members[i].geometry;
        if (!level || level->stack.shape.sets != design->first_sets) {
            CMI_TRY(cmi_reserve(&evaluator->levels, &capacity, evaluator->level_count + 1,
                                sizeof *level));
            level = &evaluator->levels[evaluator->level_count++];
            *level = (cmi_first_level){.stack.shape.sets = design->first_sets,
                                       .kernel = evaluator->kernel};
        }
        CMI_TRY(cmi_first_level_add(level, design->first_ways, design->second_sets,
                                    design->second_ways));
    }
    return CM_OK;
}

static cm_status create(const cmi_member *members, size_t count, void **out)
{
    stack_evaluator *evaluator = *out = cmi_alloc(1, sizeof *evaluator);
    if (!evaluator)
        return CM_ERROR_MEMORY;
    evaluator->members = members;
    evaluator->member_count = count;
    CMI_TRY(cmi_stack_kernel_choose(&evaluator->kernel));
    evaluator->splitter = (cmi_splitter){cmi_stream_kinds(members->geometry.stream),
                                         members->geometry.line_bits, CMI_TAG_BITS};
    evaluator->sees_writes = members->geometry.stream != CM_STREAM_INSTRUCTION;
    CMI_TRY(add_levels(evaluator, count));

    for (size_t i = 0; i < evaluator->level_count; i++) {
        cmi_first_level *level = &evaluator->levels[i];
        for (size_t j = i; j-- > 0 && !level->source;)
            if (level->stack.shape.sets % evaluator->levels[j].stack.shape.sets == 0)
                level->source = &evaluator->levels[j];
        CMI_TRY(cmi_first_level_allocate(level, evaluator->sees_writes));
    }
    return CM_OK;
}

static void apply_chunk(stack_evaluator *evaluator)
{
    uint64_t writes = 0;
    for (size_t i = 0; evaluator->sees_writes && i < evaluator->pending; i++)
        writes += evaluator->chunk[i] & CMI_TAG_WRITE;
    evaluator->writes += writes;
    evaluator->accesses += evaluator->pending;

    size_t count =
        evaluator->kernel->drop_twins(evaluator->chunk, evaluator->pending, evaluator->distinct);
    for (cmi_first_level *level = evaluator->levels;
         level < evaluator->levels + evaluator->level_count; level++) {
        if (level->source)
            cmi_first_level_apply(level, level->source->changes, level->source->change_count);
        else
            cmi_first_level_apply(level, evaluator->distinct, count);
    }
    evaluator->pending = 0;
}

static cm_status drain(void *opaque)
{
    stack_evaluator *evaluator = opaque;
    if (evaluator->pending != 0)
        apply_chunk(evaluator);
    for (size_t i = 0; i < evaluator->level_count; i++)
        cmi_first_level_drain(&evaluator->levels[i]);
    return CM_OK;
}

static cmi_access_tag tag_of(const cm_ref *ref, uint64_t line, unsigned line_bits)
{
    if (ref->kind != CM_WRITE)
        return ref->kind <= CM_FETCH ? CMI_TAG_READ : CMI_TAG_PREFETCH;
    uint64_t start = line << line_bits;
    uint64_t last = start + ((UINT64_C(1) << line_bits) - 1);
    bool covers = ref->address <= start && last <= cmi_last_byte(ref->address, ref->size);
    return covers ? CMI_TAG_WHOLE_WRITE : CMI_TAG_WRITE;
}

/* Takes a reference that cmi_split_plain() stopped at. */
static void apply_unusual(stack_evaluator *evaluator, const cm_ref *ref)
{
    if (ref->kind == CM_CLEAN || ref->kind == CM_INVALIDATE || ref->kind == CM_FLUSH) {
        drain(evaluator);
        for (size_t i = 0; i < evaluator->level_count; i++)
            cmi_first_level_maintain(&evaluator->levels[i], ref, evaluator->splitter.line_bits);
    } else if (evaluator->splitter.kinds >> ref->kind & 1) {
        cmi_line_range range = cmi_lines_of(ref, evaluator->splitter.line_bits);
        for (uint64_t line = range.first; line <= range.last; line++) {
            if (evaluator->pending == CMI_STACK_CHUNK)
                apply_chunk(evaluator);
            cmi_access_tag tag = tag_of(ref, line, evaluator->splitter.line_bits);
            evaluator->prefetches += tag == CMI_TAG_PREFETCH;
            evaluator->chunk[evaluator->pending++] = line << CMI_TAG_BITS | tag;
        }
    }
}

static cm_status feed(void *opaque, const cm_ref *refs, size_t count)
{
    stack_evaluator *evaluator = opaque;
    for (size_t at = 0; at < count;) {
        if (evaluator->pending > CMI_STACK_CHUNK * 3 / 4)
            apply_chunk(evaluator);
        size_t offered = cmi_min(count - at, (CMI_STACK_CHUNK - evaluator->pending) / 2);
        size_t taken = evaluator->kernel->split(evaluator->splitter, refs + at, offered,
                                                evaluator->chunk, &evaluator->pending);
        at += taken;
        if (taken < offered)
            apply_unusual(evaluator, &refs[at++]);
    }
    return CM_OK;
}

static cm_status feed_keys(void *opaque, cmi_keys *keys)
{
    stack_evaluator *evaluator = opaque;
    for (size_t at = 0, count; at < keys->count; at += count) {
        if (evaluator->pending == CMI_STACK_CHUNK)
            apply_chunk(evaluator);
        count = cmi_min(keys->count - at, CMI_STACK_CHUNK - evaluator->pending);
        cmi_lines_of_keys(evaluator->splitter, keys->keys + at, count,
                          evaluator->chunk + evaluator->pending);
        evaluator->pending += count;
    }
    evaluator->accesses += cmi_twins_left_out(keys);
    return CM_OK;
}

static cm_status feed_blocks(void *opaque, const cmi_block_batch *batch)
{
    const stack_evaluator *evaluator = opaque;
    return cmi_split_blocks(evaluator->splitter, batch, feed_keys, feed, opaque);
}

static void count_in_bytes(cm_counters *counters, unsigned line_bits)
{
    counters->bytes_read <<= line_bits;
    counters->bytes_written <<= line_bits;
}

static void subtract(cm_counters *counters, const cm_counters *earlier)
{
    counters->accesses -= earlier->accesses;
    counters->misses -= earlier->misses;
    counters->writes -= earlier->writes;
    counters->write_misses -= earlier->write_misses;
    counters->cold_misses -= earlier->cold_misses;
    counters->evictions -= earlier->evictions;
    counters->invalidations -= earlier->invalidations;
    counters->writebacks -= earlier->writebacks;
    counters->bytes_read -= earlier->bytes_read;
    counters->bytes_written -= earlier->bytes_written;
    counters->prefetches -= earlier->prefetches;
    counters->prefetch_misses -= earlier->prefetch_misses;
}

static cmi_stack_design design_of(const stack_evaluator *evaluator, size_t member)
{
    const cmi_geometry *geometry = &evaluator->members[member].geometry;
    const cmi_first_level *level = evaluator->levels;
    while (level->stack.shape.sets != geometry->first_sets)
        level++;

    cmi_stack_design design = {.geometry = geometry, .first = level};
    design.counters[0] = (cm_counters){
        .struct_size = sizeof(cm_counters),
        .accesses = evaluator->accesses - evaluator->prefetches,
        .writes = evaluator->writes,
        .prefetches = evaluator->prefetches,
    };
    cmi_first_level_count(level, geometry->first_ways, &design.counters[0]);
    if (geometry->second_sets != 0) {
        design.exclusive = cmi_first_level_below(level, geometry->first_ways);
        design.second = cmi_exclusive_level(design.exclusive, geometry->second_sets);
        cmi_exclusive_count(design.second, geometry->second_ways, &design.counters[0],
                            &design.counters[1]);
    }
    count_in_bytes(&design.counters[0], evaluator->splitter.line_bits);
    count_in_bytes(&design.counters[1], evaluator->splitter.line_bits);
    for (size_t i = 0; evaluator->at_reset && i < CMI_COUNT_OF(design.counters); i++)
        subtract(&design.counters[i], &evaluator->at_reset[member][i]);
    return design;
}

static cm_status reset_counters(void *opaque)
{
    stack_evaluator *evaluator = opaque;
    free(evaluator->at_reset);
    evaluator->at_reset = NULL;
    cm_counters(*totals)[2] = cmi_alloc(evaluator->member_count, sizeof *totals);
    if (!totals)
        return CM_ERROR_MEMORY;
    for (size_t member = 0; member < evaluator->member_count; member++) {
        cmi_stack_design design = design_of(evaluator, member);
        memcpy(totals[member], design.counters, sizeof *totals);
    }
    evaluator->at_reset = totals;
    return CM_OK;
}

static cm_status counters(const void *evaluator, size_t member, const cm_config *config,
                          const char *cache, cm_counters *out)
{
    cmi_cache_place place;
    CMI_TRY(cmi_config_find(config, cache, &place));
    cmi_stack_design design = design_of(evaluator, member);
    *out = design.counters[place.index];
    return CM_OK;
}

static cm_status state(const void *evaluator, size_t member, const cm_config *config,
                       const cm_window *window, cm_hierarchy **out)
{
    cmi_stack_design design = design_of(evaluator, member);
    return cmi_stack_design_state(&design, config, window, out);
}

const cmi_evaluator_type cmi_stack_evaluator = {claim, create,         destroy,  feed, feed_blocks,
                                                drain, reset_counters, counters, state};
