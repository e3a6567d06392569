/* Reading a snapshot from bytes. Nothing in them is trusted, even under a right checksum. */
#include <unistd.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/file.h"
#include "cache/sub_blocks.h"
#include "hierarchy/counters.h"
#include "hierarchy/node.h"
#include "hierarchy/record.h"
#include "snapshot/attachments.h"
#include "snapshot/branches.h"
#include "snapshot/format.h"
#include "snapshot/sections.h"
#include "snapshot/snapshot.h"
#include "snapshot/ways.h"

enum {
    FIRST_READ = 1 << 16
};

static cm_status get_config(cmi_section_reader *reader, cm_config **config)
{
    CMI_TRY(cmi_section_require(reader, CMI_SECTION_CONFIG));
    char text[CMI_CONFIG_TEXT_SIZE] = "";
    size_t length = reader->content.left;
    if (length >= sizeof text)
        return cmi_section_refuse(reader, "it is too long");
    cmi_get_bytes(&reader->content, text, length);
    if (strlen(text) != length)
        return cmi_section_refuse(reader, "it has a zero byte");

    cm_status status = cm_config_parse(text, config);
    if (status != CM_OK)
        return cmi_fail_at(status == CM_ERROR_MEMORY ? status : CM_ERROR_UNSUPPORTED,
                           "byte %zu: this version cannot use the snapshot's configuration",
                           reader->offset);
    return CM_OK;
}

static cm_status get_window(cmi_section_reader *reader, cmi_state *state)
{
    CMI_TRY(cmi_section_require(reader, CMI_SECTION_WINDOW));
    cmi_cursor *in = &reader->content;
    cmi_time_span *span = &state->span;
    uint64_t flags = cmi_get_number(in, 8);
    span->placed = flags & CMI_WINDOW_PLACED;
    span->is_used = flags & CMI_WINDOW_USED;
    span->was_reset = flags & CMI_WINDOW_RESET;
    state->has_summary = flags & CMI_WINDOW_SUMMARY;
    span->start = cmi_get_number(in, 8);
    span->seen.instructions = cmi_get_number(in, 8);
    span->seen.references = cmi_get_number(in, 8);
    span->seen_at_reset.instructions = cmi_get_number(in, 8);
    span->seen_at_reset.references = cmi_get_number(in, 8);
    uint64_t journal_state = cmi_get_number(in, 8);
    state->journal_budget = cmi_get_number(in, 8);

    if (span->start + span->seen.instructions < span->start ||
        span->seen_at_reset.instructions > span->seen.instructions ||
        span->seen_at_reset.references > span->seen.references ||
        journal_state > CM_JOURNAL_OVER_BUDGET ||
        (state->has_summary &&
         (journal_state == CM_JOURNAL_KEPT || !cmi_state_can_summarise(state))))
        return cmi_section_refuse(reader, "its numbers contradict each other");
    state->journal_state = (cm_journal_state)journal_state;
    return cmi_section_next(reader);
}

static cm_status get_origin(cmi_section_reader *reader, cmi_time_span *span)
{
    if (strcmp(reader->tag, CMI_SECTION_ORIGIN) != 0)
        return CM_OK;
    span->caveats = cmi_get_number(&reader->content, 8);
    cmi_get_bytes(&reader->content, span->source.clues, sizeof span->source.clues);
    return cmi_section_next(reader);
}

static bool get_line(cmi_cursor *in, cmi_cache *cache, cmi_set set, uint32_t warm,
                     uint8_t possible_flags)
{
    uint32_t way = (uint32_t)cmi_get_number(in, 4);
    uint8_t flags = (uint8_t)cmi_get_number(in, 1);
    uint64_t line = cmi_get_number(in, 8);
    if (in->overran || way >= warm || cmi_set_is_valid(set, way) || (flags & ~possible_flags) ||
        line > UINT64_MAX >> cache->line_bits || cmi_index_set(&cache->index, line) != set.number ||
        cmi_set_find(cache, set, line) != CMI_NO_WAY)
        return false;

    if (cache->policy->state_is_order)
        cmi_set_fill(cache, set, way, line, flags);
    else
        cmi_set_store(cache, set, way, line, flags);
    if (cache->sub_blocks_at != 0)
        cmi_get_bytes(in, cmi_sub_blocks_at(cache, set, way), sizeof(cmi_sub_blocks));
    return true;
}

