/* The NEON kernel, for AArch64, where every processor has it. */
#include "hierarchy/front/kernel.h"

#if defined(__aarch64__)

#include <arm_neon.h>

#define KERNEL

enum {
    LANES = 2
};

typedef uint64_t lanes __attribute__((vector_size(16)));

CMI_INLINE unsigned lane_of(unsigned i)
{
    return i;
}

CMI_INLINE void load_refs(const cm_ref *refs, lanes *address, lanes *rest)
{
    uint64x2x2_t words = vld2q_u64(&refs->address);
    *address = (lanes)words.val[0];
    *rest = (lanes)words.val[1];
}

CMI_INLINE void shift_in(lanes old, lanes new, lanes *one_ago, lanes *two_ago)
{
    *one_ago = (lanes)vextq_u64((uint64x2_t)old, (uint64x2_t) new, 1);
    *two_ago = old;
}

#include "hierarchy/front/sign_truths.h"

CMI_INLINE unsigned mask_of(truths values)
{
    return (unsigned)(values[0] >> 63 | values[1] >> 63 << 1);
}

CMI_INLINE lanes saturating_sub8(lanes a, lanes b)
{
    return (lanes)vqsubq_u8((uint8x16_t)a, (uint8x16_t)b);
}

CMI_INLINE lanes saturating_sub16(lanes a, lanes b)
{
    return (lanes)vqsubq_u16((uint16x8_t)a, (uint16x8_t)b);
}

CMI_INLINE uint64_t *store_kept(uint64_t *out, lanes values, unsigned mask)
{
    *out = values[0];
    out += mask & 1;
    *out = values[1];
    return out + (mask >> 1);
}

/* The first of four lanes that is all ones, or 4. */
CMI_INLINE uint32_t first_match(uint32x4_t matches)
{
    uint64_t fields = vget_lane_u64(vreinterpret_u64_u16(vmovn_u32(matches)), 0);
    return fields ? (uint32_t)__builtin_ctzll(fields) / 16 : 4;
}

CMI_INLINE uint32x2_t match_two(const uint64_t *tags, uint64x2_t tag)
{
    return vmovn_u64(vceqq_u64(vorrq_u64(vld1q_u64(tags), vdupq_n_u64(CMI_KEY_READS)), tag));
}

/* The slots past the set need no mask: a line is in no set but its own. */
CMI_INLINE uint32_t find_way(const uint64_t *tags, uint32_t ways, uint64_t tag)
{
    uint64x2_t wanted = vdupq_n_u64(tag);
    for (uint32_t first = 0; first < ways; first += 4) {
        uint32_t lane = first_match(
            vcombine_u32(match_two(tags + first, wanted), match_two(tags + first + 2, wanted)));
        if (lane < 4)
            return first + lane;
    }
    return ways;
}

CMI_INLINE uint32_t oldest_way(const uint32_t *stamps, uint32_t ways)
{
    uint32x4_t numbers = {0, 1, 2, 3}, least = vdupq_n_u32(UINT32_MAX), least_way = numbers;
    for (uint32_t first = 0; first < ways; first += 4) {
        uint32x4_t next =
            vorrq_u32(vld1q_u32(stamps + first), vcgeq_u32(numbers, vdupq_n_u32(ways)));
        least_way = vbslq_u32(vcltq_u32(next, least), numbers, least_way);
        least = vminq_u32(least, next);
        numbers = vaddq_u32(numbers, vdupq_n_u32(4));
    }
    uint32x4_t is_least = vceqq_u32(least, vdupq_n_u32(vminvq_u32(least)));
    return vminvq_u32(vornq_u32(least_way, is_least));
}

#include "hierarchy/front/probe_template.h"
#include "hierarchy/front/sift_template.h"

const cmi_kernel cmi_kernel_neon = {sift, probe, resolve};

#endif
