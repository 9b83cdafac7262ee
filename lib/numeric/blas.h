/* OpenBLAS, for large products. It is loaded when one first needs it, since loading takes longer
 * than most answers, and is not needed for the tools to run. */
#ifndef QL_NUMERIC_BLAS_H
#define QL_NUMERIC_BLAS_H

#include "numeric/simd.h"

/* False if OpenBLAS is not to be had, and nothing was done. */
bool ql_blas_product(const struct ql_product *product);

#endif