static bool get_set(cmi_cursor *in, cmi_cache *cache, uint8_t possible_flags)
{
    uint32_t number = (uint32_t)cmi_get_number(in, 4);
    uint32_t warm = (uint32_t)cmi_get_number(in, 4);
    uint32_t count = (uint32_t)cmi_get_number(in, 4);
    if (number >= cache->spec->sets || warm == 0 || warm > cache->ways)
        return false;
    cmi_set set = cmi_cache_set_at(cache, number);
    size_t state_size = cache->policy->state_is_order ? 0 : cmi_policy_state_size(cache);
    if (cmi_set_warm_ways(cache, set) != 0 || state_size > in->left)
        return false;

    cmi_set_warm_to(cache, set, warm);
    cmi_get_bytes(in, cmi_set_policy_state(cache, set), state_size);
    for (uint32_t i = 0; i < count; i++)
        if (!get_line(in, cache, set, warm, possible_flags))
            return false;
    return true;
}

static cm_status get_lines(cmi_section_reader *reader, cmi_cache *cache, uint8_t possible_flags)
{
    CMI_TRY(cmi_section_require(reader, CMI_SECTION_LINES));
    cmi_get_shared_state(&reader->content, cache);
    while (reader->content.left != 0)
        if (!get_set(&reader->content, cache, possible_flags))
            return cmi_section_refuse(reader, "it has a set or a line that the cache cannot hold");
    return cmi_section_next(reader);
}

static cm_status get_map(cmi_section_reader *reader, cmi_map *map, const char *tag)
{
    CMI_TRY(cmi_section_require(reader, tag));
    CMI_TRY(cmi_map_reserve(map, reader->content.left / sizeof(cmi_map_entry)));
    while (reader->content.left != 0) {
        cmi_map_entry entry;
        cmi_get_bytes(&reader->content, &entry, sizeof entry);
        if (entry.value == 0 || cmi_map_get(map, entry.key) != 0)
            return cmi_section_refuse(reader, "it has an empty or a repeated entry");
        CMI_TRY(cmi_map_put(map, entry.key, entry.value));
    }
    return cmi_section_next(reader);
}

static cm_status get_prefetches(cmi_section_reader *reader, cmi_node *node)
{
    if (!(node->features & CMI_PREFETCHES) || strcmp(reader->tag, CMI_SECTION_PREFETCH) != 0)
        return CM_OK;
    node->counters.useful_prefetches = cmi_get_number(&reader->content, 8);
    node->counters.unused_prefetches = cmi_get_number(&reader->content, 8);
    while (reader->content.left != 0) {
        cmi_spot spot = cmi_node_find(node, cmi_get_number(&reader->content, 8));
        if (spot.way == CMI_NO_WAY)
            return cmi_section_refuse(reader, "it has a line that the cache does not hold");
        *cmi_spot_flags(node, spot) |= CM_LINE_UNUSED;
    }
    return cmi_section_next(reader);
}

static cm_status get_node(cmi_section_reader *reader, const cmi_back *back, cmi_node *node)
{
    CMI_TRY(cmi_section_require(reader, CMI_SECTION_COUNTERS));
    for (unsigned i = 0; i < CMI_FIRST_COUNTERS; i++)
        cmi_counter_set(&node->counters, i, cmi_get_number(&reader->content, 8));
    CMI_TRY(cmi_section_next(reader));
    CMI_TRY(get_lines(reader, &node->cache, cmi_possible_flags(back, node)));
    CMI_TRY(get_prefetches(reader, node));
    if (!node->classifier)
        return CM_OK;
    CMI_TRY(get_lines(reader, &node->classifier->twin, 0));
    return get_map(reader, &node->classifier->seen, CMI_SECTION_SEEN);
}

typedef struct event_check {
    cmi_chain *chain;
    bool passed;
} event_check;

static void check_events(void *context, const cmi_event *events, size_t count)
{
    event_check *check = context;
    for (size_t i = 0; i < count; i++)
        check->passed &=
            cmi_back_accepts(&check->chain->back, &events[i], check->chain->state->has_summary);
    check->chain->journal.events += count;
}

