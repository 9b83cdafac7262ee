/* Expectation-maximisation for hidden Markov models. */
#ifndef QL_FIT_HIDDEN_H
#define QL_FIT_HIDDEN_H

#include "base/work.h"

/* A sequence of observations, each of which is a symbol with its own matrix from state to state. */
struct ql_hidden_model {
    size_t states;
    double *matrices, *slopes; /* by symbol */
    uint16_t *symbols;
    double *forward; /* room for a vector for each observation, and two more */
};

/* Returns the log-likelihood of `count` observations, and adds its derivatives to the slopes.
 * `alpha` is the law of the state before them, and becomes that after them. The backward pass knows
 * nothing of later calls, which blurs a few observations at the end. */
double ql_forward_backward(const struct ql_hidden_model *h, size_t count, double *alpha);

enum { QL_MOST_CYCLES = 200 }; /* that are usually worth it */

struct ql_em_job {
    /* Gives a likelier model, and the log-likelihood of the first for each observation, which is
     * not finite if that is too poor a model to use. */
    int (*step)(struct ql_work *work, void *context, const double *model, double *next,
                double *loglik);
    void *context;
    size_t size;    /* positive parameters */
    double settled; /* a gain in one cycle that is not worth another */
    size_t cycles;  /* the most, of three steps each */
};

/* Takes accelerated steps, and replaces the model by the last. *unsettled says that it was still
 * getting likelier. */
int ql_squarem(struct ql_work *work, const struct ql_em_job *job, double *model, double *loglik,
               bool *unsettled);

#endif
