/*
 * Turns the records of ring.h into batches. The program can write over the ring, so no word of it
 * is trusted, or read again after it was checked.
 */
#ifndef CMI_TRACE_PROGRAM_RECORDS_H
#define CMI_TRACE_PROGRAM_RECORDS_H

#include "block/log.h"
#include "trace/program/mappings.h"
#include "trace/program/ring/ring.h"
#include "trace/reader.h"

typedef enum cmi_stream_phase {
    CMI_PHASE_BEFORE,
    CMI_PHASE_RUNNING,
    CMI_PHASE_EXEC, /* `text` is its path */
    CMI_PHASE_ENDED
} cmi_stream_phase;

/* A zeroed struct is at the start of a stream. */
typedef struct cmi_records {
    const uint64_t *words; /* what is left of the chunk in hand */
    size_t count;

    uint64_t position; /* after all that was read */
    cmi_stream_phase phase;
    uint32_t core;
    cm_blocks table;
    cmi_mappings mappings;
    bool has_warning; /* in `text`; the caller clears this */
    char text[RING_MAX_TEXT];

    uint64_t payload[2 * RING_MAX_BLOCK_REFS];
    cmi_log_room room;
} cmi_records;

/* Takes a chunk in hand. */
cm_status cmi_records_begin(cmi_records *records, const ring_chunk *chunk);

/* Reads runs or one other record, of which there must be some. The batch may stay empty. */
cm_status cmi_records_read(cmi_records *records, cmi_batch *batch);

/* Releases everything, and goes back to the start of a stream. */
void cmi_records_clear(cmi_records *records);

#endif
