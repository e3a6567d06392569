/* Moves through a trace: takes the reader's batches, cuts them at instructions, and seeks. */
#include <inttypes.h>
#include <string.h>

#include "base/refs.h"
#include "trace/formats.h"
#include "trace/trace.h"

/* A trace with no instruction mark among this many references counts references. */
enum {
    LOOK_AHEAD = 65536
};

_Static_assert((int)CMI_EXPANSION_ROOM <= (int)CMI_BATCH_CAPACITY, "blocks expand into the room");

static bool counts_references(const cm_trace *trace)
{
    return trace->reader->marks == CMI_MARKS_ABSENT;
}

static void measure(cmi_batch *batch)
{
    uint64_t instructions = 0;
    uint16_t highest = 0;
    for (size_t i = 0; i < batch->count; i++) {
        instructions += batch->refs[i].instructions;
        highest = batch->refs[i].core > highest ? batch->refs[i].core : highest;
    }
    batch->instructions = instructions;
    batch->cores = highest + 1U;
}

cm_status cmi_batch_check(cmi_batch *batch, uint64_t first)
{
    const unsigned known_flags =
        CM_BRANCH_TYPE_MASK | CM_BRANCH_TAKEN | CM_REF_NO_PREFETCH | CM_REF_ALL_LINES;
    for (size_t i = 0; i < batch->count; i++) {
        const cm_ref *ref = &batch->refs[i];
        if (CMI_UNLIKELY(ref->kind > CM_MARK || (ref->flags & ~known_flags))) {
            batch->count = i;
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "reference %" PRIu64 " has kind %u and flags 0x%x; see cm_ref",
                            first + i, ref->kind, ref->flags);
        }
    }
    measure(batch);
    return CM_OK;
}

/* Replaces `pending` with the reader's next batch. A failure is kept for when that is used up. */
static void load(cm_trace *trace)
{
    cmi_batch *batch = &trace->pending;
    *batch = (cmi_batch){.room = trace->room, .refs = trace->room, .instructions = CM_UNBOUNDED};
    batch->pc_room = trace->pc_room;
    cm_status status =
        cmi_format_name_guess(trace->reader, trace->reader->format->read(trace->reader, batch));
    if (status != CM_OK)
        cmi_fault_keep(&trace->fault, cmi_fail_at(status, "%s", trace->name));
    trace->ended = status == CM_OK && batch->count == 0 && batch->blocks.count == 0;
    if (status != CM_OK || batch->instructions == CM_UNBOUNDED || batch->cores == 0)
        measure(batch);
    cmi_warnings_settle(&trace->warnings);
}

static bool can_load(const cm_trace *trace)
{
    return !trace->ended && trace->fault.status == CM_OK;
}

static bool is_used_up(const cm_trace *trace)
{
    return trace->pending.count == 0 && trace->pending.blocks.count == 0;
}

/*
 * Turns some of the pending blocks into pending references: just the first, if `until` cuts it.
 * They end where a consumer's own expansion would, since a journal can show the ends of batches.
 */
static void expand(cm_trace *trace, uint64_t until)
{
    cmi_batch *batch = &trace->pending;
    cmi_block_batch *blocks = &batch->blocks;
    uint64_t instructions = blocks->instructions;
    size_t whole = cmi_block_batch_within(blocks, until - cmi_min(until, trace->position));
    size_t held_back = counts_references(trace) ? 0 : blocks->count - cmi_max(whole, 1);
    blocks->count -= held_back;
    batch->refs = trace->room;
    batch->count = cmi_block_batch_expand(blocks, trace->room);
    batch->instructions = instructions - blocks->instructions;
    batch->cores = cmi_block_batch_cores(blocks);
    blocks->count += held_back;
}

/* Has references pending, unless the trace has ended or failed. */
static void load_references(cm_trace *trace, uint64_t until)
{
    if (is_used_up(trace) && can_load(trace))
        load(trace);
    if (trace->pending.count == 0 && trace->pending.blocks.count > 0)
        expand(trace, until);
}

static bool has_mark(const cm_ref *refs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (refs[i].instructions)
            return true;
    return false;
}

/* Keeps the PCs of the pending references, after those of `count` that have been gathered. */
static cm_status gather_pcs(cm_trace *trace, size_t count, size_t *capacity)
{
    const cmi_batch *batch = &trace->pending;
    size_t kept = trace->ahead_pcs ? count : 0;
    if (!batch->pcs && !trace->ahead_pcs)
        return CM_OK;
    CMI_TRY(cmi_reserve(&trace->ahead_pcs, capacity, count + batch->count + 1, sizeof(uint64_t)));
    for (size_t i = kept; i < count + batch->count; i++)
        trace->ahead_pcs[i] = batch->pcs && i >= count ? batch->pcs[i - count] : 0;
    return CM_OK;
}

