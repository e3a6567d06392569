/* The front's inner loops, built once for each instruction set. All give the same events. */
#ifndef CMI_HIERARCHY_FRONT_KERNEL_H
#define CMI_HIERARCHY_FRONT_KERNEL_H

#include "hierarchy/front/front.h"

/* What sifting a block gave. */
typedef struct cmi_sifted {
    size_t key_count;
    uint64_t instructions;
    uint64_t tallies[CMI_TALLIES];
    uint64_t keys[CMI_MOST_KEYS + 8]; /* whole vectors are stored */
    /* If the front finds PCs: for each key, its reference, or one just before that. */
    uint16_t near_refs[CMI_MOST_KEYS + 16];
} cmi_sifted;

/* How many references the probe of that many keys prefetches: three host lines for four keys. */
#define CMI_PROBE_REACH(keys) (((keys) + 3) / 4 * 3 * (CMI_HOST_LINE / sizeof(cm_ref)))

struct cmi_kernel {
    /*
     * Turns up to CMI_SIFT_BLOCK references into keys, leaving out repeats. Stops before one that
     * is not ordinary, is not of `core`, or has more than two lines. Returns how many it took.
     */
    size_t (*sift)(const cmi_front *front, unsigned core, const cm_ref *refs, size_t count,
                   cmi_sifted *sifted);

    /*
     * Applies the keys of a cmi_sifted to a core's tags, and queues the events. Meanwhile
     * prefetches CMI_PROBE_REACH(count) references from `ahead`, unless that is null.
     */
    void (*probe)(cmi_front *front, unsigned core, const uint64_t *keys, size_t count,
                  const void *ahead);

    /* The same for one key, with no help from hints, and for an event of any type of access. */
    void (*resolve)(cmi_front *front, unsigned core, uint64_t key, uint32_t type, uint32_t now);
};

extern const cmi_kernel cmi_kernel_portable, cmi_kernel_avx2, cmi_kernel_avx512, cmi_kernel_neon;

#endif
