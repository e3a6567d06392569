/* Writing a snapshot as bytes. */
#include "base/alloc.h"
#include "base/error.h"
#include "base/file.h"
#include "cache/set.h"
#include "cache/sub_blocks.h"
#include "hierarchy/counters.h"
#include "snapshot/attachments.h"
#include "snapshot/branches.h"
#include "snapshot/format.h"
#include "snapshot/sections.h"
#include "snapshot/snapshot.h"
#include "snapshot/ways.h"
#include "trace/native/layout.h"

static void put_window(cmi_section_writer *writer, const cmi_state *state)
{
    const cmi_time_span *span = &state->span;
    const uint64_t fields[] = {
        (span->placed ? CMI_WINDOW_PLACED : 0) | (span->is_used ? CMI_WINDOW_USED : 0) |
            (span->was_reset ? CMI_WINDOW_RESET : 0) |
            (state->has_summary ? CMI_WINDOW_SUMMARY : 0),
        span->start,
        span->seen.instructions,
        span->seen.references,
        span->seen_at_reset.instructions,
        span->seen_at_reset.references,
        state->journal_state,
        state->journal_budget,
    };
    cmi_put_bytes(&writer->content, fields, sizeof fields);
    cmi_section_end(writer, CMI_SECTION_WINDOW);
}

static void put_origin(cmi_section_writer *writer, const cmi_time_span *span)
{
    if (span->caveats == 0 &&
        memcmp(&span->source, &(cmi_fingerprint){0}, sizeof span->source) == 0)
        return;
    cmi_put_number(&writer->content, span->caveats, 8);
    cmi_put_bytes(&writer->content, span->source.clues, sizeof span->source.clues);
    cmi_section_end(writer, CMI_SECTION_ORIGIN);
}

static void put_set(cmi_buffer *out, const cmi_cache *cache, cmi_set set, cmi_aged_way *list)
{
    uint32_t count = cmi_set_list(cache, set, list);
    cmi_put_number(out, set.number, 4);
    cmi_put_number(out, cmi_set_warm_ways(cache, set), 4);
    cmi_put_number(out, count, 4);
    if (!cache->policy->state_is_order)
        cmi_put_bytes(out, cmi_set_policy_state(cache, set), cmi_policy_state_size(cache));
    for (const cmi_aged_way *next = list; next < list + count; next++) {
        cmi_put_number(out, next->way, 4);
        cmi_put_number(out, cmi_set_flags(cache, set)[next->way] & ~CM_LINE_UNUSED, 1);
        cmi_put_number(out, cmi_set_lines(cache, set)[next->way], 8);
        if (cache->sub_blocks_at != 0)
            cmi_put_bytes(out, cmi_sub_blocks_at(cache, set, next->way), sizeof(cmi_sub_blocks));
    }
}

static void put_lines(cmi_section_writer *writer, const cmi_cache *cache)
{
    cmi_put_shared_state(&writer->content, cache);
    cmi_aged_way *list = cmi_set_list_new(cache);
    if (list) {
        CMI_FOR_TOUCHED_SETS (number, cache)
            put_set(&writer->content, cache, cmi_cache_set_at(cache, number), list);
    } else {
        writer->content.status = CM_ERROR_MEMORY;
    }
    free(list);
    cmi_section_end(writer, CMI_SECTION_LINES);
}

static int compare_keys(const void *left, const void *right)
{
    uint64_t a = cmi_load64(left), b = cmi_load64(right);
    return (a > b) - (a < b);
}

static void put_map(cmi_section_writer *writer, const cmi_map *map, const char *tag)
{
    cmi_buffer *out = &writer->content;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->entries[i].value != 0)
            cmi_put_bytes(out, &map->entries[i], sizeof(cmi_map_entry));
    if (out->size != 0)
        qsort(out->bytes, out->size / sizeof(cmi_map_entry), sizeof(cmi_map_entry), compare_keys);
    cmi_section_end(writer, tag);
}

