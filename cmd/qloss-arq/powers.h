/* Many steps of a Markov chain that may stop, by repeated squaring. */
#ifndef QL_ARQ_POWERS_H
#define QL_ARQ_POWERS_H

#include "numeric/matrix.h"

/* For k steps of the chain P. */
struct ql_power {
    struct ql_mat power; /* P^k */
    struct ql_mat sum;   /* I + P + ... + P^(k-1) */
    struct ql_mat leak;  /* a column: the probability of stopping within k steps */
};

/* Level i is for 2^i steps. Each level is computed when it is first needed. */
struct ql_powers {
    size_t levels;
    struct ql_power level[64];
};

/* Allocates level 0. The caller then fills in its `power` and `leak`, so that each row of the two
 * together sums to 1. */
int ql_powers_new(struct ql_work *work, size_t states, struct ql_powers *powers);

/* Computes the levels up to this one. */
int ql_powers_reach(struct ql_work *work, struct ql_powers *powers, size_t level);

/* Repeats x = P x + c for `times` steps. `c` may be NULL for 0. `scratch` has x's shape. */
int ql_powers_apply(struct ql_work *work, struct ql_powers *powers, uint64_t times, struct ql_mat x,
                    const struct ql_mat *c, struct ql_mat scratch);

#endif
