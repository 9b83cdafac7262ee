/* The result of a traffic fit, and the limits by which every kind of fit is judged. */
#ifndef QL_FIT_FITTED_H
#define QL_FIT_FITTED_H

#include "traffic/source.h"

/* The model's worst loss among the queues in which a replay of the trace loses almost nothing. */
struct ql_excess {
    double loss;
    double error; /* the loss over the loss that is tolerated */
    double load;
    size_t K;
};

struct ql_fitted {
    size_t phases;
    double *rates, *Q; /* Q has its diagonal */
    double *D1;        /* if not NULL, packets change the phase; Q is then D0 */
    double mean_rate;
    double tm, error, drift, hurst, loglik; /* each fit sets only the members that apply to it */
    struct ql_excess excess;
    bool unsettled; /* the iteration reached its limit before it converged */
};

int ql_fitted_new(struct ql_work *work, size_t phases, struct ql_fitted *fitted);

/* Multiplies every rate by `factor`, and sets Q's diagonal and the mean rate. */
int ql_fitted_finish(struct ql_work *work, struct ql_fitted *fitted, double factor);

/* A fit is poor if its loss and the data's differ by more than this factor. */
#define QL_POOR_FIT 2

/* Where the data shows almost no loss, a ratio to it would be noise or infinite. A fit's error
 * there is the model's loss divided by this, so a model that loses over 1% there is a poor fit. */
#define QL_TOLERATED_LOSS 5e-3

#endif