static cm_status get_chunk(cmi_section_reader *reader, cmi_chain *chain)
{
    cmi_journal *journal = &chain->journal;
    if (!cmi_state_has_record(chain->state) || reader->content.left == 0 ||
        reader->content.left > CMI_CHUNK_CAPACITY)
        return cmi_section_refuse(reader, "no chunk of that size is due");
    CMI_TRY(cmi_journal_add_chunk(journal, reader->content.at, reader->content.left));

    event_check check = {chain, true};
    if (!cmi_journal_replay_chunk(journal, journal->chunk_count - 1, check_events, &check) ||
        !check.passed)
        return cmi_section_refuse(reader, "it has an event that the hierarchy cannot take");
    return cmi_section_next(reader);
}

static cm_status get_pcs(cmi_section_reader *reader, cmi_back *back)
{
    CMI_TRY(cmi_section_require(reader, CMI_SECTION_PCS));
    for (unsigned core = 0; core < back->core_count; core++)
        back->cores[core].origin = cmi_origin_at(cmi_get_number(&reader->content, 8));
    return cmi_section_next(reader);
}

static cm_status get_chain(cmi_section_reader *reader, cmi_chain *chain)
{
    cmi_back *back = &chain->back;
    for (size_t i = 0; i < back->node_count; i++)
        CMI_TRY(get_node(reader, back, &back->nodes[i]));
    if (back->first_touch)
        CMI_TRY(get_map(reader, &back->frames, CMI_SECTION_FRAMES));
    if (back->rules.finds_pcs)
        CMI_TRY(get_pcs(reader, back));
    const char *tag = chain->state->has_summary ? CMI_SECTION_SUMMARY : CMI_SECTION_JOURNAL;
    while (strcmp(reader->tag, tag) == 0)
        CMI_TRY(get_chunk(reader, chain));
    return CM_OK;
}

static cm_status get_state(cmi_section_reader *reader, cmi_state **state)
{
    cm_config *config = NULL;
    CMI_TRY(get_config(reader, &config));
    cm_status status = cmi_state_new(config, state);
    cm_config_free(config);
    CMI_TRY(status);
    CMI_TRY(cmi_section_next(reader));
    CMI_TRY(get_window(reader, *state));
    CMI_TRY(get_origin(reader, &(*state)->span));
    CMI_TRY(cmi_get_attachments(reader, *state));
    for (unsigned i = 0; i < (*state)->chain_count; i++)
        CMI_TRY(get_chain(reader, &(*state)->chains[i]));
    CMI_TRY(cmi_get_branches(reader, *state));
    return cmi_sections_require_end(reader);
}

cm_status cm_snapshot_decode(const void *data, size_t size, cm_snapshot **out)
{
    CMI_REQUIRE(out);
    if (size != 0)
        CMI_REQUIRE(data);
    cmi_section_reader reader;
    cmi_state *state = NULL;
    cm_status status = cmi_sections_open(&reader, data, size);
    if (status == CM_OK)
        status = get_state(&reader, &state);
    cmi_sections_close(&reader);
    return cmi_snapshot_wrap(status, state, out);
}

/* Stops early if the start is no snapshot's, since a trace given by mistake can be enormous. */
static cm_status read_file(int descriptor, const char *path, cmi_buffer *file)
{
    do {
        size_t got;
        CMI_TRY(cmi_reserve(&file->bytes, &file->capacity, file->size + FIRST_READ, 1));
        CMI_TRY(cmi_file_read(descriptor, path, file->bytes + file->size,
                              file->capacity - file->size, &got));
        file->size += got;
    } while (file->size == file->capacity &&
             cmi_sections_check_magic(file->bytes, file->size) == CM_OK);
    return CM_OK;
}

cm_status cm_snapshot_load(const char *path, cm_snapshot **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    int descriptor;
    CMI_TRY(cmi_file_open(path, &descriptor));
    cmi_buffer file = {0};
    cm_status status = read_file(descriptor, path, &file);
    close(descriptor);
    if (status == CM_OK) {
        status = cm_snapshot_decode(file.bytes, file.size, out);
        if (status == CM_OK)
            cmi_input_note(path, CMI_SNAPSHOT_FILE);
        else
            cmi_prefix_error("%s", path);
    }
    free(file.bytes);
    return status;
}