/* Joins batches until one has a mark, or there are enough to say that none will. */
static cm_status gather_ahead(cm_trace *trace)
{
    cmi_batch *batch = &trace->pending;
    size_t capacity = 0, pc_capacity = 0;
    size_t count = 0;
    for (;;) {
        CMI_TRY(cmi_reserve(&trace->ahead, &capacity, count + batch->count + 1, sizeof(cm_ref)));
        memcpy(trace->ahead + count, batch->refs, batch->count * sizeof(cm_ref));
        CMI_TRY(gather_pcs(trace, count, &pc_capacity));
        count += batch->count;
        if (batch->instructions > 0 || count >= LOOK_AHEAD ||
            (batch->blocks.count == 0 && !can_load(trace)))
            break;
        batch->count = 0;
        load_references(trace, CM_UNBOUNDED);
    }
    batch->refs = trace->ahead;
    batch->pcs = trace->ahead_pcs;
    batch->count = count;
    measure(batch);
    return CM_OK;
}

cm_status cmi_trace_start(cm_trace *trace)
{
    cmi_reader *reader = trace->reader;
    cmi_batch *batch = &trace->pending;
    load_references(trace, CM_UNBOUNDED);
    if (batch->count == 0) {
        CMI_TRY(cmi_fault_raise(&trace->fault));
        if (trace->path)
            cmi_reader_warn(reader, "holds no references");
    }
    if (reader->marks == CMI_MARKS_UNKNOWN) {
        if (batch->count > 0 && batch->instructions == 0)
            CMI_TRY(gather_ahead(trace));
        bool marked = has_mark(batch->refs, cmi_min(batch->count, LOOK_AHEAD));
        /* What could not be read this time may hold the first mark. */
        cm_status fault = trace->fault.status;
        if (!marked && trace->path && (fault == CM_ERROR_IO || fault == CM_ERROR_MEMORY))
            return cmi_fault_raise(&trace->fault);
        reader->marks = marked ? CMI_MARKS_PRESENT : CMI_MARKS_ABSENT;
    }
    for (size_t i = 0; i < batch->count && !trace->opens_with_fetches; i++)
        trace->opens_with_fetches = batch->refs[i].kind == CM_FETCH;
    trace->opens_with_pcs = batch->pcs;
    for (size_t i = 0; i < batch->count && !trace->opens_with_pcs; i++)
        trace->opens_with_pcs = cmi_ref_gives_pc(&batch->refs[i]) && batch->refs[i].address != 0;
    trace->opening =
        cmi_opening_of(batch->refs, batch->count, !counts_references(trace), reader->origin);
    return CM_OK;
}

cmi_fingerprint cmi_trace_fingerprint(cm_trace *trace)
{
    load_references(trace, CM_UNBOUNDED);
    cmi_fingerprint print = trace->opening;
    if (trace->pending.count > 0)
        print.clues[CMI_CLUE_FIRST] = print.clues[CMI_CLUE_NEXT] =
            cmi_clue_of(trace->pending.refs, trace->reader->origin + trace->position);
    return print;
}

static void note_length(cm_trace *trace)
{
    cmi_reader *reader = trace->reader;
    if (counts_references(trace)) {
        reader->references = trace->position;
        return;
    }
    reader->instructions = trace->position;
    if (trace->references != CM_UNBOUNDED)
        reader->references = trace->references;
}

static void count_references(cm_trace *trace, uint64_t count)
{
    if (trace->references != CM_UNBOUNDED)
        trace->references += count;
}

static void drop_pending(cm_trace *trace, size_t count)
{
    trace->pending.refs += count;
    trace->pending.count -= count;
    if (trace->pending.pcs)
        trace->pending.pcs += count;
    count_references(trace, count);
}

/* Passes at most `most` references of a trace in which each is one instruction. */
static size_t pass_references(cm_trace *trace, uint64_t until, size_t most)
{
    if (trace->pending.instructions > 0 && !trace->warned_of_marks) {
        trace->warned_of_marks = true;
        cmi_reader_warn(trace->reader,
                        "has instructions, but none among its first %d references, so time is "
                        "counted in references",
                        LOOK_AHEAD);
    }
    size_t count = cmi_min(most, until - trace->position);
    trace->position += count;
    trace->earliest = trace->position;
    return count;
}

