#include "run.h"

#include <stdlib.h>

#include "stream.h"

run_path no_run = {.block = {NO_BLOCK, NO_BLOCK, NO_BLOCK}};

static bool is_loose(const runs *r)
{
    return r->path == &r->loose;
}

static void resize_log(runs *r, size_t count)
{
    if (count > r->log_capacity) {
        r->log_capacity = 2 * count;
        r->log = reallocate(r->log, r->log_capacity * sizeof *r->log);
    }
    r->logged = count;
}

/* Fills the log from the path and the addresses. */
static void log_path(runs *r)
{
    size_t left = (size_t)(r->cursor - r->head) - 1;
    resize_log(r, left);
    bool is_continued = false;
    for (const run_path *p = r->path; left > 0; p = p->parent) {
        if (p->last.type == STEP_MARK)
            continue;
        if (!is_continued)
            r->log[left - 1] = (logged_access){r->head[left], p->last};
        is_continued = p->last.type == STEP_JOINED;
        left -= !is_continued;
    }
}

static void set_loose(runs *r, run_path p)
{
    r->loose = p;
    r->loose.completed[FALLS_THROUGH] = r->loose.completed[GOES_ELSEWHERE] = 0;
    r->path = &r->loose;
}

void run_loosen(runs *r)
{
    if (is_loose(r) || r->path == &no_run)
        return;
    log_path(r);
    r->cursor = r->head;
    const run_path *p = r->path;
    set_loose(r, (run_path){.block = {NO_BLOCK, NO_BLOCK, NO_BLOCK},
                            .last = p->last,
                            .accessed = p->accessed,
                            .marked = p->marked,
                            .has_written = p->has_written,
                            .translation = p->translation});
}

static void take_step(runs *r, uint64_t key, step next)
{
    run_path *added = is_loose(r) ? NULL : path_add(r->path, key, next);
    if (added) {
        r->path = added;
        return;
    }
    run_loosen(r);
    set_loose(r, path_extended(r->path, key, next));
}

void run_add_mark(runs *r, uint64_t key)
{
    take_step(r, key, (step){.instruction = (uint16_t)(key >> 32), .type = STEP_MARK});
}

static uint64_t last_address(const runs *r)
{
    return is_loose(r) ? r->log[r->logged - 1].address : r->cursor[-1];
}

void run_add_access(runs *r, uint64_t key, uint8_t kind, unsigned size, uint64_t address)
{
    step last = r->path->last;
    bool is_adjacent = last.type != STEP_MARK && last_address(r) + last.size == address;
    step next = step_after(r->path, (unsigned)(key >> 32), kind, size, is_adjacent);
    take_step(r, key, next);
    if (!is_loose(r)) {
        if (next.type != STEP_JOINED)
            *r->cursor++ = address;
    } else if (next.type == STEP_JOINED) {
        r->log[r->logged - 1].step.size = next.size;
    } else {
        resize_log(r, r->logged + 1);
        r->log[r->logged - 1] = (logged_access){address, next};
    }
}

static uint8_t branch_flags(uint8_t type, outcome how)
{
    bool is_taken = type == CM_BRANCH_CONDITIONAL ? how == GOES_ELSEWHERE : type != 0;
    return type | (is_taken ? CM_BRANCH_TAKEN : 0);
}

/* The open run's references, from its log. The caller frees them. */
static cm_ref *expand(const runs *r, unsigned completed, outcome how, bool has_addresses,
                      size_t *count)
{
    const translation *t = r->path->translation;
    cm_ref *refs = reallocate(NULL, (completed + r->logged) * sizeof *refs), *at = refs;
    uint64_t address = t->start;
    size_t next = 0;
    for (unsigned i = 0; i < completed; address += t->instructions[i++].size) {
        *at++ = (cm_ref){.address = address,
                         .size = t->instructions[i].size,
                         .instructions = 1,
                         .kind = CM_FETCH,
                         .flags = branch_flags(t->instructions[i].is.branch, how)};
        for (; next < r->logged && r->log[next].step.instruction == i; next++)
            *at++ = (cm_ref){.address = has_addresses ? r->log[next].address : 0,
                             .size = r->log[next].step.size,
                             .kind = r->log[next].step.kind};
    }
    *count = (size_t)(at - refs);
    return refs;
}

/* NO_BLOCK if this run is not what the path and the outcome always mean. */
static uint32_t find_block(runs *r, unsigned completed, outcome how)
{
    run_path *p = r->path;
    unsigned count = p->translation->count;
    unsigned usual = how == IS_SPECIAL && count > 1 ? count - 1 : count;
    if (is_loose(r) || completed != usual || p->accessed > completed)
        return NO_BLOCK;
    if (p->block[how] == NO_BLOCK) {
        log_path(r);
        size_t ref_count;
        cm_ref *refs = expand(r, completed, how, false, &ref_count);
        p->block[how] = stream_describe(refs, ref_count);
        free(refs);
    }
    return p->block[how];
}

static void send_as_refs(runs *r, unsigned completed, outcome how)
{
    run_loosen(r);
    runs_send(r);
    size_t count;
    cm_ref *refs = expand(r, completed, how, true, &count);
    stream_refs(r->core, refs, count);
    free(refs);
}

void run_end(runs *r, unsigned completed, outcome how)
{
    uint32_t block = NO_BLOCK;
    if (!r->is_tracing || completed == 0) {
        r->cursor = r->head;
        r->finished += completed;
    } else if ((block = find_block(r, completed, how)) != NO_BLOCK) {
        *r->head = block;
        r->finished += completed;
    } else {
        send_as_refs(r, completed, how);
    }
    r->path = &no_run;
}

void runs_send(runs *r)
{
    if (r->finished > 0 && r->is_tracing)
        stream_runs(r->core, r->words, (size_t)(r->cursor - r->words), r->finished);
    else if (r->finished > 0)
        stream_skip(r->finished);
    r->finished = 0;
    r->head = r->cursor = r->words;
}
