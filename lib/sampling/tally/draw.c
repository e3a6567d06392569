/*
 * A stratified draw. Windows are points whose coordinates are their counts and their place in the
 * run, each in units of its deviation. The stratum that would add most to a mean's variance is cut
 * in two at its mean, again and again, which soon sets the rare and costly windows apart.
 */
#include <math.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/random.h"
#include "sampling/tally/tally.h"

enum {
    DRAWS_PER_STRATUM = 4, /* on average; with fewer, each one's variance is known too poorly */
    LEAST_DRAWS = 2,
    MOST_STRATA = 100,
    NOT_DRAWN = MOST_STRATA
};

typedef struct stratum {
    uint32_t *members;
    size_t size;
    size_t draws;
    double need;   /* its size, squared, times its variance */
    size_t widest; /* the axis with most of that */
    double middle; /* its mean there */
} stratum;

typedef struct division {
    const cm_tally *all;
    size_t axes;
    double whole_variances[CM_MAX_TALLY_COLUMNS + 1];
    size_t count;
    stratum strata[MOST_STRATA];
} division;

static double coordinate(const division *d, uint32_t window, size_t axis)
{
    return axis + 1 < d->axes ? (double)cmi_tally_row(d->all, window)[axis] : window;
}

static double variance_along(const division *d, const stratum *s, size_t axis, double *mean)
{
    double sum = 0, squares = 0;
    for (size_t i = 0; i < s->size; i++)
        sum += coordinate(d, s->members[i], axis);
    *mean = sum / (double)s->size;
    for (size_t i = 0; i < s->size; i++)
        squares += pow(coordinate(d, s->members[i], axis) - *mean, 2);
    return squares / (double)s->size;
}

static void measure_spread(const division *d, stratum *s)
{
    double largest = 0;
    s->need = 0;
    for (size_t axis = 0; axis < d->axes; axis++) {
        if (d->whole_variances[axis] == 0)
            continue;
        double mean, variance = variance_along(d, s, axis, &mean) / d->whole_variances[axis];
        s->need += variance * (double)s->size * (double)s->size;
        if (variance > largest) {
            largest = variance;
            s->widest = axis;
            s->middle = mean;
        }
    }
}

static void swap_members(stratum *s, size_t i, size_t j)
{
    uint32_t member = s->members[i];
    s->members[i] = s->members[j];
    s->members[j] = member;
}

/* False if rounding leaves one side empty. */
static bool cut(division *d, stratum *s)
{
    size_t low = 0;
    for (size_t i = 0; i < s->size; i++)
        if (coordinate(d, s->members[i], s->widest) <= s->middle)
            swap_members(s, i, low++);
    if (low == 0 || low == s->size)
        return false;
    stratum *high = &d->strata[d->count++];
    *high = (stratum){.members = s->members + low, .size = s->size - low};
    s->size = low;
    measure_spread(d, s);
    measure_spread(d, high);
    return true;
}

/* The stratum whose variance another draw would cut most; null if all are drawn whole. */
static stratum *neediest(division *d)
{
    stratum *best = NULL;
    double most = -1;
    for (stratum *s = d->strata; s < d->strata + d->count; s++) {
        double gain = s->need / fmax(1, (double)s->draws * (double)(s->draws + 1));
        if (s->draws < s->size && gain > most) {
            most = gain;
            best = s;
        }
    }
    return best;
}

static void divide(division *d, size_t samples)
{
    double mean;
    for (size_t axis = 0; axis < d->axes; axis++)
        d->whole_variances[axis] = variance_along(d, d->strata, axis, &mean);
    measure_spread(d, d->strata);
    while (d->count < cmi_min(samples / DRAWS_PER_STRATUM, MOST_STRATA))
        if (!cut(d, neediest(d)))
            break;
}

/* Neyman's allocation, one draw at a time. */
static void allot(division *d, size_t samples)
{
    for (stratum *s = d->strata; s < d->strata + d->count; s++) {
        s->draws = cmi_min(cmi_min(s->size, LEAST_DRAWS), samples);
        samples -= s->draws;
    }
    for (; samples > 0; samples--)
        neediest(d)->draws++;
}

/* Gives each window that is drawn the number of its stratum. */
static void draw(division *d, uint64_t seed, uint32_t *labels)
{
    for (size_t i = 0; i < d->all->plan->count; i++)
        labels[i] = NOT_DRAWN;
    for (uint32_t number = 0; number < d->count; number++) {
        stratum *s = &d->strata[number];
        for (size_t i = 0; i < s->draws; i++) {
            swap_members(s, i, i + cmi_random_below(&seed, (uint32_t)(s->size - i)));
            labels[s->members[i]] = number;
        }
    }
}

/* Moves the labels of the drawn windows to the front. */
static cm_status collect(const division *d, uint32_t *labels, size_t samples, cm_tally **out)
{
    const cm_tally *all = d->all;
    size_t columns = all->names.count, drawn = 0;
    cm_sample *windows = cmi_alloc(samples, sizeof *windows);
    uint64_t *counts = cmi_alloc(samples * columns, sizeof *counts);
    cm_status status = windows && counts ? CM_OK : CM_ERROR_MEMORY;
    for (size_t i = 0; status == CM_OK && i < all->plan->count; i++) {
        if (labels[i] == NOT_DRAWN)
            continue;
        const stratum *s = &d->strata[labels[i]];
        windows[drawn] = all->plan->samples[i];
        windows[drawn].weight = (double)s->size / (double)s->draws / (double)all->plan->count;
        for (size_t k = 0; k < columns; k++)
            counts[drawn * columns + k] = cmi_tally_row(all, i)[k];
        labels[drawn++] = labels[i];
    }
    cm_plan_origin origin = all->plan->origin;
    origin.chosen_by = CM_CHOICE_STRATIFIED;
    cm_tally_info content = {.strata = labels,
                             .columns = columns,
                             .names = all->names.list,
                             .counts = counts,
                             .totals = all->totals,
                             .instructions = all->instructions};
    if (status == CM_OK)
        status = cmi_tally_of_samples(windows, drawn, origin, content, out);
    free(windows);
    free(counts);
    return status;
}

static bool is_whole_run(const cm_tally *tally)
{
    const cm_plan *plan = tally->plan;
    for (size_t i = 1; i < plan->count; i++)
        if (plan->samples[i].length != plan->samples[0].length)
            return false;
    return plan->count * plan->samples[0].length == tally->instructions;
}

cm_status cm_tally_draw(const cm_tally *all, uint64_t samples, uint64_t seed, cm_tally **out)
{
    CMI_REQUIRE(all);
    CMI_REQUIRE(out);
    if (!is_whole_run(all))
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "a draw needs windows of one length that make up the whole run");
    size_t count = all->plan->count;
    samples = cmi_min(samples ? samples : CM_DEFAULT_SAMPLES, count);
    uint32_t *members = cmi_alloc(count, 2 * sizeof *members);
    if (!members)
        return CM_ERROR_MEMORY;
    for (uint32_t i = 0; i < count; i++)
        members[i] = i;
    division d = {.all = all,
                  .axes = all->names.count + 1,
                  .count = 1,
                  .strata = {{.members = members, .size = count}}};
    uint32_t *labels = members + count;
    divide(&d, samples);
    allot(&d, samples);
    draw(&d, seed, labels);
    cm_status status = collect(&d, labels, samples, out);
    free(members);
    return status;
}
