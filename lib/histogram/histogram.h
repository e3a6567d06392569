/* A histogram keeps only the bins that are not empty. A zeroed struct is an empty one. */
#ifndef CMI_HISTOGRAM_HISTOGRAM_H
#define CMI_HISTOGRAM_HISTOGRAM_H

#include <cachemerge/histogram.h>

#include "base/compiler.h"

/* Unless the histogram is exact, each power of two is cut into 2^CMI_BIN_BITS bins. */
enum {
    CMI_BIN_BITS = 5,
    CMI_BINS = (65 - CMI_BIN_BITS) << CMI_BIN_BITS
};

/* The largest value also says which bin this is. */
typedef struct cmi_tally {
    uint64_t largest;
    uint64_t count;
} cmi_tally;

struct cm_histogram {
    cmi_tally *tallies;
    size_t count;
    size_t capacity;
    uint64_t first_uses;
    bool exact;
};

/* The logarithm of the width of the bin that holds `value`. */
static inline unsigned cmi_bin_shift(uint64_t value)
{
    return 63 - CMI_BIN_BITS - (unsigned)__builtin_clzll(value | 1 << CMI_BIN_BITS);
}

static inline size_t cmi_bin_of(uint64_t value)
{
    unsigned shift = cmi_bin_shift(value);
    return ((size_t)shift << CMI_BIN_BITS) + (value >> shift);
}

/* Adds tallies in any order, skipping empty ones. Settle the histogram before it is read. */
cm_status cmi_histogram_append(cm_histogram *histogram, const cmi_tally *tallies, size_t count);

/* Sorts the tallies, and joins those of one bin. */
void cmi_histogram_settle(cm_histogram *histogram);

/* The bin at `index` of a settled histogram. */
cm_bin cmi_histogram_bin(const cm_histogram *histogram, size_t index);

/* Settles `draft` and moves it to a handle if `status` is CM_OK; else frees it. */
cm_status cmi_histogram_publish(cm_histogram *draft, cm_status status, cm_histogram **out);

#endif
