/* The events of a window, compactly: segments, each of which decodes by itself. */
#ifndef CMI_BRANCH_STREAM_H
#define CMI_BRANCH_STREAM_H

#include "branch/event.h"

typedef struct cmi_branch_segment {
    uint64_t origin; /* is added to its positions */
    uint8_t *bytes;
    size_t size;
    size_t capacity;
} cmi_branch_segment;

/* Zeroes are an empty stream. After a call fails, it is only fit to be cleared. */
typedef struct cmi_branch_stream {
    cmi_branch_segment *segments;
    size_t count;
    size_t capacity;
    uint64_t bytes;

    /* Of the last segment, while it takes events. */
    struct cmi_paths *paths;
    uint32_t run;   /* right guesses that are not written yet */
    cm_branch held; /* a departure that its arrival may yet make whole, unless its type is 0 */
} cmi_branch_stream;

/* The bytes do not depend on how the events are cut into batches. */
cm_status cmi_branch_stream_write(cmi_branch_stream *stream, const cm_branch *events, size_t count);

/* Adds a copy of `later`, whose window starts `offset` instructions into this one. */
cm_status cmi_branch_stream_extend(cmi_branch_stream *stream, const cmi_branch_stream *later,
                                   uint64_t offset);

/* Adds a copy of a segment's bytes, which are checked only when they are played. */
cm_status cmi_branch_stream_add(cmi_branch_stream *stream, uint64_t origin, const uint8_t *bytes,
                                size_t size);

void cmi_branch_stream_clear(cmi_branch_stream *stream);

typedef cm_status cmi_branch_player(void *context, const cm_branch *events, size_t count);

/*
 * Gives `play` the events of a stream that has only been extended and added to, with `offset` added
 * to their positions. CM_ERROR_FORMAT for one that no writer makes, or a core from `cores` on.
 */
cm_status cmi_branch_stream_play(const cmi_branch_stream *stream, uint64_t offset, unsigned cores,
                                 cmi_branch_player *play, void *context);

#endif
