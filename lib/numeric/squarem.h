/* An accelerated iteration of expectation-maximisation (EM). The fits to a loss pattern and to a
 * trace each supply their own EM step. */
#ifndef QL_NUMERIC_SQUAREM_H
#define QL_NUMERIC_SQUAREM_H

#include "base/work.h"

enum { QL_MOST_CYCLES = 200 }; /* further cycles seldom improve a fit */

struct ql_em_job {
    /* One EM step. `next` receives the improved model. *loglik receives the log-likelihood per
     * observation of `model`, which is not finite if that model is unusable. */
    int (*step)(struct ql_work *work, void *context, const double *model, double *next,
                double *loglik);
    void *context;
    size_t size;       /* the number of parameters, which are all positive */
    double min_gain;   /* the iteration stops when a cycle gains less log-likelihood than this */
    size_t max_cycles; /* the limit on cycles, each of which takes three steps */
};

/* Runs accelerated EM, and replaces `model` with the result. *unsettled is set if the likelihood
 * was still rising at the last cycle. */
int ql_squarem(struct ql_work *work, const struct ql_em_job *job, double *model, double *loglik,
               bool *unsettled);

#endif
