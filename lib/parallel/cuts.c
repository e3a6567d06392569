/*
 * A window that ends at an instruction has to read past its end to see that the instruction is
 * over. One that ends at a landmark counts references, and so leaves the next block to its owner.
 */
#include "parallel/cuts.h"

#include "trace/trace.h"

cmi_cuts cmi_cuts_of(const cm_trace *trace, uint64_t to, uint64_t length, uint64_t references)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    if (cm_trace_describe(trace, &info) != CM_OK || !info.seeks_fast || !info.can_reopen ||
        info.instructions == CM_UNBOUNDED || info.references == CM_UNBOUNDED)
        return (cmi_cuts){0};

    cmi_cuts cuts = {cm_trace_position(trace), cmi_min(to, info.instructions), length, 0};
    if (cuts.end <= cuts.start)
        return cuts;
    if (cuts.length == 0) {
        uint64_t windows = cmi_max(1, (info.references + references / 2) / references);
        cuts.length = (info.instructions - 1) / windows + 1;
    }
    cuts.count = (cuts.end - cuts.start - 1) / cuts.length + 1;
    return cuts;
}

static uint64_t time_of_cut(const cmi_cuts *cuts, size_t index)
{
    return index < cuts->count ? cuts->start + index * cuts->length : cuts->end;
}

static cmi_landmark landmark_before(const cm_trace *trace, uint64_t time)
{
    return trace->reader->format->find_landmark(trace->reader, time);
}

/* A cut whose landmark is not past the start is at the start, which is an instruction. */
static cm_status enter_at_landmark(cmi_slice *slice, const cmi_cuts *cuts, size_t index)
{
    cm_trace *cursor = slice->cursor;
    uint64_t time = time_of_cut(cuts, index);
    bool is_at_start = landmark_before(cursor, time).time <= cuts->start;
    CMI_TRY(cmi_trace_go_to_landmark(cursor, is_at_start ? cuts->start : time));
    if (is_at_start)
        for (size_t skipped = 1; skipped > 0;)
            CMI_TRY(cmi_trace_skip(cursor, cuts->start, &skipped));

    if (index + 1 < cuts->count) {
        cmi_landmark end = landmark_before(cursor, slice->until);
        slice->until_references = end.time > cuts->start ? end.references : cursor->references;
    }
    return CM_OK;
}

cm_status cmi_slice_enter(cmi_slice *slice, const cmi_cuts *cuts, size_t index, cm_trace *cursor)
{
    *slice = (cmi_slice){cursor, time_of_cut(cuts, index + 1), CM_UNBOUNDED};
    return cursor->reader->format->find_landmark ? enter_at_landmark(slice, cuts, index)
                                                 : cm_trace_seek(cursor, time_of_cut(cuts, index));
}

cm_status cmi_slice_next(const cmi_slice *slice, const cm_ref **refs, size_t *count)
{
    cm_trace *cursor = slice->cursor;
    if (slice->until_references == CM_UNBOUNDED)
        return cm_trace_next(cursor, slice->until, refs, count);

    *count = 0;
    if (cursor->references < slice->until_references)
        CMI_TRY(cm_trace_next(cursor, slice->until, refs, count));
    if (*count == 0 && cursor->references != slice->until_references)
        return cmi_fail(CM_ERROR_FORMAT, "%s: the index does not fit the blocks", cursor->name);
    return CM_OK;
}

void cmi_slice_next_blocks(const cmi_slice *slice, cmi_block_batch *blocks)
{
    *blocks = (cmi_block_batch){0};
    if (slice->until_references == CM_UNBOUNDED ||
        slice->cursor->references < slice->until_references)
        cmi_trace_next_blocks(slice->cursor, slice->until, blocks);
}
