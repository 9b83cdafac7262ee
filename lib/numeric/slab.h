/* A fluid between two walls, moving down in some phases and up in the others. It is solved by
 * doubling a slab: from one so thin that at most one phase change happens inside it, up to the
 * whole depth. No drift, in the mean, is no special case. */
#ifndef QL_SLAB_H
#define QL_SLAB_H

#include "numeric/wide.h"
#include "numeric/work.h"

struct ql_slab {
    size_t down, up;     /* phases that move each way, in that order; neither is 0 */
    const double *W;     /* switching rates, with 0 on the diagonal */
    const double *speed; /* above 0 */
    double depth;
    double changes; /* the most phase changes expected in crossing the depth */
    bool drifts_up;
    size_t anchor; /* a likely phase among those that move the way of the drift */
};

/* The chance of resting at the top in the i-th upward phase is top[i] x *unit. */
int ql_slab_solve(struct ql_work *work, const struct ql_slab *slab, double *top,
                  struct ql_wide *unit);

/* The same on long double. */
int ql_slab_solve_long(struct ql_work *work, const struct ql_slab *slab, double *top,
                       struct ql_wide *unit);

#endif
