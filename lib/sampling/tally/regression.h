/* The regression estimator of survey sampling: a fit to the sample, applied to the known means. */
#ifndef CMI_SAMPLING_TALLY_REGRESSION_H
#define CMI_SAMPLING_TALLY_REGRESSION_H

#include <cachemerge/tally.h>

typedef struct cmi_regression {
    size_t rows;
    const double *weights; /* above 0, and they sum to 1 */
    size_t axes;
    double *basis; /* room for `rows` values for each axis; orthonormal under the weights */
    double gaps[CM_MAX_TALLY_COLUMNS]; /* from the sample's mean to the run's, along each axis */
} cmi_regression;

/* Where the caller puts the values of the next axis. */
static inline double *cmi_regression_next_axis(const cmi_regression *fit)
{
    return fit->basis + fit->axes * fit->rows;
}

/*
 * Adds that axis, whose mean over the run is `run_mean`, unless one row alone has it, or the sample
 * has it constant or a sum of earlier axes. Returns false if the run plainly has not.
 */
bool cmi_regression_add_axis(cmi_regression *fit, double run_mean);

/* The estimate of any figure's mean is the sum of the rows' figures times these. */
double cmi_regression_weight(const cmi_regression *fit, size_t row);

/* Replaces each figure by the error of a fit without its row, which allows for its leverage. */
void cmi_regression_residuals(const cmi_regression *fit, double *figures);

#endif
