/* Brent's method, from GSL. */
#ifndef QL_NUMERIC_ROOT_H
#define QL_NUMERIC_ROOT_H

#include "base/work.h"

/* A root of f, within `tolerance` of itself. f must be finite, and change sign from low to high. */
int ql_find_root(struct ql_work *work, double (*f)(double x, void *context), void *context,
                 double low, double high, double tolerance, double *root);

#endif
