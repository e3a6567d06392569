/* Events as bytes, about four each. docs/snapshot-format.md specifies the records. */
#ifndef CMI_JOURNAL_ENCODING_H
#define CMI_JOURNAL_ENCODING_H

#include <stdbool.h>

#include "journal/event.h"

enum {
    CMI_LONGEST_RECORD = 16,
    CMI_LONGEST_WITH_ORIGIN = 2 * CMI_LONGEST_RECORD,
    CMI_STREAMS = 8, /* of addresses: by level, and then by side */
    /* Records are loaded and stored as whole words, so buffers need this much after their end. */
    CMI_RECORD_SLACK = 16
};

/* Records are relative to those before. Zero all but the last two to start a chunk. */
typedef struct cmi_coder {
    uint64_t previous[CMI_STREAMS];
    uint64_t origin;
    uint16_t core;
    uint16_t context; /* the bits of a code that a short record leaves out */

    uint8_t shifts[CMI_STREAMS]; /* the low address bits that accesses leave zero */
    bool writes_origins;
} cmi_coder;

static inline unsigned cmi_stream_of(uint32_t code)
{
    return cmi_event_level(code) * CMI_SIDES + cmi_event_side(code);
}

/* How many events surely fit in that many bytes. */
static inline size_t cmi_events_within(const cmi_coder *coder, size_t bytes)
{
    return bytes / (coder->writes_origins ? CMI_LONGEST_WITH_ORIGIN : CMI_LONGEST_RECORD);
}

/* Returns the end of what it wrote. */
uint8_t *cmi_encode_events(cmi_coder *coder, const cmi_event *events, size_t count, uint8_t *to);

/*
 * Decodes up to `capacity` events from `*from`, which it advances. If the last record is cut short,
 * `*from` ends up past `end`.
 */
size_t cmi_decode_events(cmi_coder *coder, const uint8_t **from, const uint8_t *end,
                         cmi_event *events, size_t capacity);

#endif
