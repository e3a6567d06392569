/* The distinct runs of a `.cmt` block, as a table of blocks, and the slots of their addresses. */
#ifndef CMI_TRACE_NATIVE_DICTIONARY_H
#define CMI_TRACE_NATIVE_DICTIONARY_H

#include "base/error.h"
#include "block/table.h"
#include "trace/native/layout.h"

enum {
    CMI_MOVER_STEP = 16, /* they are copied this many at a time, so there are as many to spare */
    /* A stream's end is checked once for each run, so this many bytes after it must be readable. */
    CMI_BYTES_PADDING = CMI_CMT_MAX_RUN_LENGTH + CMI_CMT_MAX_VARINT
};

typedef struct cmi_bytes {
    const uint8_t *next;
    const uint8_t *end;
} cmi_bytes;

/* Each use sets `last` to the base's `last`, plus the offset, plus a residual if it has one. */
typedef struct cmi_cmt_slot {
    uint64_t last;
    uint64_t offset;
    uint32_t base;
    uint32_t has_residual;
} cmi_cmt_slot;

/* A zeroed struct is an empty dictionary. Its memory serves block after block. */
typedef struct cmi_dictionary {
    cm_blocks table;
    uint8_t *residuals; /* for each run: its slots that have one */
    uint32_t *movers;   /* for each of the table's places: its slot */
    cmi_cmt_slot *slots;

    struct cmi_shape *shapes; /* these two serve only while loading */
    uint32_t *sites;

    size_t shape_capacity;
    size_t site_capacity;
    size_t residual_capacity;
    size_t mover_capacity;
    size_t slot_capacity;
} cmi_dictionary;

/* Reads the dictionary's streams, and checks all that the decoder will rely on. */
cm_status cmi_dictionary_load(cmi_dictionary *dictionary, const cmi_bytes streams[CMI_CMT_STREAMS]);
void cmi_dictionary_clear(cmi_dictionary *dictionary);

static inline size_t cmi_bytes_left(cmi_bytes bytes)
{
    return (size_t)(bytes.end - bytes.next);
}

/* For a block that passed its checksum, and so was written wrongly. */
#define cmi_fail_malformed(what) cmi_fail(CM_ERROR_FORMAT, "malformed block: %s", what)

#endif
