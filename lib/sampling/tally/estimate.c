/* A host's figure for the whole run, and how far it may be off. */
#include <inttypes.h>
#include <math.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "base/student.h"
#include "sampling/origin.h"
#include "sampling/statistics.h"
#include "sampling/tally/regression.h"
#include "sampling/tally/tally.h"

/* A gap in the figures that a random order would leave less often than this is no accident. */
#define UNLIKELY 1e-4

/* A stratum is drawn whole if less than this share is left, which allows for rounded weights. */
#define NOTHING_LEFT 1e-9

enum {
    WINDOWS_PER_COUNT = 5, /* the regression takes only as many kinds of count as this allows */
    TRUSTED_WINDOWS = 30   /* a margin from fewer is too often small by chance to stop on */
};

typedef struct stratum {
    double weight;
    double measured_weight;
    double measured_length;
    double windows;  /* that have a figure */
    double unseen;   /* the share of its instructions that those leave */
    double mean;     /* of its errors */
    double variance; /* that it adds to the estimate */
} stratum;

/* A row is a window that has a figure and some weight. */
typedef struct study {
    const cm_tally *tally;
    const double *figures;
    const double *baseline;
    stratum *strata; /* by number; some may be empty */
    size_t *windows; /* by row */
    double *weights;
    double *errors; /* what each row adds to the estimate's error */
    cmi_regression fit;
} study;

static stratum *stratum_of(const study *s, size_t window)
{
    return &s->strata[s->tally->strata ? s->tally->strata[window] : 0];
}

static bool has_run(const study *s, size_t window)
{
    return !isnan(s->figures[window]) && !(s->baseline && isnan(s->baseline[window]));
}

static cm_status check_figures(const cm_plan *plan, const double *figures)
{
    for (size_t i = 0; figures && i < plan->count; i++)
        if (figures[i] < 0 || isinf(figures[i]))
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "the window at %" PRIu64 " has a figure that is negative or infinite",
                            plan->samples[i].start);
    return CM_OK;
}

/* The windows that have run share the weight of their stratum. */
static cm_status find_rows(study *s)
{
    const cm_plan *plan = s->tally->plan;
    for (size_t i = 0; i < plan->count; i++) {
        stratum *own = stratum_of(s, i);
        own->weight += plan->samples[i].weight;
        if (!has_run(s, i) || plan->samples[i].weight == 0)
            continue;
        own->measured_weight += plan->samples[i].weight;
        own->measured_length += (double)plan->samples[i].length;
        own->windows++;
        s->windows[s->fit.rows++] = i;
    }
    if (s->fit.rows == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "no window has a figure");
    for (size_t i = 0; i < plan->count; i++) {
        stratum *own = stratum_of(s, i);
        if (own->weight > 0 && own->windows == 0)
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "no window of stratum %td has a figure; run the one at %" PRIu64,
                            own - s->strata, plan->samples[i].start);
        double length = own->weight * (double)s->tally->instructions;
        own->unseen = length > 0 ? 1 - own->measured_length / length : 1;
        own->unseen = own->unseen > NOTHING_LEFT ? own->unseen : 0;
    }
    for (size_t row = 0; row < s->fit.rows; row++) {
        const stratum *own = stratum_of(s, s->windows[row]);
        s->weights[row] =
            plan->samples[s->windows[row]].weight / own->measured_weight * own->weight;
    }
    return CM_OK;
}

/* Returns false if the run has events that the windows say nothing about. */
static bool fit_counts(study *s)
{
    const cm_tally *tally = s->tally;
    size_t most_axes = s->fit.rows / WINDOWS_PER_COUNT;
    bool is_seen = true;
    for (size_t k = 0; k < tally->names.count && s->fit.axes + 1 < most_axes; k++) {
        double *axis = cmi_regression_next_axis(&s->fit);
        for (size_t row = 0; row < s->fit.rows; row++) {
            size_t i = s->windows[row];
            axis[row] = (double)cmi_tally_row(tally, i)[k] / (double)tally->plan->samples[i].length;
        }
        double run_mean = (double)tally->totals[k] / (double)tally->instructions;
        is_seen = cmi_regression_add_axis(&s->fit, run_mean) && is_seen;
    }
    return is_seen;
}

static double mean_of(const study *s, const double *figures)
{
    double mean = 0;
    for (size_t row = 0; row < s->fit.rows; row++)
        mean += cmi_regression_weight(&s->fit, row) * figures[s->windows[row]];
    return mean;
}

/* A ratio's errors are linearised, so that what the designs have in common cancels. */
static void find_errors(study *s, double value, double divisor)
{
    for (size_t row = 0; row < s->fit.rows; row++) {
        size_t i = s->windows[row];
        s->errors[row] = (s->figures[i] - (s->baseline ? value * s->baseline[i] : 0)) / divisor;
    }
    cmi_regression_residuals(&s->fit, s->errors);
    for (size_t row = 0; row < s->fit.rows; row++) {
        stratum *own = stratum_of(s, s->windows[row]);
        s->errors[row] *= cmi_regression_weight(&s->fit, row);
        own->mean += s->errors[row] / own->windows;
    }
}

/* Whether the windows without a figure lie together, as when the first few alone have run. */
static bool has_gap(const study *s)
{
    size_t count = s->tally->plan->count, missing = 0, gap = 0, longest = 0;
    for (size_t i = 0; i < count; i++) {
        gap = has_run(s, i) ? 0 : gap + 1;
        missing += gap > 0;
        longest = gap > longest ? gap : longest;
    }
    double chance = (double)(count - missing + 1);
    for (size_t i = 0; i < longest; i++)
        chance *= (double)(missing - i) / (double)(count - i);
    return chance < UNLIKELY;
}

