/* Reading a stream. Nothing in its bytes is trusted. */
#include "base/alloc.h"
#include "base/bytes.h"
#include "base/error.h"
#include "branch/paths.h"
#include "branch/stream.h"

typedef struct reader {
    const uint8_t *at;
    const uint8_t *end;
    bool overran;
    cmi_paths *paths;
    unsigned cores;
    cmi_branch_player *play;
    void *context;
    size_t count;
    cm_branch events[CMI_BRANCH_BATCH];
} reader;

static cm_status refuse(void)
{
    return cmi_fail(CM_ERROR_FORMAT, "the stream of branches contradicts itself");
}

static uint8_t get_byte(reader *in)
{
    in->overran |= in->at == in->end;
    return in->overran ? 0 : *in->at++;
}

static uint64_t get_number(reader *in)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = get_byte(in);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    in->overran = true;
    return 0;
}

static cm_status flush(reader *in)
{
    size_t count = in->count;
    in->count = 0;
    return count != 0 ? in->play(in->context, in->events, count) : CM_OK;
}

CMI_INLINE cm_status take_step(reader *in, const cmi_outlook *outlook, uint32_t number)
{
    cm_branch *event = &in->events[in->count++];
    *event = cmi_event_of_step(in->paths, &in->paths->steps[number]);
    cmi_paths_follow(in->paths, outlook, number, event);
    return in->count == CMI_BRANCH_BATCH ? flush(in) : CM_OK;
}

static bool is_possible(const cm_branch *event, bool has_target)
{
    switch (cmi_branch_event_of(event)) {
    case CMI_BRANCH_WHOLE:
        return event->type != 0 && (event->taken || !has_target);
    case CMI_BRANCH_DEPARTURE:
        return event->type != 0 && event->taken && !has_target;
    default:
        return event->type == 0 && !event->taken;
    }
}

static cm_status read_new_step(reader *in, const cmi_outlook *outlook)
{
    uint8_t head = get_byte(in);
    uint32_t core = head & 0x40 ? get_byte(in) : 0;
    uint64_t size = 0;
    cmi_step step = {0};
    if (head & CM_BRANCH_TYPE_MASK) {
        size = get_number(in);
        step.distance = get_number(in);
        step.pc = in->paths->address + cmi_unzigzag(get_number(in));
    }
    step.form = (head & 0x3f) | core << 8 | (uint32_t)size << 16;
    cm_branch event = cmi_event_of_step(in->paths, &step);
    if (head & 0x80)
        step.target = cmi_unzigzag(get_number(in)) + (cmi_is_whole_return(&event) ? 0 : step.pc);
    if (in->overran || core >= in->cores || size > UINT16_MAX ||
        !is_possible(&event, head & 0x80) || in->paths->step_count + 1 == CMI_MOST_STEPS)
        return refuse();
    return cmi_paths_add(in->paths, outlook, &step);
}

static cm_status read_other_step(reader *in, const cmi_outlook *outlook, unsigned rank)
{
    uint32_t *link = cmi_paths_skip_guess(in->paths, outlook, outlook->latest);
    for (; *link != 0 && rank > 0; rank--)
        link = cmi_paths_skip_guess(in->paths, outlook, &in->paths->steps[*link].older);
    if (in->overran || *link == 0)
        return refuse();
    cmi_paths_promote(in->paths, outlook, link);
    return CM_OK;
}

static cm_status read_token(reader *in)
{
    uint64_t value = get_number(in);
    cmi_token token = value % CMI_TOKENS;
    if (in->overran || value / CMI_TOKENS > CMI_LONGEST_RUN)
        return refuse();
    for (uint64_t run = value / CMI_TOKENS; run > 0; run--) {
        cmi_outlook outlook = cmi_paths_look(in->paths);
        CMI_TRY(outlook.step != 0 ? take_step(in, &outlook, outlook.step) : refuse());
    }
    if (token == CMI_TOKEN_NOTHING)
        return CM_OK;
    cmi_outlook outlook = cmi_paths_look(in->paths);
    CMI_TRY(token == CMI_TOKEN_NEW
                ? read_new_step(in, &outlook)
                : read_other_step(in, &outlook, token == CMI_TOKEN_RANKED ? get_byte(in) : 0));
    return take_step(in, &outlook, *outlook.latest);
}

static cm_status read_segment(reader *in, const cmi_branch_segment *segment, uint64_t offset)
{
    if (segment->size == 0)
        return CM_OK;
    in->paths = cmi_alloc(1, sizeof *in->paths);
    if (!in->paths)
        return CM_ERROR_MEMORY;
    in->paths->position = segment->origin + offset;
    in->at = segment->bytes;
    in->end = segment->bytes + segment->size;
    cm_status status = CM_OK;
    while (status == CM_OK && in->at < in->end)
        status = read_token(in);
    cmi_paths_free(in->paths);
    return status;
}

cm_status cmi_branch_stream_play(const cmi_branch_stream *stream, uint64_t offset, unsigned cores,
                                 cmi_branch_player *play, void *context)
{
    reader in = {.cores = cores, .play = play, .context = context};
    for (size_t i = 0; i < stream->count; i++)
        CMI_TRY(read_segment(&in, &stream->segments[i], offset));
    return flush(&in);
}
