/* The mean gain of a walk on levels and very many phases, until it ends. Each kind of move has a
 * sparse matrix of rates between phases, and at each level it climbs one, stays, or ends the walk.
 * The walk also falls, and ends if it does so from level 0. */
#ifndef QL_NUMERIC_SEIDEL_H
#define QL_NUMERIC_SEIDEL_H

#include "numeric/sparse.h"
#include "numeric/sweeps.h"

enum { QL_MOVE_KINDS = 3 };

/* By level: the chance that it climbs, which is 0 at the top; that it ends; and its mean gain. NULL
 * is all 0. */
struct ql_move_kind {
    const struct ql_sparse *rates;
    const double *climbs, *ends, *gain;
};

struct ql_level_walk {
    size_t phases, levels;
    struct ql_move_kind kind[QL_MOVE_KINDS];
    const double *fall; /* rates, by level */
    double fall_gain;   /* from level 0 */
};

/* Zeroed gains, by [phase x levels + level]. NULL on failure. */
double *ql_new_gains(struct ql_work *work, size_t phases, size_t levels);

/* Iterates from the gains that are given. Returns as ql_sweep() does. */
int ql_seidel(struct ql_work *work, const struct ql_level_walk *walk, struct ql_stopping *stopping,
              double *gain);

static inline double ql_seidel_bytes(size_t phases, size_t levels)
{
    return 3 * sizeof(double) * (double)phases * (double)levels;
}

#endif
