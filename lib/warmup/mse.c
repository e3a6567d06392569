/* The probability that m lines, thrown at N sets, leave at least c sets with b lines or more. */
#include <complex.h>
#include <inttypes.h>

#include <cachemerge/mse.h>

#include "base/error.h"
#include "base/share.h"
#include "base/sized.h"

#define NEGLIGIBLE          1e-18
#define LARGEST_PROBABILITY 0.999999 /* the exact formula's rounding stays well below the rest */
#define MOST_LINES          (UINT64_C(1) << 30)

/* A Poisson or binomial count strays this many standard deviations with no mass that matters. */
enum {
    TAIL = 10
};

typedef struct problem {
    uint64_t sets;        /* N */
    uint64_t wanted_sets; /* c */
    uint64_t wanted_ways; /* b */
    bool exact;
} problem;

/*
 * The paper's 1 - S(c-1) / S(c), which is the last term of S(c) over the whole sum. Terms are taken
 * relative to the last, so nothing overflows; their logarithm is concave, so the sum can stop
 * early.
 */
static double approximate(const problem *goal, uint64_t lines)
{
    double throws = floor((double)lines / (double)goal->wanted_ways);
    double term = 1;
    double sum = 1;
    for (uint64_t k = goal->wanted_sets; k > 1 && term > NEGLIGIBLE * sum; k--) {
        term *= (double)k / (double)(goal->sets - k + 1) * exp(throws * log1p(-1 / (double)k));
        sum += term;
    }
    return 1 / sum;
}

static double log_factorial(double n)
{
    int sign;
    return lgamma_r(n + 1, &sign);
}

static double reach(double variance)
{
    return TAIL * (sqrt(variance) + TAIL);
}

/* Keeps small logarithms accurate, since they are multiplied by millions of sets. */
static double complex log_one_minus(double complex z)
{
    double x = creal(z), y = cimag(z);
    if (cabs(z) > 0.5)
        return clog(1 - z + DBL_MIN);
    return 0.5 * log1p(x * x + y * y - 2 * x) + I * atan2(-y, 1 - x);
}

/* The sum over k < b of Poisson(k; mean) e^(i k angle): the transform of a set that falls short. */
static double complex short_set(uint64_t ways, double mean, double angle)
{
    uint64_t first = (uint64_t)fmax(0, mean - reach(mean));
    uint64_t end = cmi_min(ways, (uint64_t)(mean + reach(mean)));
    double k = (double)first;
    double complex term = cexp(k * log(mean) - mean - log_factorial(k) + I * k * angle);
    double complex step = mean * cexp(I * angle);
    double complex sum = 0;
    for (uint64_t i = first; i < end; i++) {
        sum += term;
        term *= step / (double)(i + 1);
    }
    return sum;
}

/* The sum over d <= spare of C(N, d) e^(d log_odds + log_scale), around its largest terms. */
static double complex binomial_sum(uint64_t sets, uint64_t spare, double complex log_odds,
                                   double complex log_scale)
{
    double n = (double)sets;
    double share = 1 / (1 + exp(-creal(log_odds)));
    double width = reach(n * share * (1 - share));
    uint64_t first = (uint64_t)fmax(0, n * share - width);
    uint64_t last = cmi_min(spare, (uint64_t)(n * share + width));
    if (first > last)
        return 0;
    double d = (double)first;
    double complex log_term =
        log_factorial(n) - log_factorial(d) - log_factorial(n - d) + d * log_odds + log_scale;
    double complex sum = 0;
    for (uint64_t i = first; i <= last; i++) {
        sum += cexp(log_term);
        log_term += log_odds + log((double)(sets - i) / (double)(i + 1) + DBL_MIN);
    }
    return sum;
}

