/* Unpacks residuals: each has a code, with its low bits and its width, and as many extra bytes. */
#ifndef CMI_TRACE_NATIVE_RESIDUALS_H
#define CMI_TRACE_NATIVE_RESIDUALS_H

#include "block/copy.h"
#include "trace/native/dictionary.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum {
    CMI_RESIDUAL_STEP = 8, /* this many past the last may be overwritten */
    CMI_WIDEST_CODE = 7    /* the width that stands for 8 bytes */
};

/* The extra bytes of all the codes. Eight at a time, their widths are summed within one word. */
static inline uint64_t cmi_residuals_size(cmi_bytes codes)
{
    const uint64_t ones = UINT64_C(0x0101010101010101);
    uint64_t bytes = 0;
    for (size_t done = 0, count = cmi_bytes_left(codes); done < count; done += sizeof ones) {
        uint64_t word = cmi_load64(codes.next + done);
        if (count - done < sizeof word)
            word <<= 8 * (sizeof word - (count - done));
        uint64_t widths = word >> CMI_CMT_CODE_BITS & CMI_WIDEST_CODE * ones;
        widths += (widths + ones) >> 3 & ones;
        bytes += widths * ones >> 56;
    }
    return bytes;
}

static const uint64_t cmi_residual_masks[] = {0,          0xff,         0xffff,         0xffffff,
                                              0xffffffff, 0xffffffffff, 0xffffffffffff, UINT64_MAX};

/* These give the end of the extra bytes. */
CMI_INLINE const uint8_t *cmi_residuals_one_by_one(const uint8_t *codes, const uint8_t *extras,
                                                   size_t count, uint64_t *out)
{
    static const uint8_t sizes[] = {0, 1, 2, 3, 4, 5, 6, 8};
    for (size_t i = 0; i < count; i++) {
        size_t width = codes[i] >> CMI_CMT_CODE_BITS;
        uint64_t low = codes[i] % (1U << CMI_CMT_CODE_BITS);
        uint64_t high = cmi_load64(extras) & cmi_residual_masks[width];
        out[i] = cmi_unzigzag(high << CMI_CMT_CODE_BITS | low);
        extras += sizes[width];
    }
    return extras;
}

#ifdef __x86_64__
CMI_FOR_AVX512 static inline const uint8_t *
cmi_residuals_by_eight(const uint8_t *codes, const uint8_t *extras, size_t count, uint64_t *out)
{
    typedef uint64_t lanes __attribute__((vector_size(64)));
    const __m512i masks = _mm512_loadu_si512(cmi_residual_masks);
    for (size_t i = 0; i < count; i += CMI_RESIDUAL_STEP) {
        __mmask8 wanted = (__mmask8)_bzhi_u32(0xff, (unsigned)cmi_min(count - i, 8));
        lanes code = (lanes)_mm512_cvtepu8_epi64(_mm_maskz_loadu_epi8(wanted, codes + i));
        __mmask64 bytes = _mm512_movepi8_mask(
            _mm512_permutexvar_epi64((__m512i)(code >> CMI_CMT_CODE_BITS), masks));
        lanes high = (lanes)_mm512_maskz_expand_epi8(bytes, _mm512_loadu_si512(extras));
        lanes folded = high << CMI_CMT_CODE_BITS | code % (1U << CMI_CMT_CODE_BITS);
        _mm512_storeu_si512(out + i, (__m512i)(folded >> 1 ^ -(folded & 1)));
        extras += __builtin_popcountll(bytes);
    }
    return extras;
}
#else
#define cmi_residuals_by_eight cmi_residuals_one_by_one
#endif

/* Takes `count` residuals off two streams, which have been checked and are padded. */
CMI_INLINE void cmi_residuals_unpack(cmi_bytes *codes, cmi_bytes *extras, size_t count,
                                     uint64_t *out, cmi_width width)
{
    extras->next = width == CMI_WIDTH_AVX512
                       ? cmi_residuals_by_eight(codes->next, extras->next, count, out)
                       : cmi_residuals_one_by_one(codes->next, extras->next, count, out);
    codes->next += count;
}

#endif