/* Moves on by `instructions`, of which the last begin among the `count` references, if any do. */
static void advance(cm_trace *trace, uint64_t instructions, const cm_ref *refs, size_t count)
{
    trace->position += instructions;
    if (instructions > 0) {
        while (!refs[count - 1].instructions)
            count--;
        trace->earliest = trace->position - refs[count - 1].instructions + 1;
    } else if (count > 0 && trace->earliest == 0) {
        trace->earliest = 1;
    }
}

/* Passes at most `most` references, and stops before the one that begins instruction `until`. */
static size_t pass_instructions(cm_trace *trace, uint64_t until, size_t most)
{
    cmi_batch *batch = &trace->pending;
    uint64_t position = trace->position;
    size_t count = 0;
    if (most == batch->count && position + batch->instructions <= until) {
        position += batch->instructions;
        count = most;
    }
    for (; count < most && (position < until || !batch->refs[count].instructions); count++)
        position += batch->refs[count].instructions;

    batch->instructions -= position - trace->position;
    advance(trace, position - trace->position, batch->refs, count);
    return count;
}

static bool needs_folding(const cm_trace *trace)
{
    return trace->fold != 0 && trace->pending.cores > trace->fold;
}

static bool needs_marks(const cm_trace *trace)
{
    return trace->marks_pcs && trace->pending.pcs;
}

/* Takes the next references as the reader gave them; no more than `edited` holds, if `to_edit`. */
static cm_status take(cm_trace *trace, uint64_t until, bool to_edit, const cm_ref **refs,
                      size_t *count)
{
    if (until == 0 || until < trace->earliest ||
        (counts_references(trace) && until == trace->position)) {
        *refs = trace->room;
        *count = 0;
        return CM_OK;
    }
    load_references(trace, until);
    if (trace->pending.count == 0) {
        CMI_TRY(cmi_fault_raise(&trace->fault));
        note_length(trace);
    }

    size_t most = trace->pending.count;
    if (to_edit && (counts_references(trace) || needs_folding(trace)))
        most = cmi_min(most, CMI_BATCH_CAPACITY);
    if (to_edit && needs_marks(trace))
        most = cmi_min(most, CMI_BATCH_CAPACITY / 2);
    *refs = trace->pending.refs;
    *count = counts_references(trace) ? pass_references(trace, until, most)
                                      : pass_instructions(trace, until, most);
    drop_pending(trace, *count);
    return CM_OK;
}

static void fold_cores(cm_trace *trace, cm_ref *refs, size_t count)
{
    bool changed = false;
    for (size_t i = 0; i < count; i++) {
        if (refs[i].core >= trace->fold) {
            refs[i].core = trace->fold == 1 ? 0 : (uint16_t)(refs[i].core % trace->fold);
            changed = true;
        }
    }
    if (changed && !trace->warned_of_folding) {
        trace->warned_of_folding = true;
        cmi_reader_warn(trace->reader,
                        "has more threads than cores, so they are folded onto %" PRIu32
                        " core%s; cores=N in the cache specification gives more",
                        trace->fold, trace->fold == 1 ? "" : "s");
    }
}

/* A mark takes over the instructions of its reference, so that no window can part the two. */
static size_t insert_marks(cm_ref *refs, const uint64_t *pcs, size_t count)
{
    size_t total = count;
    for (size_t i = 0; i < count; i++)
        total += pcs[i] != 0;
    for (cm_ref *out = refs + total; count-- > 0;) {
        cm_ref ref = *--out = refs[count];
        if (pcs[count] != 0) {
            out->instructions = 0;
            *--out = (cm_ref){pcs[count] - 1, 0, ref.instructions, ref.core, CM_MARK, 0};
        }
    }
    return total;
}

cm_status cm_trace_next(cm_trace *trace, uint64_t until, const cm_ref **refs, size_t *count)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(refs);
    CMI_REQUIRE(count);
    cmi_input_touch(&trace->input);
    CMI_TRY(take(trace, until, true, refs, count));
    if (*count == 0 || !(counts_references(trace) || needs_folding(trace) || needs_marks(trace)))
        return CM_OK;

    *refs = memcpy(trace->edited, *refs, *count * sizeof(cm_ref));
    if (counts_references(trace))
        for (size_t i = 0; i < *count; i++)
            trace->edited[i].instructions = 1;
    if (needs_folding(trace))
        fold_cores(trace, trace->edited, *count);
    if (needs_marks(trace))
        *count = insert_marks(trace->edited, trace->pending.pcs - *count, *count);
    return CM_OK;
}

/* Until a core has been folded, references are given, so that the warning comes only then. */
static bool may_fold_unnoticed(const cm_trace *trace)
{
    return trace->fold != 0 && !trace->warned_of_folding &&
           cmi_block_batch_cores(&trace->pending.blocks) > trace->fold;
}

