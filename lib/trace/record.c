#include "trace/record.h"

#include <inttypes.h>

enum {
    /* No line straddles a multiple of this, so cutting there changes no count. */
    PIECE_SIZE = 32768,
    OBJECT_SPACING = 64,
    PROBE_RECORDS = 512
};

/* Ids from here on are numbered from here on, since 64 times such an id might not fit. */
#define FIRST_LARGE_ID ((uint64_t)1 << 57)

cm_status cmi_record_check(const cmi_record *record)
{
    if (record->size <= CMI_RECORD_LIMIT)
        return CM_OK;
    return cmi_fail(CM_ERROR_LIMIT, "a size of %" PRIu64 " bytes is past the limit of 4 GiB",
                    record->size);
}

void cmi_record_give(cmi_record *record, cmi_batch *batch)
{
    while (record->waiting && cmi_batch_space(batch) > 0) {
        cm_ref piece = record->ref;
        piece.address += record->given;
        uint64_t left = record->size - record->given;
        uint64_t size = record->size <= UINT16_MAX
                            ? left
                            : cmi_min(left, PIECE_SIZE - piece.address % PIECE_SIZE);
        piece.size = (uint16_t)size;
        batch->room[batch->count++] = piece;
        if (record->has_pc && piece.kind != CM_FETCH && piece.kind != CM_MARK)
            cmi_batch_note_pc(batch, record->pc);

        record->ref.instructions = 0;
        record->ref.flags &= (uint8_t) ~(CM_BRANCH_TYPE_MASK | CM_BRANCH_TAKEN);
        record->given += size;
        bool at_last_address = piece.address + size < piece.address;
        if (size == left || at_last_address) {
            record->waiting = record->then_write;
            record->then_write = false;
            record->ref.kind = CM_WRITE;
            record->given = 0;
        }
    }
}

cm_status cmi_records_fill(cmi_stream *stream, size_t size, size_t *count)
{
    CMI_TRY(cmi_stream_fill(stream, size));
    size_t available = cmi_stream_available(stream);
    *count = available / size;
    if (*count == 0 && available > 0)
        return cmi_fail(CM_ERROR_FORMAT,
                        "byte %" PRIu64 ": the last record has %zu of its %zu bytes; the file is "
                        "cut short, or is in another format",
                        cmi_stream_offset(stream), available, size);
    return CM_OK;
}

cmi_fit cmi_records_probe(const cmi_preview *preview, size_t size,
                          bool (*makes_sense)(const uint8_t *record, size_t index))
{
    size_t count = cmi_min(preview->size / size, PROBE_RECORDS);
    size_t odd = 0;
    for (size_t i = 0; i < count; i++)
        odd += !makes_sense(preview->bytes + i * size, i);
    if (count == 0 || odd > count / 16)
        return CMI_FIT_NONE;
    bool whole_records = preview->file_size == CM_UNBOUNDED || preview->file_size % size == 0;
    return odd == 0 && whole_records ? CMI_FIT_PLAUSIBLE : CMI_FIT_DAMAGED;
}

static cm_status number_in_order(cmi_map *numbers, uint64_t key, uint64_t *number)
{
    uint64_t from_one = cmi_map_get(numbers, key);
    if (from_one == 0) {
        from_one = numbers->count + 1;
        CMI_TRY(cmi_map_put(numbers, key, from_one));
    }
    *number = from_one - 1;
    return CM_OK;
}

cm_status cmi_core_of_thread(cmi_map *cores, uint64_t thread, uint16_t *core)
{
    uint64_t number;
    CMI_TRY(number_in_order(cores, thread, &number));
    if (number > UINT16_MAX)
        return cmi_fail(CM_ERROR_LIMIT, "there are more threads than the limit of 65536");
    *core = (uint16_t)number;
    return CM_OK;
}

cm_status cmi_address_of_object(cmi_map *large_ids, uint64_t id, uint64_t *address)
{
    if (id >= FIRST_LARGE_ID) {
        CMI_TRY(number_in_order(large_ids, id, &id));
        id += FIRST_LARGE_ID;
    }
    *address = id * OBJECT_SPACING;
    return CM_OK;
}

void cmi_warn_of_objects(cmi_reader *reader)
{
    cmi_reader_warn(reader,
                    "names objects, not bytes: each is given one %d-byte line whatever its size, "
                    "so longer lines would join unrelated objects",
                    OBJECT_SPACING);
}
