/* The kernel in plain C. */
#include "hierarchy/front/sift_scalar.h"

#define KERNEL

CMI_INLINE uint32_t find_way(const uint64_t *tags, uint32_t ways, uint64_t tag)
{
    uint32_t way = 0;
    while (way < ways && (tags[way] | CMI_KEY_READS) != tag)
        way++;
    return way;
}

CMI_INLINE uint32_t oldest_way(const uint32_t *stamps, uint32_t ways)
{
    /* With the way below its stamp, a minimum finds both and needs no branch. */
    uint64_t least = UINT64_MAX;
    for (uint32_t way = 0; way < ways; way++)
        least = cmi_min(least, (uint64_t)stamps[way] << 32 | way);
    return (uint32_t)least;
}

#include "hierarchy/front/probe_template.h"

static size_t sift(const cmi_front *front, unsigned core, const cm_ref *refs, size_t count,
                   cmi_sifted *sifted)
{
    sift_state state = {.out = sifted->keys, .sifted = sifted, .first_ref = refs};
    sift_shape shape = shape_of(front);
    size_t done = shape == EVEN ? sift_each(front, core, &state, refs, count, EVEN)
                                : sift_each(front, core, &state, refs, count, shape);
    finish_sifting(&state, sifted);
    return done;
}

const cmi_kernel cmi_kernel_portable = {sift, probe, resolve};
