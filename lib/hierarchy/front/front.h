/*
 * The front: it turns references into events, and absorbs the hits that its rules allows.
 *
 *     references -> sift (drop repeats) -> keys -> probe (drop the other hits) -> events
 *
 * A front always starts cold, even before a back that is warm. Unless its rules let it hear from
 * the back, its events therefore hold for any earlier state, and a journal of them replays exactly.
 * Closing it tells the back what it alone knew: its lines, their order, and its counts.
 */
#ifndef CMI_HIERARCHY_FRONT_FRONT_H
#define CMI_HIERARCHY_FRONT_FRONT_H

#include <cachemerge/hierarchy.h>

#include "base/bytes.h"
#include "base/refs.h"
#include "block/key_origin.h"
#include "cache/index.h"
#include "hierarchy/front/key.h"
#include "hierarchy/front/rules.h"
#include "hierarchy/sharers.h"

enum {
    CMI_SIFT_BLOCK = 512, /* references that are sifted before their keys are probed */
    CMI_MOST_KEYS = 2 * CMI_SIFT_BLOCK,
    CMI_DRAINED_AT = 256, /* events; few enough to stay in the host's first-level cache */
    CMI_EVENT_QUEUE = CMI_DRAINED_AT + 2 * CMI_MOST_KEYS + 1,
    CMI_TALLY_BITS = 16, /* a loop packs its tallies in a word, and is too short to overflow them */
    CMI_TALLIES = CM_FETCH + 1 /* indexed by the writes and code side bits */
};

/* Past this, the front is closed and starts again, so that stamps never wrap. */
#define CMI_CLOCK_LIMIT (UINT32_MAX - CMI_MOST_KEYS)

typedef struct cmi_front_side {
    uint64_t offset_mask;
    unsigned line_bits;
    uint32_t ways; /* 0 if there is no such cache */
    uint32_t sets;
    uint32_t first_slot;
    cmi_index index;
    cmi_event write_back; /* all but the address of one, for a front that sends down */
} cmi_front_side;

/* A slot is one way of one set of either side. Lines stay in their slots; stamps give the order. */
typedef struct cmi_front_core {
    uint64_t *tags;
    uint32_t *stamps; /* 0 in an empty slot */
    uint16_t *hints;  /* by line: the slot where it was last seen, so that a hit needs no search */
    uint64_t tallies[CMI_TALLIES];
    uint64_t origin; /* its PC, if the front finds those */
} cmi_front_core;

/* Where the keys that are being probed came from; see origin.h. */
typedef struct cmi_trail {
    uint32_t first_stamp;
    cmi_key_walk blocks; /* if it has keys */

    const cm_ref *refs;        /* or else these, if not null */
    const uint16_t *near_refs; /* see cmi_sifted */
    size_t next_piece;         /* after the last event's; each reference has two */
    size_t searched;           /* references, whose last PC the core has */
} cmi_trail;

typedef struct cmi_kernel cmi_kernel;

typedef struct cmi_front {
    cmi_front_side sides[CMI_SIDES];
    uint64_t offset_masks[CM_FETCH + 1]; /* by kind, which saves a single access some steps */
    uint32_t code_mask;                  /* turns a read, write or fetch into its event code */
    uint32_t clock;
    unsigned hint_shift;
    uint64_t hint_mask;
    unsigned core_count;
    uint32_t slot_count;

    cmi_front_rules rules;
    bool maintains;
    bool has_simple_sets; /* see probe_template.h */
    const cmi_kernel *kernel;

    /* Of a front that sends down, which has one core. */
    bool *inherits; /* by slot: the line took an empty way, so the back knows if it is dirty */
    uint64_t misses[CMI_KEY_BITS + 1];      /* that it sent, by code */
    uint64_t write_backs[CMI_KEY_BITS + 1]; /* by the code of the miss */

    cmi_sharers sharers;

    /* Without tags: the last byte of the line that a read of `newest_core` would repeat, or 0. */
    uint64_t newest[CMI_SIDES];
    unsigned newest_core;
    uint64_t prefetches[CMI_SIDES]; /* see counts_prefetches */

    const cm_ref *batch_end; /* of the references being sifted; nothing past it is prefetched */

    cmi_trail trail;
    uint64_t origin; /* of a reference that is taken alone */

    cmi_event_sink *sink;
    void *sink_context;
    size_t event_count;
    cmi_front_core cores[CMI_MAX_CORES];
    cmi_event events[CMI_EVENT_QUEUE];
} cmi_front;