static void put_prefetches(cmi_section_writer *writer, const cmi_node *node)
{
    const cmi_cache *cache = &node->cache;
    cmi_put_number(&writer->content, node->counters.useful_prefetches, 8);
    cmi_put_number(&writer->content, node->counters.unused_prefetches, 8);
    CMI_FOR_TOUCHED_SETS (number, cache) {
        cmi_set set = cmi_cache_set_at(cache, number);
        for (uint32_t way = 0, warm = cmi_set_warm_ways(cache, set); way < warm; way++)
            if (cmi_set_flags(cache, set)[way] & CM_LINE_UNUSED)
                cmi_put_number(&writer->content, cmi_set_lines(cache, set)[way] << cache->line_bits,
                               8);
    }
    cmi_section_end(writer, CMI_SECTION_PREFETCH);
}

static void put_node(cmi_section_writer *writer, const cmi_node *node)
{
    for (unsigned i = 0; i < CMI_FIRST_COUNTERS; i++)
        cmi_put_number(&writer->content, cmi_counter(&node->counters, i), 8);
    cmi_section_end(writer, CMI_SECTION_COUNTERS);
    put_lines(writer, &node->cache);
    if (node->features & CMI_PREFETCHES)
        put_prefetches(writer, node);
    if (node->classifier) {
        put_lines(writer, &node->classifier->twin);
        put_map(writer, &node->classifier->seen, CMI_SECTION_SEEN);
    }
}

static void put_pcs(cmi_section_writer *writer, const cmi_back *back)
{
    for (unsigned core = 0; core < back->core_count; core++)
        cmi_put_number(&writer->content, cmi_origin_pc(back->cores[core].origin), 8);
    cmi_section_end(writer, CMI_SECTION_PCS);
}

/* A file has a summary with no seams. */
static void put_record(cmi_section_writer *writer, const cmi_chain *chain)
{
    const cmi_state *state = chain->state;
    const cmi_journal *record = &chain->journal;
    cmi_journal joined = cmi_journal_like(record);
    if (state->summary_seams != 0) {
        cm_status status = cmi_journal_extend(&joined, record);
        if (status == CM_OK)
            status = cmi_summarise(&state->config, (cmi_chain_id)(chain - state->chains), &joined);
        if (status != CM_OK)
            writer->content.status = status;
        record = &joined;
    }
    for (size_t i = 0; i < record->chunk_count; i++) {
        cmi_put_bytes(&writer->content, record->chunks[i]->bytes, record->chunks[i]->size);
        cmi_section_end(writer, state->has_summary ? CMI_SECTION_SUMMARY : CMI_SECTION_JOURNAL);
    }
    cmi_journal_clear(&joined);
}

static void put_chain(cmi_section_writer *writer, const cmi_chain *chain)
{
    for (size_t i = 0; i < chain->back.node_count; i++)
        put_node(writer, &chain->back.nodes[i]);
    if (chain->back.first_touch)
        put_map(writer, &chain->back.frames, CMI_SECTION_FRAMES);
    if (chain->back.rules.finds_pcs)
        put_pcs(writer, &chain->back);
    put_record(writer, chain);
}

cm_status cm_snapshot_encode(const cm_snapshot *snapshot, void **data, size_t *size)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(data);
    CMI_REQUIRE(size);
    const cmi_state *state = snapshot->state;
    cmi_section_writer writer = {0};
    cmi_put_bytes(&writer.content, state->config.text, strlen(state->config.text));
    cmi_section_end(&writer, CMI_SECTION_CONFIG);
    put_window(&writer, state);
    put_origin(&writer, &state->span);
    cmi_put_attachments(&writer, state);
    for (unsigned i = 0; i < state->chain_count; i++)
        put_chain(&writer, &state->chains[i]);
    cmi_put_branches(&writer, state);
    return cmi_sections_finish(&writer, data, size);
}

cm_status cm_snapshot_save(const cm_snapshot *snapshot, const char *path)
{
    CMI_REQUIRE(snapshot);
    CMI_REQUIRE(path);
    CMI_TRY(cmi_inputs_protect(path, CMI_SNAPSHOT_FILE, cmi_inputs_new_era()));
    if (cmi_file_starts_with(path, CMI_CMT_MAGIC))
        return cmi_fail(CM_ERROR_ARGUMENT, "%s is a trace; a snapshot's name ends in .cms", path);
    void *data;
    size_t size;
    CMI_TRY(cm_snapshot_encode(snapshot, &data, &size));
    cm_status status = cmi_file_write_all(path, data, size);
    free(data);
    return status;
}
