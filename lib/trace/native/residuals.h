/* Residuals in a file: each has a code, with its low bits and its width, and extra bytes. */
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

/* --- Packing. These give the number of extra bytes. --- */

static inline size_t cmi_pack_one_by_one(const uint64_t *residuals, size_t count, uint8_t *codes,
                                         uint8_t *extras)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t folded = cmi_zigzag(residuals[i]), high = folded >> CMI_CMT_CODE_BITS;
        unsigned width = (unsigned)(70 - __builtin_clzll(high << 1 | 1)) / 8;
        width -= width > CMI_WIDEST_CODE;
        codes[i] = (uint8_t)(width << CMI_CMT_CODE_BITS | folded % (1U << CMI_CMT_CODE_BITS));
        cmi_store64(extras + size, high);
        size += width + (width == CMI_WIDEST_CODE);
    }
    return size;
}

#ifdef __x86_64__
CMI_FOR_AVX512 static inline size_t cmi_pack_by_eight(const uint64_t *residuals, size_t count,
                                                      uint8_t *codes, uint8_t *extras)
{
    typedef uint64_t lanes __attribute__((vector_size(64)));
    const __m512i masks = _mm512_loadu_si512(cmi_residual_masks);
    size_t size = 0;
    for (size_t i = 0; i < count; i += CMI_RESIDUAL_STEP) {
        __mmask8 wanted = (__mmask8)_bzhi_u32(0xff, (unsigned)cmi_min(count - i, 8));
        lanes residual = (lanes)_mm512_maskz_loadu_epi64(wanted, residuals + i);
        lanes folded = residual << 1 ^ -(residual >> 63), high = folded >> CMI_CMT_CODE_BITS;
        /* The width is the number of the low seven bytes that have any bit at or above them. */
        lanes smeared = high | high >> 8;
        smeared |= smeared >> 16;
        smeared |= smeared >> 32;
        __m512i used = _mm512_min_epu8((__m512i)smeared, _mm512_set1_epi64(0x01010101010101));
        lanes width = (lanes)_mm512_sad_epu8(used, _mm512_setzero_si512());
        lanes code = width << CMI_CMT_CODE_BITS | folded % (1U << CMI_CMT_CODE_BITS);
        _mm512_mask_cvtepi64_storeu_epi8(codes + i, wanted, (__m512i)code);
        __mmask64 bytes = _mm512_movepi8_mask(_mm512_permutexvar_epi64((__m512i)width, masks));
        _mm512_storeu_si512(extras + size, _mm512_maskz_compress_epi8(bytes, (__m512i)high));
        size += (size_t)__builtin_popcountll(bytes);
    }
    return size;
}
#else
#define cmi_pack_by_eight cmi_pack_one_by_one
#endif

/* `extras` needs a word for each residual, and CMI_RESIDUAL_STEP more. */
static inline size_t cmi_residuals_pack(const uint64_t *residuals, size_t count, uint8_t *codes,
                                        uint8_t *extras, cmi_width width)
{
    return width == CMI_WIDTH_AVX512 ? cmi_pack_by_eight(residuals, count, codes, extras)
                                     : cmi_pack_one_by_one(residuals, count, codes, extras);
}

#endif
