#include "translation.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "stream.h"

enum {
    MAX_JOINED_SIZE = 64
};

_Static_assert(MAX_INSTRUCTIONS + MAX_PATHS <= RING_MAX_BLOCK_REFS, "every path fits a block");

static unsigned first_that_may_fault(const translation *t, unsigned from)
{
    while (from < t->count && !t->instructions[from].is.may_fault)
        from++;
    return from;
}

/* No mark can follow the last instruction, but its accesses and the next address tell enough. */
static bool last_has_completed(const run_path *p, outcome how)
{
    const translation *t = p->translation;
    decoded last = t->instructions[t->count - 1].is;
    bool is_call = last.branch == CM_BRANCH_CALL || last.branch == CM_BRANCH_INDIRECT_CALL;
    if (!last.may_fault || (!last.branch && how == FALLS_THROUGH))
        return true;
    return p->accessed == t->count && (p->has_written || !is_call);
}

unsigned path_completed(const run_path *p, outcome how)
{
    const translation *t = p->translation;
    if (!t->is_marked)
        return t->count;
    unsigned suspect = first_that_may_fault(t, p->marked);
    if (suspect + 1 < t->count)
        return suspect;
    return last_has_completed(p, how) ? t->count : t->count - 1U;
}

unsigned path_certain(const run_path *p)
{
    return first_that_may_fault(p->translation,
                                p->translation->is_marked ? p->marked : p->accessed);
}

static void prepare_outcomes(run_path *p)
{
    const translation *t = p->translation;
    for (outcome how = 0; how < OUTCOMES; how++)
        atomic_init(&p->block[how], NO_BLOCK);
    for (outcome how = FALLS_THROUGH; how <= GOES_ELSEWHERE; how++)
        p->completed[how] = accesses_per_turn(t) ? 0 : (uint16_t)path_completed(p, how);
}

static int compare_translations(const void *one, const void *other)
{
    const translation *a = one, *b = other;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (a->count != b->count)
        return a->count - b->count;
    if (a->is_marked != b->is_marked)
        return a->is_marked - b->is_marked;
    return memcmp(a->instructions, b->instructions, a->count * sizeof(guest_instruction));
}

translation *find_translation(uint64_t start, const guest_instruction *instructions, size_t count,
                              bool is_marked)
{
    static void *known;
    translation *t = reallocate(NULL, sizeof *t + count * sizeof *instructions);
    *t = (translation){.start = start,
                       .end = start,
                       .root = {.last = {.type = STEP_MARK}, .translation = t},
                       .count = (uint16_t)count,
                       .is_marked = is_marked};
    memcpy(t->instructions, instructions, count * sizeof *instructions);
    for (size_t i = 0; i < count; i++)
        t->end += instructions[i].size;
    prepare_outcomes(&t->root);

    translation **found = tsearch(t, &known, compare_translations);
    if (!found)
        stream_fail("the QEMU plugin is out of memory");
    if (*found != t)
        free(t);
    return *found;
}

step step_after(const run_path *from, unsigned index, uint8_t kind, unsigned size, bool is_adjacent)
{
    step last = from->last;
    step next = {(uint16_t)index, (uint16_t)size, STEP_ACCESS, kind};
    if (last.type == STEP_MARK || last.instruction != index || last.kind != kind ||
        last.size + size > MAX_JOINED_SIZE || accesses_per_turn(from->translation))
        return next;
    next.type = is_adjacent ? STEP_JOINED : STEP_APART;
    next.size += is_adjacent ? last.size : 0;
    return next;
}

run_path path_extended(const run_path *from, uint64_t key, step next)
{
    bool is_mark = next.type == STEP_MARK;
    run_path p = {.key = key,
                  .last = next,
                  .accessed = is_mark ? from->accessed : next.instruction + 1,
                  .marked = is_mark ? next.instruction : from->marked,
                  .has_written = is_mark ? from->has_written : next.kind == CM_WRITE,
                  .parent = from,
                  .translation = from->translation};
    prepare_outcomes(&p);
    return p;
}

/* Two threads may add the same path, which only wastes one. */
run_path *path_add(run_path *from, uint64_t key, step next)
{
    atomic_uint *paths = &from->translation->paths;
    if (*paths >= MAX_PATHS || atomic_fetch_add(paths, 1) >= MAX_PATHS)
        return NULL;
    run_path *added = reallocate(NULL, sizeof *added);
    *added = path_extended(from, key, next);
    run_path *_Atomic *link = &from->first_child;
    for (run_path *found = NULL; !atomic_compare_exchange_strong(link, &found, added); found = NULL)
        link = &found->sibling;
    return added;
}
