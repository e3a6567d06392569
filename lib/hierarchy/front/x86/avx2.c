/* The AVX2 kernel. Its lanes hold references 0, 2, 1, 3, which saves shuffles across the halves. */
#include "hierarchy/front/kernel.h"

#if defined(__x86_64__)

#include <immintrin.h>

#define KERNEL __attribute__((target("avx2,bmi,bmi2,popcnt")))

#include "hierarchy/front/x86/search.h"

enum {
    LANES = 4
};

typedef uint64_t lanes __attribute__((vector_size(32)));

CMI_INLINE unsigned lane_of(unsigned i)
{
    return i == 1 || i == 2 ? 3 - i : i;
}

KERNEL CMI_INLINE void load_refs(const cm_ref *refs, lanes *address, lanes *rest)
{
    __m256i low = load_vector(refs), high = load_vector(refs + 2);
    *address = (lanes)_mm256_unpacklo_epi64(low, high);
    *rest = (lanes)_mm256_unpackhi_epi64(low, high);
}

KERNEL CMI_INLINE void shift_in(lanes old, lanes new, lanes *one_ago, lanes *two_ago)
{
    *two_ago = (lanes)_mm256_alignr_epi8((__m256i) new, (__m256i)old, 8);
    *one_ago = (lanes)_mm256_permute2x128_si256((__m256i)*two_ago, (__m256i) new, 0x21);
}

#include "hierarchy/front/sign_truths.h"

KERNEL CMI_INLINE unsigned mask_of(truths values)
{
    return (unsigned)_mm256_movemask_pd((__m256d)values);
}

KERNEL CMI_INLINE lanes saturating_sub8(lanes a, lanes b)
{
    return (lanes)_mm256_subs_epu8((__m256i)a, (__m256i)b);
}

KERNEL CMI_INLINE lanes saturating_sub16(lanes a, lanes b)
{
    return (lanes)_mm256_subs_epu16((__m256i)a, (__m256i)b);
}

/* The two 32-bit indices that pick a 64-bit lane. */
#define PICK(lane) ((uint64_t)(2 * (lane) + 1) << 32 | (uint64_t)(2 * (lane)))

KERNEL CMI_INLINE uint64_t *store_kept(uint64_t *out, lanes values, unsigned mask)
{
    static const _Alignas(32) uint64_t picks[1 << LANES][LANES] = {
        [0x1] = {PICK(0)},
        [0x2] = {PICK(1)},
        [0x3] = {PICK(0), PICK(1)},
        [0x4] = {PICK(2)},
        [0x5] = {PICK(0), PICK(2)},
        [0x6] = {PICK(2), PICK(1)},
        [0x7] = {PICK(0), PICK(2), PICK(1)},
        [0x8] = {PICK(3)},
        [0x9] = {PICK(0), PICK(3)},
        [0xa] = {PICK(1), PICK(3)},
        [0xb] = {PICK(0), PICK(1), PICK(3)},
        [0xc] = {PICK(2), PICK(3)},
        [0xd] = {PICK(0), PICK(2), PICK(3)},
        [0xe] = {PICK(2), PICK(1), PICK(3)},
        [0xf] = {PICK(0), PICK(2), PICK(1), PICK(3)},
    };
    _mm256_storeu_si256((__m256i *)out,
                        _mm256_permutevar8x32_epi32((__m256i)values, load_vector(picks[mask])));
    return out + __builtin_popcount(mask);
}

#include "hierarchy/front/probe_template.h"
#include "hierarchy/front/sift_template.h"

const cmi_kernel cmi_kernel_avx2 = {sift, probe, resolve};

#endif
