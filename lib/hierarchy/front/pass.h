/* A front without tags: it passes accesses on, but for repeats that its rules let it drop. */
#ifndef CMI_HIERARCHY_FRONT_PASS_H
#define CMI_HIERARCHY_FRONT_PASS_H

#include "hierarchy/front/kernel.h"

/* After this, no access counts as a repeat of an earlier one. */
static inline void cmi_pass_forget(cmi_front *front)
{
    front->newest[CMI_DATA] = front->newest[CMI_CODE] = 0;
}

/* These two need room in the queue, as cmi_front_make_room() leaves. */

/* Passes an access to `size` bytes of one line. */
void cmi_pass_piece(cmi_front *front, unsigned core, uint32_t code, uint64_t address,
                    uint64_t size);

/* Passes what a kernel has sifted. False if it must be taken again, with no repeat left out. */
bool cmi_pass_keys(cmi_front *front, const cm_ref *refs, size_t count, cmi_sifted *sifted);

#endif
