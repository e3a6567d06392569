/* The second step of encoding: chooses, for each slot, what its addresses are predicted from. */
#ifndef CMI_TRACE_NATIVE_SLOTS_H
#define CMI_TRACE_NATIVE_SLOTS_H

#include "trace/native/runs.h"

typedef struct cmi_slot_choice {
    uint64_t last;   /* in the end, the address that the decoder starts with */
    uint64_t offset; /* from the base */
    uint32_t base;
    uint8_t mode;

    /* What the choice is made from. */
    uint8_t searches;
    bool has_partner;
    uint32_t partner; /* a slot that was seen to move by the same step as this one */
    uint32_t own_cost;
    uint32_t partner_cost;
    uint64_t first;
    uint64_t step;
} cmi_slot_choice;

/* Fills `runs->slot_count` choices. */
void cmi_choose_slots(const cmi_runs *runs, cmi_slot_choice *choices);

#endif
