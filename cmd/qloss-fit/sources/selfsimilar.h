/* Fits a Markov-modulated Poisson model to self-similar traffic. If no fit exists, the status is
 * QLOSS_ENOANSWER and the reason is in the work's note. */
#ifndef QL_FIT_SOURCES_SELFSIMILAR_H
#define QL_FIT_SOURCES_SELFSIMILAR_H

#include "qloss-fit/fitted.h"

/* The count in a window of length m, over m, has the variance `variance` m^(2 hurst - 2). */
struct ql_selfsimilar {
    double hurst, variance, lambda, scale_min, scale_max;
    size_t components;
    double on_fraction; /* 0 lets the fit choose it */
};

int ql_fit_selfsimilar(struct ql_work *work, const struct ql_selfsimilar *target,
                       struct ql_fitted *fitted);

#endif
