/* What a front with tags does besides probing: snoops, maintenance, and reporting its order. */
#ifndef CMI_HIERARCHY_FRONT_TAGS_H
#define CMI_HIERARCHY_FRONT_TAGS_H

#include "hierarchy/front/front.h"

/* Vector searches read this many slots past a set's last. */
enum {
    CMI_SLOT_SLACK = 8
};

cm_status cmi_tags_init(cmi_front *front);
void cmi_tags_destroy(cmi_front *front);
void cmi_tags_clear(cmi_front *front);

/* Removes a line if it is held, or only makes its next write an event again. */
void cmi_tags_demote(cmi_front *front, unsigned core, unsigned side, uint64_t address,
                     bool removes);

/* A front that sends down has left the last event to the back, which must first know that way. */
void cmi_tags_hand_over(cmi_front *front, size_t slot, uint64_t old_tag);

void cmi_tags_maintain(cmi_front *front, uint32_t code, uint64_t first, uint64_t last);
void cmi_tags_report(const cmi_front *front, unsigned core, cmi_event_sink *sink, void *context);

/* With an event: a write takes the line from other caches, and a read ends their right to write. */
void cmi_tags_snoop(cmi_front *front, unsigned core, uint64_t key);
void cmi_tags_refresh_sharers(cmi_front *front);

CMI_INLINE uint32_t cmi_tags_first_slot(const cmi_front_side *side, uint64_t address)
{
    return side->first_slot + cmi_index_set(&side->index, address >> side->line_bits) * side->ways;
}

#endif
