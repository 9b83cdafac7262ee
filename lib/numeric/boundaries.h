/* A quasi-birth-death chain whose blocks change only at some levels, the boundaries. Each stretch
 * between two boundaries is reduced to its ends by doubling, and the boundaries are then eliminated
 * one by one: Gaver, Jacobs and Latouche, "Finite Birth-and-Death Models in Randomly Changing
 * Environments". A move past either end stays there. */
#ifndef QL_NUMERIC_BOUNDARIES_H
#define QL_NUMERIC_BOUNDARIES_H

#include "numeric/doubling.h"

struct ql_piecewise_qbd {
    size_t phases, boundaries;
    const size_t *level; /* of each boundary, rising from 0 to the top */

    /* Gives the blocks of the step from a level: `up` and `local` of that level, and `down` of the
     * next. */
    void (*step)(void *context, size_t level, struct ql_qbd *blocks);
    void *context;
    size_t pivot;                   /* a boundary towards which all the long stretches drift */
    size_t anchor;                  /* a likely phase there */
    const struct ql_segment *known; /* may be NULL; the one stretch, if it is already reduced */
};

/* Up to a common factor, boundary j has the law x[j m .. j m + m) 2^exponent[j]. inside[j] is NULL,
 * or the QL_SUMS of the levels between it and the next, counting levels from j. */
struct ql_boundary_law {
    double *x;
    int64_t *exponent;
    struct ql_wide **inside;
};

int ql_solve_boundaries(struct ql_work *work, const struct ql_piecewise_qbd *chain,
                        struct ql_boundary_law *law);

/* A chain of one stretch, which drifts up or down. Up to a common factor, `top` is x weight at the
 * top level, `weight` its sum over the levels below, and `time` the sum of x 1 over all. */
struct ql_top_and_rest {
    struct ql_wide top, time, weight;
};

int ql_solve_stretch(struct ql_work *work, struct ql_qbd blocks, const struct ql_segment *segment,
                     bool drifts_up, size_t anchor, struct ql_top_and_rest *sums);

/* ql_solve_boundaries on long double: some 2000 times more exact, and 50 times slower. */
int ql_solve_boundaries_long(struct ql_work *work, const struct ql_piecewise_qbd *chain,
                             struct ql_boundary_law *law);

#endif
