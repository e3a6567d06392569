/*
 * Arrays with one byte for each way, handled 16 ways at a time with the vectors that every
 * supported processor has. Loads and stores run up to 15 bytes past the last way.
 */
#ifndef CMI_CACHE_WAY_BYTES_H
#define CMI_CACHE_WAY_BYTES_H

#include <string.h>

#include "base/compiler.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

enum {
    CMI_WAYS_AT_ONCE = 16
};

typedef int8_t cmi_way_bytes __attribute__((vector_size(CMI_WAYS_AT_ONCE)));

CMI_INLINE cmi_way_bytes cmi_way_numbers(void)
{
    return (cmi_way_bytes){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
}

CMI_INLINE cmi_way_bytes cmi_way_bytes_load(const uint8_t *at)
{
    cmi_way_bytes bytes;
    memcpy(&bytes, at, sizeof bytes);
    return bytes;
}

/* Through a word, since gcc may pass a byte by way of memory, and stall on loading it as one. */
CMI_INLINE cmi_way_bytes cmi_way_bytes_of(uint32_t byte)
{
    typedef uint32_t words __attribute__((vector_size(CMI_WAYS_AT_ONCE)));
    return (cmi_way_bytes)((words){0} + byte * 0x01010101);
}

CMI_INLINE void cmi_way_bytes_store(uint8_t *at, cmi_way_bytes bytes)
{
    memcpy(at, &bytes, sizeof bytes);
}

/* The top bit of each byte, gathered into a mask. */
CMI_INLINE uint64_t cmi_way_bytes_signs(cmi_way_bytes bytes)
{
#if defined(__SSE2__)
    return (uint32_t)_mm_movemask_epi8((__m128i)bytes);
#else
    const uint64_t signs = UINT64_C(0x8080808080808080), gather = UINT64_C(0x0002040810204081);
    uint64_t halves[2];
    memcpy(halves, &bytes, sizeof halves);
    return (halves[0] & signs) * gather >> 56 | (halves[1] & signs) * gather >> 56 << 8;
#endif
}

/* A mask of the bytes that equal `value`. Bits past `ways`, which is at most 64, may be set. */
CMI_INLINE uint64_t cmi_ways_equal(const uint8_t *bytes, uint32_t ways, uint8_t value)
{
    uint64_t mask = cmi_way_bytes_signs(cmi_way_bytes_load(bytes) == cmi_way_bytes_of(value));
    for (uint32_t way = CMI_WAYS_AT_ONCE; CMI_UNLIKELY(way < ways); way += CMI_WAYS_AT_ONCE)
        mask |= cmi_way_bytes_signs(cmi_way_bytes_load(bytes + way) == cmi_way_bytes_of(value))
                << way;
    return mask;
}

/* Likewise, of the bytes whose top bit is set. */
CMI_INLINE uint64_t cmi_ways_negative(const uint8_t *bytes, uint32_t ways)
{
    uint64_t mask = cmi_way_bytes_signs(cmi_way_bytes_load(bytes));
    for (uint32_t way = CMI_WAYS_AT_ONCE; CMI_UNLIKELY(way < ways); way += CMI_WAYS_AT_ONCE)
        mask |= cmi_way_bytes_signs(cmi_way_bytes_load(bytes + way)) << way;
    return mask;
}

#endif
