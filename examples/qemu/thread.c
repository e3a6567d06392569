#include "thread.h"

#include <pthread.h>
#include <string.h>

#include "emulator.h"
#include "mode.h"
#include "run.h"
#include "stream.h"

_Static_assert(sizeof(void *) == sizeof(uint64_t), "the plugin needs a 64-bit host");

enum {
    MAX_THREADS = UINT16_MAX + 1
};

/*
 * A report's key is its instruction in the upper half, and QEMU's word for the access in the lower.
 * Reports that the plugin makes up have these bits there, and an access's size below them.
 */
#define MADE_UP_READ  UINT32_C(0x80000000)
#define MADE_UP_WRITE UINT32_C(0x90000000)
#define MARK          UINT32_C(0xa0000000)

typedef struct thread {
    uint64_t end;                 /* of the open run's code */
    const translation *repeating; /* a `rep` that has made a turn, and has not yet been left */
    bool has_paused; /* its turn ended at a system call, where the mode cannot change */
    runs runs;
} thread;

static thread *_Atomic threads[MAX_THREADS];
static atomic_uint thread_count; /* none has a higher number */

/* A thread that is in a system call goes on while the others are stopped. */
static pthread_mutex_t pause_lock = PTHREAD_MUTEX_INITIALIZER;

static thread *find_thread(unsigned cpu)
{
    return cpu < MAX_THREADS ? atomic_load_explicit(&threads[cpu], memory_order_acquire) : NULL;
}

static thread *add_thread(unsigned cpu)
{
    if (cpu >= MAX_THREADS)
        stream_fail("the program has more than 65536 threads at once");
    thread *t = memset(reallocate(NULL, sizeof *t), 0, sizeof *t);
    t->runs.path = &no_run;
    t->runs.core = (uint16_t)cpu;
    runs_send(&t->runs);
    threads[cpu] = t;
    for (unsigned count = 0; count <= cpu;)
        atomic_compare_exchange_weak(&thread_count, &count, cpu + 1);
    return t;
}

static outcome outcome_at(const thread *t, uint64_t address)
{
    return address == t->end ? FALLS_THROUGH : GOES_ELSEWHERE;
}

/*
 * Whole turns have been ended already. QEMU 7.2 enters a `rep` once more after its last turn, which
 * looks like a count of zero.
 */
static void leave_repeat(thread *t, outcome how)
{
    const run_path *p = t->runs.path;
    bool had_no_turn = how == FALLS_THROUGH && p->accessed == 0 && t->repeating != p->translation;
    if (how == FALLS_THROUGH && t->repeating == p->translation)
        t->repeating = NULL;
    run_end(&t->runs, had_no_turn, IS_SPECIAL);
}

static void leave(thread *t, outcome how)
{
    const run_path *p = t->runs.path;
    if (p == &no_run)
        return;
    if (accesses_per_turn(p->translation))
        leave_repeat(t, how);
    else
        run_end(&t->runs, path_completed(p, how), how);
}

static void begin(thread *t, translation *next)
{
    t->end = next->end;
    run_begin(&t->runs, next);
}

static bool is_turn_over(const runs *r)
{
    return r->is_tracing ? r->cursor > r->words + TURN_WORDS : r->finished > COUNTING_TURN;
}

static __attribute__((noinline)) void end_turn_and_begin(thread *t, translation *next)
{
    runs_send(&t->runs);
    t->has_paused = false;
    mode_review(thread_count);
    begin(t, next);
}

static __attribute__((noinline)) void enter(unsigned cpu, translation *next)
{
    thread *t = find_thread(cpu);
    if (!t)
        t = add_thread(cpu);
    leave(t, outcome_at(t, next->start));
    bool is_tracing = mode_is_tracing();
    if (is_tracing != t->runs.is_tracing) {
        runs_send(&t->runs);
        t->runs.is_tracing = is_tracing;
    }
    if (t->has_paused || is_turn_over(&t->runs))
        end_turn_and_begin(t, next);
    else
        begin(t, next);
}

