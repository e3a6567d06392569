/*
 * The cache-aware selection. It is a stratified sample whose totals are known:
 *
 * 1. Cluster the intervals by their MPKI and their code.
 * 2. Take one of each cluster, such that their errors cancel.
 * 3. Calibrate the weights, to remove the error in MPKI that is left.
 */
#include <math.h>
#include <string.h>

#include "base/alloc.h"
#include "base/random.h"
#include "base/sized.h"
#include "sampling/intervals/behaviour.h"
#include "sampling/intervals/calibrate.h"
#include "sampling/intervals/points.h"
#include "sampling/intervals/selection.h"
#include "sampling/intervals/simpoint.h"
#include "sampling/intervals/vectors.h"

/* A mean squared distance to the centres at which more clusters would tell nothing new. */
#define NEGLIGIBLE_DISTORTION 1e-3

/* What it costs that a member is untypical of its cluster, where the squared error costs 1. */
#define UNTYPICAL_COST 0.3

/* Any less buys precision that caches outside the timeline do not share. */
#define CALIBRATION_SLACK 1e-4

enum {
    MOST_SWEEPS = 20
};

typedef struct chooser {
    cmi_select_run *run;
    cmi_behaviour behaviour;
    cmi_kmeans kmeans;
    size_t members[CM_MAX_CLUSTERS]; /* SIZE_MAX for an empty cluster */
    double weights[CM_MAX_CLUSTERS];
} chooser;

/* Brings the distances up to date with a new centre, and gives their sum. */
static double add_centre(cmi_kmeans *kmeans, size_t index)
{
    const cmi_points *points = kmeans->points;
    double *centre = cmi_point(&kmeans->centres, kmeans->centres.count++), sum = 0;
    memcpy(centre, cmi_point(points, index), points->dimensions * sizeof *centre);
    for (size_t i = 0; i < points->count; i++) {
        double distance = cmi_squared_distance(cmi_point(points, i), centre, points->dimensions);
        sum += kmeans->distances[i] = fmin(kmeans->distances[i], distance);
    }
    return sum;
}

/* k-means++: a point becomes a centre in proportion to its squared distance, so rare ones do. */
static void spread_centres(cmi_kmeans *kmeans, const cm_select_options *options, uint64_t random)
{
    size_t count = kmeans->points->count;
    size_t most = options->k ? options->k : options->max_k;
    double enough = options->k ? 0 : NEGLIGIBLE_DISTORTION * (double)count;
    for (size_t i = 0; i < count; i++)
        kmeans->distances[i] = INFINITY;
    kmeans->centres.count = 0;
    double sum = add_centre(kmeans, cmi_random_below(&random, (uint32_t)count));
    while (kmeans->centres.count < most && sum > enough) {
        double drawn = sum * ldexp((double)(cmi_random_next(&random) >> 11), -53);
        size_t index = 0;
        for (double passed = kmeans->distances[0]; passed <= drawn && index + 1 < count;)
            passed += kmeans->distances[++index];
        sum = add_centre(kmeans, index);
    }
}

static cm_status cluster(chooser *c, uint32_t trial)
{
    CMI_TRY(cmi_select_report(c->run));
    spread_centres(&c->kmeans, &c->run->options, cmi_mix(c->run->options.seed) + trial);
    cmi_kmeans_run(&c->kmeans, c->run->options.iterations);
    return CM_OK;
}

static cm_status find_clusters(chooser *c)
{
    double least = INFINITY;
    uint32_t best = 0;
    for (uint32_t trial = 0; trial < c->run->options.trials; trial++) {
        CMI_TRY(cluster(c, trial));
        double distortion = 0;
        for (size_t i = 0; i < c->kmeans.points->count; i++)
            distortion += c->kmeans.distances[i];
        best = distortion < least ? trial : best;
        least = fmin(distortion, least);
    }
    CMI_TRY(cluster(c, best));
    cmi_kmeans_nearest_members(&c->kmeans, c->members);
    for (size_t i = 0; i < c->kmeans.points->count; i++)
        c->weights[c->kmeans.labels[i]] += 1 / (double)c->kmeans.points->count;
    return CM_OK;
}

static void add_scaled(double *sum, const double *point, double scale, size_t dimensions)
{
    for (size_t i = 0; i < dimensions; i++)
        sum[i] += scale * point[i];
}

