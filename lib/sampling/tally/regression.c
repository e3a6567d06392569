#include "sampling/tally/regression.h"

#include <math.h>

/* An axis with less than this share of its size left is no new direction, but rounding. */
#define LEAST_NOVELTY 1e-7

/* The share of a count's mean that the run may have unexplained, where no axis can be fitted. */
#define TOLERATED_GAP 0.01

/* A row that has an axis to itself fits exactly, so its residual tells nothing. */
#define MOST_LEVERAGE (1 - 1e-9)

static double product(const cmi_regression *fit, const double *a, const double *b)
{
    double sum = 0;
    for (size_t i = 0; i < fit->rows; i++)
        sum += fit->weights[i] * a[i] * b[i];
    return sum;
}

/* Returns the mean that it takes away. */
static double centre(const cmi_regression *fit, double *values)
{
    double mean = 0;
    for (size_t i = 0; i < fit->rows; i++)
        mean += fit->weights[i] * values[i];
    for (size_t i = 0; i < fit->rows; i++)
        values[i] -= mean;
    return mean;
}

/* Takes away what the axes explain, and returns the run's mean of that. */
static double remove_fit(const cmi_regression *fit, double *values)
{
    double predicted = centre(fit, values);
    for (size_t k = 0; k < fit->axes; k++) {
        const double *axis = fit->basis + k * fit->rows;
        double slope = product(fit, values, axis);
        for (size_t i = 0; i < fit->rows; i++)
            values[i] -= slope * axis[i];
        predicted += slope * fit->gaps[k];
    }
    return predicted;
}

/* That of the axes alone: the variance of a stratum already allows for the mean's. */
static double leverage(const cmi_regression *fit, size_t row)
{
    double squares = 0, weight = fit->weights[row];
    for (size_t k = 0; k < fit->axes; k++)
        squares += pow(fit->basis[k * fit->rows + row], 2);
    return squares > 0 ? weight * squares / (1 - weight) : 0;
}

bool cmi_regression_add_axis(cmi_regression *fit, double run_mean)
{
    double *axis = cmi_regression_next_axis(fit);
    double size = sqrt(product(fit, axis, axis));
    double gap = run_mean - remove_fit(fit, axis);
    double novelty = sqrt(product(fit, axis, axis));
    if (novelty <= LEAST_NOVELTY * size)
        return fabs(gap) <= TOLERATED_GAP * run_mean;
    for (size_t i = 0; i < fit->rows; i++)
        axis[i] /= novelty;
    fit->gaps[fit->axes++] = gap / novelty;
    for (size_t i = 0; i < fit->rows; i++) {
        if (!(leverage(fit, i) < MOST_LEVERAGE)) {
            fit->axes--;
            break;
        }
    }
    return true;
}

double cmi_regression_weight(const cmi_regression *fit, size_t row)
{
    double factor = 1;
    for (size_t k = 0; k < fit->axes; k++)
        factor += fit->gaps[k] * fit->basis[k * fit->rows + row];
    return fit->weights[row] * factor;
}

void cmi_regression_residuals(const cmi_regression *fit, double *figures)
{
    remove_fit(fit, figures);
    for (size_t i = 0; i < fit->rows; i++)
        figures[i] /= 1 - leverage(fit, i);
}
