#include "sampling/intervals/repeats.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"

/* The part of a trace's block that lies in one basic block. Only the first can continue one. */
typedef struct cmi_piece {
    uint64_t address;
    uint32_t number; /* of the basic block that starts there; 0 if it has none yet */
    uint32_t instructions;
} piece;

typedef struct cmi_repeat {
    uint64_t previous; /* what it leaves in the counter */
    uint64_t runs;     /* that all pieces but the first are owed */
    uint32_t first_piece;
    uint16_t pieces; /* 0 if it has to be read */
    bool is_seen;
} repeat;

typedef struct table_mark {
    cmi_block_view view;
    const cmi_repeats *owner;
} table_mark;

static void free_mark(cmi_block_view *view)
{
    free(view);
}

void cmi_repeats_settle(cmi_repeats *repeats, cmi_block_counter *counter)
{
    for (size_t i = 0; i < repeats->seen_count; i++) {
        repeat *r = &repeats->blocks[repeats->seen[i]];
        for (size_t j = 1; j < r->pieces; j++) {
            const piece *p = &repeats->pieces[r->first_piece + j];
            counter->counts[p->number] += r->runs * p->instructions;
        }
        *r = (repeat){0};
    }
    repeats->seen_count = repeats->piece_count = 0;
}

/* Settles up if the table is another, or has been cleared, and makes room for its blocks. */
static cm_status turn_to(cmi_repeats *repeats, cmi_block_counter *counter, cm_blocks *table)
{
    cmi_block_view *view;
    CMI_TRY(cmi_block_table_view(table, free_mark, 0, sizeof(table_mark), &view));
    table_mark *mark = (table_mark *)view;
    if (view->count == 0 || mark->owner != repeats || repeats->view != (uintptr_t)view)
        cmi_repeats_settle(repeats, counter);
    view->count = table->count;
    mark->owner = repeats;
    repeats->view = (uintptr_t)view;

    if (table->count <= repeats->block_count)
        return CM_OK;
    CMI_TRY(cmi_reserve(&repeats->blocks, &repeats->block_capacity, table->count, sizeof(repeat)));
    CMI_TRY(cmi_reserve(&repeats->seen, &repeats->seen_capacity, table->count, sizeof(uint32_t)));
    memset(repeats->blocks + repeats->block_count, 0,
           (table->count - repeats->block_count) * sizeof(repeat));
    repeats->block_count = table->count;
    return CM_OK;
}

static uint32_t number_at(const cmi_block_counter *counter, uint64_t address)
{
    return (uint32_t)cmi_map_get(&counter->numbers, address);
}

/*
 * Gives no pieces unless the block starts with a fetch, and each has instructions. Code and data
 * alternate with no pattern, so each reference is written as a piece, and few of those are kept.
 */
static size_t cut_into_pieces(const cm_ref *refs, size_t length, piece *pieces, uint64_t *last)
{
    if (refs->kind != CM_FETCH)
        return 0;
    size_t count = 0;
    uint64_t previous = refs->address + CMI_FAR_AWAY;
    uint32_t instructions = 0;
    for (const cm_ref *ref = refs; ref < refs + length; ref++) {
        uint64_t if_fetch = 0 - (uint64_t)(ref->kind == CM_FETCH);
        pieces[count] = (piece){.address = ref->address, .instructions = instructions};
        count += cmi_starts_basic_block(ref->address, previous) & if_fetch;
        previous ^= (previous ^ cmi_previous_after(ref)) & if_fetch;
        instructions += ref->instructions;
    }
    *last = previous;
    /* So far, each has the instructions before it. */
    for (size_t i = count; i-- > 0; instructions -= pieces[i].instructions)
        if ((pieces[i].instructions = instructions - pieces[i].instructions) == 0)
            return 0;
    return count;
}

static cm_status meet_block(cmi_repeats *repeats, const cm_ref *refs, size_t length,
                            uint32_t number)
{
    CMI_TRY(cmi_reserve(&repeats->pieces, &repeats->piece_capacity, repeats->piece_count + length,
                        sizeof(piece)));
    repeat *r = &repeats->blocks[number];
    *r = (repeat){.first_piece = (uint32_t)repeats->piece_count, .is_seen = true};
    r->pieces =
        (uint16_t)cut_into_pieces(refs, length, repeats->pieces + r->first_piece, &r->previous);
    repeats->piece_count += r->pieces;
    repeats->seen[repeats->seen_count++] = number;
    return CM_OK;
}

/* The table's references will do, since the addresses of data do not matter. */
static CMI_NOINLINE cm_status read_block(cmi_repeats *repeats, cmi_block_counter *counter,
                                         const cm_blocks *table, uint32_t number)
{
    const cm_ref *refs = cmi_block_refs(table, number);
    size_t length = table->blocks[number].length;
    const repeat *r = &repeats->blocks[number];
    if (!r->is_seen)
        CMI_TRY(meet_block(repeats, refs, length, number));
    if (r->pieces == 0)
        return cmi_blocks_count(counter, refs, length);

    piece *p = repeats->pieces + r->first_piece, *end = p + r->pieces;
    if (counter->has_fetches && !cmi_starts_basic_block(p->address, counter->previous)) {
        CMI_TRY(cmi_blocks_credit(counter, counter->block, p->instructions, &(uint32_t){0}));
        p->number = number_at(counter, p->address);
        p++;
    }
    for (; p < end; p++) {
        CMI_TRY(cmi_blocks_credit(counter, p->address, p->instructions, &p->number));
        counter->block = p->address;
    }
    counter->previous = r->previous;
    counter->has_fetches = true;
    return CM_OK;
}

/* Counts runs up to the first that has to be read, and returns how many. */
static size_t count_repeats(const cmi_repeats *repeats, cmi_block_counter *counter,
                            const uint32_t *numbers, size_t count)
{
    repeat *blocks = repeats->blocks;
    if (blocks[*numbers].pieces == 0)
        return 0;
    const piece before = {counter->block, number_at(counter, counter->block), 0};
    const piece *pieces = repeats->pieces, *running = &before;
    uint64_t *counts = counter->counts, previous = counter->previous;
    size_t done = 0;
    for (; done < count; done++) {
        repeat *r = &blocks[numbers[done]];
        const piece *first = &pieces[r->first_piece];
        if (CMI_UNLIKELY(r->pieces == 0))
            break;
        /* Neither choice follows a pattern, so each is made by an index. */
        const piece *credited =
            (const piece *[]){running, first}[cmi_starts_basic_block(first->address, previous)];
        if (CMI_UNLIKELY(credited->number == 0 || counts[credited->number] == 0))
            break;
        counts[credited->number] += first->instructions;
        r->runs++;
        running = (const piece *[]){credited, first + r->pieces - 1}[r->pieces > 1];
        previous = r->previous;
    }
    counter->block = running->address;
    counter->previous = previous;
    return done;
}

cm_status cmi_repeats_count(cmi_repeats *repeats, cmi_block_counter *counter,
                            const cmi_block_batch *batch)
{
    CMI_TRY(turn_to(repeats, counter, batch->table));
    for (size_t done = 0; done < batch->count;) {
        done += count_repeats(repeats, counter, batch->numbers + done, batch->count - done);
        if (done < batch->count)
            CMI_TRY(read_block(repeats, counter, batch->table, batch->numbers[done++]));
    }
    return CM_OK;
}

void cmi_repeats_destroy(cmi_repeats *repeats)
{
    free(repeats->blocks);
    free(repeats->seen);
    free(repeats->pieces);
}
