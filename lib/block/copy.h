/* Copies of a fixed size, in the widest vectors that pay. They take the place of exact loops. */
#ifndef CMI_BLOCK_COPY_H
#define CMI_BLOCK_COPY_H

#include <stddef.h>

#include "base/compiler.h"

/* A function that is CMI_WIDE may pass `wide`, and may be called if cmi_can_copy_wide(). */
#ifdef __x86_64__
#define CMI_WIDE            __attribute__((target("avx2")))
#define cmi_can_copy_wide() __builtin_cpu_supports("avx2")
#else
#define CMI_WIDE
#define cmi_can_copy_wide() false
#endif

typedef uint16_t cmi_vector_of_halves __attribute__((vector_size(16), aligned(2), may_alias));
typedef uint32_t cmi_narrow_vector __attribute__((vector_size(16), aligned(4), may_alias));
typedef uint32_t cmi_wide_vector __attribute__((vector_size(32), aligned(4), may_alias));

/* Copies `size` bytes, a small constant multiple of 32, and adds `addend` to each 32-bit word. */
CMI_INLINE void cmi_copy_step(void *to, const void *from, size_t size, uint32_t addend, bool wide)
{
    size_t count = size / (wide ? sizeof(cmi_wide_vector) : sizeof(cmi_narrow_vector));
#pragma GCC unroll 16
    for (size_t i = 0; i < count; i++)
        if (wide)
            ((cmi_wide_vector *)to)[i] = ((const cmi_wide_vector *)from)[i] + addend;
        else
            ((cmi_narrow_vector *)to)[i] = ((const cmi_narrow_vector *)from)[i] + addend;
}

/* The same for eight 16-bit numbers. */
CMI_INLINE void cmi_copy_step_of_halves(uint16_t *to, const uint16_t *from, uint16_t addend)
{
    *(cmi_vector_of_halves *)to = *(const cmi_vector_of_halves *)from + addend;
}

#endif
