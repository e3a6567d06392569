/* Puts a batch's addresses into the keys that wait for them: one at a time, or in vectors. */
#ifndef CMI_BLOCK_KEY_ADDRESSES_H
#define CMI_BLOCK_KEY_ADDRESSES_H

#include "base/bytes.h"
#include "block/key_program.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

typedef struct cmi_key_filler {
    uint64_t *keys;
    size_t done;
    size_t count;
    const uint64_t *address;
    const uint64_t *addresses_end;
    uint64_t offset_mask;
    cmi_straddles *straddles;
} cmi_key_filler;

/* The rule, for numbers and vectors alike. It means nothing for a key that has its address. */
#define CMI_FILLED_KEY(key, address, offset_mask)                                                  \
    ((((key) | CMI_KEY_HAS_ADDRESS) & (offset_mask)) | ((address) & ~(offset_mask)))
#define CMI_LAST_OFFSET(key, address, offset_mask)                                                 \
    (((address) & (offset_mask)) + ((key) >> CMI_KEY_REACH_SHIFT))

/* Notes the keys `done` + each bit of `lanes`, which are filled. Nothing wraps past the top. */
CMI_INLINE void cmi_note_straddles(const cmi_key_filler *f, uint64_t lanes)
{
    for (; lanes != 0; lanes &= lanes - 1) {
        size_t place = f->done + (unsigned)__builtin_ctzll(lanes);
        if ((f->keys[place] | f->offset_mask) != UINT64_MAX)
            f->straddles->places[f->straddles->count++] = (uint16_t)place;
    }
}

CMI_INLINE void cmi_fill_one_by_one(cmi_key_filler *f)
{
    for (; f->done < f->count && f->address < f->addresses_end; f->done++) {
        uint64_t key = f->keys[f->done], address = *f->address;
        uint64_t if_waits = (key / CMI_KEY_HAS_ADDRESS & 1) - 1;
        f->keys[f->done] ^= (key ^ CMI_FILLED_KEY(key, address, f->offset_mask)) & if_waits;
        f->address -= (int64_t)if_waits;
        if (CMI_UNLIKELY((CMI_LAST_OFFSET(key, address, f->offset_mask) & if_waits) >
                         f->offset_mask))
            cmi_note_straddles(f, 1);
    }
}

#ifdef __x86_64__
/* The halves of the address that lane `n` takes, where `m` has a bit for each lane that waits. */
#define CMI_TAKES(m, n)                                                                            \
    (__builtin_popcount((m) % (1 << (n))) * UINT64_C(0x200000002) + (UINT64_C(1) << 32))
#define CMI_SPREAD(m)                                                                              \
    {                                                                                              \
        CMI_TAKES(m, 0), CMI_TAKES(m, 1), CMI_TAKES(m, 2), CMI_TAKES(m, 3)                         \
    }

CMI_FOR_AVX2 static inline void cmi_fill_by_four(cmi_key_filler *f)
{
    typedef uint64_t lanes __attribute__((vector_size(32), aligned(8), may_alias));
    static const lanes spreads[] = {CMI_SPREAD(0), CMI_SPREAD(1), CMI_SPREAD(2), CMI_SPREAD(3),
                                    CMI_SPREAD(4), CMI_SPREAD(5), CMI_SPREAD(6), CMI_SPREAD(7)};
    for (; f->done + 4 <= f->count && f->addresses_end - f->address >= 4; f->done += 4) {
        lanes *at = (lanes *)(f->keys + f->done), keys = *at;
        lanes signs = ~keys * ((UINT64_C(1) << 63) / CMI_KEY_HAS_ADDRESS);
        unsigned waiting = (unsigned)_mm256_movemask_pd((__m256d)signs);
        lanes addresses = (lanes)_mm256_permutevar8x32_epi32((__m256i) * (const lanes *)f->address,
                                                             (__m256i)spreads[waiting % 8]);
        *at = (lanes)_mm256_blendv_pd((__m256d)keys,
                                      (__m256d)CMI_FILLED_KEY(keys, addresses, f->offset_mask),
                                      (__m256d)signs);
        f->address += __builtin_popcount(waiting);
        lanes room = f->offset_mask - CMI_LAST_OFFSET(keys, addresses, f->offset_mask);
        if (CMI_UNLIKELY(!_mm256_testz_pd((__m256d)room, (__m256d)signs)))
            cmi_note_straddles(f, waiting & (unsigned)_mm256_movemask_pd((__m256d)room));
    }
}

CMI_FOR_AVX512 static inline void cmi_fill_by_eight(cmi_key_filler *f)
{
    typedef uint64_t lanes __attribute__((vector_size(64), aligned(8), may_alias));
    const __m512i has_address = _mm512_set1_epi64(CMI_KEY_HAS_ADDRESS);
    const __m512i offset_mask = _mm512_set1_epi64((long long)f->offset_mask);
    _mm512_storeu_si512(f->keys + f->count, has_address); /* so that the last vector is whole */
    /* A branch on these would be known too late to be cheap. */
    uint8_t straddling[(CMI_KEY_GOAL + CMI_MOST_BLOCK_KEYS) / 8 + 8] = {0};
    for (; f->done < f->count; f->done += 8) {
        lanes *at = (lanes *)(f->keys + f->done), keys = *at;
        __mmask8 waiting = _mm512_testn_epi64_mask((__m512i)keys, has_address);
        /* The form that zeroes would wait for its register's last value, on some processors. */
        lanes addresses = (lanes)_mm512_mask_expandloadu_epi64((__m512i)keys, waiting, f->address);
        *at = (lanes)_mm512_mask_mov_epi64(
            (__m512i)keys, waiting, (__m512i)CMI_FILLED_KEY(keys, addresses, f->offset_mask));
        f->address += __builtin_popcount(waiting);
        straddling[f->done / 8] = _mm512_mask_cmpgt_epu64_mask(
            waiting, (__m512i)CMI_LAST_OFFSET(keys, addresses, f->offset_mask), offset_mask);
    }
    for (f->done = 0; f->done < f->count; f->done += 64)
        cmi_note_straddles(f, cmi_load64(straddling + f->done / 8));
}
#endif

/* Returns how many of the addresses it took, and reads none past the last. */
CMI_INLINE size_t cmi_put_addresses(cmi_keys *keys, const uint64_t *addresses, size_t count,
                                    unsigned line_bits, cmi_straddles *straddles, cmi_width width)
{
    cmi_key_filler f = {.keys = keys->keys,
                        .count = keys->count,
                        .address = addresses,
                        .addresses_end = addresses + count,
                        .offset_mask = (UINT64_C(1) << line_bits) - 1,
                        .straddles = straddles};
#ifdef __x86_64__
    if (width == CMI_WIDTH_AVX512)
        cmi_fill_by_eight(&f);
    if (width == CMI_WIDTH_AVX2)
        cmi_fill_by_four(&f);
#else
    (void)width;
#endif
    cmi_fill_one_by_one(&f);
    return (size_t)(f.address - addresses);
}

#endif
