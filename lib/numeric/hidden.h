/* Expectation-maximisation (EM) for hidden Markov models: the forward-backward passes and an
 * accelerated iteration. em.c uses them to fit traces, and gilbert_runs.c to fit loss patterns. */
#ifndef QL_NUMERIC_HIDDEN_H
#define QL_NUMERIC_HIDDEN_H

#include "base/work.h"

/* A sequence of observations, each of which is a symbol with its own matrix from state to state. */
struct ql_hidden_model {
    size_t states;
    double *matrices, *slopes; /* by symbol */
    uint16_t *symbols;
    double *forward; /* room for a vector for each observation, and two more */
};

/* Returns the log-likelihood of `count` observations, and adds its derivatives to `slopes`. `alpha`
 * is the state distribution before the observations, and is updated to the distribution after them.
 * The backward pass ignores the observations of later calls, so the last few derivatives are
 * approximate. */
double ql_forward_backward(const struct ql_hidden_model *h, size_t count, double *alpha);

enum { QL_MOST_CYCLES = 200 }; /* further cycles seldom improve a fit */

struct ql_em_job {
    /* One EM step. `next` receives the improved model. *loglik receives the log-likelihood per
     * observation of `model`, which is not finite if that model is unusable. */
    int (*step)(struct ql_work *work, void *context, const double *model, double *next,
                double *loglik);
    void *context;
    size_t size;    /* the number of parameters, which are all positive */
    double settled; /* the iteration stops when a cycle gains less log-likelihood than this */
    size_t cycles;  /* the limit on cycles, each of which takes three steps */
};

/* Runs accelerated EM, and replaces `model` with the result. *unsettled is set if the likelihood
 * was still rising at the last cycle. */
int ql_squarem(struct ql_work *work, const struct ql_em_job *job, double *model, double *loglik,
               bool *unsettled);

#endif
