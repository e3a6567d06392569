/* The AVX-512 kernel: it sifts eight references at a time. */
#include "hierarchy/front/kernel.h"

#if defined(__x86_64__)

#include <immintrin.h>

#define KERNEL __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,avx2,bmi,bmi2,popcnt")))

#include "hierarchy/front/x86/search.h"

enum {
    LANES = 8
};

typedef uint64_t lanes __attribute__((vector_size(64)));

CMI_INLINE unsigned lane_of(unsigned i)
{
    return i;
}

/* Indices 0 to 7 pick from `low`, and 8 to 15 from `high`. */
KERNEL CMI_INLINE lanes pick(lanes low, lanes high, lanes indices)
{
    return (lanes)_mm512_permutex2var_epi64((__m512i)low, (__m512i)indices, (__m512i)high);
}

KERNEL CMI_INLINE void load_refs(const cm_ref *refs, lanes *address, lanes *rest)
{
    lanes low = (lanes)_mm512_loadu_si512(refs), high = (lanes)_mm512_loadu_si512(refs + 4);
    *address = pick(low, high, (lanes){0, 2, 4, 6, 8, 10, 12, 14});
    *rest = pick(low, high, (lanes){1, 3, 5, 7, 9, 11, 13, 15});
}

KERNEL CMI_INLINE void shift_in(lanes old, lanes new, lanes *one_ago, lanes *two_ago)
{
    *one_ago = (lanes)_mm512_alignr_epi64((__m512i) new, (__m512i)old, LANES - 1);
    *two_ago = (lanes)_mm512_alignr_epi64((__m512i) new, (__m512i)old, LANES - 2);
}

typedef uint8_t truths;

KERNEL CMI_INLINE truths equal(lanes a, lanes b)
{
    return _mm512_cmpeq_epi64_mask((__m512i)a, (__m512i)b);
}

KERNEL CMI_INLINE truths has_bit(lanes values, unsigned bit)
{
    return _mm512_test_epi64_mask((__m512i)values, (__m512i)((lanes){0} + (UINT64_C(1) << bit)));
}

KERNEL CMI_INLINE unsigned mask_of(truths values)
{
    return values;
}

KERNEL CMI_INLINE lanes choose(truths which, lanes yes, lanes no)
{
    return (lanes)_mm512_mask_blend_epi64(which, (__m512i)no, (__m512i)yes);
}

KERNEL CMI_INLINE lanes saturating_sub8(lanes a, lanes b)
{
    return (lanes)_mm512_subs_epu8((__m512i)a, (__m512i)b);
}

KERNEL CMI_INLINE lanes saturating_sub16(lanes a, lanes b)
{
    return (lanes)_mm512_subs_epu16((__m512i)a, (__m512i)b);
}

/* Compresses in a register: some processors take hundreds of cycles to compress into memory. */
KERNEL CMI_INLINE uint64_t *store_kept(uint64_t *out, lanes values, unsigned mask)
{
    _mm512_storeu_si512(out, _mm512_maskz_compress_epi64((uint8_t)mask, (__m512i)values));
    return out + __builtin_popcount(mask);
}

#include "hierarchy/front/probe_template.h"
#include "hierarchy/front/sift_template.h"

const cmi_kernel cmi_kernel_avx512 = {sift, probe, resolve};

#endif
