#include "base/crc32.h"

#include "base/bytes.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum {
    SLICES = 8,
    FOLD = 16, /* bytes */
    /* Building the tables costs about as much as doing this many bytes bit by bit. */
    WORTH_TABLES = 512,
    WORTH_FOLDS = 1024
};

static uint32_t shift_out_byte(uint32_t crc)
{
    for (int bit = 0; bit < 8; bit++)
        crc = (crc >> 1) ^ (0xedb88320U & (0 - (crc & 1)));
    return crc;
}

/* The tables live on the stack, which spares the library a global to initialise. */
static uint32_t extend_by_words(uint32_t crc, const uint8_t *bytes, size_t words)
{
    uint32_t table[SLICES][256];
    for (uint32_t value = 0; value < 256; value++)
        table[0][value] = shift_out_byte(value);
    for (int slice = 1; slice < SLICES; slice++)
        for (int value = 0; value < 256; value++) {
            uint32_t shorter = table[slice - 1][value];
            table[slice][value] = (shorter >> 8) ^ table[0][shorter & 0xff];
        }

    for (size_t i = 0; i < words; i++) {
        uint64_t word = cmi_load64(bytes + i * SLICES) ^ crc;
        crc = 0;
#pragma GCC unroll 8
        for (int slice = 0; slice < SLICES; slice++)
            crc ^= table[SLICES - 1 - slice][(word >> (8 * slice)) & 0xff];
    }
    return crc;
}

#ifdef __x86_64__
/* Folds the first piece onto the next, and so on. That leaves one piece with the same remainder. */
__attribute__((target("pclmul"))) static uint32_t
extend_by_folds(uint32_t crc, const uint8_t *bytes, size_t pieces)
{
    /* x^96 and x^160 modulo the polynomial, reflected as the bytes are. */
    const __m128i powers = _mm_set_epi64x(0x0ccaa009e, 0x1751997d0);
    __m128i sum = _mm_loadu_si128((const __m128i *)bytes) ^ _mm_cvtsi32_si128((int)crc);
    for (size_t i = 1; i < pieces; i++)
        sum = _mm_clmulepi64_si128(sum, powers, 0x00) ^ _mm_clmulepi64_si128(sum, powers, 0x11) ^
              _mm_loadu_si128((const __m128i *)(bytes + i * FOLD));
    uint8_t rest[FOLD];
    _mm_storeu_si128((__m128i *)rest, sum);
    crc = 0;
    for (size_t i = 0; i < FOLD; i++)
        crc = shift_out_byte(crc ^ rest[i]);
    return crc;
}
#endif

uint32_t cmi_crc32(uint32_t crc, const void *data, size_t size)
{
    const uint8_t *bytes = data;
    size_t done = 0;
    crc = ~crc;
#ifdef __x86_64__
    if (size >= WORTH_FOLDS && __builtin_cpu_supports("pclmul")) {
        crc = extend_by_folds(crc, bytes, size / FOLD);
        done = size / FOLD * FOLD;
    }
#endif
    if (size - done >= WORTH_TABLES) {
        crc = extend_by_words(crc, bytes, size / SLICES);
        done = size / SLICES * SLICES;
    }
    for (; done < size; done++)
        crc = shift_out_byte(crc ^ bytes[done]);
    return ~crc;
}
