/*
 * Most slots never move, or keep their distance from a partner exactly. So the passes over all
 * accesses only find that out, and costs are weighed for the few accesses that remain.
 */
#include "trace/native/slots.h"

#include "base/alloc.h"
#include "base/error.h"

enum {
    PARTNER_WINDOW = 32, /* accesses */
    MAX_SEARCHES = 3,
    NEIGHBOUR_WINDOW = 16, /* slots */
    /* Of each stretch of listed accesses, the first are weighed. All would save 0.3% of the bytes.
     */
    STRETCH = 4096,
    WEIGHED = 1024
};

typedef struct cmi_slot_motion {
    uint64_t last;
    uint64_t offset;  /* from the partner; it also keeps compilers from joining two slow stores */
    uint64_t step;    /* the latest; or while following, all the bits of all its residuals */
    uint32_t partner; /* a slot that was seen to move by the same step; else this one */
    uint16_t searches;
    bool is_coded;
    bool starts_at_zero; /* a slot that follows it was used before it */
} motion;

typedef struct cmi_slot_costs {
    uint32_t own;
    uint32_t partner;
} costs;

/* Fields of one object, or of one stack frame, move together. */
static CMI_NOINLINE void search_partner(const cmi_runs *runs, motion *motions, size_t access,
                                        uint64_t step)
{
    uint32_t slot = runs->slots[access];
    motion *m = &motions[slot];
    m->searches++;
    for (size_t back = 1; back <= cmi_min(access, PARTNER_WINDOW); back++) {
        uint32_t other = runs->slots[access - back];
        if (other == slot)
            return;
        if (motions[other].step == step) {
            m->partner = other;
            m->offset = runs->addresses[access] - motions[other].last;
            m->searches = MAX_SEARCHES;
            motions[other].starts_at_zero |= other > slot;
            return;
        }
    }
}

static void find_partners(const cmi_runs *runs, motion *motions)
{
    for (uint32_t slot = 0; slot < runs->slot_count; slot++)
        motions[slot] = (motion){.last = runs->first_addresses[slot], .partner = slot};
#pragma GCC unroll 4
    for (size_t access = 0, count = runs->access_count; access < count; access++) {
        uint64_t address = runs->addresses[access];
        motion *m = &motions[runs->slots[access]];
        uint64_t step = address - m->last;
        if (CMI_UNLIKELY((step & (0 - (uint64_t)(m->searches < MAX_SEARCHES))) != 0))
            search_partner(runs, motions, access, step);
        m->step = step;
        m->last = address;
    }
}

/* Gives every access its residual from its partner. A slot that follows another starts at 0. */
static void follow_partners(const cmi_runs *runs, motion *motions, uint64_t *residuals)
{
    for (uint32_t slot = 0; slot < runs->slot_count; slot++) {
        motions[slot].last = motions[slot].partner == slot ? runs->first_addresses[slot] : 0;
        motions[slot].step = 0;
    }
#pragma GCC unroll 4
    for (size_t access = 0, count = runs->access_count; access < count; access++) {
        uint64_t address = runs->addresses[access];
        motion *m = &motions[runs->slots[access]];
        uint64_t residual = address - motions[m->partner].last - m->offset;
        residuals[access] = residual;
        m->step |= residual;
        m->last = address;
    }
}

/* Lists the accesses of the slots that had any residual. */
static size_t list_coded(const cmi_runs *runs, motion *motions, uint32_t *coded)
{
    for (uint32_t slot = 0; slot < runs->slot_count; slot++) {
        motions[slot].is_coded = motions[slot].step != 0;
        motions[slot].last = runs->first_addresses[slot];
        motions[slot].step = 0;
    }
    size_t listed = 0;
#pragma GCC unroll 4
    for (size_t access = 0, count = runs->access_count; access < count; access++) {
        coded[listed] = (uint32_t)access;
        listed += motions[runs->slots[access]].is_coded;
    }
    return listed;
}

static uint32_t bits_of(uint64_t residual)
{
    return 63 - (uint32_t)__builtin_clzll(cmi_zigzag(residual) | 1) + (residual != 0);
}

