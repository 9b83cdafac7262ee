/* A chain on levels 0..K that moves one level at a time, with the same blocks at each level and
 * moves past either end staying there. O(m^3 log K) time and O(m^2) memory for m phases. */
#ifndef QL_DOUBLING_H
#define QL_DOUBLING_H

#include "numeric/wide.h"
#include "numeric/work.h"

enum { QL_DOUBLING_MATRICES = 22 }; /* of m x m held at once, the caller's blocks included */

struct ql_qbd {
    size_t phases;
    const double *up, *local, *down; /* rates, phases x phases; local's diagonal is not read */
    const double *weight;            /* a rate in each phase, such as the flow's */
    bool drifts_up;
    bool plain;    /* a top that is less likely than QL_TINY may come out as 0 */
    size_t anchor; /* a likely phase at the end that the chain drifts to */
};

struct ql_qbd_law {
    double *top; /* the caller's: the law of the phase at level K */
    struct ql_wide top_mass;
    /* Sums over the levels k < K of x_k 1 and x_k weight, then of the same times k. */
    double time, weight, level_time, level_weight;
};

/* The stationary laws for K, 2K, 4K, ..., `count` in all. */
int ql_qbd_solve(struct ql_work *work, const struct ql_qbd *chain, size_t K, size_t count,
                 struct ql_qbd_law *laws);

/* The same on long double: some 2000 times more exact, and 50 times slower. */
int ql_qbd_solve_long(struct ql_work *work, const struct ql_qbd *chain, size_t K, size_t count,
                      struct ql_qbd_law *laws);

/* Lets `weight` end the chain below level K, and watches level K alone. Gives the rates between
 * its phases, and the rate of leaving each never to return. */
int ql_qbd_top(struct ql_work *work, const struct ql_qbd *chain, size_t K, double *rates,
               double *ending);

#endif
