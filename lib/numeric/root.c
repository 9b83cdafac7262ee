#include "numeric/root.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>

enum { MOST_STEPS = 2200 }; /* bisection alone would cross the whole range of doubles */

int ql_find_root(struct ql_work *work, double (*f)(double x, void *context), void *context,
                 double low, double high, double tolerance, double *root)
{
    const gsl_root_fsolver_type *type = gsl_root_fsolver_brent;
    gsl_function function = {f, context};
    gsl_root_fsolver solver = {.type = type, .state = ql_alloc(work, 1, type->size)};
    if (!solver.state)
        return QLOSS_ENOMEM;
    int status = gsl_root_fsolver_set(&solver, &function, low, high);
    for (size_t step = 0; status == GSL_SUCCESS && step < MOST_STEPS; step++) {
        status = gsl_root_fsolver_iterate(&solver);
        *root = solver.root;
        if (status == GSL_SUCCESS &&
            gsl_root_test_interval(solver.x_lower, solver.x_upper, 0, tolerance) == GSL_SUCCESS)
            return QLOSS_OK;
    }
    return QL_FAIL(work, QLOSS_ERANGE, "%s", qloss_strerror(QLOSS_ERANGE));
}
