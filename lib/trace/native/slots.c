#include "trace/native/slots.h"

#include "base/compiler.h"

enum {
    PARTNER_WINDOW = 32, /* accesses */
    MAX_SEARCHES = 3,
    NEIGHBOUR_WINDOW = 24 /* slots */
};

/* Fields of one object, or of one stack frame, move together. */
static void search_partner(const cmi_runs *runs, cmi_slot_choice *choices, size_t access,
                           uint64_t step)
{
    uint32_t slot = runs->slots[access];
    cmi_slot_choice *choice = &choices[slot];
    choice->searches++;
    for (size_t back = 1; back <= cmi_min(access, PARTNER_WINDOW); back++) {
        uint32_t other = runs->slots[access - back];
        if (other == slot)
            return;
        if (choices[other].step == step) {
            choice->has_partner = true;
            choice->partner = other;
            choice->offset = runs->addresses[access] - choices[other].last;
            choice->searches = MAX_SEARCHES;
            return;
        }
    }
}

/* Slots are numbered in the order of their first access. */
static void find_partners(const cmi_runs *runs, cmi_slot_choice *choices)
{
    uint32_t seen = 0;
    for (size_t access = 0; access < runs->access_count; access++) {
        uint64_t address = runs->addresses[access];
        cmi_slot_choice *choice = &choices[runs->slots[access]];
        if (runs->slots[access] == seen) {
            *choice = (cmi_slot_choice){.first = address, .last = address};
            seen++;
        }
        uint64_t step = address - choice->last;
        if (CMI_UNLIKELY((step != 0) & (choice->searches < MAX_SEARCHES)))
            search_partner(runs, choices, access, step);
        choice->step = step;
        choice->last = address;
    }
}

static uint32_t bits_of(uint64_t residual)
{
    return 63 - (uint32_t)__builtin_clzll(cmi_zigzag(residual) | 1) + (residual != 0);
}

/*
 * A slot that follows another starts at address 0, and it is not yet known which will. So a partner
 * that has not been used counts as a miss, which keeps a cost of 0 a proof of no residual.
 */
static void weigh(const cmi_runs *runs, cmi_slot_choice *choices)
{
    uint32_t seen = 0;
    for (size_t slot = 0; slot < runs->slot_count; slot++) {
        choices[slot].last = choices[slot].first;
        choices[slot].step = 0;
    }
    for (size_t access = 0; access < runs->access_count; access++) {
        uint64_t address = runs->addresses[access];
        cmi_slot_choice *choice = &choices[runs->slots[access]];
        uint64_t step = address - choice->last;
        uint64_t residual = address - choices[choice->partner].last - choice->offset;
        /* A stride that repeats compresses to almost nothing. */
        uint32_t repeated = step != 0;
        choice->own_cost += step == choice->step ? repeated : bits_of(step);
        choice->partner_cost += choice->partner < seen ? bits_of(residual) : 64;
        seen += runs->slots[access] == seen;
        choice->step = step;
        choice->last = address;
    }
}

/* Gives the first address as an offset from the closest of the slots just before. */
static void place_by_neighbour(cmi_slot_choice *choices, uint32_t slot)
{
    cmi_slot_choice *choice = &choices[slot];
    choice->base = slot;
    choice->offset = choice->last = choice->first;
    uint32_t best = bits_of(choice->first);
    for (uint32_t back = 1; back <= cmi_min(slot, NEIGHBOUR_WINDOW); back++) {
        uint64_t offset = choice->first - choices[slot - back].last;
        uint32_t cost = bits_of(offset) + bits_of(back);
        if (cost < best) {
            best = cost;
            choice->base = slot - back;
            choice->offset = offset;
        }
    }
}

void cmi_choose_slots(const cmi_runs *runs, cmi_slot_choice *choices)
{
    find_partners(runs, choices);
    weigh(runs, choices);
    for (uint32_t slot = 0; slot < runs->slot_count; slot++) {
        cmi_slot_choice *choice = &choices[slot];
        if (choice->has_partner && choice->partner_cost < choice->own_cost) {
            choice->mode = choice->partner_cost == 0 ? CMI_CMT_TIED : CMI_CMT_NEAR;
            choice->base = choice->partner;
            choice->last = 0;
        } else {
            choice->mode = choice->own_cost == 0 ? CMI_CMT_FIXED : CMI_CMT_OWN;
            place_by_neighbour(choices, slot);
        }
    }
}
