/* SimPoint 3.2's search for the number of clusters, by the Bayesian information criterion. */
#include "sampling/intervals/simpoint.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "sampling/intervals/generator.h"
#include "sampling/intervals/kmeans.h"
#include "sampling/intervals/points.h"
#include "sampling/intervals/selection.h"
#include "sampling/intervals/vectors.h"

#define DEFAULT_BIC_THRESHOLD 0.9

/* Any less is rounding: the points are on their centres, where the criterion has no maximum. */
#define LEAST_VARIANCE 1e-24

enum {
    DEFAULT_MAX_K = 30,
    DEFAULT_DIMENSIONS = 15,
    DEFAULT_TRIALS = 5,
    DEFAULT_ITERATIONS = 100,
    DEFAULT_SEED = 493575226,
    DEFAULT_PROJECTION_SEED = 2042712918,

    MOST_DIMENSIONS = 1000,
    MOST_TRIALS = 1000,
    HIGHEST_SEED = 2147000000, /* leaves room for the offsets of all trials */
    MOST_ROUNDS = 16           /* three, and a bisection of CM_MAX_CLUSTERS */
};

/* The best trial of one k. Its seed is enough to find its clusters again. */
typedef struct round_result {
    uint32_t k;
    uint32_t seed;
    double bic;
} round_result;

typedef struct search {
    cmi_select_run *run;
    cmi_kmeans kmeans;
    round_result rounds[MOST_ROUNDS];
    size_t count;
    size_t lowest; /* the rounds with these scores; the earliest, of several */
    size_t highest;
} search;

static cm_status complete(uint32_t *option, const char *name, uint32_t usual, uint32_t least,
                          uint32_t most)
{
    if (*option == 0)
        *option = usual;
    else if (*option < least || *option > most)
        return cmi_fail(*option > most ? CM_ERROR_LIMIT : CM_ERROR_ARGUMENT,
                        "%s is %" PRIu32 "; it must be from %" PRIu32 " to %" PRIu32, name, *option,
                        least, most);
    return CM_OK;
}

cm_status cmi_select_prepare(cmi_select_run *run)
{
    cm_select_options *o = &run->options;
    CMI_TRY(complete(&o->max_k, "max_k", DEFAULT_MAX_K, 1, CM_MAX_CLUSTERS));
    CMI_TRY(complete(&o->k, "k", 0, 1, CM_MAX_CLUSTERS));
    CMI_TRY(complete(&o->dimensions, "dimensions", DEFAULT_DIMENSIONS, 1, MOST_DIMENSIONS));
    CMI_TRY(complete(&o->trials, "trials", DEFAULT_TRIALS, 1, MOST_TRIALS));
    CMI_TRY(complete(&o->iterations, "iterations", DEFAULT_ITERATIONS, 1, UINT32_MAX));
    CMI_TRY(complete(&o->seed, "the seed", DEFAULT_SEED, 2, HIGHEST_SEED));
    CMI_TRY(complete(&o->projection_seed, "the projection's seed", DEFAULT_PROJECTION_SEED, 2,
                     HIGHEST_SEED));
    if (o->bic_threshold == 0)
        o->bic_threshold = DEFAULT_BIC_THRESHOLD;
    if (!(o->bic_threshold > 0 && o->bic_threshold <= 1))
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the BIC threshold is %g; it must be above 0 and at most 1",
                        o->bic_threshold);
    return CM_OK;
}

cm_status cmi_select_report(cmi_select_run *run)
{
    const cm_select_options *options = &run->options;
    if (options->progress &&
        !options->progress(options->progress_context, run->starts++, CM_UNBOUNDED))
        return cmi_fail(CM_ERROR_CANCELLED, "the choice of intervals was cancelled");
    return CM_OK;
}

static cm_status cluster(search *s, uint32_t k, uint32_t seed)
{
    const cmi_points *points = s->kmeans.points;
    CMI_TRY(cmi_select_report(s->run));
    cmi_generator generator = cmi_generator_seeded(seed);
    s->kmeans.centres.count = k;
    for (uint32_t centre = 0; centre < k; centre++) {
        size_t start = (size_t)(cmi_generator_next(&generator) * 0x1p31) % points->count;
        memcpy(cmi_point(&s->kmeans.centres, centre), cmi_point(points, start),
               points->dimensions * sizeof(double));
    }
    cmi_kmeans_run(&s->kmeans, s->run->options.iterations);
    return CM_OK;
}

