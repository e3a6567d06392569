/*
 * The first step of encoding: cuts references into runs of straight-line code with their data, and
 * keeps each distinct run once. What differs between the uses of a run is only its data addresses.
 */
#ifndef CMI_TRACE_NATIVE_RUNS_H
#define CMI_TRACE_NATIVE_RUNS_H

#include "block/copy.h"
#include "trace/native/layout.h"

enum {
    /* Longer blocks share a dictionary more widely, and make a seek slower. */
    CMI_RUNS_BLOCK_REFERENCES = 1 << 20,
    CMI_RUNS_BLOCK_ACCESSES = 1 << 19, /* and uses of runs, so that the streams cannot overflow */
    /* Each run costs the decoder time, so a shorter one goes on across a jump. */
    CMI_SHORT_RUN = 12,
    CMI_RUNS_SLOT_STEP = 12, /* slots are listed this many at a time */
    CMI_RUNS_TABLE_BITS = 17
};

typedef struct cmi_distinct_run {
    uint32_t first_entry;
    uint32_t first_slot; /* a slot is an entry that is not a fetch */
    uint16_t length;
    uint16_t slots;
    uint32_t instructions;
} cmi_distinct_run;

/* One block in the making. Large, and zeroed when it is new. */
typedef struct cmi_runs {
    size_t references; /* the counts leave out the open run */
    uint64_t instructions;
    size_t run_count;
    size_t entry_count;
    size_t slot_count;
    size_t use_count;
    size_t access_count;
    uintptr_t memo; /* see block_runs.c */

    /* The open run lies past the ends of `entries` and `addresses`. */
    struct cmi_open_run {
        size_t length;
        size_t slots;
        uint64_t hash;
        uint64_t last_fetch;
    } open;

    uint32_t table[1 << CMI_RUNS_TABLE_BITS]; /* by hash: a run's number plus one */
    cmi_distinct_run runs[CMI_CMT_MAX_RUNS];
    cm_ref entries[CMI_CMT_MAX_ENTRIES];           /* the address of a slot is 0 */
    uint64_t first_addresses[CMI_CMT_MAX_ENTRIES]; /* per slot */
    uint16_t order[CMI_RUNS_BLOCK_ACCESSES];       /* per use: its run */
    uint32_t slots[CMI_RUNS_BLOCK_ACCESSES +
                   CMI_RUNS_SLOT_STEP];          /* per access, which is a use of a slot */
    uint64_t addresses[CMI_RUNS_BLOCK_ACCESSES]; /* per access */
} cmi_runs;

/* Takes references and returns their number, which is below `count` only if the block is full. */
size_t cmi_runs_add(cmi_runs *runs, const cm_ref *refs, size_t count);

/* Ends the open run, so that the block can be encoded. */
void cmi_runs_close(cmi_runs *runs);

void cmi_runs_clear(cmi_runs *runs);

/* --- Whole runs, while none is open --- */

/* Whether the block can take this many more references, in runs that are as long as can be. */
CMI_INLINE bool cmi_runs_have_room(const cmi_runs *runs, size_t references)
{
    return runs->references + references <= CMI_RUNS_BLOCK_REFERENCES &&
           cmi_max(runs->access_count, runs->use_count) + references <= CMI_RUNS_BLOCK_ACCESSES &&
           runs->entry_count + references <= CMI_CMT_MAX_ENTRIES &&
           runs->run_count + references / CMI_CMT_MAX_RUN_LENGTH <= CMI_CMT_MAX_RUNS;
}

/* Where the entries of the next run go. */
CMI_INLINE cm_ref *cmi_runs_room(cmi_runs *runs)
{
    return &runs->entries[runs->entry_count];
}

/* The number of the run whose entries are in the room. If it is new, it starts at `addresses`. */
size_t cmi_runs_find(cmi_runs *runs, size_t length, const uint64_t *addresses);

/* Appends a use of a run, and returns the number of its addresses, which the caller stores. */
CMI_INLINE size_t cmi_runs_use(cmi_runs *runs, size_t number)
{
    const cmi_distinct_run run = runs->runs[number];
    const size_t access_count = runs->access_count;
    cmi_16_bytes *to = (cmi_16_bytes *)&runs->slots[access_count];
    cmi_16_bytes slots = (cmi_16_bytes){0, 1, 2, 3} + run.first_slot;
    runs->access_count = access_count + run.slots;
    runs->order[runs->use_count++] = (uint16_t)number;
    runs->references += run.length;
    runs->instructions += run.instructions;
    size_t done = 0;
    do {
#pragma GCC unroll 4
        for (size_t i = 0; i < CMI_RUNS_SLOT_STEP; i += 4, slots += 4)
            *to++ = slots;
    } while (CMI_UNLIKELY((done += CMI_RUNS_SLOT_STEP) < run.slots));
    return run.slots;
}

#endif
