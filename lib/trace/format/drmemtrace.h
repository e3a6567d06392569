/* Decodes one drmemtrace file, alone or as one thread of a directory. */
#ifndef CMI_TRACE_FORMAT_DRMEMTRACE_H
#define CMI_TRACE_FORMAT_DRMEMTRACE_H

#include "trace/record.h"

typedef struct cmi_dr_decoder {
    cmi_stream *stream;
    cmi_map *cores; /* of the threads of all files */
    size_t record_size;
    uint64_t timestamp; /* the latest; after the start, the first */
    bool ended;
    bool is_core;      /* the file holds all that ran on one core, and its opener sets `core` */
    unsigned sign_bit; /* of an address, from which its tag is restored */

    uint16_t core;
    uint64_t pc; /* of the last instruction */
    uint64_t next_pc;
    uint64_t unfetched_pc; /* of the data that follows, if its fetch was filtered out; else 0 */
    uint64_t flush_start;
    bool in_flush; /* its start was given, and its end follows */
    bool after_footer;
    cmi_record flush;
} cmi_dr_decoder;

/* Checks the header. The caller keeps `stream` and `cores`. */
cm_status cmi_dr_start(cmi_dr_decoder *decoder, cmi_stream *stream, cmi_map *cores);

/* Adds references until the batch is full, the file ends or a timestamp is past `deadline`. */
cm_status cmi_dr_decode(cmi_dr_decoder *decoder, cmi_reader *reader, uint64_t deadline,
                        cmi_batch *batch);

/* Whether one more record is sure to fit. */
bool cmi_dr_has_room(const cmi_batch *batch);

#endif