/* `config` must outlive the front. On failure, it can still be destroyed. */
cm_status cmi_front_init(cmi_front *front, const cm_config *config, cmi_chain_id chain,
                         cmi_front_purpose purpose, cmi_event_sink *sink, void *sink_context);
void cmi_front_destroy(cmi_front *front);

/* Gives a front that has just been closed another purpose. */
void cmi_front_serve(cmi_front *front, const cm_config *config, cmi_chain_id chain,
                     cmi_front_purpose purpose);

/* Takes references up to the first invalid one, returns how many, and adds up their instructions.
 */
size_t cmi_front_run(cmi_front *front, const cm_ref *refs, size_t count, uint64_t *instructions);

/* Takes one valid reference. */
void cmi_front_take(cmi_front *front, const cm_ref *ref);

/* The same for a piece of `whole` that has been translated, and so cannot give a PC. */
void cmi_front_take_piece_of(cmi_front *front, const cm_ref *whole, const cm_ref *piece);

/* Passes the queued events to the sink. */
void cmi_front_drain(cmi_front *front);

/* Gives `sink` the events that would close a drained front, and leaves the front as it is. */
void cmi_front_report(const cmi_front *front, cmi_event_sink *sink, void *context);

/* Drains, closes and starts again. */
void cmi_front_close(cmi_front *front);

/* Starts again, and tells nobody. */
void cmi_front_forget(cmi_front *front);
void cmi_front_forget_counts(cmi_front *front);

/* Adds what the front has counted for one cache, and not yet reported. */
void cmi_front_add_counts(const cmi_front *front, unsigned core, unsigned side,
                          cm_counters *counters);

/* Makes sure that CMI_MOST_KEYS keys can be probed, and their events queued. */
CMI_INLINE void cmi_front_make_room(cmi_front *front)
{
    if (CMI_UNLIKELY(front->clock >= CMI_CLOCK_LIMIT))
        cmi_front_close(front);
    if (CMI_UNLIKELY(front->event_count > CMI_DRAINED_AT))
        cmi_front_drain(front);
}

/* Whether every kind of reference has a cache, and all have lines of one size. */
CMI_INLINE bool cmi_front_has_even_sides(const cmi_front *front)
{
    const cmi_front_side *data = &front->sides[CMI_DATA], *code = &front->sides[CMI_CODE];
    return front->rules.is_unified ||
           (data->ways != 0 && code->ways != 0 && data->line_bits == code->line_bits);
}

/* A reference's core, flags other than a branch's, and kind, from the top of a number down. */
CMI_INLINE uint32_t cmi_ref_class(const cm_ref *ref)
{
    uint32_t fields = cmi_load32((const char *)ref + offsetof(cm_ref, core));
    return (fields << 16 | fields >> 16) & ~((uint32_t)CMI_BRANCH_FLAGS << 8);
}

/* A read, write or fetch with nothing special about it. */
CMI_INLINE bool cmi_ref_is_ordinary(const cm_ref *ref)
{
    return (uint16_t)cmi_ref_class(ref) <= CM_FETCH;
}

CMI_INLINE uint16_t *cmi_front_hint(const cmi_front *front, const cmi_front_core *core,
                                    uint64_t key)
{
    return &core->hints[(key >> front->hint_shift) & front->hint_mask];
}

/*
 * With tags: absorbs an ordinary reference if it is a hit on one line, or changes nothing. These
 * note no PC, so they are not for a front that finds those.
 */
CMI_INLINE bool cmi_front_absorb_on(cmi_front *front, cmi_front_core *core, const cm_ref *ref,
                                    size_t kind)
{
    uint64_t key = ref->address | front->offset_masks[kind];
    if (CMI_UNLIKELY((int64_t)(key - ref->address) < ref->size - 1))
        return false;

    size_t code = kind & front->code_mask;
    key ^= code;
    size_t slot = *cmi_front_hint(front, core, key);
    if (CMI_UNLIKELY(!cmi_key_passes(key, core->tags[slot]) || front->clock >= CMI_CLOCK_LIMIT))
        return false;
    core->stamps[slot] = ++front->clock;
    core->tallies[code]++;
    return true;
}

/* The same for any reference. */
CMI_INLINE bool cmi_front_absorb(cmi_front *front, const cm_ref *ref)
{
    return cmi_ref_is_ordinary(ref) && ref->core < front->core_count &&
           cmi_front_absorb_on(front, &front->cores[ref->core], ref, ref->kind);
}

/* The same for a reference that hits two lines. */
bool cmi_front_absorb_straddle(cmi_front *front, const cm_ref *ref);

#endif
