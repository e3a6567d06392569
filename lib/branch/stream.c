/* Writing and joining streams. */
#include "branch/stream.h"

#include <string.h>

#include "base/alloc.h"
#include "base/bytes.h"
#include "base/error.h"
#include "branch/paths.h"

enum {
    LONGEST_RECORD = 48 /* a token and a step in full */
};

static uint8_t *put_number(uint8_t *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out = (uint8_t)value;
    return out + 1;
}

static uint8_t *put_token(uint8_t *out, uint32_t run, cmi_token token)
{
    return put_number(out, run * CMI_TOKENS + token);
}

static uint8_t *put_new_step(uint8_t *out, uint32_t run, const cmi_paths *paths,
                             const cm_branch *event)
{
    cmi_step step = cmi_step_of(paths, event);
    out = put_token(out, run, CMI_TOKEN_NEW);
    *out++ = (uint8_t)((step.form & 0x3f) | (event->core != 0) << 6 | (step.target != 0) << 7);
    if (event->core != 0)
        *out++ = (uint8_t)event->core;
    if (event->type != 0) {
        out = put_number(out, event->size);
        out = put_number(out, step.distance);
        out = put_number(out, cmi_zigzag(step.pc - paths->address));
    }
    uint64_t base = cmi_is_whole_return(event) ? 0 : step.pc;
    return step.target != 0 ? put_number(out, cmi_zigzag(step.target - base)) : out;
}

/* Writes what an open segment still holds back. */
static uint8_t *put_ending(uint8_t *out, const cmi_branch_stream *stream)
{
    if (stream->held.type != 0)
        return put_new_step(out, stream->run, stream->paths, &stream->held);
    return stream->run != 0 ? put_token(out, stream->run, CMI_TOKEN_NOTHING) : out;
}

static cm_status append(cmi_branch_stream *stream, const uint8_t *bytes, size_t size)
{
    cmi_branch_segment *last = &stream->segments[stream->count - 1];
    if (size == 0)
        return CM_OK;
    CMI_TRY(cmi_reserve(&last->bytes, &last->capacity, last->size + size, 1));
    memcpy(last->bytes + last->size, bytes, size);
    last->size += size;
    stream->bytes += size;
    return CM_OK;
}

static cm_status append_ending(cmi_branch_stream *stream, const cmi_branch_stream *open)
{
    uint8_t record[LONGEST_RECORD];
    return open->paths ? append(stream, record, (size_t)(put_ending(record, open) - record))
                       : CM_OK;
}

static cm_status seal(cmi_branch_stream *stream)
{
    CMI_TRY(append_ending(stream, stream));
    cmi_paths_free(stream->paths);
    stream->paths = NULL;
    stream->run = stream->held.type = 0;
    return CM_OK;
}

cm_status cmi_branch_stream_add(cmi_branch_stream *stream, uint64_t origin, const uint8_t *bytes,
                                size_t size)
{
    CMI_TRY(seal(stream));
    CMI_TRY(cmi_reserve(&stream->segments, &stream->capacity, stream->count + 1,
                        sizeof *stream->segments));
    stream->segments[stream->count++] = (cmi_branch_segment){.origin = origin};
    return append(stream, bytes, size);
}

static cm_status open_segment(cmi_branch_stream *stream)
{
    CMI_TRY(cmi_branch_stream_add(stream, 0, NULL, 0));
    stream->paths = cmi_alloc(1, sizeof *stream->paths);
    return stream->paths ? CM_OK : CM_ERROR_MEMORY;
}

CMI_INLINE bool is_step(const cmi_paths *paths, uint32_t number, const cmi_step *step)
{
    const cmi_step *known = &paths->steps[number];
    return ((known->pc ^ step->pc) | (known->target ^ step->target) |
            (known->distance ^ step->distance) | (known->form ^ step->form)) == 0;
}

