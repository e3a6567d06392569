#include "trace/native/block_runs.h"

#include "base/alloc.h"
#include "base/error.h"

enum {
    MEMO_BITS = 13,
    MOST_JOINED = 4, /* blocks in one run */
    NUMBER_BITS = 26,
    PIECE_SHIFT = MOST_JOINED * NUMBER_BITS - 64,
    CORE_SHIFT = 48
};

_Static_assert(CM_MAX_BLOCK_TABLE < 1 << NUMBER_BITS &&
                   CM_MAX_BLOCK_LENGTH / CMI_CMT_MAX_RUN_LENGTH <= 1 << (CORE_SHIFT - PIECE_SHIFT),
               "the parts of a name must fit");

/* A run's core, which piece of a long block it is, and its blocks' numbers plus one. */
typedef struct run_name {
    uint64_t high;
    uint64_t low;
} run_name;

/* Remembers the runs that were lately named. Forgetting one costs only a search by its content. */
typedef struct memo {
    cmi_block_view view;
    const cmi_runs *owner; /* which must also point here, or the memo is of some other block */
    uint64_t age;
    struct memo_entry {
        run_name name;
        uint64_t age;
        uint64_t run;
    } entries[1 << MEMO_BITS];
} memo;

static void free_memo(cmi_block_view *view)
{
    free(view);
}

static cm_status memo_of(cmi_runs *runs, cm_blocks *table, memo **out)
{
    cmi_block_view *view;
    CMI_TRY(cmi_block_table_view(table, free_memo, 0, sizeof(memo), &view));
    memo *m = (memo *)view;
    if (view->count == 0 || m->owner != runs || runs->memo != (uintptr_t)m)
        m->age++;
    view->count = table->count;
    m->owner = runs;
    runs->memo = (uintptr_t)m;
    *out = m;
    return CM_OK;
}

/* A run is `length` references of some blocks, after the first `skipped`. */
typedef struct source {
    const uint32_t *numbers;
    size_t skipped;
    size_t length;
} source;

static CMI_NOINLINE size_t find_by_content(cmi_runs *runs, const cm_blocks *table, source from,
                                           uint16_t core, const uint64_t *addresses)
{
    cm_ref *entries = cmi_runs_room(runs);
    for (size_t done = 0; done < from.length; from.numbers++) {
        size_t count = cmi_min(table->blocks[*from.numbers].length, from.length - done);
        memcpy(entries + done, cmi_block_refs(table, *from.numbers) + from.skipped,
               count * sizeof *entries);
        done += count;
    }
    for (size_t i = 0; core != 0 && i < from.length; i++)
        entries[i].core = core;
    return cmi_runs_find(runs, from.length, addresses);
}

/* Returns the number of addresses that it took. */
CMI_INLINE size_t use_run(cmi_runs *runs, memo *m, const cm_blocks *table, run_name name,
                          source from, const uint64_t *addresses)
{
    struct memo_entry *entry =
        &m->entries[cmi_hash(name.low ^ cmi_hash(name.high) >> 13 ^ name.low >> 29) >>
                    (64 - MEMO_BITS)];
    if (CMI_UNLIKELY(entry->name.low != name.low || entry->name.high != name.high ||
                     entry->age != m->age)) {
        size_t run = find_by_content(runs, table, from, name.high >> CORE_SHIFT, addresses);
        *entry = (struct memo_entry){name, m->age, run};
    }
    return cmi_runs_use(runs, entry->run);
}

/* The same for one block that is longer than a run. */
static size_t use_pieces(cmi_runs *runs, memo *m, const cm_blocks *table, run_name name,
                         source whole, const uint64_t *addresses)
{
    size_t taken = 0;
    for (source piece = whole; piece.skipped < whole.length; piece.skipped += piece.length) {
        piece.length = cmi_min(whole.length - piece.skipped, CMI_CMT_MAX_RUN_LENGTH);
        taken += use_run(runs, m, table, name, piece, addresses + taken);
        name.high += UINT64_C(1) << PIECE_SHIFT;
    }
    return taken;
}

cm_status cmi_runs_add_blocks(cmi_runs *runs, cmi_block_batch *batch)
{
    memo *m;
    CMI_TRY(memo_of(runs, batch->table, &m));
    cmi_runs_close(runs);
    const cm_blocks *table = batch->table;
    const cmi_block *blocks = table->blocks;
    const uint64_t core = (uint64_t)cmi_block_core(batch, 0) << CORE_SHIFT;
    const uint32_t *next = batch->numbers, *end = next + batch->count;
    const uint64_t *addresses = batch->addresses;
    uint64_t *stored = runs->addresses + runs->access_count;

    while (next < end && cmi_runs_have_room(runs, CM_MAX_BLOCK_LENGTH)) {
        source from = {next, 0, blocks[*next].length};
        run_name name = {0, *next++ + 1};
        if (CMI_UNLIKELY(from.length > CMI_CMT_MAX_RUN_LENGTH)) {
            addresses += use_pieces(runs, m, table, (run_name){core, name.low}, from, addresses);
            continue;
        }
        while (from.length < CMI_SHORT_RUN && next < end && next < from.numbers + MOST_JOINED &&
               from.length + blocks[*next].length <= CMI_CMT_MAX_RUN_LENGTH) {
            from.length += blocks[*next].length;
            name = (run_name){name.high << NUMBER_BITS | name.low >> (64 - NUMBER_BITS),
                              name.low << NUMBER_BITS | (*next++ + 1)};
        }
        name.high |= core;
        addresses += use_run(runs, m, table, name, from, addresses);
    }
    cmi_block_batch taken = cmi_block_batch_take(batch, (size_t)(next - batch->numbers));
    memcpy(stored, taken.addresses, taken.address_count * sizeof *stored);
    return CM_OK;
}
