#include "trace/program/records.h"

#include <inttypes.h>
#include <string.h>

enum {
    REF_WORDS = sizeof(cm_ref) / sizeof(uint64_t),
    MAX_REFS_WORDS = REF_WORDS * RING_MAX_BLOCK_REFS,
    MAX_TEXT_WORDS = RING_MAX_TEXT / sizeof(uint64_t)
};

/* So that no sum of positions can wrap. */
#define MAX_POSITION (UINT64_C(1) << 62)

_Static_assert((int)RING_MAX_BLOCK_REFS <= CM_MAX_BLOCK_LENGTH &&
                   (int)RING_MAX_BLOCK_REFS <= CMI_BATCH_CAPACITY,
               "a record must fit a block and a batch");

/* The words after a record's head: so many numbers, and then at most so many more. */
static const struct layout {
    uint32_t numbers;
    uint32_t more;
    bool has_text;
} layouts[RING_RECORD_TYPES] = {
    [RING_BLOCK] = {REF_WORDS, MAX_REFS_WORDS - REF_WORDS, false},
    [RING_PART] = {2, RING_MAX_BLOCK_REFS, false},
    [RING_REFS] = {REF_WORDS, MAX_REFS_WORDS - REF_WORDS, false},
    [RING_THREAD] = {1, 0, false},
    [RING_SKIPPED] = {1, 0, false},
    [RING_MAP] = {3, MAX_TEXT_WORDS, true},
    [RING_UNMAP] = {2, 0, false},
    [RING_EXEC] = {0, MAX_TEXT_WORDS, true},
    [RING_WARNING] = {0, MAX_TEXT_WORDS, true},
    [RING_FAILURE] = {0, MAX_TEXT_WORDS, true},
};

static cm_status damaged(const cmi_records *records, const char *what)
{
    return cmi_fail(CM_ERROR_FORMAT,
                    "instruction %" PRIu64 ": the tracer's stream has %s; the program may have "
                    "written over it",
                    records->position, what);
}

cm_status cmi_records_begin(cmi_records *records, const ring_chunk *chunk)
{
    uint64_t used = __atomic_load_n(&chunk->used, __ATOMIC_RELAXED);
    if (used > RING_CHUNK_WORDS)
        return damaged(records, "too long a chunk");
    records->words = chunk->words;
    records->count = used;
    return CM_OK;
}

static bool is_sound(const cm_ref *ref)
{
    return ref->kind < CM_MARK && ref->flags < 2 * CM_REF_ALL_LINES && ref->core == 0 &&
           ref->instructions == (ref->kind == CM_FETCH);
}

static cm_status copy_refs(const cmi_records *records, size_t words, cm_ref *refs)
{
    memcpy(refs, records->payload, words * sizeof(uint64_t));
    bool sound = words % REF_WORDS == 0 && refs[0].kind == CM_FETCH;
    for (size_t i = 0; i < words / REF_WORDS; i++)
        sound &= is_sound(&refs[i]);
    return sound ? CM_OK : damaged(records, "a malformed reference");
}

static void give_refs(cmi_records *records, size_t count, cmi_batch *batch)
{
    batch->count = count;
    batch->instructions = 0;
    batch->cores = records->core + 1;
    for (cm_ref *ref = batch->room; ref < batch->room + count; ref++) {
        ref->core = (uint16_t)records->core;
        batch->instructions += ref->instructions;
    }
    records->position += batch->instructions;
}

static cm_status give_part(cmi_records *records, size_t words, cmi_batch *batch)
{
    const cm_blocks *table = &records->table;
    uint64_t number = records->payload[0], length = records->payload[1];
    if (number >= table->count || length > table->blocks[number].length ||
        cmi_block_expand_part(table, (uint32_t)number, length, records->payload + 2, 0,
                              batch->room) != words - 2)
        return damaged(records, "a part that does not fit its block");
    give_refs(records, length, batch);
    return CM_OK;
}

static cm_status add_block(cmi_records *records, size_t words, cm_ref *room)
{
    CMI_TRY(copy_refs(records, words, room));
    if (records->table.count == RING_MAX_BLOCKS)
        return damaged(records, "too many blocks");
    return cm_blocks_add(&records->table, room, words / REF_WORDS, NULL);
}