static bool is_random_draw(const cm_tally *tally)
{
    cm_choice choice = tally->plan->origin.chosen_by;
    return (tally->strata && choice == CM_CHOICE_UNKNOWN) || cmi_plan_has_margin(tally->plan);
}

static const char *why_no_margin(const study *s)
{
    if (!is_random_draw(s->tally))
        return "the windows are no random draw, so there is no margin";
    if (has_gap(s))
        return "a whole stretch of the run has no figures, so there is no margin; run the windows "
               "in a random order";
    for (size_t i = 0; i < s->tally->plan->count; i++)
        if (s->strata[i].windows == 1 && s->strata[i].unseen > 0)
            return "a margin needs two windows of each stratum";
    return NULL;
}

/*
 * Student's interval, with Satterthwaite's degrees of freedom. It is widened by the first term of
 * Edgeworth's series, since a sample of skewed data tends to have mean and variance low together.
 */
static void find_margin(study *s, double confidence, cm_run_estimate *estimate)
{
    double variance = 0, cubes = 0, doubt = 0, freedom = -(double)s->fit.axes;
    for (size_t row = 0; row < s->fit.rows; row++) {
        stratum *own = stratum_of(s, s->windows[row]);
        if (own->unseen == 0)
            continue;
        double scale = sqrt(own->unseen * own->windows / (own->windows - 1));
        double error = scale * (s->errors[row] - own->mean);
        own->variance += error * error;
        cubes += error * error * error;
    }
    for (const stratum *own = s->strata; own < s->strata + s->tally->plan->count; own++) {
        if (own->variance == 0)
            continue;
        variance += own->variance;
        doubt += own->variance * own->variance / (own->windows - 1);
        freedom += own->windows - 1;
    }
    estimate->standard_error = sqrt(variance);
    estimate->margin = estimate->standard_error;
    if (!(doubt > 0 && isfinite(doubt)))
        return;
    double t = cmi_student_bound(confidence, fmax(1, fmin(freedom, variance * variance / doubt)));
    double skew = fabs(cubes) / pow(variance, 1.5);
    estimate->margin *= t + skew * (2 * t * t + 1) / 6;
}

/* The variance falls as 1/n - 1/N does, for n of the run's N windows. */
static void count_more_windows(const study *s, double wanted_error, cm_run_estimate *estimate)
{
    double length = 0, n = (double)s->fit.rows;
    for (size_t i = 0; i < s->tally->plan->count; i++)
        length += s->strata[i].measured_length;
    double seen = s->tally->instructions ? length / (double)s->tally->instructions : 0;
    double wanted = wanted_error * fabs(estimate->value), needed = TRUSTED_WINDOWS;
    if (estimate->margin > wanted)
        needed = fmax(needed, n / (seen + (1 - seen) * pow(wanted / estimate->margin, 2)));
    if (seen > 0)
        needed = fmin(needed, round(n / seen));
    estimate->enough = needed <= n;
    if (!estimate->enough)
        estimate->more_windows = (uint64_t)fmin(ceil(needed - n), 0x1p53);
}

static cm_status estimate_run(study *s, const cm_estimate_options *options, cm_run_estimate *out)
{
    CMI_TRY(find_rows(s));
    bool is_seen = fit_counts(s);
    double divisor = s->baseline ? mean_of(s, s->baseline) : 1;
    cm_run_estimate estimate = {.value = divisor > 0 ? mean_of(s, s->figures) / divisor : NAN,
                                .standard_error = NAN,
                                .margin = NAN,
                                .windows = s->fit.rows,
                                .counts_used = s->fit.axes,
                                .warning = why_no_margin(s)};
    if (!isfinite(estimate.value))
        estimate.warning = "the figures give no finite estimate";
    estimate.margin_applies = !estimate.warning;
    if (estimate.margin_applies) {
        find_errors(s, estimate.value, divisor);
        find_margin(s, options->confidence, &estimate);
        count_more_windows(s, options->wanted_error, &estimate);
        if (s->fit.rows < TRUSTED_WINDOWS && !estimate.enough && !s->tally->strata && !s->fit.axes)
            estimate.warning = "without counts or strata, the margin of so few windows is often "
                               "too small; run at least 30";
        if (!is_seen)
            estimate.warning = "the run has events of a kind that the windows do not show, and "
                               "the margin leaves out their cost; a stratified draw finds them";
    }
    return cmi_sized_write(out, &estimate);
}

cm_status cm_tally_estimate(const cm_tally *tally, const double *figures, const double *baseline,
                            const cm_estimate_options *options, cm_run_estimate *estimate)
{
    CMI_REQUIRE(tally);
    CMI_REQUIRE(figures);
    cm_estimate_options wanted;
    CMI_TRY(cmi_estimate_options_read(options, &wanted));
    CMI_TRY(check_figures(tally->plan, figures));
    CMI_TRY(check_figures(tally->plan, baseline));

    size_t count = tally->plan->count;
    study s = {.tally = tally,
               .figures = figures,
               .baseline = baseline,
               .strata = cmi_alloc(count, sizeof *s.strata),
               .windows = cmi_alloc(count, sizeof *s.windows),
               .weights = cmi_alloc(count, (2 + tally->names.count) * sizeof *s.weights)};
    cm_status status = CM_ERROR_MEMORY;
    if (s.strata && s.windows && s.weights) {
        s.errors = s.weights + count;
        s.fit = (cmi_regression){.weights = s.weights, .basis = s.errors + count};
        status = estimate_run(&s, &wanted, estimate);
    }
    free(s.strata);
    free(s.windows);
    free(s.weights);
    return status;
}
