/* A chain that only falls, one level at a time, until it ends. Its phase moves at the same sparse
 * rates on every level. The phases are put in an order that makes those rates a band of b on each
 * side of the diagonal, so a level costs O(m b) for m phases, where hessenberg.h needs O(m^2). */
#ifndef QL_NUMERIC_DESCENT_H
#define QL_NUMERIC_DESCENT_H

#include "numeric/sparse.h"

struct ql_phase_order {
    size_t phases, band;
    size_t *phase; /* by place in the order */
    size_t *place; /* by phase */
};

/* Finds an order in which `moves` has a narrow band. */
int ql_order_phases(struct ql_work *work, const struct ql_sparse *moves,
                    struct ql_phase_order *order);

struct ql_descent {
    struct ql_phase_order order;
    const struct ql_sparse *moves;
    double unit;          /* the rates of `moves` are divided by this */
    const double *ending; /* by phase: the rate of leaving the chain */
    size_t levels;
    const double *down; /* by level: the rate of falling from it, which is 0 at level 0 */

    /* Set by ql_descent_factor(). Levels with the same `down` share their factors. */
    const double **factors;
    double *scratch;
};

int ql_descent_factor(struct ql_work *work, struct ql_descent *chain);

/* Replaces a starting mass by the time spent in each state before the chain ends. The chain does
 * not fall from the level `lowest`, and the levels below that are left alone. Entry (phase f,
 * level i, column c) is v[(f levels + i) width + c], and `width` is even. */
void ql_descent_solve(const struct ql_descent *chain, size_t lowest, double *v, size_t width);

#endif
