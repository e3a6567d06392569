#include "histogram/histogram.h"

#include "base/alloc.h"
#include "base/error.h"
#include "base/share.h"
#include "base/sized.h"

cm_status cmi_histogram_append(cm_histogram *histogram, const cmi_tally *tallies, size_t count)
{
    size_t needed = histogram->count;
    for (size_t i = 0; i < count; i++)
        needed += tallies[i].count != 0;
    CMI_TRY(cmi_reserve(&histogram->tallies, &histogram->capacity, needed, sizeof *tallies));
    for (size_t i = 0; i < count; i++)
        if (tallies[i].count != 0)
            histogram->tallies[histogram->count++] = tallies[i];
    return CM_OK;
}

static int by_value(const void *a, const void *b)
{
    uint64_t left = ((const cmi_tally *)a)->largest;
    uint64_t right = ((const cmi_tally *)b)->largest;
    return (left > right) - (left < right);
}

static bool share_a_bin(const cm_histogram *histogram, uint64_t a, uint64_t b)
{
    return histogram->exact ? a == b : cmi_bin_of(a) == cmi_bin_of(b);
}

void cmi_histogram_settle(cm_histogram *histogram)
{
    if (histogram->count == 0)
        return;
    cmi_tally *tallies = histogram->tallies;
    qsort(tallies, histogram->count, sizeof *tallies, by_value);
    size_t last = 0;
    for (size_t i = 1; i < histogram->count; i++) {
        if (share_a_bin(histogram, tallies[last].largest, tallies[i].largest))
            tallies[last] = (cmi_tally){tallies[i].largest, tallies[last].count + tallies[i].count};
        else
            tallies[++last] = tallies[i];
    }
    histogram->count = last + 1;
}

static uint64_t count_reuses(const cm_histogram *histogram)
{
    uint64_t reuses = 0;
    for (size_t i = 0; i < histogram->count; i++)
        reuses += histogram->tallies[i].count;
    return reuses;
}

cm_bin cmi_histogram_bin(const cm_histogram *histogram, size_t index)
{
    cmi_tally tally = histogram->tallies[index];
    uint64_t within = histogram->exact ? 0 : (UINT64_C(1) << cmi_bin_shift(tally.largest)) - 1;
    return (cm_bin){.low = tally.largest & ~within,
                    .high = tally.largest | within,
                    .largest = tally.largest,
                    .count = tally.count};
}

cm_status cmi_histogram_publish(cm_histogram *draft, cm_status status, cm_histogram **out)
{
    cm_histogram *histogram = status == CM_OK ? cmi_duplicate(draft, 1, sizeof *draft) : NULL;
    if (!histogram) {
        free(draft->tallies);
        return status == CM_OK ? CM_ERROR_MEMORY : status;
    }
    cmi_histogram_settle(histogram);
    *out = histogram;
    return CM_OK;
}

cm_status cm_histogram_describe(const cm_histogram *histogram, cm_histogram_info *info)
{
    CMI_REQUIRE(histogram);
    cm_histogram_info ours = {
        .reuses = count_reuses(histogram),
        .first_uses = histogram->first_uses,
        .largest = histogram->count ? histogram->tallies[histogram->count - 1].largest : 0,
        .exact = histogram->exact,
    };
    return cmi_sized_write(info, &ours);
}

cm_status cm_histogram_bins(const cm_histogram *histogram, cm_bin **bins, size_t *count)
{
    CMI_REQUIRE(histogram);
    CMI_REQUIRE(bins);
    CMI_REQUIRE(count);
    cm_bin *list = cmi_alloc(histogram->count, sizeof *list);
    if (!list)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < histogram->count; i++)
        list[i] = cmi_histogram_bin(histogram, i);
    *bins = list;
    *count = histogram->count;
    return CM_OK;
}

cm_status cm_histogram_percentile(const cm_histogram *histogram, double share, uint64_t *value)
{
    CMI_REQUIRE(histogram);
    CMI_REQUIRE(value);
    if (!(share >= 0 && share <= 1))
        return cmi_fail(CM_ERROR_ARGUMENT, "a share is from 0 to 1, such as 0.999, not %g", share);
    uint64_t wanted = cmi_share_of(share, count_reuses(histogram));
    *value = 0;
    for (uint64_t covered = 0, i = 0; covered < wanted; i++) {
        covered += histogram->tallies[i].count;
        *value = histogram->tallies[i].largest;
    }
    return CM_OK;
}

cm_status cm_histogram_add(const cm_histogram *a, const cm_histogram *b, cm_histogram **out)
{
    CMI_REQUIRE(a);
    CMI_REQUIRE(b);
    CMI_REQUIRE(out);
    cm_histogram sum = {.exact = a->exact && b->exact};
    uint64_t reuses;
    if (__builtin_add_overflow(a->first_uses, b->first_uses, &sum.first_uses) ||
        __builtin_add_overflow(count_reuses(a), count_reuses(b), &reuses))
        return cmi_fail(CM_ERROR_LIMIT, "the sum of the two histograms does not fit 64 bits");
    cm_status status = cmi_histogram_append(&sum, a->tallies, a->count);
    if (status == CM_OK)
        status = cmi_histogram_append(&sum, b->tallies, b->count);
    return cmi_histogram_publish(&sum, status, out);
}

void cm_histogram_free(cm_histogram *histogram)
{
    if (histogram)
        free(histogram->tallies);
    free(histogram);
}
