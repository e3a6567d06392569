/* A fraction of a count. */
#ifndef CMI_BASE_SHARE_H
#define CMI_BASE_SHARE_H

#include <float.h>
#include <math.h>
#include <stdint.h>

/* How many of `whole` it takes to cover `share` of them. 0.07 of 100 is 7, despite rounding. */
static inline uint64_t cmi_share_of(double share, uint64_t whole)
{
    if (share >= 1)
        return whole;
    return (uint64_t)ceil(share * (double)whole * (1 - 2 * DBL_EPSILON));
}

#endif
