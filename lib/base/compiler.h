/* Hints for GCC and Clang, and arithmetic that every folder needs. */
#ifndef CMI_BASE_COMPILER_H
#define CMI_BASE_COMPILER_H

#include <stdbool.h>
#include <stdint.h>

#define CMI_INLINE               static inline __attribute__((always_inline))
#define CMI_NOINLINE             __attribute__((noinline))
#define CMI_PRINTF(text, values) __attribute__((format(printf, text, values)))
#define CMI_LIKELY(condition)    __builtin_expect(!!(condition), 1)
#define CMI_UNLIKELY(condition)  __builtin_expect(!!(condition), 0)
#define CMI_ASSUME(condition)    ((condition) ? (void)0 : __builtin_unreachable())
#define CMI_BARRIER()            __asm__ volatile("" ::: "memory")
#define CMI_COUNT_OF(array)      (sizeof(array) / sizeof((array)[0]))

enum {
    CMI_HOST_LINE = 64 /* bytes that one prefetch brings */
};

/*
 * Asks the host for a byte that will soon be read. It must be one that may be read: a prefetch from
 * an unmapped page costs a page walk on some processors. A sanitized build checks that.
 */
CMI_INLINE void cmi_prefetch(const void *byte)
{
#if defined(__SANITIZE_ADDRESS__)
    (void)*(const volatile char *)byte;
#else
    __builtin_prefetch(byte);
#endif
}

static inline uint64_t cmi_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t cmi_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline bool cmi_is_power_of_two(uint64_t value)
{
    return value != 0 && (value & (value - 1)) == 0;
}

/* The least n with 2^n >= value. */
static inline unsigned cmi_ceil_log2(uint64_t value)
{
    return value <= 1 ? 0 : 64 - (unsigned)__builtin_clzll(value - 1);
}

static inline uint64_t cmi_round_up(uint64_t value, uint64_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

/* The last byte of `size` bytes at `address`. Size 0 counts as 1, and nothing wraps past 2^64. */
static inline uint64_t cmi_last_byte(uint64_t address, uint64_t size)
{
    uint64_t last = address + size - (size != 0);
    return last < address ? UINT64_MAX : last;
}

/* Fibonacci hashing: the top bits of the result are the well mixed ones. */
static inline uint64_t cmi_hash(uint64_t value)
{
    return value * UINT64_C(0x9e3779b97f4a7c15);
}

#endif
