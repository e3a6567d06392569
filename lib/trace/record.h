/* What readers share: records of any size, fixed-size records, threads and objects. */
#ifndef CMI_TRACE_RECORD_H
#define CMI_TRACE_RECORD_H

#include "base/error.h"
#include "base/map.h"
#include "trace/reader.h"

/* Bounds the work that one record can ask for. */
#define CMI_RECORD_LIMIT ((uint64_t)1 << 32)

/* An access that may be too large for one reference. A zeroed record has nothing left to give. */
typedef struct cmi_record {
    cm_ref ref; /* all but its size */
    uint64_t size;
    bool then_write; /* a read that is followed by a write of the same bytes */
    bool waiting;    /* some of it is not in a batch yet */
    bool has_pc;
    uint64_t pc;
    uint64_t given; /* bytes */
} cmi_record;

static inline cmi_record cmi_record_of(cm_kind kind, uint64_t address, uint64_t size)
{
    return (cmi_record){
        .ref = {.address = address, .instructions = kind == CM_FETCH, .kind = (uint8_t)kind},
        .size = size,
        .waiting = true,
    };
}

/* Refuses a record past CMI_RECORD_LIMIT. */
cm_status cmi_record_check(const cmi_record *record);

/* Adds as much of a waiting record as the batch has room for. */
void cmi_record_give(cmi_record *record, cmi_batch *batch);

static inline size_t cmi_batch_space(const cmi_batch *batch)
{
    return CMI_BATCH_CAPACITY - batch->count;
}

/* Makes whole records of `size` bytes available, and counts them: 0 only at a clean end. */
cm_status cmi_records_fill(cmi_stream *stream, size_t size, size_t *count);

/* Judges a format with no signature by its first records. `index` counts them from 0. */
cmi_fit cmi_records_probe(const cmi_preview *preview, size_t size,
                          bool (*makes_sense)(const uint8_t *record, size_t index));

/* Gives the core of a thread. `cores` numbers the threads in order of first appearance. */
cm_status cmi_core_of_thread(cmi_map *cores, uint64_t thread, uint16_t *core);

/* Gives an object a 64-byte line of its own. `large_ids` remembers those that need a number. */
cm_status cmi_address_of_object(cmi_map *large_ids, uint64_t id, uint64_t *address);
void cmi_warn_of_objects(cmi_reader *reader);

#endif