static void weigh(const cmi_prediction p, const cmi_runs *runs, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        size_t access = p.coded[i], slot = runs->slots[access];
        motion *m = &p.motions[slot];
        uint64_t step = runs->addresses[access] - m->last;
        /* A stride that repeats compresses to almost nothing. */
        uint32_t if_new = 0 - (uint32_t)(step != m->step);
        p.costs[slot].own += (bits_of(step) & if_new) | (step != 0);
        p.costs[slot].partner += bits_of(p.residuals[access]);
        m->step = step;
        m->last += step;
    }
}

/* Gives the first address as an offset from the closest of the slots just before. */
static cmi_slot_choice place_by_neighbour(const uint64_t *starts, uint32_t slot, cmi_cmt_mode mode)
{
    /* A distance, lengthened as the way back grows, above that way. Far ones may wrap, at no harm.
     */
    uint64_t best = UINT64_MAX << 6;
#pragma GCC unroll 16
    for (uint32_t back = 1; back <= NEIGHBOUR_WINDOW; back++)
        if (back <= slot)
            best =
                cmi_min(best, cmi_zigzag(starts[slot] - starts[slot - back]) * (back << 6) + back);
    uint32_t back = best % 64;
    return (cmi_slot_choice){starts[slot] - (back ? starts[slot - back] : 0), slot - back, mode};
}

static void choose(const cmi_prediction p, const cmi_runs *runs)
{
    for (uint32_t slot = 0; slot < runs->slot_count; slot++) {
        motion *m = &p.motions[slot];
        bool has_partner = m->partner != slot;
        if (has_partner && (!m->is_coded || p.costs[slot].partner < p.costs[slot].own)) {
            p.starts[slot] = 0;
            p.choices[slot] =
                (cmi_slot_choice){m->offset, m->partner, m->is_coded ? CMI_CMT_NEAR : CMI_CMT_TIED};
        } else {
            p.starts[slot] = has_partner && m->starts_at_zero ? 0 : runs->first_addresses[slot];
            p.choices[slot] =
                place_by_neighbour(p.starts, slot, m->is_coded ? CMI_CMT_OWN : CMI_CMT_FIXED);
        }
        m->last = p.starts[slot];
    }
}

/* Keeps the listed residuals, each as its slot's mode has it. */
static void gather_residuals(const cmi_prediction p, const cmi_runs *runs)
{
    for (size_t i = 0; i < p.residual_count; i++) {
        size_t access = p.coded[i], slot = runs->slots[access];
        uint64_t address = runs->addresses[access], own = address - p.motions[slot].last;
        uint64_t if_near = 0 - (uint64_t)(p.choices[slot].mode == CMI_CMT_NEAR);
        p.residuals[i] = own ^ ((own ^ p.residuals[access]) & if_near);
        p.motions[slot].last = address;
    }
}

cm_status cmi_predict(cmi_prediction *prediction, const cmi_runs *runs)
{
    cmi_prediction *p = prediction;
    size_t slots = runs->slot_count + 1, accesses = runs->access_count + 1;
    CMI_TRY(cmi_reserve(&p->choices, &p->choice_capacity, slots, sizeof *p->choices));
    CMI_TRY(cmi_reserve(&p->motions, &p->motion_capacity, slots, sizeof *p->motions));
    CMI_TRY(cmi_reserve(&p->costs, &p->cost_capacity, slots, sizeof *p->costs));
    CMI_TRY(cmi_reserve(&p->starts, &p->start_capacity, slots, sizeof *p->starts));
    CMI_TRY(cmi_reserve(&p->residuals, &p->residual_capacity, accesses, sizeof *p->residuals));
    CMI_TRY(cmi_reserve(&p->coded, &p->coded_capacity, accesses, sizeof *p->coded));

    find_partners(runs, p->motions);
    follow_partners(runs, p->motions, p->residuals);
    p->residual_count = list_coded(runs, p->motions, p->coded);
    memset(p->costs, 0, runs->slot_count * sizeof *p->costs);
    for (size_t first = 0; first < p->residual_count; first += STRETCH)
        weigh(*p, runs, first, cmi_min(first + WEIGHED, p->residual_count));
    choose(*p, runs);
    gather_residuals(*p, runs);
    return CM_OK;
}

void cmi_prediction_clear(cmi_prediction *prediction)
{
    free(prediction->choices);
    free(prediction->residuals);
    free(prediction->motions);
    free(prediction->costs);
    free(prediction->starts);
    free(prediction->coded);
    *prediction = (cmi_prediction){0};
}