void on_traced_block(unsigned cpu, void *data)
{
    translation *next = data;
    thread *t = find_thread(cpu);
    if (!t) {
        enter(cpu, next);
        return;
    }
    runs *r = &t->runs;
    uint32_t block =
        atomic_load_explicit(&r->path->block[outcome_at(t, next->start)], memory_order_acquire);
    if (block == NO_BLOCK) {
        enter(cpu, next);
        return;
    }
    *r->head = block;
    r->finished += r->path->completed[FALLS_THROUGH];
    if (r->cursor > r->words + TURN_WORDS)
        end_turn_and_begin(t, next);
    else
        begin(t, next);
}

void on_counted_block(unsigned cpu, void *data)
{
    translation *next = data;
    thread *t = find_thread(cpu);
    unsigned completed = t ? t->runs.path->completed[outcome_at(t, next->start)] : 0;
    if (completed == 0) {
        enter(cpu, next);
        return;
    }
    runs *r = &t->runs;
    r->cursor = r->words;
    r->finished += completed;
    if (r->finished > COUNTING_TURN)
        end_turn_and_begin(t, next);
    else
        begin(t, next);
}

/*
 * QEMU breaks a block off, and runs one of its instructions alone, when that writes to the block's
 * own page or is an atomic that the host lacks. QEMU 7.2 also lists, as a block's last instruction,
 * the first bytes of one that it leaves to the next block because it crosses a page.
 */
static void end_if_broken_off(thread *t, const translation *lone)
{
    const translation *open = t->runs.path->translation;
    if (!open || accesses_per_turn(open) || lone->start < open->start || lone->start > open->end)
        return;
    uint64_t address = open->start;
    for (unsigned i = 0; i < open->count; address += open->instructions[i++].size) {
        guest_instruction listed = open->instructions[i];
        if (address != lone->start)
            continue;
        bool jumps_to_itself = listed.is.branch && listed.size == lone->instructions[0].size;
        if (!jumps_to_itself)
            run_end(&t->runs, i, IS_SPECIAL);
        return;
    }
}

void on_lone_instruction(unsigned cpu, void *data)
{
    thread *t = find_thread(cpu);
    if (t)
        end_if_broken_off(t, data);
    enter(cpu, data);
}

static run_path *first_child(const run_path *p)
{
    return atomic_load_explicit(&p->first_child, memory_order_acquire);
}

static run_path *sibling(const run_path *p)
{
    return atomic_load_explicit(&p->sibling, memory_order_acquire);
}

/* False if the tree has no such step. */
static inline bool follow(runs *r, uint64_t key, uint64_t address)
{
    for (run_path *p = first_child(r->path); p; p = sibling(p)) {
        if (p->key != key)
            continue;
        if (p->last.type != STEP_ACCESS &&
            (p->last.type == STEP_JOINED) != (r->cursor[-1] + r->path->last.size == address))
            continue;
        if (p->last.type != STEP_JOINED)
            *r->cursor++ = address;
        r->path = p;
        return true;
    }
    return false;
}

static void make_up_access(runs *r, void *data, uint8_t kind, unsigned size, uint64_t address)
{
    uint64_t key = (uintptr_t)data | (kind == CM_WRITE ? MADE_UP_WRITE : MADE_UP_READ) | size;
    if (!follow(r, key, address))
        run_add_access(r, key, kind, size, address);
}

static __attribute__((noinline)) void learn_access(runs *r, uint32_t access, uint64_t address,
                                                   void *data)
{
    const translation *open = r->path->translation;
    uint64_t key = (uintptr_t)data | access;
    if (!open || key >> 32 >= open->count)
        return; /* QEMU's own, as it builds a signal's frame */
    bool is_read_real = !open->instructions[key >> 32].is.only_writes;
    unsigned size = 1U << qemu_plugin_mem_size_shift(access);
    if (emulator_reads_and_writes(access)) {
        if (is_read_real)
            make_up_access(r, data, CM_READ, size, address);
        make_up_access(r, data, CM_WRITE, size, address);
    } else if (qemu_plugin_mem_is_store(access)) {
        run_add_access(r, key, CM_WRITE, size, address);
    } else if (is_read_real) {
        run_add_access(r, key, CM_READ, size, address);
    }
}

