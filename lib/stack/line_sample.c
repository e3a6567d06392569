#include "stack/line_sample.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/random.h"
#include "histogram/histogram.h"

enum {
    FIRST_USES = CMI_BINS, /* after the bins of distances */
    GROUPS = 32,           /* of lines, again by hash; their spread gives the sampling error */
    THINNING = 8           /* a full sample drops one part in this many */
};

#define STUDENT_95 2.04 /* for GROUPS - 1 degrees of freedom */

struct cmi_line_sample {
    size_t budget;
    _Atomic uint64_t threshold; /* the highest hash that is followed */
    double depth;
    double accesses[CMI_BINS + 1][GROUPS];
};

static uint64_t hash_of(uint64_t line)
{
    return cmi_random_next(&line);
}

static uint64_t threshold_of(const cmi_line_sample *sample)
{
    return atomic_load_explicit(&sample->threshold, memory_order_relaxed);
}

static double rate_of(const cmi_line_sample *sample)
{
    return (double)threshold_of(sample) * 0x1p-64;
}

static bool is_followed(const void *sample, uint64_t line)
{
    return hash_of(line) <= threshold_of(sample);
}

static uint64_t whole(double value, uint64_t most)
{
    return value <= 0 ? 0 : value >= (double)most ? most : (uint64_t)(value + 0.5);
}

cm_status cmi_line_sample_new(size_t budget, cmi_line_sample **out)
{
    cmi_line_sample *sample = cmi_alloc(1, sizeof *sample);
    if (!sample)
        return CM_ERROR_MEMORY;
    sample->budget = budget;
    atomic_init(&sample->threshold, UINT64_MAX);
    *out = sample;
    return CM_OK;
}

void cmi_line_sample_free(cmi_line_sample *sample)
{
    free(sample);
}

void cmi_line_sample_reset_counts(cmi_line_sample *sample)
{
    memset(sample->accesses, 0, sizeof sample->accesses);
}

size_t cmi_line_sample_filter(const cmi_line_sample *sample, uint64_t *lines, size_t count)
{
    uint64_t threshold = threshold_of(sample);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t line = lines[i];
        lines[kept] = line;
        kept += hash_of(line) <= threshold;
    }
    return kept;
}

static void lower_threshold(cmi_line_sample *sample, cmi_lru_stack *stack)
{
    uint64_t threshold = threshold_of(sample);
    atomic_store_explicit(&sample->threshold, threshold - threshold / THINNING,
                          memory_order_relaxed);
    cmi_lru_stack_thin(stack, is_followed, sample, THINNING);
}

static void use_line(cmi_line_sample *sample, cmi_lru_stack *stack, uint64_t line, bool counted)
{
    uint32_t distance;
    cmi_lru_stack_use(stack, &line, &(bool){false}, 1, &distance);
    double weight = 1 / rate_of(sample);
    size_t bin = FIRST_USES;
    if (distance != CMI_FIRST_USE)
        bin = cmi_bin_of(whole(distance * weight, UINT64_MAX));
    else
        sample->depth = fmax(sample->depth, (double)cmi_lru_stack_depth(stack) * weight);
    if (counted)
        sample->accesses[bin][hash_of(line) % GROUPS] += weight;
}

cm_status cmi_line_sample_add(cmi_line_sample *sample, cmi_lru_stack *stack, const uint64_t *lines,
                              size_t count, bool counted)
{
    CMI_TRY(cmi_lru_stack_reserve(stack, count));
    for (size_t i = 0; i < count; i++) {
        if (!is_followed(sample, lines[i]))
            continue;
        use_line(sample, stack, lines[i], counted);
        while (cmi_lru_stack_depth(stack) > sample->budget)
            lower_threshold(sample, stack);
    }
    return CM_OK;
}

typedef struct estimate {
    double misses;
    double error; /* half of a 95% interval */
} estimate;

/* Sums the bins from `first` up, taking `share` of that one. */
static estimate sum_bins(const cmi_line_sample *sample, size_t first, double share)
{
    double groups[GROUPS] = {0};
    for (size_t bin = first; bin <= FIRST_USES; bin++)
        for (size_t group = 0; group < GROUPS; group++)
            groups[group] += sample->accesses[bin][group] * (bin == first ? share : 1);

    double total = 0;
    double squares = 0;
    for (size_t group = 0; group < GROUPS; group++)
        total += groups[group];
    for (size_t group = 0; group < GROUPS; group++)
        squares += pow(groups[group] - total / GROUPS, 2);
    double variance = squares * GROUPS / (GROUPS - 1) * (1 - rate_of(sample));
    return (estimate){total, STUDENT_95 * sqrt(variance)};
}

void cmi_line_sample_describe(const cmi_line_sample *sample, cm_curve_info *info)
{
    info->sampled = true;
    info->sample_rate = rate_of(sample);
    info->first_uses = whole(sum_bins(sample, FIRST_USES, 1).misses, info->accesses);
    info->depth = whole(sample->depth, UINT64_MAX);
}

/* The share of the bin of `lines` that lies at or past it. */
static double share_from(uint64_t lines)
{
    uint64_t width = UINT64_C(1) << cmi_bin_shift(lines);
    return 1 - (double)(lines % width) / (double)width;
}

/*
 * Two things are uncertain: how much the lines followed miss, and each distance, which is a
 * binomial count scaled up. So the interval takes the first error at sizes moved by the second.
 */
void cmi_line_sample_estimate(const cmi_line_sample *sample, uint64_t accesses,
                              cm_curve_point *point)
{
    uint64_t lines = point->lines;
    if (lines == 0) {
        *point =
            (cm_curve_point){.misses = accesses, .misses_low = accesses, .misses_high = accesses};
        return;
    }
    double step = 1 / rate_of(sample) - 1;
    double blur = 2 * sqrt((double)lines * step) + step;
    uint64_t fewer = lines - whole(blur, lines);
    uint64_t more = lines + whole(blur, UINT64_MAX - lines);

    estimate low = sum_bins(sample, cmi_bin_of(more), floor(share_from(more)));
    estimate high = sum_bins(sample, cmi_bin_of(fewer), 1);
    estimate middle = sum_bins(sample, cmi_bin_of(lines), share_from(lines));
    point->misses = whole(middle.misses, accesses);
    point->misses_low = whole(low.misses - low.error, point->misses);
    point->misses_high = fewer == 0 ? accesses : whole(high.misses + high.error, accesses);
}
