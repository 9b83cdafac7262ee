/* A fluid that moves down in some phases and up in the others, and the probability that it crosses
 * a slab from the bottom to the top. A mean drift of 0 needs no special handling. */
#ifndef QL_NUMERIC_SLAB_H
#define QL_NUMERIC_SLAB_H

#include "numeric/wide.h"

struct ql_slab {
    size_t down, up;    /* phases that move each way, in that order; neither is 0 */
    const double *W;    /* switching rates, with 0 on the diagonal */
    const double *rate; /* the fluid moves at rate - mu */
    double mu, depth;
    double negligible; /* an error in the chances that is allowed; may be 0 */
    bool wide;         /* the chances may be further apart than doubles can hold */
};

/* crosses[i]: entering at the bottom in the i-th upward phase, it leaves by the top. */
int ql_slab_solve(struct ql_work *work, const struct ql_slab *slab, struct ql_wide *crosses);

/* The same on long double. */
int ql_slab_solve_long(struct ql_work *work, const struct ql_slab *slab, struct ql_wide *crosses);

#endif
