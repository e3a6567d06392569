/* Copies of a fixed size, in the widest vectors at hand. They take the place of exact loops. */
#ifndef CMI_BLOCK_COPY_H
#define CMI_BLOCK_COPY_H

#include <stddef.h>

#include "base/compiler.h"

typedef enum cmi_width {
    CMI_WIDTH_PORTABLE,
    CMI_WIDTH_AVX2,
    CMI_WIDTH_AVX512,
    CMI_WIDTHS
} cmi_width;

#ifdef __x86_64__
#define CMI_FOR_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define CMI_FOR_AVX512                                                                             \
    __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi2,avx2,bmi,bmi2,popcnt")))
#else
#define CMI_FOR_AVX2
#define CMI_FOR_AVX512
#endif

/* The widest that this processor can run, up to `most`. */
static inline cmi_width cmi_width_up_to(cmi_width most)
{
    cmi_width widest = CMI_WIDTH_PORTABLE;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        widest = CMI_WIDTH_AVX2;
    if (__builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq"))
        widest = CMI_WIDTH_AVX512;
#endif
    return most < widest ? most : widest;
}

/*
 * Defines `name##_at[]`, which has for each width a function of `parameters` that is built for it,
 * and returns `name(arguments, width)`.
 */
#define CMI_AT_EACH_WIDTH(type, name, parameters, ...)                                             \
    static type name##_portable parameters                                                         \
    {                                                                                              \
        return name(__VA_ARGS__, CMI_WIDTH_PORTABLE);                                              \
    }                                                                                              \
    CMI_FOR_AVX2 __attribute__((flatten)) static type name##_avx2 parameters                       \
    {                                                                                              \
        return name(__VA_ARGS__, CMI_WIDTH_AVX2);                                                  \
    }                                                                                              \
    CMI_FOR_AVX512 __attribute__((flatten)) static type name##_avx512 parameters                   \
    {                                                                                              \
        return name(__VA_ARGS__, CMI_WIDTH_AVX512);                                                \
    }                                                                                              \
    static __typeof__(name##_portable) *const name##_at[CMI_WIDTHS] = {name##_portable,            \
                                                                       name##_avx2, name##_avx512}

typedef uint16_t cmi_eight_halves __attribute__((vector_size(16), aligned(2), may_alias));
typedef uint32_t cmi_16_bytes __attribute__((vector_size(16), aligned(4), may_alias));
typedef uint32_t cmi_32_bytes __attribute__((vector_size(32), aligned(4), may_alias));
typedef uint32_t cmi_64_bytes __attribute__((vector_size(64), aligned(4), may_alias));

/* Copies `size` bytes, a small constant multiple of 64. */
CMI_INLINE void cmi_copy_step(void *to, const void *from, size_t size, cmi_width width)
{
    const size_t count = size / (sizeof(cmi_16_bytes) << width);
#pragma GCC unroll 16
    for (size_t i = 0; i < count; i++)
        if (width == CMI_WIDTH_AVX512)
            ((cmi_64_bytes *)to)[i] = ((const cmi_64_bytes *)from)[i];
        else if (width == CMI_WIDTH_AVX2)
            ((cmi_32_bytes *)to)[i] = ((const cmi_32_bytes *)from)[i];
        else
            ((cmi_16_bytes *)to)[i] = ((const cmi_16_bytes *)from)[i];
}

/* Copies at least `size` bytes, in whole steps. One step should nearly always do. */
CMI_INLINE void cmi_copy_steps(void *to, const void *from, size_t size, size_t step,
                               cmi_width width)
{
    cmi_copy_step(to, from, step, width);
    if (CMI_UNLIKELY(size > step))
        for (size_t done = step; done < size; done += step)
            cmi_copy_step((char *)to + done, (const char *)from + done, step, width);
}

/* Copies eight 16-bit numbers, and adds `addend` to each. */
CMI_INLINE void cmi_copy_halves(uint16_t *to, const uint16_t *from, uint16_t addend)
{
    *(cmi_eight_halves *)to = *(const cmi_eight_halves *)from + addend;
}

#endif