/* The callbacks from here on come after their block's, so the thread exists. */
static runs *runs_of(unsigned cpu)
{
    return &atomic_load_explicit(&threads[cpu], memory_order_relaxed)->runs;
}

static __attribute__((noinline)) void search_access(runs *r, uint32_t access, uint64_t address,
                                                    void *data)
{
    if (!follow(r, (uintptr_t)data | access, address))
        learn_access(r, access, address, data);
}

void on_access(unsigned cpu, uint32_t access, uint64_t address, void *data)
{
    runs *r = runs_of(cpu);
    run_path *usual = first_child(r->path);
    if (!usual || usual->key != ((uintptr_t)data | access) || usual->last.type != STEP_ACCESS) {
        search_access(r, access, address, data);
        return;
    }
    *r->cursor++ = address;
    r->path = usual;
}

void on_turn_access(unsigned cpu, uint32_t access, uint64_t address, void *data)
{
    thread *t = find_thread(cpu);
    runs *r = &t->runs;
    translation *repeat = r->path->translation;
    if (!repeat || !accesses_per_turn(repeat))
        return;
    bool is_last = r->path->accessed + 1U == accesses_per_turn(repeat);
    on_access(cpu, access, address, data);
    if (!is_last)
        return;
    t->repeating = repeat;
    run_end(r, 1, FALLS_THROUGH);
    if (is_turn_over(r))
        end_turn_and_begin(t, repeat);
    else
        begin(t, repeat);
}

void on_mark(unsigned cpu, void *data)
{
    runs *r = runs_of(cpu);
    uint64_t key = (uintptr_t)data | MARK;
    run_path *p = first_child(r->path);
    while (p && p->key != key)
        p = sibling(p);
    if (p)
        r->path = p;
    else
        run_add_mark(r, key);
}

void on_zeroing(unsigned cpu, void *data)
{
    runs *r = runs_of(cpu);
    decoded zeroing = r->path->translation->instructions[(uintptr_t)data >> 32].is;
    unsigned size_shift;
    uint64_t address = emulator_zeroed_block(zeroing.address_register, &size_shift);
    make_up_access(r, data, CM_WRITE, 1U << size_shift, address);
}

void thread_pause(unsigned cpu)
{
    thread *t = find_thread(cpu);
    if (!t || stream_is_child())
        return;
    pthread_mutex_lock(&pause_lock);
    leave(t, FALLS_THROUGH);
    runs_send(&t->runs);
    t->has_paused = true;
    pthread_mutex_unlock(&pause_lock);
}

static void for_each_thread(void (*action)(thread *))
{
    pthread_mutex_lock(&pause_lock);
    for (unsigned cpu = 0; cpu < thread_count; cpu++) {
        thread *t = find_thread(cpu);
        if (!t)
            continue;
        action(t);
        runs_send(&t->runs);
    }
    pthread_mutex_unlock(&pause_lock);
}

/* Among other threads, a run that was only counted cannot wait: they might pass the skip's end. */
static void prepare_for_mode(thread *t)
{
    if (!t->runs.is_tracing && thread_count > 1)
        leave(t, FALLS_THROUGH);
    run_loosen(&t->runs);
}

void threads_prepare_for_mode(void)
{
    for_each_thread(prepare_for_mode);
}

static void finish(thread *t)
{
    const run_path *p = t->runs.path;
    if (p != &no_run)
        run_end(&t->runs, accesses_per_turn(p->translation) ? 0 : path_certain(p), FALLS_THROUGH);
}

bool threads_finish(void)
{
    for_each_thread(finish);
    return thread_count > 0;
}