/* It sums point by point, so that trials which only number their clusters otherwise tie exactly. */
static double bic_of(const cmi_kmeans *kmeans)
{
    double n = (double)kmeans->points->count, d = (double)kmeans->points->dimensions;
    double distortion = 0, log_shares = 0;
    for (size_t point = 0; point < kmeans->points->count; point++) {
        size_t size = kmeans->sizes[kmeans->labels[point]];
        distortion += kmeans->distances[point];
        log_shares += size ? log((double)size / n) : 0;
    }
    double variance = fmax(distortion / (n * d), LEAST_VARIANCE);
    double parameters = (double)kmeans->centres.count * (d + 1);
    return log_shares - n * d / 2 * (log(2 * M_PI * variance) + 1) - parameters / 2 * log(n);
}

static cm_status try_k(search *s, uint32_t k)
{
    const cm_select_options *options = &s->run->options;
    round_result best = {.bic = -INFINITY};
    for (uint32_t trial = 0; trial < options->trials; trial++) {
        uint32_t seed = options->seed + options->trials * (uint32_t)s->count + 2 * trial;
        CMI_TRY(cluster(s, k, seed));
        double bic = bic_of(&s->kmeans);
        if (bic > best.bic)
            best = (round_result){k, seed, bic};
    }
    s->rounds[s->count] = best;
    s->lowest = best.bic < s->rounds[s->lowest].bic ? s->count : s->lowest;
    s->highest = best.bic > s->rounds[s->highest].bic ? s->count : s->highest;
    s->count++;
    return CM_OK;
}

static bool is_good_enough(const search *s, const round_result *result)
{
    double lowest = s->rounds[s->lowest].bic, highest = s->rounds[s->highest].bic;
    return result->bic >=
           fmin(lowest + (highest - lowest) * s->run->options.bic_threshold, highest);
}

static cm_status bisect(search *s)
{
    uint32_t low = 1, high = s->run->options.max_k;
    CMI_TRY(try_k(s, low));
    CMI_TRY(try_k(s, high));
    do {
        uint32_t k = (low + high) / 2;
        CMI_TRY(try_k(s, k));
        if (s->highest > s->lowest && !is_good_enough(s, &s->rounds[s->count - 1]))
            low = k;
        else
            high = k;
    } while (high - low > 1);
    return CM_OK;
}

static round_result smallest_good_round(const search *s)
{
    round_result best = {.k = UINT32_MAX};
    for (const round_result *result = s->rounds; result < s->rounds + s->count; result++)
        if (result->k < best.k && is_good_enough(s, result))
            best = *result;
    return best;
}

static cm_status choose(search *s, cm_selection **out)
{
    CMI_TRY(s->run->options.k ? try_k(s, s->run->options.k) : bisect(s));
    round_result best = smallest_good_round(s);
    CMI_TRY(cluster(s, best.k, best.seed));

    size_t members[CM_MAX_CLUSTERS];
    double weights[CM_MAX_CLUSTERS];
    cmi_kmeans_nearest_members(&s->kmeans, members);
    for (uint32_t centre = 0; centre < best.k; centre++)
        weights[centre] = members[centre] == SIZE_MAX ? 0 : (double)s->kmeans.sizes[centre];
    CMI_TRY(cmi_selection_of_clusters(&s->kmeans, members, weights, out));
    (*out)->bic = best.bic;
    return CM_OK;
}

static cm_status select_by_bic(cmi_select_run *run, const cmi_points *points, cm_selection **out)
{
    search s = {.run = run};
    cm_status status =
        cmi_kmeans_init(&s.kmeans, points, cmi_max(run->options.k, run->options.max_k));
    if (status == CM_OK)
        status = choose(&s, out);
    cmi_kmeans_destroy(&s.kmeans);
    return status;
}

cm_status cm_select_simpoint(const cm_vectors *vectors, const cm_select_options *options,
                             cm_selection **out)
{
    CMI_REQUIRE(vectors);
    CMI_REQUIRE(out);
    cmi_select_run run = {0};
    CMI_TRY(cmi_sized_read(&run.options, options));
    CMI_TRY(cmi_select_prepare(&run));
    cmi_points points;
    cm_status status =
        cmi_points_project(&points, vectors, run.options.dimensions, run.options.projection_seed);
    if (status == CM_OK)
        status = select_by_bic(&run, &points, out);
    if (status == CM_OK)
        (*out)->run = vectors->run;
    free(points.coordinates);
    return status;
}
