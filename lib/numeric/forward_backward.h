/* The likelihood of a hidden Markov model and its derivatives, which an EM step needs. */
#ifndef QL_NUMERIC_FORWARD_BACKWARD_H
#define QL_NUMERIC_FORWARD_BACKWARD_H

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

#endif
