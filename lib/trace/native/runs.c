#include "trace/native/runs.h"

#include "base/compiler.h"

enum {
    MAX_INSTRUCTION_STEP = 16,
    /* From here a run ends at its next fetch, so that an instruction stays with its data. */
    LONG_RUN = CMI_CMT_MAX_RUN_LENGTH - 16
};

/* `code` is the address of a fetch, and 0 for a slot. */
CMI_INLINE uint64_t extend_hash(uint64_t hash, uint64_t code, const cm_ref *ref)
{
    uint64_t mixed = cmi_hash(hash ^ code) + cmi_cmt_shape(ref, 0);
    return mixed << 32 | mixed >> 32;
}

static uint32_t add_distinct_run(cmi_runs *runs, size_t length, const uint64_t *addresses)
{
    cmi_distinct_run run = {.first_entry = (uint32_t)runs->entry_count,
                            .first_slot = (uint32_t)runs->slot_count,
                            .length = (uint16_t)length};
    for (const cm_ref *entry = cmi_runs_room(runs), *end = entry + length; entry < end; entry++) {
        run.instructions += entry->instructions;
        run.slots += entry->kind != CM_FETCH;
    }
    memcpy(&runs->first_addresses[run.first_slot], addresses, run.slots * sizeof *addresses);
    runs->entry_count += length;
    runs->slot_count += run.slots;
    runs->runs[runs->run_count++] = run;
    return (uint32_t)runs->run_count;
}

CMI_INLINE size_t find_or_add(cmi_runs *runs, size_t length, uint64_t hash,
                              const uint64_t *addresses)
{
    size_t at = cmi_hash(hash) >> (64 - CMI_RUNS_TABLE_BITS);
    for (; runs->table[at] != 0; at = (at + 1) % CMI_COUNT_OF(runs->table)) {
        const cmi_distinct_run *run = &runs->runs[runs->table[at] - 1];
        if (run->length == length && memcmp(&runs->entries[run->first_entry], cmi_runs_room(runs),
                                            length * sizeof(cm_ref)) == 0)
            return runs->table[at] - 1;
    }
    runs->table[at] = add_distinct_run(runs, length, addresses);
    return runs->table[at] - 1;
}

size_t cmi_runs_find(cmi_runs *runs, size_t length, const uint64_t *addresses)
{
    uint64_t hash = 0;
    for (const cm_ref *entry = cmi_runs_room(runs), *end = entry + length; entry < end; entry++)
        hash = extend_hash(hash, entry->address, entry);
    return find_or_add(runs, length, hash, addresses);
}

CMI_INLINE void close_run(cmi_runs *runs, struct cmi_open_run open)
{
    const uint64_t *addresses = &runs->addresses[runs->access_count];
    cmi_runs_use(runs, find_or_add(runs, open.length, open.hash, addresses));
}

/* Data with no code before it has no pattern of slots to repeat, so it makes runs of one. */
CMI_INLINE bool ends_before(struct cmi_open_run open, const cm_ref *ref)
{
    bool jumps = ref->address - open.last_fetch - 1 >= MAX_INSTRUCTION_STEP;
    bool leaves = (jumps & (open.length >= CMI_SHORT_RUN)) | (open.length >= LONG_RUN);
    return ((ref->kind == CM_FETCH) & leaves) | (open.length == CMI_CMT_MAX_RUN_LENGTH) |
           (open.length == open.slots);
}

size_t cmi_runs_add(cmi_runs *runs, const cm_ref *refs, size_t count)
{
    struct cmi_open_run open = runs->open;
    size_t taken = 0;
    for (; taken < count; taken++) {
        const cm_ref *ref = &refs[taken];
        if (ends_before(open, ref)) {
            if (open.length > 0)
                close_run(runs, open);
            open = (struct cmi_open_run){0};
            if (!cmi_runs_have_room(runs, CMI_CMT_MAX_RUN_LENGTH))
                break;
        }
        /* Fetches and data alternate without a pattern, so masks take the place of a branch. */
        uint64_t if_fetch = 0 - (uint64_t)(ref->kind == CM_FETCH);
        uint64_t code = ref->address & if_fetch;
        cm_ref *entry = &runs->entries[runs->entry_count + open.length++];
        *entry = *ref;
        entry->address = code;
        runs->addresses[runs->access_count + open.slots] = ref->address;
        open.slots += if_fetch + 1;
        open.last_fetch = code | (open.last_fetch & ~if_fetch);
        open.hash = extend_hash(open.hash, code, ref);
    }
    runs->open = open;
    return taken;
}

void cmi_runs_close(cmi_runs *runs)
{
    if (runs->open.length > 0)
        close_run(runs, runs->open);
    runs->open = (struct cmi_open_run){0};
}

void cmi_runs_clear(cmi_runs *runs)
{
    memset(runs, 0, offsetof(cmi_runs, runs));
}
