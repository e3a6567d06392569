/*
 * Giving events their origins. Keys carry none: the front notes where a batch of them came from,
 * and looks for the reference, and for the fetch before it, only when a key makes an event.
 */
#ifndef CMI_HIERARCHY_FRONT_ORIGIN_H
#define CMI_HIERARCHY_FRONT_ORIGIN_H

#include "hierarchy/front/kernel.h"

/* Before a valid reference is taken alone. */
CMI_INLINE void cmi_origin_note(cmi_front *front, const cm_ref *ref)
{
    uint64_t *own = &front->cores[ref->core].origin;
    *own = cmi_ref_gives_pc(ref) ? cmi_origin_at(ref->address) : *own;
    front->origin = *own | cmi_min(ref->kind, CM_PREFETCH);
}

/* Probes what was sifted from `count` references, as a kernel does. */
void cmi_origin_probe_sifted(cmi_front *front, unsigned core, const cm_ref *refs, size_t count,
                             const cmi_sifted *sifted, const void *ahead);

/* Call these before and after all of `keys` are probed. */
void cmi_origin_begin_keys(cmi_front *front, const cmi_keys *keys);
void cmi_origin_end_keys(cmi_front *front);

/* Gives the origin of the key with the stamp `now` to the queued events from `first` on. */
void cmi_origin_find(cmi_front *front, unsigned core, uint64_t key, uint32_t now, cmi_event *first);

#endif
