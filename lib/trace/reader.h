/*
 * What a trace format implements: one file in format/ defines a cmi_format, and formats.c has a row
 * for it. The trace does the rest: decompression, windows, skipping, rewinding and folding cores.
 * It also puts the file's name before every message, so a reader names only the line or the byte.
 */
#ifndef CMI_TRACE_READER_H
#define CMI_TRACE_READER_H

#include <string.h>

#include <cachemerge/trace.h>

#include "base/compiler.h"
#include "block/batch.h"
#include "input/stream.h"

/* 64 KiB of references, which stay in the second-level cache between decoding and warming. */
enum {
    CMI_BATCH_CAPACITY = 4096
};

/*
 * Before each read `refs` is `room`, `count` is 0 and the rest is unknown. A reader fills `room`,
 * or points `refs` at any number of references of its own, which stay valid until its next call.
 * Kinds and flags must be valid. Setting both `instructions` and `cores` saves a pass over them.
 *
 * Or it leaves `count` at 0, and sets `blocks` with their sums and their core; block/log.h does so
 * from a tracer's words. Nothing is copied: the arrays and the table are the reader's, and stay as
 * they are until its next call. In that call it may add to the table, or clear it.
 */
typedef struct cmi_batch {
    cm_ref *room; /* for CMI_BATCH_CAPACITY references */
    const cm_ref *refs;
    size_t count;          /* 0 only at the end, or with blocks */
    uint64_t instructions; /* their sum over the batch, or CM_UNBOUNDED */
    uint32_t cores;        /* a number above every core in the batch, or 0 */
    cmi_block_batch blocks;

    uint64_t *pc_room;   /* as long as `room` */
    const uint64_t *pcs; /* null, or for each reference its PC plus one, or 0 if it has none */
} cmi_batch;

/* For a format whose data comes without fetches: gives the PC of the last reference in `room`. */
static inline void cmi_batch_note_pc(cmi_batch *batch, uint64_t pc)
{
    if (!batch->pcs)
        batch->pcs = memset(batch->pc_room, 0, CMI_BATCH_CAPACITY * sizeof *batch->pc_room);
    batch->pc_room[batch->count - 1] = pc + 1;
}

typedef enum cmi_marks {
    CMI_MARKS_UNKNOWN, /* the trace looks ahead, and then sets one of the others */
    CMI_MARKS_PRESENT,
    CMI_MARKS_ABSENT /* the trace gives each reference one instruction */
} cmi_marks;

typedef struct cmi_reader {
    /* Set by the trace, before open(). */
    const struct cmi_format *format;
    const char *path;
    const cm_trace_options *options;
    cmi_stream *stream; /* decompressed and at its start; null if the input is not a file */
    struct cmi_warnings *warnings;
    void *state; /* `state_size` zeroed bytes */

    /* Set by the format, if it knows better. */
    cmi_marks marks;
    uint64_t instructions; /* the sum of all marks, or CM_UNBOUNDED */
    uint64_t references;   /* or CM_UNBOUNDED */
    bool can_seek;         /* whether seek() works on this input */
    bool is_made_apart;    /* by another process, so that a thread to read it would gain nothing */
    uint64_t origin;       /* of a recording: the program's instructions before its first */
    const struct cmi_modules *modules; /* or null */
} cmi_reader;

typedef enum cmi_fit {
    CMI_FIT_NONE,
    CMI_FIT_REFUSED,   /* a relative of the format, which its reader will name and refuse */
    CMI_FIT_DAMAGED,   /* it begins like the format, whose reader will say what is wrong */
    CMI_FIT_PLAUSIBLE, /* no signature, but the first records make sense */
    CMI_FIT_CERTAIN
} cmi_fit;

/* A point between two batches from which reading can start at no cost, such as a block's start. */
typedef struct cmi_landmark {
    uint64_t time;       /* before it, as seek() counts */
    uint64_t references; /* before it */
} cmi_landmark;

typedef struct cmi_format {
    const char *name;
    const char *summary;
    const char *name_hints; /* words of a file's name that point to it, with spaces between */
    size_t state_size;

    /* Optional; without it the format has to be named. */
    cmi_fit (*probe)(const cmi_preview *preview);

    /* Optional. close() follows even if it fails. */
    cm_status (*open)(cmi_reader *reader);

    /*
     * References that are in the batch when this fails are given first, and the error after them.
     * After a failure or the end, only seek() and close() are called.
     */
    cm_status (*read)(cmi_reader *reader, cmi_batch *batch);

    /*
     * Optional. Moves to a point with `*reached` <= `instruction` instructions before it; the trace
     * skips the rest. Instruction 0 is the very start, and `instruction` may lie past the end.
     * Under CMI_MARKS_ABSENT both numbers count references.
     */
    cm_status (*seek)(cmi_reader *reader, uint64_t instruction, uint64_t *reached);

    /*
     * Optional, as a pair, where seek() works. The first gives the last landmark with at most
     * `time` before it, which for 0 is the very start. The second moves to that same landmark.
     */
    cmi_landmark (*find_landmark)(const cmi_reader *reader, uint64_t time);
    cm_status (*go_to_landmark)(cmi_reader *reader, uint64_t time);

    /* Optional. Releases what the state points to. */
    void (*close)(cmi_reader *reader);

    /* Optional, for a reader with no stream. Sets the codec and the progress in bytes. */
    void (*describe)(const cmi_reader *reader, cm_trace_info *info);

    /* Set by a text format, and gives it a probe if it has none; see text/text.h. */
    const struct cmi_text_syntax *text;
} cmi_format;

/* Keeps a warning for the caller. Further ones with the same static `kind` are only counted. */
void cmi_reader_warn_as(cmi_reader *reader, const char *kind, const char *format, ...)
    CMI_PRINTF(3, 4);

/* The same, with the format as the kind. */
#define cmi_reader_warn(reader, ...)                                                               \
    cmi_reader_warn_as(reader, CMI_FIRST_ARGUMENT(__VA_ARGS__, 0), __VA_ARGS__)
#define CMI_FIRST_ARGUMENT(first, ...) first

/* Keeps a warning about the whole trace, whose repeats are not worth counting. */
void cmi_reader_warn_once(cmi_reader *reader, const char *text);

#endif