/* Leaves the step as the latest of its site. */
static cm_status write_miss(cmi_branch_stream *stream, const cmi_outlook *outlook,
                            const cm_branch *event)
{
    cmi_paths *paths = stream->paths;
    cmi_step step = cmi_step_of(paths, event);
    uint32_t *link = cmi_paths_skip_guess(paths, outlook, outlook->latest), rank = 0;
    for (; *link != 0 && rank <= CMI_MOST_RANK && !is_step(paths, *link, &step); rank++)
        link = cmi_paths_skip_guess(paths, outlook, &paths->steps[*link].older);

    uint8_t record[LONGEST_RECORD], *end;
    if (*link == 0 || rank > CMI_MOST_RANK) {
        end = put_new_step(record, stream->run, paths, event);
        CMI_TRY(cmi_paths_add(paths, outlook, &step));
    } else {
        end = put_token(record, stream->run, rank == 0 ? CMI_TOKEN_OTHER : CMI_TOKEN_RANKED);
        if (rank != 0)
            *end++ = (uint8_t)rank;
        cmi_paths_promote(paths, outlook, link);
    }
    stream->run = 0;
    return append(stream, record, (size_t)(end - record));
}

static cm_status write_run(cmi_branch_stream *stream)
{
    uint8_t record[LONGEST_RECORD];
    uint8_t *end = put_token(record, stream->run, CMI_TOKEN_NOTHING);
    stream->run = 0;
    return append(stream, record, (size_t)(end - record));
}

CMI_INLINE cm_status write_event(cmi_branch_stream *stream, const cm_branch *event)
{
    cmi_paths *paths = stream->paths;
    cmi_outlook outlook = cmi_paths_look(paths);
    cmi_step step = cmi_step_of(paths, event);
    if (CMI_LIKELY(outlook.step != 0 && is_step(paths, outlook.step, &step))) {
        cmi_paths_follow(paths, &outlook, outlook.step, event);
        return ++stream->run == CMI_LONGEST_RUN ? write_run(stream) : CM_OK;
    }
    CMI_TRY(write_miss(stream, &outlook, event));
    cmi_paths_follow(paths, &outlook, *outlook.latest, event);
    /* One more step may end the segment. */
    return paths->step_count + 2 < CMI_MOST_STEPS ? CM_OK : open_segment(stream);
}

/* Writes the departure that is held, and tells whether `next` was its arrival. */
static cm_status release(cmi_branch_stream *stream, const cm_branch *next, bool *is_used)
{
    cm_branch held = stream->held;
    stream->held.type = 0;
    *is_used = cmi_branch_event_of(next) == CMI_BRANCH_ARRIVAL && next->core == held.core;
    if (*is_used)
        held = cmi_branch_arrived(held, next->target);
    return write_event(stream, &held);
}

cm_status cmi_branch_stream_write(cmi_branch_stream *stream, const cm_branch *events, size_t count)
{
    if (!stream->paths)
        CMI_TRY(open_segment(stream));
    for (const cm_branch *event = events; event < events + count; event++) {
        bool is_used = false;
        if (CMI_UNLIKELY(stream->held.type != 0))
            CMI_TRY(release(stream, event, &is_used));
        if (CMI_UNLIKELY(cmi_branch_event_of(event) == CMI_BRANCH_DEPARTURE))
            stream->held = *event;
        else if (!is_used)
            CMI_TRY(write_event(stream, event));
    }
    return CM_OK;
}

cm_status cmi_branch_stream_extend(cmi_branch_stream *stream, const cmi_branch_stream *later,
                                   uint64_t offset)
{
    for (size_t i = 0; i < later->count; i++) {
        const cmi_branch_segment *segment = &later->segments[i];
        CMI_TRY(
            cmi_branch_stream_add(stream, segment->origin + offset, segment->bytes, segment->size));
    }
    return append_ending(stream, later);
}

void cmi_branch_stream_clear(cmi_branch_stream *stream)
{
    for (size_t i = 0; i < stream->count; i++)
        free(stream->segments[i].bytes);
    free(stream->segments);
    cmi_paths_free(stream->paths);
    *stream = (cmi_branch_stream){0};
}
