/* The branches of a block are found once. Running it copies them, and fills in one target. */
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "branch/finder.h"

enum {
    COPIED = 2,      /* branches of every block, whether it has them or not */
    MOST_COPIED = 64 /* a block with more is expanded */
};

typedef struct compiled_block {
    uint64_t entry; /* the target of a branch to it */
    uint32_t first_branch;
    uint32_t instructions;
    uint32_t core; /* NO_CORE for a block that must be expanded */
    uint16_t branch_count;
    bool departs; /* the target of its last branch is the next block */
} compiled_block;

#define NO_CORE UINT32_MAX

typedef struct program {
    cmi_block_view view;
    compiled_block *blocks;
    cm_branch *branches; /* with positions in their block, and COPIED to spare */
    size_t branch_count;
    size_t block_capacity;
    size_t branch_capacity;
} program;

static void free_program(cmi_block_view *view)
{
    program *self = (program *)view;
    free(self->blocks);
    free(self->branches);
    free(self);
}

/* Whether the block is of one core, has code, and has that code at fixed addresses. */
static bool is_compilable(const cm_blocks *table, uint32_t number)
{
    const cmi_block *block = &table->blocks[number];
    const cm_ref *refs = cmi_block_refs(table, number);
    size_t code = 0, branches = 0;
    for (size_t i = 0; i < block->length; i++) {
        if (refs[i].core != refs[0].core)
            return false;
        code += refs[i].kind == CM_FETCH || refs[i].kind == CM_MARK;
        branches += (refs[i].flags & CM_BRANCH_TYPE_MASK) != 0;
    }
    for (size_t i = 0; i < block->addresses; i++) {
        const cm_ref *ref = &refs[table->places[block->first_place + i]];
        if (ref->kind == CM_FETCH || ref->kind == CM_MARK)
            return false;
    }
    return code != 0 && branches <= MOST_COPIED && refs[0].core < CMI_MAX_CORES;
}

static void note_events(void *context, const cm_branch *events, size_t count)
{
    program *self = context;
    compiled_block *block = &self->blocks[self->view.count];
    for (const cm_branch *event = events; event < events + count; event++) {
        if (cmi_branch_event_of(event) == CMI_BRANCH_ARRIVAL) {
            block->entry = event->target;
            block->core = event->core;
        } else {
            block->departs = cmi_branch_event_of(event) == CMI_BRANCH_DEPARTURE;
            block->branch_count++;
            self->branches[self->branch_count++] = cmi_branch_arrived(*event, event->target);
        }
    }
}

static cm_status compile(cm_blocks *table, const program **out)
{
    cmi_block_view *view;
    CMI_TRY(cmi_block_table_view(table, free_program, 0, sizeof(program), &view));
    program *self = (program *)view;
    if (view->count == 0)
        self->branch_count = 0;
    CMI_TRY(cmi_reserve(&self->blocks, &self->block_capacity, table->count, sizeof *self->blocks));
    for (; view->count < table->count; view->count++) {
        uint32_t number = (uint32_t)view->count;
        CMI_TRY(cmi_reserve(&self->branches, &self->branch_capacity,
                            self->branch_count + MOST_COPIED + COPIED, sizeof *self->branches));
        self->blocks[number] = (compiled_block){.first_branch = (uint32_t)self->branch_count,
                                                .instructions = table->blocks[number].instructions,
                                                .core = NO_CORE};
        cmi_branch_finder finder = {.sink = note_events, .context = self, .has_one_core = true};
        if (is_compilable(table, number))
            cmi_find_branches(&finder, cmi_block_refs(table, number), table->blocks[number].length);
    }
    *out = self;
    return CM_OK;
}

cm_status cmi_prepare_block_branches(cm_blocks *table)
{
    const program *unused;
    return compile(table, &unused);
}

/* Runs blocks of the first one's core until a batch of events is full. Returns how many. */
static size_t run_core(cmi_branch_finder *finder, const program *self, const cmi_block_batch *batch,
                       size_t first)
{
    const compiled_block *blocks = self->blocks, *start = &blocks[batch->numbers[first]];
    const cm_branch *branches = self->branches;
    const uint32_t *next = batch->numbers + first, *end = batch->numbers + batch->count;
    const uint32_t own_core = start->core;
    const uint16_t core = cmi_block_core(batch, (uint16_t)own_core);

    /* The event before the first takes the targets that no branch awaits. */
    cm_branch room[1 + CMI_BRANCH_BATCH], *events = room + 1, *out = events, *waiting = room;
    if (!finder->is_settled[core]) {
        *out = (cm_branch){0};
        cmi_branch_set_event(out, CMI_BRANCH_ARRIVAL);
        waiting = out++;
    }
    uint64_t position = finder->position;
    for (; next < end && out <= events + CMI_BRANCH_BATCH - MOST_COPIED; next++) {
        const compiled_block *block = &blocks[*next];
        if (CMI_UNLIKELY(block->core != own_core))
            break;
        waiting->target = block->entry;
        const cm_branch *from = branches + block->first_branch;
        size_t copied = 0, count = block->branch_count;
        do {
            memcpy(out + copied, from + copied, COPIED * sizeof *out);
            for (size_t i = 0; i < COPIED; i++)
                out[copied + i].position = from[copied + i].position + position;
        } while (CMI_UNLIKELY((copied += COPIED) < count));
        out += count;
        waiting = room + ((out - events) & -(ptrdiff_t)block->departs);
        position += block->instructions;
    }

    finder->position = position;
    finder->is_settled[core] = waiting == room;
    if (waiting != room)
        cmi_branch_set_event(waiting, CMI_BRANCH_DEPARTURE);
    for (cm_branch *event = events; (core | own_core) != 0 && event < out; event++)
        event->core = core;
    if (out > events)
        finder->sink(finder->context, events, (size_t)(out - events));
    return (size_t)(next - batch->numbers) - first;
}

static cm_status find_in_refs(void *finder, const cm_ref *refs, size_t count)
{
    cmi_find_branches(finder, refs, count);
    return CM_OK;
}

cm_status cmi_find_block_branches(cmi_branch_finder *finder, const cmi_block_batch *batch)
{
    const program *self;
    CMI_TRY(compile(batch->table, &self));
    cmi_block_batch rest = *batch;
    for (size_t done = 0; done < rest.count;) {
        if (self->blocks[rest.numbers[done]].core != NO_CORE) {
            done += run_core(finder, self, &rest, done);
            continue;
        }
        cmi_block_batch_take(&rest, done);
        for (done = 1; done < rest.count && self->blocks[rest.numbers[done]].core == NO_CORE;)
            done++;
        CMI_TRY(cmi_block_batch_feed(cmi_block_batch_take(&rest, done), find_in_refs, finder));
        done = 0;
    }
    return CM_OK;
}