/* Gives a cluster the member that best cancels the `error` of the others, which is updated. */
static bool improve_member(chooser *c, size_t label, double *error)
{
    const cmi_points *errors = &c->behaviour.errors;
    double weight = c->weights[label], least = INFINITY;
    size_t old = c->members[label];
    add_scaled(error, cmi_point(errors, old), -weight, errors->dimensions);
    for (size_t i = 0; i < errors->count; i++) {
        if (c->kmeans.labels[i] != label)
            continue;
        double cost = UNTYPICAL_COST * weight * weight * c->kmeans.distances[i];
        for (size_t dimension = 0; dimension < errors->dimensions; dimension++) {
            double left = error[dimension] + weight * cmi_point(errors, i)[dimension];
            cost += left * left;
        }
        c->members[label] = cost < least ? i : c->members[label];
        least = fmin(cost, least);
    }
    add_scaled(error, cmi_point(errors, c->members[label]), weight, errors->dimensions);
    return c->members[label] != old;
}

static cm_status balance_members(chooser *c)
{
    const cmi_points *errors = &c->behaviour.errors;
    double *error = cmi_alloc(errors->dimensions, sizeof *error);
    if (!error)
        return CM_ERROR_MEMORY;
    for (size_t label = 0; label < c->kmeans.centres.count; label++)
        if (c->members[label] != SIZE_MAX)
            add_scaled(error, cmi_point(errors, c->members[label]), c->weights[label],
                       errors->dimensions);
    bool changed = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && changed; sweep++) {
        changed = false;
        for (size_t label = 0; label < c->kmeans.centres.count; label++)
            if (c->members[label] != SIZE_MAX)
                changed |= improve_member(c, label, error);
    }
    free(error);
    return CM_OK;
}

static cm_status calibrate_weights(chooser *c)
{
    cmi_points chosen;
    CMI_TRY(cmi_points_init(&chosen, c->kmeans.centres.count, c->behaviour.caches));
    for (size_t label = 0; label < chosen.count; label++)
        if (c->members[label] != SIZE_MAX)
            memcpy(cmi_point(&chosen, label), cmi_point(&c->behaviour.errors, c->members[label]),
                   chosen.dimensions * sizeof(double));
    cm_status status = cmi_calibrate(&chosen, CALIBRATION_SLACK, c->weights);
    free(chosen.coordinates);
    return status;
}

/* Numbers the clusters so that their members come in the order of the run. */
static void renumber(chooser *c)
{
    size_t count = c->kmeans.centres.count;
    uint32_t numbers[CM_MAX_CLUSTERS] = {0};
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < a; b++)
            numbers[c->members[b] <= c->members[a] ? a : b]++;
    for (size_t i = 0; i < c->kmeans.points->count; i++)
        c->kmeans.labels[i] = numbers[c->kmeans.labels[i]];

    chooser old = *c;
    for (size_t label = 0; label < count; label++) {
        c->members[numbers[label]] = old.members[label];
        c->weights[numbers[label]] = old.weights[label];
    }
}

static cm_status choose(chooser *c, const cm_timeline *timeline, const cmi_points *code,
                        cm_selection **out)
{
    const cm_select_options *options = &c->run->options;
    CMI_TRY(cmi_behaviour_init(&c->behaviour, timeline, code));
    CMI_TRY(
        cmi_kmeans_init(&c->kmeans, &c->behaviour.likeness, cmi_max(options->k, options->max_k)));
    CMI_TRY(find_clusters(c));
    CMI_TRY(balance_members(c));
    CMI_TRY(calibrate_weights(c));
    renumber(c);
    return cmi_selection_of_clusters(&c->kmeans, c->members, c->weights, out);
}

cm_status cm_select_cache_aware(const cm_timeline *timeline, const cm_vectors *vectors,
                                const cm_select_options *options, cm_selection **out)
{
    CMI_REQUIRE(timeline);
    CMI_REQUIRE(out);
    cmi_select_run run = {0};
    CMI_TRY(cmi_sized_read(&run.options, options));
    CMI_TRY(cmi_select_prepare(&run));
    if (vectors && vectors->intervals != timeline->intervals)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the cache-aware selection needs the MPKI of every interval, but there are "
                        "%zu vectors and %zu rows of MPKI",
                        vectors->intervals, timeline->intervals);

    chooser c = {.run = &run};
    cmi_points code = {0};
    cm_status status = CM_OK;
    if (vectors)
        status =
            cmi_points_project(&code, vectors, run.options.dimensions, run.options.projection_seed);
    if (status == CM_OK)
        status = choose(&c, timeline, &code, out);
    if (status == CM_OK)
        (*out)->run = vectors && !timeline->run.is_measured ? vectors->run : timeline->run;
    cmi_kmeans_destroy(&c.kmeans);
    cmi_behaviour_destroy(&c.behaviour);
    free(code.coordinates);
    return status;
}