static void take_blocks(cm_trace *trace, uint64_t until, bool to_use, cmi_block_batch *blocks)
{
    cmi_block_batch *pending = &trace->pending.blocks;
    *blocks = (cmi_block_batch){0};
    if (until <= trace->position || counts_references(trace))
        return;
    if (is_used_up(trace) && can_load(trace))
        load(trace);
    if (trace->pending.count > 0 || pending->count == 0 || (to_use && may_fold_unnoticed(trace)))
        return;
    size_t count = cmi_block_batch_within(pending, until - trace->position);
    if (count == 0)
        return;
    *blocks = cmi_block_batch_take(pending, count);
    blocks->fold = trace->fold;
    count_references(trace, blocks->references);

    const cm_blocks *table = blocks->table;
    while (count > 1 && table->blocks[blocks->numbers[count - 1]].instructions == 0)
        count--;
    uint32_t last = blocks->numbers[count - 1];
    advance(trace, blocks->instructions, cmi_block_refs(table, last), table->blocks[last].length);
}

void cmi_trace_next_blocks(cm_trace *trace, uint64_t until, cmi_block_batch *blocks)
{
    take_blocks(trace, until, true, blocks);
}

cm_status cmi_trace_skip(cm_trace *trace, uint64_t until, size_t *count)
{
    cmi_block_batch blocks;
    take_blocks(trace, until, false, &blocks);
    *count = blocks.references;
    if (*count > 0)
        return CM_OK;
    const cm_ref *refs;
    return take(trace, until, false, &refs, count);
}

static void land_at(cm_trace *trace, uint64_t position)
{
    if (position == 0)
        cmi_warnings_rewind(&trace->warnings);
    trace->pending = (cmi_batch){.refs = trace->room};
    trace->ended = false;
    cmi_fault_clear(&trace->fault);
    trace->position = trace->earliest = position;
    trace->references = CM_UNBOUNDED;
}

static cm_status jump(cm_trace *trace, uint64_t instruction)
{
    uint64_t reached = 0;
    cm_status status = trace->reader->format->seek(trace->reader, instruction, &reached);
    if (status == CM_OK) {
        land_at(trace, reached);
        return CM_OK;
    }
    /* The reader is now nobody knows where, so only another seek may follow. */
    land_at(trace, trace->position);
    cmi_fault_keep(&trace->fault, cmi_fail_at(status, "%s", trace->name));
    return status;
}

cm_status cmi_trace_go_to_landmark(cm_trace *trace, uint64_t time)
{
    const cmi_format *format = trace->reader->format;
    cmi_landmark landmark = format->find_landmark(trace->reader, time);
    cm_status status = format->go_to_landmark(trace->reader, time);
    land_at(trace, landmark.time);
    trace->references = landmark.references;
    if (status != CM_OK)
        cmi_fault_keep(&trace->fault, cmi_fail_at(status, "%s", trace->name));
    return status;
}

static cm_status start_again(cm_trace *trace)
{
    cmi_reader *old = trace->reader;
    cmi_reader *reader = NULL;
    cmi_warnings_rewind(&trace->warnings);
    cm_status status = cmi_trace_open_again(trace, trace, &reader);
    if (status != CM_OK) {
        cmi_reader_free(reader);
        return status;
    }
    reader->marks = old->marks;
    reader->instructions = old->instructions;
    reader->references = old->references;
    cmi_reader_free(old);
    trace->reader = reader;
    land_at(trace, 0);
    trace->references = 0;
    return CM_OK;
}

cm_status cmi_trace_approach(cm_trace *trace, uint64_t instruction)
{
    const cmi_batch *batch = &trace->pending;
    bool behind = instruction < trace->earliest;
    if (trace->reader->can_seek) {
        uint64_t held = counts_references(trace) ? batch->count + batch->blocks.references
                                                 : batch->instructions + batch->blocks.instructions;
        bool at_hand = !behind && instruction <= trace->position + held;
        return at_hand && trace->fault.status == CM_OK ? CM_OK : jump(trace, instruction);
    }
    if (!behind)
        return CM_OK;
    if (trace->open_again)
        return start_again(trace);
    return cmi_fail(CM_ERROR_UNSUPPORTED,
                    "%s: cannot go back from instruction %" PRIu64 " to %" PRIu64
                    ", because it can be read only once; convert it to a .cmt file first",
                    trace->name, trace->position, instruction);
}

cm_status cm_trace_seek(cm_trace *trace, uint64_t instruction)
{
    CMI_REQUIRE(trace);
    CMI_TRY(cmi_trace_approach(trace, instruction));
    size_t count;
    do {
        CMI_TRY(cmi_trace_skip(trace, instruction, &count));
    } while (count > 0);
    return CM_OK;
}