/* One point of the Fourier transform of the line count: of all outcomes, and of the good ones. */
static void add_point(const problem *goal, double lines, double angle, double *all, double *good)
{
    double n = (double)goal->sets;
    double mean = lines / n;
    double half_sine = sin(angle / 2);
    double complex log_any = mean * (-2 * half_sine * half_sine + I * sin(angle));
    double complex log_all = n * creal(log_any) + I * lines * (sin(angle) - angle);
    double complex any = cexp(log_any);
    double complex lacking = short_set(goal->wanted_ways, mean, angle) + DBL_MIN;
    *all += creal(cexp(log_all));
    if (n * log(cabs(any - lacking) + cabs(lacking)) < log(NEGLIGIBLE))
        return;

    double complex log_full = cabs(lacking) < cabs(any) ? log_any + log_one_minus(lacking / any)
                                                        : clog(any - lacking + DBL_MIN);
    *good += creal(binomial_sum(goal->sets, goal->sets - goal->wanted_sets,
                                clog(lacking) - log_full, log_all + n * (log_full - log_any)));
}

/*
 * The multinomial formula. Sets that get independent Poisson counts are multinomial given their
 * total, so the answer is P(good, and the total is m) / P(the total is m). Each is one Fourier
 * coefficient, which the trapezoid rule gives exactly, but for totals a whole period away from m.
 */
static double exact(const problem *goal, uint64_t lines)
{
    /* Half of the circle is enough, since the other half is its conjugate. */
    uint64_t points = (uint64_t)reach((double)lines) / 2;
    double all = 0;
    double good = 0;
    for (uint64_t i = 0; i < points; i++)
        add_point(goal, (double)lines, M_PI * ((double)i + 0.5) / (double)points, &all, &good);
    return fmin(1, fmax(0, good / all));
}

static double probability_of(const problem *goal, uint64_t lines)
{
    if (lines < goal->wanted_sets * goal->wanted_ways)
        return 0;
    /* Past this, even the chance that some set lacks a line is negligible. */
    if (goal->sets == 1 || lines / goal->sets / goal->wanted_ways >= 100)
        return 1;
    return goal->exact ? exact(goal, lines) : approximate(goal, lines);
}

static cm_status count_share(const char *name, double share, uint64_t whole, uint64_t *part)
{
    if (!(share >= 0 && share <= 1))
        return cmi_fail(CM_ERROR_ARGUMENT, "%s is above 0 and at most 1, not %g", name, share);
    *part = share == 0 ? whole : cmi_share_of(share, whole);
    return CM_OK;
}

static cm_status read_goal(const cm_mse_goal *theirs, problem *goal)
{
    cm_mse_goal ours;
    CMI_TRY(cmi_sized_read(&ours, theirs));
    uint64_t ways = cmi_max(ours.ways, 1);
    if (ours.sets == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "a cache has at least one set");
    if (ours.sets > MOST_LINES / ways)
        return cmi_fail(CM_ERROR_LIMIT,
                        "%" PRIu64 " sets of %" PRIu64 " ways are past the limit of 2^30 lines",
                        ours.sets, ways);
    *goal = (problem){.sets = ours.sets, .exact = ours.exact};
    CMI_TRY(count_share("set_share", ours.set_share, ours.sets, &goal->wanted_sets));
    return count_share("way_share", ours.way_share, ways, &goal->wanted_ways);
}

cm_status cm_mse_probability(const cm_mse_goal *goal, uint64_t lines, double *probability)
{
    CMI_REQUIRE(goal);
    CMI_REQUIRE(probability);
    problem ours;
    CMI_TRY(read_goal(goal, &ours));
    *probability = probability_of(&ours, lines);
    return CM_OK;
}

cm_status cm_mse_lines(const cm_mse_goal *goal, double probability, uint64_t *lines)
{
    CMI_REQUIRE(goal);
    CMI_REQUIRE(lines);
    problem ours;
    CMI_TRY(read_goal(goal, &ours));
    if (!(probability > 0 && probability <= LARGEST_PROBABILITY))
        return cmi_fail(CM_ERROR_ARGUMENT, "MSE's probability is above 0 and at most %g, not %.15g",
                        LARGEST_PROBABILITY, probability);

    uint64_t too_few = ours.wanted_sets * ours.wanted_ways - 1;
    uint64_t enough = too_few + 1;
    for (; probability_of(&ours, enough) < probability; enough *= 2)
        too_few = enough;
    while (enough - too_few > 1) {
        uint64_t middle = too_few + (enough - too_few) / 2;
        if (probability_of(&ours, middle) < probability)
            too_few = middle;
        else
            enough = middle;
    }
    *lines = enough;
    return CM_OK;
}
