/*
 * A buffered stream of bytes. A reader looks at [next, end) in place, and advances `next` past what
 * it has used. Messages from here do not name the file: the trace puts its name before them.
 */
#ifndef CMI_INPUT_STREAM_H
#define CMI_INPUT_STREAM_H

#include <sys/types.h>

#include <cachemerge/base.h>

#include "input/fault.h"

enum {
    CMI_STREAM_WINDOW = 128 * 1024, /* the most that cmi_stream_fill() can be asked for */
    CMI_STREAM_PADDING = 64         /* zero bytes after `end`, so that wide loads are safe */
};

/* Where a stream's bytes come from: a file, or a filter over another stream. */
typedef struct cmi_source {
    /* Gives 1 to `capacity` bytes, or 0 at the end. Bytes given along with a failure are good. */
    cm_status (*read)(struct cmi_source *source, uint8_t *buffer, size_t capacity, size_t *got);
    void (*close)(struct cmi_source *source);
    struct cmi_stream *input; /* what a filter reads; set by cmi_stream_push() */
    pid_t thread_owner;       /* unless 0, a thread of this process reads `input` */
} cmi_source;

/* After fork() that thread is gone, and may have left `input` half changed, unfit even to free. */
bool cmi_source_is_stranded(const cmi_source *source);

typedef struct cmi_stream {
    const uint8_t *next;
    const uint8_t *end;
    uint64_t end_offset; /* of `end`, in the decoded bytes */
    uint64_t size;       /* of the decoded bytes, or CM_UNBOUNDED */
    bool can_seek;       /* a regular file with no filter; `size` is then known */
    bool ended;          /* nothing follows `end` */
    const char *codec;   /* null if the file is not compressed */

    uint8_t *buffer;
    cmi_source *source;
    struct cmi_file_source *file; /* at the bottom of all filters */
    cmi_fault fault;              /* a failure of the source, which follows `end` */
} cmi_stream;

/* Opens the stored bytes of `path`, or of standard input for "-". Its messages name the file. */
cm_status cmi_stream_open(const char *path, cmi_stream **out);
void cmi_stream_close(cmi_stream *stream);

static inline size_t cmi_stream_available(const cmi_stream *stream)
{
    return (size_t)(stream->end - stream->next);
}

/* The offset of `next`. */
static inline uint64_t cmi_stream_offset(const cmi_stream *stream)
{
    return stream->end_offset - cmi_stream_available(stream);
}

cm_status cmi_stream_refill(cmi_stream *stream, size_t wanted);

/* Makes `wanted` bytes available, or fewer only at the end. Pointers into the buffer go stale. */
static inline cm_status cmi_stream_fill(cmi_stream *stream, size_t wanted)
{
    return cmi_stream_available(stream) >= wanted ? CM_OK : cmi_stream_refill(stream, wanted);
}

/* The start of a file, from which its format is detected. */
typedef struct cmi_preview {
    const uint8_t *bytes;
    size_t size;
    bool whole;         /* nothing follows */
    uint64_t file_size; /* of all the decoded bytes, or CM_UNBOUNDED */
} cmi_preview;

/* Looks at the next bytes without using them up. The preview is valid until the next fill. */
cm_status cmi_stream_preview(cmi_stream *stream, cmi_preview *preview);

/* Copies out `size` bytes, however many, or fewer only at the end. A null `buffer` skips them. */
cm_status cmi_stream_read(cmi_stream *stream, void *buffer, size_t size, size_t *got);

/* Only if `can_seek`. */
cm_status cmi_stream_seek(cmi_stream *stream, uint64_t offset);

/* Makes a stream that is at its start seekable, by moving it to a temporary file if need be. */
cm_status cmi_stream_make_seekable(cmi_stream *stream);

/*
 * Gives up the descriptor of a regular file until more has to be read from it, so that any number
 * of streams can be open. `path` is the one that it was opened by, and must outlive it.
 */
void cmi_stream_park(cmi_stream *stream, const char *path);

bool cmi_stream_same_file(const cmi_stream *a, const cmi_stream *b);

/* How far into the stored bytes reading has come, and their number or CM_UNBOUNDED. */
void cmi_stream_progress(const cmi_stream *stream, uint64_t *done, uint64_t *total);

/*
 * Puts `filter` on top: the rest of the old bytes move to `filter->input`,
 * and the stream gives the filter's. The stream owns the filter, even if this fails.
 */
cm_status cmi_stream_push(cmi_stream *stream, cmi_source *filter);

#endif