static cm_status add_module(cmi_records *records)
{
    cm_module module = {.path = records->text,
                        .start = records->payload[0],
                        .end = records->payload[1],
                        .file_offset = records->payload[2],
                        .loaded = records->position};
    if (module.start >= module.end)
        return damaged(records, "an empty module");
    return cmi_mappings_map(&records->mappings, module);
}

static cm_status obey(cmi_records *records, ring_record type, size_t words, cmi_batch *batch)
{
    const uint64_t *payload = records->payload;
    switch (type) {
    case RING_BEGIN:
        records->core = 0;
        cmi_block_table_clear(&records->table);
        return cmi_mappings_unmap(&records->mappings, 0, UINT64_MAX, records->position);
    case RING_BLOCK:
        return add_block(records, words, batch->room);
    case RING_FORGET:
        cmi_block_table_clear(&records->table);
        return CM_OK;
    case RING_PART:
        return give_part(records, words, batch);
    case RING_REFS:
        CMI_TRY(copy_refs(records, words, batch->room));
        give_refs(records, words / REF_WORDS, batch);
        return CM_OK;
    case RING_THREAD:
        if (payload[0] > UINT16_MAX)
            return damaged(records, "too high a core");
        records->core = (uint32_t)payload[0];
        return CM_OK;
    case RING_SKIPPED:
        if (payload[0] > MAX_POSITION || records->position + payload[0] > MAX_POSITION)
            return damaged(records, "too long a skip");
        records->position += payload[0];
        return CM_OK;
    case RING_MAP:
        return add_module(records);
    case RING_UNMAP:
        return cmi_mappings_unmap(&records->mappings, payload[0], payload[1], records->position);
    case RING_EXEC:
        records->phase = CMI_PHASE_EXEC;
        return CM_OK;
    case RING_WARNING:
        records->has_warning = true;
        return CM_OK;
    case RING_FAILURE:
        return cmi_fail(CM_ERROR_IO, "the tracer failed: %s", records->text);
    default:
        records->phase = CMI_PHASE_ENDED;
        return CM_OK;
    }
}

static void keep_text(cmi_records *records, const uint64_t *words, size_t count)
{
    size_t length = strnlen((const char *)words, cmi_min(count * sizeof *words, RING_MAX_TEXT - 1));
    memcpy(records->text, words, length);
    records->text[length] = '\0';
}

static cm_status read_record(cmi_records *records, cmi_batch *batch)
{
    uint64_t head = __atomic_load_n(records->words, __ATOMIC_RELAXED);
    uint64_t type = (head ^ RING_CONTROL) >> 32;
    uint32_t words = (uint32_t)head;
    if (!(head & RING_CONTROL))
        return damaged(records, "a run of no known block, or one that is cut short");
    if (type >= RING_RECORD_TYPES || (records->phase == CMI_PHASE_BEFORE && type != RING_BEGIN))
        return damaged(records, "an unexpected record");
    const struct layout *layout = &layouts[type];
    if (words >= records->count || words < layout->numbers ||
        words > layout->numbers + layout->more)
        return damaged(records, "a record of the wrong size");

    memcpy(records->payload, records->words + 1, words * sizeof *records->payload);
    records->words += 1 + words;
    records->count -= 1 + words;
    records->phase = CMI_PHASE_RUNNING;
    if (layout->has_text)
        keep_text(records, records->payload + layout->numbers, words - layout->numbers);
    return obey(records, (ring_record)type, words, batch);
}

cm_status cmi_records_read(cmi_records *records, cmi_batch *batch)
{
    size_t taken = cmi_block_log_read(&records->table, records->words, records->count,
                                      &records->room, &batch->blocks);
    if (taken == 0)
        return read_record(records, batch);
    records->words += taken;
    records->count -= taken;
    records->position += batch->blocks.instructions;
    records->phase = CMI_PHASE_RUNNING;
    batch->blocks.core = records->core;
    return CM_OK;
}

void cmi_records_clear(cmi_records *records)
{
    cmi_block_table_destroy(&records->table);
    cmi_mappings_clear(&records->mappings);
    memset(records, 0, offsetof(cmi_records, text));
}
